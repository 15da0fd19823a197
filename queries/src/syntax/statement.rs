//! Statements and their clauses.

use subgrep_objects::lexical::Token;

use super::tree::{
    Block, Clause, Ending, ExprKind, Item, Page, Pattern, Prefix, Projection, Query, SortKey,
    Statement, Word,
};
use super::{Parser, update};
use crate::error::{Error, Result, Span};

const UNSUPPORTED_CLAUSES: &[&str] =
    &["FOREACH", "LOAD CSV", "EXCEPT", "INTERSECT", "OTHERWISE", "NEXT", "YIELD", "USE", "USING"];

impl Parser<'_> {
    /// The next statement, or `None` at the end of the text.
    pub fn statement(&mut self) -> Result<Option<Statement>> {
        while self.cursor.eat(Token::Semicolon) {}
        if self.at(Token::End) {
            return Ok(None);
        }
        self.statement_start = self.here();
        let statement = if let Some(declaration) = self.declaration()? {
            declaration
        } else if let Some(deduction) = self.deduction()? {
            deduction
        } else if self.cursor.at_keyword("SCHEMA") && self.cursor.ahead().at_name() {
            self.cursor.advance();
            let name = self.word("a name for the schema")?;
            self.cursor.expect(Token::Equal, "`=`")?;
            if self.cursor.at_keyword("MATCH") && self.cursor.ahead().token() == Token::OpenParen {
                return Err(
                    Error::from(self.cursor.expected("a pattern")).with_remedy("leave out MATCH")
                );
            }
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
                    "WHERE, MATCH, WITH, RETURN, FOCUS, CONSTRUCT or the end of the statement"
                }
                Statement::Constraint(_) => "SEVERITY, MESSAGE, AT or the end of the statement",
                Statement::Query(_) | Statement::Schema(..) => "the end of the statement",
                _ => "`;` before the next statement",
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
        self.refuse(&["GROUP BY"]).map_err(|error| {
            error.with_remedy("leave it out: the columns without an aggregate form the groups")
        })?;
        self.refuse(&["MERGE"])
            .map_err(|error| error.with_remedy("`subgrep commit` adds what a store lacks"))?;
        match self.at_any(update::FIRST_WORDS) {
            true => Err(Error::invalid(
                self.here(),
                "a store can be changed only at the end of a statement, in place of RETURN",
            )),
            false => Ok(()),
        }
    }

    fn query(&mut self) -> Result<Query> {
        let start = self.here();
        let prefix = self.prefix();
        self.time()?;
        let (clauses, ending) = match self.at_bare_steps() {
            true => (Vec::new(), Ending::Steps(self.steps()?, self.page()?)),
            false => self.clauses_and_ending(start)?,
        };
        self.time()?;
        if prefix.is_some() && matches!(ending, Ending::Update(_)) {
            return Err(Error::unsupported(start, "the plan of a change")
                .with_remedy("end the statement with RETURN"));
        }
        Ok(Query {
            prefix,
            when: self.when.take().map(Box::new),
            clauses,
            ending,
            span: self.since(start),
        })
    }

    fn clauses_and_ending(&mut self, start: Span) -> Result<(Vec<Clause>, Ending)> {
        if self.cursor.at_keyword("CONSTRAINT") {
            let (what, remedy) = match self.when {
                Some(_) => {
                    ("a time before a constraint", "give `subgrep check` the option --as-of")
                }
                None => {
                    ("the plan of a constraint", "`subgrep check --stats` gives the time of each")
                }
            };
            return Err(Error::unsupported(start, what).with_remedy(remedy));
        }
        let mut clauses = self.clauses()?;
        let ending = match (self.ending(&mut clauses)?, self.cursor.at_keyword("UNION")) {
            (Ending::Return(result), true) => {
                let first = Block { clauses: std::mem::take(&mut clauses), result: Some(result) };
                Ending::Union(self.union(first)?)
            }
            (_, true) => {
                return Err(Error::invalid(self.here(), "each part of a UNION ends in RETURN"));
            }
            (ending, false) => ending,
        };
        Ok((clauses, ending))
    }

    fn prefix(&mut self) -> Option<Prefix> {
        let words = [("EXPLAIN", Prefix::Explain), ("PROFILE", Prefix::Profile)];
        words.into_iter().find(|(word, _)| self.cursor.eat_keyword(word)).map(|(_, prefix)| prefix)
    }

    fn ending(&mut self, clauses: &mut Vec<Clause>) -> Result<Ending> {
        Ok(if self.cursor.eat_keyword("RETURN") {
            Ending::Return(self.projection()?)
        } else if self.at_any(update::FIRST_WORDS) {
            Ending::Update(self.updates()?)
        } else if self.cursor.eat_keyword("WHY") {
            self.why()?
        } else if self.cursor.eat_keyword("FOCUS") {
            let names = self.separated(|parser| parser.word("the name of a node or arc"))?;
            Ending::Focus(names, self.page()?)
        } else if self.cursor.eat_keyword("CONSTRUCT") {
            let each = self.cursor.eat_keyword("EACH");
            Ending::Construct { each, paths: self.separated(Self::path)? }
        } else {
            match clauses.pop_if(|last| matches!(last, Clause::Page(_))) {
                Some(Clause::Page(page)) => Ending::Matches(page),
                _ => Ending::Matches(Page::default()),
            }
        })
    }

    pub(super) fn projection(&mut self) -> Result<Projection> {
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
        let name = if !self.at_moment() && self.cursor.eat_keyword("AS") {
            self.variable("a column name")?
        } else if let ExprKind::Variable(name) = &expr.kind {
            Word { text: name.clone(), span }
        } else {
            Word { text: self.text[span.range()].into(), span }
        };
        Ok(Item { expr, name })
    }

    pub(super) fn page(&mut self) -> Result<Page> {
        let mut page = Page::default();
        self.time()?;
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
