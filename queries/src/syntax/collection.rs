//! Expressions with parts of their own: lists, maps, sweeps over a list, and `CASE`.

use subgrep_objects::Value;
use subgrep_objects::lexical::Token;

use super::Parser;
use super::tree::{Binary, Case, Entry, Expr, ExprKind, Loop, Operator, Sweep, Word};
use crate::error::Result;

impl Parser<'_> {
    /// A list or a comprehension, after its `[`.
    pub(super) fn bracketed(&mut self) -> Result<ExprKind> {
        let kind = if self.at_pattern_comprehension() {
            self.pattern_comprehension()?
        } else if self.at(Token::CloseBracket) {
            ExprKind::Operation(Operator::List, Vec::new())
        } else {
            let items = self.separated(Self::expression)?;
            match ranging(&items).filter(|_| self.at(Token::Bar) || self.cursor.at_keyword("WHERE"))
            {
                Some(member) => self.comprehension(member, items)?,
                None => ExprKind::Operation(Operator::List, items),
            }
        };
        self.cursor.expect(Token::CloseBracket, "`,` or `]`")?;
        Ok(kind)
    }

    /// `items` is the one test `member IN list`.
    fn comprehension(&mut self, member: Word, mut items: Vec<Expr>) -> Result<ExprKind> {
        let list = match items.pop().map(|test| test.kind) {
            Some(ExprKind::Operation(_, mut sides)) => sides.pop(),
            _ => None,
        };
        let list = list.ok_or_else(|| self.cursor.expected("a list"))?;
        let condition = self.condition_before_bar()?;
        let result = self.cursor.eat(Token::Bar).then(|| self.expression()).transpose()?;
        let sweep = Sweep::List;
        Ok(ExprKind::Loop(Box::new(Loop { sweep, member, list, condition, result, total: None })))
    }

    /// The `WHERE` of a comprehension. A `|` can also join labels, so the one that ends the
    /// condition is found first: the first with a space before it, or else the last.
    pub(super) fn condition_before_bar(&mut self) -> Result<Option<Expr>> {
        if !self.cursor.at_keyword("WHERE") {
            return Ok(None);
        }
        let (mut ahead, mut depth, mut bar) = (self.cursor.clone(), 0usize, None);
        loop {
            match ahead.token() {
                Token::OpenParen | Token::OpenBracket | Token::OpenBrace => depth += 1,
                Token::CloseParen | Token::CloseBracket | Token::CloseBrace if depth > 0 => {
                    depth -= 1
                }
                Token::CloseParen | Token::CloseBracket | Token::CloseBrace | Token::End => break,
                Token::Bar if depth == 0 => {
                    bar = Some(ahead.span().start);
                    if ahead.previous_end() < ahead.span().start {
                        break;
                    }
                }
                _ => {}
            }
            ahead.advance();
        }
        let outer = std::mem::replace(&mut self.final_bar, bar);
        let condition = self.condition();
        self.final_bar = outer;
        condition
    }

    /// What stands in the parentheses of `all`, `any`, `none`, `single` or `reduce`.
    pub(super) fn sweep(&mut self, sweep: Sweep) -> Result<ExprKind> {
        let (mut total, mut condition, mut result) = (None, None, None);
        if sweep == Sweep::Reduce {
            total = Some(self.definition()?);
            self.cursor.expect(Token::Comma, "`,`")?;
        }
        let member = self.variable("a name, as in `x IN list`")?;
        self.cursor.expect_keyword("IN")?;
        let list = self.expression()?;
        if sweep == Sweep::Reduce {
            self.cursor.expect(Token::Bar, "`|`")?;
            result = Some(self.expression()?);
        } else {
            self.cursor.expect_keyword("WHERE")?;
            condition = Some(self.expression()?);
        }
        self.cursor.expect(Token::CloseParen, "`)`")?;
        Ok(ExprKind::Loop(Box::new(Loop { sweep, member, list, condition, result, total })))
    }

    /// An index or a slice of `subject`, after its `[`.
    pub(super) fn subscript(&mut self, subject: Expr) -> Result<ExprKind> {
        let bound = |parser: &mut Self, end: Token, default: i64| match parser.at(end) {
            true => Ok(Expr {
                kind: ExprKind::Constant(Value::Int(default)),
                span: parser.here(),
                height: 1,
            }),
            false => parser.expression(),
        };
        let mut operands = vec![subject, bound(self, Token::Dots, 0)?];
        let mut operator = Operator::Binary(Binary::Index);
        if self.cursor.eat(Token::Dots) {
            operands.push(bound(self, Token::CloseBracket, i64::MAX)?);
            operator = Operator::Slice;
        }
        self.cursor.expect(Token::CloseBracket, "`]`")?;
        Ok(ExprKind::Operation(operator, operands))
    }

    /// Whether the `{` after a variable projects it, and does not hold an element's properties.
    pub(super) fn at_projection(&self) -> bool {
        self.at(Token::OpenBrace)
            && (!self.before_properties || self.cursor.ahead().token() == Token::Dot)
    }

    /// A map, or with a `subject` its projection.
    pub(super) fn map(&mut self, subject: Option<Word>) -> Result<ExprKind> {
        self.cursor.advance();
        let entry = |parser: &mut Self| {
            if subject.is_some() && parser.cursor.eat(Token::Dot) {
                return match parser.cursor.eat(Token::Star) {
                    true => Ok(Entry::Properties),
                    false => parser.word("a property name or `*`").map(Entry::Property),
                };
            }
            let name = parser.property_name("a name")?;
            if subject.is_some() && !parser.at(Token::Colon) {
                return Ok(Entry::Variable(name));
            }
            parser.cursor.expect(Token::Colon, "`:`")?;
            Ok(Entry::Pair(name, parser.expression()?))
        };
        let entries = if self.at(Token::CloseBrace) { Vec::new() } else { self.separated(entry)? };
        self.cursor.expect(Token::CloseBrace, "`,` or `}`")?;
        Ok(ExprKind::Map(subject.map(Box::new), entries))
    }

    /// What follows `CASE`.
    pub(super) fn case(&mut self) -> Result<ExprKind> {
        let subject = (!self.cursor.at_keyword("WHEN")).then(|| self.expression()).transpose()?;
        let mut branches = Vec::new();
        while branches.is_empty() || self.cursor.at_keyword("WHEN") {
            self.cursor.expect_keyword("WHEN")?;
            let tests = if subject.is_some() {
                self.separated(Self::expression)?
            } else {
                vec![self.expression()?]
            };
            self.cursor.expect_keyword("THEN")?;
            branches.push((tests, self.expression()?));
        }
        let otherwise = self.cursor.eat_keyword("ELSE").then(|| self.expression()).transpose()?;
        self.cursor.expect_keyword("END")?;
        Ok(ExprKind::Case(Box::new(Case { subject, branches, otherwise })))
    }
}

/// The `x` of a lone `x IN list`.
fn ranging(items: &[Expr]) -> Option<Word> {
    let [Expr { kind: ExprKind::Operation(Operator::Binary(Binary::In), sides), .. }] = items
    else {
        return None;
    };
    let ExprKind::Variable(name) = &sides[0].kind else { return None };
    Some(Word { text: name.clone(), span: sides[0].span })
}
