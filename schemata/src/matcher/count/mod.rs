//! Counting placements without making them all.
//!
//! The state is a set of nodes and their domains, from which the images of placed nodes have been
//! removed. Parts that no arc or collision joins multiply, and are remembered.

mod leaves;
mod trees;
mod twins;

use std::sync::OnceLock;

use subgrep_objects::Count;

use super::cache::Cache;
use super::domains::Domains;
use super::space::Space;
use super::walker::Walker;
use crate::Shortcut;
use crate::job::{Halt, Pace};

/// A set of nodes of the shape.
type Nodes = u128;

/// The largest shape that can be counted; the matches of a larger one are enumerated.
pub const MAX_COUNTED: usize = Nodes::BITS as usize;

#[inline]
fn each(mut nodes: Nodes) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let node = (nodes != 0).then(|| nodes.trailing_zeros() as usize);
        nodes &= nodes.wrapping_sub(1);
        node
    })
}

/// What the counter keeps for one space.
#[derive(Default)]
pub struct Memory {
    cache: Cache<Count>,
    relatives: OnceLock<Vec<Relatives>>,
}

#[derive(Clone, Copy)]
struct Relatives {
    neighbours: Nodes,
    /// The other nodes that could want the same image, and may not have it.
    rivals: Nodes,
}

/// The number of ways to place the nodes that the walker has not.
pub fn count_rest(space: &Space, walker: &mut Walker) -> Result<Count, Halt> {
    if walker.unplaced().is_empty() {
        return Ok(1.into());
    }
    let (mark, nodes) = (walker.domains.mark(), unplaced(walker));
    walker.drop_used(space);
    let count = Counter::new(space, walker).count(nodes);
    walker.domains.restore(mark);
    count
}

/// The order in which those nodes would be taken if their domains stayed as they are.
pub fn expected_order(space: &Space, walker: &mut Walker) -> Vec<usize> {
    let (mut nodes, mut order) = (unplaced(walker), Vec::new());
    while nodes != 0 {
        let node = Counter::new(space, walker).choose(nodes);
        order.push(node);
        nodes &= !(1 << node);
    }
    order
}

fn unplaced(walker: &Walker) -> Nodes {
    walker.unplaced().iter().fold(0, |all, node| all | 1 << node)
}

impl Relatives {
    fn of(space: &Space, node: usize) -> Self {
        let (of, injective) = (&space.universes.of, space.job.is_injective());
        let rivals =
            (0..of.len()).filter(|&other| injective && other != node && of[other] == of[node]);
        Self {
            neighbours: space.ties[node].iter().fold(0, |all, tie| all | 1 << tie.other),
            rivals: rivals.fold(0, |all, other| all | 1 << other),
        }
    }
}

struct Counter<'a> {
    space: &'a Space,
    relatives: &'a [Relatives],
    domains: &'a mut Domains,
    pace: &'a mut Pace,
    /// The keys of the parts being counted, end to end.
    keys: Vec<u64>,
}

impl<'a> Counter<'a> {
    fn new(space: &'a Space, walker: &'a mut Walker) -> Self {
        let all = || (0..space.shape.len()).map(|node| Relatives::of(space, node)).collect();
        let relatives = space.counts.relatives.get_or_init(all);
        Self {
            space,
            relatives,
            domains: &mut walker.domains,
            pace: &mut walker.pace,
            keys: Vec::new(),
        }
    }

    fn uses(&self, shortcut: Shortcut) -> bool {
        self.space.job.uses(shortcut)
    }

    fn count(&mut self, mut nodes: Nodes) -> Result<Count, Halt> {
        let mut product = Count::from(1);
        while nodes != 0 && product != 0 {
            let part =
                if self.uses(Shortcut::Factorisation) { self.first_part(nodes) } else { nodes };
            nodes &= !part;
            self.pace.credit(Shortcut::Factorisation, usize::from(nodes != 0));
            product = product * self.count_part(part)?;
        }
        Ok(product)
    }

    #[inline]
    fn common(&self, a: usize, b: usize) -> usize {
        self.domains.of(a).common(self.domains.of(b), self.space.job.kernel)
    }

