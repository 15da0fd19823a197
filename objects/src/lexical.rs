//! The words of pattern text, shared by the query parser and by the reader and writer of objects.

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::ops::Range;

use logos::{Lexer, Logos};

use crate::Value;
use crate::terminal::cite;

/// One word or sign. Keywords are names, and arrows are spelled from single signs so that `a<-1`
/// is still a comparison.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\f\u{a0}\u{feff}]+")]
#[logos(skip(r"//[^\n\r]*", allow_greedy = true))]
#[allow(missing_docs)]
#[rustfmt::skip]
pub enum Token {
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")] Name,
    #[token("`", |lexer| close_quote(lexer, b'`'))] QuotedName,
    #[token("'", |lexer| close_quote(lexer, b'\''))]
    #[token("\"", |lexer| close_quote(lexer, b'"'))] Text,
    #[regex(r"[0-9]+")] Integer,
    #[regex(r"[0-9]*\.[0-9]+([eE][+-]?[0-9]+)?|[0-9]+[eE][+-]?[0-9]+")] Float,
    #[token("/*", close_comment)] Comment,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(":")] Colon,
    #[token(";")] Semicolon,
    #[token(".")] Dot,
    #[token("..")] Dots,
    #[token("$")] Dollar,
    #[token("|")] Bar,
    #[token("||")] Bars,
    #[token("&")] Ampersand,
    #[token("!")] Bang,
    #[token("?")] Question,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,
    #[token("^")] Caret,
    #[token("=")] Equal,
    #[token("<>")] #[token("!=")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] LessOrEqual,
    #[token(">")] Greater,
    #[token(">=")] GreaterOrEqual,
    #[token("=~")] Matches,
    /// A stray character, or a quote or comment that is never closed.
    Invalid,
    End,
}

fn close_quote(lexer: &mut Lexer<Token>, quote: u8) -> bool {
    let rest = lexer.remainder().as_bytes();
    let mut at = 0;
    while let Some(&byte) = rest.get(at) {
        if byte == quote && rest.get(at + 1) != Some(&quote) {
            lexer.bump(at + 1);
            return true;
        }
        at += if byte == quote || (byte == b'\\' && quote != b'`') { 2 } else { 1 };
    }
    false
}

fn close_comment(lexer: &mut Lexer<Token>) -> bool {
    lexer.remainder().find("*/").map(|at| lexer.bump(at + 2)).is_some()
}

/// Text that breaks the grammar.
#[derive(Debug)]
pub struct SyntaxError {
    /// The bytes at fault.
    pub span: Range<usize>,
    /// What is wrong with them.
    pub message: String,
}

/// A position in pattern text, looking at one token. Clone it to look further ahead.
#[derive(Clone)]
pub struct Cursor<'a> {
    lexer: Lexer<'a, Token>,
    token: Token,
    previous_end: usize,
}

impl<'a> Cursor<'a> {
    /// Looks at the first token of `text`.
    pub fn new(text: &'a str) -> Self {
        Self::starting_at(text, 0)
    }

    /// Looks at the first token from the byte `offset` on.
    pub fn starting_at(text: &'a str, offset: usize) -> Self {
        let mut cursor = Self { lexer: Token::lexer(text), token: Token::End, previous_end: 0 };
        cursor.lexer.bump(offset);
        cursor.advance();
        cursor
    }

    /// The current token.
    #[inline]
    pub fn token(&self) -> Token {
        self.token
    }

