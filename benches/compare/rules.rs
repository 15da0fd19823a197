//! Recursive rules, beside clingo and the same rules compiled by ascent.

use std::fmt::Write as _;
use std::process::Command;
use std::time::Instant;

use ascent::{ascent, ascent_par};
use subgrep::{Mode, Object, Query};

use crate::report::{Report, Score, Table, least, number};
use crate::{Result, routes};

const ROUNDS: usize = 3;

type Pairs = Vec<(u32, u32)>;

/// The number of pairs, and a sum that does not depend on their order.
type Digest = (usize, u64);

type Facts<'a> = [(&'a str, Pairs)];

struct Workload {
    name: &'static str,
    facts: Vec<(&'static str, Pairs)>,
    /// Each program derives the relation `out`.
    ours: &'static str,
    clingo: &'static str,
    /// On one thread and on all, each with its seconds.
    ascent: fn(&Facts) -> [(f64, Digest); 2],
}

fn digest(pairs: impl Iterator<Item = (u32, u32)>) -> Digest {
    let hash =
        |(a, b): (u32, u32)| fastrand::Rng::with_seed(u64::from(a) << 32 | u64::from(b)).u64(..);
    pairs.fold((0, 0), |(count, sum), pair| (count + 1, sum.wrapping_add(hash(pair))))
}

macro_rules! compiled {
    ($name:ident($($input:ident),+) { $($rules:tt)* }) => {
        fn $name(facts: &Facts) -> [(f64, Digest); 2] {
            ascent! { struct Serial; $(relation $input(u32, u32);)+ relation out(u32, u32); $($rules)* }
            ascent_par! { struct Parallel; $(relation $input(u32, u32);)+ relation out(u32, u32); $($rules)* }
            let given = |name: &str| facts.iter().filter(|own| own.0 == name).flat_map(|own| own.1.clone()).collect::<Vec<_>>();
            let (mut serial, mut parallel) = (Serial::default(), Parallel::default());
            $(serial.$input = given(stringify!($input)); parallel.$input = given(stringify!($input)).into_iter().collect();)+
            [
                (seconds(|| serial.run()).0, digest(serial.out.iter().copied())),
                (seconds(|| parallel.run()).0, digest(parallel.out.iter().copied())),
            ]
        }
    };
}

compiled!(closure(edge) {
    out(a, b) <-- edge(a, b);
    out(a, c) <-- out(a, b), edge(b, c);
});

compiled!(generations(parent) {
    out(a, b) <-- parent(a, p), parent(b, p), if a != b;
    out(a, b) <-- parent(a, p), out(p, q), parent(b, q);
});

compiled!(pointers(address, copy, load, store) {
    out(x, o) <-- address(x, o);
    out(x, o) <-- copy(x, y), out(y, o);
    out(x, o) <-- load(x, y), out(y, z), out(z, o);
    out(z, o) <-- store(x, y), out(x, z), out(y, o);
});

fn transitive(name: &'static str, edges: Pairs) -> Workload {
    Workload {
        name,
        facts: vec![("edge", edges)],
        ours: "RULE MATCH (a)-[:edge]->(b) CONSTRUCT (a)-[:out]->(b);
               RULE MATCH (a)-[:out]->(b)-[:edge]->(c) CONSTRUCT (a)-[:out]->(c);",
        clingo: "out(A,B) :- edge(A,B). out(A,C) :- out(A,B), edge(B,C).",
        ascent: closure,
    }
}

fn andersen(name: &'static str, copies: usize, mut random: fastrand::Rng) -> Workload {
    // Most statements stay within a function of 50 variables, and one in twenty joins any two.
    let mut statements = |count: usize| {
        let pair = |_| {
            let own = random.u32(..20_000);
            (
                own,
                if random.u8(..20) == 0 {
                    random.u32(..20_000)
                } else {
                    own - own % 50 + random.u32(..50)
                },
            )
        };
        (0..count).map(pair).collect()
    };
    let program = [("address", 4000), ("copy", copies), ("load", 3000), ("store", 3000)]
        .map(|(name, count)| (name, statements(count)));
    Workload {
            name,
            facts: program.into(),
            ours: "RULE MATCH (x)-[:address]->(o) CONSTRUCT (x)-[:out]->(o);
                   RULE MATCH (x)-[:copy]->(y)-[:out]->(o) CONSTRUCT (x)-[:out]->(o);
                   RULE MATCH (x)-[:load]->(y)-[:out]->(z)-[:out]->(o) CONSTRUCT (x)-[:out]->(o);
                   RULE MATCH (z)<-[:out]-(x)-[:store]->(y)-[:out]->(o) CONSTRUCT (z)-[:out]->(o);",
            clingo: "out(X,O) :- address(X,O). out(X,O) :- copy(X,Y), out(Y,O).
                     out(X,O) :- load(X,Y), out(Y,Z), out(Z,O). out(Z,O) :- store(X,Y), out(X,Z), out(Y,O).",
            ascent: pointers,
        }
}

fn workloads() -> Result<Vec<Workload>> {
    let (air, mut random) = (routes::load()?, fastrand::Rng::with_seed(1));
    let flights = air.arcs().filter(|arc| arc.label() == Some("route"));
    let flights =
        flights.map(|arc| (arc.source().id().index() as u32, arc.target().id().index() as u32));
    let side = 60;
    let right = (0..side * side).filter(|at| at % side > 0).map(|at| (at - 1, at));
    let grid = right.chain((side..side * side).map(|at| (at - side, at)));
    let tree = (1..6000).map(|child| (child, random.u32(..child))).collect();
    Ok(vec![
        transitive("closure of air routes", flights.collect()),
        transitive("closure of a 60 × 60 grid", grid.collect()),
        Workload {
            name: "same generation",
            facts: vec![("parent", tree)],
            ours: "RULE MATCH (a)-[:parent]->(p)<-[:parent]-(b) WHERE a <> b CONSTRUCT (a)-[:out]->(b);
                   RULE MATCH (a)-[:parent]->(p)-[:out]->(q)<-[:parent]-(b) CONSTRUCT (a)-[:out]->(b);",
            clingo: "out(A,B) :- parent(A,P), parent(B,P), A != B. out(A,B) :- parent(A,P), out(P,Q), parent(B,Q).",
            ascent: generations,
        },
andersen("points-to, 24,000 statements", 14_000, random.clone()),
andersen("points-to, 25,000 statements", 15_000, random),
    ])
}

fn seconds<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let (started, result) = (Instant::now(), work());
    (started.elapsed().as_secs_f64(), result)
}