    /// The nodes that arcs join to `seeds`, within `nodes`.
    #[inline]
    fn connected(&self, seeds: Nodes, nodes: Nodes) -> Nodes {
        let (mut reached, mut fresh) = (seeds, seeds);
        while fresh != 0 {
            fresh = each(fresh).fold(0, |all, node| all | self.relatives[node].neighbours)
                & nodes
                & !reached;
            reached |= fresh;
        }
        reached
    }

    /// The nodes that arcs or possible collisions join to the first of `nodes`.
    #[inline]
    fn first_part(&self, nodes: Nodes) -> Nodes {
        let mut part = self.connected(nodes & nodes.wrapping_neg(), nodes);
        let mut unchecked = part;
        while part != nodes
            && let Some(node) = each(unchecked).next()
        {
            unchecked &= !(1 << node);
            for rival in each(self.relatives[node].rivals & nodes & !part) {
                if part >> rival & 1 == 0
                    && self.domains.of(node).overlaps(self.domains.of(rival), self.space.job.kernel)
                {
                    let joined = self.connected(1 << rival, nodes);
                    (part, unchecked) = (part | joined, unchecked | joined);
                }
            }
        }
        part
    }

    fn count_part(&mut self, part: Nodes) -> Result<Count, Halt> {
        let size = part.count_ones() as usize;
        if size == 1 {
            return Ok(self.domains.of(part.trailing_zeros() as usize).total());
        }
        self.pace.tick(16 * size)?;
        if size == 2
            && self.uses(Shortcut::Factorisation)
            && let Some(count) = self.count_pair(part)?
        {
            return Ok(count);
        }
        let start = self.keys.len();
        let keyed = self.uses(Shortcut::CountCache) && self.push_key(part).is_some();
        let cache = &self.space.counts.cache;
        let known = if keyed { cache.get(&self.keys[start..]) } else { None };
        self.pace.credit(Shortcut::CountCache, known.is_some().into());
        let count = match known {
            Some(count) => count,
            None => {
                let count = match self.leaf_to_eliminate(part) {
                    _ if self.is_free_tree(part) => self.count_tree(part)?,
                    Some(leaf) => self.eliminate(leaf, part)?,
                    None => self.branch(self.choose(part), part)?,
                };
                if keyed {
                    cache.insert(&self.keys[start..], count.clone());
                }
                count
            }
        };
        self.keys.truncate(start);
        Ok(count)
    }

    fn push_key(&mut self, part: Nodes) -> Option<()> {
        self.keys.extend([part as u64, (part >> 64) as u64]);
        each(part).try_for_each(|node| self.domains.describe(node, &mut self.keys))
    }

    /// Two nodes with at most one arc between them need no narrowing, only sizes of intersections.
    fn count_pair(&mut self, part: Nodes) -> Result<Option<Count>, Halt> {
        let (space, ends) = (self.space, [part.trailing_zeros() as usize, part.ilog2() as usize]);
        let [near, far] = if self.domains.of(ends[0]).len() <= self.domains.of(ends[1]).len() {
            ends
        } else {
            [ends[1], ends[0]]
        };
        let (sources, targets) = (self.domains.of(near), self.domains.of(far));
        let rivals = self.relatives[near].rivals >> far & 1 != 0;
        let mut ties = space.ties[near].iter().filter(|tie| tie.other == far);
        let Some(&tie) = ties.next() else {
            let collisions =
                if rivals { sources.common_weight(targets, space.job.kernel) } else { Count::ZERO };
            return Ok(Some((sources.total() * targets.total()).saturating_sub(&collisions)));
        };
        // A long count goes the general way, which can share it between threads.
        if ties.next().is_some() || self.domains.is_first(near) {
            return Ok(None);
        }
        let (mut light, mut heavy) = (0, Count::ZERO);
        for id in sources.iter() {
            let row = space.row(tie, id, self.pace)?;
            let own = rivals && row.contains(id) && targets.contains(id);
            if sources.is_weighted() || targets.is_weighted() || row.is_weighted() {
                let own = if own { row.weight(id) * targets.weight(id) } else { Count::ZERO };
                heavy += sources.weight(id)
                    * row.common_weight(targets, space.job.kernel).saturating_sub(&own);
            } else {
                light += (row.common(targets, space.job.kernel) - usize::from(own)) as u64;
            }
        }
        self.pace.tick(8 * sources.len())?;
        self.pace.log(|log| log.placements[space.shape.members[near][0]] += sources.len() as u64);
        Ok(Some(heavy + light.into()))
    }

