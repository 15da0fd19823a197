//! One search split among processes. A shard has the matches in which one node of the first pattern lies in its share of
//! the object. Its *part* is what it has made of them at the first step that needs all rows; a merge goes on from there.

use std::sync::Arc;

use subgrep_objects::{Count, Value};
use subgrep_schemata::Schema;
use twox_hash::XxHash3_64;

use super::compile::Compiler;
use super::predicate::Subject;
use super::source::{Bounds, Source};
use super::stream::Stream;
use super::{group, sort};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Context, Evaluator, Fold, Restriction, Shard, admit};
use crate::plan::{Merge, Output, Plan, Slice, Slot, Sort, Step};

const MAGIC: &[u8] = b"subgrep part\n";
const VERSION: u8 = 1;

/// With this many candidates for each shard, a node spreads the work as well as any.
const AMPLE: u64 = 64;

fn unsplittable(reason: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("this query cannot be split, because {reason}"))
        .with_remedy("run it whole")
}

/// The first step that needs all rows, or else the end.
fn cut(plan: &Plan) -> usize {
    plan.steps.iter().take_while(|step| step.is_stateless()).count()
}

/// The limit that the search applies in place of a step.
fn window(plan: &Plan) -> Option<&Slice> {
    plan.demand.window.as_ref().filter(|own| own.skip.is_none())
}

/// Whether the rows of the shards are the answer as they are.
pub fn is_concatenated(plan: &Plan) -> Result<bool> {
    match (&plan.output, &plan.pattern, &plan.demand.merge) {
        _ if plan.inspection.is_some() || plan.tables.updates.is_some() => {
            Err(unsplittable("it gives no rows of the data"))
        }
        (Output::Objects(_), ..) => Err(unsplittable("it constructs an object")),
        (_, None, _) => Err(unsplittable("it does not start with one MATCH")),
        (_, _, Merge::Focus(focus)) if focus.is_empty() => {
            Err(unsplittable("it only asks whether there is a match"))
        }
        _ if plan.steps.iter().any(Step::is_volatile) || plan.tables.reads_clock => {
            Err(unsplittable("it draws random numbers or reads the clock"))
        }
        _ => Ok(cut(plan) == plan.steps.len() && plan.demand.window.is_none()),
    }
}

/// Whether the rows of the shards give the answer by adding, taking extremes, dropping repeats, sorting or cutting off.
fn is_self_evident(plan: &Plan) -> bool {
    let adds_up =
        |fold| matches!(fold, Fold::Count | Fold::Sum | Fold::Min | Fold::Max | Fold::Collect);
    let rest = &plan.steps[cut(plan)..];
    let is_sort = |step: &Step| matches!(step, Step::Sort(_));
    let shows_keys = |step: &Step| match step {
        Step::Group(group) => group.keys.iter().all(|&key| is_shown(plan, key)),
        Step::Distinct(keys) => keys.iter().all(|&key| is_shown(plan, key)),
        Step::Sort(sort) => sort.keys.iter().all(|key| is_shown(plan, key.0)),
        _ => true,
    };
    !plan.demand.counts_symmetric
        && rest.iter().all(shows_keys)
        && match rest {
            [Step::Group(group), later @ ..] => {
                window(plan).is_none()
                    && group.aggregates.iter().all(|own| adds_up(own.fold) && !own.distinct)
                    && later.iter().all(is_sort)
            }
            _ => rest.iter().all(|step| {
                matches!(
                    step,
                    Step::Distinct(_) | Step::Sort(_) | Step::Slice(Slice { skip: None, .. })
                )
            }),
        }
}

/// Whether the columns tell what `slot` holds.
fn is_shown(plan: &Plan, slot: Slot) -> bool {
    let columns = plan.columns().map_or(&[][..], |own| own.1);
    let term = |slot| {
        plan.steps.iter().find_map(|step| match step {
            Step::Assign(own, term) if *own == slot => Some(term),
            _ => None,
        })
    };
    columns.contains(&slot)
        || term(slot).is_some_and(|own| {
            columns.iter().any(|&column| term(column) == Some(own))
                || own.slots().iter().all(|read| columns.contains(read))
        })
}

/// The context in which the first pattern has only the matches of `shard`.
fn restrict(mut context: Arc<Context>, shard: Shard) -> Result<Arc<Context>> {
    is_concatenated(&context.plan)?;
    let restriction = Restriction::Shard(slot(&context, shard)?, shard);
    let settings = &mut Arc::make_mut(&mut context).settings;
    (settings.restriction, settings.collection) = (Some(restriction), None);
    Ok(context)
}

