//! Patterns inside expressions: as conditions, in `exists(…)` and in comprehensions.

use subgrep_objects::lexical::{Cursor, Token};

use super::Parser;
use super::tree::{
    Block, Clause, Expr, ExprKind, Item, Operator, Page, Part, Pattern, Projection, Question,
    Union, Word,
};
use crate::error::{Result, Span};

impl Parser<'_> {
    /// Whether the parentheses at `open` are a node, as an arc after them shows.
    pub(super) fn begins_pattern(&self, open: &Cursor<'_>) -> bool {
        let mut ahead = open.ahead();
        let is_expression = match ahead.token() {
            Token::OpenParen | Token::OpenBracket => true,
            _ => ahead.at_name() && matches!(ahead.ahead().token(), Token::Dot | Token::Plus),
        };
        if open.token() != Token::OpenParen || is_expression {
            return false;
        }
        let mut depth = 1usize;
        while depth > 0 {
            match ahead.token() {
                Token::OpenParen => depth += 1,
                Token::CloseParen => depth -= 1,
                Token::End => return false,
                _ => {}
            }
            ahead.advance();
        }
        let rest = &self.text[ahead.span().start..];
        let line = rest.strip_prefix('<').unwrap_or(rest);
        let goes_on = |after: &str| after.trim_start().starts_with(['(', '>', '{', '+', '*', '?']);
        ["-[", "-/", "->"].iter().any(|arc| line.starts_with(arc)) && !line.starts_with("-/*")
            || line.strip_prefix("--").is_some_and(goes_on)
    }

    pub(super) fn pattern_condition(&mut self) -> Result<ExprKind> {
        Ok(ExprKind::Pattern(Box::new(alone(Part::Path(self.nested(Self::path)?), None))))
    }

    pub(super) fn at_pattern_comprehension(&self) -> bool {
        if !self.cursor.at_name() {
            return self.at(Token::OpenParen) && self.begins_pattern(&self.cursor);
        }
        let next = self.cursor.ahead();
        next.token() == Token::Equal && self.begins_pattern(&next.ahead())
    }

    /// `[pattern WHERE condition | term]` is short for `COLLECT { … }`.
    pub(super) fn pattern_comprehension(&mut self) -> Result<ExprKind> {
        let pattern = alone(self.nested(Self::part)?, self.condition_before_bar()?);
        self.cursor.expect(Token::Bar, "`|`")?;
        let expr = self.expression()?;
        let items = vec![Item { name: Word { text: "member".into(), span: expr.span }, expr }];
        let result = Projection { distinct: false, star: None, items, page: Page::default() };
        Ok(subquery(Question::Collect, pattern, Some(result)))
    }

    /// What stands in the parentheses of `exists`: a pattern, or a value that may be null.
    pub(super) fn exists(&mut self, start: Span) -> Result<ExprKind> {
        let inner = self.expression()?;
        self.cursor.expect(Token::CloseParen, "`)`")?;
        if let ExprKind::Pattern(pattern) = inner.kind {
            return Ok(subquery(Question::Exists, *pattern, None));
        }
        let is_null = self.operation(Operator::IsNull, vec![inner], start)?;
        Ok(ExprKind::Operation(Operator::Not, vec![is_null]))
    }
}

fn alone(part: Part, condition: Option<Expr>) -> Pattern {
    Pattern { mode: None, induced: None, up_to_symmetry: None, parts: vec![part], condition }
}

fn subquery(question: Question, pattern: Pattern, result: Option<Projection>) -> ExprKind {
    let block = Block { clauses: vec![Clause::Match(pattern)], result };
    ExprKind::Subquery(question, Union { blocks: vec![block], all: true })
}
