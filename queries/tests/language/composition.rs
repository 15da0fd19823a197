//! Clauses in a row: what they give, and what they cost.

use std::ops::ControlFlow;
use std::time::Duration;

use itertools::Itertools;
use subgrep_objects::{Control, Object};
use subgrep_queries::{Query, parse_schema};
use subgrep_schemata::Mode;

use crate::{PEOPLE, ask, check, line, object};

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
            ("MATCH (a IS Person)-[IS owns]->(is) WHERE is IS LABELED Dog RETURN a", "bob"),
            (
                "MATCH p = ANY SHORTEST (:Chief)-->+({age: 25, city: 'Oslo'}) WHERE all(r IN relationships(p) WHERE r.since < 3)",
                "",
            ),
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
    assert!(parse_schema("(a WHERE rand() < 0.5)").unwrap_err().to_string().contains("random"));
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
            ("MATCH p = (a)-->+(b) WHERE all(x IN nodes(p) WHERE id(x) < 2) RETURN count(*)", "2"),
            ("MATCH (a)-[t]->+(b) WHERE none(r IN t WHERE id(r) > 0) RETURN count(*)", "1"),
            ("UNWIND [1] AS k MATCH (a)-[r WHERE id(r) < k]->+(b) RETURN count(*)", "1"),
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
