//! Grouping: each worker fills a table, and the tables are merged.

use std::ops::ControlFlow;
use std::sync::Arc;

use indexmap::map::Entry;
use subgrep_objects::{Count, Value};

use super::source::Source;
use super::stream::{Order, Stream, pick};
use crate::Map;
use crate::error::Result;
use crate::eval::{Accumulator, Fold, Pacer};
use crate::plan::Group;

type Table = Map<Box<[Value]>, Box<[Accumulator]>>;

pub fn run(stream: Stream, group: &Group) -> Result<Source> {
    let (evaluator, Group { keys, aggregates }) = (Arc::clone(&stream.evaluator), group);
    let fresh = || aggregates.iter().map(Accumulator::new).collect();
    let shows_order = stream.is_limited() || aggregates.iter().any(|own| own.fold == Fold::Collect);
    let order = if shows_order { Order::Repeatable } else { Order::Any };
    let gather = |(table, buffer): &mut (Table, Vec<Value>), row: &[Value], weight: &Count| {
        let key = pick(row, keys, buffer);
        let at =
            table.get_index_of(key).unwrap_or_else(|| table.insert_full(key.into(), fresh()).0);
        for (accumulator, aggregate) in table[at].iter_mut().zip(aggregates.iter()) {
            accumulator.add(aggregate, &evaluator, row, weight)?;
        }
        Ok(ControlFlow::Continue(()))
    };
    let mut tables = stream.fold(order, Default::default, gather)?.into_iter().map(|own| own.0);

    let (mut merged, mut pacer) = (tables.next().unwrap_or_default(), Pacer::default());
    for (key, accumulators) in tables.flatten() {
        pacer.tick(&evaluator.context)?;
        match merged.entry(key) {
            Entry::Vacant(entry) => _ = entry.insert(accumulators),
            Entry::Occupied(entry) => {
                for ((own, other), aggregate) in
                    entry.into_mut().iter_mut().zip(accumulators).zip(aggregates.iter())
                {
                    own.merge(other, aggregate.fold)?;
                }
            }
        }
    }
    // Without keys there is one group, even of no rows.
    if keys.is_empty() && merged.is_empty() {
        merged.insert(Box::default(), fresh());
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
    Ok(Source::Stored(slots, Box::new(records)))
}
