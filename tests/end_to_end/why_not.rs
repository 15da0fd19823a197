//! `--why-not`, and `assert_conforms!` as a test of a user would call it.

use crate::support::{ask, assert_contains};

#[test]
fn only_a_query_without_a_match_is_explained() {
    let script = "MATCH (p:Person) RETURN count(*) AS n; \
                  MATCH (p {name: $name})-[:knows]->(q WHERE q.age > 18) RETURN count(*) AS n";
    let outcome = ask(script, &["--why-not", "--param", "name=Ada", "--format", "jsonl"]);
    assert_eq!((outcome.status, &*outcome.stdout), (Some(0), "{\"n\":3}\n{\"n\":0}\n"));
    assert!(outcome.stderr.starts_with("the pattern of query 2 has no match\n"), "{outcome:?}");
    assert_contains(&outcome.stderr, "q.age > 18 does not hold for node 'bo' at people.json:4:5");
    assert_contains(&outcome.stderr, "q.age is 7");
}

#[cfg(all(feature = "petgraph", feature = "serde"))]
mod assertion {
    use std::collections::BTreeMap;
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use petgraph::Graph;
    use serde::Serialize;
    use subgrep::{Format, Object, Script, assert_conforms, parse_schema};

    use crate::support::assert_contains;

    fn failure(assertion: impl FnOnce()) -> String {
        *catch_unwind(AssertUnwindSafe(assertion)).unwrap_err().downcast().unwrap()
    }

    #[derive(Serialize)]
    struct City {
        name: &'static str,
        people: u64,
    }

    #[derive(Serialize)]
    enum Link {
        Ferry,
        Road { km: f64 },
        Rail(u8),
    }

    #[test]
    fn every_kind_of_schema_serves() {
        let object = Object::parse("CREATE (a:X)-[:r]->(b)", Format::Pattern).unwrap();
        let (text, script) = ("(:X)-[:r]->()", "SCHEMA s = (:X); CONSTRAINT c FORBID (a)-->+(a)");
        assert_conforms!(object, text);
        assert_conforms!(&object, text.to_owned(),);
        assert_conforms!(object, parse_schema(text).unwrap());
        assert_conforms!(object, script);
        assert_conforms!(object, &Script::parse(script).unwrap(), "{}", unreachable_message());

        let typo = parse_schema("(:X)-[:R]->()").unwrap();
        assert_contains(&failure(|| assert_conforms!(object, typo)), "did you mean `r`?");
        let unmatched = failure(|| assert_conforms!(object, "SCHEMA s = (:X)<-[:r]-()"));
        assert_contains(&unmatched, "the direction is wrong");
        let violated = failure(|| assert_conforms!(object, "CONSTRAINT lonely FORBID ()-->()"));
        assert_contains(&violated, "error[lonely]");
    }

    fn unreachable_message() -> String {
        panic!("the message of an assertion that holds was computed")
    }

    #[test]
    fn a_serde_value_fails_with_the_report_and_the_message() {
        let cities = [City { name: "Bern", people: 134_000 }];
        assert_conforms!(cities[..], "(c {name: 'Bern'})");
        let least = 200_000;
        assert_eq!(
            failure(|| assert_conforms!(
                cities,
                "()-[:item]->(c WHERE c.people > 200000)",
                "{least}"
            )),
            "`cities` does not conform: 200000\n\
             cannot add (node1)-[:item]->(c WHERE c.people > 200000)\n  \
             c.people > 200000 does not hold for node '/0'\n  \
             c.people is 134000\n\
             a largest part that matches has 1 of 2 nodes and 0 of 1 arc\n  \
             (node1)  node ''"
        );
    }

    #[test]
    fn a_graph_is_read_as_a_graph_behind_any_pointer() {
        let mut map = Graph::new();
        let bern = map.add_node(City { name: "Bern", people: 134_000 });
        let thun = map.add_node(City { name: "Thun", people: 44_000 });
        for link in [Link::Ferry, Link::Road { km: 30.5 }, Link::Rail(2)] {
            map.add_edge(bern, thun, link);
        }
        let shape = "(a:City {name: 'Bern'})-[:Ferry]->(b WHERE b.people = 44000), \
                     (a)-[:Road {km: 30.5}]->(b), (a)-[:Rail {weight: 2}]->(b)";
        assert!(serde_json::to_string(&map).is_ok());
        assert_conforms!(map, shape);
        assert_conforms!(&map, shape);
        assert_conforms!(&mut map, shape);
        assert_conforms!(petgraph::visit::Reversed(&map), "({name: 'Thun'})-[:Ferry]->()");
        assert_conforms!(Box::new(map), shape);
    }

    #[test]
    fn weights_need_not_be_serialize() {
        #[derive(Debug)]
        enum Stage {
            Build,
            Test,
        }
        struct Opaque;
        let mut stages = Graph::new();
        let [build, test] = [Stage::Build, Stage::Test].map(|stage| stages.add_node(stage));
        stages.add_edge(build, test, Opaque);
        assert_conforms!(stages, "(:Build)-[:!%]->(:Test)");

        let bare = Graph::<(), ()>::from_edges([(0, 1), (1, 0)]);
        assert_conforms!(bare, "(a:!%)-->{2}(a)");
        let named = bare.map(|at, _| ["x", "y"][at.index()], |_, ()| "to");
        assert_conforms!(named, "(:x)-[:to]->('y')");
    }

    #[test]
    fn a_faulty_assertion_is_not_a_mismatch() {
        let unwritable = BTreeMap::from([([1], 2)]);
        assert_contains(&failure(|| assert_conforms!(unwritable, "()")), "cannot be read as");
        assert_contains(
            &failure(|| assert_conforms!(1, "(a),\n(b WHERE c.x)")),
            "there is no variable `c` (line 2, column 10)\n  (b WHERE c.x)\n           ^",
        );
        for vacuous in ["", "RETURN false", "EXPLAIN MATCH (a:Missing)", "(a) MATCH (b:X)"] {
            assert_contains(&failure(|| assert_conforms!(1, vacuous)), "cannot be checked");
        }
    }
}
