//! Patterns on which plain backtracking does not end.

use std::time::Duration;

use subgrep::{Count, Object};

use crate::report::{Report, Score, Table};
use crate::{Result, ours};

/// What "at once" means, in milliseconds.
const AT_ONCE: f64 = 10.0;

fn object(nodes: usize, arcs: impl Iterator<Item = (usize, usize)>) -> Result<Object> {
    let mut builder = Object::builder();
    let nodes: Vec<_> = (0..nodes).map(|_| builder.add_node([])).collect();
    arcs.for_each(|(a, b)| _ = builder.add_arc(nodes[a], None, nodes[b]));
    Ok(builder.finish()?)
}

fn query(parts: usize, part: fn(usize) -> String, ending: &str) -> String {
    format!("MATCH {} {ending}", (0..parts).map(part).collect::<Vec<_>>().join(", "))
}

pub fn run(report: &mut Report) -> Result<()> {
    let across = (0..24).filter(|at| at % 8 < 7).map(|at| (at, at + 1));
    let grid = object(24, across.chain((0..16).map(|at| (at, at + 8))))?;
    let star = object(101, (1..=100).map(|leaf| (0, leaf)))?;
    let edges =
        |count| query(count, |at| format!("(a{at})--(b{at})"), "WITH * LIMIT 1 RETURN count(*)");
    let leaves = query(40, |at| format!("(hub)-->(leaf{at})"), "RETURN count(*)");
    let choices = (61..=100).map(Count::from).fold(Count::from(1), |a, b| a * b);

    let mut table = Table::new("Hard shapes, in milliseconds", ["Answer"]);
    for (name, text, object, expected, answer) in [
        ("12 disjoint edges in a 3×8 grid", edges(12), &grid, Count::from(1), "found"),
        ("13 disjoint edges in a 3×8 grid", edges(13), &grid, Count::ZERO, "none"),
        ("a star of 40 leaves in one of 100", leaves, &star, choices, "100!/60! matches"),
    ] {
        let run = ours::count(&text, object, 1, Duration::from_secs(2))?;
        if !run.is(expected) {
            report.faults.push(format!("subgrep gives {:?} for {name}", run.count));
        }
        table.row(name, [answer.into()], Score::AtMost(run.milliseconds, AT_ONCE));
    }
    report.add(table);
    Ok(())
}
