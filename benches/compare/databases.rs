//! Counting queries beside DuckDB and Kùzu.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde::Deserialize;
use subgrep::Object;
use tempfile::TempDir;

use crate::ours::{self, Outcome};
use crate::report::{Report, Score, Table, least, number};
use crate::{ROOT, Result};

const CAP: Duration = Duration::from_secs(15);
const THREADS: usize = 2;
const DATABASES: [(&str, &str); 2] = [("DuckDB", "duckdb"), ("Kùzu", "kuzu")];

/// One question in the language of each program.
#[derive(Deserialize)]
pub struct Question {
    pub name: String,
    pub query: String,
    /// The answer, if it is published. Otherwise a database must confirm ours.
    pub count: Option<u64>,
    pub sql: String,
    pub kuzu: String,
}

/// The same data as an object, and as the folder that `databases.py` loads.
pub struct Contest {
    pub object: Object,
    pub tables: TempDir,
    pub questions: Vec<Question>,
}

pub fn write_table(
    folder: &Path,
    name: &str,
    mut rows: impl Iterator<Item = String>,
) -> Result<()> {
    let mut file = BufWriter::new(File::create(folder.join(format!("{name}.csv")))?);
    rows.try_for_each(|row| writeln!(file, "{row}"))?;
    Ok(file.flush()?)
}

/// After a time-out the database is started again for the queries that are left.
fn ask(python: &Path, folder: &Path, database: &str, queries: &[&str]) -> Result<Vec<Outcome>> {
    let mut outcomes = Vec::new();
    while outcomes.len() < queries.len() {
        let output = Command::new(python)
            .arg(Path::new(ROOT).join("benches/compare/databases.py"))
            .arg(folder)
            .args([database, &THREADS.to_string(), &CAP.as_secs().to_string()])
            .args(&queries[outcomes.len()..])
            .stderr(Stdio::inherit())
            .output()
            .map_err(|error| format!("cannot run {}: {error}", python.display()))?;
        if !output.status.success() || output.stdout.is_empty() {
            return Err(format!("{database} failed: {}", output.status).into());
        }
        for line in String::from_utf8(output.stdout)?.lines() {
            let answer: Option<(f64, u64)> = serde_json::from_str(line)?;
            let finished =
                answer.map(|(time, count)| (Duration::from_secs_f64(time), count.to_string()));
            outcomes.push(Outcome::new(finished, CAP));
        }
    }
    Ok(outcomes)
}

/// `targets` are the least ratios wanted for each query, and for their geometric mean.
pub fn run(
    report: &mut Report,
    title: &'static str,
    targets: [f64; 2],
    prepare: fn() -> Result<Contest>,
) -> Result<()> {
    let columns = ["subgrep", DATABASES[0].0, DATABASES[1].0].map(|name| format!("{name} ms"));
    let Some(python) = std::env::var_os("DATABASES_PYTHON") else {
        report.skip(title, "DATABASES_PYTHON is not set");
        return Ok(());
    };
    let (Contest { object, tables, questions }, mut table) =
        (prepare()?, Table::new(title, columns));
    let own = questions.iter().map(|own| ours::count(&own.query, &object, THREADS, CAP));
    let mut programs = vec![own.collect::<Result<Vec<_>>>()?];
    for (at, (_, database)) in DATABASES.into_iter().enumerate() {
        let queries: Vec<&str> = questions.iter().map(|own| [&*own.sql, &*own.kuzu][at]).collect();
        programs.push(ask(Path::new(&python), tables.path(), database, &queries)?);
    }
    let mut all = Vec::new();
    for (at, Question { name, count, .. }) in questions.iter().enumerate() {
        let runs: Vec<&Outcome> = programs.iter().map(|outcomes| &outcomes[at]).collect();
        let right = count
            .map(|count| count.to_string())
            .or_else(|| runs[1..].iter().find_map(|run| run.count.clone()));
        let wrong = |run: &Outcome| {
            run.count.clone().zip(right.clone()).filter(|(own, right)| own != right)
        };
        report.faults.extend(
            wrong(runs[0])
                .map(|(own, right)| format!("subgrep gives {own} for {name}, not {right}")),
        );
        for ((peer, _), run) in DATABASES.into_iter().zip(&runs[1..]) {
            wrong(run).into_iter().for_each(|(own, right)| {
                table.note(format!("{name}: {peer} gives {own}, not {right}."))
            });
        }
        if right.is_none() {
            table.note(format!("{name}: no database confirms the answer."));
        }
        let mark = |run: &Outcome| if run.count.is_some() { "" } else { "over " };
        let cells = runs.iter().map(|run| format!("{}{}", mark(run), number(run.milliseconds)));
        let times: Vec<_> = runs.iter().map(|run| run.milliseconds).collect();
        let ratio = least(times[1..].iter().copied()) / times[0];
        table.row(name, cells, Score::Ratio(ratio, Some(targets[0])));
        all.push((times, ratio));
    }
    let cells = (0..=DATABASES.len()).map(|at| geometric_mean(all.iter().map(|row| row.0[at])));
    let ratio = geometric_mean(all.iter().map(|row| row.1));
    table.row("geometric mean", cells.map(number), Score::Ratio(ratio, Some(targets[1])));
    report.add(table);
    Ok(())
}

fn geometric_mean(figures: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = figures.len() as f64;
    (figures.map(f64::ln).sum::<f64>() / count).exp()
}
