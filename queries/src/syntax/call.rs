//! What starts with a name: constants, variables, calls and subqueries.

use subgrep_objects::Value;
use subgrep_objects::lexical::Token;

use super::Parser;
use super::tree::{Expr, ExprKind, Question, Sweep, Word};
use crate::error::{Error, Result};

impl Parser<'_> {
    pub(super) fn named(&mut self) -> Result<ExprKind> {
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
    pub(super) fn arguments(&mut self, name: Word) -> Result<ExprKind> {
        self.cursor.advance();
        if name.text.eq_ignore_ascii_case("count") && self.cursor.eat(Token::Star) {
            self.cursor.expect(Token::CloseParen, "`)`")?;
            return Ok(ExprKind::CountRows);
        }
        if name.text.eq_ignore_ascii_case("trim")
            && self.at_any(&["BOTH", "LEADING", "TRAILING"])
            && (self.cursor.ahead().at_name() || self.cursor.ahead().token() == Token::Text)
        {
            return Err(Error::unsupported(self.here(), "this form of trim")
                .with_remedy("write trim(text, characters), ltrim or rtrim"));
        }
        let distinct = self.cursor.eat_keyword("DISTINCT");
        let arguments =
            if self.at(Token::CloseParen) { Vec::new() } else { self.separated(Self::expression)? };
        self.cursor.expect(Token::CloseParen, "`,` or `)`")?;
        Ok(ExprKind::Call { name, distinct, arguments })
    }
}

/// The start of a function's name, such as the `duration` of `duration.between`.
pub fn dotted(expr: &Expr) -> Option<String> {
    match &expr.kind {
        ExprKind::Variable(name) => Some(name.to_string()),
        ExprKind::Property(inner, name) => Some(format!("{}.{}", dotted(inner)?, name.text)),
        _ => None,
    }
}
