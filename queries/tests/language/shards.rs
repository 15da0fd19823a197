//! Shards are disjoint and complete, and their parts merge to the answer of the whole.

use std::collections::BTreeSet;

use fastrand::Rng;
use subgrep_objects::{Object, Value};
use subgrep_queries::{Error, Query, Run};
use subgrep_schemata::Mode;

use crate::{PEOPLE, object};

const PATTERNS: &[&str] = &[
    "MATCH (a)-[r]->(b)-->(c)",
    "MATCH (a:A)-[r:x]-(b), (c:B)",
    "MATCH (a {k: 1})-->{0,2}(b)<-[r]-(c)",
    "MATCH (a)-[r]->(b) MATCH (b)--(c) WHERE NOT (c)-->(a)",
    "MATCH (a)-[r]->(b) OPTIONAL MATCH (b)-[:x]->(c)",
    "MATCH ANY SHORTEST (a:A)-->+(b), (b)-[r]->(c)",
    "RULE MATCH (a)-[:x]->(b) CONSTRUCT (b)-[:y]->(a); MATCH (a)-[r:y]->(b)--(c)",
];

const ENDINGS: &[&str] = &[
    "RETURN a, r, b, c",
    "RETURN a.k",
    "RETURN count(*)",
    "RETURN DISTINCT c",
    "RETURN DISTINCT r",
    "RETURN DISTINCT a.k, c.k",
    "FOCUS a, r",
    "RETURN count(DISTINCT b), count(DISTINCT c.k), count(c)",
    "RETURN count(DISTINCT a)",
    "RETURN a.k, count(*), sum(b.k), avg(c.k), min(b), max(c.k), size(collect(b))",
    "RETURN percentileDisc(a.k, 0.5), stDev(b.k) > 1, sum(DISTINCT c.k)",
    "RETURN a, b.k ORDER BY b.k DESC LIMIT 3",
    "RETURN DISTINCT b.k AS k ORDER BY k SKIP 1 LIMIT 2",
    "RETURN a, count(*) AS n ORDER BY n DESC, a LIMIT 2",
    "WITH b, count(*) AS n WHERE n > 1 MATCH (b)-->(d) RETURN d, sum(n)",
    "WITH a LIMIT 4 RETURN count(*)",
    "WITH a SKIP 2 LIMIT 3 RETURN count(a)",
    "WITH DISTINCT a.k AS k LIMIT 2 RETURN count(*)",
    "LET k = a.k LIMIT 5 RETURN count(*) + count(k) * 0",
];

fn graph(random: &mut Rng) -> Object {
    let mut builder = Object::builder();
    let nodes: Vec<_> =
        (0..random.usize(1..12)).map(|_| builder.add_node(random.choice(["A", "B"]))).collect();
    nodes.iter().for_each(|&node| builder.set_property(node, "k", random.i64(0..4)));
    for _ in 0..random.usize(..24) {
        let [source, target] = [(); 2].map(|()| nodes[random.usize(..nodes.len())]);
        builder.add_arc(source, random.choice(["x", "y"]), target);
    }
    builder.finish().unwrap()
}

fn rows(run: Run<'_>) -> Result<Vec<String>, Error> {
    let mut rows =
        run.rows()?.map(|row| Ok(format!("{:?}", row?))).collect::<Result<Vec<_>, Error>>()?;
    rows.sort();
    Ok(rows)
}

#[test]
fn parts_merge_to_the_whole_answer() {
    let mut random = Rng::with_seed(1);
    let texts = PATTERNS
        .iter()
        .flat_map(|pattern| ENDINGS.iter().map(move |ending| format!("{pattern} {ending}")));
    for text in texts.chain(["MATCH UP TO SYMMETRY (a)--(b)--(c)--(a) RETURN count(*)".to_owned()])
    {
        let query = Query::parse(&text).unwrap();
        for _ in 0..4 {
            let (object, count) = (graph(&mut random), random.u32(1..5));
            let mode = [Mode::DifferentNodes, Mode::DifferentEdges, Mode::RepeatableElements]
                [random.usize(..3)];
            let run = || query.run(&object).mode(mode);
            let (whole, parts) = (
                rows(run()).unwrap(),
                (0..count).rev().map(|index| run().shard(index, count).part().unwrap()),
            );
            assert_eq!(
                rows(run().merge(parts)).unwrap(),
                whole,
                "{text} on {object:?} in {count}, {mode:?}"
            );
            if !query.needs_merge().unwrap() {
                let mut all: Vec<_> =
                    (0..count).flat_map(|index| rows(run().shard(index, count)).unwrap()).collect();
                all.sort();
                assert_eq!(all, whole, "{text} on {object:?} in {count}, {mode:?}");
            }
        }
    }
}

