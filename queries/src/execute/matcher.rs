//! Searches for one pattern on behalf of a run.

use std::sync::Arc;

use subgrep_objects::{NodeId, Object, Value};
use subgrep_schemata::{Match, Schema, SchemaNode, Search};

use super::compile::{Compiled, compile};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Bindings, Context, Evaluator};
use crate::plan::{Elements, Pattern, Plan, Subquery, Term};
use crate::syntax::tree::Direction;

/// The schema of a plan that is a pattern alone.
pub fn portable_schema(plan: &Arc<Plan>) -> Result<Schema> {
    let pattern =
        plan.pattern.as_ref().ok_or_else(|| Error::new(ErrorKind::Invalid, "no pattern"))?;
    if let Some(filter) = pattern.filters.first() {
        let cause =
            "in a schema, a condition that reads an arc must stand in it and read nothing else";
        return Err(Error::invalid(filter.span, cause).with_remedy("run the pattern as a query"));
    }
    Ok(Matcher::new(&Context::portable(Arc::clone(plan))?, pattern).compiled.schema)
}

pub struct Matcher {
    evaluator: Arc<Evaluator>,
    compiled: Compiled,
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
        Self::probing(Arc::new(Evaluator::new(Arc::clone(context))), pattern, None)
    }

    fn probing(evaluator: Arc<Evaluator>, pattern: &Pattern, suspect: Option<usize>) -> Self {
        Matcher { compiled: compile(&evaluator, pattern, suspect), evaluator }
    }

    pub fn search(&self, start: &Start<'_>) -> Search {
        let settings = &self.evaluator.context.settings;
        let mut search = self
            .compiled
            .schema
            .search(start.object)
            .threads(start.threads)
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
            let mut trail = found.trail(self.compiled.arcs[index]).iter().copied().map(Value::Arc);
            row[arc.element.slot] = match (arc.lengths, arc.direction) {
                (None, _) => trail.next().into(),
                (_, Direction::Left) => Value::List(trail.rev().collect()),
                _ => Value::List(trail.collect()),
            };
        }
    }

    /// Answers `EXISTS`, given the values of the subquery's imports.
    pub fn exists(
        &self,
        subquery: &Subquery,
        object: &Object,
        imports: Vec<Value>,
    ) -> Result<bool> {
        let pattern = &subquery.pattern;
        let (mut pins, mut row) = (Vec::new(), Vec::new());
        if !pattern.filters.is_empty() {
            row.resize(self.evaluator.context.plan.tables.width, Value::Null);
        }
        for (&slot, value) in subquery.imports.iter().zip(imports) {
            match (pattern.node_in(slot), &value) {
                (Some(node), Value::Node(image)) => pins.push((node, *image)),
                (Some(_), Value::Null) => return Ok(false),
                (Some(_), other) => return Err(Error::wrong_type("a node in the pattern", other)),
                (None, _) => row[slot] = value,
            }
        }
        let start = Start { object, pins: &pins, row: &row, threads: 1 };
        let found = if pattern.filters.is_empty() {
            self.search(&start).conforms()?
        } else {
            self.witness(pattern, &start, None)?.is_some()
        };
        if !found {
            self.account(pattern, &start)?;
        }
        Ok(found)
    }

    /// The row of some match that passes the pattern's filters, with what they and `also` read.
    fn witness(
        &self,
        pattern: &Pattern,
        start: &Start<'_>,
        also: Option<&Term>,
    ) -> Result<Option<Vec<Value>>> {
        let reads = pattern.elements(pattern.filters.iter().chain(also).flat_map(Term::slots));
        let mut row = start.row.to_vec();
        row.resize(self.evaluator.context.plan.tables.width, Value::Null);
        let mut matches = self.focus(self.search(start), &reads).iter();
        'matches: while let Some(found) = matches.advance()? {
            self.load(pattern, &reads, found, &mut row);
            for filter in &pattern.filters {
                if !self.evaluator.on(start.object, Bindings::Row(&row)).holds(filter)? {
                    continue 'matches;
                }
            }
            return Ok(Some(row));
        }
        Ok(None)
    }

    /// Reports, after a search, a condition that could not be computed.
    ///
    /// The matcher tries conditions on elements that turn out to be in no match. A failure there
    /// is no fault of the query, so a second search asks whether one can be part of a match.
    pub fn account(&self, pattern: &Pattern, start: &Start<'_>) -> Result<()> {
        for (index, check) in self.compiled.checks.iter().enumerate() {
            let Some(failure) = check.failure.get() else { continue };
            self.evaluator.context.check()?;
            if check.on_trail {
                return Err(failure.clone());
            }
            let probe = Self::probing(Arc::clone(&self.evaluator), pattern, Some(index));
            if let Some(row) = probe.witness(pattern, start, Some(&check.term))? {
                self.evaluator.on(start.object, Bindings::Row(&row)).holds(&check.term)?;
            }
        }
        Ok(())
    }
}
