//! Giving fields to an element, for the readers that treat nodes and arcs alike.

use super::VALUE_FIELD;
use crate::{ArcId, Builder, NodeId, Symbol, Value};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    Node(NodeId),
    Arc(ArcId),
}

/// The name of a field.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slot {
    pub name: Symbol,
    is_value: bool,
}

impl Slot {
    pub fn new(name: &str, builder: &mut Builder) -> Self {
        Self { name: builder.symbol(name), is_value: name == VALUE_FIELD }
    }

    /// For a table whose names mean nothing special.
    pub fn property(name: &str, builder: &mut Builder) -> Self {
        Self { name: builder.symbol(name), is_value: false }
    }
}

impl Owner {
    #[inline]
    pub fn put(self, builder: &mut Builder, slot: Slot, value: Value) {
        match self {
            Self::Node(node) if slot.is_value => builder.set_value(node, value),
            Self::Node(node) => builder.put_property(node, slot.name, value),
            Self::Arc(arc) => builder.put_arc_property(arc, slot.name, value),
        }
    }

    #[inline]
    pub fn put_text(self, builder: &mut Builder, slot: Slot, text: &str, untyped: bool) {
        match self {
            Self::Node(node) if slot.is_value => builder.set_text_value(node, text, untyped),
            Self::Node(node) => builder.put_text_property(node, slot.name, text, untyped),
            Self::Arc(arc) => builder.put_arc_text_property(arc, slot.name, text, untyped),
        }
    }

    pub fn put_labels(self, builder: &mut Builder, text: &str) {
        // An arc has one label, and so its colons are part of that.
        let is_whole = matches!(self, Self::Arc(_)) && split_labels(text).count() > 1;
        let whole = is_whole.then(|| text.trim_ascii());
        for name in whole.into_iter().chain(split_labels(text).filter(|_| !is_whole)) {
            let label = builder.symbol(name);
            match self {
                Self::Node(node) => builder.add_label(node, label),
                Self::Arc(arc) => builder.set_arc_label(arc, label),
            }
        }
    }
}

/// Neo4j writes several labels as `:A:B`. Text such as `::std::vector` or `:-)` is one label.
pub(crate) fn split_labels(text: &str) -> impl Iterator<Item = &str> {
    let is_list = |rest: &&str| match rest.split_once(':') {
        Some(_) => rest.split(':').all(|name| !name.is_empty()),
        None => rest.chars().next().is_none_or(|first| first.is_alphanumeric() || first == '_'),
    };
    let several = text.trim_ascii().strip_prefix(':').filter(is_list);
    let names = several.unwrap_or(text.trim_ascii()).split(move |c| several.is_some() && c == ':');
    names.filter(|name| !name.is_empty())
}
