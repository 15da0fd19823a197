//! The names that a statement reads and no object of the batch has. A misspelt one would let every object conform.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use subgrep::{Job, Warning};

use super::statements::Statements;
use crate::answering;

/// For each statement, the warnings about one object, each with whether another has dispelled it.
pub struct Doubts(Vec<OnceLock<Vec<(Warning, AtomicBool)>>>);

impl Doubts {
    pub fn new(statements: usize) -> Self {
        Self((0..statements).map(|_| OnceLock::new()).collect())
    }

    pub fn note(&self, job: &Job<'_>) {
        let (Some(cell), Some(object)) = (self.0.get(job.statement()), job.object()) else {
            return;
        };
        let all =
            cell.get_or_init(|| job.doubts().into_iter().map(|own| (own, false.into())).collect());
        for (warning, is_dispelled) in all {
            if !is_dispelled.load(Relaxed) && !warning.holds_for(object) {
                is_dispelled.store(true, Relaxed);
            }
        }
    }

    pub fn warn(&self, statements: &Statements) {
        for (statement, all) in self.0.iter().enumerate() {
            let left = all.get().into_iter().flatten().filter(|own| !own.1.load(Relaxed));
            answering::warn(
                &Vec::from_iter(left.map(|own| own.0.clone())),
                statements.source(statement),
            );
        }
    }
}
