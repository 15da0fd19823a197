//! The nodes of the object that each node of a shape might map to.
//!
//! Candidates start at the most selective index or pin and spread along the arcs, so a selective
//! schema never scans the object.

use std::ops::ControlFlow::Continue;

use super::seed::{SAMPLE, Seed};
use super::shape::{Link, Shape};
use crate::filter::Step;
use crate::index::{self, Guidance};
use crate::job::{Halt, Job, Pace};
use crate::meter::{Origin, Refusal};
use crate::paths::spread;
use crate::sets::{NodeMap, keep_where};
use crate::{SchemaNode, Shortcut};

/// Testing a node of the index costs about as much as passing this many neighbours.
const NEIGHBOURS_PER_SEED: usize = 8;
/// More candidates than this outgrow the processor's caches, and are best read in order.
pub const MANY: usize = 8192;
/// The work charged for a test that reads more than labels.
pub const TEST_WORK: usize = 64;

/// The bit that stands for a node in a word. Beyond 64 nodes several share a bit, and a word then
/// says only that one of them might be meant.
#[inline]
pub fn bit(node: usize) -> u64 {
    1 << (node % 64)
}

pub struct Candidates<'a> {
    pub job: &'a Job,
    pub shape: &'a Shape,
    /// The candidates of each node that has been reached, in no order.
    pub lists: Vec<Vec<u32>>,
    pub reached: Vec<bool>,
    /// Where the candidates of each node came from, and how many there were at first.
    pub origins: Vec<(Origin, usize)>,
    /// For each node of the object, the bits of the nodes that it is a candidate for.
    pub masks: NodeMap,
    gathered: Vec<u32>,
    /// How many nodes have been gathered in all.
    examined: usize,
}

impl<'a> Candidates<'a> {
    pub fn find(
        job: &'a Job,
        shape: &'a Shape,
        pace: &mut Pace,
    ) -> Result<Result<Self, Refusal>, Halt> {
        let refuse = |node: usize| Err(Refusal::NoCandidate(SchemaNode(shape.members[node][0])));
        if let Some(arc) = shape.arcs.iter().find(|arc| arc.lengths.min > arc.lengths.max) {
            return Ok(refuse(arc.source));
        }
        if let Some(node) = job.guidance.as_ref().and_then(Guidance::impossible) {
            return Ok(Err(Refusal::NoPath(node)));
        }
        let (lists, reached) = (vec![Vec::new(); shape.len()], vec![false; shape.len()]);
        let (origins, mut masks) =
            (vec![(Origin::Scan, 0); shape.len()], NodeMap::new(job.store().node_count()));
        masks.expect(64 * shape.arcs.len());
        let mut this = Self {
            job,
            shape,
            lists,
            reached,
            origins,
            masks,
            gathered: Vec::with_capacity(256),
            examined: 0,
        };
        let emptied = this.fill(pace)?;
        let kept = if emptied.is_some() { 0 } else { this.lists.iter().map(Vec::len).sum() };
        index::charge_paths(&job.search, this.examined - kept);
        pace.log(|log| log.examined += this.examined as u64);
        Ok(emptied.map_or(Ok(this), refuse))
    }

    /// Gives a node that is left without a candidate, if there is one.
    fn fill(&mut self, pace: &mut Pace) -> Result<Option<usize>, Halt> {
        let (job, shape) = (self.job, self.shape);
        let mut seeds: Vec<Seed> =
            (0..shape.len()).map(|node| Seed::new(job, shape, node)).collect();
        let mut sizes: Vec<usize> = seeds.iter().map(|seed| seed.size).collect();
        // Nodes next to reached ones come first, unless they have very many candidates or another is
        // all but pinned. Then few candidates win, and many links, above all to reached nodes.
        let cost = |size: usize, links: usize, touched: usize| {
            let rank = (size as f32 / (1 + links + 8 * touched) as f32).to_bits();
            u32::from(size > MANY || size > 1 && touched == 0) << 31 | rank
        };
        let mut touched = vec![0; shape.len()];
        let mut costs: Vec<u32> = (0..shape.len())
            .map(|node| cost(seeds[node].size, shape.links[node].len(), 0))
            .collect();
        let mut order = Vec::with_capacity(shape.len());
        while order.len() < shape.len() {
            let least = costs.iter().min();
            let node = costs.iter().position(|cost| Some(cost) == least).unwrap_or(0);
            pace.tick(shape.len())?;
            self.reach(node, &mut seeds[node], pace)?;
            if self.lists[node].is_empty() {
                return Ok(Some(node));
            }
            costs[node] = u32::MAX;
            for link @ &Link { other, .. } in
                shape.links[node].iter().filter(|link| !self.reached[link.other])
            {
                if sizes[other] > MANY && shape.arcs[link.arc].is_step() {
                    sizes[other] =
                        sizes[other].min(self.neighbour_count(node, shape.path(job, link).step));
                }
                touched[other] += 1;
                costs[other] = cost(sizes[other], shape.links[other].len(), touched[other]);
            }
            order.push(node);
        }
        self.refine(&order, pace)
    }

