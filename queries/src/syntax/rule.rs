//! `RULE`, `LABEL` and `SIGNATURE` statements, and the ending `WHY`.

use subgrep_objects::lexical::Token;

use super::tree::{Conclusion, Ending, Field, Labels, Method, Rule, Sort, Statement};
use super::{Parser, clause};
use crate::error::{Error, Result};

impl Parser<'_> {
    /// One of the three statements, if one starts here.
    pub(super) fn deduction(&mut self) -> Result<Option<Statement>> {
        let next = self.cursor.ahead();
        let is_inflationary = next.at_keyword("RULE") && self.cursor.eat_keyword("INFLATIONARY");
        let after = next.at_name().then(|| next.ahead());
        Ok(Some(if self.cursor.eat_keyword("RULE") {
            Statement::Rule(Box::new(self.rule(is_inflationary)?))
        } else if after.as_ref().is_some_and(|own| own.at_keyword("IS"))
            && self.cursor.eat_keyword("LABEL")
        {
            let below = self.word("a label")?;
            self.cursor.advance();
            Statement::Label(below, self.separated(|parser| parser.word("a label"))?)
        } else if after.is_some_and(|own| own.token() == Token::OpenBrace)
            && self.cursor.eat_keyword("SIGNATURE")
        {
            let label = self.word("a label")?;
            self.cursor.advance();
            let methods = self.separated(Self::method)?;
            self.cursor.expect(Token::CloseBrace, "`,` or `}`")?;
            Statement::Signature(label, methods)
        } else {
            return Ok(None);
        }))
    }

    fn rule(&mut self, is_inflationary: bool) -> Result<Rule> {
        let is_named = self.cursor.at_name() && !self.at_any(clause::FIRST_WORDS);
        let name = is_named.then(|| self.word("a name for the rule")).transpose()?;
        if !self.at_any(clause::FIRST_WORDS) {
            return Err(self.cursor.expected("MATCH or CONSTRUCT").into());
        }
        let (clauses, mut conclusions, mut fetches) = (self.clauses()?, Vec::new(), Vec::new());
        if self.cursor.eat_keyword("CONSTRUCT") {
            if self.cursor.at_keyword("EACH") {
                return Err(Error::invalid(
                    self.here(),
                    "a rule adds to one object, so it has no EACH",
                ));
            }
            conclusions = self.separated(Self::conclusion)?;
        }
        if self.cursor.eat_keyword("FETCH") {
            fetches = self.separated(|parser| parser.word("the name of a node"))?;
        }
        if let Some(when) = self.when.take() {
            return Err(Error::invalid(
                when.span,
                "a rule holds at the time of the statement that uses it",
            ));
        }
        if conclusions.is_empty() && fetches.is_empty() {
            return Err(self.cursor.expected("CONSTRUCT or FETCH").into());
        }
        Ok(Rule { name, is_inflationary, clauses, conclusions, fetches })
    }

    fn conclusion(&mut self) -> Result<Conclusion> {
        let path = self.path()?;
        Ok(match path.hops.is_empty() && self.cursor.eat(Token::Equal) {
            true => Conclusion::Same([path.first, self.node()?]),
            false => Conclusion::Path(path),
        })
    }

    fn method(&mut self) -> Result<Method> {
        let name = self.word("the name of a property or an arc")?;
        self.cursor.expect(Token::Colon, "`:`")?;
        let is_many = self.cursor.eat(Token::OpenBracket);
        let sort = if self.cursor.eat(Token::OpenParen) {
            let labels = self.labels()?;
            self.cursor.expect(Token::CloseParen, "`)`")?;
            Sort::Node(labels)
        } else {
            Sort::Value(self.word("a type such as text, or a node such as `(:person)`")?)
        };
        if is_many {
            self.cursor.expect(Token::CloseBracket, "`]`")?;
        }
        Ok(Method { span: self.since(name.span), name, is_many, sort })
    }

    /// What follows `WHY`: `x`, `x:label` or `x.property`.
    pub(super) fn why(&mut self) -> Result<Ending> {
        let subject = self.word("the name of a node or arc")?;
        let field = if self.cursor.eat(Token::Colon) {
            Some(Field::Labels(Labels::Name(self.word("a label")?)))
        } else if self.cursor.eat(Token::Dot) {
            Some(Field::Property(self.word("a property name")?))
        } else {
            None
        };
        Ok(Ending::Why(subject, field))
    }
}
