//! However clauses are joined, moved or counted, the answer is that of computing each alone.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Mutex;

use fastrand::Rng;
use itertools::Itertools;
use subgrep_objects::generate::{COMMON, Draw, Vocabulary, seeded};
use subgrep_objects::{Map, Object, Value};
use subgrep_queries::Query;
use subgrep_schemata::{Mode, Shortcuts};

use crate::line;

/// Patterns, each with the conditions that can follow it. `a` and `b` are always known, and `k`
/// is a number or null.
const PATTERNS: &[(&str, &[&str])] = &[
    (
        "(b)-[:x]->(c)",
        &["true", "true", "c.w = a.w", "c.w > k", "a.w = 1", "b.w <> 0", "NOT (a)-[:x]-(c)"],
    ),
    ("(a)-[:x]-(c:A)", &["true", "c <> b", "(c)<-[:y]-(b:A)"]),
    ("(a)-[:y]-(b)", &["true", "k < 2"]),
    (
        "(c)",
        &[
            "c.w = k",
            "c.w + 1 = a.w",
            "c = a",
            "c IN [a, b]",
            "k = 1",
            "coalesce(c.w, 0) IN [k, 2]",
        ],
    ),
    ("(c)-[r]->(d)", &["true", "r.w = k", "startNode(r) = b", "c.w = a.w AND d.w = b.w"]),
    ("(d)<-[r]-(c)--(a)", &["true", "d.w < b.w"]),
    ("(d)-[r]-()", &["true", "d = a OR d = b"]),
    ("(a)-[:x]->*(d)", &["true", "d.w >= b.w"]),
    (
        "p = (b)--{1,2}(d)",
        &[
            "true",
            "length(p) > k",
            "all(x IN relationships(p) WHERE x.w < 2 AND type(x) = 'x')",
            "none(x IN nodes(p) WHERE x:A)",
            "all(x IN nodes(p) WHERE x.w >= k)",
            "none(x IN relationships(p) WHERE x.w = a.w)",
        ],
    ),
    ("(b:A)", &["true", "b.w = a.w"]),
    (
        "(c)<-[:x]-(d)",
        &["true", "EXISTS { MATCH (d)--(z) WITH count(z) AS n WHERE n > k RETURN n }"],
    ),
];
const BETWEEN: &[&str] = &[
    "FILTER a.w >= k",
    "WITH * WHERE c IS NULL OR c.w = 1",
    "WITH * WHERE d.w + 0 = a.w AND b.w < 2",
    "WITH DISTINCT *",
    "UNWIND [a.w, 1, 1] AS u WITH * WHERE u = 1",
    "UNWIND range(1, b.w) AS u",
];
const ENDINGS: &[&str] = &[
    "RETURN *",
    "RETURN count(*)",
    "RETURN a",
    "RETURN DISTINCT a",
    "RETURN DISTINCT c, r",
    "RETURN a, count(c), count(r), count(d)",
    "RETURN count(DISTINCT c), count(DISTINCT a)",
    "RETURN b, sum(d.w), min(c.w)",
    "RETURN c IS NULL, count(*)",
    "WITH DISTINCT a, b RETURN count(*)",
    "WITH * SKIP 2 LIMIT 5 RETURN count(*)",
    "WITH c, count(*) AS n RETURN count(c), max(n)",
];

type Row = BTreeMap<String, Value>;

/// Computes each clause alone, from all the rows of the one before.
struct Naive<'a> {
    object: &'a Object,
    mode: Mode,
    names: Vec<String>,
    rows: Vec<Row>,
}

