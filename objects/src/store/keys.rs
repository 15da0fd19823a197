//! The keys that a file gives its nodes, and the indexes that find a node by key.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::index::ValueIndex;
use super::{Arena, Cell, Column};
use crate::Value;
use crate::snapshot::stored;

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
    fn hash(self, hasher: &RandomState) -> u64 {
        match self {
            Self::Text(text) => hasher.hash_one(text),
            Self::Other(value) => hasher.hash_one(value),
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
    /// For a builder. Made on first use, with one node for each key. Nodes that share a key would make insertion quadratic.
    exact: OnceLock<HashTable<u32>>,
    hasher: RandomState,
    similar: ValueIndex,
}

stored!(Keys { column, similar, ..Self::default() });

impl Keys {
    #[inline]
    pub fn get(&self, node: u32) -> Cell {
        self.column.get(node)
    }

    #[inline]
    pub fn set(&mut self, node: u32, cell: Cell, arena: &Arena) {
        let old = self.get(node);
        (self.len..node).for_each(|gap| self.column.set(gap, Cell::default()));
        self.len = self.len.max(node + 1);
        self.column.set(node, cell);
        if let Some(mut table) = self.exact.take() {
            if let Ok(entry) = table.find_entry(self.hash(old, arena), |&other| other == node) {
                entry.remove();
            }
            self.enter(&mut table, node, arena);
            self.exact = table.into();
        }
    }

    /// A node with exactly this key: text finds text, and a number finds a number.
    pub fn find(&self, key: Key<'_>, arena: &Arena) -> Option<u32> {
        let table = self.exact.get_or_init(|| {
            let mut table = HashTable::new();
            self.column.iter().for_each(|(node, _)| self.enter(&mut table, node, arena));
            table
        });
        table.find(key.hash(&self.hasher), |&node| key.is(self.get(node), arena)).copied()
    }

    /// Builds the index for queries now, so that the first one that starts at a key is as quick as
    /// the rest.
    pub fn seal(&mut self, arena: &Arena) {
        let is_number = |(node, cell): (u32, Cell)| matches!(arena.load(cell), Value::Int(key) if key == i64::from(node));
        // A node is found by its number anyway.
        let column =
            if self.column.iter().all(is_number) { &Column::default() } else { &self.column };
        self.similar.entries(column, arena);
        self.exact.take();
    }

    /// Drops the index, which is made again when it is needed.
    pub fn forget(&mut self) {
        self.similar = ValueIndex::default();
    }

    /// Every node whose key `=` may find equal to `key`, and perhaps a few more. Only for a
    /// finished object.
    pub fn similar(&self, key: &Value, arena: &Arena) -> impl Iterator<Item = u32> + use<'_> {
        self.similar.find(&self.column, arena, key)
    }

    fn enter(&self, table: &mut HashTable<u32>, node: u32, arena: &Arena) {
        let (cell, rehash) = (self.get(node), |&other: &u32| self.hash(self.get(other), arena));
        if !cell.is_null() {
            with_key(cell, arena, |key| {
                let is_same = |&other: &u32| key.is(self.get(other), arena);
                table.entry(key.hash(&self.hasher), is_same, rehash).or_insert(node);
            });
        }
    }

    fn hash(&self, cell: Cell, arena: &Arena) -> u64 {
        with_key(cell, arena, |key| key.hash(&self.hasher))
    }
}

fn with_key<T>(cell: Cell, arena: &Arena, then: impl FnOnce(Key<'_>) -> T) -> T {
    match arena.text(cell) {
        Some(text) => then(Key::Text(text)),
        None => then(Key::Other(&arena.load(cell))),
    }
}
