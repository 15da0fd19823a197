//! Whole processes on large files: beside jq, xmllint and Kùzu, and from a snapshot.

mod samples;

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::report::{Report, Score, Table, number};
use crate::{ROOT, Result};

const MEGABYTES: [usize; 2] = [20, 200];
const ROUNDS: usize = 3;
const SUBGREP: &str = env!("CARGO_BIN_EXE_subgrep");

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Json,
    Xml,
    Csv,
}

/// Each kind of file with its name, its peer, the variable that names the peer, and the target.
const KINDS: [(Kind, &str, &str, &str, f64); 3] = [
    (Kind::Json, "JSON", "jq", "JQ", 3.0),
    (Kind::Xml, "XML", "xmllint", "XMLLINT", 2.0),
    (Kind::Csv, "CSV", "Kùzu", "DATABASES_PYTHON", 1.0),
];

#[derive(Clone)]
struct Run {
    milliseconds: f64,
    megabytes: f64,
    /// The last line that it printed.
    answer: String,
}

/// Runs a command and prints its time and its peak of memory. A child starts with the peak of its
/// parent, so this is done by a small process of its own.
pub fn measure(command: &[OsString]) -> Result<()> {
    let start = Instant::now();
    let usage = Command::new(&command[0]).args(&command[1..]).spawn()?.wait4()?;
    println!("{} {}", start.elapsed().as_secs_f64() * 1e3, usage.rusage.maxrss as f64 / 1e6);
    if usage.status.success() {
        Ok(())
    } else {
        Err(format!("{command:?}: {}", usage.status).into())
    }
}

fn once(folder: &Path, command: &[&str]) -> Result<Run> {
    let mut measuring = Command::new(std::env::current_exe()?);
    let output =
        measuring.arg("--").args(command).current_dir(folder).stderr(Stdio::inherit()).output()?;
    let text = String::from_utf8(output.stdout)?;
    let mut lines = text.lines().rev().filter(|_| output.status.success());
    let (time, memory) =
        lines.next().and_then(|line| line.split_once(' ')).ok_or("a command failed")?;
    Ok(Run {
        milliseconds: time.parse()?,
        megabytes: memory.parse()?,
        answer: lines.next().unwrap_or_default().into(),
    })
}

/// The best run of each, in turns. `adjust` may take a time from what the second printed.
fn best(folder: &Path, commands: [&[&str]; 2], adjust: fn(Run) -> Run) -> Result<[Run; 2]> {
    let (mut first, mut second) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        first.push(once(folder, commands[0])?);
        second.push(adjust(once(folder, commands[1])?));
    }
    Ok([first, second].map(|mut runs| {
        runs.sort_by(|a, b| a.milliseconds.total_cmp(&b.milliseconds));
        runs.swap_remove(0)
    }))
}

fn import_alone(run: Run) -> Run {
    let (seconds, count) = run.answer.split_once(' ').unwrap_or_default();
    Run {
        milliseconds: seconds.parse().map_or(f64::NAN, |own: f64| own * 1e3),
        answer: count.into(),
        ..run
    }
}

