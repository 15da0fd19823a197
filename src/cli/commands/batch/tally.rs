//! How many jobs ended in each way, and what that comes to.

use std::fmt;

use crate::diagnostic::counted;
use indicatif::HumanCount;

#[derive(Clone, Copy)]
pub enum Status {
    Conforms,
    DoesNotConform,
    Answered,
    Limit,
    Error,
}

#[derive(Clone, Default)]
pub struct Tally {
    /// The objects whose jobs are all done.
    pub objects: u64,
    jobs: [u64; 5],
    pub first_error: Option<String>,
}

impl Tally {
    pub fn count(&mut self, status: Status, ends_an_object: bool) {
        self.jobs[status as usize] += 1;
        self.objects += u64::from(ends_an_object);
    }

    pub fn add(&mut self, later: Self) {
        self.objects += later.objects;
        self.jobs.iter_mut().zip(later.jobs).for_each(|(own, more)| *own += more);
        self.first_error = self.first_error.take().or(later.first_error);
    }

    pub fn jobs(&self) -> u64 {
        self.jobs.iter().sum()
    }

    pub fn of(&self, status: Status) -> u64 {
        self.jobs[status as usize]
    }

    pub fn exit_status(&self) -> i32 {
        let worst_first = [(Status::Error, 2), (Status::Limit, 3), (Status::DoesNotConform, 1)];
        worst_first.into_iter().find(|&(status, _)| self.of(status) > 0).map_or(0, |found| found.1)
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}", counted(self.jobs(), "job"), counted(self.objects, "object"))?;
        let words = ["conforming", "not conforming", "answered", "stopped by a limit", "failed"];
        let met = self.jobs.into_iter().zip(words).filter(|&(count, _)| count > 0);
        met.enumerate().try_for_each(|(at, (count, words))| {
            write!(f, "{} {} {words}", if at == 0 { ':' } else { ',' }, HumanCount(count))
        })
    }
}
