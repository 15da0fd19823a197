//! What each node is as an element: its attributes and its children.

use std::borrow::Cow;

use foldhash::HashSet;

use super::names::{Name, clean};
use crate::write::forest::{self, Forest, by_name, is_leaf, spare_name};
use crate::write::{Losses, flat};
use crate::{NodeRef, Object, Step, Symbol, Value};

/// A node, with the label that it is named by.
pub(super) type Child<'a> = (NodeRef<'a>, Option<Symbol>);

pub(super) struct Attribute<'a> {
    pub name: Name<'a>,
    pub text: String,
    /// `ID` or `IDREFS`, if the DTD must say so.
    pub declared: Option<&'static str>,
}

pub(super) struct Element<'a> {
    pub name: Name<'a>,
    pub attributes: Vec<Attribute<'a>>,
    pub children: Vec<Child<'a>>,
}

pub(super) struct Plan<'a> {
    pub forest: Forest<'a>,
    names: Vec<Option<Name<'a>>>,
    /// The attributes for a node's key and its other labels.
    spare: [String; 2],
}

/// The text of a value.
pub(super) fn text(value: Value, object: &Object, losses: &Losses) -> String {
    if value.is_scalar() && value.as_str().is_none() {
        losses.note("numbers, booleans, times and null become untyped text", &value);
    }
    if value.is_null() {
        String::new()
    } else {
        flat::spell(&flat::flatten(value, object, losses)).into()
    }
}

impl<'a> Plan<'a> {
    pub fn new(object: &'a Object, losses: &Losses) -> Self {
        let store = object.store();
        // Spaces separate the ids in a list.
        let forest = Forest::new(
            object,
            |id| if id.contains(char::is_whitespace) { "".into() } else { clean(id) },
            |_| true,
            losses,
        );
        forest.note_losses(losses);
        let is_used = |&symbol: &Symbol| {
            store.arc_count_with(symbol) > 0
                || !store.classes_with(symbol).is_empty()
                || store.is_node_property(symbol)
        };
        let names: Vec<_> = store
            .symbols()
            .map(|symbol| is_used(&symbol).then(|| Name::of(store, symbol, losses)))
            .collect();
        let is_written = |name: &str| names.iter().flatten().any(|own| own.written == name);
        let spare = ["id", "label"].map(|name| spare_name(object, name, is_written));
        Self { forest, names, spare }
    }

    fn name(&self, symbol: Option<Symbol>) -> Name<'a> {
        symbol.and_then(|own| self.names[own.0 as usize].clone()).unwrap_or(Name::plain("item"))
    }

    pub fn element(&self, (node, label): Child<'a>, losses: &Losses) -> Element<'a> {
        let (object, store) = (node.object, node.object.store());
        let (mut attributes, mut children, mut taken) =
            (Vec::new(), Vec::new(), HashSet::<Cow<'_, str>>::default());
        let mut add = |mut name: Name<'a>, text, declared| {
            // The default namespace does not reach attributes.
            name.namespace = if name.prefix().is_empty() { "" } else { name.namespace };
            while !taken.insert(name.written.clone()) {
                losses.note("a second attribute of one name gets a `_`", &name.written);
                name.written.to_mut().push('_');
            }
            attributes.push(Attribute { name, text, declared });
        };
        for (name, value) in store.properties_of_node(node.id.0) {
            add(self.name(Some(name)), text(value, object, losses), None);
        }
        let is_attribute = |leaf: NodeRef<'_>, label| {
            matches!(store.steps.get(leaf.id.0), Some(Step::Attribute(..)))
                || store.outgoing().run(node.id.0, label).arcs.len() == 1
        };
        let mut references = Vec::new();
        for arc in self.forest.arcs(node) {
            let (target, label) = (arc.target(), store.arc_label(arc.id.0));
            let is_bare = is_leaf(target)
                && target.labels().len() == 0
                && forest::telling_key(target).is_none();
            if !self.forest.holds(arc) {
                references.push((
                    self.name(label).written,
                    (label, self.forest.id(target).unwrap_or_default()),
                ));
            } else if is_bare && is_attribute(target, label) {
                add(self.name(label), text(target.value(), object, losses), None);
            } else {
                children.push((target, label));
            }
        }
        for (_, ends) in by_name(references.into_iter()) {
            let ids: Vec<_> = ends.iter().map(|own| own.1.as_str()).collect();
            add(self.name(ends[0].0), ids.join(" "), Some("IDREFS"));
        }
        if store.node_labels(node.id.0).iter().any(|&own| Some(own) != label) {
            let labels = Vec::from_iter(node.labels()).join(" ");
            losses.note("labels other than the name of the element become an attribute", &labels);
            add(Name::plain(self.spare[1].clone()), labels, None);
        }
        if let Some(id) = self.forest.id(node) {
            // An element that was read from XML already has the attribute.
            let is_id = |own: &&mut Attribute<'_>| {
                own.declared.is_none() && own.text == id && store.steps.get(node.id.0).is_some()
            };
            match attributes.iter_mut().find(is_id) {
                Some(own) => own.declared = Some("ID"),
                None => attributes.insert(
                    0,
                    Attribute {
                        name: Name::plain(self.spare[0].clone()),
                        text: id,
                        declared: Some("ID"),
                    },
                ),
            }
        }
        Element { name: self.name(label), attributes, children }
    }
}
