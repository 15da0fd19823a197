//! An object as nested JSON: the reverse of reading JSON as a tree.

use std::borrow::Cow;
use std::io::{self, Write};

use super::forest::{self, Forest, by_name, is_leaf, spare_name};
use super::json::{Json, Style};
use super::{Losses, flat};
use crate::{ArcRef, NodeRef, Object, Step, Symbol, Value};

enum Item<'a> {
    /// With the name that it stands under.
    Node(NodeRef<'a>, Option<&'a str>),
    Value(Value),
    Array(Vec<Item<'a>>),
    Map(Vec<(Cow<'a, str>, Item<'a>)>),
}

struct Writer<'a> {
    forest: Forest<'a>,
    losses: &'a Losses,
    names: Vec<&'a str>,
    /// Whether the object is one JSON document, so that its paths are pointers into what is written.
    has_pointers: bool,
    /// The members for a node's key, labels and value.
    spare: [String; 3],
}

pub(super) fn write(object: &Object, out: &mut dyn Write, losses: &Losses) -> io::Result<()> {
    let store = object.store();
    let has_pointers = matches!(store.roots(), &[root] if store.path(root).is_some_and(|path| path.is_empty()))
        && (0..store.node_count() as u32).all(|node| store.steps.get(node).is_some());
    let forest = Forest::new(object, |id| id.into(), |_| !has_pointers, losses);
    forest.note_losses(losses);
    let spare = ["id", "label", "value"].map(|name| spare_name(object, name, |_| false));
    let writer = Writer { forest, losses, names: flat::names(store, losses), has_pointers, spare };

    let (mut json, mut next) = (Json { out, object }, Some(writer.top()));
    // For each open array or map: the entries that are left, its closing bracket, and whether it is empty so far.
    let mut open = Vec::new();
    loop {
        match next.take() {
            Some(Item::Node(node, name)) => {
                next = Some(writer.node(node, name));
                continue;
            }
            Some(Item::Value(value)) => {
                writer.note_type(&value);
                json.value(&value, Style::Plain)?;
            }
            Some(Item::Array(items)) => {
                json.raw("[")?;
                open.push((
                    Vec::from_iter(items.into_iter().map(|item| (None, item))).into_iter(),
                    "]",
                    true,
                ));
            }
            Some(Item::Map(members)) => {
                json.raw("{")?;
                open.push((
                    Vec::from_iter(members.into_iter().map(|own| (Some(own.0), own.1))).into_iter(),
                    "}",
                    true,
                ));
            }
            None => {}
        }
        let depth = open.len();
        let Some((entries, close, is_empty)) = open.last_mut() else { return json.raw("\n") };
        if let Some((name, item)) = entries.next() {
            json.raw(if std::mem::take(is_empty) { "" } else { "," })?;
            json.raw(forest::indent(depth))?;
            name.iter().try_for_each(|name| json.name(name).and_then(|()| json.raw(" ")))?;
            next = Some(item);
        } else {
            json.raw(if *is_empty { "" } else { forest::indent(depth - 1) })?;
            json.raw(close)?;
            open.pop();
        }
    }
}

