//! Work that leaves the interpreter free, and that a signal can stop.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::prelude::*;
use rayon_core::{ThreadPool, ThreadPoolBuilder};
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

/// The calling thread's helper. Starting a thread takes longer than a short search.
fn helper() -> PyResult<Rc<ThreadPool>> {
    thread_local!(static HELPER: RefCell<Option<(u32, Rc<ThreadPool>)>> = const { RefCell::new(None) });
    HELPER.with_borrow_mut(|known| {
        let process = std::process::id();
        if let Some((_, pool)) = known.as_ref().filter(|own| own.0 == process) {
            return Ok(Rc::clone(pool));
        }
        let pool = ThreadPoolBuilder::new().num_threads(1).stack_size(STACK).build();
        let pool = Rc::new(pool.map_err(std::io::Error::other)?);
        // One from before a fork has no thread here that could be told to end.
        std::mem::forget(known.replace((process, Rc::clone(&pool))));
        Ok(pool)
    })
}

/// Only the main thread sees signals, so `work` is done by another.
pub fn run<T: Send>(
    py: Python<'_>,
    control: &Control,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        let (sender, receiver) = channel();
        let result = helper()?.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(work()));
            receive(&receiver, control)
        });
        Ok(result?.expect("a panic of the work has ended the scope"))
    })
}
