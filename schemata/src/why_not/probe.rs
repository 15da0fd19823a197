//! Asking the matcher about a part of a schema, within a budget.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use subgrep_objects::{NodeId, Object, Stop};

use super::part::Part;
use super::wording::{Placement, Wording};
use crate::schema::{ArcSpec, Condition, SchemaBuilder};
use crate::{Mode, Predicate, SchemaArc, SchemaNode, Search};

/// The budget of each stage, in the matcher's units of work, which are a few nanoseconds each.
const BUDGET: u64 = 100_000_000;
/// What each node and arc of the object adds to that, so that a few scans are always affordable.
const BUDGET_PER_ELEMENT: u64 = 512;
/// One search may use only this fraction of a stage's budget, so that others get their turn.
const SHARE: u64 = 4;
/// The work of a search that the matcher does not count: fixed, and for each schema element.
const SEARCH_WORK: u64 = 8192;
const ELEMENT_WORK: u64 = 256;

/// A part, perhaps with one node and one arc changed.
#[derive(Clone)]
pub struct Trial {
    pub part: Part,
    pub mode: Mode,
    /// Beyond those of the search.
    pub pins: Vec<(usize, NodeId)>,
    pub node: Option<(usize, Predicate)>,
    pub arc: Option<(usize, ArcSpec, Predicate)>,
}

pub enum Outcome {
    Found(Placement),
    Refuted,
    /// The budget ran out.
    Undecided,
}

impl Outcome {
    pub fn found(self) -> Option<Placement> {
        if let Self::Found(placement) = self { Some(placement) } else { None }
    }
}

pub struct Prober<'a> {
    pub search: &'a Search,
    pub schema: &'a SchemaBuilder,
    pub object: &'a Object,
    pub wording: &'a Wording,
    budget: u64,
    left: Cell<u64>,
    /// How many searches have been given up.
    pub given_up: Cell<usize>,
}

impl<'a> Prober<'a> {
    pub fn new(search: &'a Search, wording: &'a Wording, budget: Option<u64>) -> Self {
        let (schema, object) = (&*search.schema.0, &search.object);
        let elements = (object.node_count() + object.arc_count()) as u64;
        let budget = budget.unwrap_or(BUDGET + BUDGET_PER_ELEMENT * elements);
        Self { search, schema, object, wording, budget, left: budget.into(), given_up: 0.into() }
    }

    /// Begins another stage.
    pub fn renew(&self) {
        self.left.set(self.budget);
    }

    pub fn is_spent(&self) -> bool {
        self.left.get() == 0
    }

    pub fn spend(&self, work: u64) {
        self.left.set(self.left.get().saturating_sub(work));
    }

    pub fn trial(&self, part: Part) -> Trial {
        Trial { part, mode: self.schema.mode, pins: Vec::new(), node: None, arc: None }
    }

    /// Whether `part` matches as it is written.
    pub fn test(&self, part: &Part) -> Result<Outcome, Stop> {
        let whole = part.nodes.iter().chain(&part.arcs).all(|&held| held);
        if whole && part.conditions.len() == self.wording.conditions.len() {
            return Ok(Outcome::Refuted);
        }
        self.find(&self.trial(part.clone()))
    }

    pub fn find(&self, trial: &Trial) -> Result<Outcome, Stop> {
        let conditions = trial.part.conditions.iter().map(|&at| &self.wording.conditions[at]);
        let filters: Vec<_> = conditions.filter_map(|own| own.filter.as_ref()).collect();
        let narrow = |search: Search, _: &[_]| match filters.is_empty() {
            true => search.limit(1),
            false => search,
        };
        self.each(trial, narrow, |placement| {
            let passes = filters.iter().all(|filter| filter(self.object, &placement));
            Ok(if passes { Outcome::Found(placement) } else { Outcome::Refuted })
        })
    }

