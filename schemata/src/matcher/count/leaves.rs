//! Counting a leaf, a node whose neighbours are all placed, by inclusion and exclusion.
//!
//! A leaf can take any candidate that no other node has. So the count is its candidates times the
//! count of the others, less, for each rival, the count in which that rival stands on one of them.

use smallvec::SmallVec;
use subgrep_objects::Count;

use super::{Counter, Nodes, each};
use crate::Shortcut;
use crate::job::Halt;

impl Counter<'_> {
    /// The leaf with the most candidates, unless trying them all is no more work.
    pub(super) fn leaf_to_eliminate(&self, part: Nodes) -> Option<usize> {
        if !self.uses(Shortcut::Elimination)
            || each(part).any(|node| self.domains.of(node).len() <= 1)
        {
            return None;
        }
        let leaves = each(part).filter(|&node| self.relatives[node].neighbours & part == 0);
        leaves.max_by_key(|&leaf| self.domains.of(leaf).len())
    }

    pub(super) fn eliminate(&mut self, leaf: usize, part: Nodes) -> Result<Count, Halt> {
        self.pace.credit(Shortcut::Elimination, 1);
        let (rest, own) = (part & !(1 << leaf), self.domains.of(leaf));
        let is_leaf = |node: usize| self.relatives[node].neighbours & part == 0;
        let rivals = self.relatives[leaf].rivals & rest;
        if own.is_weighted()
            && rivals == rest
            && each(rest).all(|other| is_leaf(other) && self.is_alike(leaf, other))
        {
            return self.count_alike(leaf, part.count_ones() as usize);
        }
        // Rivals that always stand on a candidate of the leaf, and the others with their copies.
        let (mut inside, mut partial) = (0, SmallVec::<[(usize, u64); 8]>::new());
        for rival in each(rivals) {
            let shared = self.common(leaf, rival);
            if shared == self.domains.of(rival).len() && !own.is_weighted() {
                inside += 1;
            } else if shared > 0 {
                let like = |&(other, _): &(usize, u64)| {
                    is_leaf(rival) && is_leaf(other) && self.is_alike(rival, other)
                };
                match partial.iter().position(like) {
                    Some(at) => partial[at].1 += 1,
                    None => partial.push((rival, 1)),
                }
            }
        }
        let free = own.total().saturating_sub(&inside.into());
        let all = if free == 0 { Count::ZERO } else { free * self.count(rest)? };
        if all == 0 {
            return Ok(all);
        }
        let collisions = self.sum(partial.len(), |counter, at| {
            let (rival, copies) = partial[at];
            counter.domains.narrow_by(rival, leaf);
            Ok(counter.count(rest)? * copies.into())
        })?;
        Ok(all.saturating_sub(&collisions))
    }

    fn is_alike(&self, a: usize, b: usize) -> bool {
        let (first, second) = (self.domains.of(a), self.domains.of(b));
        let weightless = !first.is_weighted() && !second.is_weighted();
        first.len() == second.len()
            && self.common(a, b) == first.len()
            && (weightless || first.iter().all(|id| first.weight(id) == second.weight(id)))
    }

    /// The ways to give `count` leaves different candidates from the weighted domain of `leaf`.
    fn count_alike(&mut self, leaf: usize, count: usize) -> Result<Count, Halt> {
        let domain = self.domains.of(leaf);
        // The ways to place each number of leaves on the candidates passed so far.
        let mut ways = vec![Count::ZERO; count + 1];
        ways[0] = 1.into();
        for id in domain.iter() {
            self.pace.tick(8 * count)?;
            for placed in (1..=count).rev() {
                let more = ways[placed - 1].clone() * domain.weight(id) * (placed as u64).into();
                ways[placed] += more;
            }
        }
        Ok(ways.swap_remove(count))
    }
}
