//! Grouping: each worker fills a table, and the tables are merged.

use std::ops::ControlFlow;
use std::sync::Arc;

use indexmap::map::MutableKeys;
use subgrep_objects::{Count, Value};

use super::source::Source;
use super::stream::{Order, Stream, pick};
use crate::Map;
use crate::error::Result;
use crate::eval::spellings;
use crate::eval::{Accumulator, Context, Fold, Pacer};
use crate::plan::{Group, Step};

type Table = Map<Box<[Value]>, Box<[Accumulator]>>;

pub fn run(stream: Stream, group: &Group) -> Result<Source> {
    Ok(finish(fill(stream, group)?, group))
}

/// Each group as a list of its keys and then the states of its aggregates.
pub fn save(stream: Stream, group: &Group) -> Result<Vec<Value>> {
    let record = |(key, accumulators): (Box<[Value]>, Box<[Accumulator]>)| {
        Value::List(
            key.into_iter().chain(accumulators.into_iter().map(Accumulator::save)).collect(),
        )
    };
    Ok(fill(stream, group)?.into_iter().map(record).collect())
}

/// What all `saved` groups come to, with their counts divided by each of `divisors`. `None` if one is malformed.
pub fn restore(
    saved: &[Value],
    group: &Group,
    divisors: &[u64],
    context: &Context,
) -> Result<Option<Source>> {
    let entry = |record: &Value| {
        let (key, states) = record
            .as_list()
            .filter(|own| own.len() == group.keys.len() + group.aggregates.len())?
            .split_at(group.keys.len());
        let accumulators = states
            .iter()
            .zip(&*group.aggregates)
            .map(|(state, aggregate)| Accumulator::restore(aggregate, state));
        Some((key.into(), accumulators.collect::<Option<_>>()?))
    };
    let Some(entries) = saved.iter().map(entry).collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let mut table = merge(Table::default(), entries.into_iter(), group, context)?;
    for accumulator in table.values_mut().flatten() {
        if let Accumulator::Count(count) = accumulator {
            divisors.iter().for_each(|&own| *count = count.divided_by(own));
        }
    }
    Ok(Some(finish(table, group)))
}

fn fresh(group: &Group) -> Box<[Accumulator]> {
    group.aggregates.iter().map(Accumulator::new).collect()
}

fn fill(stream: Stream, group: &Group) -> Result<Table> {
    let (evaluator, Group { keys, aggregates }) = (Arc::clone(&stream.evaluator), group);

    let shows_order = stream.is_limited() || aggregates.iter().any(|own| own.fold == Fold::Collect);
    let Context { settings, .. } = &*evaluator.context;
    let rounds = settings.repeatable && stream.body.steps.iter().any(sums);
    let order = if shows_order || rounds { Order::Repeatable } else { Order::Any };
    let gather = |(table, buffer): &mut (Table, Vec<Value>), row: &[Value], weight: &Count| {
        let key = pick(row, keys, buffer);
        let at = table
            .get_index_of(key)
            .unwrap_or_else(|| table.insert_full(key.into(), fresh(group)).0);
        if settings.repeatable {
            respell(table, at, key);
        }
        for (accumulator, aggregate) in table[at].iter_mut().zip(aggregates.iter()) {
            accumulator.add(aggregate, &evaluator, row, weight)?;
        }
        Ok(ControlFlow::Continue(()))
    };
    let mut tables = stream.fold(order, Default::default, gather)?.into_iter().map(|own| own.0);

    merge(tables.next().unwrap_or_default(), tables.flatten(), group, &evaluator.context)
}

fn merge(
    mut merged: Table,
    others: impl Iterator<Item = (Box<[Value]>, Box<[Accumulator]>)>,
    Group { aggregates, .. }: &Group,
    context: &Context,
) -> Result<Table> {
    let mut pacer = Pacer::default();
    for (key, accumulators) in others {
        pacer.tick(context)?;
        let Some(at) = merged.get_index_of(&key) else {
            merged.insert(key, accumulators);
            continue;
        };
        respell(&mut merged, at, &key);
        for ((own, other), aggregate) in
            merged[at].iter_mut().zip(accumulators).zip(aggregates.iter())
        {
            own.merge(other, aggregate.fold)?;
        }
    }
    Ok(merged)
}

fn finish(mut merged: Table, group @ Group { keys, aggregates }: &Group) -> Source {
    // Without keys there is one group, even of no rows.
    if keys.is_empty() && merged.is_empty() {
        merged.insert(Box::default(), fresh(group));
    }
    let slots = keys.iter().copied().chain(aggregates.iter().map(|own| own.slot)).collect();
    let aggregates = Arc::clone(aggregates);
    let records = merged.into_iter().map(move |(key, accumulators)| {
        let mut values = key.into_vec();
        for (accumulator, aggregate) in accumulators.into_iter().zip(&*aggregates) {
            values.push(accumulator.finish(aggregate)?);
        }
        Ok((values, Count::from(1)))
    });
    Source::Stored(slots, Box::new(records))
}

fn sums(step: &Step) -> bool {
    let Step::Group(group) = step else { return false };
    group.aggregates.iter().any(|own| matches!(own.fold, Fold::Sum | Fold::Average))
}

/// Shows a group by the least spelling of its key, as `1` for `1.0`, whichever row came first.
fn respell(table: &mut Table, at: usize, key: &[Value]) {
    if let Some((kept, _)) = table.get_index_mut2(at)
        && spellings(key, kept).is_lt()
    {
        *kept = key.into();
    }
}
