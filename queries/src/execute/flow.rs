//! Takes rows through the streaming steps of one stage. A step that makes several rows of one keeps
//! a cursor, so that no row is made before it is asked for.

use std::ops::Range;
use std::sync::Arc;

use subgrep_objects::{Count, Value};

use super::join::Hits;
use super::source::Bounds;
use super::stream::{Stream, pick};
use crate::Set;
use crate::error::Result;
use crate::eval::{Bindings, Evaluator, Pacer, Sequence};
use crate::plan::{Body, Call, Join, Slot, Step};

/// What the steps belong to.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub evaluator: &'a Arc<Evaluator>,
    pub body: &'a Body,
}

#[derive(Default)]
pub struct Flow {
    pub steps: Range<usize>,
    /// The state of each `Distinct` and each `Slice`, with the place of its step.
    seen: Vec<(usize, Set<Box<[Value]>>)>,
    slices: Vec<(usize, Bounds)>,
    /// The steps that have more to make of the current row, in order.
    open: Vec<Open>,
    picked: Vec<Value>,
    pacer: Pacer,
}

struct Open {
    at: usize,
    /// That of the row before the step.
    weight: Count,
    cursor: Cursor,
    has_given: bool,
}

enum Cursor {
    Members(Sequence),
    Repeats(Count),
    Matches(Hits),
    /// The query that is running, and the number of those that have been started.
    Queries(Option<Box<Stream>>, usize),
}

impl Flow {
    pub fn new(scene: Scene<'_>, steps: Range<usize>) -> Result<Self> {
        let mut flow = Flow::stateless(steps.clone());
        for at in steps {
            match &scene.body.steps[at] {
                Step::Distinct(_) => flow.seen.push((at, Set::default())),
                Step::Slice(slice) => flow.slices.push((at, Bounds::new(slice, scene.evaluator)?)),
                _ => {}
            }
        }
        Ok(flow)
    }

    pub fn stateless(steps: Range<usize>) -> Self {
        Flow { steps, ..Flow::default() }
    }

    /// Whether no further row can get through.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.slices.iter().any(|(_, bounds)| bounds.is_full())
    }

    /// Takes a row through the steps and gives its weight at their end. If it does not get there,
    /// [`Self::resume`] gives what became of it.
    #[inline]
    pub fn enter(
        &mut self,
        scene: Scene<'_>,
        row: &mut [Value],
        weight: Count,
    ) -> Result<Option<Count>> {
        self.pacer.tick(&scene.evaluator.context)?;
        self.pass(scene, self.steps.start, row, weight)
    }

    /// The weight of the next row that is made of the one that entered last.
    #[inline]
    pub fn resume(&mut self, scene: Scene<'_>, row: &mut [Value]) -> Result<Option<Count>> {
        while let Some(open) = self.open.last_mut() {
            self.pacer.tick(&scene.evaluator.context)?;
            let at = open.at;
            let is_cut = self.slices.iter().any(|(own, bounds)| *own > at && bounds.is_full());
            let Some(weight) = (if is_cut { None } else { open.next(scene, row)? }) else {
                self.open.pop();
                continue;
            };
            if let Some(weight) = self.pass(scene, at + 1, row, weight)? {
                return Ok(Some(weight));
            }
        }
        Ok(None)
    }

    fn pass(
        &mut self,
        scene: Scene<'_>,
        from: usize,
        row: &mut [Value],
        mut weight: Count,
    ) -> Result<Option<Count>> {
        for (step, at) in scene.body.steps[from..self.steps.end].iter().zip(from..) {
            let passes = match step {
                Step::Assign(..) | Step::Filter(_) => apply(step, scene.evaluator, row)?,
                Step::Distinct(keys) => {
                    weight = 1.into();
                    let key = pick(row, keys, &mut self.picked);
                    let seen = self.seen.iter_mut().find(|(own, _)| *own == at);
                    seen.is_some_and(|(_, seen)| !seen.contains(key) && seen.insert(key.into()))
                }
                Step::Slice(_) => {
                    let slice = self.slices.iter_mut().find(|(own, _)| *own == at);
                    weight = slice.map(|(_, bounds)| bounds.admit(&weight)).unwrap_or_default();
                    weight != 0
                }
                Step::Match(join) if join.only_weighs => {
                    weight = weight * weigh(join, scene.evaluator, row)?;
                    weight != 0
                }
                Step::Spread if weight == 1 => true,
                _ => {
                    self.open.push(Open::new(scene, at, row, weight)?);
                    return Ok(None);
                }
            };
            if !passes {
                return Ok(None);
            }
        }
        Ok(Some(weight))
    }
}

