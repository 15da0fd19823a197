//! Two threads against one.

use std::time::Duration;

use crate::ours::{self, Outcome};
use crate::proteins::{LIMIT, LIMITED, Sample};
use crate::report::{Report, Score, Table, number};
use crate::{Result, routes};

const ROUNDS: usize = 7;
const CAP: Duration = Duration::from_secs(20);

/// The target is for searches that take one thread longer than this many milliseconds.
const LONG: f64 = 100.0;

enum Task {
    Count,
    Visit,
}

const SEARCHES: [(&str, Task, &str); 6] = [
    (
        "count 5-cliques",
        Task::Count,
        "(a)-[:route]->(b)-[:route]->(c)-[:route]->(d), (a)-[:route]->(c), (a)-[:route]->(d), \
         (b)-[:route]->(d), (a)-[:route]->(e), (b)-[:route]->(e), (c)-[:route]->(e), \
         (d)-[:route]->(e)",
    ),
    (
        "count 6-cycles through one airport",
        Task::Count,
        "(a:airport {code: 'AUS'})-[:route]->(b)-[:route]->(c)-[:route]->(d)-[:route]->(e)\
         -[:route]->(f)-[:route]->(a)",
    ),
    ("count trails of 3", Task::Count, "(a:airport)-[:route]->{3}(b)"),
    (
        "count trails of 5 from one airport",
        Task::Count,
        "(a:airport {code: 'AUS'})-[:route]->{5}(b)",
    ),
    ("visit 4-cycles", Task::Visit, "(a)-[:route]->(b)-[:route]->(c)-[:route]->(d)-[:route]->(a)"),
    (
        "visit trails of 4 from one airport",
        Task::Visit,
        "(a:airport {code: 'AUS'})-[:route]->{4}(b)",
    ),
];

/// The best time on one thread and on two. They take turns, and swap who goes first.
fn race(
    name: &str,
    mut expected: Option<String>,
    report: &mut Report,
    run: impl Fn(usize) -> Result<Outcome>,
) -> Result<[f64; 2]> {
    let mut best = [f64::INFINITY; 2];
    for threads in [1, 2, 2, 1].into_iter().cycle().take(2 * ROUNDS) {
        let Outcome { milliseconds, count } = run(threads)?;
        best[threads - 1] = best[threads - 1].min(milliseconds);
        if let Some(count) = count
            && *expected.get_or_insert_with(|| count.clone()) != count
        {
            report.faults.push(format!("subgrep gives {count} for {name} on {threads} threads"));
        }
    }
    Ok(best)
}

pub fn run(report: &mut Report, step: Option<usize>) -> Result<()> {
    let mut table = Table::new("Two threads against one", ["One thread, ms", "Two threads, ms"]);
    let object = routes::load()?;
    for (name, task, pattern) in SEARCHES {
        let [one, two] = race(name, None, report, |threads| match task {
            Task::Count => {
                ours::count(&format!("MATCH {pattern} RETURN count(*)"), &object, threads, CAP)
            }
            Task::Visit => ours::visit(pattern, &object, threads, None, CAP),
        })?;
        let target = if one > LONG { 1.8 } else { 0.95 };
        table.row(name, [one, two].map(number), Score::Ratio(one / two, Some(target)));
    }
    for &(name, usual) in &LIMITED[..2] {
        let (sample, mut totals) =
            (Sample::read(name, step.unwrap_or(usual), Some(LIMIT))?, [0.0; 2]);
        for pattern in &sample.workload.patterns {
            let expected = sample.published(pattern).map(|count| count.to_string());
            let best =
                race(&pattern.name, expected, report, |threads| sample.count(pattern, threads))?;
            totals = [totals[0] + best[0], totals[1] + best[1]];
        }
        let score = Score::Ratio(totals[0] / totals[1], Some(0.95));
        table.row(format!("short searches: {name}, total"), totals.map(number), score);
    }
    report.add(table);
    Ok(())
}
