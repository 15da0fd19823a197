//! What can follow the text before the cursor. That text is unfinished, so this goes by tokens and
//! open brackets, not by the grammar.

use std::borrow::Cow;

use subgrep::Object;
use subgrep_objects::lexical::{Cursor, QuotedName, Token};
use subgrep_queries::vocabulary;

use super::commands::{COMMANDS, choices};
use super::split::closer;
use crate::terminal::inert;

/// The names that are not part of the language.
pub struct Names {
    pub object: Object,
    pub schemata: Vec<String>,
    pub parameters: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Bracket {
    Round,
    Square,
    Map,
    Subquery,
    /// From `-/` to `/-`.
    Steps,
}

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    NodeLabel,
    ArcLabel,
    Label,
    /// `x.name` also follows arcs.
    Property,
    Parameter,
    /// A statement can begin with a path expression.
    Beginning,
    Word,
}

/// What the tokens of the current statement have left open.
#[derive(Default)]
struct Place<'a> {
    brackets: Vec<Bracket>,
    previous: Option<(Token, &'a str)>,
    /// Whether the last tokens are a `:` and a label expression.
    is_in_labels: bool,
    variables: Vec<Cow<'a, str>>,
}

impl<'a> Place<'a> {
    fn follows(&self, keyword: &str) -> bool {
        self.previous.is_some_and(|(_, word)| word.eq_ignore_ascii_case(keyword))
    }

    fn pass(&mut self, cursor: &Cursor<'a>) {
        use Token::*;
        let (token, inner) = (cursor.token(), self.brackets.last().copied());
        let awaits_label = self.awaits_label();
        match token {
            Semicolon => return *self = Self::default(),
            OpenParen => self
                .brackets
                .push(inner.filter(|&own| own == Bracket::Steps).unwrap_or(Bracket::Round)),
            OpenBracket => self.brackets.push(Bracket::Square),
            OpenBrace if self.follows("EXISTS") || self.follows("COUNT") => {
                self.brackets.push(Bracket::Subquery)
            }
            OpenBrace => self.brackets.push(Bracket::Map),
            Slash if self.follows("-") => self.brackets.push(Bracket::Steps),
            Slash if inner == Some(Bracket::Steps) => _ = self.brackets.pop(),
            CloseParen | CloseBracket | CloseBrace => _ = self.brackets.pop(),
            Name | QuotedName if ["(", "[", "AS"].iter().any(|sign| self.follows(sign)) => {
                self.variables.extend(cursor.clone().name("a name").ok());
            }
            _ => {}
        }
        self.is_in_labels = match token {
            Colon => inner != Some(Bracket::Map),
            Bar | Ampersand | Bang => self.is_in_labels,
            Name | QuotedName | Percent => awaits_label,
            _ => false,
        };
        self.previous = Some((token, cursor.slice()));
    }

    fn awaits_label(&self) -> bool {
        self.is_in_labels && [":", "|", "&", "!"].iter().any(|sign| self.follows(sign))
    }

    fn wanted(&self) -> Wanted {
        let Some((previous, _)) = self.previous else { return Wanted::Beginning };
        match (previous, self.brackets.last()) {
            (Token::Dollar, _) => Wanted::Parameter,
            (_, Some(Bracket::Steps)) => Wanted::ArcLabel,
            (Token::Dot, _) | (Token::OpenBrace | Token::Comma, Some(Bracket::Map)) => {
                Wanted::Property
            }
            _ if !self.awaits_label() => Wanted::Word,
            (_, Some(Bracket::Round)) => Wanted::NodeLabel,
            (_, Some(Bracket::Square)) => Wanted::ArcLabel,
            _ => Wanted::Label,
        }
    }
}

