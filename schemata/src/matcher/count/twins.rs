//! Interchangeable candidates: swapping two of them changes nothing about the remaining nodes, so
//! they have the same count.

use smallvec::SmallVec;

use super::{Counter, Nodes, each};
use crate::Shortcut;
use crate::job::Halt;

/// In a smaller part, counting a candidate costs no more than comparing it.
const MIN_PART: u32 = 4;
/// Candidates with one signature are compared with at most this many classes.
const MAX_COMPARED: usize = 4;

pub type Classes = SmallVec<[(u32, u32); 16]>;

impl Counter<'_> {
    /// The candidates of `node` in classes: the least of each, and the number of them.
    pub(super) fn classes(&mut self, node: usize, part: Nodes) -> Result<Classes, Halt> {
        let (space, domain) = (self.space, self.domains.of(node));
        let rivals = self.relatives[node].rivals & part;
        let worthwhile = domain.len() > 1 && part.count_ones() >= MIN_PART && rivals != 0;
        if !worthwhile
            || !self.uses(Shortcut::Twins)
            || each(part).any(|own| self.domains.of(own).is_weighted())
        {
            return Ok(domain.iter().map(|id| (id, 1)).collect());
        }
        let mut signed = SmallVec::<[(u64, u32); 32]>::new();
        for id in domain.iter() {
            let mut signature = 0u64;
            let mut mix = |word: usize| {
                signature =
                    (signature.rotate_left(5) ^ word as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            };
            each(rivals).for_each(|rival| mix(self.domains.of(rival).contains(id).into()));
            for &tie in space.ties[node].iter().filter(|tie| part >> tie.other & 1 != 0) {
                mix(space
                    .row(tie, id, self.pace)?
                    .common(self.domains.of(tie.other), space.job.kernel));
            }
            signed.push((signature, id));
        }
        self.pace.tick(signed.len() * 8 * space.ties[node].len())?;
        signed.sort_unstable();
        let mut classes = Classes::new();
        for alike in signed.chunk_by(|a, b| a.0 == b.0) {
            let first = classes.len();
            'candidates: for &(_, id) in alike {
                for at in (first..classes.len()).rev().take(MAX_COMPARED) {
                    if self.are_twins(rivals | 1 << node, part, [classes[at].0, id])? {
                        classes[at].1 += 1;
                        continue 'candidates;
                    }
                }
                classes.push((id, 1));
            }
        }
        self.pace.credit(Shortcut::Twins, signed.len() - classes.len());
        Ok(classes)
    }

    /// `users` are the nodes of `part` that lie in the universe of the two candidates.
    fn are_twins(&mut self, users: Nodes, part: Nodes, [a, b]: [u32; 2]) -> Result<bool, Halt> {
        let space = self.space;
        for user in each(users) {
            let domain = self.domains.of(user);
            if domain.contains(a) != domain.contains(b) {
                return Ok(false);
            }
            if !domain.contains(a) {
                continue;
            }
            for &tie in space.ties[user].iter().filter(|tie| part >> tie.other & 1 != 0) {
                self.pace.tick(8)?;
                let (first, second) =
                    (space.row(tie, a, self.pace)?, space.row(tie, b, self.pace)?);
                let (other, shared) = (self.domains.of(tie.other), users >> tie.other & 1 != 0);
                let swapped = if shared { [a, b] } else { [u32::MAX; 2] };
                let mutual =
                    !shared || !other.contains(a) || first.contains(b) == second.contains(a);
                if first.is_weighted()
                    || second.is_weighted()
                    || !mutual
                    || !other.sees_alike(&first, &second, swapped)
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
