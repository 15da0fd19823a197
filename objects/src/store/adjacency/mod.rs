//! The arcs at each node, in one direction.

mod loose;

use std::ops::Range;

pub(super) use loose::Gain;

use super::packed::Packed;
use super::{Array, Groups, Symbol};
use crate::snapshot::stored;

/// Scattered arcs are first dealt to blocks of this many nodes, which are then sorted inside the processor's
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
    neighbours: Array<u32>,
    labels: Packed,
}

stored!(Adjacency { arcs, neighbours, labels });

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

/// An adjacency while it is sorted.
struct Slots {
    starts: Vec<u32>,
    arcs: Vec<u32>,
    neighbours: Vec<u32>,
    labels: Packed,
}

impl Slots {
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
                (self.labels.get(slot), self.neighbours[slot], self.arcs[slot]);
        }
        let mut first = 0;
        for end in ends {
            if end as usize > first + 1 {
                entries[first..end as usize].sort_unstable_by_key(|&(label, neighbour, arc)| {
                    u128::from(label) << 64 | u128::from(neighbour) << 32 | u128::from(arc)
                });
            }
            self.starts.push(start as u32 + end);
            first = end as usize;
        }
        (start..).zip(entries.iter()).for_each(|(slot, &entry)| self.set(slot, entry));
    }

    #[inline]
    fn set(&mut self, slot: usize, (label, neighbour, arc): Entry) {
        self.labels.set(slot, label);
        (self.neighbours[slot], self.arcs[slot]) = (neighbour, arc);
    }
}

impl Adjacency {
    /// Arc `i` joins `near[i]` to `far[i]`.
    pub(crate) fn new(node_count: usize, near: &[u32], far: &[u32], labels: &Packed) -> Self {
        let leaps =
            near.windows(2).filter(|pair| pair[0].abs_diff(pair[1]) as usize > BLOCK).count();
        let sort = if leaps > near.len() / 4 { Self::in_blocks } else { Self::at_once };
        sort(node_count, near, far, labels)
    }

    /// For arcs that mostly come near each other, as those of a document do.
    fn at_once(node_count: usize, near: &[u32], far: &[u32], labels: &Packed) -> Self {
        let mut arcs = Groups::new(node_count, near.iter().copied().zip(0..));
        let (members, mut row) = (arcs.members.edit(), Vec::new());
        for ends in arcs.starts.windows(2).filter(|ends| ends[1] > ends[0] + 1) {
            let slots = &mut members[ends[0] as usize..ends[1] as usize];
            let key =
                |arc: u32| u64::from(labels.get(arc as usize)) << 32 | u64::from(far[arc as usize]);
            if !slots.is_sorted_by_key(|&arc| key(arc)) {
                row.clear();
                row.extend(slots.iter().map(|&arc| (key(arc), arc)));
                row.sort_unstable();
                slots.iter_mut().zip(&row).for_each(|(slot, own)| *slot = own.1);
            }
        }
        let neighbours = members.iter().map(|&arc| far[arc as usize]).collect();
        Self { labels: labels.gather(members), neighbours, arcs }
    }

    fn in_blocks(node_count: usize, near: &[u32], far: &[u32], labels: &Packed) -> Self {
        let mut ends = vec![0; node_count.div_ceil(BLOCK)];
        near.iter().for_each(|&node| ends[node as usize / BLOCK] += 1);
        to_starts(&mut ends);
        let mut slots = Slots {
            starts: Vec::with_capacity(node_count + 1),
            arcs: vec![0; near.len()],
            neighbours: vec![0; near.len()],
            labels: labels.clone(),
        };
        let mut offsets = vec![0u16; near.len()];
        for (arc, (&node, &neighbour)) in near.iter().zip(far).enumerate() {
            let slot = take_slot(&mut ends[node as usize / BLOCK]);
            offsets[slot] = (node as usize % BLOCK) as u16;
            slots.set(slot, (labels.get(arc), neighbour, arc as u32));
        }
        slots.starts.push(0);
        let (mut start, mut entries) = (0, Vec::new());
        for (block, end) in ends.into_iter().enumerate() {
            let nodes = BLOCK.min(node_count - block * BLOCK);
            slots.sort_block(nodes, start, &offsets[start..end as usize], &mut entries);
            start = end as usize;
        }
        let arcs = Groups::of(slots.starts, slots.arcs);
        Self { arcs, neighbours: slots.neighbours.into(), labels: slots.labels }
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
            match self.neighbours.chunk::<4>(slots.start) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_sorts_give_the_same_rows() {
        let (nodes, random) = (2 * BLOCK as u32 + 7, &mut fastrand::Rng::with_seed(1));
        let mut ends = || Vec::from_iter((0..3 * nodes).map(|_| random.u32(..nodes) / 5 * 5));
        let (near, far, mut labels) = (ends(), ends(), Packed::default());
        near.iter().for_each(|_| labels.push(random.u32(..3)));
        let [a, b] = [Adjacency::at_once, Adjacency::in_blocks]
            .map(|sort| sort(nodes as usize, &near, &far, &labels));
        for node in 0..nodes {
            let rows = |own: &Adjacency| {
                Vec::from_iter(
                    own.runs(node)
                        .map(|(label, run)| (label, run.neighbours.to_vec(), run.arcs.to_vec())),
                )
            };
            assert_eq!(rows(&a), rows(&b));
        }
    }
}
