//! Hashing and indexes find what `=` finds.

use std::fmt::Write;

use fastrand::Rng;
use itertools::Itertools;
use subgrep_objects::{Comparison, List, NodeId, Object, Temporal, Value};
use subgrep_queries::Query;

use crate::{PEOPLE, ask, check, object};

fn values() -> Vec<Value> {
    let mut all: Vec<Value> = vec![Value::Null, 1.into(), 1.0.into(), 2.into(), f64::NAN.into()];
    all.extend([0.into(), (-0.0).into(), i64::MAX.into(), (i64::MAX - 1).into(), true.into()]);
    all.extend([vec![1].into(), vec![Value::Null].into()]);
    for text in ["1", "01", "true", "x", "2020-01-01", "2020-01-01T00:00:00"] {
        all.extend([text.into(), Value::untyped(text)]);
        all.extend(Temporal::parse(text).map(Value::from));
    }
    all
}

#[test]
fn in_a_fixed_list_agrees_with_equality() {
    let object = object("CREATE (a = 1), (b)");
    let mut values = values();
    values.extend([0, 1].map(|node| Value::Node(NodeId::from_raw(node))));
    values.push(List::several([2.into(), "x".into(), NodeId::from_raw(1).into()]).into());
    let (query, mut random) = (Query::parse("RETURN $x IN $list").unwrap(), Rng::with_seed(4));
    for x in values.iter().cycle().take(4000) {
        let length = random.usize(..4);
        let list = random.choose_multiple(values.iter().cloned(), length);
        let truths = list.iter().map(|own| x.test(Comparison::Equal, own, &object)).collect_vec();
        let expected = [Some(true), None].into_iter().find(|truth| truths.contains(truth));
        let run = query.run(&object).param("x", x.clone()).param("list", list.clone());
        let found = run.rows().unwrap().next().unwrap().unwrap()[0].as_bool();
        assert_eq!(found, expected.unwrap_or(Some(false)), "{x:?} IN {list:?}");
    }
}

#[test]
fn joins_and_lookups_agree_with_equality() {
    let mut builder = Object::builder();
    for value in values() {
        let node = builder.add_node(["row"]);
        builder.set_property(node, "v", value);
    }
    let object = builder.finish().unwrap();
    // `NOT NOT` hides an equality from the planner.
    for (form, condition) in [
        "(a), (b) WHERE # RETURN a, b",
        "(a) RETURN a, COUNT { (b) WHERE # }",
        "(a) WHERE NOT EXISTS { (b:row WHERE #) }",
    ]
    .into_iter()
    .cartesian_product([
        "a.v = b.v",
        "b.v = a.v",
        "id(b) = a.v",
        "b.v = a",
        "b.v = coalesce(a.v, 2)",
        "b.v IN [a.v, 2]",
        "(b.v = a.v OR a.v = 1)",
        "(b.v = a.v OR a:row)",
    ]) {
        let expected = ask(&form.replace('#', &format!("NOT NOT {condition}")), &object);
        assert_eq!(ask(&form.replace('#', condition), &object), expected, "{form} {condition}");
    }
}

#[test]
fn rows_share_a_subquery_only_if_their_values_are_of_one_type() {
    let object = object("CREATE (a {v: 1}), (b {v: 1.0}), (c {v: 1}), (d {v: 3}), ({w: 1})");
    let text = "(a WHERE a.v > 0) RETURN a, COUNT { (b) WHERE (b.w + a.v) * 3 / 4 = 1 }";
    assert_eq!(ask(text, &object), "a 1; b 0; c 1; d 0");
}

#[test]
fn a_side_that_fails_outside_every_match_is_no_error() {
    check(
        &object(PEOPLE),
        &[
            ("(a)-[:knows]->(b) WHERE 1000 / a.age = b.age + 0", "ann bob; ann cy; cy ann"),
            ("()-[r]->() WHERE r.since IN [0, 2, 4, 6, 8, 10, 12, 14, 16]", "ac; bc"),
        ],
    );
}

#[test]
fn long_chains_are_joined() {
    let mut text = "CREATE (:row {id: 0})".to_owned();
    for id in 1..4000 {
        write!(text, "-->(:row {{id: {id}, boss: {}}})", id / 2).unwrap();
        if id % 1000 == 0 {
            write!(text, ", (:row {{id: -{id}}})").unwrap();
        }
    }
    check(
        &object(&text),
        &[
            ("(a:row), (b:row) WHERE a.boss = b.id RETURN count(*)", "3999"),
            ("(a) WHERE NOT EXISTS { (b:row WHERE b.boss = a.id) } RETURN count(*)", "2003"),
            ("(a) WHERE EXISTS { (a)-->+({id: 3999}) } RETURN count(*)", "999"),
            ("(a) RETURN sum(COUNT { (a)-->{1,2}() })", "7994"),
        ],
    );
}
