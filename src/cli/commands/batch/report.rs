//! Writes the lines of a batch, and tells of its progress and its end on standard error.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration};
use subgrep::{Batch, Notice, Stop};

use super::inputs::Inputs;
use super::lines::Part;
use super::resume::{Earlier, Journal, Saved};
use super::tally::{Status, Tally};
use crate::diagnostic::{self, Diagnostic, counted};
use crate::failure::Failure;
use crate::output::{Sink, lock};
use crate::progress;
use crate::terminal::inert;

/// Lines are written when this many bytes wait, or after this long.
const FULL: usize = 64 << 10;
const PATIENCE: Duration = Duration::from_millis(100);

/// Later warnings about the data are only counted.
const MAX_WARNINGS: u64 = 10;

const BAR_WIDTH: usize = 20;

pub struct Report {
    writer: Arc<Mutex<Writer>>,
    standing: Arc<Standing>,
}

struct Writer {
    target: Target,
    waiting: Vec<u8>,
    failure: Option<Failure>,
    warnings: u64,
    /// The time and rows of each statement.
    measures: Vec<(Duration, usize)>,
}

enum Target {
    Stdout(Sink),
    File(Saved, Option<Journal>),
}

/// Apart from the writer, which may wait for a pipe while the progress is drawn.
struct Standing {
    tally: Mutex<Tally>,
    earlier_jobs: u64,
    all_jobs: OnceLock<u64>,
    started: Instant,
}

impl Report {
    pub fn start(
        saved: Option<Saved>,
        Earlier { tally, journal, .. }: Earlier,
        batch: &Batch,
        inputs: Inputs,
    ) -> Result<Self, Diagnostic> {
        let target = match saved {
            Some(saved) => Target::File(saved, journal),
            None => Target::Stdout(Sink::new(io::stdout().is_terminal())),
        };
        let (statements, earlier_jobs) = (batch.names().len(), tally.jobs());
        let (waiting, failure, warnings) = Default::default();
        let measures = vec![Default::default(); statements];
        let writer = Arc::new(Mutex::new(Writer { target, waiting, failure, warnings, measures }));
        let (tally, all_jobs, started) = (tally.into(), OnceLock::new(), Instant::now());
        let report = Self {
            writer,
            standing: Arc::new(Standing { tally, earlier_jobs, all_jobs, started }),
        };

        let (writer, standing) = (Arc::clone(&report.writer), Arc::clone(&report.standing));
        let keep_flushing = move || {
            loop {
                thread::sleep(PATIENCE);
                lock(&writer).write(&[]);
            }
        };
        (thread::Builder::new().name("flush".into()).spawn(keep_flushing))
            .map_err(|error| Diagnostic::new(format!("cannot start a thread: {error}")))?;
        if report.show_progress() {
            let count =
                move || inputs.count().map(|all| standing.all_jobs.set((all * statements) as u64));
            _ = thread::Builder::new().name("count".into()).spawn(count);
        }
        Ok(report)
    }

    fn show_progress(&self) -> bool {
        let standing = Arc::clone(&self.standing);
        progress::follow(move |_| standing.describe())
    }

    /// Takes the next lines. Breaks once the output has failed.
    pub fn add(&self, Part { bytes, tally, warnings, measures, .. }: Part) -> ControlFlow<()> {
        lock(&self.standing.tally).add(tally);
        let mut writer = lock(&self.writer);
        warnings.into_iter().for_each(|notice| self.warn(&mut writer, notice));
        for (statement, time, rows) in measures {
            let sums = &mut writer.measures[statement];
            *sums = (sums.0 + time, sums.1 + rows);
        }
        if writer.waiting.len() + bytes.len() < FULL {
            writer.waiting.extend(bytes);
        } else {
            writer.write(&bytes);
        }
        if writer.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn warn(&self, writer: &mut Writer, notice: Notice) {
        writer.warnings += 1;
        if writer.warnings <= MAX_WARNINGS {
            writer.write(&[]);
            Diagnostic::from(notice).warn();
            self.show_progress();
        }
    }

    /// Prints the summary and the statistics of `measured`, and lets a whole run `warn` first.
    pub fn finish(
        self,
        ended: Result<(), Stop>,
        measured: Option<&Batch>,
        warn: impl FnOnce(),
    ) -> Result<(), Failure> {
        let mut writer = lock(&self.writer);
        writer.write(&[]);
        writer.failure.take().map_or(Ok(()), Err)?;
        if ended.is_ok() {
            warn();
        }
        let (tally, mut text) = (lock(&self.standing.tally).clone(), String::new());
        for (name, (time, rows)) in
            measured.into_iter().flat_map(Batch::names).zip(&writer.measures)
        {
            text += &diagnostic::stats(&[("query", name.into())], *time, *rows as u64);
        }
        if let more @ 1.. = writer.warnings.saturating_sub(MAX_WARNINGS) {
            Diagnostic::new(format!("and {} about the data", counted(more, "more warning"))).warn();
        }
        if let Some(error) = &tally.first_error {
            text += &format!("first error: {}\n", inert(error));
        }
        text += &format!("{tally}");
        if let earlier @ 1.. = self.standing.earlier_jobs {
            text += &format!("; {} done earlier", HumanCount(earlier));
        }
        if ended.is_err() && matches!(&writer.target, Target::File(saved, _) if saved.can_resume())
        {
            text += "; --resume does the rest";
        }
        diagnostic::print(&(text + "\n"));
        ended.map_err(Failure::Stopped)?;
        match tally.exit_status() {
            0 if tally.jobs() == 0 => Err(Diagnostic::new("the data holds no object").into()),
            0 => Ok(()),
            status => Err(Failure::Reported(status)),
        }
    }
}

impl Writer {
    /// Writes what waits, and then `more`. Nothing is written after a failure.
    fn write(&mut self, more: &[u8]) {
        let is_small = more.len() < FULL;
        if is_small {
            self.waiting.extend_from_slice(more);
        }
        for bytes in [&self.waiting[..], if is_small { &[] } else { more }] {
            if self.failure.is_none() && !bytes.is_empty() {
                self.failure = match &self.target {
                    Target::Stdout(sink) => sink.write(bytes).err().map(|x| Failure::of_stdout(&x)),
                    Target::File(saved, journal) => {
                        saved.write(journal.as_ref(), bytes).err().map(Failure::from)
                    }
                };
            }
        }
        self.waiting.clear();
    }
}

impl Standing {
    fn describe(&self) -> String {
        let (tally, time) = (lock(&self.tally).clone(), self.started.elapsed());
        let (done, seconds) = (tally.jobs(), time.as_secs_f64());
        let mut text = format!("{}, {seconds:.1} s", counted(done, "job"));
        if let Some(&all) = self.all_jobs.get().filter(|&&all| all >= done.max(1)) {
            let full = (BAR_WIDTH as u64 * done / all) as usize;
            let bar = "#".repeat(full) + &"-".repeat(BAR_WIDTH - full);
            text = format!("[{bar}] {} of {}", HumanCount(done), counted(all, "job"));
            let left = seconds * (all - done) as f64 / (done - self.earlier_jobs) as f64;
            if let Ok(left) = Duration::try_from_secs_f64(left) {
                text += &format!(", {} left", HumanDuration(left));
            }
        }
        match tally.of(Status::Limit) + tally.of(Status::Error) {
            0 => text,
            troubled => format!("{text}, {} without an answer", HumanCount(troubled)),
        }
    }
}