#[test]
fn the_split_is_at_a_node_with_many_candidates() {
    let mut builder = Object::builder();
    let hub = builder.add_node(["Hub"]);
    (0..400).for_each(|_| _ = [builder.add_node([])].map(|leaf| builder.add_arc(hub, "to", leaf)));
    let (star, query) = (
        builder.finish().unwrap(),
        Query::parse("MATCH (a)<--(:Hub)-->(b) RETURN count(*)").unwrap(),
    );
    let count = |index| {
        query.run(&star).shard(index, 4).rows().unwrap().next().unwrap().unwrap()[0]
            .as_i64()
            .unwrap()
    };
    let counts = [0, 1, 2, 3].map(count);
    assert!(
        counts.iter().sum::<i64>() == 400 * 399 && counts.iter().all(|&own| own > 90 * 399),
        "{counts:?}"
    );
}

#[test]
fn a_query_that_cannot_be_split_says_why() {
    let reason = |text: &str| Query::parse(text).unwrap().needs_merge().unwrap_err().to_string();
    let texts = [
        "RETURN 1",
        "(a) RETURN a UNION (a) RETURN a",
        "(a) CONSTRUCT (a)",
        "(a) RETURN rand()",
        "EXPLAIN (a)",
        "(a) RETURN DISTINCT 1",
    ];
    assert_eq!(
        texts
            .map(reason)
            .iter()
            .filter(|own| own.starts_with("this query cannot be split, because"))
            .collect::<BTreeSet<_>>()
            .len(),
        5
    );
    let mean = Query::parse("MATCH (p:Person) RETURN avg(p.age)").unwrap();
    assert!(
        rows(mean.run(&object(PEOPLE)).shard(0, 2))
            .unwrap_err()
            .to_string()
            .contains("would not add up")
    );
}

#[test]
fn a_merge_refuses_any_but_all_the_right_parts() {
    let (people, query) =
        (object(PEOPLE), Query::parse("MATCH (p) WHERE p.age > $age RETURN count(*)").unwrap());
    let run = |age: i64| query.run(&people).param("age", age);
    let part = |age, index| run(age).shard(index, 2).part().unwrap();
    assert_eq!(
        run(1).merge([part(1, 1), part(1, 0)]).rows().unwrap().next().unwrap().unwrap()[0],
        Value::from(3)
    );
    let mut flipped = part(1, 1);
    flipped[20] ^= 1;
    for (parts, cause) in [
        (vec![], "there is no part"),
        (vec![part(1, 0)], "part 1 is one of 2, and 1 are given"),
        (vec![part(1, 0), part(1, 0)], "part 2 is of the same shard"),
        (vec![part(1, 0), part(2, 1)], "part 2 comes from another query"),
        (vec![part(1, 0), flipped], "part 2 is damaged"),
    ] {
        assert!(rows(run(1).merge(parts)).unwrap_err().to_string().starts_with(cause), "{cause}");
    }
}

#[test]
fn parts_under_other_definitions_do_not_merge() {
    let people = object(PEOPLE);
    for [own, other] in [
        ["SCHEMA s = (p:Person);", "SCHEMA s = (p:Dog);"],
        [
            "RULE MATCH (p:Person) CONSTRUCT (p:X); SCHEMA s = (p:X);",
            "RULE MATCH (p:Dog) CONSTRUCT (p:X); SCHEMA s = (p:X);",
        ],
    ] {
        let queries = [own, other]
            .map(|own| Query::parse(&format!("{own} MATCH s RETURN count(*)")).unwrap());
        let parts = [0, 1].map(|at| queries[at].run(&people).shard(at as u32, 2).part().unwrap());
        let error = rows(queries[0].run(&people).merge(parts)).unwrap_err();
        assert!(error.to_string().starts_with("part 2 comes from another query"), "{error}");
    }
}

#[test]
fn the_rows_of_a_shard_show_what_they_are_combined_by() {
    let answers = |text| rows(Query::parse(text).unwrap().run(&object(PEOPLE)).shard(0, 2)).is_ok();
    assert!(answers("MATCH (p) RETURN id(p), p.age ORDER BY p.age DESC LIMIT 1"));
    assert!(!answers("MATCH (p) RETURN id(p) ORDER BY p.age DESC LIMIT 1"));
    assert!(!answers("MATCH (p) WITH p.age > 1 AS k, count(*) AS n RETURN n"));
}
