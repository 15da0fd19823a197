//! Sorting: workers sort short runs, which are merged as rows are asked for. Under a `LIMIT` each
//! keeps only the best rows so far.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use itertools::Itertools;
use subgrep_objects::{Count, Object, Value};

use super::source::{Bounds, Source};
use super::stream::{Order, Stream};
use crate::error::Result;
use crate::eval::scalar;
use crate::eval::spellings;
use crate::plan::{Sort, Step};

/// Rows in a run. Sorting one takes milliseconds, so a stop is noticed soon.
pub const RUN: usize = 1 << 14;

struct Record {
    /// The keys, then the carried values.
    values: Vec<Value>,
    weight: Count,
    arrival: u64,
}

#[derive(Clone)]
struct Ranking {
    descending: Vec<bool>,
    stable: bool,
}

impl Ranking {
    fn compare(&self, a: &Record, b: &Record) -> Ordering {
        let compared = if self.stable { self.descending.len() } else { a.values.len() };
        for (at, (a, b)) in a.values.iter().zip(&b.values).take(compared).enumerate() {
            let order = match (a, b) {
                (Value::Int(a), Value::Int(b)) => a.cmp(b),
                (Value::Node(a), Value::Node(b)) => a.cmp(b),
                _ => a.total_cmp(b),
            };
            match order {
                Ordering::Equal => {}
                order if self.descending.get(at) == Some(&true) => return order.reverse(),
                order => return order,
            }
        }
        let spelt = if self.stable { Ordering::Equal } else { spellings(&a.values, &b.values) };
        spelt.then(a.arrival.cmp(&b.arrival))
    }
}

/// What one worker has gathered.
#[derive(Default)]
struct Runs {
    sorted: Vec<Vec<Record>>,
    unsorted: Vec<Record>,
    arrivals: u64,
    /// The values of a rejected record, to be filled again.
    spare: Vec<Value>,
}

impl Runs {
    fn add(&mut self, record: Record, ranking: &Ranking, kept: Option<usize>) {
        let worst = kept.and_then(|kept| self.sorted.first()?.get(kept.saturating_sub(1)));
        if worst.is_some_and(|worst| ranking.compare(&record, worst).is_ge()) {
            self.spare = record.values;
            return;
        }
        self.unsorted.push(record);
        if self.unsorted.len() >= kept.map_or(RUN, |kept| kept.max(64)) {
            self.seal(ranking, kept);
        }
    }

    fn seal(&mut self, ranking: &Ranking, kept: Option<usize>) {
        let mut run = std::mem::take(&mut self.unsorted);
        run.sort_unstable_by(|a, b| ranking.compare(a, b));
        if let Some(kept) = kept {
            let best = self.sorted.pop().unwrap_or_default().into_iter();
            run = best.merge_by(run, |a, b| ranking.compare(a, b).is_le()).take(kept).collect();
        }
        self.sorted.push(run);
    }
}

pub fn run(stream: Stream, sort: &Sort, later: &[Step]) -> Result<Source> {
    let end = match later.first() {
        Some(Step::Slice(slice)) => Bounds::new(slice, &stream.evaluator)?.end(),
        _ => None,
    };
    // Keeping the best of very many would mean long sorts, and saves little.
    let kept = end.and_then(|end| usize::try_from(end).ok()).filter(|&kept| kept <= 16 * RUN);
    let ranking =
        Ranking { descending: sort.keys.iter().map(|key| key.1).collect(), stable: sort.stable };
    let order = if stream.is_limited() { Order::Repeatable } else { Order::Any };
    let object = stream.evaluator.context.object.clone();
    let gather = |runs: &mut Runs, row: &[Value], weight: &Count| {
        let mut values = std::mem::take(&mut runs.spare);
        values.clear();
        values.reserve_exact(sort.keys.len() + sort.carried.len());
        values.extend(sort.keys.iter().map(|&(slot, _)| sort_key(&row[slot], &object)));
        values.extend(sort.carried.iter().map(|&slot| row[slot].clone()));
        runs.arrivals += 1;
        runs.add(Record { values, weight: weight.clone(), arrival: runs.arrivals }, &ranking, kept);
        Ok(ControlFlow::Continue(()))
    };
    let mut workers = stream.fold(order, Runs::default, gather)?;
    workers.iter_mut().for_each(|runs| runs.seal(&ranking, kept));

    let keys = sort.keys.len();
    let runs = workers.into_iter().flat_map(|runs| runs.sorted);
    let merged = runs.kmerge_by(move |a, b| ranking.compare(a, b).is_lt());
    let records = merged.map(move |Record { mut values, weight, .. }| {
        values.drain(..keys);
        Ok((values, weight))
    });
    Ok(Source::Stored(sort.carried.clone(), Box::new(records)))
}

/// A node sorts by its value if it has one. Untyped text is read here once, and not in every
/// comparison.
fn sort_key(value: &Value, object: &Object) -> Value {
    match scalar(value.clone(), object) {
        Value::Untyped(text) => Value::read_number(&text).unwrap_or(Value::Text(text)),
        Value::Null => value.clone(),
        other => other,
    }
}
