//! DataGuides: an update beside a rebuild, and the three queries of Goldman and Widom.

use std::fmt::Write;
use std::time::Instant;

use subgrep::{Format, Guide, NodeId, Object, Query};
use subgrep_schemata::meter::Meter;
use subgrep_schemata::{Shortcut, Shortcuts};

use crate::Result;
use crate::report::{Report, Score, Table, least, number};

const UPDATES: usize = 1000;
const ROUNDS: usize = 5;

const PUBLICATIONS: &str = "MATCH (:DBG)-[:Group_Member]->()-[:Publication]->(p)";

pub fn run(report: &mut Report) -> Result<()> {
    upkeep(report)?;
    queries(report)
}

fn microseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e6
}

/// A tree of a million nodes. With few names its guide is small and the target sets are large.
fn tree(names: usize) -> Result<Object> {
    fn write(text: &mut String, depth: usize, names: usize, random: &mut fastrand::Rng) {
        if depth == 0 {
            return text.push('1');
        }
        let first = random.usize(..names);
        for (member, lead) in (first..first + 2).zip(["{", "],"]) {
            _ = write!(text, "{lead}\"k{}\":[", member % names);
            for item in 0..5 {
                text.extend((item > 0).then_some(','));
                write(text, depth - 1, names, random);
            }
        }
        text.push_str("]}");
    }
    let mut text = String::new();
    write(&mut text, 6, names, &mut fastrand::Rng::with_seed(1));
    Ok(Object::parse(&text, Format::Json)?)
}

fn upkeep(report: &mut Report) -> Result<()> {
    let mut table = Table::new(
        "One update of a guide, in a tree of 1.1 million nodes",
        ["Guide nodes", "Rebuild, µs", "Update, µs"],
    );
    for names in [2, 20] {
        let (object, mut random) = (tree(names)?, fastrand::Rng::with_seed(2));
        let mut guide = Guide::new(&object);
        guide.expand()?;
        let rebuild = least((0..ROUNDS).map(|_| microseconds(|| _ = Guide::new(&object).expand())));
        let mut node = || NodeId::from_raw(random.u32(1..object.node_count() as u32));
        let parents: Vec<_> = (0..UPDATES)
            .map(|_| node())
            .filter_map(|own| Some(object.node(own).incoming().next()?.source().id()))
            .collect();
        let leaves = std::iter::repeat_with(node)
            .map(|own| object.node(own))
            .filter(|own| own.outgoing().len() == 0);
        let arcs: Vec<_> = leaves.take(UPDATES).filter_map(|own| own.incoming().next()).collect();
        let size = guide.size()[0].to_string();
        let insertion = microseconds(|| {
            parents.iter().for_each(|&parent| _ = guide.add_child(parent, "k1", 1))
        });
        let deletion = microseconds(|| {
            arcs.iter().for_each(|arc| {
                _ = guide.remove_arc(arc.source().id(), arc.label(), arc.target().id())
            })
        });
        for (what, time, target) in
            [("inserting", insertion, Some(1000.0)), ("deleting", deletion, None)]
        {
            let time = time / UPDATES as f64;
            table.row(
                format!("{names} names: {what} a leaf"),
                [size.clone(), number(rebuild), number(time)],
                Score::Ratio(rebuild / time, target),
            );
        }
        let (kept, mut rebuilt) = (guide.size(), Guide::new(&guide.source()?));
        if !rebuilt.expand()? || rebuilt.size() != kept {
            report.faults.push("a guide that was kept up differs from a rebuilt one".into());
        }
    }
    report.add(table);
    Ok(())
}

/// 10,000 members with 100 publications each, of which 20,000 have a year and one is in Troff. Of
/// those years 1,000 lie before 1975, as do 9,000 in the publications of projects.
fn group(is_troff_common: bool) -> Result<Object> {
    let member = |number: usize| {
        let publication = |at: usize| match at {
            0 => format!(r#"{{"Year":{}}}"#, if number.is_multiple_of(10) { 1970 } else { 1990 }),
            1 => r#"{"Year":1995}"#.into(),
            2 if number == 5000 => r#"{"Troff":"a"}"#.into(),
            _ => "{}".into(),
        };
        format!(
            r#"{{"Publication":[{}]}}"#,
            (0..100).map(publication).collect::<Vec<_>>().join(",")
        )
    };
    let project = format!(
        r#"{{"Publication":{{"Year":1960{}}}}}"#,
        if is_troff_common { r#","Troff":"b""# } else { "" }
    );
    let (members, projects) =
        ((0..10_000).map(member).collect::<Vec<_>>().join(","), vec![project; 9000].join(","));
    Ok(Object::parse(
        &format!(r#"{{"DBG":{{"Group_Member":[{members}],"Project":[{projects}]}}}}"#),
        Format::Json,
    )?)
}

fn queries(report: &mut Report) -> Result<()> {
    let columns = [
        "Rows",
        "No index",
        "Labels and equalities",
        "With guide and ranges",
        "µs without those",
        "µs with them",
    ];
    let mut table = Table::new("Nodes examined by the queries of the DataGuides paper", columns);
    let plain = Shortcuts::ALL.without(Shortcut::Guide).without(Shortcut::Ranges);
    let (paper, common) = (group(false)?, group(true)?);
    for (name, object, rest, baseline, target) in [
        ("1: the rare path", &paper, "-[:Troff]->(t) RETURN t", 0, Some(100.0)),
        ("1, with Troff common in projects", &common, "-[:Troff]->(t) RETURN t", 1, Some(100.0)),
        ("2: years before 1975", &paper, "-[:Year]->(y) WHERE y < 1975 RETURN y", 1, None),
        (
            "3: their publications",
            &paper,
            "-[:Year]->(y) WHERE y < 1975 RETURN DISTINCT p",
            1,
            None,
        ),
        ("an impossible path", &common, "-[:Publication]->(x) RETURN x", 1, None),
    ] {
        let query = Query::parse(&format!("{PUBLICATIONS}{rest}"))?;
        let measure = |shortcuts: Shortcuts| -> Result<(usize, u64, f64)> {
            let (meter, run) =
                (Meter::default(), query.run(object).threads(1).shortcuts(shortcuts));
            let rows = run.clone().meter(&meter).rows()?.count();
            let time = least(
                (0..ROUNDS).map(|_| microseconds(|| _ = run.clone().rows().map(Iterator::count))),
            );
            Ok((rows, meter.report().examined, time))
        };
        let runs = [
            measure(plain.without(Shortcut::Seeding))?,
            measure(plain)?,
            measure(Shortcuts::ALL.without(Shortcut::Thrift))?,
        ];
        if runs.iter().any(|run| run.0 != runs[0].0) {
            report.faults.push(format!("the answers differ in query {name}"));
        }
        let cells = [runs[0].0.to_string()]
            .into_iter()
            .chain(runs.map(|run| run.1.to_string()))
            .chain([number(runs[1].2), number(runs[2].2)]);
        table.row(name, cells, Score::Ratio(runs[baseline].1 as f64 / runs[2].1 as f64, target));
    }
    table.note("The first result is against no index, as in the paper. The others are against the indexes of labels and equalities.".into());
    report.add(table);
    Ok(())
}
