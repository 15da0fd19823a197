//! Node-link JSON holds the elements that serde_json sees in it, and survives being written.

#![no_main]

use subgrep::{Format, Value};
use subgrep_fuzz::json::Json;
use subgrep_fuzz::reading::{plain_text, read};

fn lists<'a>(top: &'a Json, names: &'a [&str]) -> impl Iterator<Item = &'a [Json]> {
    let members = if let Json::Map(members) = top { &members[..] } else { &[] };
    members.iter().filter_map(|(name, member)| match member {
        Json::Array(items) if names.contains(&name.as_str()) => Some(&items[..]),
        _ => None,
    })
}

/// No field is lost, unless a later one has its name.
fn check_properties<'a>(
    map: &Json,
    reserved: &[&str],
    all: impl Iterator<Item = (&'a str, Value)>,
) {
    let (Json::Map(members), all) = (map, Vec::from_iter(all)) else { panic!("{map:?} is no map") };
    let is_label = |name: &str| name.to_lowercase().contains("label") || name == ":TYPE";
    for (name, _) in members.iter().filter(|x| !reserved.contains(&&*x.0) && !is_label(&x.0)) {
        let value = all.iter().find(|own| own.0 == name).map_or(&Value::Null, |own| &own.1);
        assert!(map.members(name).last().unwrap().is(value), "{name} is {value:?}");
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(loaded) = read(bytes, Format::NodeLink) else { return };
    let Some(Ok(top)) = plain_text(bytes).map(serde_json::from_str::<Json>) else { return };
    let nodes = lists(&top, &["nodes"]).next().expect("a list of nodes");
    let edges: Vec<_> = lists(&top, &["edges", "links"]).flatten().collect();
    let object = loaded.object;
    assert_eq!((object.node_count(), object.arc_count()), (nodes.len(), edges.len()));
    if top.members("graph").any(|graph| graph.members("subgrep").next().is_some()) {
        return;
    }
    for (node, map) in object.nodes().zip(nodes) {
        let id = map.members("id").next().filter(|id| !id.is(&Value::Null));
        assert!(id.is_none_or(|id| id.is(&node.key())), "{node:?} is not {id:?}");
        check_properties(map, &["id"], node.properties());
    }
    for (arc, map) in object.arcs().zip(edges) {
        for (end, name, other) in [(arc.source(), "source", "from"), (arc.target(), "target", "to")]
        {
            let id = map.members(name).chain(map.members(other)).next().expect("an end");
            if let Json::Scalar(id @ (Value::Int(_) | Value::Text(_))) = id {
                assert_eq!(end.key(), *id);
            }
        }
        check_properties(map, &["id", "source", "target", "from", "to"], arc.properties());
    }
});
