//! Seeded property tests.

use fastrand::Rng;
use subgrep_objects::{Loader, Object, ReadError, Temporal, Value};

use crate::{list, manual, through_node_link};

const NAMES: [&str; 14] = [
    "a",
    "id",
    "label",
    "labels",
    "value",
    "source",
    "to",
    "~key",
    "~properties",
    "~time",
    "~~",
    "",
    "é\"\\\n",
    "12:00",
];

fn name(rng: &mut Rng) -> &'static str {
    NAMES[rng.usize(..NAMES.len())]
}

fn value(rng: &mut Rng, depth: u32) -> Value {
    match rng.u32(..if depth == 0 { 9 } else { 11 }) {
        0 => Value::Null,
        1 => rng.bool().into(),
        2 => rng.i64(-2..3).into(),
        3 => rng.u64(..).into(),
        4 => f64::from_bits(rng.u64(..)).into(),
        5 => [f64::NAN, f64::NEG_INFINITY, -0.0, 1.0][rng.usize(..4)].into(),
        6 => name(rng).into(),
        7 => Value::untyped(name(rng)),
        8 => Temporal::parse(["2024-05-01", "12:00", "2024-05-01T08:00+02:00"][rng.usize(..3)])
            .into(),
        9 => (0..rng.u32(..3)).map(|_| value(rng, depth - 1)).collect::<Vec<_>>().into(),
        _ => Value::Map((0..rng.u32(..3)).map(|_| (name(rng), value(rng, depth - 1))).collect()),
    }
}

fn object(rng: &mut Rng) -> Object {
    let (mut builder, mut nodes) = (Object::builder(), Vec::new());
    for _ in 0..rng.u32(1..4) {
        let node = builder.add_node((0..rng.u32(..3)).map(|_| name(rng)));
        match rng.u32(..4) {
            0 => builder.set_key(node, value(rng, 1)),
            1 => builder.set_value(node, value(rng, 2)),
            _ => {}
        }
        (0..rng.u32(..3)).for_each(|_| builder.set_property(node, name(rng), value(rng, 2)));
        nodes.push(node);
    }
    for _ in 0..rng.u32(..3) {
        let [source, target] = [(); 2].map(|()| nodes[rng.usize(..nodes.len())]);
        let arc = builder.add_arc(source, rng.bool().then(|| name(rng)), target);
        builder.set_arc_key(arc, value(rng, 0));
        (0..rng.u32(..3)).for_each(|_| builder.set_arc_property(arc, name(rng), value(rng, 2)));
    }
    builder.finish().unwrap()
}

#[test]
fn node_link_json_loses_nothing() {
    let ends =
        |x: &Object| x.arcs().map(|x| (x.source().id(), x.target().id())).collect::<Vec<_>>();
    for seed in 0..5000 {
        let object = object(&mut Rng::with_seed(seed));
        let copy = through_node_link(&object);
        assert_eq!((list(&copy), ends(&copy)), (list(&object), ends(&object)), "seed {seed}");
    }
}

fn damage(text: &str, rng: &mut Rng) -> Vec<u8> {
    let marks: Vec<&str> =
        "< > & ; \" ' [ ] { } , : % \\ \n \r é \u{feff} \x1a 0 - ]]> <![".split(' ').collect();
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..rng.u32(1..4) {
        let start = rng.usize(..=bytes.len());
        let end = (start + rng.usize(..4)).min(bytes.len());
        match rng.u32(..8) {
            0 => bytes.truncate(start),
            1 => bytes.insert(start, rng.u8(..)),
            2 | 3 => drop(bytes.drain(start..end)),
            _ => drop(bytes.splice(start..end, marks[rng.usize(..marks.len())].bytes())),
        }
    }
    bytes
}

#[test]
fn a_damaged_file_is_read_or_refused_with_a_usable_excerpt() {
    let rng = &mut Rng::with_seed(1);
    for (name, text) in manual::examples().into_iter().flat_map(|example| example.0) {
        for _ in 0..2000 {
            let bytes = damage(text, rng);
            match Loader::new().bytes(name, bytes.clone()).load() {
                Ok(loaded) => assert_eq!(
                    list(&through_node_link(&loaded.object)).len(),
                    list(&loaded.object).len()
                ),
                Err(ReadError::Invalid(notice)) => {
                    assert!(
                        notice.excerpt.is_none_or(|x| x.text.get(x.span).is_some()),
                        "{bytes:?}"
                    );
                }
                Err(other) => panic!("{other}"),
            }
        }
    }
}

#[test]
fn json_is_accepted_exactly_when_serde_json_accepts_it() {
    let rng = &mut Rng::with_seed(2);
    let text = r#"{"a": [1, -2.5e3, true, null, [], {}], "b\n": {"c": "some longer \u00e9 text"}}"#;
    for _ in 0..20_000 {
        let Ok(text) = String::from_utf8(damage(text, rng)) else { continue };
        let text = format!("[{text}]");
        let theirs = serde_json::from_str::<serde::de::IgnoredAny>(&text).is_ok();
        assert_eq!(Loader::new().text("a.json", &text).load().is_ok(), theirs, "{text}");
    }
}
