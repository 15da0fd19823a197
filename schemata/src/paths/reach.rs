//! The ends of trails, found without listing the trails.

use std::ops::ControlFlow;

use super::{Path, Trails, UsedArcs};
use crate::Shortcut;
use crate::filter::{Heading, Step};
use crate::job::{Halt, Pace};
use crate::sets::NodeMap;

/// Breadth-first search through the nodes that are `passable`. Visits each node that a walk of 1
/// to `max` steps from a source reaches, once, with the least such length. That includes a source
/// to which a walk returns.
pub fn spread(
    step: Step<'_>,
    sources: &[u32],
    max: u32,
    pace: &mut Pace,
    passable: impl Fn(u32) -> bool,
    mut visit: impl FnMut(u32, u32) -> ControlFlow<()>,
) -> Result<(), Halt> {
    const SOURCE: u64 = 1;
    const VISITED: u64 = 2;
    let mut marks = NodeMap::new(step.object.node_count());
    sources.iter().for_each(|&source| *marks.entry(source) = SOURCE);
    let (mut layer, mut next, mut flow) = (sources.to_vec(), Vec::new(), ControlFlow::Continue(()));
    for length in 1..=max {
        for node in layer.drain(..) {
            let wanted = |neighbour| passable(neighbour).then_some(neighbour);
            pace.tick(step.select(node, wanted, |neighbour, _| {
                let before = std::mem::replace(marks.entry(neighbour), VISITED);
                if before == 0 {
                    next.push(neighbour);
                }
                if before != VISITED {
                    flow = visit(neighbour, length);
                }
                flow
            }))?;
            if flow.is_break() {
                return Ok(());
            }
        }
        if next.is_empty() {
            break;
        }
        std::mem::swap(&mut layer, &mut next);
    }
    Ok(())
}

/// The targets at which a trail from `source` ends, or at least `enough` of them.
///
/// When different schema nodes have different images, `source` is of no use as an end, and is
/// given whenever a walk returns to it.
pub fn ends(
    path: Path<'_>,
    source: u32,
    is_target: impl Fn(u32) -> bool,
    enough: usize,
    pace: &mut Pace,
) -> Result<Vec<u32>, Halt> {
    let (Path { step, lengths }, job) = (path, pace.job());
    let (injective, trusted) = (job.is_injective(), job.uses(Shortcut::Reachability));
    let (mut found, mut doubtful) = (Vec::new(), Vec::new());
    if lengths.min == 0 && is_target(source) {
        found.push(source);
    }
    spread(
        step,
        &[source],
        lengths.max,
        pace,
        |_| true,
        |node, length| {
            if is_target(node) && !(node == source && lengths.min == 0) {
                // A shortest walk is a trail, unless it goes out and back along one arc.
                let is_trail = node != source || step.heading != Heading::Either;
                let sure =
                    (node == source && injective) || (trusted && is_trail && length >= lengths.min);
                if sure { found.push(node) } else { doubtful.push(node) }
            }
            if found.len() >= enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        },
    )?;
    let (mut trails, mut used) = (Trails::default(), UsedArcs::default());
    for target in doubtful {
        if found.len() >= enough {
            break;
        }
        trails.start_from(path, source, target, pace)?;
        if trails.advance(&mut used, pace)? {
            found.push(target);
        }
        trails.abandon(&mut used);
    }
    Ok(found)
}
