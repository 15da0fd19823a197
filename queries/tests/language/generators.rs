//! The feature `arbitrary`.

use itertools::Itertools;
use subgrep_objects::generate::{Unstructured, seeded};
use subgrep_objects::{Format, Object};
use subgrep_queries::generate::Writer;
use subgrep_queries::{Query, parse_schema};
use subgrep_schemata::{PlantError, Planted, Planter, Predicate, Schema};

fn conforms(schema: &Schema, object: &Object) -> bool {
    schema.search(object).conforms().unwrap()
}

fn planter(text: &str) -> Result<Planter, PlantError> {
    Planter::new(&parse_schema(text).unwrap_or_else(|error| panic!("{text}: {error}")))
}

const SATISFIABLE: &[&str] = &[
    "(:A&!B&(B|C))-[:!x&%]->{2,5}(:!%)<-[:x|y]-(:%&!A&!B)",
    "(a:A)-->*(b:!A), (a)-[:x]-{0}(c:B), (c)-->+(c)",
    "(a)-[:x]-(b), (a)-[:x]-(b), (b)-[:x]->(a)",
    "DIFFERENT EDGES (a)-->{3}(b)-->{3}(c) WHERE a = c AND a <> b",
    "REPEATABLE ELEMENTS (a WHERE id(a) = 'k')-->(b WHERE id(b) = 'k')",
    "(p)-[:author]->('E. F. Codd'), (p {year: 1970})-[r WHERE id(r) = 7]->(q = 1.5)",
    "(a WHERE a.n > 40 AND a.n < 42 AND a.m > 0.5 AND a.m < 0.6 AND a.k IN [1, 2, 9] AND a.k > 2)",
    "()-[r WHERE r.n > 1 AND r.n < 2 AND type(r) STARTS WITH 'has']->{3,}()",
    "(a WHERE a.s STARTS WITH 'ab' AND a.s CONTAINS '@' AND a.s ENDS WITH '.org' AND size(a.s) = 20)",
    r"(a WHERE a.code =~ '[A-Z]{3}-\\d{4}(x|yz)?' AND NOT a.code STARTS WITH 'A')",
    "(a WHERE a.n % 7 = 3 AND a.n > 1000 AND a.m * 4 = 1000 AND toLower(a.s) = 'x')",
    "(a WHERE date(a.day) > date('2020-02-28') AND a.day < date('2020-03-01') AND a.ok)",
    "(a WHERE a.k IS NULL AND a.w IS NULL AND a.m IS NOT NULL AND (a:A XOR a:B))",
    "(a)-->(b)-->(c)-->(d) WHERE a.n < b.n AND b.n < c.n AND c.n < d.n AND d.n < 3",
    "(a), (b), (c) WHERE a.boss = b.id AND b.id = c.id AND c.id STARTS WITH 'e'",
    "(a), (b) WHERE a.n + b.n = 100 AND a.n > 70 AND b.n > 20",
    "(a WHERE a.address.city = 'Oslo' AND a.address.zip >= 1000 AND 'X' IN labels(a))",
    "(a WHERE size(a.tags) >= 3 AND 'x' IN a.tags AND date(a.day).year = 1999)",
    "()-[r WHERE r.s > 'm' AND r.s < 'n' AND size(r.s) > 10 AND toUpper(r.t) = 'A' AND r.t <> 'A']->()",
    "()-[r WHERE r.t > datetime('2024-01-01T10:00') AND r.t < datetime('2024-01-01T11:00')]->()",
    "(a)-->*(b) WHERE a = b",
    "(a:X) ((p:P {k: 7})-[:r]->(q)<-[:s WHERE true]-(t:T)){2,3} (b:Y)",
    "ANY SHORTEST (a:X)-[:r]-{2,}(b:Y)-[:s {k: 9}]->+(c)",
    "ACYCLIC (a:X)-[:r]->{4}(b)",
    "(a:X)-/r.^(s.t).(u|v)+/->(b:Y)",
    "(p WHERE p.os = 'linux' AND p.os = 'mac')",
    "(a = 1 WHERE value(a) = '1')",
    "(a) WHERE EXISTS { (a)-[:owns]->(b:Dog) WHERE b.age > a.age } AND NOT EXISTS { ()-->(a) }",
    "(a)-[:item]->() WHERE COUNT { (a)-[:item]->() } = 5",
];

