//! Moves rows through the steps. Grouping and sorting need all their rows, so each ends a stage
//! and is the source of the next. A row has a weight: the number of times that it occurs.

use std::ops::{ControlFlow, Range};
use std::sync::{Arc, OnceLock};

use subgrep_objects::{Count, NodeId, Value};

use super::flow::{Flow, Scene, apply};
use super::source::Source;
use super::{group, sort};
use crate::error::{Error, Result};
use crate::eval::{Context, Evaluator, Pacer};
use crate::plan::{Body, Slot, Step};

/// One stage: a source, and the streaming steps after it.
pub struct Stream {
    pub(super) evaluator: Arc<Evaluator>,
    pub(super) body: Arc<Body>,
    source: Source,
    flow: Flow,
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
    flow: Flow,
}

impl Stream {
    /// Runs every stage of the statement but the last.
    pub fn start(context: Arc<Context>) -> Result<Self> {
        let body = Arc::clone(&context.plan.body);
        Stream::run(&Arc::new(Evaluator::new(context)), &body, &[])
    }

    /// The same for any query of the statement, given the row of the query around it.
    pub(super) fn run(
        evaluator: &Arc<Evaluator>,
        body: &Arc<Body>,
        outer: &[Value],
    ) -> Result<Self> {
        evaluator.context.check()?;
        Self::resume(evaluator, body, outer, Source::open(evaluator, body)?, 0)
    }

    pub(super) fn stage(
        evaluator: &Arc<Evaluator>,
        body: &Arc<Body>,
        outer: &[Value],
        source: Source,
        steps: Range<usize>,
    ) -> Result<Self> {
        let flow = Flow::new(Scene { evaluator, body }, steps)?;
        let mut row = outer.to_vec();
        row.resize(evaluator.context.plan.tables.width, Value::Null);
        let (evaluator, body) = (Arc::clone(evaluator), Arc::clone(body));
        let (repeats, picked, pacer) = Default::default();
        Ok(Stream { evaluator, body, source, flow, row, repeats, picked, pacer })
    }

    /// Takes the rows of `source` through the steps from `first` on.
    pub(super) fn resume(
        evaluator: &Arc<Evaluator>,
        body: &Arc<Body>,
        outer: &[Value],
        mut source: Source,
        mut first: usize,
    ) -> Result<Self> {
        let stage = |source, steps| Self::stage(evaluator, body, outer, source, steps);
        for (at, step) in body.steps.iter().enumerate().skip(first) {
            source = match step {
                Step::Group(step) => group::run(stage(source, first..at)?, step)?,
                Step::Sort(step) => {
                    sort::run(stage(source, first..at)?, step, &body.steps[at + 1..])?
                }
                _ => continue,
            };
            first = at + 1;
        }
        stage(source, first..body.steps.len())
    }

    /// Moves to the next row and gives its weight. After an error there are no more rows.
    pub(super) fn advance(&mut self) -> Result<Option<Count>> {
        self.seek().inspect_err(|_| self.abandon())
    }

    fn abandon(&mut self) {
        (self.source, self.flow, self.repeats) = (Source::Spent, Flow::default(), Count::ZERO);
    }

    fn seek(&mut self) -> Result<Option<Count>> {
        let scene = Scene { evaluator: &self.evaluator, body: &self.body };
        loop {
            if let Some(weight) = self.flow.resume(scene, &mut self.row)? {
                return Ok(Some(weight));
            }
            let next = if self.flow.is_full() { None } else { self.source.next(&mut self.row)? };
            let Some(weight) = next else { return self.source.close().map(|()| None) };
            if let Some(weight) = self.flow.enter(scene, &mut self.row, weight)? {
                return Ok(Some(weight));
            }
        }
    }

    /// Moves to the next row, giving a row as often as it occurs.
    pub(super) fn advance_once(&mut self) -> Result<bool> {
        if self.repeats == 0 {
            let Some(weight) = self.advance()? else { return Ok(false) };
            self.repeats = weight;
        } else if let Err(stopped) = self.pacer.tick(&self.evaluator.context) {
            self.abandon();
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

    /// Like [`Self::fold`] for the nodes in pairs of slots, each with the place of its pair. Where there is no step, no row is made.
    pub fn fold_pairs<S: Send>(
        self,
        slots: &[[Slot; 2]],
        start: impl Fn() -> S + Sync,
        gather: impl Fn(&mut S, usize, [NodeId; 2]) + Sync,
    ) -> Result<Vec<S>> {
        if let (Source::Search(hunt, None), Some(pattern), []) =
            (&self.source, &self.body.pattern, &self.body.steps[..])
            && let Some(nodes) = slots
                .iter()
                .map(|own| Some([pattern.node_in(own[0])?, pattern.node_in(own[1])?]))
                .collect::<Option<Vec<_>>>()
            && !self.is_limited()
        {
            let states = hunt.search.fold(start, |state, found| {
                nodes.iter().enumerate().for_each(|(at, own)| {
                    gather(state, at, [found.nodes()[own[0]], found.nodes()[own[1]]])
                });
                ControlFlow::Continue(())
            })?;
            return hunt.account().map(|()| states);
        }
        let order = if self.is_limited() { Order::Repeatable } else { Order::Any };
        self.fold(order, start, |state, row, _| {
            for (at, own) in slots.iter().enumerate() {
                if let [Value::Node(source), Value::Node(target)] = own.map(|slot| &row[slot]) {
                    gather(state, at, [*source, *target]);
                }
            }
            Ok(ControlFlow::Continue(()))
        })
    }

    /// Whether threads would change which rows get through.
    pub fn is_limited(&self) -> bool {
        self.body.demand.window.is_some()
    }

    /// Gathers the rows in one state for each worker. There are several workers only if the
    /// search is the source and the steps keep no state.
    pub fn fold<S: Send>(
        mut self,
        order: Order,
        start: impl Fn() -> S + Sync,
        gather: impl Fn(&mut S, &[Value], &Count) -> Result<ControlFlow<()>> + Sync,
    ) -> Result<Vec<S>> {
        let steps = &self.body.steps[self.flow.steps.clone()];
        if let Source::Search(hunt, None) = &self.source
            && order == Order::Any
            && steps.iter().all(Step::is_stateless)
        {
            let failure = OnceLock::<Error>::new();
            let worker = || Worker {
                state: start(),
                row: self.row.clone(),
                flow: Flow::stateless(self.flow.steps.clone()),
            };
            let (evaluator, expands) = (&self.evaluator, steps.iter().any(Step::expands));
            let scene = Scene { evaluator, body: &self.body };
            let workers = hunt.search.fold(worker, |Worker { state, row, flow }, found| {
                hunt.load(found, row);
                let mut take = || {
                    if expands {
                        let mut first = flow.enter(scene, row, found.weight().clone())?;
                        while let Some(weight) = first
                            .take()
                            .map_or_else(|| flow.resume(scene, row), |own| Ok(Some(own)))?
                        {
                            if gather(state, row, &weight)?.is_break() {
                                return Ok(ControlFlow::Break(()));
                            }
                        }
                        return Ok(ControlFlow::Continue(()));
                    }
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
