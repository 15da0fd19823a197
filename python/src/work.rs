//! Work that leaves the interpreter free, and that a signal can stop.

use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::prelude::*;
use subgrep::Control;

const PAUSE: Duration = Duration::from_millis(20);
const STACK: usize = 16 << 20;

pub fn thread() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(STACK)
}

/// The next message, or `None` once there are no more. The caller must not hold the interpreter.
/// If a signal's handler raises, as that of Ctrl-C does, `control` is cancelled.
pub fn receive<T>(receiver: &Receiver<T>, control: &Control) -> PyResult<Option<T>> {
    loop {
        match receiver.recv_timeout(PAUSE) {
            Err(RecvTimeoutError::Timeout) => {
                Python::attach(|py| py.check_signals()).inspect_err(|_| control.cancel())?
            }
            ended => return Ok(ended.ok()),
        }
    }
}

/// Only the main thread sees signals, so `work` gets a thread of its own.
pub fn run<T: Send>(
    py: Python<'_>,
    control: &Control,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        std::thread::scope(|scope| {
            let (sender, receiver) = channel::<()>();
            let worker = thread().spawn_scoped(scope, move || (work(), drop(sender)).0)?;
            let outcome = receive(&receiver, control);
            let result = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            outcome.map(|_| result)
        })
    })
}
