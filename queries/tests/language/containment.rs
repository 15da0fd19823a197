//! Containment between schemata written as text, and the collection that builds on it.

use subgrep_objects::{Control, Object};
use subgrep_queries::{Query, Script, parse_schema};
use subgrep_schemata::Collection;

use crate::{PEOPLE, line, object};

fn check(expected: bool, pairs: &[(&str, &str)]) {
    for (whole, part) in pairs {
        let found = parse_schema(whole).unwrap().contains(&parse_schema(part).unwrap());
        assert_eq!(found.is_some(), expected, "{whole} and {part}");
    }
}

#[test]
fn containment_is_proved() {
    check(
        true,
        &[
            ("(a:X)-[:r]->(b:Y)-[:s]->(c)", "(p)-[:s]->(q)"),
            ("(a:X&Y)", "(a:X|Z)"),
            ("(a:!(X|Y))", "(a:!Y)"),
            ("(a WHERE a.n > 5 AND a.n <= 7)", "(x WHERE 4.5 <= x.n AND x.n <> 9)"),
            ("(a WHERE a.n IN [1, 2])", "(a WHERE a.n < 3)"),
            ("(a WHERE a.day > date('2020-05-01'))", "(a WHERE a.day > date('2020-01-01'))"),
            (
                "(a WHERE a.s STARTS WITH 'abc')",
                "(a WHERE a.s STARTS WITH 'a' AND a.s CONTAINS 'bc')",
            ),
            ("(a:X WHERE a.s =~ 'x.*')-->(b)", "(c WHERE c.s =~ 'x.*')"),
            ("(b)<--(a), (c) WHERE a.n < b.n", "(x)-->(y) WHERE x.n < y.n"),
            ("(a:X) WHERE EXISTS { (a)-[:r]->(b) }", "(c) WHERE EXISTS { (c)-[:r]->(d) }"),
            ("(a:X WHERE any(x IN a.l WHERE x > 1))", "(b WHERE any(y IN b.l WHERE y > 1))"),
            ("(a)-[:r]->{2,3}(b)", "(a)--+(b)"),
            ("(a:X)-[:r]->()-[:r]->(b:Y)", "(a:X)-[:r]->{2,}(b:Y)"),
            ("(a)-->*(b)-->(c)", "(a)-->*(b)"),
            ("(a)-->(b)-->(c)", "DIFFERENT EDGES (a)-->(b)-->(c)"),
            ("(a)-->(a)", "REPEATABLE ELEMENTS (a)-->(b)-->(c)"),
        ],
    );
}

#[test]
fn what_is_false_for_some_object_stays_unknown() {
    check(
        false,
        &[
            ("(a)-[:s]->(b)", "(a)-[:s]->(b)-->(c)"),
            ("(a)--(b)", "(a)-[:r]->(b)"),
            ("(a WHERE any(x IN a.l WHERE x > 1))", "(a WHERE all(x IN a.l WHERE x > 1))"),
            ("(a WHERE {p: a.n, q: 1}.p > 0)", "(a WHERE {q: a.n, p: 1}.p > 0)"),
            (
                "(a WHERE reduce(s = 0, x IN a.l | s - x) > 0)",
                "(a WHERE reduce(s = 0, x IN a.l | x - s) > 0)",
            ),
            ("(a WHERE EXISTS { (a)-->(b) RETURN b })", "(a WHERE EXISTS { (a)<--(b) RETURN b })"),
            ("(a WHERE a.n >= 5)", "(a WHERE a.n > 5)"),
            ("(a WHERE a.n <> 5)", "(a WHERE a.n < 5 OR a.n > 5)"),
            ("(a WHERE a.n > 10)", "(a WHERE a.n > '1')"),
            ("(a WHERE a.n = 1)", "(a WHERE NOT a.n = 2)"),
            ("(a WHERE a.n / 2 = 1)", "(a WHERE a.n / 2.0 = 1)"),
            ("(a WHERE a.s CONTAINS 'ab')", "(a WHERE a.s STARTS WITH 'a')"),
            ("(a)-->(b) WHERE a.n < b.n", "(a)-->(b) WHERE b.n < a.n"),
            ("(a) WHERE EXISTS { (a)-->(b) }", "(a) WHERE EXISTS { (b)-->(a) }"),
            ("(a)-->{1,3}(b)", "(a)-->{1,2}(b)"),
            ("(a:X)-->*(b:Y)", "(a:X), (b:Y)"),
            ("(a:X)--+()--+(b:Y)", "(a:X)--{2,}(b:Y)"),
            ("(a:X)-->+(b)-->+(c:Y)", "DIFFERENT EDGES (a:X)-->+(b)-->+(c:Y)"),
            ("DIFFERENT EDGES (a)-->(b)", "(a)-->(b)"),
        ],
    );
}

