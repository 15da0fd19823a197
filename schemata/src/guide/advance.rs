//! Taking a guide from one version of a store to another.

use foldhash::HashMap;
use subgrep_objects::{NodeId, Object, Symbol};

use super::Guide;
use super::sets::{ROOT, Sets};
use super::source::{Source, VIRTUAL_ROOT, to_set};
use super::upkeep::holders;

impl Guide {
    /// Becomes the guide of `next`. If both objects are versions of one [`History`], only the target sets
    /// that their difference touches are computed again.
    ///
    /// [`History`]: subgrep_objects::History
    pub fn advance(&mut self, next: &Object) {
        let next = Source::new(&next.unprivileged());
        match self.counterparts(&next) {
            Some(known) => self.follow_changes(&next, known),
            None => (self.sets, self.is_complete) = (Sets::new(&next, false), false),
        }
        self.source = next;
    }

    /// For each node of `next`, the one here that it continues. `None` if the roots are others.
    fn counterparts(&self, next: &Source) -> Option<Vec<Option<u32>>> {
        let (old, new) = (self.source.overlay.base(), next.overlay.base());
        let (before, after) = old.past().zip(new.past()).filter(|own| own.0.is_akin(own.1))?;
        let by_identity: HashMap<_, _> =
            old.nodes().map(|own| (before.identity(own.id()), own.id().raw())).collect();
        let counterpart = |node: u32| {
            let found = by_identity.get(&after.identity(NodeId::from_raw(node))).copied();
            found.filter(|&own| self.source.entrances(own).eq(next.entrances(node)))
        };
        let known: Vec<_> = (0..new.node_count() as u32).map(counterpart).collect();
        let roots = next
            .roots()
            .into_iter()
            .map(|own| if own == VIRTUAL_ROOT { Some(own) } else { known[own as usize] });
        (to_set(roots.collect::<Option<_>>()?) == self.source.roots()).then_some(known)
    }

    fn follow_changes(&mut self, next: &Source, known: Vec<Option<u32>>) {
        let mut here = Vec::new();
        for (node, known) in (0..).zip(known) {
            let value = next.overlay.has_value(node).then_some(true);
            here.push(known.unwrap_or_else(|| {
                self.push_node(next.overlay.labels(node).to_vec(), value.into(), None).raw()
            }));
        }
        let (mut surplus, mut there) = (
            HashMap::<(u32, Option<Symbol>, u32), isize>::default(),
            vec![None; self.source.overlay.node_count()],
        );
        for source in 0..there.len() as u32 {
            self.source.overlay.each_outgoing(source, |label, all| {
                all.iter().for_each(|&own| *surplus.entry((source, label, own)).or_default() += 1)
            });
        }
        for (node, &source) in (0..).zip(&here) {
            there[source as usize] = Some(node);
            next.overlay.each_outgoing(node, |label, all| {
                all.iter().for_each(|&own| {
                    *surplus.entry((source, label, here[own as usize])).or_default() -= 1
                })
            });
        }
        for ((source, label, target), count) in surplus.into_iter().filter(|own| own.1 != 0) {
            let holders = holders(&self.sets, &self.source, source);
            (count..0).for_each(|_| self.source.overlay.add_arc(source, label, target));
            (0..count).for_each(|_| _ = self.source.overlay.remove_arc(source, label, target));
            self.update(&holders, vec![(label.into(), target)]);
        }
        for node in (0..there.len() as u32).filter(|&own| there[own as usize].is_none()) {
            let entrances = self.source.entrances(node).map(|label| (label, node)).collect();
            self.source.gone.insert(node);
            self.update(&[ROOT], entrances);
        }
        self.sets
            .renumber(|node| there.get(node as usize).copied().flatten().unwrap_or(VIRTUAL_ROOT));
    }
}
