//! Expressions, by precedence climbing.

use subgrep_objects::lexical::Token;
use subgrep_objects::{Comparison, Value};

use super::tree::{Arithmetic, Binary, Entry, Expr, ExprKind, Operator, Question, Sweep, Word};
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
                if self.at(Token::Colon) || self.cursor.at_keyword("TYPED") {
                    return Err(Error::unsupported(self.here(), "a test for a type"));
                }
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
                highest(case.branches.iter().flatten().chain(&case.subject).chain(&case.otherwise))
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

    /// An atom that starts with a name: a constant, a variable, a call or a subquery.
    fn named(&mut self) -> Result<ExprKind> {
        for (word, value) in [("null", Value::Null), ("true", true.into()), ("false", false.into())]
        {
            if self.cursor.eat_keyword(word) {
                return Ok(ExprKind::Constant(value));
            }
        }
        if self.cursor.eat_keyword("CASE") {
            return self.case();
        }
        let (is_plain, name) = (self.at(Token::Name), self.word("a name")?);
        let is = |word: &str| is_plain && name.text.eq_ignore_ascii_case(word);
        if self.at(Token::OpenBrace) {
            let questions = [
                ("EXISTS", Question::Exists),
                ("COUNT", Question::Count),
                ("COLLECT", Question::Collect),
            ];
            if let Some((_, question)) = questions.into_iter().find(|(word, _)| is(word)) {
                return Ok(ExprKind::Subquery(
                    question,
                    self.braced(question == Question::Collect)?,
                ));
            } else if self.at_projection() {
                return self.map(Some(name));
            }
        }
        if !self.at(Token::OpenParen) {
            return Ok(ExprKind::Variable(name.text));
        }
        if let Some((_, sweep)) = Sweep::NAMED.into_iter().find(|(word, _)| is(word)) {
            self.cursor.advance();
            self.sweep(sweep)
        } else if is("exists") {
            self.cursor.advance();
            self.exists(name.span)
        } else if is("CAST") {
            Err(Error::unsupported(name.span, "CAST")
                .with_remedy("use toInteger, toFloat, toBoolean, toString or date"))
        } else {
            self.arguments(name)
        }
    }

    /// A call, from its `(` on.
    fn arguments(&mut self, name: Word) -> Result<ExprKind> {
        self.cursor.advance();
        if name.text.eq_ignore_ascii_case("count") && self.cursor.eat(Token::Star) {
            self.cursor.expect(Token::CloseParen, "`)`")?;
            return Ok(ExprKind::CountRows);
        }
        let distinct = self.cursor.eat_keyword("DISTINCT");
        let arguments =
            if self.at(Token::CloseParen) { Vec::new() } else { self.separated(Self::expression)? };
        self.cursor.expect(Token::CloseParen, "`,` or `)`")?;
        Ok(ExprKind::Call { name, distinct, arguments })
    }
}

/// The start of a function's name, such as the `duration` of `duration.between`.
fn dotted(expr: &Expr) -> Option<String> {
    match &expr.kind {
        ExprKind::Variable(name) => Some(name.to_string()),
        ExprKind::Property(inner, name) => Some(format!("{}.{}", dotted(inner)?, name.text)),
        _ => None,
    }
}