    /// The current token as written.
    #[inline]
    pub fn slice(&self) -> &'a str {
        self.lexer.slice()
    }

    /// The bytes of the current token.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.lexer.span()
    }

    /// Where the token before the current one ended.
    #[inline]
    pub fn previous_end(&self) -> usize {
        self.previous_end
    }

    /// Moves to the next token.
    pub fn advance(&mut self) {
        self.previous_end = self.lexer.span().end;
        self.token = loop {
            match self.lexer.next() {
                Some(Ok(Token::Comment)) => {}
                Some(token) => break token.unwrap_or(Token::Invalid),
                None => break Token::End,
            }
        };
    }

    /// A cursor one token further on.
    pub fn ahead(&self) -> Self {
        let mut ahead = self.clone();
        ahead.advance();
        ahead
    }

    /// Moves past the current token if it is `token`.
    #[inline]
    pub fn eat(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    /// Whether the current token is `keyword`, in any case.
    #[inline]
    pub fn at_keyword(&self, keyword: &str) -> bool {
        self.token == Token::Name && self.slice().eq_ignore_ascii_case(keyword)
    }

    /// Moves past the current token if it is `keyword`.
    #[inline]
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.at_keyword(keyword) && self.eat(Token::Name)
    }

    /// Moves past `token`, or says that `wanted` was expected.
    #[inline]
    pub fn expect(&mut self, token: Token, wanted: &str) -> Result<(), SyntaxError> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    /// Moves past `keyword`, or says that it was expected.
    pub fn expect_keyword(&mut self, keyword: &str) -> Result<(), SyntaxError> {
        if self.eat_keyword(keyword) { Ok(()) } else { Err(self.expected(keyword)) }
    }

    /// The error for finding the current token instead of `wanted`.
    #[cold]
    pub fn expected(&self, wanted: &str) -> SyntaxError {
        let message = match (self.token, self.slice()) {
            (Token::Invalid, "'" | "\"" | "`") => "this quote is never closed".to_owned(),
            (Token::Invalid, "/*") => "this comment is never closed".to_owned(),
            (Token::Invalid, stray) => format!("expected {wanted}, found {stray:?}"),
            (Token::End, _) => format!("expected {wanted}, found the end of the text"),
            (Token::Text, _) => format!("expected {wanted}, found quoted text"),
            (_, found) => format!("expected {wanted}, found {}", cite(found.trim_matches('`'))),
        };
        SyntaxError { span: self.span(), message }
    }

    /// Whether the current token is a name, plain or in backticks.
    #[inline]
    pub fn at_name(&self) -> bool {
        matches!(self.token, Token::Name | Token::QuotedName)
    }

    /// Reads a name, or says that `wanted` was expected.
    #[inline]
    pub fn name(&mut self, wanted: &str) -> Result<Cow<'a, str>, SyntaxError> {
        let written = self.slice();
        let name = match self.token {
            Token::Name => Cow::Borrowed(written),
            Token::QuotedName => match &written[1..written.len() - 1] {
                inner if inner.contains(['`', '\\']) => Cow::Owned(unquote_name(inner)),
                inner => Cow::Borrowed(inner),
            },
            _ => return Err(self.expected(wanted)),
        };
        self.advance();
        Ok(name)
    }

    /// Reads quoted text and undoes its escapes.
    pub fn text(&mut self) -> Result<Cow<'a, str>, SyntaxError> {
        let (written, start) = (self.slice(), self.span().start);
        self.expect(Token::Text, "quoted text")?;
        let quote = char::from(written.as_bytes()[0]);
        let mut rest = &written[1..written.len() - 1];
        let mut text = String::new();
        while let Some(at) = rest.find(['\\', quote]) {
            let (character, length) = unescape(&rest[at..]).ok_or_else(|| {
                let escape = start + written.len() - 1 - rest.len() + at;
                let message = r"unknown escape; write \\ for a backslash".to_owned();
                SyntaxError { span: escape..escape + 1, message }
            })?;
            text.push_str(&rest[..at]);
            text.push(character);
            rest = &rest[at + length..];
        }
        Ok(if text.is_empty() { Cow::Borrowed(rest) } else { Cow::Owned(text + rest) })
    }

    /// Reads an integer. The sign comes with it because `i64::MIN` has no positive counterpart.
    pub fn integer(&mut self, negative: bool) -> Result<i64, SyntaxError> {
        let (digits, span) = (self.slice(), self.span());
        self.expect(Token::Integer, "an integer")?;
        let signed = digits.parse::<i128>().ok().map(|size| if negative { -size } else { size });
        signed.and_then(|number| number.try_into().ok()).ok_or_else(|| SyntaxError {
            span,
            message: "this integer does not fit in 64 bits".to_owned(),
        })
    }

    /// Reads a float.
    pub fn float(&mut self, negative: bool) -> Result<f64, SyntaxError> {
        let (digits, span) = (self.slice(), self.span());
        self.expect(Token::Float, "a float")?;
        match digits.parse::<f64>() {
            Ok(size) if size.is_finite() => Ok(if negative { -size } else { size }),
            _ => Err(SyntaxError { span, message: "this float is too large".to_owned() }),
        }
    }
}

/// In a name only `\uXXXX` is an escape, which lets it hold control characters.
fn unquote_name(mut rest: &str) -> String {
    let mut name = String::new();
    while let Some(first) = rest.chars().next() {
        let is_escape = rest.starts_with("``") || rest.starts_with(r"\u");
        let escaped = is_escape.then(|| unescape(rest)).flatten();
        let (character, length) = escaped.unwrap_or((first, first.len_utf8()));
        name.push(character);
        rest = &rest[length..];
    }
    name
}

