//! Holds finished jobs until those before them are delivered.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// No object is begun while this much waits behind a slow job.
const BEHIND_A_JOB: isize = 32 << 20;

/// Or this much behind a slow receiver, whom more would not help.
const BEHIND_THE_RECEIVER: isize = 1 << 20;

/// What keeping a job costs apart from its result.
const JOB_BYTES: usize = 32;
const SHEET_BYTES: isize = 256;

/// A panic ends the batch, and what it left behind is not delivered.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Window<P> {
    sheets: VecDeque<Arc<Sheet<P>>>,
    jobs_per_sheet: usize,
    /// A part can be delivered before its worker has charged for it.
    bytes: isize,
}

/// The finished jobs of one object.
pub struct Sheet<P>(Mutex<Parts<P>>);

struct Parts<P> {
    next_to_deliver: usize,
    finished: Vec<Part<P>>,
}

#[derive(Default)]
struct Part<P> {
    jobs: Range<usize>,
    bytes: usize,
    content: P,
}

impl<P> Window<P> {
    pub fn new(jobs_per_sheet: usize) -> Self {
        Self { sheets: VecDeque::new(), jobs_per_sheet, bytes: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.sheets.is_empty()
    }

    pub fn has_room(&self, is_delivering: bool) -> bool {
        let most = if is_delivering { BEHIND_THE_RECEIVER } else { BEHIND_A_JOB };
        self.bytes + SHEET_BYTES * (self.sheets.len() as isize) < most
    }

    pub fn admit(&mut self, first_job: usize) -> Arc<Sheet<P>> {
        let parts = Parts { next_to_deliver: first_job, finished: Vec::with_capacity(1) };
        let sheet = Arc::new(Sheet(Mutex::new(parts)));
        self.sheets.push_back(Arc::clone(&sheet));
        sheet
    }

    pub fn charge(&mut self, bytes: usize) {
        self.bytes += bytes as isize;
    }

    pub fn release(&mut self, bytes: usize) {
        self.bytes -= bytes as isize;
    }

    /// The parts that are next in order, and their bytes, which are zero only if there are none.
    pub fn take_ready(&mut self) -> (Vec<P>, usize) {
        let (mut ready, mut bytes) = (Vec::new(), 0);
        while let Some(sheet) = self.sheets.front() {
            let mut parts = lock(&sheet.0);
            let Parts { next_to_deliver: next, finished } = &mut *parts;
            while let Some(at) = finished.iter().position(|part| part.jobs.start == *next) {
                let part = finished.swap_remove(at);
                (*next, bytes) = (part.jobs.end, bytes + part.bytes);
                ready.push(part.content);
            }
            if *next < self.jobs_per_sheet {
                break;
            }
            drop(parts);
            self.sheets.pop_front();
        }
        (ready, bytes)
    }
}

impl<P: Default> Sheet<P> {
    /// Lets `add` put this job in the part that ends before it, or in a new one. Gives its bytes.
    pub fn record(&self, job: usize, add: impl FnOnce(&mut P) -> usize) -> usize {
        let earlier = {
            let finished = &mut lock(&self.0).finished;
            finished.iter().rposition(|part| part.jobs.end == job).map(|at| finished.remove(at))
        };
        let mut part = earlier.unwrap_or_else(|| Part { jobs: job..job, ..Part::default() });
        let bytes = JOB_BYTES + add(&mut part.content);
        (part.jobs.end, part.bytes) = (job + 1, part.bytes + bytes);
        lock(&self.0).finished.push(part);
        bytes
    }
}
