//! Reports on patterns that have no match.

use subgrep_objects::{Control, Stop};
use subgrep_queries::{ErrorKind, Query, parse_schema};
use subgrep_schemata::Mode;

use crate::{PEOPLE, object};

/// The reasons of the report, without the obstacle and without positions.
fn reasons(text: &str) -> String {
    let why = Query::parse(text).unwrap().run(&object(PEOPLE)).why_not().unwrap().expect(text);
    let summary = why.summary();
    if let Ok(schema) = parse_schema(text) {
        assert_eq!(schema.search(&object(PEOPLE)).why_not().unwrap().unwrap().summary(), summary);
    }
    let position = regex_automata::meta::Regex::new(r" at \S+:\d+:\d+").unwrap();
    let reasons = summary.rsplit_once("): ").or(summary.split_once(": ")).unwrap().1;
    position.split(reasons).map(|span| &reasons[span]).collect()
}

#[test]
fn each_cause_is_told_in_the_words_of_the_pattern() {
    let cases = [
        ("(p:Persn)-->()", "no node has the label `Persn`; did you mean `Person`?"),
        ("(:Chief)-[:know|likes]->()", "no arc has the label `know`; did you mean `knows`?"),
        ("(:Chief {city: 'Rome'})", "{city: 'Rome'} does not hold for node 'ann'; city is 'Oslo'"),
        (
            "(a)-->(b) MATCH (b)-->(:Dgo) WHERE b.age < a.age",
            "no node has the label `Dgo`; did you mean `Dog`?",
        ),
        ("(p)-[:owns]->('Max')", "('Max') does not hold for node 'rex'; the value is 'Rex'"),
        (
            "(c:Chief) WHERE c.city = 'Oslo' AND (c.age + 1) * 2 < 9",
            "(c.age + 1) * 2 < 9 does not hold for node 'ann'; (c.age + 1) * 2 is 82",
        ),
        (
            "(c:Chief WHERE c:Dog OR c.size IN [1, 2])",
            "c:Dog OR c.size IN [1, 2] does not hold for node 'ann'; \
             the list of labels of c is ['Person', 'Chief']; c.size is null",
        ),
        (
            "(:Chief)-[k:knows WHERE k.since > 1]->({city: 'Rome'})",
            "k.since > 1 does not hold for the arc from 'ann' to 'bob'; k.since is 1",
        ),
        (
            "(:Dog)-[:owns]->(:Person)",
            "the direction is wrong: there is the arc from 'bob' to 'rex'",
        ),
        (
            "(:Chief)-[:owns]->()",
            "no such arc leaves node 'ann'; the arcs that leave it have `knows`",
        ),
        (
            "(:Chief)-->(:Dog)",
            "the path is too long: the shortest has 2 arcs, 'ann' → 'bob' → 'rex'",
        ),
        (
            "(:Dog)<-[]-{5,}(:Chief)",
            "the path is too short: the one that comes closest has 4 arcs, \
             'ann' → 'cy' → 'ann' → 'bob' → 'rex'",
        ),
        (
            "(p)-[:owns]->(a), (p)-[:owns]->(b)",
            "it fits only by reusing node 'rex', the image of a; DIFFERENT NODES forbids that",
        ),
        (
            "MATCH DIFFERENT EDGES (p)-[:owns]->(a), (p)-[:owns]->(b)",
            "it fits only by reusing an arc that (p)-[:owns]->(a) has taken; \
             DIFFERENT EDGES forbids that",
        ),
        (
            "(p)-[:owns]->(d) WHERE p.age = d.age",
            "the condition holds in no match of the part; p.age is 25; d.age is 'old'",
        ),
        (
            "(:Chief)-[a]->({city: 'Rome'})-[b:knows]->() WHERE a.since > b.since",
            "the condition holds in no match of the part; a.since is 1; b.since is 2",
        ),
        (
            "(c:Chief)-[k WHERE k.since > c.age]->{2}(:Dog)",
            "the condition holds in no match of the part; k.since is 1; c.age is 40",
        ),
    ];
    let answers = cases.iter().map(|&(text, expected)| (text, reasons(text), expected));
    let wrong: Vec<_> = answers.filter(|(_, found, expected)| found != expected).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_run_is_explained_with_its_settings() {
    let people = object(PEOPLE);
    let older = Query::parse("MATCH (c:Chief) WHERE c.age > $age RETURN count(*)").unwrap();
    assert!(older.run(&people).param("age", 39).why_not().unwrap().is_none());
    let why = older.run(&people).param("age", 40).why_not().unwrap().unwrap();
    assert!(why.summary().ends_with("c.age is 40; $age is 40"), "{why}");
    assert_eq!(older.run(&people).why_not().unwrap_err().kind(), &ErrorKind::MissingParameter);

    let two = Query::parse("(a:Dog), (b:Dog)").unwrap();
    assert!(two.run(&people).why_not().unwrap().is_some());
    assert!(two.run(&people).mode(Mode::RepeatableElements).why_not().unwrap().is_none());

    let control = Control::new();
    control.cancel();
    let stopped = two.run(&people).control(&control).why_not();
    assert_eq!(stopped.unwrap_err().stop(), Some(Stop::Cancelled));
}

#[test]
fn only_a_pattern_without_a_match_has_a_report() {
    let people = object(PEOPLE);
    for text in ["RETURN 1", "MATCH (d:Dog) RETURN d LIMIT 0", "EXPLAIN MATCH (c:Cat)"] {
        assert!(Query::parse(text).unwrap().run(&people).why_not().unwrap().is_none(), "{text}");
    }
    let faulty = Query::parse("MATCH (c:Chief) WHERE c.age / 0 > 1").unwrap();
    assert_eq!(faulty.run(&people).why_not().unwrap_err().kind(), &ErrorKind::Arithmetic);
}

#[test]
fn a_later_pattern_is_explained_with_its_own_values() {
    let why = |text| Query::parse(text).unwrap().run(&object(PEOPLE)).why_not().unwrap();
    let report =
        why("(:Dog)<--(x) MATCH (a:Chief), (b {age: 0}) WHERE a.age < b.age").unwrap().summary();
    assert!(report.contains("a.age is 40") && report.contains("b.age is 0"), "{report}");
    assert!(why("(a) OPTIONAL MATCH (a)-->(b:Cat) RETURN b").is_none());
}
