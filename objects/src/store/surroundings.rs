//! A one-word summary of the labels next to each node, which rules out most candidates of a
//! labelled schema without reading their arcs.

use super::{Array, Store, Symbol};

/// With fewer classes nearly every node has them all next to it.
const MIN_CLASSES: usize = 8;
/// With fewer arcs for each node, reading them is as quick, and the words would be a large share
/// of the memory.
const MIN_ARCS_PER_NODE: usize = 2;

fn label_bits(labels: &[Symbol]) -> u64 {
    labels.iter().fold(0, |bits, label| bits | 1 << (label.0 % 64))
}

/// The word of each node, or nothing where the summary does not pay.
pub(super) fn summarise(store: &Store) -> Array<u64> {
    if store.class_count() < MIN_CLASSES
        || store.arc_count() < store.node_count() * MIN_ARCS_PER_NODE
    {
        return Array::default();
    }
    let classes: Vec<u64> =
        (0..store.class_count() as u32).map(|class| store.class_bits(class)).collect();
    let around = |node| {
        let neighbours =
            store.outgoing.neighbours(node).iter().chain(store.incoming.neighbours(node));
        neighbours.fold(0, |bits, &neighbour| bits | classes[store.class(neighbour) as usize])
    };
    (0..store.node_count() as u32).map(around).collect()
}

impl Store {
    /// The bits that a node of `class` sets in the words of its neighbours.
    #[inline]
    pub fn class_bits(&self, class: u32) -> u64 {
        label_bits(self.class_labels(class))
    }

    /// Whether the neighbours of `node`, in either direction, may have all these bits between them.
    #[inline]
    pub fn may_be_surrounded_by(&self, node: u32, bits: u64) -> bool {
        self.surroundings.get(node as usize).is_none_or(|word| word & bits == bits)
    }
}
