//! Counting by sweeping the object, for a count that reads much of a large one.
//!
//! Finding candidates and building rows then costs more than it saves. A sweep reads the object's own
//! arrays in order, block by block. It counts homomorphisms; what a match must avoid is subtracted by
//! inclusion and exclusion.

mod blocks;
mod estimate;
mod flat;
mod join;
mod rows;
mod sketch;
mod weight;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use blocks::BLOCK;
use sketch::Sketch;
use subgrep_objects::{Count, NodeId, Stop};
use weight::Weight;

use crate::filter::ArcFilter;
use crate::index;
use crate::job::{Halt, Job, Pace};
use crate::meter::{NodeReport, Origin, Role, ShapeReport};
use crate::{Match, SchemaNode, Shortcut};

/// The states of the visitors if the search was swept, of which there is at least one.
pub fn fold<S: Send>(
    job: &Arc<Job>,
    start: impl Fn() -> S + Sync,
    visit: impl Fn(&mut S, &Match) -> ControlFlow<()> + Sync,
) -> Result<Option<Vec<S>>, Stop> {
    if !Sketch::is_possible(job) || !estimate::may_pay(job) {
        return Ok(None);
    }
    let conditions = job.search.schema.0.conditions.iter();
    let absent: Vec<_> = conditions
        .map(|own| Some(ArcFilter::new(&own.exclusion.as_ref()?.predicate()?.0, job.store())))
        .collect();
    let Some(sketch) = Sketch::new(job, &absent).and_then(estimate::measure) else {
        return Ok(None);
    };
    let mut pace = Pace::new(job);
    if let Some(meter) = &job.search.meter {
        meter.add_shape(|| describe(&sketch));
        meter.edit(|report| report.threads = job.threads());
        if meter.is_plan_only() {
            return Ok(Some(vec![start()]));
        }
    }
    let matches = AtomicUsize::new(0);
    let visit = |state: &mut S, found: &Match| {
        // With this many matches, no path index could have saved anything.
        if matches.load(Relaxed) < job.store().node_count() {
            let weight =
                found.weight().to_u64().map_or(u32::MAX.into(), |own| own.min(u32::MAX.into()));
            matches.fetch_add(weight as usize, Relaxed);
        }
        visit(state, found)
    };
    let states = Totals::<u64>::of(&sketch, &mut pace).and_then(|narrow| match narrow {
        Some(totals) => totals.deliver(&sketch, &mut pace, &start, visit),
        None => {
            let totals = Totals::<Count>::of(&sketch, &mut pace)?.unwrap_or_default();
            totals.deliver(&sketch, &mut pace, &start, visit)
        }
    });
    let swept: usize = job.nodes.iter().map(|filter| filter.class_size(job.store())).sum();
    pace.log(|log| log.examined += swept as u64);
    let used = matches.into_inner().saturating_mul(job.nodes.len());
    index::charge_paths(&job.search, swept.saturating_sub(used) / estimate::ADVANTAGE as usize);
    match states {
        Err(Halt::Stop(stop)) => Err(stop),
        states => Ok(Some(states.unwrap_or_else(|_| vec![start()]))),
    }
}

/// What the terms add, and what they take away. Each has a weight for every image of the tallied
/// node, block by block, or else a single one.
#[derive(Default)]
struct Totals<W>([Vec<Vec<W>>; 2]);

impl<W: Weight> Totals<W> {
    /// `None` if `W` is too narrow.
    fn of(sketch: &Sketch<'_>, pace: &mut Pace) -> Result<Option<Self>, Halt> {
        let mut totals = Self::default();
        for (term, is_subtracted) in sketch.terms() {
            pace.credit(Shortcut::Sweeps, 1);
            let (blocks, sum) =
                (join::count::<W>(&term, pace)?, &mut totals.0[usize::from(is_subtracted)]);
            sum.resize_with(blocks.len(), Vec::new);
            for (sum, block) in sum.iter_mut().zip(blocks) {
                match sum.is_empty() {
                    true => *sum = block,
                    false => sum.iter_mut().zip(&block).for_each(|(sum, own)| sum.increase(own)),
                }
            }
        }
        Ok(totals.0[0].iter().flatten().all(W::is_exact).then_some(totals))
    }

    fn deliver<S: Send>(
        &self,
        sketch: &Sketch<'_>,
        pace: &mut Pace,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, &Match) -> ControlFlow<()> + Sync,
    ) -> Result<Vec<S>, Halt> {
        let (job, [added, taken]) = (pace.job().clone(), &self.0);
        let (worker, is_over) = (|| (start(), Match::new(&job)), AtomicBool::new(false));
        let workers =
            blocks::share(0..added.len(), pace, worker, |(state, found), block, pace| {
                for (at, weight) in added[block].iter().enumerate().filter(|own| !own.1.is_zero()) {
                    let less = taken.get(block).and_then(|own| own.get(at)).cloned();
                    let less: Count = less.unwrap_or_default().into();
                    let weight = weight.clone().into().saturating_sub(&less);
                    if weight == 0 || is_over.load(Relaxed) {
                        continue;
                    }
                    pace.tick(32)?;
                    pace.log(|log| log.add_matches(&weight));
                    let image = NodeId::from_raw((block * BLOCK + at) as u32);
                    found.stand_for(sketch.tallied.map(|node| (node, image)), weight);
                    if visit(state, found).is_break() {
                        is_over.store(true, Relaxed);
                    }
                }
                Ok(())
            })?;
        Ok(workers.into_iter().map(|(state, _)| state).collect())
    }
}

fn describe(sketch: &Sketch<'_>) -> ShapeReport {
    let (job, layout) = (sketch.job, estimate::lay_out(sketch));
    let report = |node: usize| {
        let filter = &job.nodes[node];
        NodeReport {
            members: vec![SchemaNode(node)],
            origin: if filter.classes().is_some() { Origin::LabelIndex } else { Origin::Scan },
            seeded: filter.class_size(job.store()),
            candidates: filter.class_size(job.store()),
            role: if sketch.tallied == Some(node) { Role::Enumerated } else { Role::Counted },
        }
    };
    let order = layout.core.iter().copied().chain(layout.twigs.iter().rev().map(|own| own.0));
    let shortcuts = [Shortcut::Sweeps, Shortcut::Sizing].into_iter().filter(|&own| job.uses(own));
    ShapeReport { nodes: order.map(report).collect(), shortcuts: shortcuts.collect() }
}
