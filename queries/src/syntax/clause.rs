//! The clauses before the end of a query, and the parts of a `UNION`.

use subgrep_objects::lexical::Token;

use super::tree::{Block, Call, Clause, ExprKind, Item, Union};
use super::{Parser, update};
use crate::MAX_CLAUSES;
use crate::error::{Error, ErrorKind, Result, Span};

/// A query that starts with none of these starts with a pattern.
pub const FIRST_WORDS: &[&str] =
    &["MATCH", "OPTIONAL", "WITH", "UNWIND", "FOR", "LET", "FILTER", "CALL", "RETURN", "CONSTRUCT"];

impl Parser<'_> {
    pub(super) fn clauses(&mut self) -> Result<Vec<Clause>> {
        let mut clauses = Vec::new();
        if !self.at_any(FIRST_WORDS) && !self.at_any(update::FIRST_WORDS) {
            self.refuse_clause()?;
            clauses.push(Clause::Match(self.match_clause()?));
        }
        while self.at(Token::Name) {
            self.time()?;
            let start = self.here();
            let Some(clause) = self.clause()? else { break };
            admit(clauses.len(), start, "clauses in a row")?;
            clauses.push(clause);
        }
        Ok(clauses)
    }

    pub(super) fn at_any(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.cursor.at_keyword(word))
    }

    fn clause(&mut self) -> Result<Option<Clause>> {
        let optional = self.cursor.eat_keyword("OPTIONAL");
        Ok(Some(if self.cursor.at_keyword("MATCH") {
            self.match_clause().map(if optional { Clause::Optional } else { Clause::Match })?
        } else if self.cursor.eat_keyword("CALL") {
            Clause::Call(self.call(optional)?)
        } else if optional {
            return Err(self.cursor.expected("MATCH or CALL").into());
        } else {
            return self.row_clause();
        }))
    }

    fn row_clause(&mut self) -> Result<Option<Clause>> {
        Ok(Some(if self.cursor.eat_keyword("WITH") {
            let projection = self.projection()?;
            projection.items.iter().try_for_each(check_named)?;
            Clause::With(projection, self.condition()?)
        } else if self.cursor.eat_keyword("UNWIND") {
            let expr = self.expression()?;
            self.cursor.expect_keyword("AS")?;
            Clause::Unwind(Item { expr, name: self.variable("a name")? })
        } else if self.cursor.eat_keyword("FOR") {
            let name = self.variable("a name")?;
            self.cursor.expect_keyword("IN")?;
            Clause::Unwind(Item { name, expr: self.expression()? })
        } else if self.cursor.eat_keyword("LET") {
            Clause::Let(self.separated(Self::definition)?)
        } else if self.cursor.eat_keyword("FILTER") {
            self.cursor.eat_keyword("WHERE");
            Clause::Filter(self.expression()?)
        } else if self.at_any(&["ORDER", "SKIP", "OFFSET", "LIMIT"]) {
            Clause::Page(self.page()?)
        } else {
            return Ok(None);
        }))
    }

    /// `name = expression`.
    pub(super) fn definition(&mut self) -> Result<Item> {
        let name = self.variable("a name")?;
        self.cursor.expect(Token::Equal, "`=`")?;
        Ok(Item { name, expr: self.expression()? })
    }

    fn call(&mut self, optional: bool) -> Result<Call> {
        if self.cursor.at_name() {
            return Err(Error::unsupported(self.here(), "calling a procedure"));
        }
        let mut imports = None;
        if self.cursor.eat(Token::OpenParen) {
            if self.at(Token::CloseParen) {
                imports = Some(Vec::new());
            } else if !self.cursor.eat(Token::Star) {
                imports = Some(self.separated(|parser| parser.word("a name"))?);
            }
            self.cursor.expect(Token::CloseParen, "`,` or `)`")?;
        }
        Ok(Call { optional, imports, union: self.braced(true)? })
    }

    /// A query in braces. Unless it is `read`, it may leave out `RETURN`.
    pub(super) fn braced(&mut self, is_read: bool) -> Result<Union> {
        self.cursor.expect(Token::OpenBrace, "`{`")?;
        let outer = std::mem::take(&mut self.before_properties);
        let union = self.nested(|parser| {
            let first = parser.block(is_read)?;
            parser.union(first)
        })?;
        self.before_properties = outer;
        self.refuse_clause()?;
        self.cursor.expect(Token::CloseBrace, "`}`")?;
        Ok(union)
    }

    fn block(&mut self, needs_result: bool) -> Result<Block> {
        let clauses = self.clauses()?;
        let result = self.cursor.eat_keyword("RETURN").then(|| self.projection()).transpose()?;
        if result.is_none() && (needs_result || clauses.is_empty() || self.at_any(&["UNION"])) {
            self.refuse_clause()?;
            return Err(self.cursor.expected("RETURN").into());
        }
        Ok(Block { clauses, result })
    }

    /// `first`, and the parts that `UNION` joins to it.
    pub(super) fn union(&mut self, first: Block) -> Result<Union> {
        let mut union = Union { blocks: vec![first], all: true };
        while self.cursor.at_keyword("UNION") {
            let start = self.here();
            admit(union.blocks.len(), start, "parts of a UNION")?;
            self.cursor.advance();
            let all = !self.cursor.eat_keyword("DISTINCT") && self.cursor.eat_keyword("ALL");
            if std::mem::replace(&mut union.all, all) != all && union.blocks.len() > 1 {
                return Err(Error::invalid(self.since(start), "UNION and UNION ALL do not mix")
                    .with_remedy("put one of them in CALL { … }"));
            }
            union.blocks.push(self.block(true)?);
        }
        Ok(union)
    }
}

fn admit(so_far: usize, span: Span, what: &str) -> Result<()> {
    if so_far < MAX_CLAUSES {
        return Ok(());
    }
    Err(Error::new(ErrorKind::TooLarge, format!("there are more than {MAX_CLAUSES} {what}"))
        .at(span))
}

fn check_named(Item { expr, name }: &Item) -> Result<()> {
    if matches!(expr.kind, ExprKind::Variable(_)) || name.span.start >= expr.span.end {
        return Ok(());
    }
    Err(Error::invalid(name.span, "after WITH, an expression needs a name")
        .with_remedy("add AS and a name"))
}
