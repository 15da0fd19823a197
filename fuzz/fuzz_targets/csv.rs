//! Any tables are read or refused, and every cell that the csv crate writes is read back.

#![no_main]

use subgrep::{Format, Value};
use subgrep_fuzz::reading::{load, plain_text, read_all};

/// The digits of a number, without the zeros that only place them.
fn significant(number: &str) -> String {
    let mantissa = number.split(['e', 'E']).next().unwrap_or_default();
    mantissa.replace(|c: char| !c.is_ascii_digit(), "").trim_matches('0').to_owned()
}

fn check_cell(cell: &str, value: &Value, has_points: bool) {
    // Marks between thousands may go, and the digits must stay.
    let word = &*cell.trim_ascii().replace([' ', '\'', '\u{a0}', '\u{202f}'], "");
    let word = &*if has_points { word.replace(',', "") } else { word.to_owned() };
    let is_kept = match value {
        Value::Null => word.is_empty(),
        Value::Untyped(text) => **text == *cell,
        Value::Bool(value) => word.eq_ignore_ascii_case(&value.to_string()),
        Value::Int(value) if has_points => word.parse() == Ok(*value),
        Value::Int(value) => word.replace(['.', ','], "").parse() == Ok(*value),
        Value::Float(value) => {
            let digits = significant(word);
            let printed = [format!("{value:e}"), format!("{value:.*e}", digits.len().max(1) - 1)];
            printed.iter().any(|printed| significant(printed) == digits)
                && (!has_points || word.parse() == Ok(*value))
        }
        _ => false,
    };
    assert!(is_kept, "{cell:?} is read as {value:?}");
}

fn round_trip(text: &str) {
    const NAMES: [&str; 3] = ["a", "b", "c"];
    let mut reader = csv::ReaderBuilder::new();
    let records = reader.has_headers(false).flexible(true).from_reader(text.as_bytes());
    let rows: Vec<[String; 3]> = (records.into_records().flatten())
        .map(|record| [0, 1, 2].map(|at| record.get(at).unwrap_or_default().to_owned()))
        .filter(|row| row.iter().any(|cell| !cell.trim_ascii().is_empty()))
        // A program that writes such a row without quotes has written a comment.
        .filter(|row| !row[0].starts_with('#'))
        .collect();
    let separator = b",;\t|"[text.len() % 4];
    let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
    writer.write_record(NAMES).unwrap();
    rows.iter().for_each(|row| writer.write_record(row).unwrap());
    let written = writer.into_inner().unwrap();
    let object = load(&[("table.csv", &written)], None).unwrap().object;
    assert_eq!(object.node_count(), rows.len());
    for (node, row) in object.nodes().zip(&rows) {
        for (name, cell) in NAMES.iter().zip(row) {
            check_cell(cell, &node.get(name), separator == b',');
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A form feed starts another file.
    let names = ["nodes.csv", "A_to_B.csv", "more.tsv"];
    let files: Vec<_> = names.into_iter().zip(bytes.splitn(3, |&byte| byte == 0xc)).collect();
    _ = read_all(&files, bytes.ends_with(b"\r").then_some(Format::Rows));
    if let Some(text) = plain_text(bytes) {
        round_trip(text);
    }
});