impl Workload {
    /// From the facts in memory and the text of the rules to the derived object.
    fn by_us(&self, threads: usize) -> Result<(f64, Digest)> {
        let (time, derived) = seconds(|| -> Result<Object> {
            let ends = self.facts.iter().flat_map(|own| &own.1).map(|&(a, b)| a.max(b));
            let mut builder = Object::builder();
            let nodes: Vec<_> =
                (0..=ends.max().unwrap_or(0)).map(|_| builder.add_node([])).collect();
            for (label, pairs) in &self.facts {
                pairs.iter().for_each(|&(a, b)| {
                    _ = builder.add_arc(nodes[a as usize], *label, nodes[b as usize])
                });
            }
            let query = Query::parse(&format!("{} RETURN 1", self.ours))?;
            Ok(query
                .run(&builder.finish()?)
                .mode(Mode::RepeatableElements)
                .threads(threads)
                .view()?)
        });
        let derived = derived?;
        let arcs = derived.arcs().filter(|arc| arc.label() == Some("out"));
        Ok((
            time,
            digest(
                arcs.map(|arc| {
                    (arc.source().id().index() as u32, arc.target().id().index() as u32)
                }),
            ),
        ))
    }

    /// The run that is timed prints nothing.
    fn by_clingo(&self, program: &std::ffi::OsStr) -> Result<(f64, Digest)> {
        let (folder, mut text) = (tempfile::tempdir()?, self.clingo.to_owned());
        for (name, pairs) in &self.facts {
            pairs.iter().try_for_each(|(a, b)| writeln!(text, "{name}({a},{b})."))?;
        }
        let run = |shown: &str, options: &[&str]| -> Result<_> {
            std::fs::write(folder.path().join("rules.lp"), format!("{text}{shown}"))?;
            let (time, output) = seconds(|| {
                Command::new(program).args(options).arg("rules.lp").current_dir(&folder).output()
            });
            Ok((time, String::from_utf8(output?.stdout)?))
        };
        let (time, listing) = (run("#show.", &["--quiet"])?.0, run("", &["--text"])?.1);
        let pair = |line: &str| {
            let (a, b) = line.strip_prefix("out(")?.strip_suffix(").")?.split_once(',')?;
            a.parse().ok().zip(b.parse().ok())
        };
        Ok((time, digest(listing.lines().filter_map(pair))))
    }
}

pub fn run(report: &mut Report) -> Result<()> {
    let clingo = std::env::var_os("CLINGO");
    if clingo.is_none() {
        report.skip("clingo", "CLINGO is not set");
    }
    let mut ground = Table::new("Rules beside clingo", ["Pairs", "clingo, s", "subgrep, s"]);
    let mut compiled = Table::new(
        "Rules beside ascent",
        ["ascent, 1 thread, s", "2 threads", "subgrep, 1 thread, s", "2 threads"],
    );
    for workload in workloads()? {
        let mut rounds = Vec::new();
        for _ in 0..ROUNDS {
            let [serial, parallel] = (workload.ascent)(&workload.facts);
            rounds.push([serial, parallel, workload.by_us(1)?, workload.by_us(0)?]);
        }
        let (times, answer) =
            ([0, 1, 2, 3].map(|at| least(rounds.iter().map(|own| own[at].0))), rounds[0][3].1);
        let theirs = clingo.as_deref().map(|program| workload.by_clingo(program)).transpose()?;
        if rounds.iter().flatten().chain(&theirs).any(|own| own.1 != answer) {
            report.faults.push(format!("the answers for {} differ", workload.name));
        }
        compiled.row(
            workload.name,
            times.map(number),
            Score::AtMost(times[3] / times[0].min(times[1]), 2.0),
        );
        if let Some((time, _)) = theirs {
            ground.row(
                workload.name,
                [answer.0.to_string(), number(time), number(times[3])],
                Score::Ratio(time / times[3], Some(5.0)),
            );
        }
        eprintln!("{}: {} pairs, {times:.3?}", workload.name, answer.0);
    }
    [ground, compiled]
        .into_iter()
        .filter(|own| !own.rows.is_empty())
        .for_each(|own| report.add(own));
    Ok(())
}
