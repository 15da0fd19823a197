//! The pieces of a pattern that follows a label path.

use itertools::Itertools;
use subgrep_objects::lexical::{QuotedName, QuotedText};
use subgrep_objects::store::Store;
use subgrep_objects::{NodeId, Object, Symbol};
use subgrep_schemata::guide::Label;

/// Whether a query can tell this name from those in other namespaces.
pub fn is_writable(store: &Store, symbol: Symbol) -> bool {
    store.resolve(store.unambiguous(symbol)).symbols() == [symbol]
}

/// What stands in the brackets of an arc, after its name.
pub fn arc_label(store: &Store, label: Label) -> String {
    match label {
        Label::Named(symbol) => format!(":{}", QuotedName(store.unambiguous(symbol))),
        Label::Missing => ":!%".into(),
        Label::Any => String::new(),
    }
}

/// A node called `name` that matches just a target set, by one of the labels that all its `count`
/// nodes have.
pub fn by_label(
    store: &Store,
    name: &str,
    count: usize,
    mut shared: impl Iterator<Item = Symbol>,
) -> Option<String> {
    let size = |label| {
        store.classes_with(label).iter().map(|&own| store.class_nodes(own).len()).sum::<usize>()
    };
    let label = shared.find(|&label| size(label) == count && is_writable(store, label))?;
    Some(format!("({name}:{})", QuotedName(store.unambiguous(label))))
}

/// A node that matches what the virtual root leads to by `label`.
pub fn entrance(store: &Store, name: &str, label: Label) -> String {
    match label {
        Label::Named(_) => format!("({name}{})", arc_label(store, label)),
        _ => format!("({name}:!% WHERE typeOf({name}) = 'node')"),
    }
}

/// A node that matches the roots of the documents.
pub fn root(object: &Object, name: &str) -> String {
    let roots = object.store().roots().iter().map(|&root| object.node(NodeId::from_raw(root)));
    if roots.clone().all(|root| root.incoming().len() == 0) {
        return format!("({name} WHERE NOT ()-->({name}))");
    }
    let keys = roots.map(|root| QuotedText(&root.key().to_string()).to_string()).join(", ");
    format!("({name} WHERE id({name}) IN [{keys}])")
}

/// Reads a property of a node. Where that is missing, `n.name` would follow the arcs of that name.
pub fn property(store: &Store, node: &str, symbol: Symbol) -> String {
    let name = QuotedName(store.unambiguous(symbol));
    match store.arc_count_with(symbol) {
        0 => format!("{node}.{name}"),
        _ => format!("properties({node}).{name}"),
    }
}
