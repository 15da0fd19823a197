//! Indexes that seed a search. Each is built on first use and then kept.
//!
//! A lookup gives a sorted superset of the nodes asked for; the caller tests each one.

use std::sync::{Arc, OnceLock, RwLock};

use foldhash::HashMap;

use super::column::{Arena, Column};
use super::{Name, Store, Symbol};
use crate::Value;

/// The nodes of a column sorted by the hash of their value: hash in the high half, node in the low.
#[derive(Default)]
pub(crate) struct ValueIndex(OnceLock<Vec<u64>>);

impl ValueIndex {
    pub(super) fn entries(&self, column: &Column, arena: &Arena) -> &[u64] {
        self.0.get_or_init(|| {
            let entry = |(node, cell)| arena.index_hash(cell) >> 32 << 32 | u64::from(node);
            let mut entries: Vec<u64> = column.iter().map(entry).collect();
            entries.sort_unstable();
            entries
        })
    }

    pub(super) fn find(
        &self,
        column: &Column,
        arena: &Arena,
        value: &Value,
    ) -> impl Iterator<Item = u32> + use<'_> {
        let entries = self.entries(column, arena);
        let hash = value.index_hash() >> 32;
        let rest = &entries[entries.partition_point(|entry| entry >> 32 < hash)..];
        rest.iter().take_while(move |&entry| entry >> 32 == hash).map(|&entry| entry as u32)
    }
}

/// For an arc label and a direction, the nodes at that end of such an arc.
#[derive(Default)]
pub(crate) struct EndIndex(RwLock<HashMap<End, Arc<[u32]>>>);

/// An arc label, and whether the source is meant.
type End = (Symbol, bool);

impl Store {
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
            if self.arc_count_with(symbol) > 0 {
                for holder in self.nodes_with_value(value) {
                    nodes.extend(self.incoming.run(holder, Some(symbol)).neighbours);
                }
            }
        }
        sorted(nodes)
    }

    /// The sources, or else the targets, of the arcs with `label`.
    pub fn ends_of(&self, label: Symbol, sources: bool) -> Arc<[u32]> {
        let index = &self.end_index.0;
        if let Some(ends) = index.read().ok().and_then(|map| map.get(&(label, sources)).cloned()) {
            return ends;
        }
        let (all, packed) =
            (if sources { &self.sources } else { &self.targets }, Symbol::pack(Some(label)));
        let arcs = (0..all.len()).filter(|&arc| self.arc_labels.get(arc) == packed);
        let ends: Arc<[u32]> = sorted(arcs.map(|arc| all[arc]).collect()).into();
        if let Ok(mut map) = index.write() {
            map.insert((label, sources), ends.clone());
        }
        ends
    }
}

fn sorted(mut nodes: Vec<u32>) -> Vec<u32> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}
