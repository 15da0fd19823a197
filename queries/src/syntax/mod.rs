//! Text to syntax tree, by recursive descent.

mod call;
mod clause;
mod collection;
mod constraint;
mod expression;
mod meaning;
mod path;
mod pattern;
#[cfg(feature = "arbitrary")]
pub mod print;
mod rule;
mod statement;
mod subquery;
pub mod tree;
mod update;

use subgrep_objects::lexical::{Cursor, Token};

use crate::MAX_DEPTH;
use crate::error::{Error, ErrorKind, Result, Span};
use tree::Word;

pub struct Parser<'a> {
    text: &'a str,
    cursor: Cursor<'a>,
    depth: usize,
    statement_start: Span,
    /// Where the `|` stands that ends the condition of the current comprehension.
    final_bar: Option<usize>,
    /// Braces after the current expression hold the properties of an element.
    before_properties: bool,
    /// The time of the current statement.
    when: Option<tree::When>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Self {
        Parser {
            text,
            cursor: Cursor::new(text),
            depth: 0,
            statement_start: Span::default(),
            final_bar: None,
            before_properties: false,
            when: None,
        }
    }

    fn at(&self, token: Token) -> bool {
        self.cursor.token() == token
    }

    fn here(&self) -> Span {
        self.cursor.span().into()
    }

    /// From the start of `first` to the end of the last token read.
    fn since(&self, first: Span) -> Span {
        Span { start: first.start, end: self.cursor.previous_end() }
    }

    fn word(&mut self, wanted: &str) -> Result<Word> {
        let span = self.here();
        Ok(Word { text: self.cursor.name(wanted)?.into(), span })
    }

    /// A name that is about to be bound, and so must not read as a constant later.
    fn variable(&mut self, wanted: &str) -> Result<Word> {
        if self.at_any(&["true", "false", "null"]) {
            return Err(
                Error::from(self.cursor.expected(wanted)).with_remedy("put this word in backticks")
            );
        }
        self.word(wanted)
    }

    fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        loop {
            items.push(item(self)?);
            if !self.cursor.eat(Token::Comma) {
                return Ok(items);
            }
        }
    }

    /// Every cycle in the grammar passes through here, so no text can exhaust the stack.
    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return Err(too_deep(self.here()));
        }
        self.depth += 1;
        let parsed = inner(self);
        self.depth -= 1;
        parsed
    }

    /// Refuses by name the feature whose first word is the current token.
    fn refuse(&self, features: &[&str]) -> Result<()> {
        let starts_here = |feature: &&&str| {
            feature.split(' ').next().is_some_and(|word| self.cursor.at_keyword(word))
        };
        match features.iter().find(starts_here) {
            Some(feature) => Err(Error::unsupported(self.here(), feature)),
            None => Ok(()),
        }
    }
}

pub fn too_deep(span: Span) -> Error {
    Error::new(ErrorKind::TooLarge, format!("this is nested more than {MAX_DEPTH} levels deep"))
        .at(span)
        .with_remedy("compute a part of it in a WITH clause")
}
