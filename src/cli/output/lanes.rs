//! A buffer of encoded rows for each thread, so that threads meet only once for many rows.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::Pending;
use super::sink::{Batch, Frame, Sink};

/// A lane is written when it holds this much: what a pipe takes at once.
const FULL: usize = 64 << 10;

/// No row waits longer than this for others to fill its lane.
const PATIENCE: Duration = Duration::from_millis(100);

/// Aligned so that no two threads write to one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Lane(Mutex<Batch>);

/// A lane stays locked until its rows are written, which keeps the rows of one thread in order.
/// The sink is always locked last.
pub struct Lanes {
    lanes: Vec<Lane>,
    sink: Mutex<Sink>,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Lanes {
    /// Makes lanes for the caller and for `threads` workers.
    pub fn start(threads: usize, sink: Sink) -> io::Result<Arc<Self>> {
        let lanes = (0..=threads).map(|_| Lane::default()).collect();
        let lanes = Arc::new(Self { lanes, sink: Mutex::new(sink) });
        let weak = Arc::downgrade(&lanes);
        thread::Builder::new().name("flush".into()).spawn(move || {
            loop {
                thread::sleep(PATIENCE);
                let Some(lanes) = weak.upgrade() else { return };
                lanes.flush();
            }
        })?;
        Ok(lanes)
    }

    /// Writes one answer from the rows that `produce` pushes, and counts them.
    pub fn stream<E: From<io::Error>>(
        &self,
        frame: Frame,
        produce: impl FnOnce() -> Result<(), E>,
    ) -> Result<u64, E> {
        lock(&self.sink).begin(frame);
        let outcome = produce();
        self.flush();
        outcome?;
        Ok(lock(&self.sink).end()?)
    }

    pub fn take_file(&self) -> Option<Pending> {
        lock(&self.sink).take_file()
    }

    pub fn settle(&self, is_apart: bool) {
        lock(&self.sink).settle(is_apart);
    }

    /// Writes an answer that is at hand in one piece.
    pub fn whole(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        lock(&self.sink).whole(write)
    }

    /// Adds the row that `encode` appends. Breaks once the output has failed.
    pub fn push(&self, encode: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> ControlFlow<()> {
        let index = rayon_core::current_thread_index().map_or(0, |worker| worker + 1);
        let mut batch = lock(&self.lanes.get(index).unwrap_or(&self.lanes[0]).0);
        if let Err(error) = encode(&mut batch.bytes) {
            return lock(&self.sink).fail(error);
        }
        batch.rows += 1;
        if batch.bytes.len() < FULL {
            return ControlFlow::Continue(());
        }
        lock(&self.sink).drain(&mut batch)
    }

    /// Writes all lanes as one batch, so that a table sees all of a short answer at once.
    fn flush(&self) {
        let mut batches: Vec<_> = self.lanes.iter().map(|lane| lock(&lane.0)).collect();
        let Some((first, rest)) = batches.split_first_mut() else { return };
        for batch in rest {
            first.bytes.append(&mut batch.bytes);
            first.rows += std::mem::take(&mut batch.rows);
        }
        // The sink remembers a failure, and reports it at the end of the answer.
        _ = lock(&self.sink).drain(first);
    }
}
