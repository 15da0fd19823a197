//! Adding arcs to an adjacency in place, at the cost of the rows that they join.

use std::ops::Range;

use super::{Adjacency, Entry, Groups, Packed};
use crate::BuildError;

/// Where a run is this many times longer than what joins it, each place is searched for.
const SPARSE: usize = 16;

/// The arcs that an adjacency has gained last, as an adjacency of their own.
#[derive(Default)]
pub(crate) struct Gain {
    pub adjacency: Adjacency,
    /// The nodes that have any, in order.
    pub nodes: Vec<u32>,
}

impl Gain {
    /// Makes it hold just the arcs from `first` on, and adds them to `whole`.
    pub fn refill(
        &mut self,
        mut whole: Option<&mut Adjacency>,
        node_count: usize,
        first: usize,
        ([near, far], labels): ([&[u32]; 2], &Packed),
    ) -> Result<(), BuildError> {
        whole.iter_mut().for_each(|own| own.arcs.loosen(node_count));
        self.adjacency.arcs.loosen(node_count);
        self.adjacency.arcs.clear(&self.nodes);
        self.nodes.clear();
        let new = first as u32..near.len() as u32;
        let by_node = if near[first..].is_sorted() {
            new.collect()
        } else if new.len() > node_count / 8 {
            Groups::new(node_count, new.map(|arc| (near[arc as usize], arc))).members
        } else {
            let mut arcs: Vec<u32> = new.collect();
            arcs.sort_by_key(|&arc| near[arc as usize]);
            arcs.into()
        };
        let mut row = Vec::new();
        for arcs in by_node.chunk_by(|&a, &b| near[a as usize] == near[b as usize]) {
            let node = near[arcs[0] as usize];
            row.clear();
            row.extend(arcs.iter().map(|&arc| (labels.get(arc as usize), far[arc as usize], arc)));
            row.sort_unstable();
            whole.iter_mut().try_for_each(|own| {
                row.chunk_by(|a, b| a.0 == b.0).try_for_each(|run| own.insert(node, run))
            })?;
            self.adjacency.start(node, &row)?;
            self.nodes.push(node);
        }
        Ok(())
    }
}

impl Adjacency {
    /// Fills an empty row, after all others.
    fn start(&mut self, node: u32, entries: &[Entry]) -> Result<(), BuildError> {
        self.arcs.widen(node, entries.len())?;
        let slots = self.arcs.range(node);
        self.neighbours.edit().truncate(slots.start);
        self.neighbours.edit().extend(entries.iter().map(|own| own.1));
        self.labels.resize(slots.start);
        for (slot, &(label, _, arc)) in self.arcs.members.edit()[slots].iter_mut().zip(entries) {
            *slot = arc;
            self.labels.push(label);
        }
        Ok(())
    }

    /// The entries are sorted, share a label, and have the highest ids so far.
    fn insert(&mut self, node: u32, entries: &[Entry]) -> Result<(), BuildError> {
        let (label, more) = (entries[0].0, entries.len());
        let old = self.arcs.widen(node, more)?;
        let (start, size) = (self.arcs.range(node).start, self.arcs.members.len());
        self.neighbours.edit().resize(size, 0);
        self.labels.resize(size);
        if start != old.start {
            self.neighbours.edit().copy_within(old.clone(), start);
            self.labels.copy_within(old.clone(), start);
        }
        let run = self.labels.equal_range(start..start + old.len(), label);
        let later = run.end..start + old.len();
        self.labels.copy_within(later.clone(), run.end + more);
        self.labels.fill(run.end..run.end + more, label);

        let (neighbours, arcs) = (self.neighbours.edit(), self.arcs.members.edit());
        let shift = |neighbours: &mut [u32], arcs: &mut [u32], slots: Range<usize>, by: usize| {
            neighbours.copy_within(slots.clone(), slots.start + by);
            arcs.copy_within(slots.clone(), slots.start + by);
        };
        shift(neighbours, arcs, later, more);
        let mut end = run.end;
        for (before, &(_, neighbour, arc)) in entries.iter().enumerate().rev() {
            if run.len() > SPARSE * more {
                let kept = neighbours[run.start..end].partition_point(|&own| own <= neighbour);
                shift(neighbours, arcs, run.start + kept..end, before + 1);
                end = run.start + kept;
            }
            while end > run.start && neighbours[end - 1] > neighbour {
                (neighbours[end + before], arcs[end + before]) =
                    (neighbours[end - 1], arcs[end - 1]);
                end -= 1;
            }
            (neighbours[end + before], arcs[end + before]) = (neighbour, arc);
        }
        Ok(())
    }

    /// Gives up the room between the rows.
    pub(crate) fn tighten(&mut self) {
        if !self.arcs.is_loose() {
            return;
        }
        self.neighbours = self.arcs.pack(&self.neighbours).into();
        self.labels = self.labels.packed_like(&self.arcs, self.neighbours.len());
        self.arcs.tighten();
    }
}
