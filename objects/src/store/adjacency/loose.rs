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

impl Adjacency {
    /// Takes in the arcs from `first` on, and makes `gain` hold just those.
    pub(crate) fn extend(
        &mut self,
        gain: &mut Gain,
        node_count: usize,
        first: usize,
        ([near, far], labels): ([&[u32]; 2], &Packed),
    ) -> Result<(), BuildError> {
        self.arcs.loosen(node_count);
        gain.adjacency.arcs.loosen(node_count);
        gain.adjacency.arcs.clear(&gain.nodes);
        gain.nodes.clear();
        let new = first as u32..near.len() as u32;
        let by_node = if new.len() > node_count / 4 {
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
            for run in row.chunk_by(|a, b| a.0 == b.0) {
                self.insert(node, run)?;
                gain.adjacency.insert(node, run)?;
            }
            gain.nodes.push(node);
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
        self.neighbours = self.arcs.pack(&self.neighbours).into();
        self.labels = self.labels.packed_like(&self.arcs, self.neighbours.len());
        self.arcs.tighten();
    }
}
