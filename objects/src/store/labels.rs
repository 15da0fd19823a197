//! Node labels. Nodes with the same labels share one interned set, called their class.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::packed::Packed;
use super::{Groups, Symbol};
use crate::BuildError;
use crate::snapshot::stored;

type LabelSet = SmallVec<[Symbol; 2]>;

pub(crate) struct Classes {
    of_node: Packed,
    /// Each set is sorted. Class 0 is the empty set.
    sets: Vec<LabelSet>,
    by_set: HashMap<LabelSet, u32>,
    /// Saves a hash lookup for the usual node with one label. Zero while unknown.
    by_sole_label: Vec<u32>,
    /// The labels of a node beyond its first [`CROWDED`]. They are settled at the end, so that
    /// adding labels one by one does not intern every set on the way.
    crowded: HashMap<u32, Vec<Symbol>>,
}

stored!(Classes { of_node, sets, ..Self::default() });

const CROWDED: usize = 4;

impl Default for Classes {
    fn default() -> Self {
        Self {
            of_node: Packed::default(),
            sets: vec![LabelSet::new()],
            by_set: HashMap::default(),
            by_sole_label: Vec::new(),
            crowded: HashMap::default(),
        }
    }
}

impl Classes {
    #[inline]
    pub fn node_count(&self) -> usize {
        self.of_node.len()
    }

    #[inline(always)]
    pub fn push_node(&mut self, label: Option<Symbol>) {
        let known = |label: Symbol| {
            self.by_sole_label.get(label.0 as usize).copied().filter(|&own| own > 0)
        };
        let class = label.and_then(known).or_else(|| Some(self.sole(label?))).unwrap_or(0);
        self.of_node.push(class);
    }

    pub fn add_label(&mut self, node: u32, label: Symbol) {
        let set = self.labels(self.class(node));
        let class = match set.binary_search(&label) {
            Ok(_) => return,
            Err(_) if set.is_empty() => self.sole(label),
            Err(_) if set.len() >= CROWDED => {
                return self.crowded.entry(node).or_default().push(label);
            }
            Err(at) => {
                let mut set = LabelSet::from_slice(set);
                set.insert(at, label);
                self.intern(set)
            }
        };
        self.of_node.set(node as usize, class);
    }

    #[inline(never)]
    fn sole(&mut self, label: Symbol) -> u32 {
        let at = label.0 as usize;
        if at >= self.by_sole_label.len() {
            self.by_sole_label.resize(at + 1, 0);
        }
        if self.by_sole_label[at] == 0 {
            self.by_sole_label[at] = self.sets.len() as u32;
            self.sets.push(LabelSet::from_slice(&[label]));
        }
        self.by_sole_label[at]
    }

    fn intern(&mut self, set: LabelSet) -> u32 {
        *self.by_set.entry(set).or_insert_with_key(|set| {
            self.sets.push(set.clone());
            self.sets.len() as u32 - 1
        })
    }

    #[inline]
    pub fn class(&self, node: u32) -> u32 {
        self.of_node.get(node as usize)
    }

    #[inline]
    pub fn labels(&self, class: u32) -> &[Symbol] {
        &self.sets[class as usize]
    }

    fn settle(&mut self) {
        let mut crowded: Vec<_> = std::mem::take(&mut self.crowded).into_iter().collect();
        crowded.sort_unstable();
        for (node, mut labels) in crowded {
            labels.extend(self.labels(self.class(node)));
            labels.sort_unstable();
            labels.dedup();
            let class = self.intern(labels.into());
            self.of_node.set(node as usize, class);
        }
    }

    /// Ends building, and indexes the nodes by class and the classes in use by label.
    pub fn seal(&mut self, symbol_count: usize) -> LabelIndex {
        self.settle();
        (self.by_set, self.by_sole_label) = Default::default();
        self.of_node.shrink_to_fit();

        let nodes = 0..self.node_count() as u32;
        let nodes = Groups::new(self.sets.len(), nodes.map(|node| (self.class(node), node)));
        LabelIndex { classes: self.in_use(&nodes, symbol_count), nodes }
    }

    fn in_use(&self, nodes: &Groups, symbol_count: usize) -> Groups {
        let in_use = (0..self.sets.len() as u32).filter(|&class| !nodes.get(class).is_empty());
        let pairs = in_use.flat_map(|class| self.labels(class).iter().map(move |l| (l.0, class)));
        Groups::new(symbol_count, pairs)
    }

    /// Lets building go on after a seal.
    pub fn recall(&mut self) {
        for (set, class) in self.sets.iter().zip(0..) {
            if let [only] = set[..] {
                self.by_sole_label.resize(self.by_sole_label.len().max(only.index() + 1), 0);
                self.by_sole_label[only.index()] = class;
            } else {
                self.by_set.insert(set.clone(), class);
            }
        }
    }

    /// Enters the nodes from `first` on in `index`, and moves those that no longer have the class in `old`.
    pub fn catch_up(
        &mut self,
        index: &mut LabelIndex,
        old: &[(u32, u32)],
        first: u32,
        symbol_count: usize,
    ) -> Result<(), BuildError> {
        self.settle();
        let nodes = &mut index.nodes;
        nodes.loosen(self.sets.len());
        let moved = old.iter().filter(|&&(node, class)| self.class(node) != class);
        let mut leaving: Vec<_> = moved.clone().map(|&(node, class)| (class, node)).collect();
        leaving.sort_unstable();
        for same in leaving.chunk_by(|a, b| a.0 == b.0) {
            let (class, range) = (same[0].0, nodes.range(same[0].0));
            let members = &mut nodes.members.edit()[range];
            let places: Vec<_> = same
                .iter()
                .map(|own| members.partition_point(|&node| node < own.1))
                .chain([members.len()])
                .collect();
            for (gone, ends) in places.windows(2).enumerate() {
                members.copy_within(ends[0] + 1..ends[1], ends[0] - gone);
            }
            let left = members.len() - same.len();
            nodes.shorten(class, left);
        }
        let arriving = moved.map(|own| own.0).chain(first..self.node_count() as u32);
        let mut arriving: Vec<_> = arriving.map(|node| (self.class(node), node)).collect();
        arriving.sort_unstable();
        for same in arriving.chunk_by(|a, b| a.0 == b.0) {
            let (mut end, range) =
                (nodes.widen(same[0].0, same.len())?.len(), nodes.range(same[0].0));
            let members = &mut nodes.members.edit()[range];
            for (before, &(_, node)) in same.iter().enumerate().rev() {
                let at = members[..end].partition_point(|&own| own < node);
                members.copy_within(at..end, at + before + 1);
                (members[at + before], end) = (node, at);
            }
        }
        index.classes = self.in_use(nodes, symbol_count);
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct LabelIndex {
    pub nodes: Groups,
    pub classes: Groups,
}

stored!(LabelIndex { nodes, classes });
