//! A run of queries that each narrow the one before, with and without a collection.

use std::time::Instant;

use subgrep::{Collection, Object, Query};

use crate::report::{Report, Score, Table, least, number};
use crate::{Result, routes, shared};

const ROUNDS: usize = 5;

/// Each step adds a part to the pattern, and a condition.
struct Session {
    name: &'static str,
    steps: &'static [(&'static str, &'static str)],
    ending: &'static str,
}

const MONDIAL: Session = Session {
    name: "Mondial: cities by name, then by place and size",
    steps: &[
        ("(c:city)-[:name]->(n)", "n =~ '(?i)(san|santa|saint|st\\\\.) .*'"),
        ("(c)-[:population]->(p)", "p > 50000"),
        ("(c)-[:country]->(land)", "land.area > 100000"),
        ("(c)", "c.latitude > -40"),
        ("(c)", "p > 100000"),
        ("(c)", "c.longitude < 0"),
        ("(c)-[:province]->(region)", "region.area > 1000"),
        ("(c)", "c.elevation > 100"),
        ("(c)", "p > 250000"),
        ("(c)", "land.name STARTS WITH 'M'"),
    ],
    ending: "RETURN DISTINCT id(c) AS city ORDER BY city",
};

const ROUTES: Session = Session {
    name: "air routes: downhill triangles, then by place",
    steps: &[
        (
            "(a)-[:route]->(b)-[:route]->(c)-[:route]->(a)",
            "a.elev > b.elev + 2000 AND b.elev > c.elev + 2000",
        ),
        ("(a)", "a.runways >= 2"),
        ("(a)", "b.runways >= 2"),
        ("(a)", "a.country <> c.country"),
        ("(a)", "c.longest > 9000"),
        ("(a)", "a.lat > 0"),
        ("(land:country)-[:contains]->(b)", "land.code <> 'US'"),
        ("(a)", "c.elev < 100"),
        ("(a)", "a.elev > 5000"),
        ("(a)", "b.lon < 0"),
    ],
    ending: "RETURN a.code, b.code, c.code ORDER BY a.code, b.code, c.code",
};

impl Session {
    /// The milliseconds that all the queries take, and their rows.
    fn run(&self, object: &Object, reuses: bool) -> Result<(f64, Vec<Vec<subgrep::Row>>)> {
        let (start, collection, mut answers) =
            (Instant::now(), Collection::new(object), Vec::new());
        for end in 1..=self.steps.len() {
            let (parts, conditions): (Vec<_>, Vec<_>) = self.steps[..end].iter().copied().unzip();
            let text = format!(
                "MATCH {} WHERE {} {}",
                parts.join(", "),
                conditions.join(" AND "),
                self.ending
            );
            let query = Query::parse(&text)?;
            let run = query.run(object).threads(1);
            let run = if reuses { run.collection(&collection) } else { run };
            answers.push(run.rows()?.collect::<Result<_, _>>()?);
        }
        Ok((start.elapsed().as_secs_f64() * 1e3, answers))
    }
}

pub fn run(report: &mut Report) -> Result<()> {
    let mut table = Table::new(
        "Ten successively refined queries",
        ["Rows, first and last", "Without a collection, ms", "With one, ms"],
    );
    let mondial = Object::open(shared().join("data/mondial/mondial.xml"))?;
    for (session, object) in [(MONDIAL, mondial), (ROUTES, routes::load()?)] {
        let (expected, mut times) = (session.run(&object, false)?.1, [Vec::new(), Vec::new()]);
        for reuses in [false, true].into_iter().cycle().take(2 * ROUNDS) {
            let (time, answers) = session.run(&object, reuses)?;
            times[usize::from(reuses)].push(time);
            if answers != expected {
                report.faults.push(format!("the answers differ in {}", session.name));
            }
        }
        let [without, with] = times.map(least);
        let rows = format!("{}, {}", expected[0].len(), expected[expected.len() - 1].len());
        table.row(
            session.name,
            [rows, number(without), number(with)],
            Score::Ratio(without / with, Some(3.0)),
        );
    }
    report.add(table);
    Ok(())
}
