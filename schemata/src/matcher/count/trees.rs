//! Counting a tree whose nodes cannot collide, from its leaves up.
//!
//! Each candidate of a node learns once in how many ways the subtree below it can be placed, so the
//! work is that of reading each row once.

use std::sync::OnceLock;

use subgrep_objects::Count;

use super::{Counter, Nodes, each};
use crate::Shortcut;
use crate::job::Halt;
use crate::sets::Set;

/// The ids that one thread takes at a time.
const STRETCH: u32 = 1024;

/// The ways to place a subtree for each id of its root, stretch by stretch. A leaf has none.
type Ways = Vec<OnceLock<Vec<Count>>>;

impl Counter<'_> {
    /// Whether `part` is such a tree. Once a placement has narrowed a domain, going on from there
    /// is less work than reading all the rows, and the row of a path can be any amount of work.
    pub(super) fn is_free_tree(&self, part: Nodes) -> bool {
        let is_free =
            |node: usize| self.domains.is_first(node) && self.relatives[node].rivals & part == 0;
        let ties = each(part)
            .flat_map(|node| &self.space.ties[node])
            .filter(|tie| part >> tie.other & 1 != 0);
        let size = part.count_ones() as usize;
        size > 2
            && self.uses(Shortcut::Trees)
            && each(part).all(is_free)
            && self.space.shape.arcs.iter().all(|arc| arc.is_step())
            && ties.count() == 2 * (size - 1)
            && self.connected(part & part.wrapping_neg(), part) == part
    }

    pub(super) fn count_tree(&mut self, part: Nodes) -> Result<Count, Halt> {
        self.pace.credit(Shortcut::Trees, 1);
        let root = each(part).min_by_key(|&node| self.domains.of(node).len()).unwrap_or(0);
        let stretches = self.ways(root, part)?.into_iter().filter_map(OnceLock::into_inner);
        Ok(stretches.flatten().fold(Count::ZERO, |sum, ways| sum + ways))
    }

    /// `open` holds `node`, and none of the nodes above it.
    fn ways(&mut self, node: usize, open: Nodes) -> Result<Ways, Halt> {
        let (space, below) = (self.space, open & !(1 << node));
        let mut children = Vec::new();
        for &tie in space.ties[node].iter().filter(|tie| below >> tie.other & 1 != 0) {
            children.push((tie, self.ways(tie.other, below)?));
        }
        if children.is_empty() {
            return Ok(Ways::new());
        }
        let ids = space.universes.images(node).len() as u32;
        let ways: Ways = (0..ids.div_ceil(STRETCH)).map(|_| OnceLock::new()).collect();
        self.sum(ways.len(), |counter, at| {
            let (start, domain) = (at as u32 * STRETCH, counter.domains.of(node));
            let mut stretch = vec![Count::ZERO; STRETCH.min(ids - start) as usize];
            for id in domain.iter_from(start).take_while(|id| id - start < STRETCH) {
                let mut product = domain.weight(id);
                for (tie, ways) in &children {
                    if product == 0 {
                        break;
                    }
                    let row = space.row(*tie, id, counter.pace)?;
                    counter.pace.tick(16 + 2 * row.len())?;
                    product = product
                        * match ways.is_empty() {
                            true => {
                                row.common_weight(counter.domains.of(tie.other), space.job.kernel)
                            }
                            false => through(&row, ways),
                        };
                }
                stretch[(id - start) as usize] = product;
            }
            _ = ways[at].set(stretch);
            Ok(Count::ZERO)
        })?;
        let placed = self.domains.of(node).len() as u64;
        self.pace.log(|log| log.placements[space.shape.members[node][0]] += placed);
        Ok(ways)
    }
}

fn through(row: &Set, ways: &Ways) -> Count {
    let mut sum = Count::ZERO;
    for id in row.iter() {
        let Some(stretch) = ways[(id / STRETCH) as usize].get() else { continue };
        let own = stretch[(id % STRETCH) as usize].clone();
        sum += if row.is_weighted() { own * row.weight(id) } else { own };
    }
    sum
}
