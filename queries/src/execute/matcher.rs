//! Searches for one pattern on behalf of a run.

use std::ops::ControlFlow;
use std::sync::Arc;

use subgrep_objects::{Count, NodeId, Object, Value};
use subgrep_schemata::{Match, Predicate, Schema, SchemaNode, Search, WhyNot};

use super::compile::{Compiled, Purpose, compile};
use super::predicate::{Subject, Translator};
use super::wording::{describe, describe_apart};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Bindings, Context, Evaluator, Pacer};
use crate::plan::{Elements, Pattern, Plan, Slot, Subquery, Term};

/// The schema of a plan that is a pattern alone.
pub fn portable_schema(plan: &Arc<Plan>) -> Result<Schema> {
    let pattern =
        plan.pattern.as_ref().ok_or_else(|| Error::new(ErrorKind::Invalid, "no pattern"))?;
    if let Some(filter) = pattern.filters.iter().find(|filter| filter.is_volatile()) {
        return Err(Error::invalid(filter.span, "a schema cannot draw random numbers"));
    }
    if let Some(filter) = pattern.filters.first() {
        let cause =
            "in a schema, a condition that reads an arc must stand in it and read nothing else";
        return Err(Error::invalid(filter.span, cause).with_remedy("run the pattern as a query"));
    }
    let context = Context::portable(Arc::clone(plan))?;
    let schema = Matcher::new(&context, pattern).compiled.schema;
    #[cfg(feature = "arbitrary")]
    let schema = schema.with_wishes({
        let context = Arc::clone(&context);
        move || crate::generate::wishes(&context)
    });
    Ok(schema.with_wording(move || describe(&context)))
}

/// Why the first pattern of a run has no match, or else a later one that has none for any row.
pub fn why_not(context: &Arc<Context>) -> Result<Option<WhyNot>> {
    let (object, threads) = (&context.object, context.settings.threads);
    let start = Start { object, pins: &[], row: &[], threads };
    if let Some(pattern) = &context.plan.pattern {
        let matcher = Matcher::new(context, pattern);
        if !matcher.exists(pattern, &start)? {
            matcher.account(pattern, &start)?;
            return Ok(Some(matcher.search(&start).explain(describe(context), None)?));
        }
    }
    for pattern in context.plan.later_patterns() {
        let search = Matcher::new(context, pattern).search(&start);
        if !search.conforms()? {
            return Ok(Some(search.explain(describe_apart(context, pattern), None)?));
        }
    }
    Ok(None)
}

/// Whether the pattern of the plan has a match.
pub fn conforms(context: &Arc<Context>) -> Result<bool> {
    context.check()?;
    let Some(pattern) = &context.plan.pattern else { return Ok(true) };
    let (matcher, start) = (Matcher::new(context, pattern), super::source::start(context));
    Ok(matcher.exists(pattern, &start)? || matcher.account(pattern, &start).map(|()| false)?)
}

/// The schema of a plan that is a pattern alone, if nothing in it can fail or reads the object of
/// `context`. It then serves any object.
#[cfg(feature = "batch")]
pub fn lasting_schema(context: &Arc<Context>) -> Option<Schema> {
    let (pattern, tables) = (&context.plan.pattern, &context.plan.tables);
    let pattern =
        pattern.as_ref().filter(|own| own.filters.is_empty() && tables.subqueries.is_empty())?;
    let Compiled { schema, checks, .. } = Matcher::new(context, pattern).compiled;
    checks.is_empty().then_some(schema)
}

/// The row of the first match of a run's own pattern that has these nodes in these slots.
pub fn first_match(context: &Arc<Context>, pins: &[(Slot, NodeId)]) -> Result<Option<Vec<Value>>> {
    let Some(pattern) = &context.plan.pattern else { return Ok(None) };
    let pins: Vec<_> =
        pins.iter().filter_map(|&(slot, node)| Some((pattern.node_in(slot)?, node))).collect();
    let (matcher, start) = (
        Matcher::new(context, pattern),
        Start { object: &context.object, pins: &pins, row: &[], threads: 1 },
    );
    let all = Elements {
        nodes: (0..pattern.nodes.len()).collect(),
        arcs: (0..pattern.arcs.len()).collect(),
    };
    matcher.sift(pattern, &start, &matcher.search(&start), &all, |_, _| ControlFlow::Break(()))
}

