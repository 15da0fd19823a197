//! The weights and rows of a sweep, worked out for one block of consecutive nodes at a time.

use std::ops::ControlFlow::Continue;
use std::ops::Range;

use subgrep_objects::store::Store;

use super::sketch::{Edge, Sketch};
use super::weight::Weight;
use crate::job::{Halt, Pace};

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
    /// By class, 1 if its nodes pass the quick part of the test.
    classes: Vec<u8>,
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
        let classes: Vec<_> = (0..store.class_count() as u32).map(passes).map(u8::from).collect();
        let lists =
            (0..).zip(&classes).filter(|own| *own.1 == 1).map(|own| store.class_nodes(own.0));
        let ends = lists.flat_map(|nodes| nodes.first().into_iter().chain(nodes.last()));
        let ends = ends.map(|&end| end as usize / BLOCK);
        let blocks = ends.clone().min().unwrap_or(0)..ends.max().map_or(0, |last| last + 1);
        Self { store, classes, blocks, table: None }
    }

    /// Keeps the weights that `weigh` gives.
    pub fn fill(
        &mut self,
        pace: &mut Pace,
        weigh: impl Fn(&mut Live<W>, &mut Pace) -> Result<(), Halt> + Sync,
    ) -> Result<(), Halt> {
        let table = self.map(pace, |live, pace| {
            weigh(live, pace)?;
            let mut weights = vec![W::default(); if live.is_empty() { 0 } else { BLOCK }];
            live.drain(..).for_each(|(image, weight)| weights[image as usize % BLOCK] = weight);
            Ok(weights)
        })?;
        self.table = Some(table);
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
            live.extend(images.map(|image| (image, self.weight(image))));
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
    pub fn weight(&self, image: u32) -> W {
        match &self.table {
            None => u64::from(self.classes[self.store.class(image) as usize]).into(),
            Some(table) => {
                let block = &table[image as usize / BLOCK];
                block.get(image as usize % BLOCK).cloned().unwrap_or_default()
            }
        }
    }

    /// The weight of an image that is known to have one, unless that is always one.
    #[inline(always)]
    pub fn stored(&self, image: u32) -> Option<&W> {
        self.table.as_ref()?[image as usize / BLOCK].get(image as usize % BLOCK)
    }

    /// Multiplies each weight by the sum over the neighbours that `edge` leads to.
    pub fn pull(&self, edge: &Edge<'_>, live: &mut Live<W>, pace: &mut Pace) -> Result<(), Halt> {
        for (image, weight) in live.iter_mut() {
            let mut sum = W::default();
            pace.tick(neighbours(edge, *image, |end| sum.increase(&self.weight(end))))?;
            *weight = weight.times(&sum);
        }
        prune(live);
        Ok(())
    }

    /// The neighbours with a weight that `edge` leads to. Nodes without any are dropped from `live`.
    pub fn rows(&self, edge: &Edge<'_>, live: &mut Live<W>, pace: &mut Pace) -> Result<Rows, Halt> {
        if live.is_empty() {
            return Ok(Rows::default());
        }
        let (mut starts, mut members) = (vec![0; BLOCK + 1], Vec::with_capacity(live.len()));
        let mut spare = Vec::new();
        for (image, weight) in live.iter_mut() {
            let start = members.len();
            pace.tick(neighbours(edge, *image, |end| {
                members.push(end);
                members.truncate(members.len() - usize::from(self.weight(end).is_zero()));
            }))?;
            if members.len() - start > 1 {
                sort(&mut members, start, edge.is_test, &mut spare);
            }
            starts[*image as usize % BLOCK + 1] = (members.len() - start) as u32;
            *weight = weight.times(&u64::from(members.len() > start).into());
        }
        prune(live);
        (0..BLOCK).for_each(|at| starts[at + 1] += starts[at]);
        Ok(Rows { starts, members })
    }
}

/// For each node of a block, its sorted neighbours. One is repeated for each parallel arc.
#[derive(Default)]
pub struct Rows {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Rows {
    #[inline(always)]
    pub fn of(&self, image: u32) -> &[u32] {
        match self.starts.get(image as usize % BLOCK..) {
            Some(&[start, end, ..]) => &self.members[start as usize..end as usize],
            _ => &[],
        }
    }
}

/// Drops the nodes without weight, without a branch that depends on them.
#[inline]
pub fn prune<W: Weight>(live: &mut Live<W>) {
    let mut kept = 0;
    for at in 0..live.len() {
        let own = live[at].clone();
        let stays = !own.1.is_zero();
        live[kept] = own;
        kept += usize::from(stays);
    }
    live.truncate(kept);
}

/// Visits the far end of each arc that `edge` can take from `image`. Gives the work done.
#[inline(always)]
fn neighbours(edge: &Edge<'_>, image: u32, mut visit: impl FnMut(u32)) -> usize {
    let wanted = |end: u32| (edge.takes_loops || end != image).then_some(end);
    8 + edge.step.select(image, wanted, |end, _| Continue(visit(end)))
}

/// Sorts the row from `start` on. It is mostly one sorted run, or one for each direction.
fn sort(members: &mut Vec<u32>, start: usize, drops_repeats: bool, spare: &mut Vec<u32>) {
    let row = &mut members[start..];
    if let Some(last) = row.windows(2).position(|pair| pair[0] > pair[1]) {
        if row[last + 1..].is_sorted() {
            spare.clear();
            spare.extend_from_slice(&row[..=last]);
            let (mut left, mut right) = (0, last + 1);
            while left < spare.len() && right < row.len() {
                let takes_right = row[right] < spare[left];
                row[left + right - spare.len()] = row[right].min(spare[left]);
                (left, right) =
                    (left + usize::from(!takes_right), right + usize::from(takes_right));
            }
            row[left + right - spare.len()..right].copy_from_slice(&spare[left..]);
        } else {
            row.sort_unstable();
        }
    }
    if drops_repeats {
        spare.clear();
        spare.extend(members.drain(start..));
        spare.dedup();
        members.extend_from_slice(spare);
    }
}