impl Naive<'_> {
    fn run(&self, text: &str, rows: &[Row]) -> (Vec<String>, Vec<Row>) {
        let query = Query::parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        let given = rows.iter().map(|row| row.clone().into_iter().collect::<Map>()).collect_vec();
        let run =
            query.run(self.object).mode(self.mode).shortcuts(Shortcuts::NONE).param("rows", given);
        let row = |row: subgrep_queries::Row| {
            query.columns().iter().cloned().zip(row.into_values()).collect()
        };
        (query.columns().to_vec(), run.rows().unwrap().map_ok(row).try_collect().unwrap())
    }

    /// Nothing moves across a `SKIP`.
    fn after(&self, rows: &[Row], clauses: &str) -> (Vec<String>, Vec<Row>) {
        let names = self.names.iter().map(|name| format!("row.{name} AS {name}")).join(", ");
        self.run(&format!("UNWIND $rows AS row WITH {names} SKIP 0 {clauses}"), rows)
    }

    fn join(&mut self, pattern: &str, condition: &str, optional: bool) {
        let (names, matches) = self.run(&format!("MATCH {pattern} RETURN *"), &[]);
        let agree = |row: &Row, own: &Row| {
            own.iter().all(|(name, value)| row.get(name).is_none_or(|known| known == value))
        };
        let pairs = self
            .rows
            .iter()
            .enumerate()
            .cartesian_product(&matches)
            .filter(|((_, row), own)| agree(row, own));
        let both = pairs.map(|((at, row), own)| {
            own.clone()
                .into_iter()
                .chain(row.clone())
                .chain([("origin".into(), at.into())])
                .collect()
        });
        let both: Vec<Row> = both.collect();
        self.names =
            self.names.iter().chain(&names).unique().cloned().chain(["origin".into()]).collect();
        let mut joined = self.after(&both, &format!("WHERE {condition} RETURN *")).1;
        let matched =
            joined.iter_mut().filter_map(|row| row.remove("origin")?.as_i64()).collect_vec();
        for (row, _) in
            self.rows.iter().zip(0..).filter(|(_, at)| optional && !matched.contains(at))
        {
            joined.push(
                names.iter().map(|name| (name.clone(), Value::Null)).chain(row.clone()).collect(),
            );
        }
        self.names.pop();
        self.rows = joined;
    }

    fn knows(&self, text: &str) -> bool {
        let mut words = text.split(|own: char| !own.is_alphanumeric());
        words.all(|word| {
            !["c", "d", "r"].contains(&word) || self.names.iter().any(|name| name == word)
        })
    }
}

#[test]
fn clauses_agree_with_their_definitions() {
    let (mut random, mut answered) = (Rng::with_seed(5), 0);
    let numbers =
        Vocabulary { value: |u| u.pick(&[None, Some(0), Some(1), Some(2)]).into(), ..COMMON };
    for _ in 0..1200 {
        let object = seeded(random.u64(..), |u| numbers.object(u, 4, 6));
        let mode = random
            .choice([Mode::DifferentNodes, Mode::DifferentEdges, Mode::RepeatableElements])
            .unwrap();
        let start = random.choice([
            "MATCH (a)--(b) LET k = b.w",
            "LET k = 1 MATCH (a), (b)",
            "UNWIND [0, 1, 1, null] AS k MATCH (a)-[:x]->(b)",
        ]);
        let (mut text, mut naive) = (
            start.unwrap().to_owned(),
            Naive { object: &object, mode, names: Vec::new(), rows: Vec::new() },
        );
        (naive.names, naive.rows) = naive.run(&format!("{text} RETURN *"), &[]);
        for _ in 0..random.usize(1..=3) {
            let (&(pattern, conditions), optional) =
                (random.choice(PATTERNS).unwrap(), random.bool());
            let (condition, between) =
                (random.choice(conditions).unwrap(), random.choice(BETWEEN).unwrap());
            if naive.rows.len() < 30 && !(pattern.starts_with('p') && text.contains("p =")) {
                let clause = if *condition == "true" {
                    pattern.to_owned()
                } else {
                    format!("{pattern} WHERE {condition}")
                };
                text += &format!(" {}MATCH {clause}", if optional { "OPTIONAL " } else { "" });
                naive.join(pattern, condition, optional);
            }
            if random.u8(..3) == 0 && naive.knows(between) && !text.contains("AS u") {
                text += &format!(" {between}");
                (naive.names, naive.rows) =
                    naive.after(&naive.rows, &format!("{between} RETURN *"));
            }
        }
        let ending =
            random.choice(ENDINGS.iter().filter(|own| naive.knows(own)).collect_vec()).unwrap();
        let (names, mut expected) = naive.after(&naive.rows, ending);
        text += &format!(" {ending}");
        if random.u8(..8) == 0 {
            let is_all = random.bool();
            text = format!("{text} UNION {} {text}", if is_all { "ALL" } else { "" });
            expected = if is_all {
                [expected.clone(), expected].concat()
            } else {
                expected.into_iter().unique().collect()
            };
        }
        let shown =
            |row: &Row| line(&names.iter().map(|name| row[name].clone()).collect_vec(), &object);
        let expected = expected.iter().map(shown).sorted().collect_vec();
        answered += usize::from(!naive.rows.is_empty());

        let query = Query::parse(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
        let run = || query.run(&object).mode(mode);
        let pulled = run().rows().unwrap().map(|row| line(&row.unwrap(), &object));
        assert_eq!(pulled.sorted().collect_vec(), expected, "{text} under {mode:?} on {object:?}");
        let pushed = Mutex::new(Vec::new());
        let push = |row: &[Value]| {
            pushed.lock().unwrap().push(line(row, &object));
            ControlFlow::Continue(())
        };
        run().for_each(push).unwrap();
        assert!(
            pushed.into_inner().unwrap().into_iter().sorted().eq(expected),
            "{text} on {object:?}"
        );
    }
    assert!(answered > 300, "only {answered} cases had rows");
}
