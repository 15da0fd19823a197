//! Parameters, settings, streaming and stopping.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use itertools::Itertools;
use subgrep_objects::{Control, NodeId, Object, Stop, Value};
use subgrep_queries::{ErrorKind, Query, parse_schema};
use subgrep_schemata::Mode;

use crate::{PEOPLE, ask, line, object};

/// It has more trails than can ever be listed.
fn complete_graph() -> Object {
    let pairs = (0..12).permutations(2).map(|pair| format!("(n{})-->(n{})", pair[0], pair[1]));
    object(&format!("CREATE {}", pairs.format(",")))
}

#[test]
fn a_parameter_is_a_value() {
    let people = object(PEOPLE);
    let query = Query::parse("(p {city: $city}) WHERE p.age IN $ages RETURN p LIMIT $1").unwrap();
    assert_eq!(query.parameters().collect_vec(), ["city", "ages", "1"]);
    let run = query.run(&people).param("ages", vec![25, 26]).param("1", 5);
    let found = |city| {
        run.clone()
            .param("city", city)
            .rows()
            .unwrap()
            .map(|row| line(&row.unwrap(), &people))
            .collect_vec()
    };
    assert_eq!(found("Oslo"), ["cy"]);
    assert!(found("Oslo' OR true OR '").is_empty());
    let foreign = run.param("city", NodeId::from_raw(99)).rows();
    assert_eq!(foreign.unwrap_err().kind(), &ErrorKind::Type);
}

#[test]
fn one_query_serves_many_objects_and_threads() {
    let query = Query::parse("(a:X), (b:X) WHERE a.k + 1 > 0 RETURN count(*) AS n").unwrap();
    let count = |text, mode| {
        query.run(&object(text)).mode(mode).rows().unwrap().next().unwrap().unwrap()["n"].clone()
    };
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(count("CREATE (:X {k: 1})", Mode::DifferentNodes), 0.into()));
        scope.spawn(|| {
            assert_eq!(count("CREATE (:Y {j: 1}), (:X {k: 1})", Mode::RepeatableElements), 1.into())
        });
    });
}

#[test]
fn rows_stream_and_limits_end_the_search() {
    let graph = complete_graph();
    let endless = Query::parse("(a)-->+(b) RETURN a, b").unwrap();
    assert_eq!(endless.run(&graph).rows().unwrap().take(1000).flatten().count(), 1000);
    let seen = AtomicUsize::new(0);
    let visit = |_: &[Value]| match seen.fetch_add(1, Relaxed) {
        ..1000 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    endless.run(&graph).threads(2).for_each(visit).unwrap();
    assert!(seen.into_inner() > 1000);
    assert_eq!(
        ask("(a)-[t]->+(b) WHERE size(t) > 1 WITH * LIMIT 20 RETURN count(*)", &graph),
        "20"
    );
    assert_eq!(ask("(a)-->+(b) WITH * LIMIT 20 RETURN count(*)", &graph), "20");
    assert_eq!(ask("(a)-->+(b) WITH DISTINCT a, b RETURN count(*)", &graph), "132");
    assert_eq!(ask("(a)-->+(b) RETURN count(DISTINCT id(b)), min(id(a))", &graph), "12 n0");
}

#[test]
fn the_visitor_sees_the_rows_of_the_iterator() {
    let graph = complete_graph();
    for text in [
        "(a)-->(b)-->(c) RETURN c, a",
        "(a)-->(b)-->() RETURN a ORDER BY b",
        "(a)-->(b) RETURN DISTINCT id(a)",
    ] {
        let (query, rows) = (Query::parse(text).unwrap(), Mutex::new(Vec::new()));
        let visit = |row: &[Value]| {
            rows.lock().unwrap().push(line(row, &graph));
            ControlFlow::Continue(())
        };
        query.run(&graph).threads(2).for_each(visit).unwrap();
        let iterated = ask(text, &graph).split("; ").sorted().join("; ");
        assert_eq!(rows.into_inner().unwrap().iter().sorted().join("; "), iterated);
    }
}

#[test]
fn a_stopped_run_is_not_an_answer() {
    let graph = complete_graph();
    for text in [
        "(a)-[t]->+(b) RETURN max(size(t))",
        "(a)-[t]->+(b) RETURN t ORDER BY size(t) LIMIT 1",
        "(a)-[t]->+(b) WHERE size(t) < 0",
        "(a) WHERE NOT EXISTS { (a)-[t]->+() WHERE size(t) < 0 } RETURN count(*)",
        "(a)-->+(b) CONSTRUCT (a)-->(b)",
        "MATCH REPEATABLE ELEMENTS (a), (), (), (), (), (), (), (), (), (), (), () RETURN a ORDER BY a",
    ] {
        let (query, control) =
            (Query::parse(text).unwrap(), Control::new().timeout(Duration::from_millis(20)));
        let run = query.run(&graph).control(&control);
        let outcome = match query.is_transformation() {
            true => run.object().map(drop),
            false => run.rows().and_then(|mut rows| rows.try_for_each(|row| row.map(drop))),
        };
        assert_eq!(outcome.unwrap_err().stop(), Some(Stop::Time), "{text}");
    }
}

#[test]
fn an_error_is_the_last_row() {
    let (query, control) = (Query::parse("(a)-->+(b)").unwrap(), Control::new());
    let mut rows = query.run(&complete_graph()).control(&control).rows().unwrap();
    control.cancel();
    assert_eq!(rows.find_map(Result::err).unwrap().stop(), Some(Stop::Cancelled));
    assert!(rows.next().is_none());
}

#[test]
fn a_schema_from_text_serves_any_object() {
    let schema = parse_schema(
        "(a WHERE a.age > 30)-[r:knows]->(b) WHERE EXISTS { (b)-->(:Dog) } AND EXISTS { (:Chief) }",
    )
    .unwrap();
    let other = object("CREATE (:Dog)<--(x)<-[:knows]-({x: 1, age: 31})");
    assert!(!schema.search(&other).conforms().unwrap());
    let people = object(PEOPLE);
    let found = schema.search(&people).first().unwrap().unwrap();
    assert_eq!(people.node(found.node(schema.node_named("b").unwrap())).key(), "bob".into());
    assert_eq!(people.arc(found.trail(schema.arc_named("r").unwrap())[0]).key(), "ab".into());
    for text in ["(a {x: $x})", "(a)-[r]->() WHERE r.x = a.x"] {
        assert_eq!(parse_schema(text).unwrap_err().kind(), &ErrorKind::Invalid);
    }
}
