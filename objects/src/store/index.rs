//! Indexes that seed a search. Each is built on first use and then kept.
//!
//! A lookup gives a sorted superset of the nodes asked for; the caller tests each one.

use std::hash::Hash;
use std::sync::{Arc, OnceLock, RwLock};

use foldhash::HashMap;

use super::{Arena, Array, Cell, Column, Name, Store, Symbol};
use crate::Value;
use crate::snapshot::stored;

/// The nodes of a column sorted by the hash of their value: hash in the high half, node in the low.
#[derive(Default)]
pub(crate) struct ValueIndex {
    entries: OnceLock<Array<u64>>,
}

stored!(ValueIndex { entries });

impl ValueIndex {
    pub(super) fn entries(&self, column: &Column, arena: &Arena) -> &Array<u64> {
        self.entries.get_or_init(|| enter(column.iter(), arena))
    }

    pub(super) fn find(
        &self,
        column: &Column,
        arena: &Arena,
        value: &Value,
    ) -> impl Iterator<Item = u32> + use<'_> {
        find(self.entries(column, arena), value)
    }
}

fn enter(cells: impl Iterator<Item = (u32, Cell)>, arena: &Arena) -> Array<u64> {
    let mut entries = Vec::with_capacity(cells.size_hint().1.unwrap_or(0));
    for (node, cell) in cells {
        arena.index_hashes(cell, |hash| entries.push(hash >> 32 << 32 | u64::from(node)));
    }
    entries.shrink_to_fit();
    entries.sort_unstable();
    entries.dedup();
    entries.into()
}

fn find<'a>(entries: &'a Array<u64>, value: &Value) -> impl Iterator<Item = u32> + use<'a> {
    let hash = value.index_hash() >> 32;
    let rest = entries.partition_point(|entry| entry >> 32 < hash)..entries.len();
    rest.map(|at| entries[at])
        .take_while(move |entry| entry >> 32 == hash)
        .map(|entry| entry as u32)
}

/// For an arc label, the sources of such arcs by the value of their targets. In a document that is
/// a small part of the work of indexing all values.
pub(crate) type FieldIndex = Cache<Symbol, Array<u64>>;

pub(crate) struct Cache<K, V: ?Sized>(RwLock<HashMap<K, Arc<OnceLock<Arc<V>>>>>);

impl<K, V: ?Sized> Default for Cache<K, V> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}

impl<K: Hash + Eq, V: ?Sized> Cache<K, V> {
    pub fn retain(&mut self, keep: impl Fn(&K) -> bool) {
        self.0.get_mut().into_iter().for_each(|map| map.retain(|key, _| keep(key)));
    }

    fn get(&self, key: K, build: impl FnOnce() -> Arc<V>) -> Arc<V> {
        let known = self.0.read().ok().and_then(|map| map.get(&key).cloned());
        let entry =
            known.or_else(|| Some(Arc::clone(self.0.write().ok()?.entry(key).or_default())));
        Arc::clone(entry.unwrap_or_default().get_or_init(build))
    }
}

/// For an arc label and a direction, the nodes at that end of such an arc.
pub(crate) type EndIndex = Cache<End, [u32]>;

/// An arc label, and whether the source is meant.
type End = (Symbol, bool);

impl Store {
    /// Builds the indexes on values that no query has asked for yet.
    pub(crate) fn build_indexes(&self) {
        self.value_index.entries(&self.values, &self.arena);
        for property in self.node_properties.all() {
            property.index.entries(&property.column, &self.arena);
        }
    }

    /// The nodes whose key may equal `key`.
    pub fn nodes_with_key(&self, key: &Value) -> Vec<u32> {
        let mut nodes: Vec<u32> = self.node_keys.similar(key, &self.arena).collect();
        if let Some(path) = key.as_str() {
            self.nodes_at_path(path, &mut nodes);
        }
        // A node without a key goes by its number.
        let number = key.as_f64().map(|number| number as u32);
        nodes.extend(number.filter(|&node| (node as usize) < self.node_count()));
        sorted(nodes)
    }

    /// The nodes whose value may equal `value`.
    pub fn nodes_with_value(&self, value: &Value) -> Vec<u32> {
        self.value_index.find(&self.values, &self.arena, value).collect()
    }

    /// The nodes for which `x.name` may equal the scalar `value`.
    pub fn nodes_with_field(&self, name: &Name, value: &Value) -> Vec<u32> {
        let mut nodes = Vec::new();
        for &symbol in name.symbols() {
            if let Some(property) = self.node_properties.property(symbol) {
                nodes.extend(property.index.find(&property.column, &self.arena, value));
            }
            if self.arc_count_with(symbol) == 0 {
                continue;
            }
            if self.value_index.entries.get().is_some() {
                for holder in self.nodes_with_value(value) {
                    nodes.extend(self.incoming.run(holder, Some(symbol)).neighbours);
                }
                continue;
            }
            let entries = self.field_index.get(symbol, || {
                let cells = self
                    .arcs_with(symbol)
                    .map(|arc| (self.sources[arc], self.values.get(self.targets[arc])));
                Arc::new(enter(cells.filter(|own| !own.1.is_null()), &self.arena))
            });
            nodes.extend(find(&entries, value));
        }
        sorted(nodes)
    }

    /// The sources, or else the targets, of the arcs with `label`.
    pub fn ends_of(&self, label: Symbol, sources: bool) -> Arc<[u32]> {
        let all = if sources { &self.sources } else { &self.targets };
        self.end_index.get((label, sources), || {
            sorted(self.arcs_with(label).map(|arc| all[arc]).collect()).into()
        })
    }

    fn arcs_with(&self, label: Symbol) -> impl Iterator<Item = usize> {
        self.arc_labels.places_of(Symbol::pack(Some(label))).into_iter()
    }
}

fn sorted(mut nodes: Vec<u32>) -> Vec<u32> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}
