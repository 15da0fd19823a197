//! The least that a search must do for the answer that was asked for.

use std::collections::VecDeque;

use foldhash::HashMap;
use petgraph::unionfind::UnionFind;

use super::count::MAX_COUNTED;
use super::refine::is_settled;
use super::shape::{Kind, Shape, ShapeArc};
use super::universes::Universes;
use crate::filter::Heading;
use crate::job::Job;
use crate::search::View;
use crate::{Mode, Shortcut};

/// A path is searched from its end outside the focus when that has this many times fewer candidates.
const RARER: usize = 8;

/// What happens to the other nodes once the lead nodes are placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rest {
    /// They are placed in one way.
    Exists,
    /// Their placements are counted.
    Count,
    /// They are placed until only leaves or few placements remain, which are counted. This lets a
    /// limit end the count.
    CountLeaves,
}

pub struct Plan {
    /// The nodes that are placed in every possible way.
    pub lead: Vec<bool>,
    pub lead_count: usize,
    pub rest: Rest,
    /// Sets of arcs whose trails cannot be read off the rows: arcs that may clash with each other,
    /// loops, and paths that are not counted in the rows.
    pub groups: Vec<Vec<usize>>,
    /// For each arc, whether its rows give the number of trails to each end.
    pub weighted: Vec<bool>,
    /// For each node, the groups that must be checked for trails once it is placed.
    pub checks: Vec<Vec<usize>>,
    /// The equalities that rows express: a condition, and its two different nodes.
    pub joins: Vec<(usize, [usize; 2])>,
    /// For each node, the other conditions on it.
    pub conditions: Vec<Vec<usize>>,
    /// The arcs whose trails are listed for each placement. The first `distinguished` make a
    /// difference to the caller; the others need only exist.
    pub listed: Vec<usize>,
    pub distinguished: usize,
    /// Different placements can give the same image to the focus.
    pub repeats: bool,
}

impl Plan {
    pub fn new(job: &Job, shape: &Shape, universes: &Universes) -> Self {
        let (arcs, search) = (&shape.arcs, &job.search);
        let counts = matches!(search.view, View::Tally { .. });
        let rest = match counts {
            false => Rest::Exists,
            true if search.limit.is_some() => Rest::CountLeaves,
            true => Rest::Count,
        };
        let mut groups = clashes(job, shape, universes);
        let mut weighted = vec![!matches!(search.view, View::Focus { .. }); arcs.len()];
        let mut alone = vec![true; arcs.len()];
        groups.iter().flatten().for_each(|&arc| (weighted[arc], alone[arc]) = (false, false));
        for (index, arc) in arcs.iter().enumerate() {
            if arc.kind == Kind::Ends && !arc.is_loop() {
                weighted[index] = false;
            } else if alone[index] && (arc.is_loop() || (!arc.is_step() && rest != Rest::Count)) {
                groups.push(vec![index]);
                weighted[index] = false;
            }
        }
        let ends = |arc: &usize| [arcs[*arc].source, arcs[*arc].target];

        let mut checks = vec![Vec::new(); shape.len()];
        for (index, group) in groups.iter().enumerate() {
            let first = &arcs[group[0]];
            if group.len() > 1 || (first.is_loop() && !is_settled(job, first)) {
                group.iter().flat_map(ends).for_each(|node| add_once(&mut checks[node], index));
            }
        }
        let (mut conditions, mut joins) = (vec![Vec::new(); shape.len()], Vec::new());
        for (index, condition) in search.schema.0.conditions.iter().enumerate() {
            if let (Some(_), &[a, b]) = (&condition.reads, &condition.nodes[..])
                && shape.node_of[a] != shape.node_of[b]
                && job.uses(Shortcut::HashJoin)
            {
                joins.push((index, [shape.node_of[a], shape.node_of[b]]));
                continue;
            }
            condition
                .nodes
                .iter()
                .for_each(|&node| add_once(&mut conditions[shape.node_of[node]], index));
        }

        let mut asked = vec![matches!(search.view, View::Whole); shape.len()];
        if let View::Focus { nodes, .. } | View::Tally { nodes } = &search.view {
            nodes.iter().for_each(|&node| asked[shape.node_of[node]] = true);
        }
        let (mut listed, mut distinguished) = (Vec::new(), 0);
        match &search.view {
            View::Whole => {
                listed = groups.concat();
                distinguished = listed.len();
            }
            View::Focus { arcs: focus, .. } => {
                let in_focus = |arc: &usize| {
                    focus.contains(&arcs[*arc].index) && arcs[*arc].kind != Kind::Ends
                };
                listed.extend((0..arcs.len()).filter(in_focus));
                distinguished = listed.len();
                let mates = groups.iter().filter(|group| group.iter().any(in_focus)).flatten();
                listed.extend(mates.filter(|arc| !in_focus(arc)));
            }
            View::Tally { .. } => {}
        }

        let mut lead = asked.clone();
        listed.iter().flat_map(ends).for_each(|node| lead[node] = true);
        if counts {
            groups.iter().flatten().flat_map(ends).for_each(|node| lead[node] = true);
            (0..shape.len()).for_each(|node| lead[node] |= !conditions[node].is_empty());
        }
        let size = |node: usize| universes.candidates[node].len();
        for (near, far) in arcs
            .iter()
            .filter(|arc| !arc.is_step())
            .flat_map(|arc| [(arc.source, arc.target), (arc.target, arc.source)])
        {
            lead[far] |= asked[near] && size(far) * RARER < size(near);
        }
        connect(shape, &joins, &mut lead);
        let all = !job.uses(Shortcut::Projection) || (counts && shape.len() > MAX_COUNTED);
        (0..shape.len()).for_each(|node| lead[node] |= all || size(node) == 1);

        let unasked = (0..shape.len()).any(|node| lead[node] && !asked[node] && size(node) > 1);
        let (lead_count, repeats) = (lead.iter().filter(|&&own| own).count(), unasked && !counts);
        Self {
            lead,
            lead_count,
            rest,
            groups,
            weighted,
            checks,
            joins,
            conditions,
            listed,
            distinguished,
            repeats,
        }
    }

