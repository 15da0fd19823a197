//! Counting one term: its twigs are weighed from the leaves up, and then its core is joined.
//!
//! The join adds one node to a whole batch of tuples at a time, so that their waits for memory overlap.

use smallvec::SmallVec;

use super::blocks::{BLOCK, Live, Scale, prune};
use super::estimate::{Layout, lay_out};
use super::flat::each_place;
use super::rows::{Rows, fetch};
use super::sketch::{Edge, Sketch};
use super::weight::Weight;
use crate::job::{Halt, Pace};
use crate::matcher::candidates::TEST_WORK;

const BATCH: usize = if cfg!(debug_assertions) { 4 } else { 1024 };

/// The homomorphisms of `term`: for each image of its tallied node, by block, or else all as one.
pub fn count<W: Weight>(term: &Sketch<'_>, pace: &mut Pace) -> Result<Vec<Vec<W>>, Halt> {
    let layout = lay_out(term);
    let scales = (0..term.len()).map(|node| Scale::new(term, node)).collect();
    let mut weigher = Weigher { term, layout: &layout, scales };
    for node in layout.twigs.iter().map(|twig| twig.0).chain(layout.core[1..].iter().copied()) {
        weigher.settle(node, pace)?;
    }
    let (scales, first) = (&weigher.scales, layout.core[0]);

    // The rows of the first node are read once, and so are made block by block.
    let mut ties = Vec::new();
    for (depth, &node) in layout.core.iter().enumerate() {
        for (from, &earlier) in layout.core[..depth].iter().enumerate() {
            for edge in term.links(earlier).filter(|edge| edge.ends[1] == node) {
                let rows =
                    |live: &mut Live<W>, pace: &mut Pace| scales[node].rows(&edge, live, pace);
                let stored = (from > 0).then(|| scales[earlier].map(pace, rows)).transpose()?;
                ties.push(Tie { from, depth, edge, stored });
            }
        }
    }
    let blocks = scales[first].map(pace, |live, pace| {
        weigher.weigh(first, live, pace)?;
        let own = |tie: &Tie<'_>| match tie.stored {
            None => scales[tie.edge.ends[1]].rows(&tie.edge, live, pace),
            Some(_) => Ok(Rows::default()),
        };
        let own = ties.iter().map(own).collect::<Result<Vec<_>, _>>()?;
        let sums = vec![W::default(); if term.tallied.is_some() { BLOCK } else { 1 }];
        let mut join = Join { core: &layout.core, scales, ties: &ties, own: &own, sums, pace };
        let (images, weights) = live.drain(..).unzip();
        join.extend(1, &mut Tuples { images, weights })?;
        Ok(join.sums)
    })?;
    if term.tallied.is_some() {
        return Ok(blocks);
    }
    let mut sum = W::default();
    blocks.iter().flatten().for_each(|own| sum.increase(own));
    Ok(vec![vec![sum]])
}

struct Weigher<'a, W> {
    term: &'a Sketch<'a>,
    layout: &'a Layout<'a>,
    scales: Vec<Scale<'a, W>>,
}

impl<'a, W: Weight> Weigher<'a, W> {
    fn twigs(&self, node: usize) -> impl Iterator<Item = &Edge<'a>> {
        self.layout.twigs.iter().map(|twig| &twig.1).filter(move |edge| edge.ends[0] == node)
    }

    fn loops(&self, node: usize) -> impl Iterator<Item = &Edge<'a>> {
        self.term.edges.iter().filter(move |edge| edge.ends == [node; 2])
    }

    /// Gives the scale of `node` its weights, once its twigs have theirs.
    fn settle(&mut self, node: usize, pace: &mut Pace) -> Result<(), Halt> {
        if self.twigs(node).chain(self.loops(node)).next().is_some()
            || !self.term.filters(node).all(|filter| filter.is_exact())
        {
            let mut scale = Scale::new(self.term, node);
            scale.fill(pace, |live, pace| self.weigh(node, live, pace))?;
            self.scales[node] = scale;
        }
        Ok(())
    }

    fn weigh(&self, node: usize, live: &mut Live<W>, pace: &mut Pace) -> Result<(), Halt> {
        pace.log(|log| log.placements[node] += live.len() as u64);
        for filter in self.term.filters(node).filter(|filter| !filter.is_exact()) {
            for (image, weight) in live.iter_mut() {
                pace.tick(TEST_WORK)?;
                let passes = filter.accepts(&self.term.job.search.object, *image);
                *weight = weight.times(&u64::from(passes).into());
            }
            prune(live);
        }
        for edge in self.loops(node) {
            for (image, weight) in live.iter_mut() {
                let mut loops = 0;
                edge.step.between(*image, *image, |_| loops += 1);
                *weight = weight.times(&if edge.is_test { loops.min(1) } else { loops }.into());
            }
            prune(live);
        }
        // The rarest edge leaves the fewest nodes for the others.
        let mut twigs: SmallVec<[_; 4]> = self.twigs(node).collect();
        twigs.sort_by(|a, b| a.arcs.total_cmp(&b.arcs));
        twigs.into_iter().try_for_each(|edge| self.scales[edge.ends[1]].pull(edge, live, pace))
    }
}

