//! The end of a query, and the clauses that shape rows, to steps.

use smol_str::{SmolStr, format_smolstr};

use super::{Binder, Kind, Scope, Variable};
use crate::error::{Error, Result, Span};
use crate::plan::{Constant, Group, Op, Output, Plan, Slice, Slot, Sort, Step, Term};
use crate::syntax::tree::{
    self, Ending, Expr, ExprKind, Item, Operator, Page, Projection, SortKey, Word,
};

/// A sort key, and whether it descends.
type Order = Vec<(Term, bool)>;

impl Binder<'_> {
    /// With `reveals`, the rows of a bare pattern also hold its elements that have no name.
    pub fn query(mut self, query: &tree::Query, reveals: bool) -> Result<Plan> {
        self.start(query.when.as_deref())?;
        query.clauses.iter().try_for_each(|clause| self.clause(clause))?;
        let mut unnamed = Vec::new();
        match &query.ending {
            Ending::Construct { each, paths } => {
                let output = Output::Objects(self.template(*each, paths)?);
                return Ok(Plan::new(self.first, self.steps, output, self.tables));
            }
            Ending::Why(subject, field) => self.why(subject, field.as_ref())?,
            Ending::Update(_) if self.tables.lens.program.is_some() => {
                return Err(Error::unsupported(query.span, "changing a store after a rule")
                    .with_remedy("write what the rules derive to a file, and commit that"));
            }
            Ending::Update(updates) => {
                let output = Output::Rows { names: [].into(), slots: self.updates(updates)? };
                return Ok(Plan::new(self.first, self.steps, output, self.tables));
            }
            Ending::Return(projection) => self.result(projection)?,
            Ending::Union(union) => self.union(union)?,
            Ending::Steps(steps, page) => {
                let (bare, slot) = self.bare_steps(steps, query.span)?;
                self.first = Some(bare);
                self.scope.insert("value".into(), Variable { slot, kind: Kind::Value });
                self.page(page)?;
            }
            Ending::Focus(names, page) => self.focus(names, page)?,
            Ending::Matches(page) => {
                let only_matches = query
                    .clauses
                    .iter()
                    .all(|own| matches!(own, tree::Clause::Match(_) | tree::Clause::Optional(_)));
                if self.scope.is_empty() && only_matches {
                    let nodes = self.patterns().flat_map(|pattern| &pattern.nodes);
                    nodes
                        .map(|node| node.slot)
                        .collect::<Vec<_>>()
                        .into_iter()
                        .for_each(|slot| self.reveal(slot));
                }
                for pattern in self.patterns().filter(|_| reveals && only_matches) {
                    let arcs = pattern
                        .arcs
                        .iter()
                        .filter(|arc| arc.route.is_none())
                        .map(|arc| &arc.element);
                    unnamed.extend(
                        pattern
                            .nodes
                            .iter()
                            .chain(arcs)
                            .filter(|own| own.name.is_none())
                            .map(|own| own.slot),
                    );
                }
                self.page(page)?;
            }
        }
        let names = self
            .scope
            .keys()
            .map(SmolStr::to_string)
            .chain(unnamed.iter().map(|_| String::new()))
            .collect();
        let slots = self.scope.values().map(|column| column.slot).chain(unnamed).collect();
        Ok(Plan::new(self.first, self.steps, Output::Rows { names, slots }, self.tables))
    }

    /// `RETURN`. Afterwards the scope holds its columns.
    pub(super) fn result(&mut self, projection: &Projection) -> Result<()> {
        self.project(projection, None)?;
        match projection.star.filter(|_| self.scope.is_empty()) {
            Some(star) => Err(Error::invalid(star, "`*` stands for nothing: no element is named")),
            None => Ok(()),
        }
    }

    /// Makes a column of the node in `slot`, numbering it if it has no name.
    fn reveal(&mut self, slot: Slot) {
        let nodes = self.patterns().flat_map(|pattern| &pattern.nodes);
        let found = nodes.zip(1..).find(|(node, _)| node.slot == slot);
        let name = found.map(|(node, number)| {
            node.name.clone().unwrap_or_else(|| format_smolstr!("node{number}"))
        });
        if let Some(mut name) =
            name.filter(|_| self.scope.values().all(|column| column.slot != slot))
        {
            while self.scope.contains_key(&name) {
                name = format_smolstr!("{name}_");
            }
            self.scope.insert(name, Variable { slot, kind: Kind::Node });
        }
    }

    fn focus(&mut self, names: &[Word], page: &Page) -> Result<()> {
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
        all_ends.into_iter().for_each(|slot| self.reveal(slot));
        self.steps.push(Step::Distinct(self.scope.values().map(|column| column.slot).collect()));
        self.page(page)
    }

    pub(super) fn page(&mut self, page: &Page) -> Result<()> {
        let order = self.order(page)?;
        self.paginate(order, page)
    }

    /// The term of a column, and the variable that is to hold it.
    pub(super) fn column(&mut self, item: &Item) -> Result<(Term, Variable)> {
        let term = self.term(&item.expr)?;
        if let ExprKind::Variable(name) = &item.expr.kind {
            return Ok((term, self.variable(name, item.expr.span)?));
        }
        let kind = match term.op {
            Op::Operator(Operator::List) => Kind::List,
            Op::Constant(Constant(ref value)) if !value.is_null() => Kind::Plain,
            Op::Map(_) => Kind::Plain,
            _ => Kind::Value,
        };
        let slot = term.as_slot().unwrap_or_else(|| self.new_slot());
        self.given.extend(self.is_given(&term).then_some(slot));
        if term.is_fixed() && term.is_small() {
            self.constants.insert(slot, term.clone());
        }
        Ok((term, Variable { slot, kind }))
    }

    /// `WITH` or `RETURN`. Afterwards the scope holds its columns.
    pub(super) fn project(
        &mut self,
        projection: &Projection,
        condition: Option<&Expr>,
    ) -> Result<()> {
        let mut columns =
            if projection.star.is_some() { self.scope.clone() } else { Scope::default() };
        let mut key_slots: Vec<_> = columns.values().map(|column| column.slot).collect();
        // Each column's term and slot: those without an aggregate are the grouping keys.
        let (mut keys, mut totals) = (Vec::new(), Vec::new());
        self.aggregates = Some(Vec::new());
        for item in &projection.items {
            let (term, variable) = self.column(item)?;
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
        let mut condition = condition.map(|condition| self.condition(condition)).transpose()?;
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
        free.extend(self.outer.values().map(|variable| variable.slot));
        // Beside an aggregate, only a variable or a property is recognised as a key.
        let results: Vec<_> = aggregates.iter().map(|aggregate| aggregate.slot).collect();
        let restrict = |term: &mut Term, free: &[Slot]| {
            if !term.slots().iter().any(|slot| results.contains(slot)) {
                return term.restrict(&keys, free).map_err(ungrouped);
            }
            let plain: Vec<_> = keys.iter().filter(|(key, _)| is_plain(key)).cloned().collect();
            term.restrict(&plain, free).map_err(ungrouped)
        };
        if grouped {
            free.extend(&results);
            self.steps.push(Step::Group(Group { keys: key_slots, aggregates: aggregates.into() }));
            for (term, slot) in &mut totals {
                restrict(term, &free)?;
                self.assign(*slot, term);
            }
            free.extend(totals.iter().map(|&(_, slot)| slot));
        } else if projection.distinct {
            self.steps.push(Step::Distinct(key_slots));
        }
        if narrowed {
            for term in order.iter_mut().map(|(term, _)| term).chain(&mut condition) {
                restrict(term, &free)?;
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

    pub(super) fn assign(&mut self, slot: Slot, term: &Term) {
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
            // A random number of rows is drawn once, though both the search and a step read it.
            term if term.slots().is_empty() && !term.searches() => {
                Ok(Term { memo: Some(self.new_memo()), ..term })
            }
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

fn is_plain(term: &Term) -> bool {
    matches!(term.op, Op::Slot(_) | Op::Property(_)) && term.operands.iter().all(is_plain)
}

fn ungrouped(span: Span) -> Error {
    Error::invalid(span, "this can differ between rows that DISTINCT or an aggregate makes one")
        .with_remedy(
            "make it a column of its own, name it in a WITH clause, or put it inside an aggregate",
        )
}
