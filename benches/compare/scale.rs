//! Memory, build time and anchored queries on generated graphs of growing size.

use std::collections::HashMap;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use subgrep::{NodeId, Object};

use crate::report::{Report, Score, Table, median, number};
use crate::{Result, ours};

const ARCS_PER_NODE: usize = 10;
const LABELS: [&str; 4] = ["follows", "likes", "cites", "blocks"];
const ANCHORS: usize = 1001;

#[derive(Deserialize, Serialize)]
struct Figures {
    bytes_per_arc: f64,
    build_seconds: f64,
    first_query_milliseconds: f64,
    query_microseconds: f64,
    mean_matches: f64,
}

/// The source, label and target of each arc, the same each time. Degrees follow a power law.
fn arcs(count: usize) -> impl Iterator<Item = (usize, usize, usize)> {
    let (nodes, mut random) = (count / ARCS_PER_NODE, fastrand::Rng::with_seed(1));
    let mut ends = (0, 0);
    (0..count).map(move |at| {
        if at % 16 != 15 {
            // A prime scatters the hubs, and differently for sources and for targets.
            let mut end = |prime| {
                let rank = (random.f64().powi(3) * nodes as f64) as usize;
                (rank + 1) * prime % nodes
            };
            ends = (end(2_654_435_761), end(1_000_000_007));
        }
        (ends.0, random.usize(..LABELS.len()), ends.1)
    })
}

fn build(count: usize) -> Result<Object> {
    let mut builder = Object::builder();
    for key in 0..count / ARCS_PER_NODE {
        let node = builder.add_node(["user"]);
        builder.set_key(node, key as i64);
    }
    for (source, label, target) in arcs(count) {
        let [source, target] = [source, target].map(|end| NodeId::from_raw(end as u32));
        builder.add_arc(source, LABELS[label], target);
    }
    Ok(builder.finish()?)
}

/// The answer for each anchor, from two passes over the list of arcs.
fn expected(count: usize, anchors: &[usize]) -> HashMap<usize, u64> {
    let mut answers: HashMap<_, _> = anchors.iter().map(|&anchor| (anchor, 0)).collect();
    let mut followers = HashMap::<_, Vec<_>>::new();
    for (a, _, b) in arcs(count).filter(|&(a, label, b)| label == 0 && a != b) {
        if answers.contains_key(&a) {
            followers.entry(b).or_default().push(a);
        }
    }
    for (b, _, c) in arcs(count).filter(|&(b, label, c)| label == 1 && b != c) {
        for &a in followers.get(&b).into_iter().flatten().filter(|&&a| a != c) {
            *answers.entry(a).or_default() += 1;
        }
    }
    answers
}

fn resident() -> Result<f64> {
    Ok(memory_stats::memory_stats().ok_or("cannot read the memory in use")?.physical_mem as f64)
}

/// Prints the figures for a graph of `count` arcs as JSON.
pub fn measure(count: usize) -> Result<()> {
    let (before, start) = (resident()?, Instant::now());
    let object = build(count)?;
    let build_seconds = start.elapsed().as_secs_f64();

    let mut random = fastrand::Rng::with_seed(2);
    let anchors: Vec<_> = (0..ANCHORS).map(|_| random.usize(..object.node_count())).collect();
    let ask = |key| {
        let pattern = format!("(a WHERE id(a) = {key})-[:follows]->(b)-[:likes]->(c)");
        ours::count(&format!("MATCH {pattern} RETURN count(*)"), &object, 1, Duration::MAX)
    };
    let runs = anchors.iter().map(ask).collect::<Result<Vec<_>>>()?;
    let bytes_per_arc = (resident()? - before) / count as f64;

    let answers = expected(count, &anchors);
    if let Some((key, run)) = anchors.iter().zip(&runs).find(|(key, run)| !run.is(answers[key])) {
        return Err(format!("subgrep gives {:?} at {key}, not {}", run.count, answers[key]).into());
    }
    let figures = Figures {
        bytes_per_arc,
        build_seconds,
        first_query_milliseconds: runs[0].milliseconds,
        query_microseconds: 1e3 * median(runs.iter().map(|run| run.milliseconds)),
        mean_matches: answers.values().sum::<u64>() as f64 / answers.len() as f64,
    };
    println!("{}", serde_json::to_string(&figures)?);
    Ok(())
}

pub fn run(report: &mut Report, millions: &[u16]) -> Result<()> {
    let mut all = Vec::<Figures>::new();
    for &size in millions {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg(format!("--generate={size}000000")).stderr(Stdio::inherit());
        let output = command.output()?;
        if !output.status.success() {
            return Err(format!("{size} million arcs failed: {}", output.status).into());
        }
        all.push(serde_json::from_slice(&output.stdout)?);
    }
    let columns = millions.iter().map(|size| format!("{size} million arcs"));
    let mut table = Table::new("Generated graphs", columns);
    let mut add = |label, figures: Vec<f64>, score: fn(f64, f64) -> Score| {
        let score = score(figures[0], figures.iter().copied().fold(0.0, f64::max));
        table.row(label, figures.into_iter().map(number), score);
    };
    let each = |figure: fn(&Figures) -> f64| all.iter().map(figure).collect();
    let growth = |first, most| Score::AtMost(most / first, 2.0);
    let per_arc =
        all.iter().zip(millions).map(|(x, &size)| 1e3 * x.build_seconds / f64::from(size));
    add("bytes per arc; the most", each(|x| x.bytes_per_arc), |_, most| Score::AtMost(most, 32.0));
    add("build, s", each(|x| x.build_seconds), |_, _| Score::None);
    add("build, ns per arc; its growth", per_arc.collect(), growth);
    add("median query, µs; its growth", each(|x| x.query_microseconds), growth);
    add("first query, ms", each(|x| x.first_query_milliseconds), |_, _| Score::None);
    add("mean matches of a query", each(|x| x.mean_matches), |_, _| Score::None);
    report.add(table);
    Ok(())
}
