//! Statements and their clauses.

use subgrep_objects::lexical::Token;

use super::Parser;
use super::tree::{
    Clause, Ending, ExprKind, Item, Page, Pattern, Prefix, Projection, Query, SortKey, Statement,
    Word,
};
use crate::MAX_CLAUSES;
use crate::error::{Error, ErrorKind, Result, Span};

const UNSUPPORTED_CLAUSES: &[&str] =
    &["OPTIONAL MATCH", "UNWIND", "UNION", "CALL", "FOREACH", "LOAD CSV", "GROUP BY", "RULE"];
const WRITING_CLAUSES: &[&str] =
    &["CREATE", "INSERT", "MERGE", "SET", "REMOVE", "DELETE", "DETACH DELETE"];

impl Parser<'_> {
    /// The next statement, or `None` at the end of the text.
    pub fn statement(&mut self) -> Result<Option<Statement>> {
        while self.cursor.eat(Token::Semicolon) {}
        if self.at(Token::End) {
            return Ok(None);
        }
        self.statement_start = self.here();
        let statement = if self.cursor.at_keyword("SCHEMA") && self.cursor.ahead().at_name() {
            self.cursor.advance();
            let name = self.word("a name for the schema")?;
            self.cursor.expect(Token::Equal, "`=`")?;
            Statement::Schema(name, self.pattern(None)?)
        } else if self.cursor.at_keyword("CONSTRAINT") {
            Statement::Constraint(Box::new(self.constraint()?))
        } else {
            Statement::Query(self.query()?)
        };
        if !self.at(Token::End) && !self.at(Token::Semicolon) {
            self.refuse_clause()?;
            let wanted = match statement {
                Statement::Query(Query { ending: Ending::Matches(_), .. }) => {
                    "WHERE, WITH, RETURN, FOCUS, CONSTRUCT or the end of the statement"
                }
                Statement::Constraint(_) => "SEVERITY, MESSAGE, AT or the end of the statement",
                _ => "the end of the statement",
            };
            return Err(self.cursor.expected(wanted).into());
        }
        Ok(Some(statement))
    }

    /// The place of the statement that was read last.
    pub fn last_statement(&self) -> Span {
        self.since(self.statement_start)
    }

    /// A whole text that is one pattern.
    pub fn lone_pattern(&mut self) -> Result<Pattern> {
        let pattern = self.match_clause()?;
        self.cursor.eat(Token::Semicolon);
        self.cursor.expect(Token::End, "the end of the pattern")?;
        Ok(pattern)
    }

    pub(super) fn refuse_clause(&self) -> Result<()> {
        self.refuse(UNSUPPORTED_CLAUSES)?;
        self.refuse(WRITING_CLAUSES).map_err(|error| {
            error.with_remedy("no query changes its input; CONSTRUCT makes a new object")
        })
    }

    fn query(&mut self) -> Result<Query> {
        let start = self.here();
        let (prefix, mut clauses) = (self.prefix(), Vec::new());
        if self.at_bare_steps() {
            let ending = Ending::Steps(self.steps()?, self.page()?);
            return Ok(Query { prefix, clauses, ending, span: self.since(start) });
        }
        if self.cursor.at_keyword("CONSTRAINT") {
            return Err(Error::unsupported(start, "the plan of a constraint")
                .with_remedy("`subgrep check --stats` gives the time of each"));
        }
        self.refuse_clause()?;
        if !["WITH", "RETURN", "CONSTRUCT"].iter().any(|word| self.cursor.at_keyword(word)) {
            clauses.push(Clause::Match(self.match_clause()?));
        }
        while self.cursor.eat_keyword("WITH") {
            if clauses.len() == MAX_CLAUSES {
                let cause = format!("the statement has more than {MAX_CLAUSES} clauses");
                return Err(Error::new(ErrorKind::TooLarge, cause).at(self.here()));
            }
            clauses.push(Clause::With(self.projection()?, self.condition()?));
        }
        if self.cursor.at_keyword("MATCH") {
            return Err(Error::unsupported(self.here(), "MATCH after another clause")
                .with_remedy("join the patterns with commas, or end the statement with `;`"));
        }
        let ending = self.ending()?;
        Ok(Query { prefix, clauses, ending, span: self.since(start) })
    }

    fn prefix(&mut self) -> Option<Prefix> {
        let words = [("EXPLAIN", Prefix::Explain), ("PROFILE", Prefix::Profile)];
        words.into_iter().find(|(word, _)| self.cursor.eat_keyword(word)).map(|(_, prefix)| prefix)
    }

    fn ending(&mut self) -> Result<Ending> {
        Ok(if self.cursor.eat_keyword("RETURN") {
            Ending::Return(self.projection()?)
        } else if self.cursor.eat_keyword("FOCUS") {
            let names = self.separated(|parser| parser.word("the name of a node or arc"))?;
            Ending::Focus(names, self.page()?)
        } else if self.cursor.eat_keyword("CONSTRUCT") {
            let each = self.cursor.eat_keyword("EACH");
            Ending::Construct { each, paths: self.separated(Self::path)? }
        } else {
            Ending::Matches(self.page()?)
        })
    }

    fn projection(&mut self) -> Result<Projection> {
        let distinct = self.cursor.eat_keyword("DISTINCT");
        let here = self.here();
        let star = self.cursor.eat(Token::Star).then_some(here);
        let has_items = star.is_none() || self.cursor.eat(Token::Comma);
        let items = if has_items { self.separated(Self::item)? } else { Vec::new() };
        Ok(Projection { distinct, star, items, page: self.page()? })
    }

    fn item(&mut self) -> Result<Item> {
        let start = self.here();
        let expr = self.expression()?;
        let span = self.since(start);
        let name = if self.cursor.eat_keyword("AS") {
            self.word("a column name")?
        } else if let ExprKind::Variable(name) = &expr.kind {
            Word { text: name.clone(), span }
        } else {
            Word { text: self.text[span.range()].into(), span }
        };
        Ok(Item { expr, name })
    }

    fn page(&mut self) -> Result<Page> {
        let mut page = Page { order: Vec::new(), skip: None, limit: None };
        if self.cursor.eat_keyword("ORDER") {
            self.cursor.expect_keyword("BY")?;
            page.order = self.separated(Self::sort_key)?;
        }
        if self.eat_either("SKIP", "OFFSET") {
            page.skip = Some(Box::new(self.expression()?));
        }
        if self.cursor.eat_keyword("LIMIT") {
            page.limit = Some(Box::new(self.expression()?));
        }
        Ok(page)
    }

    fn sort_key(&mut self) -> Result<SortKey> {
        let expr = self.expression()?;
        let descending = self.eat_either("DESC", "DESCENDING");
        if !descending {
            self.eat_either("ASC", "ASCENDING");
        }
        let mut nulls_first = descending;
        if self.cursor.eat_keyword("NULLS") {
            nulls_first = self.cursor.eat_keyword("FIRST");
            if !nulls_first && !self.cursor.eat_keyword("LAST") {
                return Err(self.cursor.expected("FIRST or LAST").into());
            }
        }
        Ok(SortKey { expr, descending, nulls_first })
    }

    pub(super) fn eat_either(&mut self, keyword: &str, synonym: &str) -> bool {
        self.cursor.eat_keyword(keyword) || self.cursor.eat_keyword(synonym)
    }
}
