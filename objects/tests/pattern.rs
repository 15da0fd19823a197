//! Objects as `CREATE` text.

use subgrep_objects::{Count, Format, Loader, Map, Object, Temporal, Value};

fn read(text: &str) -> Object {
    Loader::new().text("input", text).load().unwrap().object
}

/// Every key, label, value and property, with its type.
fn contents(object: &Object) -> Vec<String> {
    fn sorted<T: std::fmt::Debug>(items: impl Iterator<Item = T>) -> Vec<String> {
        let mut shown: Vec<_> = items.map(|item| format!("{item:?}")).collect();
        shown.sort();
        shown
    }
    let nodes = object
        .nodes()
        .map(|n| format!("{:?}", (n.key(), sorted(n.labels()), n.value(), sorted(n.properties()))));
    let arcs = object.arcs().map(|r| {
        format!(
            "{:?}",
            (r.key(), r.source().id(), r.label(), r.target().id(), sorted(r.properties()))
        )
    });
    nodes.chain(arcs).collect()
}

fn round_trip(object: &Object) -> Object {
    let mut text = Vec::new();
    object.write(Format::Pattern, &mut text).unwrap();
    let copy = read(str::from_utf8(&text).unwrap());
    assert_eq!(contents(&copy), contents(object));
    copy
}

#[test]
fn names_are_keys_and_join_paths() {
    let object = read(
        "// people\nCREATE (a:X:Y {k: [1, -2.5]})-[e:r {w: true}]->(b)<--('text'),\n\
         (b:Z = 7)-[:r]-(a); INSERT (key)-[KEY 4]->(KEY 9)",
    );
    let (a, b) = (object.find("a").unwrap(), object.find("b").unwrap());
    assert_eq!((object.node_count(), object.arc_count()), (5, 4));
    assert_eq!(a.get("k").to_string(), "[1, -2.5]");
    assert_eq!((a.labels().len(), a.get("r"), b.has_label("Z")), (2, 7.into(), true));
    assert_eq!(a.outgoing().next().unwrap().key(), "e".into());
    assert_eq!(a.outgoing().next().unwrap().position().unwrap().to_string(), "input:2:30");
    assert_eq!(b.position().unwrap().to_string(), "input:3:1");
    assert!(b.incoming().any(|arc| arc.source().value() == "text".into()));
    assert_eq!(object.find(9).unwrap().incoming().next().unwrap().key(), 4.into());
}

#[test]
fn every_kind_of_value_survives_in_every_place() {
    let texts =
        ["", "a b", "'`\"\\\n\0", "null", "KEY", "key", "NaN", "where", "13", "é", "); CREATE (x"];
    let temporals = ["2024-02-29", "12:30:01.5", "2024-02-29T12:00", "2024-02-29T12:00-03:30"];
    let mut values: Vec<Value> = vec![
        true.into(),
        i64::MIN.into(),
        u64::MAX.into(),
        (Count::from(u64::MAX) * u64::MAX.into() * 99.into()).into(),
    ];
    values.extend(
        [1.0, -0.0, 1e300, 5e-324, f64::NAN, f64::INFINITY, f64::NEG_INFINITY].map(Value::from),
    );
    values.extend(texts.map(Value::from).into_iter().chain(texts.map(Value::untyped)));
    values.extend(temporals.map(|text| Value::from(Temporal::parse(text))));
    values.push(Value::from(vec![Value::Null, Vec::<Value>::new().into(), values.clone().into()]));
    values.push(texts.into_iter().zip(values.clone()).collect::<Map>().into());
    for (value, name) in values.iter().zip(texts.iter().cycle()) {
        let mut builder = Object::builder();
        let node = builder.add_node([]);
        builder.set_key(node, value.clone());
        let bare = builder.add_arc(node, None, node);
        builder.set_arc_key(bare, value.clone());
        round_trip(&builder.finish().unwrap());

        let mut builder = Object::builder();
        let (node, twin) = (builder.add_node([*name, "B"]), builder.add_node([]));
        let arc = builder.add_arc(twin, *name, node);
        builder.set_key(node, *name);
        builder.set_key(twin, value.clone());
        builder.set_value(node, value.clone());
        builder.set_property(node, name, value.clone());
        builder.set_arc_property(arc, name, value.clone());
        round_trip(&builder.finish().unwrap());
    }
    round_trip(&Object::builder().finish().unwrap());
    round_trip(&Object::parse(r#"{"a": [1, {"b": "c"}]}"#, Format::Json).unwrap());
}

#[test]
fn names_keep_their_namespaces() {
    let mut builder = Object::builder();
    let plain = builder.symbol("Event");
    let qualified = builder.qualified_symbol("http://a/Event", "Event", &["a:Event"]);
    let lone = builder.qualified_symbol("http://a/Place", "Place", &[]);
    [plain, qualified, lone].into_iter().for_each(|label| _ = builder.push_node(Some(label)));
    let copy = round_trip(&builder.finish().unwrap());
    let having = |label| copy.nodes().filter(|node| node.has_label(label)).count();
    assert_eq!(["Event", "a:Event", "http://a/Event", "http://a/Place"].map(having), [2, 1, 1, 1]);
}

#[test]
fn mistakes_are_placed() {
    let deep = format!("CREATE ({{a: {}", "[".repeat(100_000));
    for (text, expected) in [
        ("CREATE (a:X), (a:Y)", "1:15: the node `a` is described twice"),
        ("CREATE (a {k: 1, k: 2})", "1:18: `k` is given twice"),
        ("CREATE (a)-[:x:y]->(b)", "1:11: an arc has at most one label"),
        ("CREATE (a)<-->(b)", "1:11: an arc has one direction"),
        ("CREATE ()-[r]->()-[r]->()", "1:18: two arcs are named `r`"),
        ("CREATE (a {k: b})", "1:15: expected a constant, found `b`"),
        ("CREATE (a = date('2023-02-29'))", "1:18: expected a date"),
        ("// nothing", "expected CREATE, found the end"),
        ("CREATE (a),", "1:12: expected a node"),
        ("CREATE (a) (b)", "1:12: expected CREATE"),
        ("CREATE (a:utf-8)", "1:14: expected `)`"),
        (&deep, "nested more than 256 levels"),
    ] {
        let error = Object::parse(text, Format::Pattern).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
