//! Whether a sweep will pay, and in which order, as far as a sample of the object tells.

use std::ops::ControlFlow::Continue;

use super::sketch::{Coincidence, Edge, Sketch};
use crate::Shortcut;
use crate::filter::NodeFilter;
use crate::job::Job;

/// The candidate space does well while no schema arc has more arcs than this to read.
const LARGE: f64 = 65_536.0;
/// A sweep passes about this many nodes or arcs in the time that the candidate space takes for one.
pub const ADVANTAGE: f64 = 16.0;
/// Longer cycles than triangles are joined only at this many steps for each node or arc. Beyond
/// that the counter's bitsets and its cache are worth their price.
const MAX_STEPS: f64 = 32.0;
const SAMPLE: usize = 64;

/// How a sketch is counted.
pub struct Layout<'a> {
    /// The nodes that hang from the core, leaves first, each with the edge that leads to it.
    pub twigs: Vec<(usize, Edge<'a>)>,
    /// The other nodes, in the order in which they are joined.
    pub core: Vec<usize>,
    steps: f64,
}

/// What can be told without a sample.
pub fn may_pay(job: &Job) -> bool {
    let store = job.store();
    let is_anchor = |filter: &NodeFilter| filter.look_up(store).is_some_and(|own| own.1.len() <= 1);
    let is_rare = |(&size, filter): (&usize, &NodeFilter)| {
        (size as f64) * ADVANTAGE <= filter.class_size(store) as f64
    };
    let has_rare_path =
        || job.guidance.iter().any(|own| own.sizes.iter().zip(&job.nodes).any(is_rare));
    !job.uses(Shortcut::Sizing)
        || (2.0 * store.arc_count() as f64 > LARGE
            && !job.nodes.iter().any(is_anchor)
            && !has_rare_path())
}

/// Evenly spaced nodes among those that pass the quick part of `filter`.
fn sample(job: &Job, filter: &NodeFilter) -> Vec<u32> {
    let (store, size) = (job.store(), filter.class_size(job.store()));
    let stride = size.div_ceil(SAMPLE).max(1);
    match filter.classes() {
        None => (0..size as u32).step_by(stride).collect(),
        Some(classes) => {
            let nodes = classes.iter().flat_map(|&class| store.class_nodes(class));
            nodes.step_by(stride).copied().collect()
        }
    }
}

/// Gives each edge its estimate, unless the sketch is better left to the candidate space.
pub fn measure(mut sketch: Sketch<'_>) -> Option<Sketch<'_>> {
    let (job, store) = (sketch.job, sketch.job.store());
    let samples: Vec<_> = job.nodes.iter().map(|filter| sample(job, filter)).collect();
    let tests = sketch.coincidences.iter_mut().filter_map(|own| match own {
        Coincidence::Joined(edge) => Some(edge),
        Coincidence::Same(_) => None,
    });
    for edge in sketch.edges.iter_mut().chain(tests) {
        // A sample misses the hubs more often than not, so the larger estimate is the better.
        let sides = edge.ends.into_iter().filter_map(|node| edge.leaving(node));
        let estimates = sides.map(|Edge { ends: [near, far], step, .. }| {
            let (fits, mut arcs) = (|end| job.nodes[far].may_accept(store, end).then_some(()), 0);
            for &image in &samples[near] {
                step.select(image, fits, |(), _| {
                    arcs += 1;
                    Continue(())
                });
            }
            sketch.sizes[near] * f64::from(arcs) / samples[near].len().max(1) as f64
        });
        edge.arcs = estimates.fold(1.0, f64::max);
    }
    (!job.uses(Shortcut::Sizing) || pays(&sketch, &samples)).then_some(sketch)
}

fn pays(sketch: &Sketch<'_>, samples: &[Vec<u32>]) -> bool {
    let (job, sizes) = (sketch.job, &sketch.sizes);
    let accepted = |node: usize| match job.nodes[node].look_up(job.store()) {
        Some((_, listed)) => sizes[node].min(listed.len() as f64),
        None => {
            let passes = |&&image: &&u32| job.nodes[node].accepts(&job.search.object, image);
            let passed = samples[node].iter().filter(passes).count();
            sizes[node] * passed as f64 / samples[node].len().max(1) as f64
        }
    };
    // The share of each node's images that spreading from the most selective ones would reach.
    let mut reach: Vec<_> = (0..sketch.len()).map(|x| accepted(x) / sizes[x].max(1.0)).collect();
    for _ in 0..sketch.len() {
        for Edge { ends: [near, far], arcs, .. } in (0..sketch.len()).flat_map(|x| sketch.links(x))
        {
            reach[far] = reach[far].min(reach[near] * arcs / sizes[far].max(1.0));
        }
    }
    let read = sketch.edges.iter().map(|own| own.arcs * reach[own.ends[0]].min(reach[own.ends[1]]));
    let swept = sizes.iter().chain(sketch.edges.iter().map(|edge| &edge.arcs)).sum::<f64>();
    let is_short = |(term, _): (Sketch<'_>, bool)| {
        let layout = lay_out(&term);
        layout.core.len() <= 3 || layout.steps <= MAX_STEPS * swept
    };
    read.clone().any(|arcs| arcs > LARGE)
        && swept <= ADVANTAGE * read.sum::<f64>()
        && sketch.terms().all(is_short)
}

/// Plucks the smallest leaf while there is one, so that the largest table need not be stored.
pub fn lay_out<'a>(sketch: &Sketch<'a>) -> Layout<'a> {
    let mut core: Vec<_> = (0..sketch.len()).filter(|&x| sketch.node_of[x] == x).collect();
    let mut twigs = Vec::new();
    loop {
        let leaves = core.iter().filter(|&&x| sketch.tallied != Some(x)).filter_map(|&node| {
            let mut links = sketch.links(node).filter(|edge| core.contains(&edge.ends[1]));
            let edge = links.next().filter(|_| links.next().is_none())?;
            Some((node, edge.leaving(edge.ends[1])?))
        });
        let Some(twig) = leaves.min_by(|a, b| sketch.sizes[a.0].total_cmp(&sketch.sizes[b.0]))
        else {
            break;
        };
        core.retain(|&node| node != twig.0);
        twigs.push(twig);
    }
    let firsts = core.iter().filter(|&&node| sketch.tallied.is_none_or(|own| own == node));
    let orders = firsts.map(|&first| order_from(sketch, &core, first));
    let (steps, core) = orders.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    Layout { twigs, core, steps }
}

/// The steps of a join that always goes on with the node that leaves the fewest tuples, and its order.
fn order_from(sketch: &Sketch<'_>, core: &[usize], first: usize) -> (f64, Vec<usize>) {
    let size = |node: usize| sketch.sizes[node].max(1.0);
    let (mut order, mut tuples, mut steps) = (vec![first], size(first), size(first));
    loop {
        let options = core.iter().filter(|node| !order.contains(node)).filter_map(|&node| {
            let ties = sketch.links(node).filter(|edge| order.contains(&edge.ends[1]));
            let fans = ties.clone().map(|edge| edge.arcs / size(edge.ends[1]));
            let stored = ties.filter(|edge| edge.ends[1] != first);
            let work = tuples * (1.0 + fans.clone().reduce(f64::min)?)
                + stored.map(|edge| size(edge.ends[1]) + edge.arcs).sum::<f64>();
            Some((
                tuples * size(node) * fans.map(|fan| fan / size(node)).product::<f64>(),
                work,
                node,
            ))
        });
        let Some((after, work, node)) = options.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return (steps, order);
        };
        order.push(node);
        (tuples, steps) = (after, steps + work);
    }
}
