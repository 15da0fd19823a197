//! Whole answers that are the same on any number of threads.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use itertools::Itertools;
use subgrep_objects::{Count, Value};

use super::sort::RUN;
use super::stream::{Order, Stream};
use crate::error::Result;
use crate::eval::{Pacer, compare_rows};
use crate::plan::Step;

/// All the rows, unless there are more than `most`. Where threads may find them, they are sorted.
pub fn gather<T>(
    stream: Stream,
    most: usize,
    wrap: impl Fn(Vec<Value>) -> T,
) -> Result<Option<Vec<T>>> {
    let context = Arc::clone(&stream.evaluator.context);
    let (_, slots) = context.plan.columns()?;
    let is_free = context.plan.pattern.is_some()
        && !stream.is_limited()
        && context.plan.steps.iter().all(Step::is_stateless);
    let count = AtomicUsize::new(0);
    let keep = |rows: &mut Vec<Vec<Value>>, row: &[Value], weight: &Count| {
        let times = weight.to_u64().and_then(|times| times.try_into().ok()).unwrap_or(usize::MAX);
        let (Ok(before) | Err(before)) =
            count.fetch_update(Relaxed, Relaxed, |before| Some(before.saturating_add(times)));
        if before.saturating_add(times) > most {
            return Ok(ControlFlow::Break(()));
        }
        let mut pacer = Pacer::default();
        for _ in 0..times {
            pacer.tick(&context)?;
            rows.push(slots.iter().map(|&slot| row[slot].clone()).collect());
        }
        Ok(ControlFlow::Continue(()))
    };
    let order = if is_free { Order::Any } else { Order::Repeatable };
    let mut workers = stream.fold(order, Vec::new, keep)?;
    let count = count.into_inner();
    if count > most {
        return Ok(None);
    }
    if !is_free || count < 2 {
        return Ok(Some(workers.into_iter().flatten().map(wrap).collect()));
    }
    let mut runs = Vec::new();
    for run in workers.iter_mut().flat_map(|rows| rows.chunks_mut(RUN)) {
        context.check()?;
        run.sort_unstable_by(|a, b| compare_rows(a, b));
        runs.push(run);
    }
    let (merged, mut pacer) =
        (runs.into_iter().kmerge_by(|a, b| compare_rows(a, b).is_lt()), Pacer::default());
    let rows = merged.map(|row| pacer.tick(&context).map(|()| wrap(std::mem::take(row))));
    rows.collect::<Result<_>>().map(Some)
}