pub struct Matcher {
    evaluator: Arc<Evaluator>,
    compiled: Compiled,
    lookups: Vec<(usize, Predicate)>,
}

/// Where a search starts: on which object, from which nodes, and with which slots filled.
pub struct Start<'a> {
    pub object: &'a Object,
    pub pins: &'a [(usize, NodeId)],
    pub row: &'a [Value],
    pub threads: usize,
}

impl Matcher {
    pub fn new(context: &Arc<Context>, pattern: &Pattern) -> Self {
        Self::build(Arc::new(Evaluator::new(Arc::clone(context))), pattern, Vec::new(), None)
    }

    fn build(
        evaluator: Arc<Evaluator>,
        pattern: &Pattern,
        lookups: Vec<(usize, Predicate)>,
        suspect: Option<usize>,
    ) -> Self {
        Matcher { compiled: compile(&evaluator, pattern, &lookups, suspect), evaluator, lookups }
    }

    /// A matcher for this start alone, if the imports in its row give some element a predicate.
    pub fn narrowed(&self, subquery: &Subquery, start: &Start<'_>) -> Option<Self> {
        let pattern = &subquery.pattern;
        let translator = Translator::importing(&self.evaluator, &subquery.imports, start);
        let lookups = subquery.lookups.iter().filter_map(|&(element, filter)| {
            let filter = &pattern.filters[filter];
            let (term, subject) = if element < pattern.nodes.len() {
                (filter, Subject::Node)
            } else {
                (&filter.operands[0], Subject::Trail)
            };
            Some((element, translator.structured(term, subject)?))
        });
        let lookups: Vec<_> = lookups.collect();
        (!lookups.is_empty())
            .then(|| Self::build(Arc::clone(&self.evaluator), pattern, lookups, None))
    }

    pub fn evaluator(&self) -> &Evaluator {
        &self.evaluator
    }

    pub fn search(&self, start: &Start<'_>) -> Search {
        let settings = &self.evaluator.context.settings;
        let mut search = self
            .compiled
            .schema
            .search(start.object)
            .threads(start.threads)
            .gate(settings.gate.clone())
            .shortcuts(settings.shortcuts);
        if let Some(control) = &settings.control {
            search = search.control(control);
        }
        start
            .pins
            .iter()
            .fold(search, |search, &(node, image)| search.pin(self.compiled.nodes[node], image))
    }

    pub fn focus(&self, search: Search, focus: &Elements) -> Search {
        let Compiled { nodes, arcs, .. } = &self.compiled;
        let search = search.focus(focus.nodes.iter().map(|&node| nodes[node]));
        search.focus_arcs(focus.arcs.iter().map(|&arc| arcs[arc]))
    }

    pub fn tally(&self, search: Search, reads: &Elements) -> Search {
        search.tally(reads.nodes.iter().map(|&node| self.compiled.nodes[node]))
    }

    /// Puts the images of `reads` in their slots, in a row that holds the previous match.
    #[inline]
    pub fn load(&self, pattern: &Pattern, reads: &Elements, found: &Match, row: &mut [Value]) {
        // Schema nodes are made in the order of the pattern's nodes.
        let moved = found.sole_move().map(SchemaNode::index);
        for &node in if moved.is_some() { moved.as_slice() } else { &reads.nodes } {
            row[pattern.nodes[node].slot] = found.nodes()[node].into();
        }
        for &index in &reads.arcs {
            let arc = &pattern.arcs[index];
            row[arc.element.slot] = arc.value(found.trail(self.compiled.arcs[index]));
            if let Some(slot) = arc.cuts() {
                row[slot] = found.cuts(self.compiled.arcs[index]).to_vec().into();
            }
        }
    }

