//! The clauses that change a store.

use subgrep_objects::lexical::Token;

use super::Parser;
use super::tree::{Edit, Field, Update};
use crate::error::{Error, Result};

pub const FIRST_WORDS: &[&str] = &["CREATE", "INSERT", "SET", "REMOVE", "DELETE", "DETACH"];

impl Parser<'_> {
    pub(super) fn updates(&mut self) -> Result<Vec<Update>> {
        let mut updates = Vec::new();
        while self.at_any(FIRST_WORDS) {
            if self.cursor.eat_keyword("DETACH") && !self.cursor.at_keyword("DELETE") {
                return Err(self.cursor.expected("DELETE").into());
            }
            updates.push(if self.eat_either("CREATE", "INSERT") {
                Update::Create(self.separated(Self::path)?)
            } else if self.cursor.eat_keyword("DELETE") {
                Update::Delete(self.separated(Self::expression)?)
            } else {
                let sets = self.cursor.at_keyword("SET");
                self.cursor.advance();
                Update::Edit(sets, self.separated(|parser| parser.edit(sets))?)
            });
        }
        if self.at_any(&["RETURN", "WITH", "MATCH"]) {
            return Err(Error::unsupported(
                self.here(),
                "a clause that reads after one that writes",
            )
            .with_remedy("end the statement with `;`, and read in the next"));
        }
        Ok(updates)
    }

    fn edit(&mut self, sets: bool) -> Result<Edit> {
        let is_value =
            self.cursor.ahead().token() == Token::OpenParen && self.cursor.eat_keyword("value");
        if is_value {
            self.cursor.advance();
        }
        let target = self.word("the name of a node or arc")?;
        let field = if is_value {
            self.cursor.expect(Token::CloseParen, "`)`")?;
            Field::Value
        } else if self.at(Token::Colon) {
            return Ok(Edit { target, field: Field::Labels(self.labels()?), value: None });
        } else {
            self.cursor.expect(Token::Dot, "`.` and a property, or `:` and a label")?;
            Field::Property(self.property_name("a property name")?)
        };
        let value = sets.then(|| {
            self.cursor
                .expect(Token::Equal, "`=`")
                .map_err(Error::from)
                .and_then(|()| self.expression())
        });
        Ok(Edit { target, field, value: value.transpose()? })
    }
}
