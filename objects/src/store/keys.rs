//! The keys that a file gives its nodes, and the table that finds a node by key.

use hashbrown::HashTable;

use super::column::{Arena, Cell, Column};
use crate::Value;

/// A key as a caller holds it. Text is borrowed, so that a lookup allocates nothing.
#[derive(Clone, Copy)]
pub(crate) enum Key<'a> {
    Text(&'a str),
    Other(&'a Value),
}

impl<'a> From<&'a Value> for Key<'a> {
    fn from(value: &'a Value) -> Self {
        value.as_str().map_or(Self::Other(value), Self::Text)
    }
}

impl Key<'_> {
    fn hash(self) -> u64 {
        match self {
            Self::Text(text) => Value::index_hash_of_text(text),
            Self::Other(value) => value.index_hash(),
        }
    }

    fn is(self, cell: Cell, arena: &Arena) -> bool {
        match self {
            Self::Text(text) => arena.text(cell) == Some(text),
            Self::Other(value) => arena.load(cell) == *value,
        }
    }
}

#[derive(Default)]
pub(crate) struct Keys {
    /// By node; null where a node has no key of its own.
    column: Column,
    /// How many cells `column` has. It is padded, so that it can be read while it is built.
    len: u32,
    table: HashTable<u32>,
}

impl Keys {
    #[inline]
    pub fn get(&self, node: u32) -> Cell {
        self.column.get(node)
    }

    pub fn set(&mut self, node: u32, cell: Cell, arena: &Arena) {
        if node < self.len && !self.get(node).is_null() {
            let old = arena.index_hash(self.get(node));
            if let Ok(entry) = self.table.find_entry(old, |&other| other == node) {
                entry.remove();
            }
        }
        (self.len..node).for_each(|gap| self.column.set(gap, Cell::default()));
        self.len = self.len.max(node + 1);
        self.column.set(node, cell);
        if !cell.is_null() {
            let rehash = |&other: &u32| arena.index_hash(self.column.get(other));
            self.table.insert_unique(arena.index_hash(cell), node, rehash);
        }
    }

    /// A node with exactly this key: text finds text, and a number finds a number.
    pub fn find(&self, key: Key<'_>, arena: &Arena) -> Option<u32> {
        self.table.find(key.hash(), |&node| key.is(self.get(node), arena)).copied()
    }

    /// Every node whose key `=` may find equal to `key`, and perhaps a few more.
    pub fn similar(&self, key: &Value) -> impl Iterator<Item = u32> {
        self.table.iter_hash(key.index_hash()).copied()
    }
}
