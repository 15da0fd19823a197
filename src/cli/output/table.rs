//! Aligned columns for people. Rows stream, so the widths come from the rows seen so far.

use std::io::{self, Write};
use std::iter::repeat_n;

use anstream::{AutoStream, ColorChoice};
use anstyle::Style;
use subgrep::{Object, Value};
use unicode_width::UnicodeWidthStr;

use super::describe::Described;
use crate::terminal::inert;

/// A longer cell is printed in full, but does not widen its column for the other rows.
const MAX_WIDTH: usize = 60;

// Cells hold no control characters, so these are free to carry the structure of a row.
const END_OF_CELL: char = '\t';
const ALIGN_RIGHT: char = '\x0e';
const DIM: char = '\x0f';

/// Appends a row in the form that [`Table::align`] takes.
pub fn encode(row: &[Value], object: &Object, out: &mut Vec<u8>) -> io::Result<()> {
    for value in row {
        if matches!(value, Value::Int(_) | Value::BigInt(_) | Value::Float(_)) {
            out.push(ALIGN_RIGHT as u8);
        } else if matches!(value, Value::Null) {
            out.push(DIM as u8);
        }
        match value.as_str() {
            Some(text) => out.extend(inert(text).as_bytes()),
            None => out.extend(inert(&Described(value, object).to_string()).as_bytes()),
        }
        out.push(END_OF_CELL as u8);
    }
    out.write_all(b"\n")
}

pub struct Table {
    header: String,
    widths: Vec<usize>,
    dim: Style,
}

impl Table {
    pub fn new(columns: &[String]) -> Self {
        let header = columns.iter().map(|name| format!("{}{END_OF_CELL}", inert(name))).collect();
        let is_plain = AutoStream::choice(&io::stdout()) == ColorChoice::Never;
        let dim = if is_plain { Style::new() } else { Style::new().dimmed() };
        Self { header, widths: vec![1; columns.len()], dim }
    }

    pub fn align(&mut self, rows: &[u8], with_header: bool) -> String {
        let rows = String::from_utf8_lossy(rows);
        for row in rows.lines().chain([self.header.as_str()]) {
            for (width, (text, _)) in self.widths.iter_mut().zip(cells(row)) {
                *width = text.width().min(MAX_WIDTH).max(*width);
            }
        }
        let mut out = String::new();
        if with_header {
            self.line(&self.header, &mut out);
            let rules: Vec<_> = self.widths.iter().map(|&width| "─".repeat(width)).collect();
            out += &(rules.join("─┼─") + "\n");
        }
        rows.lines().for_each(|row| self.line(row, &mut out));
        out
    }

    fn line(&self, row: &str, out: &mut String) {
        for (column, (width, (text, mark))) in self.widths.iter().zip(cells(row)).enumerate() {
            let is_right = mark == Some(ALIGN_RIGHT);
            let room = width.saturating_sub(text.width());
            let is_last = column + 1 == self.widths.len();
            out.extend(repeat_n(' ', if is_right { room } else { 0 }));
            match mark {
                Some(DIM) => out.push_str(&format!("{0}{text}{0:#}", self.dim)),
                _ => out.push_str(text),
            }
            if !is_last {
                out.extend(repeat_n(' ', if is_right { 0 } else { room }));
                out.push_str(" │ ");
            }
        }
        out.push('\n');
    }
}

/// The text of each cell, and the mark that says how to show it.
fn cells(row: &str) -> impl Iterator<Item = (&str, Option<char>)> {
    let cells = row.split_terminator(END_OF_CELL);
    cells.map(|cell| match cell.strip_prefix([ALIGN_RIGHT, DIM]) {
        Some(text) => (text, cell.chars().next()),
        None => (cell, None),
    })
}