/// The node to split at: one with many candidates and many arcs. Where the search drops repeats it is one that tells them
/// apart, so that no two shards give the same.
fn slot(context: &Arc<Context>, shard: Shard) -> Result<Slot> {
    let (plan, evaluator) = (&context.plan, Arc::new(Evaluator::new(Arc::clone(context))));
    let (pattern, mut best) = (plan.pattern.as_ref().expect("the query can be split"), None);
    for (index, node) in pattern.nodes.iter().enumerate() {
        if let Merge::Focus(focus) = &plan.demand.merge
            && !focus.nodes.contains(&index)
            && !focus.arcs.iter().any(|&arc| pattern.arcs[arc].ends.contains(&index))
        {
            continue;
        }
        let mut alone = Schema::builder();
        alone.node(Compiler::new(&evaluator).element(node, Subject::Node));
        let search =
            alone.finish().search(&context.object).threads(1).limit(AMPLE * u64::from(shard.count));
        let candidates = context
            .settings
            .control
            .iter()
            .fold(search, |own, control| own.control(control))
            .count()?;
        let rank = (
            candidates,
            pattern.arcs.iter().filter(|arc| arc.ends.contains(&index)).count(),
            std::cmp::Reverse(node.slot),
        );
        best = best.max(Some(rank));
    }
    Ok(best.map_or(0, |own| own.2.0))
}

/// The answer to the query on just the matches of `shard`.
pub fn alone(context: Arc<Context>, shard: Shard) -> Result<Stream> {
    let context = restrict(context, shard)?;
    if !is_self_evident(&context.plan) {
        let cause = "the rows of this query's shards would not add up to its answer";
        return Err(Error::new(ErrorKind::Unsupported, cause)
            .with_remedy("write each shard with --partial, and read all with --merge"));
    }
    Stream::start(context)
}

/// Stands for all that the shards must agree on, the statements before the query included.
fn fingerprint(context: &Context) -> Value {
    let (object, tables) = (&context.object, &context.plan.tables);
    let sample = object
        .nodes()
        .step_by(object.node_count() / 64 + 1)
        .map(|own| (own.key(), own.outgoing().len()))
        .collect::<Vec<_>>();
    let facts = (
        tables.text.trim(),
        &tables.lens.properties,
        context.given(),
        context.settings.mode,
        object.node_count(),
        object.arc_count(),
        sample,
    );
    (XxHash3_64::oneshot(format!("{} {facts:?}", env!("CARGO_PKG_VERSION")).as_bytes()) as i64)
        .into()
}

/// The plan, its evaluator and its [`cut`].
fn set_up(context: &Arc<Context>) -> (&Plan, Arc<Evaluator>, usize) {
    (&context.plan, Arc::new(Evaluator::new(Arc::clone(context))), cut(&context.plan))
}

pub fn part(context: Arc<Context>, shard: Shard) -> Result<Vec<u8>> {
    let context = restrict(context, shard)?;
    let (plan, evaluator, at) = set_up(&context);
    let mut bytes = [MAGIC, &[VERSION]].concat();
    Value::from(vec![fingerprint(&context), shard.index.into(), shard.count.into()])
        .encode(&mut bytes);
    let stage = |source, steps| Stream::stage(&evaluator, &plan.body, &[], source, steps);
    let source = Source::open(&evaluator, &plan.body)?;
    let end = |step: Option<&Step>| match step {
        Some(Step::Slice(slice)) => Bounds::new(slice, &evaluator).map(|own| own.end()),
        _ => Ok(None),
    };
    let (mut stream, most) = match plan.steps.get(at).filter(|_| window(plan).is_none()) {
        Some(Step::Group(step)) => {
            group::save(stage(source, 0..at)?, step)?.iter().for_each(|own| own.encode(&mut bytes));
            (stage(Source::Spent, 0..0)?, None)
        }
        Some(Step::Sort(Sort { keys, carried, stable })) => {
            let carried = carried.iter().copied().chain(keys.iter().map(|own| own.0)).collect();
            let sorted = sort::run(
                stage(source, 0..at)?,
                &Sort { keys: keys.clone(), carried, stable: *stable },
                &plan.steps[at + 1..],
            )?;
            (stage(sorted, 0..0)?, end(plan.steps.get(at + 1))?)
        }
        Some(Step::Distinct(_)) => (stage(source, 0..at + 1)?, end(plan.steps.get(at + 1))?),
        other => (stage(source, 0..if window(plan).is_some() { 0 } else { at })?, end(other)?),
    };
    for _ in 0..most.unwrap_or(u64::MAX) {
        let Some(weight) = stream.advance()? else { break };
        Value::List(stream.row.iter().cloned().chain([weight.into()]).collect()).encode(&mut bytes);
    }
    bytes.extend(XxHash3_64::oneshot(&bytes).to_le_bytes());
    Ok(bytes)
}

