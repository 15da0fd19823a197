//! Whole answers that are the same on any number of threads.

use std::cmp::Ordering;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use itertools::Itertools;
use subgrep_objects::{Count, Value};

use super::Matcher;
use super::sort::RUN;
use super::source::start;
use super::stream::{Order, Stream};
use crate::error::Result;
use crate::eval::{Context, Pacer};
use crate::plan::Step;

/// Whether the pattern of the plan has a match.
pub fn conforms(context: &Arc<Context>) -> Result<bool> {
    context.check()?;
    let Some(pattern) = &context.plan.pattern else { return Ok(true) };
    let (matcher, start) = (Matcher::new(context, pattern), start(context));
    Ok(matcher.exists(pattern, &start)? || matcher.account(pattern, &start).map(|()| false)?)
}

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
        run.sort_unstable_by(|a, b| compare(a, b));
        runs.push(run);
    }
    let (merged, mut pacer) =
        (runs.into_iter().kmerge_by(|a, b| compare(a, b).is_lt()), Pacer::default());
    let rows = merged.map(|row| pacer.tick(&context).map(|()| wrap(std::mem::take(row))));
    rows.collect::<Result<_>>().map(Some)
}

fn compare(a: &[Value], b: &[Value]) -> Ordering {
    by_members(a, b, |a, b| match (a, b) {
        (Value::Node(a), Value::Node(b)) => a.cmp(b),
        (Value::Int(a), Value::Int(b)) => a.cmp(b),
        _ => a.total_cmp(b).then_with(|| spelling(a, b)),
    })
}

/// Orders values that sort alike and yet can be told apart, such as `1`, `1.0` and `'01'`.
pub fn spelling(a: &Value, b: &Value) -> Ordering {
    let kind = |value: &Value| match value {
        Value::Float(_) => 1,
        Value::Text(_) => 2,
        Value::Untyped(_) => 3,
        Value::List(list) if list.is_several() => 4,
        _ => 0,
    };
    kind(a).cmp(&kind(b)).then_with(|| match (a, b) {
        (Value::Float(a), Value::Float(b)) => a.total_cmp(b),
        (Value::Text(a), Value::Text(b)) | (Value::Untyped(a), Value::Untyped(b)) => a.cmp(b),
        (Value::List(a), Value::List(b)) => spellings(a, b),
        (Value::Temporal(_) | Value::Map(_), _) => format!("{a:?}").cmp(&format!("{b:?}")),
        _ => Ordering::Equal,
    })
}

pub fn spellings(a: &[Value], b: &[Value]) -> Ordering {
    by_members(a, b, spelling)
}

fn by_members(a: &[Value], b: &[Value], order: impl Fn(&Value, &Value) -> Ordering) -> Ordering {
    let mut orders = a.iter().zip(b).map(|(a, b)| order(a, b));
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
