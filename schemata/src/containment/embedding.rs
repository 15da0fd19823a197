//! The search for a place for one schema, the *part*, in another, the *whole*.
//!
//! Each arc of the part is laid along a chain of arcs of the whole. In any match of the whole, the
//! trails of that chain must make a trail for the arc, and together obey the mode of the part.

use std::sync::Arc;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::{Effort, implies};
use crate::schema::{ArcSpec, Condition, SchemaBuilder};
use crate::{Mode, Quantifier};

/// Bounds the recursion, which goes two levels down for each node placed and each arc laid.
const MAX_DEPTH: usize = 512;

/// For each node of `part`, its node in `whole`.
pub fn find(
    part: &SchemaBuilder,
    whole: &SchemaBuilder,
    effort: &mut Effort,
) -> Option<Vec<usize>> {
    // A mode says nothing where there are no two elements for it to keep apart.
    let mode = match (part.mode, part.nodes.len(), part.arcs.len()) {
        (Mode::DifferentNodes, 0 | 1, 0 | 1) | (Mode::DifferentEdges, _, 0 | 1) => {
            Mode::RepeatableElements
        }
        (mode, ..) => mode,
    };
    let fits = match mode {
        Mode::DifferentNodes => whole.mode == mode && part.nodes.len() <= whole.nodes.len(),
        Mode::DifferentEdges => whole.mode != Mode::RepeatableElements,
        Mode::RepeatableElements => true,
    };
    if !fits
        || part.arcs.iter().any(|arc| arc.route.is_some())
        || part.nodes.len() + part.arcs.len() > MAX_DEPTH
    {
        return None;
    }
    let mut incident = vec![Vec::new(); whole.nodes.len()];
    let mut joined = UnionFind::new(whole.nodes.len());
    for (index, arc) in whole.arcs.iter().enumerate() {
        // A route obeys the mode in its own way, so nothing is laid along it.
        let ends = [arc.source, arc.target].into_iter().filter(|_| arc.route.is_none());
        ends.dedup().for_each(|end| incident[end].push(index));
        if arc.lengths.min == 0 {
            joined.union(arc.source, arc.target);
        }
    }
    let (nodes, laid) = (vec![None; part.nodes.len()], Vec::new());
    let (order, joined) = (connected_order(part), joined.into_labeling());
    let mut search = Embedder { part, whole, mode, effort, incident, joined, order, nodes, laid };
    search.complete(0).then(|| search.nodes.into_iter().flatten().collect())
}

/// The arcs, each touching an earlier one where it can.
fn connected_order(schema: &SchemaBuilder) -> Vec<usize> {
    let (mut left, mut order) = ((0..schema.arcs.len()).collect_vec(), Vec::new());
    let mut touched = vec![false; schema.nodes.len()];
    while !left.is_empty() {
        let touches =
            |&arc: &usize| touched[schema.arcs[arc].source] || touched[schema.arcs[arc].target];
        let arc = left.remove(left.iter().position(touches).unwrap_or(0));
        (touched[schema.arcs[arc].source], touched[schema.arcs[arc].target]) = (true, true);
        order.push(arc);
    }
    order
}

struct Embedder<'a> {
    part: &'a SchemaBuilder,
    whole: &'a SchemaBuilder,
    /// The mode that the match of the part must obey.
    mode: Mode,
    effort: &'a mut Effort,
    /// For each node of the whole, its arcs.
    incident: Vec<Vec<usize>>,
    /// For each node of the whole, a number that it shares with those that empty trails may join.
    joined: Vec<usize>,
    order: Vec<usize>,
    nodes: Vec<Option<usize>>,
    /// The chains so far, end to end.
    laid: Vec<usize>,
}

/// An arc of the part that is being laid.
#[derive(Clone, Copy)]
struct Course {
    /// Its place in the order.
    at: usize,
    /// Whether the chain runs from the target to the source.
    backwards: bool,
    /// Where its chain begins in `laid`.
    first: usize,
}