/// The answer to the whole query.
pub fn merge(context: Arc<Context>, parts: &[Arc<[u8]>]) -> Result<Stream> {
    is_concatenated(&context.plan)?;
    let (plan, evaluator, at) = set_up(&context);
    let records = read(&context, parts)?;
    if let (Some(Step::Group(step)), None) = (plan.steps.get(at), window(plan)) {
        let divisors = plan
            .pattern
            .iter()
            .flat_map(|own| &own.symmetries)
            .filter(|_| plan.demand.counts_symmetric);
        let source =
            group::restore(&records, step, &divisors.copied().collect::<Vec<_>>(), &context)?
                .ok_or_else(|| damaged(0))?;
        return Stream::resume(&evaluator, &plan.body, &[], source, at + 1);
    }
    let (mut rows, mut bounds) =
        (Vec::new(), window(plan).map(|own| Bounds::new(own, &evaluator)).transpose()?);
    for record in &records {
        let (weight, row) = record
            .as_list()
            .and_then(<[_]>::split_last)
            .and_then(|(weight, row)| Some((weight.to_count()?, row)))
            .ok_or_else(|| damaged(0))?;
        let weight = bounds.as_mut().map_or_else(|| weight.clone(), |own| own.admit(&weight));
        rows.extend((weight != Count::ZERO).then(|| Ok((row.to_vec(), weight))));
    }
    let source = Source::Stored((0..plan.tables.width).collect(), Box::new(rows.into_iter()));
    Stream::resume(&evaluator, &plan.body, &[], source, if bounds.is_some() { 0 } else { at })
}

fn refuse(cause: String) -> Error {
    Error::new(ErrorKind::Invalid, cause)
        .with_remedy("give the part of each shard once, all from this query, data and version")
}

/// Parts are counted from 1.
fn damaged(number: usize) -> Error {
    refuse(if number == 0 {
        "a part is damaged".into()
    } else {
        format!("part {number} is damaged, or is no part")
    })
}

/// The records of all parts, in the order of their shards.
fn read(context: &Context, parts: &[Arc<[u8]>]) -> Result<Vec<Value>> {
    let (mut by_shard, expected) = (vec![None; parts.len()], fingerprint(context));
    for (part, number) in parts.iter().zip(1..) {
        let whole = part
            .split_last_chunk()
            .filter(|(bytes, sum)| XxHash3_64::oneshot(bytes).to_le_bytes() == **sum);
        let (&version, mut bytes) = whole
            .and_then(|own| own.0.strip_prefix(MAGIC)?.split_first())
            .ok_or_else(|| damaged(number))?;
        if version != VERSION {
            return Err(refuse(format!(
                "part {number} has the format version {version}, and this build reads {VERSION}"
            )));
        }
        let mut records = Vec::new();
        while !bytes.is_empty() {
            context.check()?;
            records.push(
                Value::decode(&mut bytes)
                    .filter(|own| admit(own, &context.object, usize::MAX).is_ok())
                    .ok_or_else(|| damaged(number))?,
            );
        }
        let Some([found, Value::Int(index), Value::Int(count)]) =
            records.first().and_then(Value::as_list)
        else {
            return Err(damaged(number));
        };
        if *found != expected {
            return Err(refuse(format!(
                "part {number} comes from another query, other parameters or other data"
            )));
        }
        match by_shard.get_mut(*index as usize).filter(|_| *count as usize == parts.len()) {
            Some(place @ None) => *place = Some(records.split_off(1)),
            Some(_) => {
                return Err(refuse(format!(
                    "part {number} is of the same shard as an earlier one"
                )));
            }
            None => {
                return Err(refuse(format!(
                    "part {number} is one of {count}, and {} are given",
                    parts.len()
                )));
            }
        }
    }
    if parts.is_empty() {
        Err(refuse("there is no part to merge".into()))
    } else {
        Ok(by_shard.into_iter().flatten().flatten().collect())
    }
}
