//! Round trips through the formats that cannot hold everything.

use std::collections::BTreeSet;

use subgrep_objects::generate::{Draw, Unstructured, Vocabulary, any_value, seeded};
use subgrep_objects::{Comparison, Format, Loader, Object, Temporal, Value};

use crate::generated::AWKWARD;
use crate::{list, load, manual, read, written};

const GRAPHS: [Format; 4] = [Format::GraphMl, Format::Dot, Format::Csv, Format::Parquet];

const WORDS: [&str; 24] = [
    "a", "b", "é ü", "a,b", "a;b", "a|b", "x:int", "dc", "\"", "\\", "\\N", "<&>", "a\r\nb", "\t",
    " a", "#", "# a", "=1", "-1", "007", "\u{1}", "\0", "key", "~value",
];

const ODD: Vocabulary = Vocabulary {
    node_labels: &WORDS,
    arc_labels: &WORDS,
    properties: &WORDS,
    value: |u| any_value(u, |u| u.pick(&WORDS).into(), 1),
    keys: true,
};

fn objects() -> impl Iterator<Item = (u64, Object)> {
    (0..3000).map(|seed| {
        let vocabulary = [ODD, AWKWARD, Vocabulary { value: |u| u.pick(&WORDS).into(), ..ODD }]
            [seed as usize % 3];
        (
            seed,
            seeded(seed, |u| vocabulary.object(u, seed as usize / 3 % 4, seed as usize / 12 % 3)),
        )
    })
}

fn back(bytes: &[u8], format: Format) -> Object {
    let loaded = Loader::new().format(format).bytes("copy", bytes).load();
    loaded.unwrap_or_else(|error| panic!("{error} in\n{}", String::from_utf8_lossy(bytes))).object
}

/// The formats write ids as text, and CSV gives a type to untyped text that reads as one.
fn assert_same(copy: &Object, original: &Object, context: &str) {
    let same = |a: &Value, b: &Value| {
        a == b || a.to_string() == b.to_string() || a.test(Comparison::Equal, b, copy) == Some(true)
    };
    let same_fields = |a: Vec<(&str, Value)>, b: Vec<(&str, Value)>| {
        a.len() == b.len() && a.iter().all(|x| b.iter().any(|y| x.0 == y.0 && same(&x.1, &y.1)))
    };
    for (a, b) in copy.nodes().zip(original.nodes()) {
        let is_same = (same(&a.key(), &b.key())
            || a.key().as_f64() == b.key().as_f64() && a.key().as_f64().is_some())
            && same(&a.value(), &b.value())
            && BTreeSet::from_iter(a.labels()) == BTreeSet::from_iter(b.labels())
            && same_fields(a.properties().collect(), b.properties().collect());
        assert!(is_same, "{context}\n{copy:?}\n{original:?}");
    }
    for (a, b) in copy.arcs().zip(original.arcs()) {
        let is_same = same(&a.key(), &b.key())
            && a.label() == b.label()
            && same_fields(a.properties().collect(), b.properties().collect());
        assert!(is_same, "{context}\n{copy:?}\n{original:?}");
    }
}

#[test]
fn a_graph_keeps_its_shape_and_all_that_no_loss_names() {
    let ends =
        |own: &Object| Vec::from_iter(own.arcs().map(|arc| (arc.source().id(), arc.target().id())));
    let mut lossless = [0; GRAPHS.len()];
    for (seed, object) in objects() {
        for (format, lossless) in GRAPHS.into_iter().zip(&mut lossless) {
            let (bytes, losses) = written(&object, format);
            let (copy, context) = (back(&bytes, format), format!("{format}, seed {seed}"));
            assert_eq!(
                (copy.node_count(), ends(&copy)),
                (object.node_count(), ends(&object)),
                "{context}"
            );
            if losses.is_empty() && object.node_count() > 0 {
                assert_same(&copy, &object, &context);
                *lossless += 1;
            }
        }
    }
    assert!(lossless.iter().all(|&count| count > 50), "{lossless:?}");
}

#[test]
fn two_tables_hold_what_one_does() {
    for (seed, object) in objects().take(600) {
        for format in [Format::Csv, Format::Parquet] {
            let (mut nodes, mut arcs) = (Vec::new(), Vec::new());
            let losses = object.write_tables(format, &mut nodes, &mut arcs).unwrap();
            let copy = Loader::new()
                .format(format)
                .bytes("arcs", arcs)
                .bytes("nodes", nodes)
                .load()
                .unwrap()
                .object;
            assert_eq!(
                (copy.node_count(), copy.arc_count()),
                (object.node_count(), object.arc_count())
            );
            if losses.is_empty() {
                assert_same(&copy, &object, &format!("{format}, seed {seed}"));
            }
        }
    }
}