impl Open {
    fn new(scene: Scene<'_>, at: usize, row: &[Value], mut weight: Count) -> Result<Self> {
        let evaluator = scene.evaluator;
        let cursor = match &scene.body.steps[at] {
            Step::Unwind(_, list) => Cursor::Members(
                evaluator.on(&evaluator.context.object, Bindings::Row(row)).sequence(list)?,
            ),
            Step::Match(join) => Cursor::Matches(Hits::new(join, evaluator, row)?),
            Step::Call(_) => Cursor::Queries(None, 0),
            _ => Cursor::Repeats(std::mem::replace(&mut weight, 1.into())),
        };
        Ok(Open { at, weight, cursor, has_given: false })
    }

    /// Fills in the next row, and gives its weight.
    fn next(&mut self, scene: Scene<'_>, row: &mut [Value]) -> Result<Option<Count>> {
        let (is_first, step) =
            (!std::mem::replace(&mut self.has_given, true), &scene.body.steps[self.at]);
        let own = match (&mut self.cursor, step) {
            (Cursor::Members(members), Step::Unwind(slot, _)) => members.next().map(|member| {
                row[*slot] = member;
                1.into()
            }),
            (Cursor::Repeats(left), _) if *left != 0 => {
                *left = left.saturating_sub(&1.into());
                Some(1.into())
            }
            (Cursor::Matches(hits), Step::Match(join)) => {
                match (hits.next(join, scene.evaluator, row)?, join.found) {
                    (None, Some(found)) if is_first => {
                        Some(blank(row, join.slots().chain([found])))
                    }
                    (weight, found) => {
                        found.into_iter().for_each(|found| row[found] = true.into());
                        weight
                    }
                }
            }
            (Cursor::Queries(stream, started), Step::Call(call)) => {
                match next_of(call, stream, started, scene.evaluator, row)? {
                    None if is_first && call.optional => {
                        Some(blank(row, call.slots.iter().copied()))
                    }
                    weight => weight,
                }
            }
            _ => None,
        };
        Ok(own.map(|own| own * self.weight.clone()))
    }
}

/// Makes the one row that stands for no match, and gives its weight.
fn blank(row: &mut [Value], slots: impl Iterator<Item = Slot>) -> Count {
    slots.for_each(|slot| row[slot] = Value::Null);
    1.into()
}

/// How many times the row occurs after a join whose elements nobody reads.
fn weigh(join: &Join, evaluator: &Evaluator, row: &mut [Value]) -> Result<Count> {
    let imports = join.subquery.imports.iter().map(|&slot| row[slot].clone()).collect();
    let count = evaluator.join(join).number(&join.subquery, &evaluator.context.object, imports)?;
    let Some(found) = join.found else { return Ok(count) };
    row[found] = (count != 0).then_some(true).into();
    Ok(if count == 0 { 1.into() } else { count })
}

fn next_of(
    call: &Call,
    running: &mut Option<Box<Stream>>,
    started: &mut usize,
    evaluator: &Arc<Evaluator>,
    row: &mut [Value],
) -> Result<Option<Count>> {
    loop {
        if let Some(stream) = running
            && let Some(weight) = stream.advance()?
        {
            for (&slot, &column) in call.slots.iter().zip(&stream.body.columns) {
                row[slot] = stream.row[column].clone();
            }
            return Ok(Some(weight));
        }
        *running = None;
        let Some(body) = call.bodies.get(*started) else { return Ok(None) };
        *running = Some(Box::new(Stream::run(evaluator, body, row)?));
        *started += 1;
    }
}

/// Applies an assignment or a filter, and says whether the row is kept.
#[inline]
pub fn apply(step: &Step, evaluator: &Evaluator, row: &mut [Value]) -> Result<bool> {
    match step {
        Step::Assign(slot, term) => row[*slot] = evaluator.value(term, row)?,
        Step::Filter(term) => {
            return evaluator.on(&evaluator.context.object, Bindings::Row(row)).holds(term);
        }
        _ => {}
    }
    Ok(true)
}
