//! An object as CSV, and text as a cell that no spreadsheet runs.

use std::borrow::Cow;
use std::io::{self, Write};

use super::Losses;
use super::flat::{self, Column, Kind, Rules};
use super::table::{self, Part, Table};
use crate::read::{heads_rows, is_plain_name};
use crate::{Object, Value};

const TYPED: Rules = Rules {
    // A colon in one name could make the type of another look like a namespace.
    is_free: |name| is_plain_name(name) && !name.contains([':', '\0']) && !is_formula(name),
    may_list: |value| {
        value
            .as_str()
            .is_none_or(|text| !text.is_empty() && !text.contains(';') && !text.ends_with('\\'))
    },
};
const PLAIN: Rules = Rules { is_free: |_| true, may_list: |_| false };

/// Appends a cell, with a `'` before text that a spreadsheet might run. Semicolons, tabs and bars
/// are quoted too, since some programs split there.
pub fn push_csv_text(text: &str, out: &mut Vec<u8>) {
    push(text, is_formula(text), out);
}

fn push(text: &str, is_guarded: bool, out: &mut Vec<u8>) {
    let guard = is_guarded.then_some(b'\'');
    let is_special = |byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t' | b'|');
    if text.is_empty()
        || text.bytes().any(is_special)
        || text.starts_with(['#', ' ', '\x0c'])
        || text.ends_with([' ', '\x0c'])
    {
        out.push(b'"');
        out.extend(guard);
        out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        out.push(b'"');
    } else {
        out.extend(guard);
        out.extend_from_slice(text.as_bytes());
    }
}

/// Whether a spreadsheet might run `text`. A signed number is harmless, and stays a number.
fn is_formula(text: &str) -> bool {
    const SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    if text.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric) {
        return false;
    }
    text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(SIGNS) && Value::read_number(text).is_none()
}

fn clean_id(id: &str) -> Cow<'_, str> {
    if is_formula(id) { "".into() } else { flat::without_zero(id) }
}

fn heading(column: &Column) -> String {
    let kind = match column.kind {
        Kind::Bool => "boolean",
        Kind::Int => "long",
        Kind::Float => "double",
        Kind::Date => "date",
        Kind::Time => "datetime",
        Kind::Text => "string",
        Kind::Untyped => return column.name.clone(),
    };
    format!("{}:{kind}{}", column.name, if column.is_list { "[]" } else { "" })
}

pub(super) fn write(
    object: &Object,
    part: Part,
    out: &mut dyn Write,
    losses: &Losses,
) -> io::Result<()> {
    // Readers pass over a row without content.
    let has_content = |value: Value| value.as_str().is_none_or(|text| !text.trim().is_empty());
    let is_rows = part == Part::All
        && table::is_rows(object)
        && object.nodes().all(|node| node.properties().any(|own| has_content(own.1)));
    let table = Table::new(
        object,
        (!is_rows).then_some(part),
        if is_rows { &PLAIN } else { &TYPED },
        clean_id,
        losses,
    );
    let names: Vec<_> = table.fields.columns.iter().map(|own| Cow::from(&own.name)).collect();
    if is_rows && !heads_rows(&names) {
        losses.note(
            "rows with such columns are read back as a graph, unless `--from rows` is given",
            names.join(", "),
        );
    }
    let mut line = Vec::new();
    let mut put = |row: &[Value]| {
        line.clear();
        for (at, value) in row.iter().enumerate() {
            line.extend((at > 0).then_some(b','));
            let members = value.as_list().unwrap_or(std::slice::from_ref(value));
            let text = members.iter().map(flat::spell).collect::<Vec<_>>().join(";");
            let is_guarded = members.iter().any(|own| own.as_str().is_some()) && is_formula(&text);
            if is_guarded {
                losses.note(
                    "text that a spreadsheet would run as a formula gets a leading `'`",
                    &text,
                );
            }
            if is_rows && matches!(value, Value::Text(text) if Value::read_number(text).is_some()) {
                losses.note("text that looks like a number may be read back as one", &text);
            }
            if !value.is_null() {
                push(&flat::cleaned(&text, flat::without_zero, losses), is_guarded, &mut line);
            }
        }
        line.push(b'\n');
        out.write_all(&line)
    };
    let marks = table.marks.iter().map(|column| column.name.clone());
    let fields = table
        .fields
        .columns
        .iter()
        .map(|own| if is_rows { own.name.clone() } else { heading(own) });
    put(&marks.chain(fields).map(Value::untyped).collect::<Vec<_>>())?;
    table.rows(put)
}