#[test]
fn any_object_gives_documents_that_can_be_read() {
    for (seed, object) in objects() {
        serde_json::from_slice::<serde_json::Value>(&written(&object, Format::Json).0).unwrap();
        assert!(
            back(&written(&object, Format::Xml).0, Format::Xml).node_count()
                >= object.node_count().min(1),
            "seed {seed}"
        );
        back(&written(&object, Format::Turtle).0, Format::Turtle);
        let mut picture = Vec::new();
        object.draw(&[], &mut picture).unwrap();
        assert!(back(&picture, Format::Xml).find("/svg").is_some(), "seed {seed}");
        assert_eq!(
            list(&back(&written(&object, Format::Snapshot).0, Format::Snapshot)),
            list(&object)
        );
    }
}

fn json(u: &mut Unstructured<'_>, depth: usize) -> serde_json::Value {
    let names = ["a", "item", "id", "", "~/", "$ref", "0"];
    match u.below(if depth == 0 { 4 } else { 10 }) {
        0 => serde_json::Value::Null,
        1 => u.pick(&WORDS).into(),
        2 => u.below(3).into(),
        3 => 1.5.into(),
        4..7 => (0..u.below(3)).map(|_| json(u, depth - 1)).collect(),
        _ => serde_json::Value::Object(
            (0..u.below(4)).map(|_| (u.pick(&names).into(), json(u, depth - 1))).collect(),
        ),
    }
}

#[test]
fn json_comes_back_as_it_was_and_each_node_is_found_by_its_path() {
    for seed in 0..2000 {
        let original = seeded(seed, |u| json(u, 4));
        let object = Object::parse(&original.to_string(), Format::Json).unwrap();
        let (bytes, losses) = written(&object, Format::Json);
        assert_eq!(
            (serde_json::from_slice::<serde_json::Value>(&bytes).unwrap(), losses),
            (original, vec![])
        );
        assert!(
            object
                .nodes()
                .all(|node| object.find(node.key()).map(|own| own.id()) == Some(node.id())),
            "seed {seed}"
        );
    }
}

fn xml(u: &mut Unstructured<'_>, depth: usize) -> String {
    let name = u.pick(&["a", "b", "p:a"]);
    let attributes = u.pick(&[
        "",
        " x='1 &lt;&#10;&quot;'",
        " p:x='' a='2'",
        " xmlns='urn:d'",
        " xmlns:p='urn:q'",
        " xmlns=''",
    ]);
    let part = |u: &mut Unstructured<'_>| match u.below(if depth == 0 { 2 } else { 5 }) {
        0 => format!("t{}&amp;", u.within(1000..=9999)),
        1 => " ".into(),
        _ => xml(u, depth - 1),
    };
    format!("<{name}{attributes}>{}</{name}>", String::from_iter((0..u.below(4)).map(|_| part(u))))
}

#[test]
fn xml_comes_back_as_it_was() {
    let mut lossless = 0;
    for seed in 0..2000 {
        let text = format!("<r xmlns:p='urn:p'>{}</r>", seeded(seed, |u| xml(u, 3)));
        let object = read("a.xml", &text);
        let (bytes, losses) = written(&object, Format::Xml);
        if losses.is_empty() {
            assert_eq!(
                format!("{:#?}", back(&bytes, Format::Xml)),
                format!("{object:#?}"),
                "{text}"
            );
            lossless += 1;
        }
    }
    assert!(lossless > 1000, "{lossless}");
}

#[test]
fn the_documents_of_the_manual_come_back_as_they_were() {
    for (files, _) in manual::examples() {
        let formats = [
            ("map.xml", Format::Xml),
            ("people.ttl", Format::Turtle),
            ("parts.csv", Format::Csv),
            ("parts.csv", Format::Parquet),
        ];
        for (_, format) in formats.into_iter().filter(|own| own.0 == files[0].0) {
            let object = load(&files).unwrap().object;
            let (bytes, losses) = written(&object, format);
            let shape = |own: &Object| {
                BTreeSet::from_iter(list(own).iter().map(|line| {
                    line.replace(|c: char| c.is_ascii_digit(), "").replace("node·", "#")
                }))
            };
            assert_eq!(
                (shape(&back(&bytes, format)), losses),
                (shape(&object), vec![]),
                "{format}"
            );
        }
    }
}