#[test]
fn every_planted_object_conforms_and_they_differ() {
    for text in SATISFIABLE {
        let planter = planter(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        let schema = parse_schema(text).unwrap();
        let objects = (0..40).map(|seed| seeded(seed, |u| planter.object(u))).collect_vec();
        let short =
            [&[][..], &[0xff; 9]].map(|bytes| planter.object(&mut Unstructured::new(bytes)));
        for object in objects.iter().chain(&short) {
            assert!(conforms(&schema, object), "{text}\n{object:?}");
        }
        let distinct = objects.iter().map(|object| format!("{object:?}")).unique().count();
        assert!(distinct > 20, "{text} has only {distinct} objects");
    }
}

#[test]
fn planted_values_and_lengths_range_over_what_is_allowed() {
    let planter = planter("(a WHERE a.n >= 10 AND a.n <= 500)-->{1,3}()").unwrap().noise(0);
    let objects = (0..200).map(|seed| seeded(seed, |u| planter.object(u))).collect_vec();
    let values = objects.iter().flat_map(Object::nodes).filter_map(|node| node.get("n").as_i64());
    let values = values.sorted().dedup().collect_vec();
    assert!(values.len() > 30 && values[0] == 10 && values.last() == Some(&500), "{values:?}");
    assert!(objects.iter().map(Object::arc_count).sorted().dedup().eq(1..=3));
}

#[test]
fn an_unsatisfiable_schema_is_told_from_bad_luck() {
    for (text, part) in [
        ("(a:A&!A)", "its node a"),
        ("(a), (:!%&(A|B))", "its node n1"),
        ("(a WHERE a.n = 1 AND a.n IS NULL)", "its node a"),
        ("(a WHERE a.n > 5 AND NOT a.n > 3)", "its node a"),
        ("(a WHERE value(a) IN [1, 2] AND value(a) > 2)", "its node a"),
        ("(a WHERE 1 > 2)", "its node a"),
        ("(a {n: null})", "its node a"),
        ("()-[r:x&y]->+()", "its arc r"),
        ("()-[r WHERE r.n > 5 AND r.n <= 5.0]->()", "its arc r"),
        ("(a:A), (b:A) WHERE a:!A OR b:!A", "its conditions together"),
        ("(a)-->(b) WHERE a = b", "its equality of two different nodes"),
    ] {
        assert_eq!(planter(text).err(), Some(PlantError::Unsatisfiable(part.into())), "{text}");
    }
    assert!(planter("()-[r:x&y]->*()").is_ok());
    assert_eq!(planter("(a) WHERE a.n * a.n = -1.5").err(), Some(PlantError::NotFound));
    assert_eq!(planter("()-->{4000000000}()").err(), Some(PlantError::NotFound));
}

#[test]
fn a_closure_is_met_by_chance_or_not_at_all() {
    let schema = |wanted: i64| {
        let mut builder = Schema::builder();
        builder.node(Predicate::node(move |node| node.get("w") == wanted.into()));
        builder.finish()
    };
    let planter = Planter::new(&schema(2)).unwrap();
    assert!((0..100).all(|seed| conforms(&schema(2), &seeded(seed, |u| planter.object(u)))));
    assert_eq!(Planter::new(&schema(123_456)).err(), Some(PlantError::NotFound));
}

#[test]
fn what_a_random_object_satisfies_is_never_refuted_and_nearly_always_planted() {
    let (mut satisfied, mut missed) = (0, Vec::new());
    for seed in 0..1000 {
        let (text, object) = seeded(seed, |u| {
            let schema: Schema = u.arbitrary().unwrap();
            let condition = Writer { u, nodes: schema.nodes().len(), arcs: 0 }.condition(2);
            (format!("{schema:?} WHERE {condition}"), u.arbitrary().unwrap())
        });
        let schema = parse_schema(&text).unwrap();
        if conforms(&schema, &object) {
            satisfied += 1;
            match Planter::new(&schema) {
                Ok(planter) => {
                    assert!(conforms(&schema, &seeded(seed, |u| planter.object(u))), "{text}")
                }
                Err(PlantError::NotFound) => missed.push(text),
                Err(error) => panic!("{text}: {error}"),
            }
        }
    }
    assert!(satisfied > 120 && missed.len() < satisfied / 25, "{satisfied} {missed:#?}");
}

#[test]
fn debug_output_reproduces_a_case() {
    let mut answered = 0;
    for seed in 0..1000 {
        let (Planted { schema, object, .. }, query): (_, Query) =
            seeded(seed, |u| u.arbitrary().unwrap());
        let copy = Object::parse(&format!("{object:#?}"), Format::Pattern).unwrap();
        let count = |schema: &Schema, object| schema.search(object).limit(50).count().unwrap();
        assert!(conforms(&schema, &object), "{schema:?}");
        assert_eq!(
            count(&parse_schema(&format!("{schema:?}")).unwrap(), &copy),
            count(&schema, &object)
        );
        assert!(format!("{query:?}").contains(query.text()));
        assert_eq!(Query::parse(query.text()).unwrap().columns(), query.columns());
        if object.arc_count() < 6 {
            let answer =
                query.run(&object).object().unwrap_or_else(|error| panic!("{query:?}: {error}"));
            answered += usize::from(answer.node_count() > 0);
        }
    }
    assert!(answered > 40, "only {answered} queries had elements in their answer");
}