    /// The number of matches that pass the pattern's filters.
    pub fn count(&self, pattern: &Pattern, start: &Start<'_>) -> Result<Count> {
        let mut search = self.search(start);
        if pattern.filters.is_empty() {
            return Ok(search.count()?);
        }
        let reads = pattern.elements(pattern.filters.iter().flat_map(Term::slots));
        if reads.arcs.is_empty() && !pattern.is_volatile() {
            search = self.tally(search, &reads);
        }
        let mut count = Count::ZERO;
        self.sift(pattern, start, &search, &reads, |_, weight| {
            count += weight.clone();
            ControlFlow::Continue(())
        })?;
        Ok(count)
    }

    /// Whether some match passes the pattern's filters.
    pub fn exists(&self, pattern: &Pattern, start: &Start<'_>) -> Result<bool> {
        Ok(match pattern.filters.is_empty() {
            true => self.search(start).conforms()?,
            false => self.witness(pattern, start, None)?.is_some(),
        })
    }

    /// The row of some match that passes the pattern's filters, with what they and `also` read.
    fn witness(
        &self,
        pattern: &Pattern,
        start: &Start<'_>,
        also: Option<&Term>,
    ) -> Result<Option<Vec<Value>>> {
        let reads = pattern.elements(pattern.filters.iter().chain(also).flat_map(Term::slots));
        let search = self.focus(self.search(start), &reads);
        self.sift(pattern, start, &search, &reads, |_, _| ControlFlow::Break(()))
    }

    /// Shows `visit` each match that passes the filters, with its weight. Gives the row where it broke.
    pub fn sift(
        &self,
        pattern: &Pattern,
        start: &Start<'_>,
        search: &Search,
        reads: &Elements,
        mut visit: impl FnMut(&[Value], &Count) -> ControlFlow<()>,
    ) -> Result<Option<Vec<Value>>> {
        let mut row = start.row.to_vec();
        row.resize(self.evaluator.context.plan.tables.width, Value::Null);
        let mut matches = search.iter();
        while let Some(found) = matches.advance()? {
            self.load(pattern, reads, found, &mut row);
            if self.admits(pattern, start.object, &row)? && visit(&row, found.weight()).is_break() {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    /// Whether the match in `row` passes the pattern's filters.
    pub fn admits(&self, pattern: &Pattern, object: &Object, row: &[Value]) -> Result<bool> {
        for filter in &pattern.filters {
            if !self.evaluator.on(object, Bindings::Row(row)).holds(filter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Tries the conditions inside quantified arcs on every arc, so that [`Self::failure`] knows
    /// whether any search could fail on one.
    pub fn try_all_arcs(&self) -> Result<()> {
        let (context, mut pacer) = (&self.evaluator.context, Pacer::default());
        for check in self.compiled.checks.iter().filter(|check| check.purpose == Purpose::Trail) {
            for arc in context.object.arcs() {
                pacer.tick(context)?;
                check.test(&context.object, Bindings::One(&arc.id().into()));
            }
        }
        Ok(())
    }

    /// Why some condition could not be computed, perhaps for an element that is in no match.
    pub fn failure(&self) -> Option<&Error> {
        self.compiled.checks.iter().find_map(|check| check.failure.get())
    }

    /// Reports, after a search, a condition that could not be computed.
    ///
    /// The matcher tries conditions on elements that turn out to be in no match. A failure there
    /// is no fault of the query, so a second search asks whether one can be part of a match.
    pub fn account(&self, pattern: &Pattern, start: &Start<'_>) -> Result<()> {
        for (index, check) in self.compiled.checks.iter().enumerate() {
            let Some(failure) = check.failure.get() else { continue };
            self.evaluator.context.check()?;
            if check.purpose == Purpose::Trail {
                return Err(failure.clone());
            }
            let probe = Self::build(
                Arc::clone(&self.evaluator),
                pattern,
                self.lookups.clone(),
                Some(index),
            );
            if let Some(row) = probe.witness(pattern, start, Some(&check.term))? {
                self.evaluator.on(start.object, Bindings::Row(&row)).holds(&check.term)?;
            }
        }
        Ok(())
    }
}
