//! JSON and JSON Lines are accepted when serde_json accepts them, and give the documented tree.

#![no_main]

use serde::de::IgnoredAny;
use serde_json::Deserializer;
use subgrep::{Format, Loaded, NodeRef, ReadError};
use subgrep_fuzz::json::Json;
use subgrep_fuzz::reading::{load, plain_text, read};

fn check_tree(json: &Json, node: NodeRef<'_>, pointer: &str) {
    assert_eq!(node.key().as_str(), Some(pointer));
    fn items<'a>(name: &'a str, at: &str, all: &'a [Json]) -> Vec<(&'a str, String, &'a Json)> {
        all.iter().enumerate().map(|(index, item)| (name, format!("{at}/{index}"), item)).collect()
    }
    let mut children = Vec::new();
    match json {
        Json::Scalar(_) => assert!(json.is(&node.value()), "{json:?} is not {:?}", node.value()),
        Json::Array(all) => children = items("item", pointer, all),
        Json::Map(members) => {
            for (name, member) in members {
                let at = format!("{pointer}/{}", name.replace('~', "~0").replace('/', "~1"));
                match member {
                    Json::Array(all) => children.extend(items(name, &at, all)),
                    _ => children.push((name, at, member)),
                }
            }
        }
    }
    let mut arcs: Vec<_> = node.outgoing().collect();
    arcs.sort_by_key(|arc| arc.id());
    assert_eq!(arcs.len(), children.len(), "under {pointer:?}");
    for (arc, (name, pointer, child)) in arcs.into_iter().zip(children) {
        assert_eq!(arc.label(), Some(name));
        assert!(arc.target().labels().eq([name]));
        check_tree(child, arc.target(), &pointer);
    }
}

fn check_document(json: &Json, ours: &Result<Loaded, ReadError>) {
    let ours = ours.as_ref().expect("serde_json accepts this");
    assert_eq!(ours.warnings, []);
    check_tree(json, ours.object.nodes().next().expect("a root"), "");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let document = read(bytes, Format::Json);
    let Some(text) = plain_text(bytes) else { return };
    let lines = load(&[("input", bytes)], Some(Format::JsonLines));
    if let Ok(json) = serde_json::from_str(text) {
        check_document(&json, &document);
    }
    if let Ok(items) = Deserializer::from_str(text).into_iter().collect() {
        check_document(&Json::Array(items), &lines);
    }
    if (document.is_ok() || lines.is_ok()) && !text.contains("NaN") && !text.contains("Infinity") {
        for value in Deserializer::from_str(text).into_iter::<IgnoredAny>() {
            value.expect("we accept this");
        }
    }
});
