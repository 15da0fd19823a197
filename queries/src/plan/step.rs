//! A query's own part of a plan: a pattern, and the steps that its rows go through.

use std::sync::Arc;

use super::{Demand, Elements, Merge, Pattern, Repeats, Slot, Subquery, Term, demand};
use crate::error::Span;
use crate::eval::Fold;
use crate::syntax::tree::Question;

#[derive(Debug, Default)]
pub struct Body {
    /// Without a pattern, the steps start from one row.
    pub pattern: Option<Pattern>,
    pub demand: Demand,
    pub steps: Vec<Step>,
    /// What it hands to the query around it, if there is one.
    pub columns: Vec<Slot>,
}

impl Body {
    /// Plans a query inside another, to which a repeated row means `repeats`.
    pub fn settle(&mut self, repeats: Repeats, is_repeatable: bool) {
        let reader = demand::Reader::Query(&self.columns, repeats);
        self.demand = demand::settle(self.pattern.as_mut(), &mut self.steps, reader, is_repeatable);
    }

    /// The patterns after the first that every row must match.
    pub fn later_patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.steps.iter().filter_map(|step| match step {
            Step::Match(join) if join.found.is_none() => Some(&join.subquery.pattern),
            _ => None,
        })
    }

    /// The slots below `first_slot` that it reads, sorted.
    pub fn imports(&self, first_slot: Slot) -> Vec<Slot> {
        let mut slots = self.columns.clone();
        for step in &self.steps {
            step.terms().for_each(|term| term.read_slots(&mut |slot| slots.push(slot)));
            match step {
                Step::Distinct(keys) | Step::Group(Group { keys, .. }) => slots.extend(keys),
                Step::Sort(sort) => slots.extend(sort.keys.iter().map(|key| key.0)),
                Step::Match(join) => slots.extend(&join.subquery.imports),
                Step::Call(call) => slots.extend(&call.imports),
                _ => {}
            }
        }
        slots.retain(|&slot| slot < first_slot);
        slots.sort_unstable();
        slots.dedup();
        slots
    }
}

/// A whole query inside an expression.
#[derive(Debug)]
pub struct Nested {
    pub question: Question,
    pub body: Arc<Body>,
    pub imports: Vec<Slot>,
}

#[derive(Debug)]
pub enum Step {
    Assign(Slot, Term),
    Filter(Term),
    Match(Box<Join>),
    Unwind(Slot, Term),
    Call(Box<Call>),
    /// Gives a row once for each time that it occurs, so that each draws its own random numbers.
    Spread,
    Distinct(Vec<Slot>),
    Slice(Slice),
    Group(Group),
    Sort(Sort),
}

impl Step {
    /// Whether the step treats each row alone, so that threads need share nothing.
    pub fn is_stateless(&self) -> bool {
        matches!(self, Step::Assign(..) | Step::Filter(_)) || self.expands()
    }

    /// Whether one row can become several.
    pub fn expands(&self) -> bool {
        matches!(self, Step::Match(_) | Step::Unwind(..) | Step::Call(_) | Step::Spread)
    }

    /// Whether it draws random numbers.
    pub fn is_volatile(&self) -> bool {
        match self {
            Step::Assign(_, term) | Step::Filter(term) | Step::Unwind(_, term) => {
                term.is_volatile()
            }
            Step::Match(join) => join.subquery.pattern.is_volatile(),
            Step::Call(call) => {
                call.bodies.iter().any(|body| body.steps.iter().any(Step::is_volatile))
            }
            _ => false,
        }
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        let (own, aggregates) = match self {
            Step::Assign(_, term) | Step::Filter(term) | Step::Unwind(_, term) => {
                (Some(term), &[][..])
            }
            Step::Group(group) => (None, &group.aggregates[..]),
            _ => (None, &[][..]),
        };
        own.into_iter().chain(aggregates.iter().flat_map(Aggregate::terms))
    }
}

/// A `MATCH` that searches for each row.
#[derive(Debug)]
pub struct Join {
    pub subquery: Subquery,
    /// Its number among the joins of the statement.
    pub index: usize,
    /// Slots below this belong to earlier clauses.
    pub first_slot: Slot,
    /// Under `OPTIONAL`, the slot that holds true beside a match, and else null.
    pub found: Option<Slot>,
    /// The elements that its filters and later steps read.
    pub reads: Elements,
    pub merge: Merge,
    /// No later step reads an element, so the row just occurs once for each match.
    pub only_weighs: bool,
}

impl Join {
    pub fn new(subquery: Subquery, index: usize, first_slot: Slot, found: Option<Slot>) -> Self {
        let (reads, merge, only_weighs) = Default::default();
        Join { subquery, index, first_slot, found, reads, merge, only_weighs }
    }

    /// The slots that it fills.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        let Pattern { nodes, arcs, .. } = &self.subquery.pattern;
        let of_arcs = arcs.iter().flat_map(|arc| [Some(arc.element.slot), arc.cuts()]).flatten();
        nodes.iter().map(|node| node.slot).chain(of_arcs).filter(|&slot| slot >= self.first_slot)
    }
}

/// For each row, the rows of these queries, one after the other.
#[derive(Debug)]
pub struct Call {
    pub bodies: Vec<Arc<Body>>,
    pub imports: Vec<Slot>,
    /// Where their columns go.
    pub slots: Vec<Slot>,
    pub optional: bool,
    pub repeats: Repeats,
}

/// `SKIP` and `LIMIT`, both fixed terms.
#[derive(Clone, Debug)]
pub struct Slice {
    pub skip: Option<Term>,
    pub limit: Option<Term>,
}

#[derive(Debug)]
pub struct Group {
    pub keys: Vec<Slot>,
    pub aggregates: Arc<[Aggregate]>,
}

#[derive(Debug, Default)]
pub struct Sort {
    /// Each key, and whether it descends.
    pub keys: Vec<(Slot, bool)>,
    /// The slots that later steps read.
    pub carried: Vec<Slot>,
    /// Whether ties keep the order of an earlier sort. Otherwise the carried values break them,
    /// so that the answer does not depend on how threads shared the search.
    pub stable: bool,
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub fold: Fold,
    pub distinct: bool,
    /// `None` counts rows.
    pub argument: Option<Term>,
    /// Which percentile is wanted.
    pub fraction: Option<Term>,
    pub slot: Slot,
    pub span: Span,
}

impl Aggregate {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.argument.iter().chain(&self.fraction)
    }

    pub fn ignores_repeats(&self) -> bool {
        self.distinct || matches!(self.fold, Fold::Min | Fold::Max)
    }
}
