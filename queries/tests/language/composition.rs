//! Clauses in a row: what they give, what they cost, and that they agree with their definitions.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;
use subgrep_objects::generate::{COMMON, Draw, Vocabulary, seeded};
use subgrep_objects::{Control, Map, Object, Value};
use subgrep_queries::{Query, parse_schema};
use subgrep_schemata::{Mode, Shortcuts};

use crate::{PEOPLE, ask, check, line, object};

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
    ("p = (b)--{1,2}(d)", &["true", "length(p) > k"]),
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
        self.names = self.names.iter().chain(&names).unique().cloned().collect();
        let mut joined = Vec::new();
        for row in &self.rows {
            let agrees = |own: &&Row| {
                own.iter().all(|(name, value)| row.get(name).is_none_or(|known| known == value))
            };
            let both = matches
                .iter()
                .filter(agrees)
                .map(|own| own.clone().into_iter().chain(row.clone()).collect());
            let mut kept =
                self.after(&both.collect_vec(), &format!("WHERE {condition} RETURN *")).1;
            if kept.is_empty() && optional {
                kept.push(
                    names
                        .iter()
                        .map(|name| (name.clone(), Value::Null))
                        .chain(row.clone())
                        .collect(),
                );
            }
            joined.extend(kept);
        }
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
    for _ in 0..1500 {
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
            if naive.rows.len() < 60 && !(pattern.starts_with('p') && text.contains("p =")) {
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
        if !ending.contains("IS NULL") && random.u8(..6) == 0 && *ending == "RETURN a" {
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
        run()
            .for_each(|row| ControlFlow::Continue(pushed.lock().unwrap().push(line(row, &object))))
            .unwrap();
        assert!(
            pushed.into_inner().unwrap().into_iter().sorted().eq(expected),
            "{text} on {object:?}"
        );
    }
    assert!(answered > 400, "only {answered} cases had rows");
}

#[test]
fn clauses_compose() {
    check(
        &object(PEOPLE),
        &[
            (
                "MATCH (a:Person) OPTIONAL MATCH (a)-[:owns]->(d) RETURN a, d",
                "ann null; bob rex; cy null; di null",
            ),
            ("MATCH (a:Chief)-->(b) MATCH (b)-->(c) RETURN b, c", "bob cy; bob rex; cy ann"),
            ("MATCH (a:Dog) OPTIONAL MATCH p = (a:Person) RETURN p", "null"),
            ("MATCH (:Chief) MATCH (:Dog)", "ann rex"),
            ("MATCH (:Chief) MATCH ()-[r:owns]->() FOCUS r", "br bob rex"),
            ("FOR x IN [1, 2, 3] LET y = x * x FILTER y > 1 RETURN y", "4; 9"),
            ("UNWIND 7 AS x RETURN x", "7"),
            ("MATCH (a:Person) ORDER BY a.age DESC LIMIT 1 MATCH (a)-->(b) RETURN count(b)", "2"),
            ("RETURN 1 AS a, 2 AS b UNION RETURN 3 AS b, 4 AS a", "1 2; 4 3"),
            (
                "CALL { MATCH (a:Dog) RETURN a UNION MATCH (a) WHERE a.age = 'old' OR a:Chief RETURN a } RETURN count(*)",
                "2",
            ),
            (
                "MATCH (a:Person) CALL (a) { MATCH (a)-[r:knows]->(b) RETURN b ORDER BY r.since DESC LIMIT 1 } RETURN a, b",
                "ann cy; bob cy; cy ann",
            ),
            (
                "MATCH (a {age: 0}) OPTIONAL CALL { MATCH (a)-->(b) RETURN b } RETURN a, b",
                "di null",
            ),
            ("MATCH (a {age: 0}) CALL () { MATCH (a) RETURN count(a) AS n } RETURN n", "5"),
            (
                "UNWIND [1, 2] AS x CALL { RETURN 0 AS y UNION RETURN 0 AS y } RETURN x, y",
                "1 0; 2 0",
            ),
            (
                "MATCH (a:Chief) RETURN COUNT { MATCH (a)--(b) RETURN DISTINCT b }, COLLECT { MATCH (a)-->(b) RETURN b.city ORDER BY b.city }",
                "2 [Oslo, Rome]",
            ),
            (
                "MATCH (a) WHERE EXISTS { MATCH (a)-->(b) WITH count(*) AS n WHERE n * 20 = a.age }",
                "ann; di",
            ),
            (
                "MATCH (a) WHERE exists((a)-[:owns]->()) OR NOT exists(a.city) RETURN a",
                "bob; di; rex",
            ),
            (
                "WITH 1 + size('a') AS t SKIP 0 MATCH (:Chief)-[r WHERE r.since >= t]->+(b) RETURN b",
                "cy",
            ),
        ],
    );
}

#[test]
fn a_schema_can_hold_a_whole_query() {
    let schema =
        parse_schema("(a) WHERE COUNT { MATCH (a)--(b) RETURN DISTINCT b.city } = 2").unwrap();
    assert_eq!(schema.search(&object(PEOPLE)).count().unwrap(), 3);
}

fn complete(size: usize) -> Object {
    let mut builder = Object::builder();
    let nodes = (0..size).map(|_| builder.add_node(["n"])).collect_vec();
    for (&source, &target) in nodes.iter().cartesian_product(&nodes).filter(|(a, b)| a != b) {
        builder.add_arc(source, "x", target);
    }
    builder.finish().unwrap()
}

/// None of these would end if the rows were listed.
#[test]
fn later_clauses_do_no_more_than_the_answer_needs() {
    let optionals = "OPTIONAL MATCH (a)-[:x]->()-[:x]->() ".repeat(8);
    check(
        &complete(12),
        &[
            ("MATCH (a) MATCH (a)-->+(b) WITH b LIMIT 20 RETURN count(*)", "20"),
            ("MATCH (a)-->(b) OPTIONAL MATCH (b)-->+(c) RETURN count(DISTINCT c)", "12"),
            ("MATCH (a)-->+(b) OPTIONAL MATCH (b)-->+(c) WITH a LIMIT 3 RETURN count(*)", "3"),
            ("UNWIND range(1, 1000000000000) AS x WITH x LIMIT 3 RETURN sum(x)", "6"),
            (
                "CALL { RETURN 1 AS x UNION ALL MATCH ()-->+() RETURN 2 AS x } WITH x LIMIT 3 RETURN sum(x)",
                "5",
            ),
            (
                "MATCH (a) WHERE EXISTS { MATCH (a)-->+(b) MATCH (b)-->+(:n) RETURN b } RETURN count(*)",
                "12",
            ),
            (&format!("MATCH (a) {optionals} RETURN count(*)"), &(12 * 110u64.pow(8)).to_string()),
        ],
    );
}

#[test]
fn a_plan_shows_how_clauses_are_joined() {
    let plan = |text: &str, mode| {
        let (query, people) = (Query::parse(&format!("EXPLAIN {text}")).unwrap(), object(PEOPLE));
        let rows = query.run(&people).mode(mode).rows().unwrap().map(Result::unwrap);
        rows.filter(|row| row[0] == "then".into())
            .map(|row| line(&row.into_values()[1..3], &people))
            .join(" / ")
    };
    let two = "MATCH (a)-->(b) MATCH (b)-->(c) RETURN c";
    assert_eq!(plan(two, Mode::RepeatableElements), "");
    for (text, expected) in [
        (two, "match DIFFERENT NODES; from b; every match"),
        ("MATCH (a) MATCH (a)-->(b) RETURN b", ""),
        ("WITH 40 AS k MATCH (a {age: k}) RETURN a", ""),
        ("MATCH (a) OPTIONAL MATCH (a)-->(b) WITH * WHERE a.age > 1 RETURN DISTINCT a", ""),
        (
            "MATCH (a) MATCH (b) WITH * WHERE toLower(b.city) = a.city RETURN b",
            "match DIFFERENT NODES; b is looked up; every match",
        ),
        (
            "MATCH (a) OPTIONAL MATCH (a)-->(b) RETURN count(b)",
            "optional match DIFFERENT NODES; from a; the number of matches / aggregate over all rows",
        ),
    ] {
        assert_eq!(plan(text, Mode::DifferentNodes), expected, "{text}");
    }
}

#[test]
fn a_condition_that_can_fail_is_not_moved_before_its_guard() {
    check(
        &object(PEOPLE),
        &[
            ("MATCH (a:Person) MATCH (a)-->(b) WITH * WHERE 40 / a.age = 1 RETURN count(*)", "5"),
            (
                "MATCH (a:Person) UNWIND range(1, a.age) AS x FILTER 40 / a.age = 1 RETURN count(*)",
                "90",
            ),
        ],
    );
}

#[test]
fn each_row_draws_its_own_random_numbers() {
    let object = complete(12);
    for text in [
        "MATCH (a)-->(b) WHERE rand() < 0.5 RETURN 20 < count(*) < 112",
        "MATCH (a)-->(b) WITH rand() AS r RETURN count(DISTINCT r) = 132",
        "MATCH (a)-->(b) WITH 1 AS k ORDER BY id(a) LET r = rand() RETURN count(DISTINCT r) = 132",
        "UNWIND range(1, 200) AS x FILTER EXISTS { (a WHERE id(a) = 0) WHERE rand() < 0.5 } RETURN 40 < count(*) < 160",
        "UNWIND range(1, 200) AS x FILTER 0.5 < rand() < 0.5 RETURN count(*) = 0",
        "RETURN size([x IN range(1, 200) WHERE rand() < 0.5]) % 200 > 0",
    ] {
        assert_eq!(ask(text, &object), "true", "{text}");
    }
}

#[test]
fn endless_clauses_and_expressions_can_be_stopped() {
    let object = complete(12);
    for text in [
        "UNWIND range(1, 1000000000000) AS x RETURN sum(x)",
        "RETURN reduce(s = 0, x IN range(1, 1000000000000) | 1)",
        "MATCH (a) OPTIONAL MATCH (a)-[r]->+() WHERE size(r) < 0 RETURN r",
        "MATCH (a) RETURN COUNT { UNWIND range(1, 1000000000000) AS x RETURN x }",
    ] {
        let (query, control) =
            (Query::parse(text).unwrap(), Control::new().timeout(Duration::from_millis(20)));
        let outcome = query.run(&object).control(&control).for_each(|_| ControlFlow::Continue(()));
        assert!(outcome.unwrap_err().stop().is_some(), "{text}");
    }
}

#[test]
fn the_names_in_maps_and_dates_draw_no_warning() {
    let text = "UNWIND $rows AS row MATCH (a {age: row.years_old}) WITH {who: a} AS m, date() AS d
        RETURN m.who.cty, d.year, [x IN $rows | x.other]";
    let warnings = Query::parse(text).unwrap().warnings(&object(PEOPLE));
    assert_eq!(warnings.iter().map(|own| own.name()).collect_vec(), ["cty"]);
}
