//! Standard output or a file, and what stands before, between and after the rows of an answer.

use std::cell::RefCell;
use std::io::{self, Write};
use std::ops::ControlFlow;

use super::Pending;
use super::table::Table;
use crate::progress;
use crate::terminal::inert_lines;

/// Every item of a [`Frame::Array`] starts with this. The sink drops the first comma.
pub const ARRAY_SEPARATOR: &[u8] = b",\n";

/// Whole rows, encoded.
#[derive(Default)]
pub struct Batch {
    pub bytes: Vec<u8>,
    pub rows: u64,
}

pub enum Frame {
    /// Only the rows.
    Bare,
    /// A header line, then the rows.
    Headed(Vec<u8>),
    /// A JSON array.
    Array,
    /// Aligned columns, then the number of rows.
    Table(Table),
}

pub struct Sink {
    is_terminal: bool,
    is_file: bool,
    /// Where the answers go instead of standard output.
    file: RefCell<Option<Pending>>,
    frame: Frame,
    /// The rows written of this answer.
    rows: u64,
    follows_an_answer: bool,
    failure: Option<io::Error>,
}

impl Sink {
    pub fn new(is_terminal: bool) -> Self {
        Self {
            is_terminal,
            is_file: stdout_is_file(),
            file: RefCell::default(),
            frame: Frame::Bare,
            rows: 0,
            follows_an_answer: false,
            failure: None,
        }
    }

    pub fn into_file(self, file: Option<Pending>) -> Self {
        Self { file: file.into(), ..self }
    }

    pub fn take_file(&self) -> Option<Pending> {
        self.file.take()
    }

    /// Writes nothing yet, so that a query that fails before its first row prints no header.
    pub fn begin(&mut self, frame: Frame) {
        (self.frame, self.rows) = (frame, 0);
    }

    /// Writes the batch and empties it. Breaks if this or an earlier write has failed.
    pub fn drain(&mut self, batch: &mut Batch) -> ControlFlow<()> {
        if batch.rows > 0 && self.failure.is_none() {
            self.failure = self.write_rows(&batch.bytes).err();
            self.rows += batch.rows;
        }
        batch.bytes.clear();
        batch.rows = 0;
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn fail(&mut self, error: io::Error) -> ControlFlow<()> {
        self.failure.get_or_insert(error);
        ControlFlow::Break(())
    }

    /// Closes a complete answer, and gives the number of its rows.
    pub fn end(&mut self) -> io::Result<u64> {
        self.failure.take().map_or(Ok(()), Err)?;
        if self.rows == 0 {
            self.write_rows(b"")?;
        }
        match (&self.frame, self.rows) {
            (Frame::Bare | Frame::Headed(_), _) => Ok(()),
            (Frame::Array, 0) => self.write(b"]\n"),
            (Frame::Array, _) => self.write(b"\n]\n"),
            (Frame::Table(_), 1) => self.write(b"(1 row)\n"),
            (Frame::Table(_), rows) => self.write(format!("({rows} rows)\n").as_bytes()),
        }?;
        self.follows_an_answer = true;
        Ok(std::mem::take(&mut self.rows))
    }

    /// Ends the line of an answer that was cut short, but does not close that answer.
    pub fn settle(&mut self, is_apart: bool) {
        let is_cut = std::mem::take(&mut self.rows) > 0;
        if is_cut && matches!(self.frame, Frame::Array) {
            // The next write meets the same failure.
            _ = self.write(b"\n");
        }
        self.follows_an_answer = (self.follows_an_answer || is_cut) && !is_apart;
    }

    pub fn whole(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        self.follows_an_answer = true;
        if self.is_terminal {
            let mut bytes = Vec::new();
            return write(&mut bytes).and_then(|()| self.write(&bytes));
        }
        self.send(true, write)
    }

    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        let is_first = self.rows == 0;
        let gap: &[u8] = if is_first && self.follows_an_answer { b"\n" } else { b"" };
        let framed = match &mut self.frame {
            Frame::Headed(header) if is_first => [gap, header, rows].concat(),
            Frame::Array if is_first => [b"[", rows.get(1..).unwrap_or_default()].concat(),
            // A table has made its cells inert, and its styles must get through.
            Frame::Table(table) => {
                let lines = [gap, table.align(rows, is_first).as_bytes()].concat();
                return self.send(true, |out| out.write_all(&lines));
            }
            Frame::Bare | Frame::Headed(_) | Frame::Array => return self.write(rows),
        };
        self.write(&framed)
    }

    /// Whatever the format, a terminal gets no control character from the data.
    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        self.send(bytes.ends_with(b"\n"), |out| {
            if self.is_terminal {
                out.write_all(inert_lines(&String::from_utf8_lossy(bytes)).as_bytes())
            } else {
                out.write_all(bytes)
            }
        })
    }

    /// The progress line would overwrite an unfinished line, and the reader of a pipe may print at
    /// any time. So in those cases it does not come back.
    fn send(
        &self,
        ends_a_line: bool,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        if let Some(file) = &mut *self.file.borrow_mut() {
            return write(file);
        }
        if !self.is_file {
            progress::pause();
        }
        let mut stdout = io::stdout().lock();
        write(&mut stdout).and_then(|()| stdout.flush())?;
        if self.is_terminal && ends_a_line {
            progress::resume();
        }
        Ok(())
    }
}

#[cfg(unix)]
fn stdout_is_file() -> bool {
    use std::os::fd::AsFd;

    let file = io::stdout().as_fd().try_clone_to_owned().map(std::fs::File::from);
    file.and_then(|file| file.metadata()).is_ok_and(|metadata| metadata.is_file())
}

#[cfg(not(unix))]
fn stdout_is_file() -> bool {
    false
}
