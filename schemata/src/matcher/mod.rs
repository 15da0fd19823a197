//! The matcher. A search flows one way:
//!
//! schema → shapes → candidates → universes → plan and space → walker or counter → producer
//!
//! A count that reads much of a large object takes a sweep instead.

mod arcs;
mod cache;
mod candidates;
mod count;
mod describe;
mod domains;
mod equality;
mod parallel;
mod plan;
mod producer;
mod refine;
mod rows;
mod seed;
mod seen;
mod shape;
mod space;
mod sweep;
mod universes;
mod walker;

use std::sync::Arc;
use std::time::Instant;

pub use parallel::fold;
use producer::{Event, Producer};
use seen::Seen;
use shape::Shapes;
use space::Space;

use crate::Match;
use crate::job::{Halt, Job, Pace};
use crate::search::View;

/// The spaces of a search: one for each shape that has candidates.
struct Spaces {
    shapes: Shapes,
    /// The images of the focus, if different shapes can give the same.
    seen: Option<Arc<Seen>>,
    pace: Pace,
}

impl Spaces {
    fn new(job: &Arc<Job>) -> Self {
        let (schema, shapes) = (&job.search.schema.0, Shapes::new(&job.search.schema.0));
        let agree = matches!(&job.search.view, View::Focus { nodes, arcs } if shapes.may_agree(schema, nodes, arcs));
        Self { shapes, seen: agree.then(Arc::default), pace: Pace::new(job) }
    }

    fn next(&mut self) -> Result<Option<(Space, Producer)>, Halt> {
        let job = self.pace.job().clone();
        let (schema, object) = (&job.search.schema.0, &job.search.object);
        let mut constant = schema.conditions.iter().filter(|condition| condition.nodes.is_empty());
        if !constant.all(|condition| (condition.test)(object, &[])) {
            return Ok(None);
        }
        while let Some(shape) = self.shapes.next(schema) {
            job.check()?;
            let started = job.search.meter.as_ref().map(|meter| (meter, Instant::now()));
            let prepared = Space::new(shape, &mut self.pace)?;
            if let Some(harvest) = job.harvest.as_ref().filter(|_| self.shapes.is_exhausted()) {
                harvest.finish_shapes();
            }
            if let Some((meter, started)) = started {
                meter.edit(|report| {
                    report.preparation += started.elapsed();
                    report.refusal = report.refusal.or(prepared.as_ref().err().copied());
                    (report.kernel, report.threads) = (job.kernel.name(), job.threads());
                });
            }
            if let Ok(space) = prepared
                && !started.is_some_and(|(meter, _)| meter.is_plan_only())
            {
                let seen = self.seen.clone().or_else(|| space.plan.repeats.then(Arc::default));
                let seen = seen.filter(|_| !job.search.repeats);
                let producer = Producer::new(&space, seen, self.pace.clone());
                return Ok(Some((space, producer)));
            }
        }
        Ok(None)
    }
}

impl Drop for Spaces {
    fn drop(&mut self) {
        let job = self.pace.job();
        job.harvest.iter().for_each(|harvest| harvest.store(&job.search));
    }
}

/// Finds the candidates of every shape, and searches none.
pub fn prepare(job: &Arc<Job>) -> Result<(), Halt> {
    let mut spaces = Spaces::new(job);
    while spaces.next()?.is_some() {}
    Ok(())
}

/// A whole search on the calling thread, one match at a time.
pub struct Cursor {
    spaces: Spaces,
    current: Option<(Space, Producer)>,
}

impl Cursor {
    pub fn new(job: &Arc<Job>) -> Self {
        Self { spaces: Spaces::new(job), current: None }
    }

    /// Says whether there was another match.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Halt> {
        loop {
            match self
                .current
                .as_mut()
                .map_or(Ok(Event::Done), |(space, producer)| producer.next(space))?
            {
                Event::Found => return Ok(true),
                Event::Pause => {}
                Event::Done => {
                    self.current = None;
                    let Some(next) = self.spaces.next()? else {
                        self.spaces.pace.job().conclude();
                        return Ok(false);
                    };
                    self.current = Some(next);
                }
            }
        }
    }

    #[inline]
    pub fn current(&self) -> Option<&Match> {
        self.current.as_ref().map(|(_, producer)| &producer.found)
    }
}
