//! The language, through the library.

mod batch;
mod clauses;
mod composition;
mod constraints;
mod construct;
mod containment;
mod definitions;
mod documents;
mod errors;
mod expressions;
mod florid;
mod generators;
mod guided;
mod history;
mod inspection;
mod joins;
mod library;
mod lsqb;
mod naive;
mod paths;
mod planning;
mod printing;
mod programs;
mod properties;
mod rules;
mod shards;
mod tck;
mod validity;
mod warnings;
mod why_not;

use std::io::Write;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use subgrep_objects::{Format, Object, Value};
use subgrep_queries::{Error, Query};

const PEOPLE: &str = "CREATE
    (ann:Person:Chief {age: 40, city: 'Oslo'}), (bob:Person {age: 25, city: 'Rome'}),
    (cy:Person {age: 25, city: 'Oslo'}), (di:Person {age: 0}), (rex:Dog = 'Rex' {age: 'old'}),
    (ann)-[ab:knows {since: 1}]->(bob)-[bc:knows {since: 2}]->(cy)-[ca:knows {since: 3}]->(ann),
    (ann)-[ac:knows {since: 4}]->(cy), (bob)-[br:owns]->(rex)";

/// The folder of shared data beside the checkout. Only CI insists on it.
fn shared() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    if !folder.is_dir() {
        assert!(std::env::var("CI").as_deref() != Ok("true"), "../shared is missing");
        // Not `eprintln!`, whose output the test runner hides.
        let test = std::thread::current();
        _ = writeln!(
            std::io::stderr(),
            "skipped {}: ../shared is missing",
            test.name().unwrap_or("a test")
        );
    }
    folder.is_dir().then_some(folder)
}

fn object(text: &str) -> Object {
    Object::parse(text, Format::Pattern).unwrap()
}

/// Elements are shown by their keys.
fn show(value: &Value, object: &Object) -> String {
    match value {
        Value::Node(node) => object.node(*node).key().to_string(),
        Value::Arc(arc) => object.arc(*arc).key().to_string(),
        Value::List(list) => format!("[{}]", list.iter().map(|own| show(own, object)).join(", ")),
        other => other.to_string(),
    }
}

fn line(row: &[Value], object: &Object) -> String {
    row.iter().map(|value| show(value, object)).join(" ")
}

fn try_rows(text: &str, object: &Object) -> Result<Vec<String>, Error> {
    let query = Query::parse(text)?;
    let (rows, view) = (query.run(object).rows()?, query.run(object).view()?);
    rows.map_ok(|row| line(&row, &view)).collect()
}

/// The rows with `; ` between them, sorted unless the query orders them.
fn ask(text: &str, object: &Object) -> String {
    let mut rows = try_rows(text, object).unwrap_or_else(|error| panic!("{text}: {error}"));
    if !text.contains("ORDER BY") {
        rows.sort();
    }
    rows.join("; ")
}

fn check(object: &Object, cases: &[(&str, &str)]) {
    let answers = cases.iter().map(|&(text, expected)| (text, ask(text, object), expected));
    let wrong: Vec<_> = answers.filter(|(_, found, expected)| found != expected).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

fn written(object: &Object) -> String {
    let mut text = Vec::new();
    object.write(Format::Pattern, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}
