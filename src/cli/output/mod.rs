//! Answers on standard output, or in a file.
//!
//! The thread that finds a row encodes it (`rows`) into a lane of its own (`lanes`). Full lanes go
//! to the `sink`, which adds what stands around the rows. The end of an answer, such as a closing
//! bracket or a count, is written only if the answer is complete.

mod describe;
mod file;
mod format;
mod lanes;
mod objects;
mod rows;
mod sink;
mod table;

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;

use subgrep::{Answer, Object, Query, Run, Value};

use crate::diagnostic::Diagnostic;
use crate::failure::Failure;
use crate::source::Source;
use crate::terminal::inert_lines;
pub use describe::Described;
pub use file::{Pending, discard};
pub use format::Format;
use lanes::Lanes;
pub use lanes::lock;
pub use objects::{holds_element, warn, write_json_line};
pub use rows::Encoder;
pub use sink::{Frame, Sink};

pub enum Error {
    Query(subgrep::Error),
    Write(io::Error),
}

impl Error {
    pub fn failure(&self, source: &Source) -> Failure {
        match self {
            Self::Query(error) => source.failure(error),
            Self::Write(error) => Failure::of_stdout(error),
        }
    }
}

impl From<subgrep::Error> for Error {
    fn from(error: subgrep::Error) -> Self {
        Self::Query(error)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Write(error)
    }
}

pub struct Output {
    format: Option<Format>,
    is_terminal: bool,
    lanes: Arc<Lanes>,
}

impl Output {
    /// Without a file, answers go to standard output.
    pub fn new(
        file: Option<Pending>,
        format: Option<Format>,
        threads: usize,
    ) -> Result<Self, Diagnostic> {
        let is_terminal = file.is_none() && io::stdout().is_terminal();
        if let Some(format) = format.filter(|format| is_terminal && format.is_binary()) {
            return Err(Diagnostic::new(format!("{} is no text for a terminal", format.name()))
                .remedy("write it to a file with -o"));
        }
        let lanes = Lanes::start(threads, Sink::new(is_terminal).into_file(file))
            .map_err(|error| Diagnostic::new(format!("cannot start a thread: {error}")))?;
        Ok(Self { format, is_terminal, lanes })
    }

    pub fn set_format(&mut self, format: Option<Format>) {
        self.format = format;
    }

    /// Makes ready for another answer, even if the last was cut short. If `is_apart`, something
    /// else will stand between the two.
    pub fn settle(&self, is_apart: bool) {
        self.lanes.settle(is_apart);
    }

    /// Prints rows that come from no query. A format for objects gives way to the default.
    pub fn list<const N: usize>(
        &self,
        columns: [&str; N],
        mut rows: impl Iterator<Item = [Value; N]>,
        object: &Object,
    ) -> Result<(), Failure> {
        let columns = columns.map(str::to_owned);
        let default = if self.is_terminal { Format::Table } else { Format::Csv };
        let (encoder, frame) = (self.format.into_iter().chain([default]))
            .find_map(|format| Encoder::new(format, &columns))
            .expect("the default format holds rows");
        let listed = self.lanes.stream(frame, || {
            _ = rows.try_for_each(|row| self.lanes.push(|out| encoder.row(&row, object, out)));
            Ok(())
        });
        listed.map(drop).map_err(|error: io::Error| Failure::of_stdout(&error))
    }

    /// Prints the answer of `run`, and gives the number of its rows or objects.
    pub fn answer(&self, query: &Query, run: Run<'_>, object: &Object) -> Result<u64, Error> {
        let format = self.format.unwrap_or(match (self.is_terminal, query.is_transformation()) {
            (true, _) => Format::Table,
            (false, false) => Format::Csv,
            (false, true) => Format::NodeLink,
        });
        if query.is_transformation() {
            return match run.answer()? {
                Answer::Objects(objects) => self.objects(objects, format),
                Answer::Object(object) => Ok(self.object(&object, format)?),
                Answer::Rows(_) => unreachable!("a transformation query gives objects"),
            };
        }
        let Some((encoder, frame)) = Encoder::new(format, query.columns()) else {
            return self.rows_as_object(query, run, object, format);
        };
        self.lanes.stream(frame, || {
            Ok(run.for_each(|row| self.lanes.push(|out| encoder.row(row, object, out)))?)
        })
    }

    /// Puts the file in its place, if there is one.
    pub fn finish(self) -> Result<(), Failure> {
        Pending::finish(self.lanes.take_file())
    }
}

/// Writes text that is no answer of a query. A terminal gets no control character but line ends.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut stdout = io::BufWriter::new(io::stdout().lock());
    let written = if stdout.get_ref().is_terminal() {
        let mut bytes = Vec::new();
        write(&mut bytes).and_then(|()| {
            stdout.write_all(inert_lines(&String::from_utf8_lossy(&bytes)).as_bytes())
        })
    } else {
        write(&mut stdout)
    };
    written.and_then(|()| stdout.flush()).map_err(|error| Failure::of_stdout(&error))
}
