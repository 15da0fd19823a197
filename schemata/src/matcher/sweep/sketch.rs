//! A schema as a sweep sees it: a graph to map freely, and the coincidences that a match must avoid.

use petgraph::unionfind::UnionFind;

use crate::filter::{ArcFilter, Heading, NodeFilter, Step};
use crate::job::Job;
use crate::schema::{ArcSpec, Exclusion};
use crate::search::View;
use crate::{Mode, Quantifier, Shortcut};

const MAX_NODES: usize = 32;
/// Each doubles the number of terms.
const MAX_COINCIDENCES: usize = 3;

#[derive(Clone)]
pub struct Sketch<'a> {
    pub job: &'a Job,
    /// For each schema node, the node that stands for it.
    pub node_of: Vec<usize>,
    /// For each node, about how many images pass the quick part of its test.
    pub sizes: Vec<f64>,
    pub edges: Vec<Edge<'a>>,
    pub coincidences: Vec<Coincidence<'a>>,
    pub tallied: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Edge<'a> {
    pub ends: [usize; 2],
    /// From the first end to the second.
    pub step: Step<'a>,
    pub takes_loops: bool,
    /// Parallel arcs count as one.
    pub is_test: bool,
    /// About how many arcs it can map to.
    pub arcs: f64,
}

#[derive(Clone, Copy)]
pub enum Coincidence<'a> {
    Same([usize; 2]),
    Joined(Edge<'a>),
}

impl Edge<'_> {
    pub fn is_loop(&self) -> bool {
        self.ends[0] == self.ends[1]
    }

    /// The same edge with `node` as its first end, if that is one of them.
    pub fn leaving(&self, node: usize) -> Option<Self> {
        match self.ends {
            [first, _] if first == node => Some(*self),
            [first, last] if last == node => {
                Some(Self { ends: [last, first], step: self.step.reversed(), ..*self })
            }
            _ => None,
        }
    }
}

impl<'a> Sketch<'a> {
    /// What can be told without allocating, which matters to the shortest searches.
    pub fn is_possible(job: &Job) -> bool {
        let (search, schema) = (&job.search, &job.search.schema.0);
        let is_step = |arc: &ArcSpec| arc.lengths == Quantifier::ONE && arc.route.is_none();
        job.uses(Shortcut::Sweeps)
            && matches!(&search.view, View::Tally { nodes } if nodes.iter().all(|own| *own == nodes[0]))
            && search.limit.is_none()
            && search.pins.is_empty()
            && (2..=MAX_NODES).contains(&schema.nodes.len())
            && schema.arcs.iter().all(is_step)
            && schema.conditions.iter().all(|condition| condition.exclusion.is_some())
    }

    /// `absent` has the filter of each condition that rules out an arc.
    pub fn new(job: &'a Job, absent: &'a [Option<ArcFilter>]) -> Option<Self> {
        let (schema, object) = (&job.search.schema.0, &job.search.object);
        let edge = |ends, filter, either| {
            let heading = if either { Heading::Either } else { Heading::Along };
            let step = Step { object, filter, heading };
            Edge { ends, step, takes_loops: true, is_test: false, arcs: 0.0 }
        };
        let arcs = schema.arcs.iter();
        let mut this = Self {
            job,
            node_of: (0..schema.nodes.len()).collect(),
            sizes: job.nodes.iter().map(|own| own.class_size(job.store()) as f64).collect(),
            edges: arcs
                .map(|arc| edge([arc.source, arc.target], &job.arcs[arc.predicate], arc.either))
                .collect(),
            coincidences: Vec::new(),
            tallied: match &job.search.view {
                View::Tally { nodes } => nodes.first().copied(),
                _ => None,
            },
        };
        if job.is_injective() {
            (0..this.len()).for_each(|a| (0..a).for_each(|b| this.keep_apart([a, b])));
        }
        for (condition, filter) in schema.conditions.iter().zip(absent) {
            let ends = <[usize; 2]>::try_from(&condition.nodes[..]).ok()?;
            match *condition.exclusion.as_ref()? {
                Exclusion::Same => this.keep_apart(ends),
                Exclusion::Arc { turned, either, takes_loops, .. } => {
                    let ends = if turned { [ends[1], ends[0]] } else { ends };
                    let edge = edge(ends, filter.as_ref()?, either);
                    let test = Edge { takes_loops, is_test: true, ..edge };
                    this.coincidences.push(Coincidence::Joined(test));
                }
            }
        }
        let is_small = this.coincidences.len() <= MAX_COINCIDENCES;
        (is_small && this.is_connected() && !this.may_clash()).then_some(this)
    }