#[test]
fn rdf_keeps_its_triples() {
    let triples = |object: &Object| {
        let end = |node: subgrep_objects::NodeRef<'_>| match node.own_value() {
            Some(value) => format!("{value:?} {:?}", Vec::from_iter(node.properties())),
            None => format!("{} {:?}", node.key(), BTreeSet::from_iter(node.labels())),
        };
        BTreeSet::from_iter(
            object
                .arcs()
                .map(|arc| (end(arc.source()), arc.label().map(String::from), end(arc.target()))),
        )
    };
    let literals = [
        "\"a\\n\\\"\"",
        "\"a\"@en",
        "1",
        "1.5e0",
        "true",
        "\"x\"^^e:t",
        "\"2024-05-01\"^^<http://www.w3.org/2001/XMLSchema#date>",
    ];
    let nodes = ["e:a", "e:b", "_:c", "<urn:x:%C3%A9.>"];
    for seed in 0..500 {
        let triple = |u: &mut Unstructured<'_>| {
            format!(
                "{} {} {} .",
                u.pick(&nodes),
                u.pick(&["a", "e:p", "<http://f.org/p>"]),
                u.pick(&[&nodes[..], &literals].concat())
            )
        };
        let text = seeded(seed, |u| String::from_iter((0..u.below(8)).map(|_| triple(u) + "\n")));
        let object = read("a.ttl", &format!("@prefix e: <http://e.org/> . {text}"));
        let (bytes, losses) = written(&object, Format::Turtle);
        assert_eq!(
            (triples(&back(&bytes, Format::Turtle)), losses),
            (triples(&object), vec![]),
            "{text}"
        );
    }
}

#[test]
fn typed_formats_keep_types() {
    let mut builder = Object::builder();
    let node = builder.add_node([]);
    let values = [
        true.into(),
        1.into(),
        f64::NEG_INFINITY.into(),
        "7".into(),
        Value::untyped("007"),
        Temporal::parse("1900-01-02").into(),
        Temporal::parse("12:00").into(),
    ];
    values.iter().zip(b'a'..).for_each(|(value, name)| {
        builder.set_property(node, &char::from(name).to_string(), value.clone())
    });
    builder.set_key(node, Value::untyped("k"));
    let object = builder.finish().unwrap();
    for format in [Format::GraphMl, Format::Csv] {
        assert_eq!(list(&back(&written(&object, format).0, format)), list(&object), "{format}");
    }
    assert_eq!(list(&back(&written(&object, Format::Parquet).0, Format::Parquet)), list(&object));
}

#[test]
fn an_empty_array_is_kept_or_reported() {
    let object = read("a.json", r#"{"tags": []}"#);
    for format in [Format::NodeLink, Format::Pattern, Format::Xml] {
        assert!(written(&object, format).1.iter().any(|loss| loss.example == "tags"), "{format}");
    }
}

#[test]
fn parallel_edges_never_share_the_key_that_networkx_tells_them_by() {
    for (second, has_keys) in [("1", true), ("0", false), ("[1]", false), ("null", false)] {
        let object =
            read("a.gql", &format!("CREATE (a)-[{{key: 0}}]->(a)-[{{key: {second}}}]->(a)"));
        let (bytes, _) = written(&object, Format::NodeLink);
        let json: serde_json::Value = serde_json::from_slice(&bytes).unwrap();
        assert_eq!(json["edges"][0].get("key").is_some(), has_keys, "{second}");
        assert_eq!(list(&back(&bytes, Format::NodeLink)), list(&object));
    }
}

#[test]
fn the_attribute_for_a_key_differs_from_every_changed_name() {
    let object = read("a.gql", "CREATE (a:X {id: 1, `?id`: 2})");
    let copy = back(&written(&object, Format::Xml).0, Format::Xml);
    let node = copy.find("a").unwrap();
    assert_eq!(["id", "_id", "__id"].map(|name| node.get(name).to_string()), ["1", "2", "a"]);
}

#[test]
fn what_looks_like_something_else_is_kept_or_warned_of() {
    use subgrep_objects::{Format, Loader};

    let pages = crate::read("a.pattern", "CREATE (`/home`:page)-[:link]->(`/about`:page)");
    assert!(String::from_utf8(crate::written(&pages, Format::Json).0).unwrap().contains("/about"));
    let rows =
        Loader::new().format(Format::Rows).text("a.csv", "from,to\na,b\n").load().unwrap().object;
    assert!(crate::written(&rows, Format::Csv).1[0].to_string().contains("--from rows"));
    let ides = crate::read("a.pattern", "CREATE (a {on: date('-000044-03-15')})");
    for (name, format) in
        [("b.sgo", Format::Snapshot), ("b.json", Format::NodeLink), ("b.pattern", Format::Pattern)]
    {
        let copy =
            Loader::new().bytes(name, crate::written(&ides, format).0).load().unwrap().object;
        assert!(
            matches!(copy.find("a").unwrap().get("on"), subgrep_objects::Value::Temporal(on) if on.date() == Some((-44, 3, 15)))
        );
    }
}