pub fn run(report: &mut Report) -> Result<()> {
    let mut files = Table::new("Whole processes on generated files", ["subgrep", "peer"]);
    let mut snapshots = Table::new("A keyed query from a snapshot", ["snapshot ms", "source ms"]);
    let script = format!("{ROOT}/benches/compare/files/kuzu_import.py");
    for (kind, name, peer, variable, target) in KINDS {
        let Ok(program) = std::env::var(variable) else {
            report.skip(&format!("{name} files"), &format!("{variable} is not set"));
            continue;
        };
        let mut own = Vec::new();
        for megabytes in MEGABYTES {
            let (folder, bytes) = (tempfile::tempdir()?, megabytes * 1_000_000);
            let (folder, at) = (folder.path(), |name: &str| folder.path().join(name));
            let (sample, data, theirs) = match kind {
                Kind::Json => {
                    let filter = r#"[.orders[] | select(.status == "open" and .customer.city == "Oslo")] | length"#;
                    (samples::orders(&at("a.json"), bytes, true)?, vec!["a.json"], vec![filter])
                }
                Kind::Xml => {
                    let path =
                        "string(count(/orders/order[status='open' and customer/city='Oslo']))";
                    (
                        samples::orders(&at("a.xml"), bytes, false)?,
                        vec!["a.xml"],
                        vec!["--xpath", path],
                    )
                }
                Kind::Csv => (
                    samples::tables(&at("n.csv"), &at("a.csv"), bytes)?,
                    vec!["n.csv", "a.csv"],
                    vec![script.as_str()],
                ),
            };
            let (label, key) =
                (if kind == Kind::Json { "orders" } else { "order" }, sample.records / 2);
            let [question, keyed] = match kind {
                Kind::Csv => [
                    "MATCH REPEATABLE ELEMENTS ()-[r]->() RETURN count(*)".into(),
                    format!("MATCH (a WHERE id(a) = {key})-->(b) RETURN count(DISTINCT b.city)"),
                ],
                _ => [
                    format!(
                        "MATCH (o:{label} WHERE o.status = 'open' AND o.customer.city = 'Oslo') RETURN count(*)"
                    ),
                    format!("MATCH (o:{label} {{id: 'o{key}'}})-[:customer]->(c) RETURN c.email"),
                ],
            };
            let ask =
                |query, data: &[&'static str]| [&[SUBGREP, "query", query][..], data].concat();
            let adjust = if kind == Kind::Csv { import_alone } else { |run| run };
            let peers = [&[program.as_str()][..], &theirs, &data].concat();
            let [ours, theirs] = best(folder, [&ask(question.as_str(), &data), &peers], adjust)?;
            for (who, run) in [("subgrep", &ours), (peer, &theirs)] {
                let is_wrong = run.answer != sample.answer.to_string();
                report.faults.extend(is_wrong.then(|| {
                    format!("{who} gives {} on {name}, not {}", run.answer, sample.answer)
                }));
            }
            let mut row = |unit: &str, figures: [f64; 2], target| {
                let score = Score::Ratio(figures[1] / figures[0], target);
                files.row(
                    format!("{name}, {megabytes} MB, beside {peer}: {unit}"),
                    figures.map(number),
                    score,
                );
            };
            row("ms", [ours.milliseconds, theirs.milliseconds], Some(target));
            row("peak MB", [ours.megabytes, theirs.megabytes], (kind != Kind::Csv).then_some(1.0));
            own.push(ours);

            once(folder, &[&[SUBGREP, "convert", "-o", "a.sgo"][..], &data].concat())?;
            let [mapped, read] = best(
                folder,
                [&ask(keyed.as_str(), &["a.sgo"]), &ask(keyed.as_str(), &data)],
                |run| run,
            )?;
            report.faults.extend(
                (mapped.answer != read.answer)
                    .then(|| format!("the snapshot of {name} answers otherwise")),
            );
            let (times, size) = (
                [mapped.milliseconds, read.milliseconds],
                at("a.sgo").metadata()?.len() / 1_000_000,
            );
            let label = format!("{name}, {megabytes} MB, as a snapshot of {size} MB");
            snapshots.row(label, times.map(number), Score::Ratio(times[1] / times[0], Some(20.0)));
        }
        let scale = (MEGABYTES[1] / MEGABYTES[0]) as f64;
        let growth =
            [own[1].milliseconds / own[0].milliseconds, own[1].megabytes / own[0].megabytes];
        for (what, growth) in ["time", "memory"].into_iter().zip(growth) {
            files.row(
                format!("{name}: growth of {what} per byte"),
                [String::new(), String::new()],
                Score::AtMost(growth / scale, 1.5),
            );
        }
    }
    [files, snapshots]
        .into_iter()
        .filter(|table| !table.rows.is_empty())
        .for_each(|table| report.add(table));
    Ok(())
}
