//! A space as a meter reports it.

use super::count::expected_order;
use super::plan::Rest;
use super::space::Space;
use super::walker::Walker;
use crate::job::Pace;
use crate::meter::{NodeReport, Origin, Role, ShapeReport};
use crate::search::View;
use crate::{SchemaNode, Shortcut};

/// `origins` says where the candidates of each node came from, and how many there were at first.
pub fn describe(space: &Space, origins: &[(Origin, usize)], pace: &Pace) -> ShapeReport {
    let (mut walker, mut order) = (Walker::new(space, pace.clone()), Vec::new());
    let plan = &space.plan;
    while let Some(choice) = walker.choose(space) {
        let role = match plan.rest {
            _ if plan.lead[choice.node] => Role::Enumerated,
            Rest::Exists => Role::Witnessed,
            Rest::CountLeaves if !choice.only_leaves => Role::Enumerated,
            _ => break,
        };
        order.push((choice.node, role));
        walker.open(space, choice);
    }
    order.extend(expected_order(space, &mut walker).into_iter().map(|node| (node, Role::Counted)));
    let counted = order.iter().filter(|&&(_, role)| role == Role::Counted).count();
    let report = |&(node, role): &(usize, Role)| NodeReport {
        members: space.shape.members[node].iter().map(|&member| SchemaNode(member)).collect(),
        origin: origins[node].0,
        seeded: origins[node].1,
        candidates: space.universes.candidates[node].len(),
        role,
    };
    let shortcuts = space.job.search.shortcuts.iter();
    let shortcuts =
        shortcuts.filter(|&shortcut| applies(shortcut, space, origins, counted)).collect();
    ShapeReport { nodes: order.iter().map(report).collect(), shortcuts }
}

/// Whether a shortcut can make a difference, when `counted` nodes are left to the counter.
fn applies(shortcut: Shortcut, space: &Space, origins: &[(Origin, usize)], counted: usize) -> bool {
    let Space { job, shape, plan, universes, .. } = space;
    let (placed, linked) = (shape.len() - counted, space.ties.iter().any(|ties| !ties.is_empty()));
    let rivals = job.is_injective() && (0..shape.len()).any(|node| universes.of[node] != node);
    let mut paths = shape.arcs.iter().zip(&plan.weighted).filter(|(arc, _)| !arc.is_step());
    let lists = |arc: &usize| !shape.arcs[*arc].is_step();
    match shortcut {
        Shortcut::Seeding => origins.iter().any(|&(origin, _)| origin != Origin::Scan),
        Shortcut::Guide => {
            origins.iter().any(|own| matches!(own.0, Origin::Guide | Origin::GuideAndValueIndex))
        }
        // The origins show where these matter.
        Shortcut::Ranges | Shortcut::Thrift => false,
        // These belong to rules, and to no one search.
        Shortcut::SemiNaive | Shortcut::Growth => false,
        Shortcut::Refinement => !shape.arcs.is_empty(),
        Shortcut::Bitsets | Shortcut::Vectors | Shortcut::RowCache => linked,
        Shortcut::HashJoin => !plan.joins.is_empty(),
        Shortcut::Pigeonhole => rivals,
        Shortcut::FailingSets | Shortcut::Nogoods => placed > 2,
        Shortcut::Batches => {
            counted == 0 && plan.lead_count == shape.len() && plan.listed.is_empty()
        }
        Shortcut::Projection => plan.lead_count < shape.len(),
        Shortcut::Factorisation => counted > 1,
        Shortcut::CountCache => counted > 2,
        Shortcut::Trees => counted > 2 && !rivals && shape.arcs.len() < shape.len(),
        Shortcut::Elimination => counted > 2 && rivals,
        Shortcut::Twins => counted > 3 && rivals,
        Shortcut::Reachability => paths.any(|(arc, &weighted)| !weighted && !arc.is_loop()),
        Shortcut::Condensation => paths.any(|(arc, &weighted)| {
            !weighted && arc.lengths.min <= 1 && arc.lengths.max == u32::MAX
        }),
        Shortcut::TrailCounting => paths.any(|(_, &weighted)| weighted),
        Shortcut::TrailPruning => {
            let counts_by_listing = matches!(job.search.view, View::Tally { .. })
                && plan.groups.iter().flatten().any(lists);
            counts_by_listing
                || plan.listed.iter().any(lists)
                || paths.any(|(arc, &weighted)| !weighted && arc.lengths.min > 1)
        }
        // These take the place of a space.
        Shortcut::Sweeps | Shortcut::Sizing | Shortcut::Degrees => false,
        Shortcut::WarmUp => job.threads() > 1,
    }
}
