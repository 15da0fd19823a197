//! How evenly shards share the work of one query.

use std::time::Instant;

use subgrep::{Query, Run};

use crate::report::{Report, Score, Table, number};
use crate::{Result, routes};

const QUERIES: [(&str, &str); 3] = [
    (
        "4-cliques",
        "(a)-[:route]->(b)-[:route]->(c)-[:route]->(d)<-[:route]-(a), (a)-[:route]->(c), (b)-[:route]->(d)",
    ),
    ("5-cycles", "(a)-[:route]->(b)-[:route]->(c)-[:route]->(d)-[:route]->(e)-[:route]->(a)"),
    (
        "3 flights from one airport",
        "({code: 'FRA'})-[:route]->(a)-[:route]->(b)-[:route]->(c) WHERE a.elev + b.elev < c.elev",
    ),
];

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(f64, T)> {
    let (started, result) = (Instant::now(), work()?);
    Ok((started.elapsed().as_secs_f64(), result))
}

pub fn run(report: &mut Report) -> Result<()> {
    let object = routes::load()?;
    let mut table = Table::new("Shards", ["Whole, s", "Longest shard, s", "Mean shard, s"]);
    for (name, pattern) in QUERIES {
        let query = Query::parse(&format!("MATCH {pattern} RETURN count(*)"))?;
        let (run, rows) = (
            || query.run(&object).threads(1),
            |run: Run<'_>| Ok(run.rows()?.collect::<Result<Vec<_>, _>>()?),
        );
        let (whole, answer) = timed(|| rows(run()))?;
        for count in [4, 16, 64] {
            let shards = (0..count).map(|index| timed(|| Ok(run().shard(index, count).part()?)));
            let (times, parts): (Vec<_>, Vec<_>) = shards.collect::<Result<_>>()?;
            if rows(run().merge(parts))? != answer {
                report.faults.push(format!("{count} shards change the answer of {name}"));
            }
            let (longest, mean) = (
                times.iter().copied().fold(0.0, f64::max),
                times.iter().sum::<f64>() / f64::from(count),
            );
            table.row(
                format!("{name}, {count} shards"),
                [whole, longest, mean].map(number),
                Score::Ratio(whole / longest, None),
            );
        }
    }
    report.add(table);
    Ok(())
}
