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
        for name in split_labels(text) {
            let label = builder.symbol(name);
            match self {
                Self::Node(node) => builder.add_label(node, label),
                Self::Arc(arc) => builder.set_arc_label(arc, label),
            }
        }
    }
}

/// Neo4j writes several labels as `:A:B`.
pub(crate) fn split_labels(text: &str) -> impl Iterator<Item = &str> {
    let several = text.trim_ascii().strip_prefix(':');
    let names = several.unwrap_or(text.trim_ascii()).split(move |c| several.is_some() && c == ':');
    names.filter(|name| !name.is_empty())
}
