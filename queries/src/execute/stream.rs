//! Moves rows through the steps. Grouping and sorting need all their rows, so each ends a stage
//! and is the source of the next. A row has a weight: the number of times that it occurs.

use std::ops::{ControlFlow, Range};
use std::sync::{Arc, OnceLock};

use subgrep_objects::{Count, Value};

use super::source::{Bounds, Source};
use super::{group, sort};
use crate::Set;
use crate::error::{Error, Result};
use crate::eval::{Bindings, Context, Evaluator, Pacer};
use crate::plan::{Slot, Step};

/// One stage: a source, and the streaming steps after it.
pub struct Stream {
    pub(super) evaluator: Arc<Evaluator>,
    source: Source,
    steps: Range<usize>,
    /// The state of each `Distinct` and each `Slice` among the steps, in order.
    seen: Vec<Set<Box<[Value]>>>,
    slices: Vec<Bounds>,
    pub(super) row: Vec<Value>,
    /// How many more times the current row occurs.
    repeats: Count,
    picked: Vec<Value>,
    pacer: Pacer,
}

/// A worker's own copy of the row and its buffers, with what it has gathered.
struct Worker<S> {
    state: S,
    row: Vec<Value>,
}

impl Stream {
    /// Runs every stage but the last.
    pub fn start(context: Arc<Context>) -> Result<Self> {
        context.check()?;
        let (plan, evaluator) = (Arc::clone(&context.plan), Arc::new(Evaluator::new(context)));
        let (mut source, mut first) = (Source::open(&evaluator)?, 0);
        for (at, step) in plan.steps.iter().enumerate() {
            let stage = |source| Stream::new(&evaluator, source, first..at);
            source = match step {
                Step::Group(step) => group::run(stage(source)?, step)?,
                Step::Sort(step) => sort::run(stage(source)?, step, &plan.steps[at + 1..])?,
                _ => continue,
            };
            first = at + 1;
        }
        Stream::new(&evaluator, source, first..plan.steps.len())
    }

    fn new(evaluator: &Arc<Evaluator>, source: Source, steps: Range<usize>) -> Result<Self> {
        let plan = &evaluator.context.plan;
        let (mut seen, mut slices) = (Vec::new(), Vec::new());
        for step in &plan.steps[steps.clone()] {
            match step {
                Step::Distinct(_) => seen.push(Set::default()),
                Step::Slice(slice) => slices.push(Bounds::new(slice, evaluator)?),
                _ => {}
            }
        }
        let (evaluator, row) = (Arc::clone(evaluator), vec![Value::Null; plan.tables.width]);
        let (repeats, picked, pacer) = Default::default();
        Ok(Stream { evaluator, source, steps, seen, slices, row, repeats, picked, pacer })
    }

    /// Moves to the next row and gives its weight. After an error there are no more rows.
    pub(super) fn advance(&mut self) -> Result<Option<Count>> {
        self.seek().inspect_err(|_| self.source = Source::Spent)
    }

    fn seek(&mut self) -> Result<Option<Count>> {
        while !self.slices.iter().any(Bounds::is_full)
            && let Some(weight) = self.source.next(&mut self.row)?
        {
            self.pacer.tick(&self.evaluator.context)?;
            if let Some(weight) = self.pass(weight)? {
                return Ok(Some(weight));
            }
        }
        self.source.close().map(|()| None)
    }

    /// Takes the current row through the steps.
    fn pass(&mut self, mut weight: Count) -> Result<Option<Count>> {
        let (mut seen, mut slices) = (self.seen.iter_mut(), self.slices.iter_mut());
        for step in &self.evaluator.context.plan.steps[self.steps.clone()] {
            let passes = if let Step::Distinct(keys) = step {
                weight = 1.into();
                let key = pick(&self.row, keys, &mut self.picked);
                seen.next().is_some_and(|seen| !seen.contains(key) && seen.insert(key.into()))
            } else if let Step::Slice(_) = step {
                weight = slices.next().map(|bounds| bounds.admit(&weight)).unwrap_or_default();
                weight != 0
            } else {
                apply(step, &self.evaluator, &mut self.row)?
            };
            if !passes {
                return Ok(None);
            }
        }
        Ok(Some(weight))
    }

    /// Moves to the next row, giving a row as often as it occurs.
    pub(super) fn advance_once(&mut self) -> Result<bool> {
        if self.repeats == 0 {
            let Some(weight) = self.advance()? else { return Ok(false) };
            self.repeats = weight;
        } else if let Err(stopped) = self.pacer.tick(&self.evaluator.context) {
            (self.source, self.repeats) = (Source::Spent, Count::ZERO);
            return Err(stopped);
        }
        self.repeats = self.repeats.saturating_sub(&1.into());
        Ok(true)
    }

