//! Expressions, by precedence climbing.

use subgrep_objects::lexical::Token;
use subgrep_objects::{Comparison, Value};

use super::tree::{Arithmetic, Binary, Expr, ExprKind, Operator, Question};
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
                self.cursor.expect_keyword("NULL")?;
                let test = self.operation(operator, vec![left], start)?;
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
        if level == Level::Comparison && self.infix().is_some_and(|(_, next)| next == level) {
            return Err(Error::unsupported(self.here(), "a chain of comparisons")
                .with_remedy("write `a < b AND b < c`"));
        }
        self.operation(operator, operands, start)
    }

    fn operation(&self, operator: Operator, operands: Vec<Expr>, start: Span) -> Result<Expr> {
        self.finish(ExprKind::Operation(operator, operands), start)
    }

    fn finish(&self, kind: ExprKind, start: Span) -> Result<Expr> {
        let below = match &kind {
            ExprKind::Property(inner, _) | ExprKind::HasLabels(inner, _) => inner.height,
            ExprKind::Operation(_, inner) | ExprKind::Call { arguments: inner, .. } => {
                inner.iter().map(|expr| expr.height).max().unwrap_or(0)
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
                ExprKind::Property(Box::new(expr), self.word("a property name")?)
            } else if self.cursor.eat(Token::OpenBracket) {
                let index = (!self.at(Token::Dots)).then(|| self.expression()).transpose()?;
                let Some(index) = index.filter(|_| !self.at(Token::Dots)) else {
                    return Err(Error::unsupported(self.here(), "a list slice"));
                };
                self.cursor.expect(Token::CloseBracket, "`]`")?;
                ExprKind::Operation(Operator::Binary(Binary::Index), vec![expr, index])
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
            Token::OpenParen => return self.parenthesised(),
            Token::OpenBrace => return Err(Error::unsupported(start, "a map literal")),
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
                ExprKind::Operation(Operator::List, self.list(Token::CloseBracket, "`,` or `]`")?)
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
        if !self.at(Token::CloseParen) && !self.at(Token::Colon) {
            let inner = self.expression()?;
            self.cursor.expect(Token::CloseParen, "`)`")?;
            let rest = &self.text[self.here().start..];
            if !["-[", "--(", "-->", "<-[", "<--("].iter().any(|arc| rest.starts_with(arc)) {
                return Ok(Expr { span: self.since(start), ..inner });
            }
        }
        Err(Error::unsupported(self.since(start), "a pattern as an expression")
            .with_remedy("write EXISTS { pattern }"))
    }

    fn list(&mut self, close: Token, wanted: &str) -> Result<Vec<Expr>> {
        let start = self.here();
        let items = if self.at(close) { Vec::new() } else { self.separated(Self::expression)? };
        let ranges = matches!(
            &items[..],
            [Expr { kind: ExprKind::Operation(Operator::Binary(Binary::In), _), .. }]
        );
        if ranges && (self.at(Token::Bar) || self.cursor.at_keyword("WHERE")) {
            return Err(Error::unsupported(self.since(start), "a list comprehension"));
        }
        self.cursor.expect(close, wanted)?;
        Ok(items)
    }

    /// An atom that starts with a name: a constant, a variable, a call or a subquery.
    fn named(&mut self) -> Result<ExprKind> {
        for (word, value) in [("null", Value::Null), ("true", true.into()), ("false", false.into())]
        {
            if self.cursor.eat_keyword(word) {
                return Ok(ExprKind::Constant(value));
            }
        }
        self.refuse(&["CASE"])?;
        if self.cursor.ahead().token() == Token::OpenBrace {
            self.refuse(&["COLLECT { }"])?;
            if self.cursor.eat_keyword("EXISTS") {
                return self.subquery(Question::Exists);
            } else if self.cursor.eat_keyword("COUNT") {
                return self.subquery(Question::Count);
            }
        }
        let name = self.word("a name")?;
        if !self.cursor.eat(Token::OpenParen) {
            return Ok(ExprKind::Variable(name.text));
        }
        if name.text.eq_ignore_ascii_case("exists") {
            return Err(Error::unsupported(name.span, "`exists(...)`")
                .with_remedy("write EXISTS { pattern }, or x.name IS NOT NULL"));
        }
        if name.text.eq_ignore_ascii_case("count") && self.cursor.eat(Token::Star) {
            self.cursor.expect(Token::CloseParen, "`)`")?;
            return Ok(ExprKind::CountRows);
        }
        let distinct = self.cursor.eat_keyword("DISTINCT");
        Ok(ExprKind::Call {
            name,
            distinct,
            arguments: self.list(Token::CloseParen, "`,` or `)`")?,
        })
    }

    fn subquery(&mut self, question: Question) -> Result<ExprKind> {
        self.cursor.advance();
        self.refuse_clause()?;
        let pattern = self.nested(Self::match_clause)?;
        self.refuse(&["MATCH after another clause", "WITH in a subquery", "RETURN in a subquery"])?;
        self.cursor.expect(Token::CloseBrace, "`}`")?;
        Ok(ExprKind::Subquery(question, Box::new(pattern)))
    }
}