impl<'a> Writer<'a> {
    fn name(&self, symbol: Option<Symbol>) -> &'a str {
        symbol.map_or("item", |symbol| self.names[symbol.0 as usize])
    }

    /// A lone root without a label is the whole. Other roots stand under their labels.
    fn top(&self) -> Item<'a> {
        let label = |node: NodeRef<'_>| node.object.store().node_labels(node.id.0).first().copied();
        match self.forest.roots[..] {
            [root] if label(root).is_none() || self.has_pointers => Item::Node(root, None),
            [root] if root.object.store().steps.get(root.id.0).is_some() => Item::Map(vec![(
                self.name(label(root)).into(),
                Item::Node(root, root.labels().next()),
            )]),
            _ => {
                let roots = self.forest.roots.iter().map(|&root| {
                    (self.name(label(root)).into(), Item::Node(root, root.labels().next()))
                });
                Item::Map(
                    by_name(roots)
                        .into_iter()
                        .map(|(name, items)| (name, Item::Array(items)))
                        .collect(),
                )
            }
        }
    }

    fn end(&self, arc: ArcRef<'a>) -> Item<'a> {
        if self.forest.holds(arc) {
            return Item::Node(arc.target(), arc.label());
        }
        let pointer = || {
            format!(
                "#{}",
                arc.object.store().path(arc.target().id.0).unwrap_or_default().replace('%', "%25")
            )
        };
        let id = self.forest.id(arc.target()).unwrap_or_else(pointer);
        self.losses.note("an arc to a node that is written elsewhere becomes a `$ref`", &id);
        Item::Map(vec![("$ref".into(), Item::Value(id.into()))])
    }

    fn node(&self, node: NodeRef<'a>, name: Option<&str>) -> Item<'a> {
        let (store, id) = (node.object.store(), self.forest.id(node));
        // The labels of a node in a document are the names that it stands under.
        let has_labels = !self.has_pointers && node.labels().any(|label| Some(label) != name);
        if is_leaf(node) && (id.is_none() || node.incoming().len() == 1 && name.is_some()) {
            if id.is_some() || has_labels {
                self.losses.note("a plain value loses its key and its own labels", node.value());
            }
            return Item::Value(node.value());
        }
        let arcs = self.forest.arcs(node);
        let step = |arc: &ArcRef<'_>| {
            store.steps.get(arc.target().id.0).filter(|own| own.parent() == Some(node.id))
        };
        let has_only_items = arcs.iter().all(|arc| {
            arc.label() == Some("item")
                && !matches!(
                    step(arc),
                    Some(
                        Step::Member(_)
                            | Step::MemberItem(..)
                            | Step::Element(..)
                            | Step::Attribute(..)
                    )
                )
        });
        // Each with whether it was in an array. An empty array has no item.
        let mut members = Vec::<(Cow<'a, str>, _)>::new();
        let labels = has_labels.then(|| match Vec::from_iter(node.labels())[..] {
            [only] => Value::from(only),
            ref several => several.to_vec().into(),
        });
        let id = id
            .map(|id| Some(node.key()).filter(|key| *flat::spell(key) == id).unwrap_or(id.into()));
        for (name, value) in self.spare.iter().zip([id, labels, node.own_value()]) {
            members.extend(value.map(|value| {
                self.losses
                    .note("the keys, labels and values of nodes with members become members", name);
                (name.clone().into(), (Some(Item::Value(value)), false))
            }));
        }
        members.extend(store.properties_of_node(node.id.0).map(|(name, value)| {
            (self.name(Some(name)).into(), (Some(Item::Value(value)), false))
        }));
        let empty: Vec<_> = store.steps.empty_arrays(node.id.0).collect();
        let is_array =
            if arcs.is_empty() { empty == [None] } else { empty.is_empty() && has_only_items };
        if members.is_empty() && is_array {
            return Item::Array(arcs.into_iter().map(|arc| self.end(arc)).collect());
        }
        members.extend(arcs.into_iter().map(|arc| {
            (
                self.name(store.arc_label(arc.id.0)).into(),
                (Some(self.end(arc)), matches!(step(&arc), Some(Step::MemberItem(..)))),
            )
        }));
        members.extend(
            empty.into_iter().flatten().map(|name| (self.name(Some(name)).into(), (None, true))),
        );
        let member = |(name, items): (_, Vec<(Option<Item<'a>>, bool)>)| {
            let is_array = items.len() > 1 || items[0].1;
            let mut items: Vec<_> = items.into_iter().filter_map(|own| own.0).collect();
            (name, items.pop_if(|_| !is_array).unwrap_or(Item::Array(items)))
        };
        Item::Map(by_name(members.into_iter()).into_iter().map(member).collect())
    }

    fn note_type(&self, value: &Value) {
        match value {
            Value::List(list) => list.iter().for_each(|member| self.note_type(member)),
            Value::Map(map) => map.iter().for_each(|member| self.note_type(member.1)),
            Value::Untyped(_) if value.to_number().is_some() || value.as_bool().is_some() => {
                self.losses.note(
                    "untyped text becomes a string, also where it reads as a number or boolean",
                    value,
                );
            }
            Value::Temporal(_) => self.losses.note("dates and times become strings", value),
            Value::Float(float) if !float.is_finite() => {
                self.losses.note("floats that are not finite become strings", value)
            }
            _ => {}
        }
    }
}
