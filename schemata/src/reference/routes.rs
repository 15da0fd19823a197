//! The definitions of path patterns and path expressions, by brute force.

use std::collections::BTreeSet;

use itertools::Itertools;
use subgrep_objects::{ArcId, NodeId, Object};

use super::{arc_fits, node_fits};
use crate::Mode;
use crate::routes::{Expression, Heading, PathMode, PathPattern, Segment, Selector};

type Pairs = BTreeSet<(NodeId, NodeId)>;

fn compose(first: &Pairs, second: &Pairs) -> Pairs {
    let joined = first.iter().cartesian_product(second).filter(|(a, b)| a.1 == b.0);
    joined.map(|(a, b)| (a.0, b.1)).collect()
}

/// The pairs of nodes that a walk fitting `expression` joins.
pub fn pairs(expression: &Expression, object: &Object) -> Pairs {
    let same = || object.nodes().map(|node| (node.id(), node.id())).collect::<Pairs>();
    let arcs = |fits: &dyn Fn(subgrep_objects::ArcRef<'_>) -> bool| -> Pairs {
        object
            .arcs()
            .filter(|&arc| fits(arc))
            .map(|arc| (arc.source().id(), arc.target().id()))
            .collect()
    };
    match expression {
        Expression::Step(predicate) => arcs(&|arc| arc_fits(&predicate.0, arc)),
        Expression::Sequence(parts) => {
            parts.iter().fold(same(), |all, own| compose(&all, &pairs(own, object)))
        }
        Expression::Either(parts) => parts.iter().flat_map(|own| pairs(own, object)).collect(),
        Expression::Inverse(inner) => {
            pairs(inner, object).into_iter().map(|(a, b)| (b, a)).collect()
        }
        Expression::Repeat(inner, times) => {
            let once = pairs(inner, object);
            let powers = std::iter::successors(Some(same()), |power| Some(compose(power, &once)));
            let last = (times.max as usize).min(times.min as usize + object.node_count());
            powers.take(last + 1).skip(times.min as usize).flatten().collect()
        }
        Expression::Nearest(goal) => {
            let last =
                arcs(&|arc| arc_fits(&goal.arc.0, arc) && node_fits(&goal.from.0, arc.source()));
            let (any, mut walks, mut found) = (arcs(&|_| true), same(), Pairs::new());
            for _ in 0..object.node_count() {
                let served: BTreeSet<_> = found.iter().map(|pair| pair.0).collect();
                found.extend(
                    compose(&walks, &last).into_iter().filter(|pair| !served.contains(&pair.0)),
                );
                walks = compose(&walks, &any);
            }
            found
        }
    }
}

/// A walk so far: its nodes, and its arcs with the segment that took each.
#[derive(Clone)]
struct Walk {
    nodes: Vec<NodeId>,
    arcs: Vec<(ArcId, usize)>,
    segment: usize,
    times: u32,
}

/// The selected paths between two nodes. Among paths of one length the choice is arbitrary.
pub fn paths(
    pattern: &PathPattern,
    mode: Mode,
    object: &Object,
    [source, target]: [NodeId; 2],
    budget: &mut usize,
) -> Option<Vec<Vec<ArcId>>> {
    let mut pending = vec![Walk { nodes: vec![source], arcs: Vec::new(), segment: 0, times: 0 }];
    let mut found: Vec<Vec<ArcId>> = Vec::new();
    // Always the shortest walk is continued, so that paths are found in order of length.
    while let Some(at) = pending.iter().position_min_by_key(|walk| walk.arcs.len()) {
        *budget = budget.checked_sub(pending.len())?;
        let walk = pending.swap_remove(at);
        match pattern.selector {
            Some(Selector::Shortest(most)) if found.len() == most as usize => break,
            Some(Selector::AllShortest)
                if found.first().is_some_and(|own| own.len() < walk.arcs.len()) =>
            {
                break;
            }
            _ if !obeys(&walk, pattern.mode, mode) => continue,
            _ => {}
        }
        let Some(segment) = pattern.segments.get(walk.segment) else {
            found.extend(
                (walk.nodes.last() == Some(&target))
                    .then(|| walk.arcs.iter().map(|own| own.0).collect()),
            );
            continue;
        };
        if walk.times >= segment.times.min {
            pending.push(Walk { segment: walk.segment + 1, times: 0, ..walk.clone() });
        }
        if walk.times < segment.times.max {
            pending.extend(repeat(segment, Walk { times: walk.times + 1, ..walk }, object));
        }
    }
    Some(found)
}

fn repeat(segment: &Segment, walk: Walk, object: &Object) -> Vec<Walk> {
    let (first, mut walks) = (walk.arcs.len(), vec![walk]);
    for (predicate, heading) in &segment.arcs {
        let steps = walks.iter().cartesian_product(object.arcs().collect_vec());
        let longer =
            steps.filter(|&(_, arc)| arc_fits(&predicate.0, arc)).filter_map(|(walk, arc)| {
                let (here, [source, target]) =
                    (*walk.nodes.last()?, [arc.source().id(), arc.target().id()]);
                let along = (*heading != Heading::Against && here == source).then_some(target);
                let next =
                    along.or((*heading != Heading::Along && here == target).then_some(source))?;
                let mut walk = walk.clone();
                walk.nodes.push(next);
                walk.arcs.push((arc.id(), walk.segment));
                Some(walk)
            });
        walks = longer.collect();
    }
    walks.retain(|walk| {
        let (nodes, arcs) =
            (&walk.nodes[first..], walk.arcs[first..].iter().map(|own| own.0).collect_vec());
        nodes.iter().zip(&segment.nodes).all(|(&node, own)| node_fits(&own.0, object.node(node)))
            && segment.test.as_ref().is_none_or(|test| test(object, nodes, &arcs))
    });
    walks
}

fn obeys(Walk { nodes, arcs, .. }: &Walk, own: Option<PathMode>, mode: Mode) -> bool {
    let is_trail = arcs.iter().map(|arc| arc.0).all_unique();
    (is_trail || mode != Mode::DifferentEdges)
        && match own {
            None => arcs.iter().all_unique(),
            Some(PathMode::Walk) => true,
            Some(PathMode::Trail) => is_trail,
            Some(PathMode::Acyclic) => nodes.iter().all_unique(),
            Some(PathMode::Simple) => {
                nodes[1..].iter().all_unique() && nodes[..arcs.len()].iter().all_unique()
            }
        }
}
