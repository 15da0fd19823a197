//! The ways a command can end, and the exit status of each.

use std::fmt::Display;
use std::io;
use std::sync::Mutex;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::low_level::emulate_default_handler;
use subgrep::{ReadError, Stop};

use crate::diagnostic::Diagnostic;

pub const STATUSES: &str = "Exit status: 0 done; 2 bad query, file or usage; \
                            3 stopped by a time or memory limit.";

#[derive(Debug)]
pub enum Failure {
    /// The object does not conform, as the report has said.
    Violated,
    /// A bad query, file or usage.
    Bad(Diagnostic),
    /// A limit was reached, or the user pressed Ctrl-C.
    Stopped(Stop),
    /// Rules reached a limit.
    Endless(Diagnostic),
    /// Another process asked this one to end.
    Terminated,
    /// Nobody reads the answer any more.
    ClosedPipe,
    /// The command has said what went wrong, and ends with this status.
    Reported(i32),
}

impl Failure {
    pub fn of_stdout(error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Diagnostic::new(format!("cannot write the answer: {error}")).into(),
        }
    }

    pub fn status(&self) -> i32 {
        match self {
            Self::Violated => 1,
            Self::Bad(_) => 2,
            Self::Stopped(Stop::Cancelled) => 130,
            Self::Stopped(_) | Self::Endless(_) => 3,
            Self::ClosedPipe => 141,
            Self::Terminated => 143,
            Self::Reported(status) => *status,
        }
    }

    pub fn report(&self) {
        match self {
            Self::Bad(diagnostic) | Self::Endless(diagnostic) => diagnostic.fail(),
            Self::Stopped(Stop::Cancelled) => incomplete("interrupted").fail(),
            Self::Stopped(stop) => {
                let option = if *stop == Stop::Time { "--timeout" } else { "--max-memory" };
                let remedy = format!("raise {option}, or narrow the pattern or add a LIMIT");
                incomplete(stop).remedy(remedy).fail();
            }
            Self::Violated | Self::Terminated | Self::ClosedPipe | Self::Reported(_) => {}
        }
    }
}

pub fn incomplete(cause: impl Display) -> Diagnostic {
    Diagnostic::new(format!("{cause}; the answer is incomplete"))
}

/// Ends the process. If two threads call this, the first decides how.
pub fn exit(outcome: Result<(), Failure>) -> ! {
    static EXITING: Mutex<()> = Mutex::new(());
    let _only_one = EXITING.lock();
    crate::progress::end();
    crate::output::discard();
    let Err(failure) = outcome else { std::process::exit(0) };
    failure.report();
    // A shell leaves its loop only if the command died of the signal.
    match failure {
        Failure::Stopped(Stop::Cancelled) => _ = emulate_default_handler(SIGINT),
        Failure::Terminated => _ = emulate_default_handler(SIGTERM),
        _ => {}
    }
    std::process::exit(failure.status())
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Bad(diagnostic)
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self::Bad(match error {
            ReadError::Stopped(stop) => return Self::Stopped(stop),
            ReadError::Io { file, error } => Diagnostic::unreadable(&file, &error),
            ReadError::Invalid(notice) => (*notice).into(),
            other => Diagnostic::new(other.to_string()),
        })
    }
}
