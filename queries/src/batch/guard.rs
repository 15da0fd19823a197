//! The limits on time and memory of one job or load.
//!
//! Memory can be measured only for the whole process. So the jobs that run at once share one
//! allowance, and when it is spent each of them runs again alone, to show whose fault that was.

use std::sync::{PoisonError, RwLock};
use std::time::Duration;

use subgrep_objects::Control;

use super::Batch;

pub struct Guard {
    /// Stops everything.
    pub control: Control,
    timeout: Option<Duration>,
    memory: Option<Allowance>,
}

struct Allowance {
    bytes: usize,
    /// Held for reading by work that shares it, and for writing by work that runs alone.
    current: RwLock<Control>,
}

impl Guard {
    pub fn new(batch: &Batch) -> Self {
        let control = batch.control.child();
        let allow = |bytes| Allowance { bytes, current: control.child().max_growth(bytes).into() };
        Self { memory: batch.max_memory.map(allow), timeout: batch.timeout, control }
    }

    /// Does `work` under the limits, and once more alone if it `lacked_memory`. `own` is a child
    /// of [`Guard::control`] that no other thread touches.
    pub fn run<T>(
        &self,
        own: &Control,
        work: impl Fn(&Control) -> T,
        lacked_memory: impl Fn(&T) -> bool,
    ) -> T {
        let timed = |control: &Control| match self.timeout {
            Some(limit) => work(&control.child().timeout(limit)),
            None => work(control),
        };
        let Some(Allowance { bytes, current }) = &self.memory else { return timed(own) };
        let shared = timed(&current.read().unwrap_or_else(PoisonError::into_inner));
        if !lacked_memory(&shared) {
            return shared;
        }
        let mut current = current.write().unwrap_or_else(PoisonError::into_inner);
        let alone = timed(&self.control.child().max_growth(*bytes));
        *current = self.control.child().max_growth(*bytes);
        alone
    }
}
