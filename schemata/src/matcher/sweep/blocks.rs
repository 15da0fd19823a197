//! The weights of a sweep, worked out for one block of consecutive nodes at a time.

use std::ops::Range;

use subgrep_objects::store::Store;

use super::rows::{Rows, drop_repeats, sort};
use super::sketch::{Edge, Sketch};
use super::weight::Weight;
use crate::job::{Halt, Pace};
use crate::sets::keep_where;

/// The arrays for this many nodes stay in the processor's cache. Small blocks let small tests cross them.
pub const BLOCK: usize = if cfg!(debug_assertions) { 8 } else { 1024 };

/// The nodes of one block that have a weight, in order.
pub type Live<W> = Vec<(u32, W)>;

/// Does `work` for each block, on all the threads that are free. Gives the state of each worker.
pub fn share<S: Send>(
    blocks: Range<usize>,
    pace: &mut Pace,
    start: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize, &mut Pace) -> Result<(), Halt> + Sync,
) -> Result<Vec<S>, Halt> {
    let (job, mut state) = (pace.job().clone(), start());
    if blocks.len() < 2 || !job.may_share() {
        blocks.into_iter().try_for_each(|block| work(&mut state, block, pace))?;
        return Ok(vec![state]);
    }
    let mut own = (state, pace.clone());
    let fork = || (start(), pace.clone());
    let helpers = job.share(blocks, &mut own, fork, |(state, pace), at| work(state, at, pace))?;
    Ok([own].into_iter().chain(helpers).map(|(state, _)| state).collect())
}

/// What the images of one node weigh: the number of ways to place the twigs that hang from it.
pub struct Scale<'a, W> {
    store: &'a Store,
    /// A bit for each node that has a weight. Unlike the classes or the weights, these stay in the cache.
    present: Vec<u8>,
    /// The blocks that hold those nodes.
    blocks: Range<usize>,
    /// By block and place in it, unless each of those nodes weighs one.
    table: Option<Vec<Vec<W>>>,
}

impl<'a, W: Weight> Scale<'a, W> {
    /// A scale that knows only the quick part of the test.
    pub fn new(sketch: &Sketch<'a>, node: usize) -> Self {
        let store = sketch.job.store();
        let passes = |class: u32| {
            let mut lists = sketch.filters(node).filter_map(|filter| filter.classes());
            lists.all(|classes| classes.binary_search(&class).is_ok())
        };
        let classes = (0..store.class_count() as u32).filter(|&class| passes(class));
        let lists: Vec<_> = classes.map(|class| store.class_nodes(class)).collect();
        let mut present = vec![0; store.node_count().next_multiple_of(BLOCK) / 8];
        lists.iter().for_each(|nodes| mark(&mut present, nodes));
        let ends = lists.iter().flat_map(|nodes| nodes.first().into_iter().chain(nodes.last()));
        let ends = ends.map(|&end| end as usize / BLOCK);
        let blocks = ends.clone().min().unwrap_or(0)..ends.max().map_or(0, |last| last + 1);
        Self { store, present, blocks, table: None }
    }

    /// Keeps the weights that `weigh` gives.
    pub fn fill(
        &mut self,
        pace: &mut Pace,
        weigh: impl Fn(&mut Live<W>, &mut Pace) -> Result<(), Halt> + Sync,
    ) -> Result<(), Halt> {
        let blocks = self.map(pace, |live, pace| {
            weigh(live, pace)?;
            let mut weights = vec![W::default(); if live.is_empty() { 0 } else { BLOCK }];
            let mut present = vec![0; BLOCK / 8];
            for (image, weight) in live.drain(..) {
                weights[image as usize % BLOCK] = weight;
                present[image as usize % BLOCK / 8] |= 1 << (image % 8);
            }
            Ok((weights, present))
        })?;
        for (bits, (_, present)) in self.present.chunks_mut(BLOCK / 8).zip(&blocks) {
            bits[..present.len()].copy_from_slice(present);
        }
        self.table = Some(blocks.into_iter().map(|block| block.0).collect());
        Ok(())
    }

    /// What `work` makes of the nodes of each block that have a weight.
    pub fn map<T: Default + Send>(
        &self,
        pace: &mut Pace,
        work: impl Fn(&mut Live<W>, &mut Pace) -> Result<T, Halt> + Sync,
    ) -> Result<Vec<T>, Halt> {
        let nodes = self.store.node_count();
        let start = || (Live::new(), Vec::new());
        let workers = share(self.blocks.clone(), pace, start, |(live, done), block, pace| {
            let images = (block * BLOCK) as u32..nodes.min((block + 1) * BLOCK) as u32;
            live.clear();
            match self.table.as_ref().map(|table| &table[block]) {
                Some(weights) => live.extend(images.zip(weights.iter().cloned())),
                None => live.extend(images.map(|image| (image, u64::from(self.has(image)).into()))),
            }
            prune(live);
            pace.tick(BLOCK)?;
            done.push((block, work(live, pace)?));
            Ok(())
        })?;
        let mut all: Vec<T> = (0..nodes.div_ceil(BLOCK)).map(|_| T::default()).collect();
        workers.into_iter().flat_map(|own| own.1).for_each(|(block, own)| all[block] = own);
        Ok(all)
    }