    pub fn len(&self) -> usize {
        self.node_of.len()
    }

    /// The tests that the images of `node` must pass.
    pub fn filters(&self, node: usize) -> impl Iterator<Item = &'a NodeFilter> + Clone {
        self.job.nodes.iter().zip(&self.node_of).filter(move |own| *own.1 == node).map(|own| own.0)
    }

    /// The edges between `node` and other nodes, each leaving it.
    pub fn links(&self, node: usize) -> impl Iterator<Item = Edge<'a>> + Clone {
        self.edges.iter().filter(|edge| !edge.is_loop()).filter_map(move |edge| edge.leaving(node))
    }

    fn keep_apart(&mut self, [a, b]: [usize; 2]) {
        let is_pair = |ends: [usize; 2]| ends == [a, b] || ends == [b, a];
        let is_known = |own: &Coincidence<'_>| matches!(own, Coincidence::Same(x) if is_pair(*x));
        let may_meet = match (self.job.nodes[a].classes(), self.job.nodes[b].classes()) {
            (Some(own), Some(other)) => own.iter().any(|class| other.binary_search(class).is_ok()),
            _ => true,
        };
        if let Some(edge) = self.edges.iter_mut().find(|edge| is_pair(edge.ends)) {
            edge.takes_loops = false;
        } else if may_meet && !self.coincidences.iter().any(is_known) {
            self.coincidences.push(Coincidence::Same([a, b]));
        }
    }

    fn is_connected(&self) -> bool {
        let mut parts = UnionFind::<usize>::new(self.len());
        let joins = self.edges.iter().filter(|edge| parts.union(edge.ends[0], edge.ends[1]));
        joins.count() + 1 == self.len()
    }

    /// Whether the mode could keep two edges from mapping to one arc.
    fn may_clash(&self) -> bool {
        let clash = |a: &Edge<'_>, b: &Edge<'_>| {
            let may_align = match self.job.mode() {
                Mode::RepeatableElements => false,
                Mode::DifferentNodes => a.ends == b.ends || a.ends == [b.ends[1], b.ends[0]],
                Mode::DifferentEdges => true,
            };
            may_align && a.step.filter.may_overlap(b.step.filter)
        };
        let mut edges = self.edges.iter().enumerate();
        edges.any(|(at, edge)| self.edges[..at].iter().any(|earlier| clash(earlier, edge)))
    }

    /// A sketch for each set of coincidences, which has them all, and whether it is subtracted.
    pub fn terms(&self) -> impl Iterator<Item = (Self, bool)> {
        (0..1u32 << self.coincidences.len()).filter_map(|chosen| {
            let mut term = Self { coincidences: Vec::new(), ..self.clone() };
            let mut same = UnionFind::<usize>::new(self.len());
            for (at, coincidence) in self.coincidences.iter().enumerate() {
                match *coincidence {
                    _ if chosen >> at & 1 == 0 => {}
                    Coincidence::Same([a, b]) => _ = same.union(a, b),
                    Coincidence::Joined(edge) => term.edges.push(edge),
                }
            }
            term.node_of = same.into_labeling();
            for (node, &own) in term.node_of.iter().enumerate() {
                term.sizes[own] = term.sizes[own].min(self.sizes[node]);
            }
            term.edges.iter_mut().for_each(|edge| edge.ends = edge.ends.map(|x| term.node_of[x]));
            term.tallied = self.tallied.map(|node| term.node_of[node]);
            let is_void = term.edges.iter().any(|edge| edge.is_loop() && !edge.takes_loops);
            (!is_void).then_some((term, chosen.count_ones() % 2 == 1))
        })
    }
}
