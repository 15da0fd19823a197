//! GraphML gives the nodes, edges and data that roxmltree sees in it.

#![no_main]

use roxmltree::{Document, Node};
use subgrep::{Format, Value};
use subgrep_fuzz::reading::{plain_text, read};

fn is(node: Node<'_, '_>, name: &str) -> bool {
    node.is_element() && node.tag_name().name() == name
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|x| x.name() == name && x.namespace().is_none()).map(|x| x.value())
}

/// The keys, nodes and edges of a graph and of those nested in it, in order.
fn gather<'a, 'i>(parent: Node<'a, 'i>, is_graph: bool, found: &mut Vec<Node<'a, 'i>>) {
    for child in parent.children() {
        if is(child, "graph") {
            gather(child, true, found);
        } else if is_graph && is(child, "key") {
            found.push(child);
        } else if is_graph && (is(child, "node") || is(child, "edge")) {
            found.push(child);
            gather(child, false, found);
        }
    }
}

/// The last data of an element is a property, of the type that its key states.
fn check_data(element: Node<'_, '_>, keys: &[Node<'_, '_>], get: impl Fn(&str) -> Value) {
    let Some(data) = element.children().rfind(|&child| is(child, "data")) else { return };
    let id = attribute(data, "key").expect("a key");
    let key = keys.iter().rfind(|key| attribute(**key, "id") == Some(id));
    let stated = |name| key.and_then(|&key| attribute(key, name));
    let name = stated("attr.name").unwrap_or(id);
    let is_label = name.to_lowercase().contains("label") || name == ":TYPE";
    let is_plain = data.children().count() == 1 && !element.descendants().any(|x| is(x, "key"));
    let text = data.text().filter(|text| is_plain && !is_label && !text.is_empty());
    match (text, stated("attr.type").filter(|_| stated("attr.list").is_none())) {
        (Some(text), None | Some("string")) => assert_eq!(get(name).as_str(), Some(text)),
        (Some(text), Some("int" | "long")) => {
            assert_eq!(get(name).as_i64(), text.trim_ascii().parse().ok());
        }
        _ => {}
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(loaded) = read(bytes, Format::GraphMl) else { return };
    // roxmltree reads line ends beside references in its own way.
    let text = plain_text(bytes).filter(|text| !(text.contains('\r') && text.contains('&')));
    let Some(Ok(document)) = text.map(Document::parse) else { return };
    let (object, mut found, mut keys) = (loaded.object, Vec::new(), Vec::new());
    gather(document.root_element(), true, &mut found);
    let (mut nodes, mut arcs) = (0, object.arcs());
    for element in found {
        if is(element, "key") {
            keys.push(element);
        } else if is(element, "node") {
            let node = object.find(attribute(element, "id")).expect("a node for each id");
            check_data(element, &keys, |name| node.get(name));
            nodes += 1;
        } else {
            let arc = arcs.next().expect("an arc for each edge");
            assert_eq!(arc.source().key().as_str(), attribute(element, "source"));
            assert_eq!(arc.target().key().as_str(), attribute(element, "target"));
            check_data(element, &keys, |name| arc.get(name));
        }
    }
    assert_eq!((nodes, arcs.len()), (object.node_count(), 0));
});