    /// The node to place: one with few candidates for the constraints that placing it settles.
    fn choose(&self, part: Nodes) -> usize {
        let cost = |&node: &usize| {
            let (Relatives { neighbours, .. }, len) =
                (self.relatives[node], self.domains.of(node).len());
            let open = (neighbours & part).count_ones() as usize;
            if len <= 1 { len } else { (len << 16) / (1 + 4 * open * open) }
        };
        each(part).min_by_key(cost).unwrap_or(0)
    }

    fn branch(&mut self, node: usize, part: Nodes) -> Result<Count, Halt> {
        let classes = self.classes(node, part)?;
        self.sum(classes.len(), |counter, at| {
            let (id, size) = classes[at];
            let ways = counter.domains.of(node).weight(id) * u64::from(size).into();
            let rest = part & !(1 << node);
            Ok(if counter.place(node, id, rest)? {
                ways * counter.count(rest)?
            } else {
                Count::ZERO
            })
        })
    }

    /// Narrows the domains of `rest`. Says whether they all have a candidate left.
    #[inline]
    fn place(&mut self, node: usize, id: u32, rest: Nodes) -> Result<bool, Halt> {
        let Relatives { neighbours, rivals } = self.relatives[node];
        self.pace.tick(16 + 8 * self.space.ties[node].len())?;
        self.pace.log(|log| log.placements[self.space.shape.members[node][0]] += 1);
        for &tie in self.space.ties[node].iter().filter(|tie| rest >> tie.other & 1 != 0) {
            let row = self.space.row(tie, id, self.pace)?;
            let domain = self.domains.narrow(tie.other, &row);
            if rivals >> tie.other & 1 != 0 {
                domain.remove(id);
            }
            if domain.len() == 0 {
                return Ok(false);
            }
        }
        for rival in each(rivals & rest & !neighbours) {
            if self.domains.of(rival).contains(id) {
                if self.domains.of(rival).len() == 1 {
                    return Ok(false);
                }
                self.domains.exclude(rival, id);
            }
        }
        Ok(true)
    }

    /// Adds up `terms` terms, each of which may narrow the domains. If that takes long, idle
    /// threads take some.
    #[inline]
    fn sum(
        &mut self,
        terms: usize,
        term: impl Fn(&mut Counter<'_>, usize) -> Result<Count, Halt> + Sync,
    ) -> Result<Count, Halt> {
        let (mark, start, mut sum) = (self.domains.mark(), self.pace.work(), Count::ZERO);
        for at in 0..terms {
            if terms - at > 1 && self.pace.should_share(start + self.space.copy_work()) {
                return Ok(sum + self.share(at..terms, &term)?);
            }
            sum += term(self, at)?;
            self.domains.restore(mark);
        }
        Ok(sum)
    }

    #[cold]
    fn share(
        &mut self,
        terms: std::ops::Range<usize>,
        term: &(dyn Fn(&mut Counter<'_>, usize) -> Result<Count, Halt> + Sync),
    ) -> Result<Count, Halt> {
        let (space, relatives) = (self.space, self.relatives);
        let (domains, pace) = (self.domains.fork(), self.pace.clone());
        let fork = || (domains.fork(), pace.clone(), Count::ZERO);
        let mut own = fork();
        let helpers = space.job.share(terms, &mut own, fork, |(domains, pace, sum), at| {
            let mark = domains.mark();
            *sum += term(&mut Counter { space, relatives, domains, pace, keys: Vec::new() }, at)?;
            domains.restore(mark);
            Ok(())
        });
        let sum;
        (_, *self.pace, sum) = own;
        Ok(helpers?.into_iter().fold(sum, |sum, (_, _, part)| sum + part))
    }
}