/// The character that the escape or doubled quote at the start of `text` stands for, and its length.
fn unescape(text: &str) -> Option<(char, usize)> {
    let code = |digits: usize| {
        let hex = text.get(2..2 + digits).filter(|hex| !hex.starts_with('+'))?;
        Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, 2 + digits))
    };
    let character = match text.as_bytes().get(1)? {
        &same @ (b'\\' | b'\'' | b'"' | b'`') => char::from(same),
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        b'u' => return code(4),
        b'U' => return code(8),
        _ => return None,
    };
    Some((character, 2))
}

/// Displays a name, in backticks if it would not be read back without them.
pub struct QuotedName<'a>(pub &'a str);

impl fmt::Display for QuotedName<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let cursor = Cursor::new(self.0);
        let plain = cursor.token() == Token::Name && cursor.slice().len() == self.0.len();
        let reserved = ["true", "false", "null", "where", "by"];
        if plain && !reserved.iter().any(|word| cursor.at_keyword(word)) {
            return out.write_str(self.0);
        }
        out.write_char('`')?;
        for (at, character) in self.0.char_indices() {
            if character.is_control() || self.0[at..].starts_with(r"\u") {
                write!(out, "\\u{:04x}", u32::from(character))?;
            } else if character == '`' {
                out.write_str("``")?;
            } else {
                out.write_char(character)?;
            }
        }
        out.write_char('`')
    }
}

/// Displays text in single quotes, on one line.
pub struct QuotedText<'a>(pub &'a str);

impl fmt::Display for QuotedText<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_char('\'')?;
        for character in self.0.chars() {
            match character {
                '\\' | '\'' | '\n' | '\r' | '\t' => write!(out, "{}", character.escape_default())?,
                _ if character.is_control() => write!(out, "\\u{:04x}", u32::from(character))?,
                _ => out.write_char(character)?,
            }
        }
        out.write_char('\'')
    }
}

/// Displays a value as pattern text spells it.
pub struct Constant<'a>(pub &'a Value);

impl fmt::Display for Constant<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |at| if at > 0 { ", " } else { "" };
        match self.0 {
            Value::Text(text) => fmt::Display::fmt(&QuotedText(text), f),
            Value::Untyped(text) => write!(f, "untyped({})", QuotedText(text)),
            Value::Float(float) if float.is_infinite() => {
                f.write_str(if *float < 0.0 { "-Infinity" } else { "Infinity" })
            }
            Value::Temporal(temporal) => write!(f, "{}('{temporal}')", temporal.type_name()),
            Value::List(list) => {
                f.write_str("[")?;
                for (at, member) in list.iter().enumerate() {
                    write!(f, "{}{}", comma(at), Constant(member))?;
                }
                f.write_str("]")
            }
            Value::Map(map) => {
                f.write_str("{")?;
                for (at, (name, value)) in map.iter().enumerate() {
                    write!(f, "{}{}: {}", comma(at), QuotedName(name), Constant(value))?;
                }
                f.write_str("}")
            }
            Value::Path(path) => write!(f, "{}", Constant(&path.to_map())),
            Value::Node(node) => write!(f, "{}", node.index()),
            Value::Arc(arc) => write!(f, "{}", arc.index()),
            plain => write!(f, "{plain}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tokens(text: &str) -> Vec<Token> {
        let cursors = std::iter::successors(Some(Cursor::new(text)), |at| Some(at.ahead()));
        cursors.map(|at| at.token()).take_while(|&token| token != Token::End).collect()
    }

    #[test]
    fn ranges_floats_and_comments_are_told_apart() {
        use Token::*;
        assert_eq!(tokens("1..3 // x\n 1.5 /* y */ 1e3"), [Integer, Dots, Integer, Float, Float]);
        assert_eq!(tokens("// x\r1"), [Integer]);
        assert_eq!(tokens("é<-1 /*"), [Name, Less, Minus, Integer, Invalid]);
    }

    #[test]
    fn quoting_is_undone_by_reading() {
        for text in [
            "",
            "plain",
            "null",
            "13",
            "a b",
            " a",
            "a//",
            r"\u0041\n",
            "`",
            "'\"\\",
            "é\n\u{1}\u{1f600}",
        ] {
            assert_eq!(Cursor::new(&QuotedName(text).to_string()).name("").unwrap(), text);
            assert_eq!(Cursor::new(&QuotedText(text).to_string()).text().unwrap(), text);
        }
    }

    #[test]
    fn a_message_holds_no_control_character_of_the_text() {
        let error = Cursor::new("`a\n\u{1b}[2J`").expected("`=`");
        assert_eq!(error.message, "expected `=`, found `a  [2J`");
    }

    #[test]
    fn an_unknown_escape_is_pointed_at() {
        assert_eq!(Cursor::new(r" 'a\nb\d'").text().unwrap_err().span, 6..7);
    }
}
