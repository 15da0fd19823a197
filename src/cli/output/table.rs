//! Aligned columns for people. Rows stream, so the widths come from the rows seen so far.

use std::io::{self, Write};
use std::iter::repeat_n;

use subgrep::{Object, Value};
use unicode_width::UnicodeWidthStr;

use super::describe::Described;
use crate::terminal::inert;

/// A longer cell is printed in full, but does not widen its column for the other rows.
const MAX_WIDTH: usize = 60;

// Cells hold no control characters, so these are free to carry the structure of a row.
const END_OF_CELL: char = '\t';
const ALIGN_RIGHT: char = '\x0e';

/// Appends a row in the form that [`Table::align`] takes.
pub fn encode(row: &[Value], object: &Object, out: &mut Vec<u8>) -> io::Result<()> {
    for value in row {
        if matches!(value, Value::Int(_) | Value::BigInt(_) | Value::Float(_)) {
            out.push(ALIGN_RIGHT as u8);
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
}

impl Table {
    pub fn new(columns: &[String]) -> Self {
        let header = columns.iter().map(|name| format!("{}{END_OF_CELL}", inert(name))).collect();
        Self { header, widths: vec![1; columns.len()] }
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
        for (column, (width, (text, is_right))) in self.widths.iter().zip(cells(row)).enumerate() {
            let room = width.saturating_sub(text.width());
            let is_last = column + 1 == self.widths.len();
            out.extend(repeat_n(' ', if is_right { room } else { 0 }));
            out.push_str(text);
            if !is_last {
                out.extend(repeat_n(' ', if is_right { 0 } else { room }));
                out.push_str(" │ ");
            }
        }
        out.push('\n');
    }
}

/// The text of each cell, and whether it is aligned to the right.
fn cells(row: &str) -> impl Iterator<Item = (&str, bool)> {
    let cells = row.split_terminator(END_OF_CELL);
    cells.map(|cell| cell.strip_prefix(ALIGN_RIGHT).map_or((cell, false), |text| (text, true)))
}
