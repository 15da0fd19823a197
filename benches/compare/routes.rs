//! Cycles, cliques and paths among air routes, beside two databases.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde::Deserialize;
use subgrep::{Loader, Object};

use crate::ours::{self, Outcome};
use crate::report::{Report, Score, Table, least, number};
use crate::{ROOT, Result, shared};

const CAP: Duration = Duration::from_secs(15);
const THREADS: usize = 2;
const DATABASES: [(&str, &str); 2] = [("DuckDB", "duckdb"), ("Kùzu", "kuzu")];

#[derive(Deserialize)]
struct Question {
    name: String,
    query: String,
    count: u64,
    sql: String,
    kuzu: String,
}

pub fn load() -> Result<Object> {
    let file = |name| shared().join("data/air-routes").join(name);
    Ok(Loader::new().file(file("nodes.csv")).file(file("edges.csv")).load()?.object)
}

fn ask(python: &Path, database: &str, query: &str) -> Result<Outcome> {
    let output = Command::new(python)
        .arg(Path::new(ROOT).join("benches/compare/databases.py"))
        .arg(shared().join("data/air-routes/edges.csv"))
        .args([database, query, &THREADS.to_string(), &CAP.as_secs().to_string()])
        .stderr(Stdio::inherit())
        .output()
        .map_err(|error| format!("cannot run {}: {error}", python.display()))?;
    if !output.status.success() {
        return Err(format!("{database} failed on `{query}`: {}", output.status).into());
    }
    let answer: Option<(f64, u64)> = serde_json::from_slice(&output.stdout)?;
    let finished = answer.map(|(time, count)| (Duration::from_secs_f64(time), count.to_string()));
    Ok(Outcome::new(finished, CAP))
}

pub fn run(report: &mut Report) -> Result<()> {
    let columns = ["subgrep", DATABASES[0].0, DATABASES[1].0].map(|name| format!("{name} ms"));
    let mut table = Table::new("Air routes, on two threads", columns);
    let Some(python) = std::env::var_os("DATABASES_PYTHON") else {
        report.skip(table.title, "DATABASES_PYTHON is not set");
        return Ok(());
    };
    let (object, mut all) = (load()?, Vec::new());
    for line in std::fs::read_to_string(shared().join("workloads/air-routes.jsonl"))?.lines() {
        let Question { name, query, count, sql, kuzu } = serde_json::from_str(line)?;
        let mut runs = vec![ours::count(&query, &object, THREADS, CAP)?];
        if !runs[0].is(count) {
            report.faults.push(format!("subgrep gives {:?} for {name}", runs[0].count));
        }
        for ((peer, database), query) in DATABASES.into_iter().zip([sql, kuzu]) {
            let run = ask(Path::new(&python), database, &query)?;
            if let Some(wrong) = run.count.as_ref().filter(|_| !run.is(count)) {
                table.note(format!("{name}: {peer} gives {wrong}, not {count}."));
            }
            runs.push(run);
        }
        let mark = |run: &Outcome| if run.count.is_some() { "" } else { "over " };
        let cells = runs.iter().map(|run| format!("{}{}", mark(run), number(run.milliseconds)));
        let times: Vec<_> = runs.iter().map(|run| run.milliseconds).collect();
        let ratio = least(times[1..].iter().copied()) / times[0];
        table.row(name, cells, Score::Ratio(ratio, Some(5.0)));
        all.push((times, ratio));
    }
    let cells = (0..=DATABASES.len()).map(|at| geometric_mean(all.iter().map(|row| row.0[at])));
    let ratio = geometric_mean(all.iter().map(|row| row.1));
    table.row("geometric mean", cells.map(number), Score::Ratio(ratio, Some(20.0)));
    report.add(table);
    Ok(())
}

fn geometric_mean(figures: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = figures.len() as f64;
    (figures.map(f64::ln).sum::<f64>() / count).exp()
}
