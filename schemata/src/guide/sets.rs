//! The nodes of a strong DataGuide: one for each target set, with arcs once it has been expanded.

use hashbrown::HashTable;

use super::source::{Label, Source, to_set};

/// The place of a guide node. That of a node that was dropped is used again.
pub type Id = usize;

pub const ROOT: Id = 0;

#[derive(Clone, Default)]
pub struct Set {
    /// Sorted. Empty in a vacant place.
    pub targets: Vec<u32>,
    /// A sum over the targets, so that one more or less changes it in constant time.
    pub hash: u64,
    /// Sorted by label.
    pub arcs: Option<Vec<(Label, Id)>>,
    /// The guide arcs that lead here, and one for being the root.
    pub entries: usize,
}

#[derive(Clone)]
pub struct Sets {
    sets: Vec<Set>,
    vacant: Vec<Id>,
    table: HashTable<Id>,
    /// Whether a map whose names are data gets one arc for all of them.
    merges_keys: bool,
}

pub fn hash(nodes: &[u32]) -> u64 {
    let mix = |node: u32| {
        let word = (u64::from(node) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (word ^ word >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(23)
    };
    nodes.iter().fold(0, |sum, &node| sum.wrapping_add(mix(node)))
}

impl std::ops::Index<Id> for Sets {
    type Output = Set;

    fn index(&self, id: Id) -> &Set {
        &self.sets[id]
    }
}

impl Set {
    pub fn contains(&self, node: u32) -> bool {
        self.targets.binary_search(&node).is_ok()
    }

    /// Nothing also if the node has not been expanded.
    pub fn arcs(&self) -> &[(Label, Id)] {
        self.arcs.as_deref().unwrap_or_default()
    }

    pub fn child(&self, label: Label) -> Option<Id> {
        let at = self.arcs().binary_search_by_key(&label, |own| own.0).ok()?;
        Some(self.arcs()[at].1)
    }
}

impl Sets {
    pub fn new(source: &Source, merges_keys: bool) -> Self {
        let mut this =
            Self { sets: Vec::new(), vacant: Vec::new(), table: HashTable::new(), merges_keys };
        this.intern(source.roots());
        this.sets[ROOT].entries = 1;
        this
    }

    /// One more than the largest id.
    pub fn bound(&self) -> usize {
        self.sets.len()
    }

    pub fn find(&self, hash: u64, is_same: impl Fn(&[u32]) -> bool) -> Option<Id> {
        let is_it = |&id: &Id| self.sets[id].hash == hash && is_same(&self.sets[id].targets);
        self.table.find(hash, is_it).copied()
    }

    pub fn intern(&mut self, targets: Vec<u32>) -> Id {
        let hash = hash(&targets);
        self.find(hash, |own| own == targets).unwrap_or_else(|| {
            let id = self.vacant.pop().unwrap_or(self.sets.len());
            self.sets.resize_with(self.sets.len().max(id + 1), Set::default);
            self.sets[id] = Set { targets, hash, arcs: None, entries: 0 };
            self.enter(id);
            id
        })
    }

    fn enter(&mut self, id: Id) {
        self.table.insert_unique(self.sets[id].hash, id, |&own| self.sets[own].hash);
    }

    fn leave(&mut self, id: Id) {
        if let Ok(entry) = self.table.find_entry(self.sets[id].hash, |&own| own == id) {
            entry.remove();
        }
    }

    /// Gives a node its arcs, unless it has them. Says how many arcs of the object that followed.
    pub fn expand(&mut self, id: Id, source: &Source) -> usize {
        if self.sets[id].arcs.is_some() {
            return 0;
        }
        let (mut split, work) = source.split(&self.sets[id].targets);
        if self.merges_keys && source.is_keyed(&self.sets[id].targets, &split) {
            split = vec![(Label::Any, to_set(split.into_iter().flat_map(|own| own.1).collect()))];
        }
        let arcs: Vec<_> =
            split.into_iter().map(|(label, set)| (label, self.intern(set))).collect();
        arcs.iter().for_each(|&(_, child)| self.sets[child].entries += 1);
        self.sets[id].arcs = Some(arcs);
        work
    }

    /// Changes a target set to one that no other node has, and whose hash is known.
    pub fn edit(&mut self, id: Id, hash: u64, edit: impl FnOnce(&mut Vec<u32>)) {
        self.leave(id);
        edit(&mut self.sets[id].targets);
        self.sets[id].hash = hash;
        self.enter(id);
    }

    /// Gives each node of the object another number, and no two the same.
    pub fn renumber(&mut self, number: impl Fn(u32) -> u32) {
        for id in self.ids().collect::<Vec<_>>() {
            let targets = to_set(self.sets[id].targets.iter().map(|&own| number(own)).collect());
            self.edit(id, hash(&targets), |own| *own = targets);
        }
    }

    /// Points the arc with `label` of an expanded node at `child`, or removes it.
    pub fn link(&mut self, id: Id, label: Label, child: Option<Id>) {
        let arcs = self.sets[id].arcs.get_or_insert_default();
        let old = match (arcs.binary_search_by_key(&label, |own| own.0), child) {
            (Ok(at), Some(child)) => Some(std::mem::replace(&mut arcs[at].1, child)),
            (Ok(at), None) => Some(arcs.remove(at).1),
            (Err(at), child) => {
                arcs.splice(at..at, child.map(|child| (label, child)));
                None
            }
        };
        old.into_iter().for_each(|old| self.sets[old].entries -= 1);
        child.into_iter().for_each(|child| self.sets[child].entries += 1);
    }

    /// Takes the arcs of a node away, and adds where they led to `loosened`.
    pub fn collapse(&mut self, id: Id, loosened: &mut Vec<Id>) {
        for (_, child) in self.sets[id].arcs.take().into_iter().flatten() {
            self.sets[child].entries -= 1;
            loosened.push(child);
        }
    }

    /// Drops the nodes that the root no longer reaches, after those in `loosened` have lost an arc.
    pub fn collect(&mut self, mut loosened: Vec<Id>) {
        let mut survivors = Vec::new();
        while let Some(id) = loosened.pop() {
            match self.sets[id].entries {
                0 => self.drop(id, &mut loosened),
                _ => survivors.push(id),
            }
        }
        // Only a cycle can keep its own entries, and a tree never gets here.
        if survivors.iter().any(|&id| !self.sets[id].arcs().is_empty()) {
            let (mut reached, mut open) = (vec![false; self.bound()], vec![ROOT]);
            while let Some(id) = open.pop() {
                if !std::mem::replace(&mut reached[id], true) {
                    open.extend(self.sets[id].arcs().iter().map(|own| own.1));
                }
            }
            let lost: Vec<Id> = (0..self.bound()).filter(|&id| !reached[id]).collect();
            lost.iter().for_each(|&id| self.collapse(id, &mut loosened));
            lost.iter().for_each(|&id| self.drop(id, &mut loosened));
        }
    }

    fn drop(&mut self, id: Id, loosened: &mut Vec<Id>) {
        if !self.sets[id].targets.is_empty() {
            self.collapse(id, loosened);
            self.leave(id);
            self.sets[id] = Set::default();
            self.vacant.push(id);
        }
    }

    /// The nodes that are in use.
    pub fn ids(&self) -> impl Iterator<Item = Id> {
        (0..self.bound()).filter(|&id| !self.sets[id].targets.is_empty())
    }
}
