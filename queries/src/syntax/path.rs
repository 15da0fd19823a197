//! Paths: their names, selectors and modes, quantified groups, and path expressions.

use subgrep_objects::lexical::Token;
use subgrep_schemata::routes::{PathMode, Selector};

use super::Parser;
use super::tree::{
    Arc, Direction, Element, Group, Inner, Labels, Lengths, Path, PathPrefix, Steps,
};
use crate::error::{Error, Result, Span};

const MODES: [(&str, PathMode); 4] = [
    ("WALK", PathMode::Walk),
    ("TRAIL", PathMode::Trail),
    ("ACYCLIC", PathMode::Acyclic),
    ("SIMPLE", PathMode::Simple),
];
const SELECTING_FUNCTIONS: [(&str, Selector); 2] =
    [("shortestPath", Selector::Shortest(1)), ("allShortestPaths", Selector::AllShortest)];
/// These can stand before a sign that would otherwise continue a path expression.
const CLAUSES: [&str; 4] = ["RETURN", "WITH", "UNWIND", "CALL"];

impl Parser<'_> {
    /// Whether the current name begins a path, and does not name a schema.
    pub(super) fn at_path_prefix(&self) -> bool {
        let next = self.cursor.ahead();
        let mut words = MODES
            .iter()
            .map(|own| own.0)
            .chain(["ANY", "ALL", "SHORTEST", "CHEAPEST"])
            .chain(SELECTING_FUNCTIONS.map(|own| own.0));
        let mut followers =
            MODES.iter().map(|own| own.0).chain(["SHORTEST", "CHEAPEST", "BY", "PATH", "PATHS"]);
        let goes_on = matches!(next.token(), Token::OpenParen | Token::Integer | Token::Dollar)
            || followers.any(|word| next.at_keyword(word));
        next.token() == Token::Equal || (goes_on && words.any(|word| self.cursor.at_keyword(word)))
    }

    /// `[name =] [selector] [mode] path`.
    pub(super) fn prefixed_path(&mut self) -> Result<Path> {
        let mut prefix = PathPrefix::default();
        if self.cursor.at_name() && self.cursor.ahead().token() == Token::Equal {
            prefix.name = Some(self.variable("a name for the path")?);
            self.cursor.advance();
        }
        let start = self.here();
        let function =
            SELECTING_FUNCTIONS.into_iter().find(|(name, _)| self.cursor.eat_keyword(name));
        let path = if let Some((_, selector)) = function {
            (prefix.selector, prefix.words) = (Some(selector), start);
            self.cursor.expect(Token::OpenParen, "`(`")?;
            let path = self.path()?;
            self.cursor.expect(Token::CloseParen, "`)`")?;
            path
        } else {
            self.selector(&mut prefix)?;
            prefix.mode =
                MODES.into_iter().find(|(word, _)| self.cursor.eat_keyword(word)).map(|own| own.1);
            self.eat_either("PATH", "PATHS");
            prefix.words = Span { end: self.cursor.previous_end().max(start.start), ..start };
            if self.cursor.at_keyword("GROUP") || self.cursor.at_keyword("GROUPS") {
                return Err(Error::unsupported(self.here(), "SHORTEST GROUPS"));
            }
            self.path()?
        };
        Ok(Path { prefix: Some(Box::new(prefix)), ..path })
    }

    /// Any path will do for `ANY`, so it takes a shortest.
    fn selector(&mut self, prefix: &mut PathPrefix) -> Result<()> {
        let is_all = self.cursor.eat_keyword("ALL");
        let is_any = !is_all && self.cursor.eat_keyword("ANY");
        let is_cheapest = self.cursor.eat_keyword("CHEAPEST");
        if !(is_cheapest || self.cursor.eat_keyword("SHORTEST") || is_any) {
            return Ok(());
        }
        if self.at(Token::Dollar) {
            return Err(Error::unsupported(self.here(), "a parameter as the number of paths"));
        }
        prefix.selector = Some(if is_all {
            Selector::AllShortest
        } else {
            Selector::Shortest(self.length()?.unwrap_or(1))
        });
        if is_cheapest {
            prefix.cheapest = Some(
                self.cursor.eat_keyword("BY").then(|| self.word("a property name")).transpose()?,
            );
        }
        Ok(())
    }

    /// Nodes with arcs and groups between them. Beside a group, a node may be left out.
    pub(super) fn path(&mut self) -> Result<Path> {
        let blank = |parser: &Self| Element { span: parser.here(), ..Element::default() };
        let first = if self.at_group() { blank(self) } else { self.node()? };
        let mut path = Path { prefix: None, first, hops: Vec::new() };
        loop {
            let is_arc = self.at(Token::Minus) || self.at(Token::Less);
            let arc = match is_arc {
                true => self.arc()?,
                false if self.at_group() => self.nested(Self::group)?,
                false => return Ok(path),
            };
            let node = match self.at_group() || !(is_arc || self.at(Token::OpenParen)) {
                true => Element { span: arc.element.span, ..Element::default() },
                false => self.node()?,
            };
            path.hops.push((arc, node));
        }
    }

    fn at_group(&self) -> bool {
        self.at(Token::OpenParen) && self.cursor.ahead().token() == Token::OpenParen
    }

    fn group(&mut self) -> Result<Arc> {
        let start = self.here();
        self.cursor.advance();
        let group = Group { path: self.path()?, condition: self.condition()? };
        self.cursor.expect(Token::CloseParen, "`)`")?;
        let (lengths, span) = (self.times()?, self.since(start));
        if lengths.is_none() {
            return Err(Error::unsupported(span, "a path in parentheses without a quantifier")
                .with_remedy("leave out the parentheses"));
        }
        if group.path.hops.is_empty() {
            return Err(Error::invalid(span, "a quantified group needs an arc"));
        }
        if let Some((arc, _)) =
            group.path.hops.iter().find(|(arc, _)| arc.lengths.is_some() || arc.inner.is_some())
        {
            return Err(Error::unsupported(
                arc.element.span,
                "a path of varying length inside a quantified group",
            )
            .with_remedy("if only the ends matter, write a path expression, as in -/(a.b+)*/->"));
        }
        let (element, inner) =
            (Element { span, ..Element::default() }, Some(Box::new(Inner::Group(group))));
        Ok(Arc { element, direction: Direction::Right, lengths, inner })
    }

    fn times(&mut self) -> Result<Option<Lengths>> {
        let start = self.here();
        match self.quantifier()? {
            Some(Lengths { min, max: Some(max) }) if min > max => Err(Error::invalid(
                self.since(start),
                format!("no number is at least {min} and at most {max}"),
            )),
            times => Ok(times),
        }
    }

    /// Whether a statement is a bare path expression, such as `country.name`.
    pub(super) fn at_bare_steps(&self) -> bool {
        let mut first = self.cursor.clone();
        while first.eat(Token::OpenParen) {}
        let second = first.ahead();
        match (first.token(), second.token()) {
            (Token::Caret | Token::OpenBracket, _) => true,
            _ if !first.at_name() || CLAUSES.iter().any(|word| first.at_keyword(word)) => false,
            (_, Token::OpenParen) => first.at_keyword("NEAREST"),
            (_, Token::OpenBrace) => {
                matches!(second.ahead().token(), Token::Integer | Token::Comma)
            }
            (_, sign) => matches!(
                sign,
                Token::Dot | Token::Bar | Token::Star | Token::Plus | Token::Question
            ),
        }
    }

    pub(super) fn steps(&mut self) -> Result<Steps<Element>> {
        self.joined(Token::Bar, Steps::Either, |parser| {
            parser.joined(Token::Dot, Steps::Sequence, Self::repeated_step)
        })
    }

    fn repeated_step(&mut self) -> Result<Steps<Element>> {
        if self.cursor.eat(Token::Caret) {
            return Ok(Steps::Inverse(Box::new(self.nested(Self::repeated_step)?)));
        }
        let step = if self.cursor.eat(Token::OpenParen) {
            let inner = self.nested(Self::steps)?;
            self.cursor.expect(Token::CloseParen, "`)`")?;
            inner
        } else if self.cursor.at_keyword("NEAREST")
            && self.cursor.ahead().token() == Token::OpenParen
        {
            self.cursor = self.cursor.ahead().ahead();
            let (arc, mut from) = (self.step()?, Element::default());
            if self.cursor.eat(Token::Comma) {
                from = self.node()?;
            }
            self.cursor.expect(Token::CloseParen, "`)`")?;
            Steps::Nearest(arc, from)
        } else {
            Steps::Step(self.step()?)
        };
        Ok(match self.times()? {
            Some(times) => Steps::Repeat(Box::new(step), times),
            None => step,
        })
    }

    /// A label, `_`, or the brackets of an arc.
    fn step(&mut self) -> Result<Element> {
        let (start, mut element) = (self.here(), Element::default());
        if self.cursor.eat(Token::OpenBracket) {
            element = self.name_and_labels()?;
            self.details(&mut element)?;
            self.cursor.expect(Token::CloseBracket, "`]`")?;
        } else if !self.cursor.eat_keyword("_") {
            element.details_mut().labels = Some(Labels::Name(self.word("a label, `_` or `[`")?));
        }
        Ok(Element { span: self.since(start), ..element })
    }
}
