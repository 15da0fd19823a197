//! Timed runs of subgrep, from the text of a query to its last row or match.

use std::hint::black_box;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use subgrep::{Control, Match, Object, Query, Stop, parse_schema};

use crate::Result;

/// One run of any program.
pub struct Outcome {
    pub milliseconds: f64,
    /// In decimal, since it may pass any machine word. A run that did not finish has none.
    pub count: Option<String>,
}

impl Outcome {
    /// A run that did not finish within `cap` counts as having taken that long.
    pub fn new(finished: Option<(Duration, String)>, cap: Duration) -> Self {
        let (time, count) = finished.filter(|(time, _)| *time <= cap).unzip();
        Self { milliseconds: time.unwrap_or(cap).as_secs_f64() * 1e3, count }
    }

    pub fn is(&self, count: impl ToString) -> bool {
        self.count == Some(count.to_string())
    }
}

/// Runs a query whose answer is one number.
pub fn count(text: &str, object: &Object, threads: usize, cap: Duration) -> Result<Outcome> {
    let (control, start) = (Control::new().timeout(cap), Instant::now());
    let query = Query::parse(text)?;
    let rows = query.run(object).threads(threads).control(&control).rows();
    let finished = match rows.and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(rows) => Some((start.elapsed(), rows[0][0].to_string())),
        Err(error) if error.stop() == Some(Stop::Time) => None,
        Err(error) => return Err(error.into()),
    };
    Ok(Outcome::new(finished, cap))
}

/// Shows the matches of a pattern to a visitor that reads the image of every node.
pub fn visit(
    text: &str,
    object: &Object,
    threads: usize,
    limit: Option<u64>,
    cap: Duration,
) -> Result<Outcome> {
    let (control, start) = (Control::new().timeout(cap), Instant::now());
    let mut search = parse_schema(text)?.search(object).threads(threads).control(&control);
    if let Some(limit) = limit {
        search = search.limit(limit);
    }
    let read = |(matches, sum): &mut (u64, u32), found: &Match| {
        *matches += 1;
        *sum = found.nodes().iter().fold(*sum, |sum, node| sum.wrapping_add(node.index() as u32));
        ControlFlow::Continue(())
    };
    let states = black_box(search.fold(|| (0, 0), read)).ok();
    let time = start.elapsed();
    let matches = states.map(|states| states.iter().map(|state| state.0).sum::<u64>());
    Ok(Outcome::new(matches.map(|matches| (time, matches.to_string())), cap))
}
