//! Searches for examples of a subquery's matches, for a report.

use std::ops::ControlFlow;
use std::sync::Arc;

use subgrep_objects::Value;

use super::matcher::{Matcher, Start};
use crate::error::Result;
use crate::eval::Context;
use crate::plan::{Pattern, Slot, Subquery, Term};

/// A condition that cannot be computed does not hold here, since the answer is known already.
pub struct Probe {
    subquery: Subquery,
    matcher: Matcher,
}

impl Probe {
    pub fn new(context: &Arc<Context>, subquery: Subquery) -> Self {
        Probe { matcher: Matcher::new(context, &subquery.pattern), subquery }
    }

    pub fn pattern(&self) -> &Pattern {
        &self.subquery.pattern
    }

    /// Whether there is a match, given a row of the enclosing query.
    pub fn exists(&self, row: &[Value]) -> Result<bool> {
        Ok(!self.find(row, Vec::new(), 1)?.is_empty())
    }

    /// Copies of `row` with a match in each, the same ones every time. A trail is there if `also`
    /// reads it, or if listing trails cannot be long because no filter rejects any.
    pub fn examples(
        &self,
        row: &[Value],
        also: Option<&Term>,
        most: usize,
    ) -> Result<Vec<Vec<Value>>> {
        let Pattern { nodes, arcs, filters, .. } = self.pattern();
        let arcs = arcs.iter().filter(|arc| arc.lengths.is_none() || filters.is_empty());
        let elements = nodes.iter().chain(arcs.map(|arc| &arc.element));
        let slots =
            elements.map(|element| element.slot).chain(also.into_iter().flat_map(Term::slots));
        self.find(row, slots.collect(), most)
    }

    fn find(&self, row: &[Value], mut slots: Vec<Slot>, most: usize) -> Result<Vec<Vec<Value>>> {
        let (pattern, object) = (self.pattern(), &self.matcher.evaluator().context.object);
        let pin = |&slot: &Slot| match row[slot] {
            Value::Node(image) => Some((pattern.node_in(slot)?, image)),
            _ => None,
        };
        let pins: Vec<_> = self.subquery.imports.iter().filter_map(pin).collect();
        let start = Start { object, pins: &pins, row, threads: 1 };
        let narrowed = self.matcher.narrowed(&self.subquery, &start);
        let matcher = narrowed.as_ref().unwrap_or(&self.matcher);

        slots.extend(pattern.filters.iter().flat_map(Term::slots));
        slots.sort_unstable();
        slots.dedup();
        let (reads, mut rows) = (pattern.elements(slots), Vec::new());
        let search = matcher.focus(matcher.search(&start), &reads);
        let sifted = matcher.sift(pattern, &start, &search, &reads, |row, _| {
            rows.push(row.to_vec());
            if rows.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        match sifted {
            Err(error) if error.stop().is_some() => Err(error),
            _ => Ok(rows),
        }
    }
}