impl Embedder<'_> {
    /// Lays the arcs from `order[at]` on, and then places the nodes that have none.
    fn complete(&mut self, at: usize) -> bool {
        let next = self.order.get(at).map(|&arc| &self.part.arcs[arc]);
        if let Some(arc) = next
            && let Some(start) = self.nodes[arc.source].or(self.nodes[arc.target])
        {
            let backwards = self.nodes[arc.source].is_none();
            return self.extend(Course { at, backwards, first: self.laid.len() }, start);
        }
        let open =
            next.map(|arc| arc.source).or_else(|| self.nodes.iter().position(Option::is_none));
        let Some(open) = open else { return self.keeps_conditions() && self.keeps_nodes_apart() };
        // A refinement mostly adds to the end, so the node with the same index is the best guess.
        let count = self.whole.nodes.len();
        (0..count).any(|shift| self.place(open, (open + shift) % count, at))
    }

    /// Puts `node` on `image`, and completes the embedding from `order[at]` on.
    fn place(&mut self, node: usize, image: usize, at: usize) -> bool {
        if let Some(placed) = self.nodes[node] {
            return placed == image && self.complete(at);
        }
        let (given, wanted) = (&self.whole.nodes[image], &self.part.nodes[node]);
        if (self.mode == Mode::DifferentNodes && self.nodes.contains(&Some(image)))
            || !implies(&given.predicate.0, &wanted.predicate.0, self.effort)
        {
            return false;
        }
        self.nodes[node] = Some(image);
        let found = self.complete(at);
        self.nodes[node] = self.nodes[node].filter(|_| found);
        found
    }

    /// Ends the chain of `course` at `end`, or else makes it longer.
    fn extend(&mut self, course: Course, end: usize) -> bool {
        let (part, whole) = (self.part, self.whole);
        let arc = &part.arcs[self.order[course.at]];
        let chain = self.laid[course.first..].iter().map(|&own| whole.arcs[own].lengths);
        let (min, max) = chain.fold((0u32, 0u32), |(min, max), own| {
            (min.saturating_add(own.min), max.saturating_add(own.max))
        });
        if max > arc.lengths.max || self.laid.len() > MAX_DEPTH || !self.effort.spend() {
            return false;
        }
        let far = if course.backwards { arc.source } else { arc.target };
        if min >= arc.lengths.min
            && self.gives_a_trail(arc, &self.laid[course.first..])
            && self.place(far, end, course.at + 1)
        {
            return true;
        }
        for index in 0..self.incident[end].len() {
            let next = self.incident[end][index];
            let step = &whole.arcs[next];
            let runs_along =
                !step.either && end == if course.backwards { step.target } else { step.source };
            let since = if self.mode == Mode::RepeatableElements { course.first } else { 0 };
            let (given, wanted) =
                (&whole.arc_predicates[step.predicate], &part.arc_predicates[arc.predicate]);
            if (arc.either || runs_along)
                && !self.laid[since..].contains(&next)
                && implies(&given.0, &wanted.0, self.effort)
            {
                self.laid.push(next);
                if self.extend(course, if end == step.source { step.target } else { step.source }) {
                    return true;
                }
                self.laid.pop();
            }
        }
        false
    }

    /// Whether the trails of these different arcs of the whole never share an arc.
    fn are_disjoint(&self, arcs: &[usize]) -> bool {
        match self.whole.mode {
            Mode::DifferentEdges => true,
            Mode::DifferentNodes => {
                arcs.iter().all(|&arc| self.whole.arcs[arc].lengths.max <= Quantifier::ONE.max)
            }
            Mode::RepeatableElements => false,
        }
    }

    /// Whether the trails of `chain` make one for `arc` that the mode allows beside the others.
    fn gives_a_trail(&self, arc: &ArcSpec, chain: &[usize]) -> bool {
        match (self.mode, chain) {
            (_, []) => true,
            (Mode::RepeatableElements, [_]) => true,
            // A walk can be cut down to a trail, but one that may turn back perhaps only to nothing.
            (Mode::RepeatableElements, _) => {
                self.are_disjoint(chain) || arc.lengths.min <= u32::from(!arc.either)
            }
            (Mode::DifferentEdges, _) => self.are_disjoint(&self.laid),
            // A directed trail of loops differs from its reverse, but not for an either-direction arc.
            (Mode::DifferentNodes, &[own]) => {
                let own = &self.whole.arcs[own];
                own.either == arc.either
                    || own.lengths.max <= 1
                    || self.joined[own.source] != self.joined[own.target]
            }
            // A chain may give the same trail as any other arc between its ends.
            (Mode::DifferentNodes, _) => {
                let ends = |arc: &ArcSpec| (arc.source.min(arc.target), arc.source.max(arc.target));
                self.are_disjoint(chain)
                    && self.whole.arcs.iter().all(|own| own.lengths.min > 0)
                    && self.part.arcs.iter().filter(|other| ends(other) == ends(arc)).count() == 1
            }
        }
    }

    /// Nodes of the part that empty trails may join in the whole must then be joined in the part.
    fn keeps_nodes_apart(&self) -> bool {
        let groups = self.nodes.iter().flatten().map(|&image| self.joined[image]);
        let is_shared = |arc: &ArcSpec| {
            groups.clone().filter(|&own| own == self.joined[arc.source]).count() > 1
        };
        self.mode != Mode::DifferentNodes
            || self.whole.arcs.iter().enumerate().all(|(index, arc)| {
                arc.lengths.min > 0 || !is_shared(arc) || self.laid.contains(&index)
            })
    }

    fn keeps_conditions(&self) -> bool {
        let same = |given: &Condition, wanted: &Condition| {
            let signatures = given.signature.as_ref().zip(wanted.signature.as_ref());
            signatures.map_or(Arc::ptr_eq(&given.test, &wanted.test), |(a, b)| a.text == b.text)
                && wanted.nodes.iter().map(|&node| self.nodes[node]).eq(given
                    .nodes
                    .iter()
                    .copied()
                    .map(Some))
        };
        self.part
            .conditions
            .iter()
            .all(|wanted| self.whole.conditions.iter().any(|given| same(given, wanted)))
    }
}