impl Names {
    /// Where the word at the end of `text` starts, and all that can replace it, sorted.
    pub fn complete(&self, text: &str) -> (usize, Vec<String>) {
        let word_start = text.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
        let (mut cursor, mut place) = (Cursor::new(text), Place::default());
        let (start, mut words) = loop {
            let span = cursor.span();
            match (cursor.token(), closer(&cursor)) {
                (Token::Colon, _) if place.previous.is_none() => break command(text, span.end),
                (_, Some("`")) => break (span.start, self.names(&place, &text[span.end..], true)),
                (_, Some(_)) => break (text.len(), Vec::new()),
                // The lexer has passed over the word, so it stands in a comment.
                (Token::End, _) if word_start < text.len() => break (text.len(), Vec::new()),
                (token, _) if token == Token::End || span.end > word_start => {
                    let typed = &text[word_start..];
                    let mut words = self.names(&place, typed, false);
                    if matches!(place.wanted(), Wanted::Beginning | Wanted::Word) {
                        words.extend(language(typed));
                    }
                    break (word_start, words);
                }
                _ => place.pass(&cursor),
            }
            cursor.advance();
        };
        words.sort_unstable();
        words.dedup();
        (start, words)
    }

    /// The names that begin with `typed`, as a query writes them. Case counts unless nothing fits.
    fn names(&self, place: &Place, typed: &str, is_quoted: bool) -> Vec<String> {
        let (store, wanted) = (self.object.store(), place.wanted());
        let symbols = store.symbols().filter(|&symbol| {
            let on_node = !store.classes_with(symbol).is_empty();
            let on_arc = store.arc_count_with(symbol) > 0;
            match wanted {
                Wanted::NodeLabel => on_node,
                Wanted::ArcLabel | Wanted::Beginning => on_arc,
                Wanted::Label => on_node || on_arc,
                Wanted::Property => {
                    on_arc || store.is_node_property(symbol) || store.is_arc_property(symbol)
                }
                Wanted::Parameter | Wanted::Word => false,
            }
        });
        let mut known = Vec::new();
        for symbol in symbols {
            // Prefixed names and whole IRIs are for those who begin one.
            match is_quoted && !typed.is_empty() {
                true => known.extend(store.spellings(symbol)),
                false => known.extend(store.spellings(symbol).min_by_key(|name| name.len())),
            }
        }
        match wanted {
            Wanted::Parameter => known.extend(self.parameters.iter().map(String::as_str)),
            Wanted::Beginning | Wanted::Word => {
                known.extend(self.schemata.iter().map(String::as_str));
                known.extend(place.variables.iter().map(|name| &**name));
            }
            _ => {}
        }

        let write = |name| match QuotedName(name).to_string() {
            plain if is_quoted && !plain.starts_with('`') => format!("`{plain}`"),
            // The escapes read back as the same name.
            written => inert(&written).into_owned(),
        };
        // What is typed is compared with what would be written, since it may end within an escape.
        fn inner(word: &str) -> &str {
            word.strip_prefix('`').unwrap_or(word)
        }
        let mut words: Vec<_> = known.into_iter().map(write).collect();
        let lowered = typed.to_lowercase();
        match words.iter().any(|word| inner(word).starts_with(typed)) {
            true => words.retain(|word| inner(word).starts_with(typed)),
            false => words.retain(|word| inner(word).to_lowercase().starts_with(&lowered)),
        }
        words
    }
}

/// The keywords and functions that begin with `typed`, in any case.
fn language(typed: &str) -> impl Iterator<Item = String> {
    let fits = move |word: &&str| {
        word.get(..typed.len()).is_some_and(|own| own.eq_ignore_ascii_case(typed))
    };
    // `count` is both, and would otherwise never be completed.
    let is_function =
        |word: &str| vocabulary::functions().any(|own| own.eq_ignore_ascii_case(word));
    let is_shouted = !typed.is_empty() && !typed.contains(char::is_lowercase);
    let functions = vocabulary::functions().filter(fits).filter(move |name| {
        !is_shouted || !vocabulary::keywords().any(|own| own.eq_ignore_ascii_case(name))
    });
    let keywords =
        vocabulary::keywords().filter(fits).filter(move |word| is_shouted || !is_function(word));
    keywords.map(str::to_owned).chain(functions.map(|name| format!("{name}(")))
}

/// Completes the command whose name starts at `start`, or its argument.
fn command(text: &str, start: usize) -> (usize, Vec<String>) {
    let (typed, mut words) = match text[start..].split_once(' ') {
        Some((name, argument)) => (argument.trim_start(), choices(name)),
        None => (&text[start..], COMMANDS.iter().map(|(name, ..)| (*name).to_owned()).collect()),
    };
    words.retain(|word| word.starts_with(typed));
    (text.len() - typed.len(), words)
}
