//! `EXPLAIN` and `PROFILE`.

use itertools::Itertools;
use subgrep_objects::{Control, Stop};
use subgrep_queries::{ErrorKind, Query};

use crate::{PEOPLE, line, object, try_rows};

/// The rows of one step, without that word.
fn step(name: &str, text: &str) -> Vec<String> {
    let rows = try_rows(text, &object(PEOPLE)).unwrap();
    rows.iter().filter_map(|row| Some(row.strip_prefix(name)?.strip_prefix(' ')?.into())).collect()
}

#[test]
fn explain_gives_the_nodes_and_their_candidates() {
    let text = "EXPLAIN (p:Person)-[:owns]->(d:Dog) RETURN p.age, count(*)";
    assert_eq!(Query::parse(text).unwrap().columns(), ["step", "subject", "detail", "candidates"]);
    assert_eq!(
        step("search", text),
        ["DIFFERENT NODES the number of matches for each image of p null"]
    );
    let nodes = step("node", text).into_iter().sorted().collect_vec();
    assert!(nodes[0].starts_with("d ") && nodes[1].starts_with("p enumerated"), "{nodes:?}");
    assert!(nodes.iter().all(|node| node.ends_with(" 1")), "{nodes:?}");
    assert_eq!(step("then", text)[0], "aggregate for each group null");
    assert!(step("total", text).is_empty());
}

/// The graph has more trails than can ever be listed.
#[test]
fn explain_does_not_search() {
    let pairs = (0..12).permutations(2).map(|pair| format!("(n{})-->(n{})", pair[0], pair[1]));
    let graph = object(&format!("CREATE {}", pairs.format(",")));
    for text in [
        "(a)-[t]->+(b) RETURN max(size(t))",
        "(a)-->+(b)-->+(c) RETURN count(*)",
        "(a)-->+(b) RETURN a, count(*) ORDER BY a",
        "(a)-->+(b) CONSTRUCT (a)-->(b)",
        "(a) WHERE EXISTS { (a)-[t]->+() WHERE size(t) < 0 }",
        "(a) WHERE COUNT { (a)-->+() } > 1 RETURN 1 / 0",
    ] {
        let rows = try_rows(&format!("EXPLAIN {text}"), &graph).unwrap();
        assert!(rows.iter().any(|row| row.starts_with("node a ")), "{text}: {rows:?}");
    }
}

#[test]
fn profile_runs_the_query() {
    for (text, unit, size) in [
        ("(a)-[:knows]->(b)", "rows", 4),
        ("(a)-[:knows]->(b) RETURN a ORDER BY a.age LIMIT 3", "rows", 3),
        ("(a)-[:knows]->?(b)", "rows", 9),
        ("(a:Cat)", "rows", 0),
        ("RETURN 1", "rows", 1),
        ("(a)-[:knows]->(b) CONSTRUCT (b)-->(a)", "objects", 1),
        ("(a)-[:knows]->(b) CONSTRUCT EACH (b)-->(a)", "objects", 4),
    ] {
        let total = step("total", &format!("PROFILE {text}")).concat();
        assert!(total.starts_with(unit) && total.ends_with(&format!(" {size}")), "{text}: {total}");
    }
    let counted = step("search", "PROFILE (a)-[:knows]->(b) RETURN count(*)");
    assert_eq!(counted, ["DIFFERENT NODES the number of matches null 4"]);
    let failed = try_rows("PROFILE (a:Person) RETURN 1 / a.age", &object(PEOPLE));
    assert_eq!(failed.unwrap_err().kind(), &ErrorKind::Arithmetic);
}

#[test]
fn a_plan_takes_parameters_and_can_be_stopped() {
    let (people, control) = (object(PEOPLE), Control::new());
    control.cancel();
    for prefix in ["EXPLAIN", "PROFILE"] {
        let query = Query::parse(&format!("{prefix} (p {{city: $city}}) LIMIT $n")).unwrap();
        assert_eq!(query.run(&people).rows().unwrap_err().kind(), &ErrorKind::MissingParameter);
        let run = query.run(&people).param("city", "Oslo").param("n", 1);
        let rows = run.clone().rows().unwrap().map(|row| line(&row.unwrap(), &people)).join("\n");
        assert!(rows.contains("node p enumerated; 2 from the value index 2"), "{rows}");
        assert_eq!(run.control(&control).rows().unwrap_err().stop(), Some(Stop::Cancelled));
    }
}

#[test]
fn the_plan_of_a_transformation_is_rows() {
    let text = "EXPLAIN (a)-->(b) CONSTRUCT EACH (b)-->(a)";
    assert!(!Query::parse(text).unwrap().is_transformation());
    assert_eq!(step("then", text), ["construct an object for each row null"]);
}

#[test]
fn an_optional_arc_gives_two_shapes() {
    let text = "EXPLAIN (a)-[:knows]->?(b)";
    assert_eq!(step("shape", text).len(), 2);
    assert!(step("node", text).iter().any(|node| node.starts_with("a = b ")));
}

#[test]
fn a_plan_says_why_there_is_no_match() {
    assert_eq!(step("no match", "EXPLAIN (a)-->(c:Cat)"), ["c no node of the object fits 0"]);
    assert_eq!(step("no match", "PROFILE (a:Dog), (b:Dog)").len(), 1);
}
