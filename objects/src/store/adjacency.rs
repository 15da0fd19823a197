//! The arcs at each node, in one direction.

use std::ops::Range;

use super::packed::Packed;
use super::{Groups, Symbol};

/// Arcs are first dealt to blocks of this many nodes, which are then sorted inside the processor's
/// cache. One counting sort over all nodes would miss the cache for each arc.
const BLOCK: usize = 1 << 14;

/// The label, the far end and the id of an arc.
type Entry = (u32, u32, u32);

/// Turns the size of each group into its first slot.
fn to_starts(sizes: &mut [u32]) {
    sizes.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
}

#[inline]
fn take_slot(next: &mut u32) -> usize {
    std::mem::replace(next, *next + 1) as usize
}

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
        let mut ends = vec![0; node_count.div_ceil(BLOCK)];
        near.iter().for_each(|&node| ends[node as usize / BLOCK] += 1);
        to_starts(&mut ends);
        let arcs =
            Groups { starts: Vec::with_capacity(node_count + 1), members: vec![0; near.len()] };
        let mut this = Self { arcs, neighbours: vec![0; near.len()], labels: labels.clone() };
        let mut offsets = vec![0u16; near.len()];
        for (arc, (&node, &neighbour)) in near.iter().zip(far).enumerate() {
            let slot = take_slot(&mut ends[node as usize / BLOCK]);
            offsets[slot] = (node as usize % BLOCK) as u16;
            this.set(slot, (labels.get(arc), neighbour, arc as u32));
        }
        this.arcs.starts.push(0);
        let (mut start, mut entries) = (0, Vec::new());
        for (block, end) in ends.into_iter().enumerate() {
            let nodes = BLOCK.min(node_count - block * BLOCK);
            this.sort_block(nodes, start, &offsets[start..end as usize], &mut entries);
            start = end as usize;
        }
        this
    }

    /// Makes the rows of a block of `nodes` nodes. Its arcs lie from `start` on, and `offsets` has
    /// the place of each one's node in the block.
    fn sort_block(
        &mut self,
        nodes: usize,
        start: usize,
        offsets: &[u16],
        entries: &mut Vec<Entry>,
    ) {
        let mut ends = vec![0; nodes];
        offsets.iter().for_each(|&offset| ends[usize::from(offset)] += 1);
        to_starts(&mut ends);
        entries.resize(offsets.len(), Entry::default());
        for (slot, &offset) in (start..).zip(offsets) {
            entries[take_slot(&mut ends[usize::from(offset)])] =
                (self.labels.get(slot), self.neighbours[slot], self.arcs.members[slot]);
        }
        let mut first = 0;
        for end in ends {
            entries[first..end as usize].sort_unstable_by_key(|&(label, neighbour, arc)| {
                u128::from(label) << 64 | u128::from(neighbour) << 32 | u128::from(arc)
            });
            self.arcs.starts.push(start as u32 + end);
            first = end as usize;
        }
        (start..).zip(entries.iter()).for_each(|(slot, &entry)| self.set(slot, entry));
    }

    #[inline]
    fn set(&mut self, slot: usize, (label, neighbour, arc): Entry) {
        self.labels.set(slot, label);
        (self.neighbours[slot], self.arcs.members[slot]) = (neighbour, arc);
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
    #[inline(always)]
    pub fn run(&self, node: u32, label: Option<Symbol>) -> Run<'_> {
        self.slice(self.labels.equal_range(self.arcs.range(node), Symbol::pack(label)))
    }

    /// For each arc with `label` at one of `nodes`, adds the place of that node and the far end.
    pub fn list(
        &self,
        nodes: impl Iterator<Item = u32>,
        label: Symbol,
        arcs: &mut Vec<(u32, u32)>,
    ) {
        for (place, node) in (0..).zip(nodes) {
            let slots = self.labels.equal_range(self.arcs.range(node), Symbol::pack(Some(label)));
            // Most runs are short, and a loop over each would be mispredicted at most ends.
            match self.neighbours[slots.start..].first_chunk::<4>() {
                Some(chunk) if slots.len() <= chunk.len() => {
                    let len = arcs.len() + slots.len();
                    arcs.extend_from_slice(&chunk.map(|end| (place, end)));
                    arcs.truncate(len);
                }
                _ => arcs.extend(self.neighbours[slots].iter().map(|&end| (place, end))),
            }
        }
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