    /// Whether nothing but its links and its candidates constrain `node`.
    #[inline]
    pub fn is_plain(&self, node: usize) -> bool {
        self.checks[node].is_empty() && self.conditions[node].is_empty()
    }
}

fn add_once(list: &mut Vec<usize>, item: usize) {
    if list.last() != Some(&item) {
        list.push(item);
    }
}

/// The sets of arcs that the match mode may keep from choosing their trails freely. In each, single
/// steps come first, because they have fewer choices.
fn clashes(job: &Job, shape: &Shape, universes: &Universes) -> Vec<Vec<usize>> {
    let arcs = &shape.arcs;
    // Whether the two can go between the same nodes, given which nodes may have the same image.
    let aligned = |a: &ShapeArc, b: &ShapeArc, class: &dyn Fn(usize) -> usize| {
        let (own, other) = ([a.source, a.target].map(class), [b.source, b.target].map(class));
        let either = a.heading == Heading::Either || b.heading == Heading::Either;
        own == other || (either && own == [other[1], other[0]])
    };
    let is_ruled = |arc: &ShapeArc| {
        arc.kind == Kind::Trail || (arc.kind == Kind::Path && job.mode() == Mode::DifferentEdges)
    };
    let overlap = |a: &ShapeArc, b: &ShapeArc| {
        is_ruled(a) && is_ruled(b) && job.arcs[a.predicate].may_overlap(&job.arcs[b.predicate])
    };
    let mut pairs = Vec::new();
    match job.mode() {
        Mode::RepeatableElements => {}
        Mode::DifferentNodes => {
            let ends = |arc: &ShapeArc| (arc.source.min(arc.target), arc.source.max(arc.target));
            let mut sorted: Vec<_> = arcs.iter().map(ends).zip(0..).collect();
            sorted.sort_unstable();
            for parallel in sorted.chunk_by(|a, b| a.0 == b.0) {
                for (at, &(_, second)) in parallel.iter().enumerate() {
                    let clash = |&(_, first): &(_, usize)| {
                        let (a, b): (&ShapeArc, &ShapeArc) = (&arcs[first], &arcs[second]);
                        let lengths =
                            a.lengths.min <= b.lengths.max && b.lengths.min <= a.lengths.max;
                        (lengths && overlap(a, b) && aligned(a, b, &|node| node))
                            .then_some((first, second))
                    };
                    pairs.extend(parallel[..at].iter().filter_map(clash));
                }
            }
        }
        Mode::DifferentEdges => {
            for (second, b) in arcs.iter().enumerate() {
                let meet = |a: &ShapeArc| {
                    !a.is_step() || !b.is_step() || aligned(a, b, &|node| universes.of[node])
                };
                let earlier =
                    (0..second).filter(|&first| overlap(&arcs[first], b) && meet(&arcs[first]));
                pairs.extend(earlier.map(|first| (first, second)));
            }
        }
    }
    if pairs.is_empty() {
        return Vec::new();
    }
    let mut joined = UnionFind::<usize>::new(arcs.len());
    pairs.into_iter().for_each(|(first, second)| _ = joined.union(first, second));
    let mut groups = HashMap::<usize, Vec<usize>>::default();
    (0..arcs.len()).for_each(|arc| groups.entry(joined.find_mut(arc)).or_default().push(arc));
    let mut groups: Vec<_> = groups.into_values().filter(|group| group.len() > 1).collect();
    groups.iter_mut().for_each(|group| group.sort_by_key(|&arc| !arcs[arc].is_step()));
    groups.sort_unstable();
    groups
}

/// Adds the nodes that join the lead nodes up, so that no cross product of them is tried.
fn connect(shape: &Shape, joins: &[(usize, [usize; 2])], lead: &mut [bool]) {
    if lead.iter().all(|&own| own == lead[0]) {
        return;
    }
    let mut parents = vec![None; shape.len()];
    for root in 0..shape.len() {
        if !lead[root] || parents[root].is_some() {
            continue;
        }
        parents[root] = Some(root);
        let mut queue = VecDeque::from([root]);
        while let Some(node) = queue.pop_front() {
            let joined =
                joins.iter().filter(|(_, ends)| ends.contains(&node)).flat_map(|&(_, ends)| ends);
            for other in shape.links[node].iter().map(|link| link.other).chain(joined) {
                if parents[other].is_some() {
                    continue;
                }
                parents[other] = Some(node);
                if !lead[other] {
                    queue.push_back(other);
                    continue;
                }
                queue.push_front(other);
                let mut joint = node;
                while !std::mem::replace(&mut lead[joint], true) {
                    joint = parents[joint].unwrap_or(root);
                }
            }
        }
    }
}