    #[inline(always)]
    fn has(&self, image: u32) -> bool {
        self.present[image as usize / 8] >> (image % 8) & 1 == 1
    }

    #[inline(always)]
    fn weight(&self, image: u32) -> W {
        match &self.table {
            None => u64::from(self.has(image)).into(),
            Some(table) => {
                let block = &table[image as usize / BLOCK];
                block.get(image as usize % BLOCK).cloned().unwrap_or_default()
            }
        }
    }

    /// Whether some weights may be more than one.
    pub fn has_table(&self) -> bool {
        self.table.is_some()
    }

    /// Multiplies each weight by that of its image.
    pub fn apply(&self, images: impl Iterator<Item = u32>, weights: &mut [W]) {
        if self.has_table() {
            weights.iter_mut().zip(images).for_each(|(own, x)| *own = own.times(&self.weight(x)));
        }
    }

    /// Multiplies each weight by the sum over the neighbours that `edge` leads to.
    pub fn pull(&self, edge: &Edge<'_>, live: &mut Live<W>, pace: &mut Pace) -> Result<(), Halt> {
        let mut sums = vec![W::default(); live.len()];
        let arcs = self.neighbours(edge, live, pace)?;
        if self.has_table() {
            // In a loop this short, the waits for memory overlap.
            let weights: Vec<_> = arcs.iter().map(|&(_, end)| self.weight(end)).collect();
            arcs.iter().zip(&weights).for_each(|(arc, own)| sums[arc.0 as usize].increase(own));
        } else {
            arcs.iter().for_each(|arc| sums[arc.0 as usize].increase(&1.into()));
        }
        live.iter_mut().zip(&sums).for_each(|((_, weight), sum)| *weight = weight.times(sum));
        prune(live);
        Ok(())
    }

    /// The arcs that `edge` can take from `live` to a node with a weight: the place of each one's
    /// node, and its far end.
    fn neighbours(
        &self,
        edge: &Edge<'_>,
        live: &Live<W>,
        pace: &mut Pace,
    ) -> Result<Vec<(u32, u32)>, Halt> {
        let mut arcs = Vec::new();
        pace.tick(edge.step.list(live.iter().map(|own| own.0), &mut arcs))?;
        if !edge.takes_loops {
            keep_where(&mut arcs, |&(place, end)| end != live[place as usize].0);
        }
        keep_where(&mut arcs, |&(_, end)| self.has(end));
        Ok(arcs)
    }

    /// The neighbours with a weight that `edge` leads to. Nodes without any are dropped from `live`.
    pub fn rows(&self, edge: &Edge<'_>, live: &mut Live<W>, pace: &mut Pace) -> Result<Rows, Halt> {
        if live.is_empty() {
            return Ok(Rows::default());
        }
        let (arcs, mut lengths) = (self.neighbours(edge, live, pace)?, vec![0; live.len()]);
        arcs.iter().for_each(|arc| lengths[arc.0 as usize] += 1);
        let mut members = Rows::room(arcs.len());
        members.extend(arcs.iter().map(|arc| arc.1));
        if !edge.step.is_sorted() {
            let (mut rest, mut spare) = (&mut members[..], Vec::new());
            for &len in &lengths {
                sort(rest.split_off_mut(..len as usize).unwrap_or_default(), &mut spare);
            }
        }
        if edge.is_test {
            drop_repeats(&mut members, &mut lengths);
        }
        let mut all = vec![0; BLOCK];
        for ((image, weight), len) in live.iter_mut().zip(lengths) {
            all[*image as usize % BLOCK] = len;
            *weight = weight.times(&u64::from(len > 0).into());
        }
        prune(live);
        Ok(Rows::new(&all, members))
    }
}

/// Sets the bits of sorted nodes. The nodes of a class often follow one another.
fn mark(bits: &mut [u8], nodes: &[u32]) {
    let (head, rest) =
        nodes.split_at(nodes.first().map_or(0, |x| x.wrapping_neg() as usize % 8).min(nodes.len()));
    for chunk in [head].into_iter().chain(rest.chunks(8)) {
        match *chunk {
            [first, .., last] if chunk.len() == 8 && first % 8 == 0 && last == first + 7 => {
                bits[first as usize / 8] = u8::MAX;
            }
            _ => chunk.iter().for_each(|node| bits[*node as usize / 8] |= 1 << (node % 8)),
        }
    }
}

/// Drops the nodes without weight.
#[inline]
pub fn prune<W: Weight>(live: &mut Live<W>) {
    keep_where(live, |own| !own.1.is_zero());
}
