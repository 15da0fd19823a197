//! Running a search on several threads, which take parts of it from each other as they fall idle.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use subgrep_objects::Stop;

use super::producer::{Event, Producer};
use super::space::Space;
use super::{Spaces, sweep};
use crate::Match;
use crate::crew::lock;
use crate::job::{Halt, Job};

/// Shows every match to `visit`, and gives the state of each worker.
pub fn fold<S: Send>(
    job: &Arc<Job>,
    start: impl Fn() -> S + Sync,
    visit: impl Fn(&mut S, &Match) -> ControlFlow<()> + Sync,
) -> Result<Vec<S>, Stop> {
    if let Some(states) = sweep::fold(job, &start, &visit)? {
        return Ok(states);
    }
    let states = Mutex::new(vec![start()]);
    let team = Team { start, visit, states, tasks: AtomicUsize::new(0), stop: OnceLock::new() };
    let mut spaces = Spaces::new(job);
    while let Some(Some((space, mut producer))) = team.note(spaces.next()) {
        // The calling thread works alone until the search has proved to be long.
        if team.work(&space, &mut producer, |_| ControlFlow::Break(())).is_break() {
            team.tasks.store(1, Relaxed);
            job.scope(|scope| team.work_in(scope, &space, producer));
        }
        if team.stop.get().is_some() {
            break;
        }
    }
    match team.stop.get() {
        Some(&stop) => Err(stop),
        None => {
            job.conclude();
            Ok(std::mem::take(&mut *lock(&team.states)))
        }
    }
}

struct Team<S, Start, Visit> {
    start: Start,
    visit: Visit,
    /// The states that no worker holds at the moment.
    states: Mutex<Vec<S>>,
    /// The tasks that run or wait.
    tasks: AtomicUsize,
    stop: OnceLock<Stop>,
}

impl<S: Send, Start, Visit> Team<S, Start, Visit>
where
    Start: Fn() -> S + Sync,
    Visit: Fn(&mut S, &Match) -> ControlFlow<()> + Sync,
{
    fn note<T>(&self, outcome: Result<T, Halt>) -> Option<T> {
        if let Err(Halt::Stop(stop)) = outcome {
            self.stop.get_or_init(|| stop);
        }
        outcome.ok()
    }

    /// Runs the producer to its end, or until `pause` breaks.
    fn work(
        &self,
        space: &Space,
        producer: &mut Producer,
        mut pause: impl FnMut(&mut Producer) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let spare = lock(&self.states).pop();
        let mut state = spare.unwrap_or_else(&self.start);
        let flow = loop {
            match self.note(producer.next(space)) {
                Some(Event::Found) => {
                    if (self.visit)(&mut state, &producer.found).is_break() {
                        space.job.finish();
                        break ControlFlow::Continue(());
                    }
                }
                Some(Event::Pause) if pause(producer).is_break() => break ControlFlow::Break(()),
                Some(Event::Pause) => {}
                Some(Event::Done) | None => break ControlFlow::Continue(()),
            }
        };
        lock(&self.states).push(state);
        flow
    }

    fn work_in<'scope>(
        &'scope self,
        scope: &rayon_core::Scope<'scope>,
        space: &'scope Space,
        mut producer: Producer,
    ) {
        let threads = space.job.threads();
        let _ = self.work(space, &mut producer, |producer| {
            if self.tasks.load(Relaxed) < threads
                && let Some(task) = producer.split(space)
            {
                self.tasks.fetch_add(1, Relaxed);
                scope.spawn(move |scope| {
                    if let Some(helper) = self.note(task(space)) {
                        self.work_in(scope, space, helper);
                    }
                });
            }
            ControlFlow::Continue(())
        });
        self.tasks.fetch_sub(1, Relaxed);
    }
}