    /// Shows `visit` each match of `trial` until it finds something. `narrow` is given the search,
    /// and what each node of the whole schema is in it.
    pub fn each(
        &self,
        trial: &Trial,
        narrow: impl FnOnce(Search, &[Option<SchemaNode>]) -> Search,
        mut visit: impl FnMut(Placement) -> Result<Outcome, Stop>,
    ) -> Result<Outcome, Stop> {
        if self.is_spent() {
            self.given_up.update(|count| count + 1);
            return Ok(Outcome::Undecided);
        }
        let (mut search, nodes, arcs) = self.prepare(trial);
        let size = (nodes.len() + arcs.len()) as u64;
        self.spend(SEARCH_WORK + ELEMENT_WORK * size);
        let granted = self.left.get().min(self.budget / SHARE);
        let allowance = Arc::new(AtomicU64::new(granted));
        search.allowance = Some(allowance.clone());

        let (mut matches, mut outcome) = (narrow(search, &nodes).iter(), Outcome::Refuted);
        loop {
            let found = match matches.advance() {
                Ok(Some(found)) => found,
                Ok(None) => break,
                Err(_) => {
                    self.search.control.as_ref().map_or(Ok(()), |control| control.check())?;
                    outcome = Outcome::Undecided;
                    break;
                }
            };
            let placement = Placement {
                nodes: nodes.iter().map(|node| node.map(|own| found.node(own))).collect(),
                trails: arcs.iter().map(|arc| arc.map(|own| found.trail(own).into())).collect(),
            };
            self.spend(ELEMENT_WORK + 32 * size);
            match visit(placement)? {
                Outcome::Refuted => {}
                Outcome::Undecided => outcome = Outcome::Undecided,
                found => {
                    outcome = found;
                    break;
                }
            }
            if self.is_spent() {
                outcome = Outcome::Undecided;
                break;
            }
        }
        self.spend(granted - allowance.load(Relaxed));
        self.given_up.update(|count| count + usize::from(matches!(outcome, Outcome::Undecided)));
        Ok(outcome)
    }

    /// The search for `trial`, and what each node and arc of the whole schema is in it.
    fn prepare(&self, trial: &Trial) -> (Search, Vec<Option<SchemaNode>>, Vec<Option<SchemaArc>>) {
        let (whole, part) = (self.schema, &trial.part);
        let mut builder = SchemaBuilder { mode: trial.mode, ..SchemaBuilder::default() };
        let (mut nodes, mut arcs) = (vec![None; part.nodes.len()], vec![None; part.arcs.len()]);
        for (index, node) in whole.nodes.iter().enumerate().filter(|&(at, _)| part.nodes[at]) {
            let changed = trial.node.as_ref().filter(|changed| changed.0 == index);
            nodes[index] =
                Some(builder.node(changed.map_or(&node.predicate, |own| &own.1).clone()));
        }
        for (index, arc) in whole.arcs.iter().enumerate().filter(|&(at, _)| part.arcs[at]) {
            let (arc, predicate) = match &trial.arc {
                Some((at, changed, predicate)) if *at == index => (changed, predicate),
                _ => (arc, &whole.arc_predicates[arc.predicate]),
            };
            let Some((source, target)) = nodes[arc.source].zip(nodes[arc.target]) else { continue };
            let added = builder.arc(source, predicate.clone(), target);
            builder.set_quantifier(added, arc.lengths);
            builder.arcs[added.0].either = arc.either;
            builder.arcs[added.0].route.clone_from(&arc.route);
            builder.arcs[added.0].gauge.clone_from(&arc.gauge);
            arcs[index] = Some(added);
        }
        for condition in part.conditions.iter().filter_map(|&at| whole.conditions.get(at)) {
            let read = condition.nodes.iter().filter_map(|&node| nodes[node]).map(|node| node.0);
            builder.conditions.push(Condition { nodes: read.collect(), ..condition.clone() });
        }
        let mut search = builder.finish().search(self.object).shortcuts(self.search.shortcuts);
        search.control = self.search.control.clone();
        let pins = self.search.pins.iter().chain(&trial.pins);
        search.pins = pins.filter_map(|&(node, image)| Some((nodes[node]?.0, image))).collect();
        (search, nodes, arcs)
    }
}
