//! One row as bytes, in each format that holds rows.

use std::io::{self, Write};

use subgrep::{Object, Value};
use subgrep_objects::push_csv_text as csv_text;

use super::describe::Described;
use super::sink::{ARRAY_SEPARATOR, Frame};
use super::{Format, table};

pub enum Encoder {
    Table,
    Csv,
    /// What stands before the first value, before each value, and after the last.
    Json {
        start: Vec<u8>,
        names: Vec<Vec<u8>>,
        end: &'static [u8],
    },
}

impl Encoder {
    /// The encoder and frame for rows with these columns, unless `format` holds only objects.
    pub fn new(format: Format, columns: &[String]) -> Option<(Self, Frame)> {
        let json = |lead, end| Self::json(lead, columns, end);
        Some(match format {
            Format::Table => (Self::Table, Frame::Table(table::Table::new(columns))),
            Format::Csv => (Self::Csv, Frame::Headed(csv_header(columns))),
            Format::Json => (json(ARRAY_SEPARATOR, b"}"), Frame::Array),
            Format::Jsonl => (json(b"", b"}\n"), Frame::Bare),
            _ => return None,
        })
    }

    /// Each row as a JSON map after `lead`. `end` must close the map.
    pub fn json(lead: &[u8], columns: &[String], end: &'static [u8]) -> Self {
        let names = columns.iter().enumerate().map(|(index, name)| {
            let comma = if index > 0 { "," } else { "" };
            format!("{comma}{}:", serde_json::Value::from(name.as_str())).into_bytes()
        });
        Self::Json { start: [lead, b"{"].concat(), names: names.collect(), end }
    }

    pub fn row(&self, row: &[Value], object: &Object, out: &mut Vec<u8>) -> io::Result<()> {
        match self {
            Self::Table => table::encode(row, object, out),
            Self::Csv => csv_row(row, object, out),
            Self::Json { start, names, end } => {
                out.extend_from_slice(start);
                for (name, value) in names.iter().zip(row) {
                    out.extend_from_slice(name);
                    match value {
                        Value::Int(integer) => push_integer(*integer, out),
                        other => other.write_json(object, &mut *out)?,
                    }
                }
                out.write_all(end)
            }
        }
    }
}

fn push_integer(integer: i64, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
}

fn csv_header(columns: &[String]) -> Vec<u8> {
    let mut header = Vec::new();
    for (index, name) in columns.iter().enumerate() {
        header.extend((index > 0).then_some(b','));
        csv_text(name, &mut header);
    }
    header.push(b'\n');
    header
}

fn csv_row(row: &[Value], object: &Object, out: &mut Vec<u8>) -> io::Result<()> {
    for (index, value) in row.iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        match value {
            // Readers skip an empty line, which would lose the row.
            Value::Null if row.len() == 1 => csv_text("", out),
            Value::Null => {}
            Value::Int(integer) => push_integer(*integer, out),
            Value::Float(float) if float.is_finite() => write!(out, "{value}")?,
            Value::Text(text) | Value::Untyped(text) => csv_text(text, out),
            Value::List(_) | Value::Map(_) => {
                let mut json = Vec::new();
                value.write_json(object, &mut json)?;
                csv_text(&String::from_utf8_lossy(&json), out);
            }
            other => csv_text(&Described(other, object).to_string(), out),
        }
    }
    out.write_all(b"\n")
}
