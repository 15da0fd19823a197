//! What properties and history cost a query: beside the same query without them.

use std::time::Duration;

use subgrep::{Format, History, Object, Temporal, Value};

use crate::report::{Report, Score, Table, least, number};
use crate::{Result, ours};

const NODES: usize = 20_000;
const VERSIONS: usize = 1000;
const ROUNDS: usize = 31;

const KINDS: &str =
    "PROPERTY valid AS interval; PROPERTY price AS sum; PROPERTY security! AS formula;";
const QUERIES: [(&str, &str); 4] = [
    ("one node by key", "MATCH (a)-->(b) WHERE id(a) = 7 RETURN count(*)"),
    ("two steps", "MATCH (a)-->()-->(c) WHERE a.size < c.size RETURN count(*)"),
    ("triangles", "MATCH (a)--(b)--(c)--(a) RETURN count(*)"),
    ("reachable", "MATCH (a {size: 1})-->+(b) RETURN count(DISTINCT b)"),
];

fn time(version: usize) -> String {
    format!("{}-01-01", 1000 + version)
}

/// Five arcs for each node at first. Each later version replaces one node in a thousand, with its arcs.
fn store() -> Result<History> {
    let (mut history, mut random, mut nodes) =
        (History::new(), fastrand::Rng::with_seed(1), Vec::new());
    for version in 0..VERSIONS {
        let mut change = history.begin(Temporal::parse(&time(version)).ok_or("no date")?)?;
        let keys: Vec<_> = if version == 0 {
            (0..NODES).collect()
        } else {
            (0..NODES / 1000).map(|_| random.usize(8..NODES)).collect()
        };
        for &key in &keys {
            change.find(key).into_iter().try_for_each(|own| change.remove_node(own))?;
            let node = change.create_node(["Place"], key)?;
            change.set_property(node, "size", random.u32(..1000))?;
            nodes.extend((version == 0).then_some(node));
        }
        for &key in &keys {
            for arc in 0..if version == 0 { 5 } else { 10 } {
                let ends = [nodes[key], nodes[random.usize(..NODES)]];
                change.create_arc(
                    ends[arc % 2],
                    "to",
                    ends[1 - arc % 2],
                    [("km", Value::from(random.u32(..100)))],
                )?;
            }
        }
        change.commit("")?;
    }
    Ok(history)
}

/// The least milliseconds of each text on its object, taken in turns. `None` if the answers differ.
fn contest<const N: usize>(
    runs: impl Fn(usize) -> [(String, Object); N],
) -> Result<Option<[f64; N]>> {
    let mut times = [(); N].map(|()| Vec::new());
    for round in 0..ROUNDS {
        let mut counts = Vec::new();
        for (times, (text, object)) in times.iter_mut().zip(runs(round)) {
            let outcome = ours::count(&text, &object, 1, Duration::from_secs(60))?;
            times.push(outcome.milliseconds);
            counts.push(outcome.count);
        }
        if counts.iter().any(|own| own.is_none() || *own != counts[0]) {
            return Ok(None);
        }
    }
    Ok(Some(times.map(least)))
}

pub fn run(report: &mut Report) -> Result<()> {
    let (history, middle) = (store()?, time(VERSIONS / 2));
    let mut bytes = Vec::new();
    history.version(VERSIONS / 2 + 1)?.write(Format::NodeLink, &mut bytes)?;
    let (alone, present) =
        (Object::parse(&String::from_utf8(bytes)?, Format::NodeLink)?, history.present()?);
    let mut declared =
        Table::new("Declared properties that the object lacks", ["Without, ms", "With, ms"]);
    let mut past = Table::new(
        "A query as of version 501 of 1,000",
        ["That version alone, ms", "In the store, ms"],
    );
    for (name, text) in QUERIES {
        let (plain, then) = ((text.to_owned(), alone.clone()), format!("{text} AS OF '{middle}'"));
        let kinds = contest(|_| [plain.clone(), (format!("{KINDS} {text}"), alone.clone())])?;
        let again = contest(|_| [plain.clone(), (then.clone(), present.clone())])?;
        let first = contest(|_| {
            [plain.clone(), (then.clone(), history.present().expect("it was made before"))]
        })?;
        let (Some(kinds), Some(again), Some(first)) = (kinds, again, first) else {
            report.faults.push(format!("properties or history change the answer of {name}"));
            continue;
        };
        declared.row(name, kinds.map(number), Score::AtMost(kinds[1] / kinds[0], 1.03));
        past.row(
            format!("{name}, first at that time"),
            first.map(number),
            Score::AtMost(first[1] / first[0], 2.0),
        );
        past.row(
            format!("{name}, later"),
            again.map(number),
            Score::AtMost(again[1] / again[0], 2.0),
        );
    }
    report.add(declared);
    report.add(past);
    Ok(())
}
