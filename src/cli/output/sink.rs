//! Standard output, and what stands before, between and after the rows of an answer.

use std::io::{self, Write};
use std::ops::ControlFlow;

use super::table::Table;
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
    frame: Frame,
    /// The rows written of this answer.
    rows: u64,
    follows_an_answer: bool,
    failure: Option<io::Error>,
}

impl Sink {
    pub fn new(is_terminal: bool) -> Self {
        Self { is_terminal, frame: Frame::Bare, rows: 0, follows_an_answer: false, failure: None }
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
        Ok(self.rows)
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
        let mut stdout = io::stdout().lock();
        write(&mut stdout).and_then(|()| stdout.flush())
    }

    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        let is_first = self.rows == 0;
        let gap: &[u8] = if is_first && self.follows_an_answer { b"\n" } else { b"" };
        let framed = match &mut self.frame {
            Frame::Headed(header) if is_first => [gap, header, rows].concat(),
            Frame::Array if is_first => [b"[", rows.get(1..).unwrap_or_default()].concat(),
            Frame::Table(table) => [gap, table.align(rows, is_first).as_bytes()].concat(),
            Frame::Bare | Frame::Headed(_) | Frame::Array => return self.write(rows),
        };
        self.write(&framed)
    }

    /// Whatever the format, a terminal gets no control character from the data.
    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        if self.is_terminal {
            stdout.write_all(inert_lines(&String::from_utf8_lossy(bytes)).as_bytes())?;
        } else {
            stdout.write_all(bytes)?;
        }
        stdout.flush()
    }
}
