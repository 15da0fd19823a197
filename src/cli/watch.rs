//! Stops the command on Ctrl-C or SIGTERM, at a limit, or when its output is no longer read.
//!
//! Loading and searching poll their cancel token, but a thread that waits for a full pipe or a
//! silent file cannot. So a second thread watches, and ends the process if the first does not.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, process, thread};

use subgrep::Control;

use crate::diagnostic::Diagnostic;
use crate::failure::{self, Failure};
use crate::options::Limits;

const TICK: Duration = Duration::from_millis(10);

/// How long the main thread gets to write the rows it has found and to end by itself.
const GRACE: Duration = Duration::from_millis(100);

/// Starts watching, and gives the token that all work must run under.
pub fn start(limits: &Limits) -> Result<Control, Diagnostic> {
    follow(limits.control(), true)
}

/// Like [`start`], for a command that has its own token and may write elsewhere.
pub fn follow(control: Control, uses_stdout: bool) -> Result<Control, Diagnostic> {
    spawn(control.clone(), uses_stdout)
        .map_err(|error| Diagnostic::new(format!("cannot watch the limits: {error}")))?;
    Ok(control)
}

/// Ctrl-C for a command that outlives it.
pub struct Interrupts(Arc<AtomicBool>);

impl Interrupts {
    pub fn catch() -> Result<Self, Diagnostic> {
        let pressed = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&pressed))
            .map_err(|error| Diagnostic::new(format!("cannot catch Ctrl-C: {error}")))?;
        Ok(Self(pressed))
    }

    /// Whether Ctrl-C was pressed since the last call.
    pub fn take(&self) -> bool {
        self.0.swap(false, Relaxed)
    }

    /// Runs `work`, and cancels `control` if Ctrl-C is pressed meanwhile.
    pub fn cancel_during(
        &self,
        control: &Control,
        work: impl FnOnce() -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (_working, done) = mpsc::channel::<()>();
        let (pressed, control) = (Arc::clone(&self.0), control.clone());
        let watch = move || {
            while done.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if pressed.load(Relaxed) {
                    control.cancel();
                }
            }
        };
        (thread::Builder::new().name("watch".into()).spawn(watch))
            .map_err(|error| Diagnostic::new(format!("cannot watch for Ctrl-C: {error}")))?;
        work()
    }
}

fn spawn(control: Control, uses_stdout: bool) -> io::Result<()> {
    let [interrupted, terminated] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
    signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&interrupted))?;
    signal_hook::flag::register(signal_hook::consts::SIGTERM, Arc::clone(&terminated))?;
    let watch = move || {
        let failure = wait(&control, [&interrupted, &terminated], uses_stdout);
        if !matches!(failure, Failure::Terminated) {
            thread::sleep(GRACE);
        }
        // Standard error may be a full pipe too, so not even the message is waited for.
        let status = failure.status();
        _ = thread::Builder::new().spawn(|| failure::exit(Err(failure)));
        thread::sleep(5 * GRACE);
        process::exit(status)
    };
    thread::Builder::new().name("watch".into()).spawn(watch).map(drop)
}

fn wait(
    control: &Control,
    [interrupted, terminated]: [&AtomicBool; 2],
    uses_stdout: bool,
) -> Failure {
    loop {
        thread::sleep(TICK);
        if terminated.load(Relaxed) {
            return Failure::Terminated;
        }
        if interrupted.load(Relaxed) {
            control.cancel();
        }
        if let Err(stop) = control.check() {
            return Failure::Stopped(stop);
        }
        if uses_stdout && stdout_is_closed() {
            return Failure::ClosedPipe;
        }
    }
}

/// Finds out without writing, since a search may go on for long between two rows.
#[cfg(unix)]
fn stdout_is_closed() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    let stdout = io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
    poll(&mut watched, Some(&Timespec::default())).is_ok()
        && watched[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
}

/// Here only a failed write shows it.
#[cfg(not(unix))]
fn stdout_is_closed() -> bool {
    false
}