    pub fn next_columns(&mut self) -> Result<Option<&[Value]>> {
        if !self.advance_once()? {
            return Ok(None);
        }
        let (_, slots) = self.evaluator.context.plan.columns()?;
        Ok(Some(pick(&self.row, slots, &mut self.picked)))
    }

    pub fn visit(
        self,
        slots: &[Slot],
        visit: impl Fn(&[Value]) -> ControlFlow<()> + Sync,
    ) -> Result<()> {
        let (context, span) = (Arc::clone(&self.evaluator.context), side_by_side(slots));
        let repeat = |(picked, pacer): &mut (Vec<Value>, Pacer), row: &[Value], weight: &Count| {
            let columns =
                span.clone().map_or_else(|| gather(row, slots, picked), |span| &row[span]);
            for _ in 1..weight.to_u64().unwrap_or(u64::MAX) {
                pacer.tick(&context)?;
                if visit(columns).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(visit(columns))
        };
        self.fold(Order::Any, Default::default, repeat).map(drop)
    }

    /// Whether threads would change which rows get through.
    pub(super) fn is_limited(&self) -> bool {
        self.evaluator.context.plan.demand.window.is_some()
    }

    /// Gathers the rows in one state for each worker. There are several workers only if the
    /// search is the source and the steps keep no state.
    pub fn fold<S: Send>(
        mut self,
        order: Order,
        start: impl Fn() -> S + Sync,
        gather: impl Fn(&mut S, &[Value], &Count) -> Result<ControlFlow<()>> + Sync,
    ) -> Result<Vec<S>> {
        let steps = &self.evaluator.context.plan.steps[self.steps.clone()];
        if let Source::Search(hunt, None) = &self.source
            && order == Order::Any
            && steps.iter().all(Step::is_stateless)
        {
            let failure = OnceLock::<Error>::new();
            let worker = || Worker { state: start(), row: self.row.clone() };
            let evaluator = &*self.evaluator;
            let workers = hunt.search.fold(worker, |Worker { state, row }, found| {
                hunt.load(found, row);
                let mut take = || {
                    for step in steps {
                        if !apply(step, evaluator, row)? {
                            return Ok(ControlFlow::Continue(()));
                        }
                    }
                    gather(state, row, found.weight())
                };
                take().unwrap_or_else(|error| ControlFlow::Break(_ = failure.set(error)))
            });
            if let Some(error) = failure.into_inner() {
                return Err(error);
            }
            let states = workers?.into_iter().map(|worker| worker.state).collect();
            return hunt.account().map(|()| states);
        }
        let mut state = start();
        while let Some(weight) = self.advance()?
            && gather(&mut state, &self.row, &weight)?.is_continue()
        {}
        Ok(vec![state])
    }
}

/// The order in which rows may be gathered.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Any,
    /// That of a search on one thread, which is the same each time.
    Repeatable,
}

/// Applies a stateless step, and says whether the row is kept.
#[inline]
fn apply(step: &Step, evaluator: &Evaluator, row: &mut [Value]) -> Result<bool> {
    match step {
        Step::Assign(slot, term) => row[*slot] = evaluator.value(term, row)?,
        Step::Filter(term) => {
            return evaluator.on(&evaluator.context.object, Bindings::Row(row)).holds(term);
        }
        _ => {}
    }
    Ok(true)
}

/// The values in `slots`, copied to `buffer` unless they already stand side by side.
#[inline]
pub fn pick<'a>(row: &'a [Value], slots: &[Slot], buffer: &'a mut Vec<Value>) -> &'a [Value] {
    side_by_side(slots).map_or_else(|| gather(row, slots, buffer), |span| &row[span])
}

#[inline]
fn side_by_side(slots: &[Slot]) -> Option<Range<Slot>> {
    let first = slots.first().copied().unwrap_or(0);
    Some(first..first + slots.len()).filter(|span| slots.iter().copied().eq(span.clone()))
}

#[inline]
fn gather<'a>(row: &[Value], slots: &[Slot], buffer: &'a mut Vec<Value>) -> &'a [Value] {
    buffer.resize(slots.len(), Value::Null);
    for (kept, &slot) in buffer.iter_mut().zip(slots) {
        match (kept, &row[slot]) {
            (Value::Node(kept), Value::Node(node)) => *kept = *node,
            (kept, value) => *kept = value.clone(),
        }
    }
    buffer
}
