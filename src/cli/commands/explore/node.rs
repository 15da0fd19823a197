//! One node: its content, its place in the file, and its neighbours.

use serde::Deserialize;
use serde_json::{Value as Json, json};
use subgrep::{ArcRef, NodeId, NodeRef, Object};

use super::cell;
use super::routes::Refusal;

const PAGE: usize = 200;

#[derive(Deserialize)]
pub struct Request {
    node: u32,
    /// How many neighbours on each side the page has already.
    #[serde(default)]
    offset: usize,
}

pub fn describe(object: &Object, request: &Request) -> Result<Json, Refusal> {
    if request.node as usize >= object.node_count() {
        return Err(Refusal::bad("there is no such node"));
    }
    let node = object.node(NodeId::from_raw(request.node));
    let source = node.position().map(|position| {
        let excerpt = node.excerpt().map(|own| {
            [own.text[..own.span.start].to_owned(), own.text[own.span.start..].to_owned()]
        });
        json!({ "place": position.to_string(), "line": position.line, "excerpt": excerpt })
    });
    let properties = node
        .properties()
        .take(PAGE)
        .map(|(name, value)| (cell::clip(name), cell::of(&value, object)));
    Ok(json!({
        "cell": cell::node(node),
        "key": cell::text(&node.key(), object),
        "properties": properties.collect::<Vec<_>>(),
        "source": source,
        "outgoing": side(node.outgoing().collect(), ArcRef::target, request.offset),
        "incoming": side(node.incoming().collect(), ArcRef::source, request.offset),
    }))
}

/// In the order of the file.
fn side<'a>(mut arcs: Vec<ArcRef<'a>>, far: fn(ArcRef<'a>) -> NodeRef<'a>, offset: usize) -> Json {
    arcs.sort_unstable_by_key(|arc| arc.id());
    let describe = |&arc: &ArcRef<'a>| {
        let properties = arc
            .properties()
            .take(4)
            .map(|(name, value)| format!("{name}: {}", cell::text(&value, arc.object())));
        json!({
            "label": arc.label().map(cell::clip),
            "note": cell::clip(&properties.collect::<Vec<_>>().join(", ")),
            "end": cell::node(far(arc)),
            "isValue": far(arc).own_value().is_some(),
        })
    };
    json!({ "count": arcs.len(), "arcs": arcs.iter().skip(offset).take(PAGE).map(describe).collect::<Vec<_>>() })
}
