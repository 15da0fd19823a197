//! Counts the matches of the HPRD patterns with subgrep and with vf2, and prints the ratio.
//!
//! Run it with `cargo bench --bench hprd`. docs/performance.md gives the method.

#[path = "support/peer.rs"]
mod peer;
#[path = "support/workload.rs"]
mod workload;

use std::path::Path;
use std::time::{Duration, Instant};

use subgrep::{Error, Object, Query};
use workload::{Pattern, Workload};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let workload = Workload::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared"), "hprd");
    let object = Object::open(&workload.graph)?;
    let graph = peer::Graph::of(&object);

    // The two take turns, so that a busy machine slows both alike.
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for pattern in &workload.patterns {
        let text = pattern.query("RETURN count(*)");
        ours.push(time("subgrep", pattern, || count(&text, &object).expect("an answer")));
        theirs.push(time("vf2", pattern, || Some(graph.count(pattern))));
    }

    println!("HPRD: {} patterns, one thread, every count checked", workload.patterns.len());
    println!("{:<8}{:>12}{:>12}{:>12}", "ms", "total", "median", "slowest");
    let (ours, theirs) = (summarise("subgrep", ours), summarise("vf2", theirs));
    println!("subgrep is {:.0} times as fast as vf2", theirs.div_duration_f64(ours));
    Ok(())
}

fn count(text: &str, object: &Object) -> Result<Option<u64>, Error> {
    let rows: Vec<_> =
        Query::parse(text)?.run(object).threads(1).rows()?.collect::<Result<_, _>>()?;
    Ok(rows[0][0].as_i64().and_then(|count| count.try_into().ok()))
}

fn time(engine: &str, pattern: &Pattern, count: impl FnOnce() -> Option<u64>) -> Duration {
    let start = Instant::now();
    let count = count();
    let elapsed = start.elapsed();
    assert_eq!(count, pattern.count, "{engine} miscounts {}", pattern.name);
    elapsed
}

/// Prints a line of the table, and gives the total.
fn summarise(engine: &str, mut times: Vec<Duration>) -> Duration {
    times.sort_unstable();
    let total = times.iter().sum();
    let [sum, median, slowest] =
        [total, times[times.len() / 2], times[times.len() - 1]].map(|t| t.as_secs_f64() * 1e3);
    println!("{engine:<8}{sum:>12.3}{median:>12.3}{slowest:>12.3}");
    total
}
