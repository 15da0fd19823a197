//! Seeing early that a placement cannot be completed. These checks cost more than a step of the
//! search, so they run only while it is stuck.

use smallvec::SmallVec;

use super::Walker;
use crate::Shortcut;
use crate::job::Halt;
use crate::matcher::candidates::bit;
use crate::matcher::space::Space;
use crate::sets::MAX_CROWD;
use crate::sets::crowded;

/// A dead end that took less work than this is cheaper to search again than to remember.
const NOGOOD_WORK: u64 = 512;

/// Where looking finds no dead ends, one chance in this many is taken.
const LOOK_COST: u32 = 32;
/// Finding one earns this much.
const REWARD: u32 = 32 * LOOK_COST;
pub(super) const MAX_CREDIT: u32 = 512 * LOOK_COST;

impl Walker {
    /// Says whether to take a chance to look for, or to remember, a dead end.
    #[inline]
    pub fn can_afford_look(&mut self) -> bool {
        let affordable = self.credit >= LOOK_COST;
        self.credit = if affordable { self.credit - LOOK_COST } else { self.credit + 1 };
        affordable
    }

    /// The failing set, if the current placement is seen to be a dead end.
    pub fn find_dead_end(&mut self, space: &Space) -> Result<Option<u64>, Halt> {
        self.pace.tick(16 * self.unplaced().len())?;
        let culprits = self.find_crowd(space).or_else(|| {
            let known = self.describe(space).is_some() && space.nogoods.get(&self.key).is_some();
            self.pace.credit(Shortcut::Nogoods, known.into());
            known.then(|| self.unplaced().into())
        });
        if culprits.is_some() {
            self.credit = MAX_CREDIT.min(self.credit + REWARD);
        }
        Ok(culprits.map(|nodes| self.failing_set(space, &nodes)))
    }

    /// The placed nodes that are to blame if `nodes` cannot be placed together.
    pub fn failing_set(&self, space: &Space, nodes: &[usize]) -> u64 {
        let causes = nodes.iter().map(|&node| self.causes(space, node));
        let rivals =
            nodes.iter().flat_map(|&node| self.rivals(space, node)).map(|(rival, _)| bit(rival));
        causes.chain(rivals).fold(0, |all, own| all | own)
    }

    /// Nodes that are not placed and cannot all have different images.
    fn find_crowd(&mut self, space: &Space) -> Option<SmallVec<[usize; 16]>> {
        let (job, nodes) = (&space.job, self.unplaced());
        if !job.is_injective() || !job.uses(Shortcut::Pigeonhole) || nodes.len() > MAX_CROWD {
            return None;
        }
        let free = |at: usize| {
            let (offset, this) = (space.universes.offset(nodes[at]), &*self);
            let ids =
                self.domains.of(nodes[at]).iter().filter(move |&id| !this.is_used(offset, id));
            ids.map(move |id| offset as u32 + id)
        };
        let crowd: SmallVec<[usize; 16]> =
            crowded(nodes.len(), free)?.into_iter().map(|at| nodes[at]).collect();
        for &node in &crowd {
            let placed = space.ties[node].iter().map(|tie| tie.other);
            self.note_failure(placed.chain([node]));
        }
        self.pace.credit(Shortcut::Pigeonhole, 1);
        Some(crowd)
    }

    /// Remembers that the current placement has no completion, if trying `node` was dear. The
    /// work stood at `start` before that.
    #[inline]
    pub(super) fn note_dead_end(
        &mut self,
        space: &Space,
        node: usize,
        start: u64,
    ) -> Result<(), Halt> {
        self.note_failure([node]);
        if self.pace.work() - start > NOGOOD_WORK
            && self.can_afford_look()
            && self.describe(space).is_some()
        {
            space.nogoods.insert(&self.key, ());
            self.pace.tick(16 * self.unplaced().len())?;
        }
        Ok(())
    }

    /// Writes to `key` the nodes that are not placed and their free candidates, if nothing else
    /// bears on whether they can be placed.
    fn describe(&mut self, space: &Space) -> Option<()> {
        if !space.job.uses(Shortcut::Nogoods)
            || !self.unplaced().iter().all(|&node| space.plan.is_plain(node))
        {
            return None;
        }
        let mark = self.domains.mark();
        self.drop_used(space);
        self.key.clear();
        let mut nodes = (0..self.nodes.len()).filter(|&node| self.nodes[node].id.is_none());
        let described = nodes.try_for_each(|node| {
            self.key.push(node as u64);
            self.domains.describe(node, &mut self.key)
        });
        self.domains.restore(mark);
        described
    }

    /// Takes the images of placed nodes out of the other domains.
    pub fn drop_used(&mut self, space: &Space) {
        for &node in &self.order[self.frames.len()..] {
            for &(_, id) in &self.owners[space.universes.of[node]] {
                if self.domains.of(node).contains(id) {
                    self.domains.exclude(node, id);
                }
            }
        }
    }
}
