//! Expressions, by precedence climbing.

use subgrep_objects::lexical::Token;
use subgrep_objects::{Comparison, Value};

use super::call::dotted;
use super::tree::{Arithmetic, Binary, Entry, Expr, ExprKind, Operator, Word};
use super::{Parser, too_deep};
use crate::MAX_DEPTH;
use crate::error::{Error, Result, Span};

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Lowest,
    Or,
    Xor,
    And,
    Not,
    Comparison,
    Test,
    Sum,
    Product,
    Power,
}

const WORD_OPERATORS: &[(&str, Operator, Level)] = &[
    ("OR", Operator::Or, Level::Or),
    ("XOR", Operator::Xor, Level::Xor),
    ("AND", Operator::And, Level::And),
    ("IN", Operator::Binary(Binary::In), Level::Test),
    ("IS", Operator::IsNull, Level::Test),
    ("STARTS", Operator::Binary(Binary::StartsWith), Level::Test),
    ("ENDS", Operator::Binary(Binary::EndsWith), Level::Test),
    ("CONTAINS", Operator::Binary(Binary::Contains), Level::Test),
];

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.tighter_than(Level::Lowest)
    }

    fn tighter_than(&mut self, floor: Level) -> Result<Expr> {
        self.nested(|parser| {
            let start = parser.here();
            let mut left = parser.prefixed()?;
            while let Some((operator, level)) = parser.infix().filter(|&(_, level)| level > floor) {
                let negated = parser.cursor.eat_keyword("NOT");
                parser.cursor.advance();
                left = parser.rest_of(operator, level, left, start)?;
                if negated {
                    left = parser.operation(Operator::Not, vec![left], start)?;
                }
            }
            Ok(left)
        })
    }

    fn infix(&self) -> Option<(Operator, Level)> {
        let compare =
            |comparison| (Operator::Binary(Binary::Compare(comparison)), Level::Comparison);
        Some(match self.cursor.token() {
            Token::Equal => compare(Comparison::Equal),
            Token::NotEqual => compare(Comparison::NotEqual),
            Token::Less => compare(Comparison::Less),
            Token::LessOrEqual => compare(Comparison::LessOrEqual),
            Token::Greater => compare(Comparison::Greater),
            Token::GreaterOrEqual => compare(Comparison::GreaterOrEqual),
            Token::Matches => (Operator::Matches, Level::Test),
            Token::Bars => (Operator::Binary(Binary::Concatenate), Level::Sum),
            Token::Plus => (Operator::Binary(Binary::Arithmetic(Arithmetic::Add)), Level::Sum),
            Token::Minus => {
                (Operator::Binary(Binary::Arithmetic(Arithmetic::Subtract)), Level::Sum)
            }
            Token::Star => {
                (Operator::Binary(Binary::Arithmetic(Arithmetic::Multiply)), Level::Product)
            }
            Token::Slash => {
                (Operator::Binary(Binary::Arithmetic(Arithmetic::Divide)), Level::Product)
            }
            Token::Percent => {
                (Operator::Binary(Binary::Arithmetic(Arithmetic::Remainder)), Level::Product)
            }
            Token::Caret => (Operator::Binary(Binary::Arithmetic(Arithmetic::Power)), Level::Power),
            _ if self.cursor.at_keyword("NOT") && self.cursor.ahead().at_keyword("IN") => {
                (Operator::Binary(Binary::In), Level::Test)
            }
            _ => {
                let word = WORD_OPERATORS.iter().find(|(word, ..)| self.cursor.at_keyword(word))?;
                (word.1, word.2)
            }
        })
    }

    /// What follows the first token of an infix operator.
    fn rest_of(
        &mut self,
        operator: Operator,
        level: Level,
        left: Expr,
        start: Span,
    ) -> Result<Expr> {
        match operator {
            Operator::IsNull => {
                let negated = self.cursor.eat_keyword("NOT");
                let test = self.predicate(left, start)?;
                return if negated {
                    self.operation(Operator::Not, vec![test], start)
                } else {
                    Ok(test)
                };
            }
            Operator::Binary(Binary::StartsWith) | Operator::Binary(Binary::EndsWith) => {
                self.cursor.expect_keyword("WITH")?
            }
            _ => {}
        }
        let mut operands = vec![left, self.tighter_than(level)?];
        // Generated conditions can be very long, so these chains are kept flat.
        while matches!(operator, Operator::And | Operator::Or)
            && self.infix() == Some((operator, level))
        {
            self.cursor.advance();
            operands.push(self.tighter_than(level)?);
        }
        if let Operator::Binary(Binary::Compare(first)) = operator {
            let mut signs = Vec::new();
            while let Some((Operator::Binary(Binary::Compare(sign)), _)) = self.infix() {
                self.cursor.advance();
                signs.push(sign);
                operands.push(self.tighter_than(level)?);
            }
            if !signs.is_empty() {
                signs.insert(0, first);
                return self.finish(ExprKind::Chain(signs, operands), start);
            }
        }
        self.operation(operator, operands, start)
    }

    /// What follows `IS` or `IS NOT`.
    fn predicate(&mut self, subject: Expr, start: Span) -> Result<Expr> {
        if self.at(Token::Colon) && self.cursor.ahead().token() == Token::Colon
            || self.cursor.at_keyword("TYPED")
        {
            return Err(Error::unsupported(self.here(), "a test for a type"));
        }
        if self.cursor.eat_keyword("LABELED") {
            let labels = self.bare_labels()?;
            return self.finish(ExprKind::HasLabels(Box::new(subject), labels), start);
        }
        let (span, is_true) = (self.here(), self.cursor.at_keyword("TRUE"));
        if !self.eat_either("TRUE", "FALSE") {
            if !self.cursor.eat_keyword("UNKNOWN") {
                self.cursor.expect_keyword("NULL").map_err(|error| {
                    Error::from(error)
                        .with_remedy("after IS stands NULL, TRUE, FALSE, or LABELED and a label")
                })?;
            }
            return self.operation(Operator::IsNull, vec![subject], start);
        }
        let constant =
            |truth: bool| Expr { kind: ExprKind::Constant(truth.into()), span, height: 1 };
        let equal = Operator::Binary(Binary::Compare(Comparison::Equal));
        let arguments =
            vec![self.operation(equal, vec![subject, constant(is_true)], start)?, constant(false)];
        self.finish(
            ExprKind::Call {
                name: Word { text: "coalesce".into(), span },
                distinct: false,
                arguments,
            },
            start,
        )
    }

    pub(super) fn operation(
        &self,
        operator: Operator,
        operands: Vec<Expr>,
        start: Span,
    ) -> Result<Expr> {
        self.finish(ExprKind::Operation(operator, operands), start)
    }

    fn finish(&self, kind: ExprKind, start: Span) -> Result<Expr> {
        fn highest<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> usize {
            exprs.into_iter().map(|expr| expr.height).max().unwrap_or(0)
        }
        let below = match &kind {
            ExprKind::Property(inner, _) | ExprKind::HasLabels(inner, _) => inner.height,
            ExprKind::Operation(_, inner)
            | ExprKind::Chain(_, inner)
            | ExprKind::Call { arguments: inner, .. } => highest(inner),
            ExprKind::Case(case) => {
                let branches =
                    case.branches.iter().flat_map(|(tests, result)| tests.iter().chain([result]));
                highest(branches.chain(&case.subject).chain(&case.otherwise))
            }
            ExprKind::Map(_, entries) => highest(entries.iter().filter_map(|entry| match entry {
                Entry::Pair(_, expr) => Some(expr),
                _ => None,
            })),
            ExprKind::Loop(own) => {
                let start = own.total.iter().map(|total| &total.expr);
                highest(start.chain([&own.list]).chain(&own.condition).chain(&own.result))
            }
            _ => 0,
        };
        let span = self.since(start);
        if below == MAX_DEPTH {
            Err(too_deep(span))
        } else {
            Ok(Expr { kind, span, height: below + 1 })
        }
    }

    fn prefixed(&mut self) -> Result<Expr> {
        let start = self.here();
        let (operator, level) = if self.cursor.eat_keyword("NOT") {
            (Operator::Not, Level::Not)
        } else if self.cursor.eat(Token::Plus) {
            return self.tighter_than(Level::Power);
        } else if !self.cursor.eat(Token::Minus) {
            return self.postfixed();
        } else if let Some(number) = self.number(true)? {
            return self.finish(ExprKind::Constant(number), start);
        } else {
            (Operator::Negate, Level::Power)
        };
        let operand = self.tighter_than(level)?;
        self.operation(operator, vec![operand], start)
    }

    fn postfixed(&mut self) -> Result<Expr> {
        let start = self.here();
        let mut expr = self.atom()?;
        loop {
            let kind = if self.cursor.eat(Token::Dot) {
                let name = self.word("a property name")?;
                match self.at(Token::OpenParen).then(|| dotted(&expr)).flatten() {
                    Some(prefix) => self.arguments(Word {
                        text: format!("{prefix}.{}", name.text).into(),
                        span: self.since(start),
                    })?,
                    None => ExprKind::Property(Box::new(expr), name),
                }
            } else if self.cursor.eat(Token::OpenBracket) {
                self.subscript(expr)?
            } else if self.at(Token::Colon) {
                ExprKind::HasLabels(Box::new(expr), self.labels()?)
            } else {
                return Ok(expr);
            };
            expr = self.finish(kind, start)?;
        }
    }

    fn number(&mut self, negative: bool) -> Result<Option<Value>> {
        Ok(match self.cursor.token() {
            Token::Integer => Some(self.cursor.integer(negative)?.into()),
            Token::Float => Some(self.cursor.float(negative)?.into()),
            _ => None,
        })
    }

    fn atom(&mut self) -> Result<Expr> {
        let start = self.here();
        let kind = match self.cursor.token() {
            Token::Text => ExprKind::Constant(Value::from(&*self.cursor.text()?)),
            Token::Name | Token::QuotedName => self.named()?,
            Token::OpenParen if self.begins_pattern(&self.cursor) => self.pattern_condition()?,
            Token::OpenParen => return self.parenthesised(),
            Token::OpenBrace => self.map(None)?,
            Token::Dollar => {
                self.cursor.advance();
                let digits = self.cursor.slice();
                ExprKind::Parameter(match self.cursor.eat(Token::Integer) {
                    true => digits.into(),
                    false => self.word("a parameter name")?.text,
                })
            }
            Token::OpenBracket => {
                self.cursor.advance();
                self.bracketed()?
            }
            _ => match self.number(false)? {
                Some(number) => ExprKind::Constant(number),
                None => return Err(self.cursor.expected("an expression").into()),
            },
        };
        self.finish(kind, start)
    }

    fn parenthesised(&mut self) -> Result<Expr> {
        let start = self.here();
        self.cursor.advance();
        let inner = self.expression()?;
        self.cursor.expect(Token::CloseParen, "`)`")?;
        Ok(Expr { span: self.since(start), ..inner })
    }
}
