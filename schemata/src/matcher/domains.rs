//! The candidates that each node has left, with a way back.

use super::space::Space;
use crate::sets::{Kernel, Set};

/// A first domain with more candidates than this is described by what it has lost.
const LARGE: usize = 4096;

/// A stack of sets. Narrowing a domain pushes a set; popped sets keep their buffers.
pub struct Domains {
    /// The first domain of each node, the stack, and then the popped sets.
    sets: Vec<Set>,
    top: usize,
    /// For each node, the place of its domain in `sets`.
    current: Vec<usize>,
    changes: Vec<Change>,
    /// For each node, the number of its candidates.
    whole: Vec<usize>,
    kernel: Kernel,
}

#[derive(Clone, Copy)]
enum Change {
    Pushed {
        node: u32,
        before: u32,
    },
    /// A bit was cleared in place, which costs the same for any size of set.
    Cleared {
        node: u32,
        id: u32,
    },
}

impl Domains {
    pub fn new(space: &Space) -> Self {
        let first = &space.universes.candidates;
        let room = first.len() + 2 * space.shape.arcs.len();
        let mut sets = Vec::with_capacity(room);
        sets.extend_from_slice(first);
        let (current, whole) = ((0..sets.len()).collect(), first.iter().map(Set::len).collect());
        Self {
            top: sets.len(),
            sets,
            current,
            changes: Vec::with_capacity(room),
            whole,
            kernel: space.job.kernel,
        }
    }

    /// A copy for another thread.
    pub fn fork(&self) -> Self {
        let (current, changes, whole) =
            (self.current.clone(), self.changes.clone(), self.whole.clone());
        Self { sets: self.sets[..self.top].to_vec(), current, changes, whole, ..*self }
    }

    #[inline]
    pub fn of(&self, node: usize) -> &Set {
        &self.sets[self.current[node]]
    }

    /// Whether no row has narrowed the domain of `node`.
    #[inline]
    pub fn is_first(&self, node: usize) -> bool {
        self.current[node] == node
    }

    /// Appends words that no different domain of `node` would give, if that can be done.
    #[inline]
    pub fn describe(&self, node: usize, key: &mut Vec<u64>) -> Option<()> {
        let domain = self.of(node);
        let lost = self.whole[node] - domain.len();
        if domain.is_weighted() || (lost > 0 && !(self.is_first(node) && domain.len() > LARGE)) {
            return domain.describe(key);
        }
        key.push(!(lost as u64));
        let start = key.len();
        for &change in if lost > 0 { &self.changes[..] } else { &[] } {
            if let Change::Cleared { node: own, id } = change
                && own as usize == node
            {
                key.push(id.into());
            }
        }
        key[start..].sort_unstable();
        Some(())
    }

    #[inline]
    pub fn mark(&self) -> usize {
        self.changes.len()
    }

    #[inline]
    pub fn restore(&mut self, mark: usize) {
        for &change in self.changes[mark..].iter().rev() {
            match change {
                Change::Pushed { node, before } => {
                    self.current[node as usize] = before as usize;
                    self.top -= 1;
                }
                Change::Cleared { node, id } => self.sets[self.current[node as usize]].put_back(id),
            }
        }
        self.changes.truncate(mark);
    }

    /// Gives `node` a fresh set to write to. Returns the older sets, the place of its old domain
    /// among them, and the fresh one.
    #[inline]
    fn push(&mut self, node: usize) -> (&[Set], usize, &mut Set) {
        if self.top == self.sets.len() {
            self.sets.push(Set::default());
        }
        let before = std::mem::replace(&mut self.current[node], self.top);
        self.changes.push(Change::Pushed { node: node as u32, before: before as u32 });
        let (older, fresh) = self.sets.split_at_mut(self.top);
        self.top += 1;
        (older, before, &mut fresh[0])
    }

    /// Intersects the domain of `node` with `row`, and gives the result.
    #[inline]
    pub fn narrow(&mut self, node: usize, row: &Set) -> &mut Set {
        let kernel = self.kernel;
        let (older, before, fresh) = self.push(node);
        fresh.intersect(&older[before], row, kernel);
        fresh
    }

    /// Intersects the domain of `node` with that of `other`.
    pub fn narrow_by(&mut self, node: usize, other: usize) {
        let (kernel, other) = (self.kernel, self.current[other]);
        let (older, before, fresh) = self.push(node);
        fresh.intersect(&older[before], &older[other], kernel);
    }

    /// Takes a member out of the domain of `node`.
    #[inline]
    pub fn exclude(&mut self, node: usize, id: u32) {
        if self.of(node).is_dense() {
            self.changes.push(Change::Cleared { node: node as u32, id });
        } else {
            let (older, before, fresh) = self.push(node);
            fresh.copy_list(&older[before]);
        }
        self.sets[self.current[node]].remove(id);
    }
}
