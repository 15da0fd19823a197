//! Values as the page shows them.

use serde_json::{Value as Json, json};
use subgrep::{NodeRef, Object, Value};
use subgrep_objects::Step;

use crate::output::Described;

/// A longer text is cut, and ends in `…`. A download has it whole.
const MAX_TEXT: usize = 1000;
const MAX_MEMBERS: usize = 12;
/// The fields that most often say what a node is.
const TITLES: [&str; 7] = ["name", "title", "label", "code", "sku", "key", "id"];

pub fn clip(text: &str) -> String {
    subgrep_objects::terminal::clipped(text, MAX_TEXT)
}

pub fn text(value: &Value, object: &Object) -> String {
    value.as_str().map_or_else(|| clip(&Described(value, object).to_string()), clip)
}

pub fn node(node: NodeRef<'_>) -> Json {
    let first =
        |value: Value| value.as_list().map_or(Some(value.clone()), |list| list.first().cloned());
    let fields = TITLES.iter().filter_map(|name| first(node.get(name)));
    let title =
        [node.value()].into_iter().chain(fields).find(|own| own.is_scalar() && !own.is_null());
    let mut labels: Vec<_> = node.labels().take(MAX_MEMBERS).map(clip).collect();
    let title = match (title, node.object().store().step(node.id().raw())) {
        (Some(title), _) => text(&title, node.object()),
        (None, Some(Step::MemberItem(_, at) | Step::Item(_, at) | Step::Element(_, at @ 1..))) => {
            format!("#{at}")
        }
        (None, Some(_)) => labels.pop().unwrap_or_else(|| "(root)".into()),
        (None, None) => text(&node.key(), node.object()),
    };
    json!({ "type": "node", "text": title, "node": node.id().index(), "labels": labels })
}

pub fn of(value: &Value, object: &Object) -> Json {
    let list = |members: Vec<Json>, len: usize| json!({ "type": "list", "text": "", "members": members, "more": len.saturating_sub(MAX_MEMBERS) });
    match value {
        Value::Node(id) => node(object.node(*id)),
        Value::Path(path) => list(
            path.nodes().iter().take(MAX_MEMBERS).map(|&id| node(object.node(id))).collect(),
            path.nodes().len(),
        ),
        Value::List(all)
            if !all.is_empty()
                && all.iter().take(MAX_MEMBERS).all(|own| own.as_list().is_none()) =>
        {
            list(all.iter().take(MAX_MEMBERS).map(|own| of(own, object)).collect(), all.len())
        }
        _ => json!({ "type": value.clone().typed().type_name(), "text": text(value, object) }),
    }
}
