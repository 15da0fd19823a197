//! Clauses to steps.

use smol_str::{SmolStr, format_smolstr};

use super::{Binder, Kind, Scope, Variable};
use crate::error::{Error, Result, Span};
use crate::plan::{Group, Op, Output, Pattern, Plan, Slice, Slot, Sort, Step, Term};
use crate::syntax::tree::{
    self, Clause, Ending, Expr, ExprKind, Operator, Page, Projection, SortKey, Word,
};

/// A sort key, and whether it descends.
type Order = Vec<(Term, bool)>;

impl Binder<'_> {
    pub fn query(mut self, query: &tree::Query) -> Result<Plan> {
        let mut pattern = None;
        for clause in &query.clauses {
            match clause {
                Clause::Match(source) => {
                    pattern = Some(self.pattern(source)?);
                    self.assign_aliases();
                }
                Clause::With(projection, condition) => {
                    self.project(projection, condition.as_ref())?
                }
            }
        }
        match &query.ending {
            Ending::Construct { each, paths } => {
                let output = Output::Objects(self.template(*each, paths)?);
                return Ok(Plan::new(pattern, self.steps, output, self.tables));
            }
            Ending::Return(projection) => {
                self.project(projection, None)?;
                if let (true, Some(star)) = (self.scope.is_empty(), projection.star) {
                    return Err(Error::invalid(
                        star,
                        "`*` stands for nothing: no element is named",
                    ));
                }
            }
            Ending::Steps(steps, page) => {
                let (bare, slot) = self.bare_steps(steps, query.span)?;
                pattern = Some(bare);
                self.scope.insert("value".into(), Variable { slot, kind: Kind::Value });
                let order = self.order(page)?;
                self.paginate(order, page)?;
            }
            Ending::Focus(names, page) => self.focus(names, page, pattern.as_ref())?,
            Ending::Matches(page) => {
                if let (true, Some(pattern), [_]) =
                    (self.scope.is_empty(), &pattern, &query.clauses[..])
                {
                    pattern.nodes.iter().for_each(|node| self.reveal(pattern, node.slot));
                }
                let order = self.order(page)?;
                self.paginate(order, page)?;
            }
        }
        let names = self.scope.keys().map(SmolStr::to_string).collect();
        let slots = self.scope.values().map(|column| column.slot).collect();
        Ok(Plan::new(pattern, self.steps, Output::Rows { names, slots }, self.tables))
    }

    /// Makes a column of the node in `slot`, numbering it if it has no name.
    fn reveal(&mut self, pattern: &Pattern, slot: Slot) {
        let Some(node) = pattern.node_in(slot) else { return };
        if self.scope.values().all(|column| column.slot != slot) {
            let name = pattern.nodes[node].name.clone();
            let mut name = name.unwrap_or_else(|| format_smolstr!("node{}", node + 1));
            while self.scope.contains_key(&name) {
                name = format_smolstr!("{name}_");
            }
            self.scope.insert(name, Variable { slot, kind: Kind::Node });
        }
    }

    fn focus(&mut self, names: &[Word], page: &Page, pattern: Option<&Pattern>) -> Result<()> {
        let (mut focused, mut all_ends) = (Scope::default(), Vec::new());
        for name in names {
            let variable = self.variable(&name.text, name.span)?;
            match variable.kind {
                Kind::Node => {}
                Kind::Arc { ends: Some(ends), .. } => all_ends.extend(ends),
                _ => {
                    let cause = format!("`{}` is not, or no longer, part of the schema", name.text);
                    return Err(Error::invalid(name.span, cause).with_remedy("use RETURN DISTINCT"));
                }
            }
            add_column(&mut focused, name, variable)?;
        }
        self.scope = focused;
        if let Some(pattern) = pattern {
            all_ends.into_iter().for_each(|slot| self.reveal(pattern, slot));
        }
        self.steps.push(Step::Distinct(self.scope.values().map(|column| column.slot).collect()));
        let order = self.order(page)?;
        self.paginate(order, page)
    }

    /// `WITH` or `RETURN`. Afterwards the scope holds its columns.
    fn project(&mut self, projection: &Projection, condition: Option<&Expr>) -> Result<()> {
        let mut columns =
            if projection.star.is_some() { self.scope.clone() } else { Scope::default() };
        let mut key_slots: Vec<_> = columns.values().map(|column| column.slot).collect();
        // Each column's term and slot: those without an aggregate are the grouping keys.
        let (mut keys, mut totals) = (Vec::new(), Vec::new());
        self.aggregates = Some(Vec::new());
        for item in &projection.items {
            let term = self.term(&item.expr)?;
            let variable = match &item.expr.kind {
                ExprKind::Variable(name) => self.variable(name, item.expr.span)?,
                _ => {
                    let slot = term.as_slot().unwrap_or_else(|| self.new_slot());
                    Variable { slot, kind: Kind::Value }
                }
            };
            add_column(&mut columns, &item.name, variable)?;
            let mut aggregates = self.aggregates.iter().flatten();
            let slots = term.slots();
            if aggregates.any(|aggregate| slots.contains(&aggregate.slot)) {
                totals.push((term, variable.slot));
            } else {
                key_slots.push(variable.slot);
                keys.push((term, variable.slot));
            }
        }
        let grouped = !totals.is_empty();
        let narrowed = grouped || projection.distinct;
        let in_columns = self.aggregates.as_ref().map_or(0, Vec::len);

        // ORDER BY and WHERE see the columns, and behind them what came before.
        self.scope.extend(columns.iter().map(|(name, column)| (name.clone(), *column)));
        let mut order = self.order(&projection.page)?;
        let aggregates = self.aggregates.take().unwrap_or_default();
        let mut condition = condition.map(|condition| self.term(condition)).transpose()?;
        for extra in &aggregates[in_columns..] {
            let reads = extra.argument.as_ref().map(Term::slots).unwrap_or_default();
            if !grouped
                || projection.distinct
                || totals.iter().any(|(_, slot)| reads.contains(slot))
            {
                return Err(Error::invalid(
                    extra.span,
                    "this aggregate must be one of the columns",
                ));
            }
        }

        keys.iter().for_each(|(term, slot)| self.assign(*slot, term));
        let mut free = key_slots.clone();
        if grouped {
            free.extend(aggregates.iter().map(|aggregate| aggregate.slot));
            self.steps.push(Step::Group(Group { keys: key_slots, aggregates: aggregates.into() }));
            for (term, slot) in &mut totals {
                term.restrict(&keys, &free).map_err(ungrouped)?;
                self.assign(*slot, term);
            }
            free.extend(totals.iter().map(|&(_, slot)| slot));
        } else if projection.distinct {
            self.steps.push(Step::Distinct(key_slots));
        }
        if narrowed {
            for term in order.iter_mut().map(|(term, _)| term).chain(&mut condition) {
                term.restrict(&keys, &free).map_err(ungrouped)?;
            }
            for column in columns.values_mut() {
                if let Kind::Arc { ends, .. } = &mut column.kind {
                    *ends = ends.filter(|ends| ends.iter().all(|end| free.contains(end)));
                }
            }
        }
        self.scope = columns;
        self.paginate(order, &projection.page)?;
        self.steps.extend(condition.map(Step::Filter));
        Ok(())
    }

    fn assign(&mut self, slot: Slot, term: &Term) {
        if term.as_slot() != Some(slot) {
            self.steps.push(Step::Assign(slot, term.clone()));
        }
    }

    /// The slot that holds the value of `term` from now on.
    pub(super) fn store(&mut self, term: &Term) -> Slot {
        let slot = term.as_slot().unwrap_or_else(|| self.new_slot());
        self.assign(slot, term);
        slot
    }

    fn order(&mut self, page: &Page) -> Result<Order> {
        let mut order = Order::new();
        for SortKey { expr, descending, nulls_first } in &page.order {
            let term = self.term(expr)?;
            if term.is_fixed() {
                return Err(Error::invalid(expr.span, "this key is the same for every row")
                    .with_remedy("order by a column's name or by an expression"));
            }
            // Null is the greatest value, so it takes a key of its own to put it at the other end.
            if nulls_first != descending {
                let is_null = Op::Operator(Operator::IsNull);
                order.push((Term::new(is_null, vec![term.clone()], expr.span), *nulls_first));
            }
            order.push((term, *descending));
        }
        Ok(order)
    }

    fn paginate(&mut self, order: Order, page: &Page) -> Result<()> {
        if !order.is_empty() {
            let keys =
                order.iter().map(|(term, descending)| (self.store(term), *descending)).collect();
            self.steps.push(Step::Sort(Sort { keys, ..Sort::default() }));
        }
        let mut amount = |expr: &Expr| match self.term(expr)? {
            term if term.is_fixed() => Ok(term),
            _ => Err(Error::invalid(expr.span, "SKIP and LIMIT cannot depend on the row")),
        };
        let skip = page.skip.as_deref().map(&mut amount).transpose()?;
        let limit = page.limit.as_deref().map(&mut amount).transpose()?;
        if skip.is_some() || limit.is_some() {
            self.steps.push(Step::Slice(Slice { skip, limit }));
        }
        Ok(())
    }
}

fn add_column(columns: &mut Scope, name: &Word, variable: Variable) -> Result<()> {
    match columns.insert(SmolStr::clone(&name.text), variable) {
        Some(_) => Err(Error::invalid(name.span, format!("two columns are named `{}`", name.text))),
        None => Ok(()),
    }
}

fn ungrouped(span: Span) -> Error {
    Error::invalid(span, "this can differ between rows that DISTINCT or an aggregate makes one")
        .with_remedy("make it a column of its own, or put it inside an aggregate")
}