#[test]
fn a_containment_says_where() {
    let (whole, part) =
        (parse_schema("(a)-[:r]->(b)-[:s]->(c)").unwrap(), parse_schema("(x)<-[:s]-(y)").unwrap());
    let found = whole.contains(&part).unwrap();
    assert_eq!(Some(found.node(part.node_named("x").unwrap())), whole.node_named("c"));
}

fn ask(text: &str, object: &Object, collection: &Collection) -> Result<Vec<String>, String> {
    let query = Query::parse(text).unwrap();
    let rows = query
        .run(object)
        .param("age", 30)
        .collection(collection)
        .rows()
        .map_err(|error| error.to_string())?;
    let mut lines = rows
        .map(|row| Ok(line(&row?, object)))
        .collect::<Result<Vec<_>, subgrep_queries::Error>>()
        .map_err(|error| error.to_string())?;
    lines.sort();
    Ok(lines)
}

fn reuses(text: &str, object: &Object, collection: &Collection) -> Vec<String> {
    let mut plan = ask(&format!("EXPLAIN {text}"), object, collection).unwrap();
    plan.retain(|row| row.starts_with("reuse"));
    plan
}

const BROAD: &str = "MATCH (p:Person)-[:knows]->(q) WHERE p.age < $age RETURN p, q";
const NARROW: &str = "MATCH (d)<-[:owns]-(a:Person)-[:knows]->(b) WHERE a.age < 26 RETURN a, b, d";

#[test]
fn a_refined_query_starts_from_the_earlier_result() {
    let people = object(PEOPLE);
    let collection = Collection::new(&people);
    assert!(reuses(NARROW, &people, &collection).is_empty());
    assert_eq!(collection.bytes(), 0);
    assert_eq!(ask(BROAD, &people, &collection).unwrap(), ["bob cy", "cy ann"]);
    let expected =
        ["a", "b"].map(|node| format!("reuse {node} the candidates of earlier search 1 2"));
    assert_eq!(reuses(NARROW, &people, &collection), expected);
    assert_eq!(ask(NARROW, &people, &collection).unwrap(), ["bob cy rex"]);
    assert!(
        reuses("MATCH (p:Person)-[:knows]->(q) WHERE p.age < 99", &people, &collection).is_empty()
    );
}

#[test]
fn another_object_discards_the_candidates_and_keeps_the_names() {
    let (people, older) =
        (object(PEOPLE), object(&PEOPLE.replace("age: 25", "age: 95").replace("40", "20")));
    let collection = Collection::new(&people);
    let script = Script::parse("SCHEMA young = (p:Person WHERE p.age < 30)-->()").unwrap();
    collection.insert("young", &script.schema("young").unwrap());
    assert_eq!(ask(BROAD, &people, &collection).unwrap(), ["bob cy", "cy ann"]);
    assert_eq!(
        reuses(BROAD, &older, &collection)[0],
        "reuse p the candidates of the schema young 1"
    );
    assert_eq!(ask(BROAD, &older, &collection).unwrap(), ["ann bob", "ann cy"]);
    assert!(collection.get("young").is_some() && collection.get("old").is_none());
}

#[test]
fn the_budget_holds_and_the_oldest_go_first() {
    let people = object(PEOPLE);
    let collection = Collection::new(&people).budget(2000);
    let query = |age: usize| format!("MATCH (p:Person WHERE p.age + 0 = {age}) RETURN p");
    for age in 0..100 {
        ask(&query(age), &people, &collection).unwrap();
        assert!((1..=2000).contains(&collection.bytes()));
    }
    assert!(reuses(&query(0), &people, &collection).is_empty());
    assert_eq!(reuses(&query(99), &people, &collection).len(), 1);
    assert_eq!(collection.budget(0).bytes(), 0);
}

#[test]
fn a_cut_or_failed_search_leaves_nothing_wrong_behind() {
    let people = object(PEOPLE);
    let collection = Collection::new(&people);
    let stopped = Control::new();
    stopped.cancel();
    let all = Query::parse("MATCH (p)-[:knows]->(q) RETURN p, q").unwrap();
    assert!(all.run(&people).collection(&collection).control(&stopped).object().is_err());
    assert!(all.run(&people).collection(&collection).rows().unwrap().next().is_some());
    assert_eq!(
        ask("MATCH (p)-[:knows]->(q) RETURN p, q LIMIT 1", &people, &collection).unwrap().len(),
        1
    );
    assert_eq!(ask("MATCH (p)-[:knows]->(q) RETURN p, q", &people, &collection).unwrap().len(), 4);

    let failing = "MATCH (p:Person) WHERE 100 / p.age > 1 RETURN p";
    let error = ask(failing, &people, &collection).unwrap_err();
    assert_eq!(ask(failing, &people, &collection), Err(error));
}
