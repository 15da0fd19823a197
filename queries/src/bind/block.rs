//! The clauses that make rows: `MATCH`, `UNWIND`, `CALL` and `UNION`, and queries inside expressions.

use std::mem::{replace, take};
use std::sync::Arc;

use itertools::Itertools;

use super::pattern::taken;
use super::{Binder, Kind, Scope, Variable};
use crate::error::{Error, Result, Span};
use crate::eval::Function;
use crate::plan::{Body, Call, Join, Nested, Op, Pattern, Repeats, Slot, Step, Subquery, Term};
use crate::syntax::tree::{self, Block, Clause, Item, Question, Union, Word};

impl Binder<'_> {
    pub(super) fn clause(&mut self, clause: &Clause) -> Result<()> {
        match clause {
            Clause::Match(source) => self.join(source, false)?,
            Clause::Optional(source) => self.join(source, true)?,
            Clause::Call(call) => self.call_clause(call)?,
            Clause::With(projection, condition) => {
                self.project(projection, condition.as_ref())?;
                for (name, variable) in &self.outer {
                    self.scope.entry(name.clone()).or_insert(*variable);
                }
            }
            Clause::Unwind(Item { expr, name }) => {
                let (list, slot) = (self.term(expr)?, self.new_slot());
                self.given.extend(self.is_given(&list).then_some(slot));
                self.steps.push(Step::Unwind(slot, list));
                self.introduce(name, Variable { slot, kind: Kind::Value })?;
            }
            Clause::Let(items) => {
                for item in items {
                    let (term, variable) = self.column(item)?;
                    self.assign(variable.slot, &term);
                    self.introduce(&item.name, variable)?;
                }
            }
            Clause::Filter(condition) => {
                let term = self.condition(condition)?;
                self.steps.push(Step::Filter(term));
            }
            Clause::Page(page) => self.page(page)?,
        }
        Ok(())
    }

    fn introduce(&mut self, name: &Word, variable: Variable) -> Result<()> {
        match self.scope.insert(name.text.clone(), variable) {
            Some(_) => Err(taken(name, "something else")),
            None => Ok(()),
        }
    }

    /// Whether the next clause gets one row in the whole run.
    fn is_at_start(&self) -> bool {
        let is_constant = |step: &Step| matches!(step, Step::Assign(_, term) if term.is_fixed());
        self.runs_once && self.first.is_none() && self.steps.iter().all(is_constant)
    }

    fn join(&mut self, source: &tree::Pattern, optional: bool) -> Result<()> {
        let (first_slot, leads) = (self.tables.width, !optional && self.is_at_start());
        let pattern = self.pattern(source)?;
        let found = optional.then(|| self.new_slot());
        if leads && (first_slot == 0 || pattern.imports(first_slot).is_empty()) {
            self.first = Some(pattern);
        } else {
            let subquery = Subquery::enclosed(Question::Count, pattern, first_slot);
            self.steps.push(Step::Match(Box::new(Join::new(
                subquery,
                self.tables.joins,
                first_slot,
                found,
            ))));
            self.tables.joins += 1;
        }
        // Those of an enclosing pattern come first.
        let own = self.aliases.partition_point(|&slot, _| slot < first_slot);
        for (slot, term) in self.aliases.drain(own..) {
            let span = term.span;
            self.steps.push(Step::Assign(
                slot,
                match found {
                    Some(found) => Term::new(Op::Case, vec![Term::slot(found, span), term], span),
                    None => term,
                },
            ));
        }
        Ok(())
    }

    /// The patterns of the clauses so far.
    pub(super) fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        let joined = self.steps.iter().filter_map(|step| match step {
            Step::Match(join) => Some(&join.subquery.pattern),
            _ => None,
        });
        self.first.iter().chain(joined)
    }

    /// Binds a query inside this one, which sees `visible` throughout. Gives its columns too.
    fn body(
        &mut self,
        visible: Scope,
        runs_once: bool,
        inner: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<(Body, Scope)> {
        let (steps, first) = (take(&mut self.steps), self.first.take());
        let (outer, scope) =
            (replace(&mut self.outer, visible.clone()), replace(&mut self.scope, visible));
        let flags = (replace(&mut self.runs_once, runs_once), take(&mut self.in_pattern));
        self.per_row(inner)?;
        (self.runs_once, self.in_pattern, self.outer) = (flags.0, flags.1, outer);
        let (pattern, columns) = (replace(&mut self.first, first), replace(&mut self.scope, scope));
        let slots = columns.values().map(|column| column.slot).collect();
        Ok((
            Body {
                pattern,
                steps: replace(&mut self.steps, steps),
                columns: slots,
                ..Body::default()
            },
            columns,
        ))
    }

    /// Afterwards the scope holds the columns.
    fn block(&mut self, block: &Block) -> Result<()> {
        block.clauses.iter().try_for_each(|clause| self.clause(clause))?;
        match &block.result {
            Some(projection) => self.result(projection)?,
            None => self.scope.clear(),
        }
        Ok(())
    }

    /// Afterwards the scope holds the columns.
    pub(super) fn union(&mut self, union: &Union) -> Result<()> {
        if let [block] = &union.blocks[..] {
            return self.block(block);
        }
        let (first_slot, mut bodies, mut shared) = (self.tables.width, Vec::new(), None::<Scope>);
        for block in &union.blocks {
            let (mut body, columns) =
                self.body(self.scope.clone(), self.runs_once, |binder| binder.block(block))?;
            let shared = shared.get_or_insert_with(|| columns.clone());
            let slots: Option<Vec<_>> =
                shared.keys().map(|name| Some(columns.get(name)?.slot)).collect();
            body.columns = slots.filter(|slots| slots.len() == columns.len()).ok_or_else(|| {
                let [own, wanted] = [&columns, &*shared].map(|scope| scope.keys().join(", "));
                let cause = format!(
                    "this part of the UNION has the columns {own}, and the first has {wanted}"
                );
                Error::invalid(place_of_columns(block), cause)
                    .with_remedy("give them the same names with AS")
            })?;
            for (_, column) in
                shared.iter_mut().filter(|(name, own)| own.kind != columns[*name].kind)
            {
                column.kind = Kind::Value;
            }
            bodies.push(body);
        }
        self.scope = self.push_call(bodies, shared.unwrap_or_default(), first_slot, false);
        if !union.all {
            self.steps
                .push(Step::Distinct(self.scope.values().map(|column| column.slot).collect()));
        }
        Ok(())
    }

    fn call_clause(&mut self, call: &tree::Call) -> Result<()> {
        let import = |name: &Word| Ok((name.text.clone(), self.variable(&name.text, name.span)?));
        let visible = match &call.imports {
            Some(names) => names.iter().map(import).collect::<Result<_>>()?,
            None => self.scope.clone(),
        };
        let (first_slot, runs_once) = (self.tables.width, self.is_at_start() && visible.is_empty());
        let (mut body, mut columns) =
            self.body(visible, runs_once, |binder| binder.union(&call.union))?;
        columns
            .retain(|name, column| self.scope.get(name).is_none_or(|own| own.slot != column.slot));
        body.columns = columns.values().map(|column| column.slot).collect();
        let span = place_of_columns(&call.union.blocks[0]);
        let columns = self.push_call(vec![body], columns, first_slot, call.optional);
        columns
            .into_iter()
            .try_for_each(|(text, column)| self.introduce(&Word { text, span }, column))
    }

    /// Adds the step that runs `bodies`, and gives the variables that get their columns.
    fn push_call(
        &mut self,
        bodies: Vec<Body>,
        mut columns: Scope,
        first_slot: Slot,
        optional: bool,
    ) -> Scope {
        for column in columns.values_mut() {
            column.slot = self.new_slot();
            if let Kind::Arc { ends, .. } = &mut column.kind {
                *ends = None;
            }
        }
        self.steps.push(Step::Call(Box::new(Call {
            imports: bodies.iter().flat_map(|body| body.imports(first_slot)).collect(),
            bodies: bodies.into_iter().map(Arc::new).collect(),
            slots: columns.values().map(|column| column.slot).collect(),
            repeats: Repeats::Streamed,
            optional,
        })));
        columns
    }

    /// `EXISTS`, `COUNT` or `COLLECT`.
    pub(super) fn subquery(
        &mut self,
        question: Question,
        union: &Union,
        span: Span,
    ) -> Result<Term> {
        if let [Block { clauses, result: None }] = &union.blocks[..]
            && let [Clause::Match(pattern)] = &clauses[..]
        {
            return self.pattern_subquery(question, pattern, span);
        }
        let (first_slot, draws) = (self.tables.width, self.draws);
        let (mut body, columns) =
            self.body(self.scope.clone(), false, |binder| binder.union(union))?;
        if question != Question::Collect {
            body.columns.clear();
        } else if columns.len() != 1 {
            return Err(Error::invalid(span, "COLLECT needs a query with one column"));
        }
        let imports = body.imports(first_slot);
        let repeats =
            if question == Question::Exists { Repeats::Ignored } else { Repeats::Counted };
        body.settle(repeats, self.tables.is_repeatable);
        let term = self.asking(Op::Nested(self.tables.nested.len()), &imports, draws, span);
        self.tables.nested.push(Nested { question, body: Arc::new(body), imports });
        Ok(term)
    }

    pub(super) fn pattern_subquery(
        &mut self,
        question: Question,
        source: &tree::Pattern,
        span: Span,
    ) -> Result<Term> {
        let (visible, first_slot, draws) = (self.scope.len(), self.tables.width, self.draws);
        let pattern = self.per_row(|binder| binder.pattern(source))?;
        self.scope.truncate(visible);
        self.aliases.retain(|&slot, _| slot < first_slot);
        let subquery = Subquery::enclosed(question, pattern, first_slot);
        let term =
            self.asking(Op::Subquery(self.tables.subqueries.len()), &subquery.imports, draws, span);
        self.tables.subqueries.push(subquery);
        Ok(term)
    }

    /// The term for a subquery. If that has drawn a random number, a last operand draws one too, so
    /// that the term is known to vary.
    fn asking(&mut self, op: Op, imports: &[Slot], draws_before: usize, span: Span) -> Term {
        let mut operands: Vec<_> = imports.iter().map(|&slot| Term::slot(slot, span)).collect();
        if self.draws > draws_before {
            operands.extend(
                Function::named("rand").map(|rand| Term::new(Op::Call(rand), Vec::new(), span)),
            );
        }
        self.compose(op, operands, span)
    }
}

fn place_of_columns(block: &Block) -> Span {
    let place = |result: &tree::Projection| {
        result
            .star
            .or_else(|| Some(result.items.first()?.expr.span.to(result.items.last()?.name.span)))
    };
    block.result.as_ref().and_then(place).unwrap_or_default()
}
