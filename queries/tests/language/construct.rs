//! Transformation queries.

use itertools::Itertools;
use subgrep_objects::Object;
use subgrep_queries::{ErrorKind, Query};

use crate::{PEOPLE, ask, check, object, written};

fn made(text: &str) -> Object {
    Query::parse(text).unwrap().run(&object(PEOPLE)).object().unwrap()
}

#[test]
fn named_elements_are_kept_and_the_rest_dropped() {
    assert_eq!(
        written(&made("(p)-[r:owns]->(d), (p)-->() CONSTRUCT (p)<-[r]-(d:Pet {n: p.age + 1})")),
        "CREATE\n  (bob:Person {age: 25, city: 'Rome'}),\n  (rex:Dog:Pet = 'Rex' {age: 'old', n: 26}),\n  \
         (rex)-[:owns KEY 'br']->(bob);\n"
    );
    check(
        &made("(a:Chief)-[t]->{2}(d:Dog) CONSTRUCT (a)-[t]->(d)"),
        &[("(a)-[r]->(b)", "ann ab bob; bob br rex")],
    );
    check(
        &made("(d:Dog)-[r]-(p) CONSTRUCT (d)-[r:has]-(p)"),
        &[("(a)-[r:has]->(b)", "bob br rex")],
    );
}

#[test]
fn other_elements_are_new_for_each_match() {
    check(
        &made("(p)-[r:knows]->() CONSTRUCT (p)-[:wrote]->(n:Note:$(type(r)) = r.since)"),
        &[
            ("(p)-->(n:Note&knows) RETURN p, value(n)", "ann 1; ann 4; bob 2; cy 3"),
            ("(n) RETURN count(*), count(DISTINCT id(n))", "7 7"),
        ],
    );
}

#[test]
fn by_shares_an_element_between_matches() {
    let cities = made(
        "(p)-[:knows]->(q) CONSTRUCT
         (:City BY p.city {name: p.city, sent: count(*)})-[:to BY 1 {n: count(*)}]->(:City BY q.city {name: q.city})",
    );
    check(
        &cities,
        &[
            ("(c) RETURN c.name, c.sent", "Oslo 3; Rome 1"),
            (
                "MATCH DIFFERENT EDGES (a)-[r]->(b) RETURN a.name, b.name, r.n",
                "Oslo Oslo 2; Oslo Rome 1; Rome Oslo 1",
            ),
        ],
    );
    check(
        &made("(p)-->(q) CONSTRUCT (p {out: count(*), top: max(id(q))})"),
        &[("(p) RETURN p, p.out, p.top", "ann 2 cy; bob 2 rex; cy 1 ann")],
    );
}

#[test]
fn new_keys_avoid_kept_ones() {
    let source = object("CREATE (_1)-[KEY '_1']->(KEY 2)");
    let query = Query::parse("(a)-[r]->(b) CONSTRUCT (a)-[r]->(b)-->()<-[r]-(a)").unwrap();
    let made = query.run(&source).object().unwrap();
    check(&made, &[("(n)", "2; _1; _2"), ("()-[r]->()", "_1; _2; _3")]);
}

#[test]
fn each_gives_an_object_per_match() {
    let query = Query::parse("(a:Chief)-->(b) CONSTRUCT EACH (b {n: count(*)})-->(a)").unwrap();
    let objects = query.run(&object(PEOPLE)).objects().unwrap();
    let found = objects.map(|made| ask("(a)-->(b) RETURN a, a.n, b", &made.unwrap())).sorted();
    assert_eq!(found.collect_vec(), ["bob 1 ann", "cy 1 ann"]);
}

#[test]
fn rows_give_the_object_of_their_elements() {
    check(&made("(:Chief)-[r]->() RETURN r"), &[("(a)-[r]->(b)", "ann ab bob; ann ac cy")]);
}

#[test]
fn two_values_for_one_property_are_an_error() {
    let query = Query::parse("(p:Person) CONSTRUCT (g BY p.city {age: p.age})").unwrap();
    assert_eq!(query.run(&object(PEOPLE)).object().unwrap_err().kind(), &ErrorKind::Conflict);
}
