//! `PROPERTY`, `SET DEFAULT PROPERTY`, `AS OF` and `ALL TIME`.

use smol_str::format_smolstr;
use subgrep_objects::lexical::Token;

use super::Parser;
use super::tree::{Item, Statement, When, Word};
use crate::error::{Error, Result};

impl Parser<'_> {
    /// The name of a property, with the `!` that may follow it.
    pub(super) fn property_name(&mut self, wanted: &str) -> Result<Word> {
        let name = self.word(wanted)?;
        Ok(match self.cursor.eat(Token::Bang) {
            true => Word { text: format_smolstr!("{}!", name.text), span: self.since(name.span) },
            false => name,
        })
    }

    pub(super) fn declaration(&mut self) -> Result<Option<Statement>> {
        let next = self.cursor.ahead();
        if next.at_name() && self.cursor.eat_keyword("PROPERTY") {
            let name = self.property_name("a property name")?;
            self.cursor.expect_keyword("AS")?;
            return Ok(Some(Statement::Property(
                name,
                self.word("a kind, such as sum or interval")?,
            )));
        }
        if !(next.at_keyword("DEFAULT") && self.cursor.eat_keyword("SET")) {
            return Ok(None);
        }
        self.cursor.advance();
        self.cursor.expect_keyword("PROPERTY")?;
        // AUCQL writes `(name: value)`.
        let is_enclosed = self.cursor.eat(Token::OpenParen);
        let (sign, wanted) =
            if is_enclosed { (Token::Colon, "`:`") } else { (Token::Equal, "`=`") };
        let items = self.separated(|parser| {
            let name = parser.property_name("a property name")?;
            parser.cursor.expect(sign, wanted)?;
            Ok(Item { name, expr: parser.expression()? })
        })?;
        if is_enclosed {
            self.cursor.expect(Token::CloseParen, "`,` or `)`")?;
        }
        Ok(Some(Statement::Defaults(items)))
    }

    /// Whether `AS OF` starts here, and does not name a column `of`.
    pub(super) fn at_moment(&self) -> bool {
        self.cursor.at_keyword("AS") && self.cursor.ahead().at_keyword("OF") && {
            let first = self.cursor.ahead().ahead();
            matches!(first.token(), Token::Text | Token::Dollar | Token::Integer | Token::OpenParen)
                || ["date", "datetime", "localdatetime"].iter().any(|own| first.at_keyword(own))
        }
    }

    /// Takes note of `AS OF` or `ALL TIME`, if one stands here.
    pub(super) fn time(&mut self) -> Result<()> {
        let (start, is_moment) = (self.here(), self.at_moment());
        if !(is_moment || self.cursor.at_keyword("ALL") && self.cursor.ahead().at_keyword("TIME")) {
            return Ok(());
        }
        self.cursor = self.cursor.ahead().ahead();
        let is_bare_date =
            is_moment && self.at(Token::Integer) && self.cursor.ahead().token() == Token::Minus;
        let moment = is_moment.then(|| self.expression()).transpose()?;
        let span = self.since(start);
        if is_bare_date {
            return Err(Error::invalid(span, "this is a subtraction, and no date")
                .with_remedy("put the date in quotes"));
        }
        if self.depth > 0 || self.when.replace(When { moment, span }).is_some() {
            return Err(Error::invalid(
                span,
                "a statement has one time, which holds for all of it",
            ));
        }
        Ok(())
    }
}
