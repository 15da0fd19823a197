//! Keeping a guide true while arcs come and go.
//!
//! The paper computes the target sets below an update again. Here only their differences travel
//! down, so that an update of a tree costs the same however large its sets are.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::sets::{Id, ROOT, Sets, hash};
use super::source::{Label, Source, to_set};

/// Up to this many nodes are put in a target set one by one, and more by sorting it again.
const FEW: usize = 16;

/// The guide nodes whose target sets hold `node`.
pub fn holders(sets: &Sets, source: &Source, mut node: u32) -> Vec<Id> {
    // Above a node with one incoming arc the answer follows from that of its parent. Only a cycle
    // can be longer than the guide.
    let mut labels = Vec::new();
    let mut holders = loop {
        let mut incoming = source.incoming(node);
        match (incoming.next(), incoming.next(), sets[ROOT].contains(node)) {
            (None, _, is_root) => break Vec::from_iter(is_root.then_some(ROOT)),
            (Some((label, parent)), None, false) if labels.len() < sets.bound() => {
                labels.push(label);
                node = parent;
            }
            _ => break sets.ids().filter(|&id| sets[id].contains(node)).collect(),
        }
    };
    for &label in labels.iter().rev() {
        holders = holders.iter().filter_map(|&id| sets[id].child(label)).collect();
        holders.sort_unstable();
        holders.dedup();
    }
    holders
}

/// The work after one change to the object.
pub struct Update<'a> {
    sets: &'a mut Sets,
    source: &'a Source,
    /// A guide arc, and the only nodes that its target set may wrongly hold or lack.
    doubts: VecDeque<(Id, Label, Vec<u32>)>,
    /// Each passes on its change once. Otherwise one could go round a cycle for ever.
    edited: HashSet<Id>,
    /// The nodes that have no arcs yet.
    open: Vec<Id>,
    loosened: Vec<Id>,
}

impl<'a> Update<'a> {
    /// Follows the coming or going of an arc with `label` to `target`, from a node in `holders`.
    pub fn run(
        sets: &'a mut Sets,
        source: &'a Source,
        holders: &[Id],
        arcs: impl Iterator<Item = (Label, u32)>,
    ) -> Self {
        let each = |(label, target)| holders.iter().map(move |&id| (id, label, vec![target]));
        let (doubts, (edited, open, loosened)) =
            (arcs.flat_map(each).collect(), Default::default());
        let mut update = Self { sets, source, doubts, edited, open, loosened };
        while let Some((id, label, nodes)) = update.doubts.pop_front() {
            if update.sets[id].arcs.is_some() {
                update.settle(id, label, nodes);
            }
        }
        update
    }

    /// Expands at most `budget` new nodes, and drops those that are no longer reached. Says whether
    /// that was all of them.
    pub fn finish(mut self, mut budget: usize) -> bool {
        while budget > 0
            && let Some(id) = self.open.pop()
        {
            if self.sets[id].entries > 0 && self.sets[id].arcs.is_none() {
                budget -= 1;
                self.sets.expand(id, self.source);
                self.open.extend(self.sets[id].arcs().iter().map(|own| own.1));
            }
        }
        self.sets.collect(self.loosened);
        self.open.iter().all(|&id| self.sets[id].entries == 0 || self.sets[id].arcs.is_some())
    }

    fn settle(&mut self, id: Id, label: Label, nodes: Vec<u32>) {
        let (sets, child) = (&*self.sets, self.sets[id].child(label));
        let (old, old_hash) =
            child.map_or((&[][..], 0), |own| (&sets[own].targets, sets[own].hash));
        let (mut added, mut removed) = (Vec::new(), Vec::new());
        for node in to_set(nodes) {
            let mut incoming = self.source.incoming(node);
            let belongs = incoming.any(|(own, parent)| own == label && sets[id].contains(parent));
            match (belongs, old.binary_search(&node).is_ok()) {
                (true, false) => added.push(node),
                (false, true) => removed.push(node),
                _ => {}
            }
        }
        if added.is_empty() && removed.is_empty() {
            return;
        }
        let changed = || {
            let mut targets = old.to_vec();
            apply(&mut targets, &added, &removed);
            targets
        };
        let hash = old_hash.wrapping_add(hash(&added)).wrapping_sub(hash(&removed));
        let is_empty = old.len() + added.len() == removed.len();
        let next = match (sets.find(hash, |own| own == changed()), child) {
            _ if is_empty => None,
            (Some(known), _) => Some(known),
            (None, Some(child)) if sets[child].entries == 1 => {
                self.sets.edit(child, hash, |targets| apply(targets, &added, &removed));
                return self.pass_on(child, added.into_iter().chain(removed));
            }
            (None, _) => {
                let targets = changed();
                Some(self.sets.intern(targets))
            }
        };
        self.sets.link(id, label, next);
        self.open.extend(next);
        self.loosened.extend(child);
    }

    /// Doubts the arcs of a guide node whose target set has gained or lost `nodes`.
    fn pass_on(&mut self, id: Id, nodes: impl Iterator<Item = u32>) {
        if !self.edited.insert(id) {
            self.sets.collapse(id, &mut self.loosened);
            return self.open.push(id);
        }
        let mut ends = HashMap::<Label, Vec<u32>>::default();
        for node in nodes {
            self.source
                .each_outgoing(node, |label, own| ends.entry(label).or_default().extend(own));
        }
        self.doubts.extend(ends.into_iter().map(|(label, nodes)| (id, label, nodes)));
    }
}

/// All three are sorted.
fn apply(targets: &mut Vec<u32>, added: &[u32], removed: &[u32]) {
    if added.len() + removed.len() > FEW {
        targets.retain(|node| removed.binary_search(node).is_err());
        targets.extend(added);
        return targets.sort();
    }
    for &node in added.iter().chain(removed) {
        match targets.binary_search(&node) {
            Ok(at) => _ = targets.remove(at),
            Err(at) => targets.insert(at, node),
        }
    }
}
