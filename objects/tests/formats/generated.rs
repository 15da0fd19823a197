//! Seeded property tests.

use fastrand::Rng;
use subgrep_objects::generate::{Draw, Vocabulary, any_value, seeded};
use subgrep_objects::{Format, Loader, Object, ReadError};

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

/// Names that the formats reserve or must escape, and values of every kind.
pub const AWKWARD: Vocabulary = Vocabulary {
    node_labels: &NAMES,
    arc_labels: &NAMES,
    properties: &NAMES,
    value: |u| any_value(u, |u| u.pick(&NAMES).into(), 2),
    keys: true,
};

#[test]
fn node_link_json_and_debug_output_lose_nothing() {
    let ends =
        |x: &Object| x.arcs().map(|x| (x.source().id(), x.target().id())).collect::<Vec<_>>();
    for seed in 0..5000 {
        let object = seeded(seed, |u| AWKWARD.object(u, 1 + seed as usize % 3, seed as usize % 4));
        let shown = Object::parse(&format!("{object:?}"), Format::Pattern).unwrap();
        for copy in [through_node_link(&object), shown] {
            assert_eq!((list(&copy), ends(&copy)), (list(&object), ends(&object)), "seed {seed}");
        }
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