/// An edge of the core, from the node at one place in the order to a later one.
struct Tie<'a> {
    from: usize,
    depth: usize,
    edge: Edge<'a>,
    /// By block, unless it leaves the first node.
    stored: Option<Vec<Rows>>,
}

/// Placements of the first few nodes of the core, end to end.
#[derive(Default)]
struct Tuples<W> {
    images: Vec<u32>,
    weights: Vec<W>,
}

/// The join for one block of the first node.
struct Join<'a, W> {
    core: &'a [usize],
    scales: &'a [Scale<'a, W>],
    ties: &'a [Tie<'a>],
    /// The rows of this block for each tie that has none stored.
    own: &'a [Rows],
    /// For each place in the block, or for all.
    sums: Vec<W>,
    pace: &'a mut Pace,
}

impl<W: Weight> Join<'_, W> {
    /// Counts the ways to complete tuples of `depth` images.
    fn extend(&mut self, depth: usize, tuples: &mut Tuples<W>) -> Result<(), Halt> {
        if depth > 1 {
            let latest = tuples.images.chunks_exact(depth).map(|tuple| tuple[depth - 1]);
            self.scales[self.core[depth - 1]].apply(latest, &mut tuples.weights);
        }
        let each = tuples.images.chunks_exact(depth).zip(&tuples.weights);
        let last_place = self.sums.len() - 1;
        let Some(&node) = self.core.get(depth) else {
            each.for_each(|(tuple, own)| self.sums[tuple[0] as usize & last_place].increase(own));
            return Ok(());
        };
        // All rows are looked up first: no lookup then waits for another.
        let mut rows = Vec::new();
        for (tie, own) in self.ties.iter().zip(self.own).filter(|(tie, _)| tie.depth == depth) {
            let images = tuples.images.chunks_exact(depth).map(|tuple| tuple[tie.from]);
            match &tie.stored {
                Some(stored) => rows.extend(images.map(|x| stored[x as usize / BLOCK].of(x))),
                None => rows.extend(images.map(|image| own.of(image))),
            }
        }
        fetch(&rows);
        let is_last = depth + 1 == self.core.len() && !self.scales[node].has_table();
        let (mut next, len) = (Tuples::default(), tuples.weights.len());
        if len == 0 {
            return Ok(());
        }
        // The shortest row of each tuple is walked, and the others are searched.
        let (shortest, others) = rows.split_at_mut(len);
        for others in others.chunks_exact_mut(len) {
            for (own, other) in shortest.iter_mut().zip(others) {
                let pair = [*own, *other];
                let first = usize::from(other.len < own.len);
                (*own, *other) = (pair[first], pair[1 - first]);
            }
        }
        each_place(
            shortest.iter().map(|row| row.len),
            #[inline(always)]
            |at, place| {
                self.pace.tick(8)?;
                let (image, mut ways) = (shortest[at].get(place), tuples.weights[at].clone());
                let mut other = at;
                while let Some(row) = others.get(other) {
                    ways = ways.times(&row.occurrences(image).into());
                    other += len;
                }
                if ways.is_zero() {
                    return Ok(());
                }

                let tuple = &tuples.images[at * depth..][..depth];
                if is_last {
                    self.sums[tuple[0] as usize & last_place].increase(&ways);
                    return Ok(());
                }
                tuple.iter().chain([&image]).for_each(|&own| next.images.push(own));
                next.weights.push(ways);
                if next.weights.len() == BATCH {
                    self.extend(depth + 1, &mut next)?;
                    next.images.clear();
                    next.weights.clear();
                }
                Ok(())
            },
        )?;
        self.extend(depth + 1, &mut next)
    }
}
