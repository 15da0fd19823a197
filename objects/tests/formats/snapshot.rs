use std::panic::{AssertUnwindSafe, catch_unwind};

use subgrep_objects::{Format, Loader, Object, ReadError, Value};

use crate::{list, load, manual, read, written};

fn open(bytes: &[u8]) -> Result<Object, ReadError> {
    Ok(Loader::new().bytes("a.sgo", bytes).load()?.object)
}

/// All that an object holds, and what its indexes find.
fn all(object: &Object) -> Vec<String> {
    let store = object.store();
    let nodes = object.nodes().map(|node| {
        let (found, valued) =
            (object.find(node.key()).map(|own| own.id()), store.nodes_with_value(&node.value()));
        let by_property = node
            .properties()
            .map(|(name, value)| store.nodes_with_field(&store.resolve(name), &value));
        let arcs = Vec::from_iter(
            node.outgoing()
                .chain(node.incoming())
                .map(|arc| (arc.id(), arc.position().map(|own| own.to_string()))),
        );
        format!(
            "{:?} {found:?} {valued:?} {:?} {arcs:?}",
            node.position().map(|own| own.to_string()),
            Vec::from_iter(by_property)
        )
    });
    let nested = String::from_utf8(written(object, Format::Json).0).unwrap();
    list(object).into_iter().chain(nodes).chain([nested, format!("{object:#?}")]).collect()
}

#[test]
fn a_snapshot_holds_everything_alone_or_among_other_inputs() {
    for (files, _) in manual::examples() {
        let object = load(&files).unwrap().object;
        let (bytes, losses) = written(&object, Format::Snapshot);
        assert_eq!((all(&open(&bytes).unwrap()), losses), (all(&object), vec![]));
        assert_eq!(written(&open(&bytes).unwrap(), Format::Snapshot).0, bytes);
        let joined = Loader::new().bytes("a.sgo", bytes).text("b.pattern", "CREATE;").load();
        assert_eq!(all(&joined.unwrap().object), all(&object));
    }
}

/// These files are never written again. A new version adds its own.
#[test]
fn the_snapshot_of_every_version_opens_whole() {
    let sources = [
        ("values.pattern", include_str!("../snapshots/values.pattern")),
        ("tree.json", include_str!("../snapshots/tree.json")),
        ("tree.xml", include_str!("../snapshots/tree.xml")),
    ];
    let object =
        Object::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/snapshots/version-1.sgo"));
    assert_eq!(all(&object.unwrap()), all(&load(&sources).unwrap().object));
}

/// Many pages, wide labels, a sparse column and the summaries of surroundings. The texts nearly read as other
/// types, and a release that read one differently would not find it in the stored index.
fn wide_pattern() -> String {
    let texts = [
        "1",
        "+1",
        " 1 ",
        "1e3",
        "1_000",
        "0x10",
        "TRUE",
        "yes",
        "2024-05-01",
        "2024-05-01 08:00+02",
        "2024-05-01t08:00",
        "20240501",
        "08:00",
        "NaN",
        "-000044-03-15",
    ];
    let node = |at: usize| {
        let value = texts.get(at).map(|own| format!(" = untyped('{own}')")).unwrap_or_default();
        format!("(n{at}:L{at}{value}{})", if at.is_multiple_of(100) { " {rare: 1}" } else { "" })
    };
    let arc = |at: usize| format!("(n{})-[:L{}]->(n{})", at % 300, at / 2, at * 7 % 299);
    format!("CREATE {}", Vec::from_iter((0..300).map(node).chain((0..600).map(arc))).join(",\n"))
}

#[test]
fn the_wide_snapshot_of_every_version_opens_whole() {
    let object =
        Object::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/snapshots/wide-1.sgo")).unwrap();
    assert_eq!(all(&object), all(&read("wide.pattern", &wide_pattern())));
    let store = object.store();
    let is_summed_up = |node| {
        store
            .outgoing()
            .neighbours(node)
            .iter()
            .all(|&own| store.may_be_surrounded_by(node, store.class_bits(store.class(own))))
    };
    assert!((0..300).all(is_summed_up) && !store.may_be_surrounded_by(0, u64::MAX));
}

#[test]
fn any_cut_and_any_changed_byte_is_refused() {
    let (bytes, _) = written(&read("a.json", r#"{"a": [1, "b"]}"#), Format::Snapshot);
    for at in 0..bytes.len() {
        let cut = open(&bytes[..at]).unwrap_err().to_string();
        assert!(cut.starts_with("a.sgo: the snapshot is cut short"), "{cut}");
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x10;
        let error = open(&damaged).unwrap_err().to_string();
        assert!(error.contains("damaged") || at >= bytes.len() - 8, "{at}: {error}");
    }
}

#[test]
fn a_newer_version_is_named() {
    let (mut bytes, _) = written(&read("a.json", "1"), Format::Snapshot);
    bytes[8..16].copy_from_slice(&[2u32.to_le_bytes(), (!2u32).to_le_bytes()].concat());
    assert!(open(&bytes).unwrap_err().to_string().starts_with("a.sgo: the snapshot has version 2"));
}

#[test]
fn a_lazy_check_finds_damage_before_it_is_read() {
    let mut builder = Object::builder();
    for key in 0..40_000 {
        let node = builder.add_node([]);
        builder.set_key(node, format!("key {key}"));
        builder.set_value(node, vec![Value::from(key), "some text".into()]);
        builder.add_arc(node, "r", node);
    }
    let original = builder.finish().unwrap();
    let (bytes, _) = written(&original, Format::Snapshot);
    let ask = |object: &Object, key| {
        object.find(format!("key {key}")).map(|node| (node.get("r"), node.incoming().len()))
    };
    let mut outcomes = [0; 2];
    for at in (50_000..bytes.len() - 50_000).step_by(99_991) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        assert!(open(&damaged).is_err());
        let loader = Loader::new().check_lazily(|error| std::panic::resume_unwind(Box::new(error)));
        let object = loader.bytes("a.sgo", damaged).load().unwrap().object;
        for key in (0..40_000).step_by(1999) {
            let answer = catch_unwind(AssertUnwindSafe(|| ask(&object, key)));
            outcomes[usize::from(answer.is_ok())] += 1;
            assert!(
                answer
                    .map_or_else(|error| error.is::<ReadError>(), |own| own == ask(&original, key))
            );
        }
    }
    assert!(outcomes[0] > 0 && outcomes[1] > outcomes[0], "{outcomes:?}");
}