    /// About how many arcs `step` finds at the candidates of `node`.
    fn neighbour_count(&self, node: usize, step: Step<'_>) -> usize {
        let (list, stride) = (&self.lists[node], self.lists[node].len().div_ceil(SAMPLE));
        stride * list.iter().step_by(stride).map(|&image| step.degree(image)).sum::<usize>()
    }

    /// Fills `gathered` with a superset of the candidates of `node`, perhaps with repeats.
    fn gather(
        &mut self,
        node: usize,
        seed: &mut Seed,
        parent: Option<&Link>,
        pace: &mut Pace,
    ) -> Result<Origin, Halt> {
        let (job, shape, gathered) = (self.job, self.shape, &mut self.gathered);
        gathered.clear();
        if let Some(link) = parent {
            let (path, sources) = (shape.path(job, link), &self.lists[link.other]);
            if path.lengths.min == 0 {
                gathered.extend_from_slice(sources);
            }
            let mut add = |images: &[u32]| {
                gathered.extend_from_slice(images);
                Continue(())
            };
            if shape.arcs[link.arc].is_step() {
                sources.iter().try_for_each(|&source| {
                    pace.tick(path.step.reversed().neighbours(source, &mut add))
                })?;
            } else {
                spread(
                    path.step.reversed(),
                    sources,
                    path.lengths.max,
                    pace,
                    |_| true,
                    |image, _| add(&[image]),
                )?;
            }
            return Ok(Origin::Neighbours(SchemaNode(shape.members[link.other][0])));
        }
        Ok(seed.gather(job, shape, node, gathered))
    }

    /// Gives `node` its first candidates.
    fn reach(&mut self, node: usize, seed: &mut Seed, pace: &mut Pace) -> Result<(), Halt> {
        let (job, shape, store) = (self.job, self.shape, self.job.store());
        let filter = &job.nodes[shape.members[node][0]];
        let spreads = job.uses(Shortcut::Seeding) && !seed.is_pin();
        let parent = self.best_parent(node, seed.size).filter(|_| spreads);
        let origin = self.gather(node, seed, parent, pace)?;
        pace.tick(self.gathered.len())?;
        self.examined += self.gathered.len();

        let steps = shape.links[node].iter().filter(|link| shape.arcs[link.arc].is_step());
        let around =
            steps.fold(0, |bits, link| bits | job.nodes[shape.members[link.other][0]].label_bits());
        let list = &mut self.gathered;
        filter.sift(store, if job.uses(Shortcut::Refinement) { around } else { 0 }, list);
        // The bit of the node finds repeats, unless other nodes share it.
        if shape.len() > 64 {
            list.sort_unstable();
            list.dedup();
        }
        self.masks.expect(4 * list.len());
        keep_where(list, |&image| {
            let mask = self.masks.entry(image);
            (std::mem::replace(mask, *mask | bit(node)) & bit(node) == 0) | (shape.len() > 64)
        });
        if list.len() > MANY {
            list.sort_unstable();
        }
        (self.lists[node], self.reached[node], self.origins[node]) =
            (list.clone(), true, (origin, list.len()));

        self.revise(node, parent.map(|link| link.arc), pace)?;
        if shape.members[node].len() > 1 || !filter.is_exact() {
            let before = self.lists[node].len();
            self.retain(node, |_, image| {
                pace.tick(TEST_WORK)?;
                Ok(shape.members[node]
                    .iter()
                    .all(|&member| job.nodes[member].accepts(&job.search.object, image)))
            })?;
            index::charge_ranges(&job.search, filter, before - self.lists[node].len());
        }
        self.require_loops(node, pace)
    }

    /// The link to the reached neighbour from which spreading is cheapest, if that beats the seed.
    fn best_parent(&self, node: usize, seed_size: usize) -> Option<&'a Link> {
        let is_path = |link: &Link| !self.shape.arcs[link.arc].is_step();
        let links = self.shape.links[node].iter().filter(|link| self.reached[link.other]);
        let work = |link: &Link| match seed_size > MANY {
            true => {
                self.neighbour_count(link.other, self.shape.path(self.job, link).step.reversed())
            }
            false => self.lists[link.other].len(),
        };
        let link = links.min_by_key(|link| (is_path(link), work(link)))?;
        let (sources, step) =
            (&self.lists[link.other], self.shape.path(self.job, link).step.reversed());
        let mut budget = seed_size * NEIGHBOURS_PER_SEED;
        let affordable = |&source: &u32| {
            budget.checked_sub(step.degree(source)).map(|left| budget = left).is_some()
        };
        let fewer = if sources.len() > MANY { 4 * sources.len() } else { sources.len() };
        (fewer < seed_size && sources.iter().all(affordable)).then_some(link)
    }

    /// Drops the candidates of `node` that `keep` refuses.
    #[inline]
    pub fn retain(
        &mut self,
        node: usize,
        mut keep: impl FnMut(&NodeMap, u32) -> Result<bool, Halt>,
    ) -> Result<(), Halt> {
        let (list, mut kept) = (&mut self.lists[node], 0);
        for at in 0..list.len() {
            let image = list[at];
            if keep(&self.masks, image)? {
                list[kept] = image;
                kept += 1;
            } else if self.shape.len() <= 64 {
                *self.masks.entry(image) &= !bit(node);
            }
        }
        list.truncate(kept);
        Ok(())
    }
}
