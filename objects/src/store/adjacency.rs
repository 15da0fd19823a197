//! The arcs at each node, in one direction.

use std::ops::Range;

use super::packed::Packed;
use super::{Groups, Symbol};

/// Compressed sparse rows, each sorted by label, then neighbour, then arc.
#[derive(Default)]
pub struct Adjacency {
    arcs: Groups,
    neighbours: Vec<u32>,
    labels: Packed,
}

/// Arcs with one label at one node, sorted by neighbour.
#[derive(Clone, Copy, Default)]
pub struct Run<'a> {
    /// The node at the far end of each arc.
    pub neighbours: &'a [u32],
    /// The arcs.
    pub arcs: &'a [u32],
}

impl<'a> Run<'a> {
    /// The arcs that lead to `neighbour`.
    #[inline]
    pub fn arcs_to(self, neighbour: u32) -> &'a [u32] {
        let start = self.neighbours.partition_point(|&other| other < neighbour);
        let len = self.neighbours[start..].iter().take_while(|&&other| other == neighbour).count();
        &self.arcs[start..start + len]
    }
}

impl Adjacency {
    /// Arc `i` joins `near[i]` to `far[i]`.
    pub(crate) fn new(node_count: usize, near: &[u32], far: &[u32], labels: &Packed) -> Self {
        let mut arcs = Groups::new(node_count, near.iter().copied().zip(0..));
        // Gathered in a loop of its own, where the cache misses overlap.
        let mut neighbours: Vec<u32> = arcs.members.iter().map(|&arc| far[arc as usize]).collect();
        let mut sorted_labels = Packed::default();
        arcs.members.iter().for_each(|&arc| sorted_labels.push(labels.get(arc as usize)));
        let mut row = Vec::new();
        for node in 0..node_count as u32 {
            let slots = arcs.range(node);
            let order = |slot: usize| (sorted_labels.get(slot), neighbours[slot]);
            if slots.clone().map(order).is_sorted() {
                continue;
            }
            row.clear();
            row.extend(slots.clone().map(|slot| {
                let (label, neighbour) = order(slot);
                (u64::from(label) << 32 | u64::from(neighbour), arcs.members[slot])
            }));
            row.sort_unstable();
            for (slot, &(key, arc)) in slots.zip(&row) {
                sorted_labels.set(slot, (key >> 32) as u32);
                (neighbours[slot], arcs.members[slot]) = (key as u32, arc);
            }
        }
        sorted_labels.shrink_to_fit();
        Self { arcs, neighbours, labels: sorted_labels }
    }

    /// The far ends of all arcs at `node`, sorted only within each label.
    #[inline]
    pub fn neighbours(&self, node: u32) -> &[u32] {
        &self.neighbours[self.arcs.range(node)]
    }

    /// All arcs at `node`, in the order of [`Adjacency::neighbours`].
    #[inline]
    pub fn arcs(&self, node: u32) -> &[u32] {
        self.arcs.get(node)
    }

    /// The arcs at `node` that have `label`.
    #[inline]
    pub fn run(&self, node: u32, label: Option<Symbol>) -> Run<'_> {
        self.slice(self.labels.equal_range(self.arcs.range(node), Symbol::pack(label)))
    }

    /// The arcs at `node`, label by label.
    #[inline]
    pub fn runs(&self, node: u32) -> impl Iterator<Item = (Option<Symbol>, Run<'_>)> {
        let mut rest = self.arcs.range(node);
        std::iter::from_fn(move || {
            let label = (!rest.is_empty()).then(|| self.labels.get(rest.start))?;
            let slots = self.labels.equal_range(rest.clone(), label);
            rest.start = slots.end;
            Some((Symbol::unpack(label), self.slice(slots)))
        })
    }

    #[inline]
    fn slice(&self, slots: Range<usize>) -> Run<'_> {
        Run { neighbours: &self.neighbours[slots.clone()], arcs: &self.arcs.members[slots] }
    }
}
