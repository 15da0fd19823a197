//! The candidates that each node has left, with a way back.

use super::space::Space;
use crate::sets::{Kernel, Set};

/// A stack of sets. Narrowing a domain pushes a set; popped sets keep their buffers.
pub struct Domains {
    sets: Vec<Set>,
    /// For each node, the place of its domain in `sets`.
    current: Vec<usize>,
    /// For each narrowing, the node and its place before.
    undo: Vec<(usize, usize)>,
    /// For each node, the number of its candidates.
    whole: Vec<usize>,
    kernel: Kernel,
}

impl Domains {
    pub fn new(space: &Space, domains: &[Set]) -> Self {
        let room = domains.len() + 2 * space.shape.arcs.len();
        let mut sets = Vec::with_capacity(room);
        sets.extend_from_slice(domains);
        let whole = space.universes.candidates.iter().map(Set::len).collect();
        Self {
            current: (0..sets.len()).collect(),
            sets,
            undo: Vec::with_capacity(room),
            whole,
            kernel: space.job.kernel,
        }
    }

    /// Appends words that no different domain of `node` would give, if that can be done.
    #[inline]
    pub fn describe(&self, node: usize, key: &mut Vec<u64>) -> Option<()> {
        let domain = self.of(node);
        if domain.len() < self.whole[node] || domain.is_weighted() {
            return domain.describe(key);
        }
        key.push(u64::MAX);
        Some(())
    }

    /// The current domains, without the way back.
    pub fn snapshot(&self) -> Vec<Set> {
        self.current.iter().map(|&at| self.sets[at].clone()).collect()
    }

    #[inline]
    pub fn of(&self, node: usize) -> &Set {
        &self.sets[self.current[node]]
    }

    /// Whether `node` still has the domain that it started with.
    #[inline]
    pub fn is_untouched(&self, node: usize) -> bool {
        self.current[node] == node
    }

    #[inline]
    pub fn mark(&self) -> usize {
        self.undo.len()
    }

    #[inline]
    pub fn restore(&mut self, mark: usize) {
        for &(node, before) in self.undo[mark..].iter().rev() {
            self.current[node] = before;
        }
        self.undo.truncate(mark);
    }

    /// Gives `node` a fresh set to write to. Returns the older sets, the place of its old domain
    /// among them, and the fresh one.
    #[inline]
    fn push(&mut self, node: usize) -> (&[Set], usize, &mut Set) {
        let top = self.current.len() + self.undo.len();
        if top == self.sets.len() {
            self.sets.push(Set::default());
        }
        let before = std::mem::replace(&mut self.current[node], top);
        self.undo.push((node, before));
        let (older, fresh) = self.sets.split_at_mut(top);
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

    /// A copy of the domain of `node`, to change in place.
    #[inline]
    pub fn edit(&mut self, node: usize) -> &mut Set {
        let (older, before, fresh) = self.push(node);
        fresh.copy_from(&older[before]);
        fresh
    }
}
