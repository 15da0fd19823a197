//! Patterns: nodes, arcs, label expressions and quantifiers.

use subgrep_objects::lexical::Token;
use subgrep_schemata::Mode;

use super::Parser;
use super::tree::{Arc, Direction, Element, Expr, Inner, Labels, Lengths, Part, Pattern};
use crate::error::{Error, Result};

impl Parser<'_> {
    /// `[MATCH] [mode] pattern [WHERE condition]`.
    pub(super) fn match_clause(&mut self) -> Result<Pattern> {
        self.cursor.eat_keyword("MATCH");
        let mode = if self.cursor.eat_keyword("REPEATABLE") {
            self.cursor.expect_keyword("ELEMENTS")?;
            Some(Mode::RepeatableElements)
        } else if !self.cursor.eat_keyword("DIFFERENT") {
            None
        } else if self.cursor.eat_keyword("NODES") {
            Some(Mode::DifferentNodes)
        } else if self.eat_either("EDGES", "RELATIONSHIPS") {
            Some(Mode::DifferentEdges)
        } else {
            return Err(self.cursor.expected("NODES or EDGES").into());
        };
        self.pattern(mode)
    }

    pub(super) fn pattern(&mut self, mode: Option<Mode>) -> Result<Pattern> {
        let [mut induced, mut up_to_symmetry] = [None; 2];
        while self.cursor.at_name() {
            let (start, next) = (self.here(), self.cursor.ahead());
            if (next.at_name() || next.token() == Token::OpenParen)
                && self.cursor.eat_keyword("INDUCED")
            {
                induced = Some(start);
            } else if next.at_keyword("TO") && self.cursor.eat_keyword("UP") {
                self.cursor.advance();
                self.cursor.expect_keyword("SYMMETRY")?;
                up_to_symmetry = Some(self.since(start));
            } else {
                break;
            }
        }
        let parts = self.separated(Self::part)?;
        Ok(Pattern { mode, induced, up_to_symmetry, parts, condition: self.condition()? })
    }

    pub(super) fn condition(&mut self) -> Result<Option<Expr>> {
        self.cursor.eat_keyword("WHERE").then(|| self.expression()).transpose()
    }

    pub(super) fn part(&mut self) -> Result<Part> {
        if !self.cursor.at_name() {
            return self.path().map(Part::Path);
        }
        if self.at_path_prefix() {
            return self.prefixed_path().map(Part::Path);
        }
        if self.cursor.ahead().token() == Token::OpenParen {
            return Err(self.cursor.expected("MATCH or a pattern").into());
        }
        self.word("a schema").map(Part::Schema)
    }

    pub(super) fn node(&mut self) -> Result<Element> {
        let start = self.here();
        self.cursor.expect(Token::OpenParen, "a node such as `(n)`")?;
        let mut node = self.name_and_labels()?;
        if self.at_literal() && self.cursor.ahead().token() == Token::Colon {
            return Err(Error::new(crate::ErrorKind::Syntax, "this is a value, and no name")
                .at(self.here())
                .with_remedy(
                    "put a name in backticks, or the value after the labels, as in (:label = 1)",
                ));
        }
        if self.cursor.eat(Token::Equal) || self.at_literal() {
            node.details_mut().value = Some(Box::new(self.head()?));
        }
        self.details(&mut node)?;
        self.close(Token::CloseParen, "`)`")?;
        node.span = self.since(start);
        Ok(node)
    }

    /// An expression after which the properties of an element can stand.
    fn head(&mut self) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.before_properties, true);
        let expr = self.expression();
        self.before_properties = outer;
        expr
    }

    fn close(&mut self, bracket: Token, wanted: &str) -> Result<()> {
        let glued = self.cursor.previous_end() == self.here().start;
        let in_name = matches!(self.cursor.token(), Token::Minus | Token::Dot | Token::Slash);
        self.cursor.expect(bracket, wanted).map_err(|error| match Error::from(error) {
            error if glued && in_name => {
                error.with_remedy("put a name with signs in backticks, as in `first-name`")
            }
            error => error,
        })
    }

    fn at_literal(&self) -> bool {
        match self.cursor.token() {
            Token::Text | Token::Integer | Token::Float | Token::Dollar => true,
            // `(:utf-8)` is a label that lacks its backticks, not a node with the value -8.
            Token::Minus => self.text[..self.here().start].ends_with(['(', ' ']),
            Token::Name => {
                ["true", "false", "null"].iter().any(|word| self.cursor.at_keyword(word))
            }
            _ => false,
        }
    }

    pub(super) fn name_and_labels(&mut self) -> Result<Element> {
        let mut element = Element::default();
        let reserved =
            self.cursor.at_keyword("WHERE") || self.cursor.at_keyword("BY") || self.at_is();
        if self.cursor.at_name() && !reserved && !self.at_literal() {
            element.name = Some(self.word("a name")?);
        }
        if self.at(Token::Colon) {
            element.details_mut().labels = Some(self.labels()?);
        } else if self.at_is() {
            self.cursor.advance();
            element.details_mut().labels = Some(self.bare_labels()?);
        }
        Ok(element)
    }

    /// Whether `IS` stands for the colon before labels, as it can in GQL, and is no name.
    fn at_is(&self) -> bool {
        self.cursor.at_keyword("IS") && {
            let next = self.cursor.ahead();
            let is_label =
                next.at_name() && !["WHERE", "BY", "IS"].iter().any(|word| next.at_keyword(word));
            is_label || matches!(next.token(), Token::Bang | Token::Percent | Token::OpenParen)
        }
    }

    /// `{properties}`, `BY` before or after them, and `WHERE`.
    pub(super) fn details(&mut self, element: &mut Element) -> Result<()> {
        if self.cursor.eat_keyword("BY") {
            element.details_mut().by = self.separated(Self::head)?;
        }
        if self.cursor.eat(Token::OpenBrace) && !self.cursor.eat(Token::CloseBrace) {
            element.details_mut().properties = self.separated(|parser| {
                let name = parser.property_name("a property name")?;
                parser.close(Token::Colon, "`:`")?;
                Ok((name, parser.expression()?))
            })?;
            self.cursor.expect(Token::CloseBrace, "`,` or `}`")?;
        }
        if element.details().by.is_empty() && self.cursor.eat_keyword("BY") {
            element.details_mut().by = self.separated(Self::head)?;
        }
        if let Some(condition) = self.condition()? {
            element.details_mut().condition = Some(Box::new(condition));
        }
        Ok(())
    }

    pub(super) fn arc(&mut self) -> Result<Arc> {
        let start = self.here();
        let left = self.cursor.eat(Token::Less);
        self.cursor.expect(Token::Minus, "`-`")?;
        let (mut element, mut lengths, mut inner) = (Element::default(), None, None);
        if self.cursor.eat(Token::OpenBracket) {
            element = self.name_and_labels()?;
            lengths = self.inner_quantifier()?;
            self.details(&mut element)?;
            if lengths.is_some_and(|own| own.max.is_some_and(|max| max < own.min)) {
                // In this spelling, as in openCypher, an empty range matches nothing.
                let never = vec![Labels::Any, Labels::Not(Box::new(Labels::Any))];
                element.details_mut().labels = Some(Labels::All(never));
                lengths = Some(Lengths { min: 1, max: Some(1) });
            }
            self.close(Token::CloseBracket, "`]`")?;
            self.cursor.expect(Token::Minus, "`-` or `->`")?;
        } else if self.cursor.eat(Token::Slash) {
            inner = Some(Box::new(Inner::Steps(self.nested(Self::steps)?)));
            self.close(Token::Slash, "`/`")?;
            self.cursor.expect(Token::Minus, "`-` or `->`")?;
        } else {
            self.cursor.eat(Token::Minus);
        }
        let direction = match (left, self.cursor.eat(Token::Greater)) {
            (false, true) => Direction::Right,
            (true, false) => Direction::Left,
            _ => Direction::Either,
        };
        if lengths.is_none() && inner.is_none() {
            lengths = self.quantifier()?;
        }
        element.span = self.since(start);
        if let Some(Lengths { min, max: Some(max) }) = lengths
            && min > max
        {
            let cause = format!("no trail has at least {min} and at most {max} arcs");
            return Err(Error::invalid(element.span, cause));
        }
        Ok(Arc { element, direction, lengths, inner })
    }

    /// `*`, `*2`, `*1..3`: as in openCypher, a missing minimum is 1.
    fn inner_quantifier(&mut self) -> Result<Option<Lengths>> {
        if !self.cursor.eat(Token::Star) {
            return Ok(None);
        }
        let min = self.length()?;
        let max = if self.cursor.eat(Token::Dots) { self.length()? } else { min };
        Ok(Some(Lengths { min: min.unwrap_or(1), max }))
    }

    pub(super) fn quantifier(&mut self) -> Result<Option<Lengths>> {
        let (min, max) = if self.cursor.eat(Token::Star) {
            (0, None)
        } else if self.cursor.eat(Token::Plus) {
            (1, None)
        } else if self.cursor.eat(Token::Question) {
            (0, Some(1))
        } else if self.cursor.eat(Token::OpenBrace) {
            let min = self.length()?;
            let max = if self.cursor.eat(Token::Comma) {
                self.length()?
            } else {
                Some(min.ok_or_else(|| self.cursor.expected("a length"))?)
            };
            self.cursor.expect(Token::CloseBrace, "`}`")?;
            (min.unwrap_or(0), max)
        } else {
            return Ok(None);
        };
        Ok(Some(Lengths { min, max }))
    }

    pub(super) fn length(&mut self) -> Result<Option<u32>> {
        if !self.at(Token::Integer) {
            return Ok(None);
        }
        let span = self.here();
        let length = self.cursor.integer(false)?.try_into();
        length.map(Some).map_err(|_| Error::invalid(span, "this length does not fit in 32 bits"))
    }

    /// A label expression, from its colon on. `:A:B` is `:A&B`.
    pub(super) fn labels(&mut self) -> Result<Labels> {
        self.cursor.expect(Token::Colon, "`:`")?;
        self.bare_labels()
    }

    pub(super) fn bare_labels(&mut self) -> Result<Labels> {
        self.joined(Token::Bar, Labels::Either, |parser| {
            // openCypher also writes `:a|:b`.
            parser.cursor.eat(Token::Colon);
            parser.joined(Token::Colon, Labels::All, |parser| {
                parser.joined(Token::Ampersand, Labels::All, Self::label)
            })
        })
    }

    pub(super) fn joined<T>(
        &mut self,
        sign: Token,
        join: fn(Vec<T>) -> T,
        operand: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let first = operand(self)?;
        let goes_on =
            |parser: &Self| parser.at(sign) && parser.final_bar != Some(parser.here().start);
        if !goes_on(self) {
            return Ok(first);
        }
        let mut operands = vec![first];
        while goes_on(self) {
            self.cursor.advance();
            operands.push(operand(self)?);
        }
        Ok(join(operands))
    }

    fn label(&mut self) -> Result<Labels> {
        let labels = if self.cursor.eat(Token::Percent) {
            return Ok(Labels::Any);
        } else if self.cursor.eat(Token::Bang) {
            return Ok(Labels::Not(Box::new(self.nested(Self::label)?)));
        } else if self.cursor.eat(Token::OpenParen) {
            self.nested(Self::bare_labels)?
        } else if self.cursor.eat(Token::Dollar) {
            self.cursor.expect(Token::OpenParen, "`(`")?;
            Labels::Computed(Box::new(self.expression()?))
        } else {
            let number = self.at(Token::Integer);
            return self.word("a label").map(Labels::Name).map_err(|error| match number {
                true => error.with_remedy("put a label that starts with a digit in backticks"),
                false => error,
            });
        };
        self.cursor.expect(Token::CloseParen, "`)`")?;
        Ok(labels)
    }
}
