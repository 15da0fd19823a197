//! The nodes of the object that each node of a shape might map to.
//!
//! Candidates start at the most selective index or pin and spread along the arcs, so a selective
//! schema never scans the object.

use std::ops::ControlFlow::Continue;

use super::shape::{Link, Shape};
use crate::filter::Heading;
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
const TEST_WORK: usize = 64;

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
}

/// Where a node's candidates can come from, apart from its neighbours.
struct Seed {
    listed: Option<(Origin, Vec<u32>)>,
    size: usize,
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
        let (lists, reached) = (vec![Vec::new(); shape.len()], vec![false; shape.len()]);
        let (origins, mut masks) =
            (vec![(Origin::Scan, 0); shape.len()], NodeMap::new(job.store().node_count()));
        masks.expect(64 * shape.arcs.len());
        let mut this =
            Self { job, shape, lists, reached, origins, masks, gathered: Vec::with_capacity(256) };
        let mut seeds: Vec<Seed> = (0..shape.len()).map(|node| this.seed(node)).collect();
        // Nodes next to reached ones come first, unless another is all but pinned. Then few
        // candidates win, and many links, above all to reached nodes.
        let cost = |size: usize, links: usize, touched: usize| {
            let rank = (size as f32 / (1 + links + 8 * touched) as f32).to_bits();
            u32::from(size > 1 && touched == 0) << 31 | rank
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
            this.reach(node, &mut seeds[node], pace)?;
            if this.lists[node].is_empty() {
                return Ok(refuse(node));
            }
            costs[node] = u32::MAX;
            for &Link { other, .. } in
                shape.links[node].iter().filter(|link| !this.reached[link.other])
            {
                touched[other] += 1;
                costs[other] = cost(seeds[other].size, shape.links[other].len(), touched[other]);
            }
            order.push(node);
        }
        Ok(this.refine(&order, pace)?.map_or(Ok(this), refuse))
    }

    fn seed(&self, node: usize) -> Seed {
        let (job, store) = (self.job, self.job.store());
        let mut pins = job.search.pins.iter().filter(|&&(at, _)| self.shape.node_of[at] == node);
        if let Some(&(_, image)) = pins.next() {
            let fits = image.index() < store.node_count() && pins.all(|&(_, other)| other == image);
            return Seed {
                listed: Some((Origin::Pin, Vec::from_iter(fits.then_some(image.raw())))),
                size: fits.into(),
            };
        }
        if !job.uses(Shortcut::Seeding) {
            return Seed {
                listed: Some((Origin::Scan, (0..store.node_count() as u32).collect())),
                size: store.node_count(),
            };
        }
        let filters = self.shape.members[node].iter().map(|&member| &job.nodes[member]);
        let by_class = filters.clone().map(|filter| filter.class_size(store)).min().unwrap_or(0);
        let by_arcs = rarest_link(job, self.shape, node).map_or(usize::MAX, |(_, arcs)| arcs);
        let size = by_class.min(by_arcs);
        let listed =
            filters.filter_map(|filter| filter.look_up(store)).min_by_key(|own| own.1.len());
        let listed = listed.filter(|own| own.1.len() <= size);
        Seed { size: listed.as_ref().map_or(size, |own| own.1.len()), listed }
    }

    /// Fills `gathered` with a superset of the candidates of `node`, perhaps with repeats.
    fn gather(
        &mut self,
        node: usize,
        seed: &mut Seed,
        parent: Option<&Link>,
        pace: &mut Pace,
    ) -> Result<Origin, Halt> {
        let (job, shape, store, gathered) =
            (self.job, self.shape, self.job.store(), &mut self.gathered);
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
        if let Some((origin, listed)) = seed.listed.take() {
            gathered.extend(listed);
            return Ok(origin);
        }
        let filters = shape.members[node].iter().map(|&member| &job.nodes[member]);
        let filter = filters.min_by_key(|filter| filter.class_size(store)).unwrap_or(&job.nodes[0]);
        if let Some(ends) = Self::rare_ends(job, shape, node, filter.class_size(store)) {
            gathered.extend(ends);
            return Ok(Origin::ArcIndex);
        }
        gathered.extend_from_slice(&filter.class_nodes(store));
        Ok(if gathered.len() == store.node_count() { Origin::Scan } else { Origin::LabelIndex })
    }

    /// Gives `node` its first candidates.
    fn reach(&mut self, node: usize, seed: &mut Seed, pace: &mut Pace) -> Result<(), Halt> {
        let (job, shape, store) = (self.job, self.shape, self.job.store());
        let filter = &job.nodes[shape.members[node][0]];
        let spreads = job.uses(Shortcut::Seeding) && !matches!(seed.listed, Some((Origin::Pin, _)));
        let parent = self.best_parent(node, seed.size).filter(|_| spreads);
        let origin = self.gather(node, seed, parent, pace)?;
        pace.tick(self.gathered.len())?;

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
        keep_where(list, |image| {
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
            self.retain(node, |_, image| {
                pace.tick(TEST_WORK)?;
                Ok(shape.members[node]
                    .iter()
                    .all(|&member| job.nodes[member].accepts(&job.search.object, image)))
            })?;
        }
        self.require_loops(node, pace)
    }

    /// The link to the reached neighbour from which spreading is cheapest, if that beats the seed.
    fn best_parent(&self, node: usize, seed_size: usize) -> Option<&'a Link> {
        let is_path = |link: &Link| !self.shape.arcs[link.arc].is_step();
        let links = self.shape.links[node].iter().filter(|link| self.reached[link.other]);
        let link = links.min_by_key(|link| (is_path(link), self.lists[link.other].len()))?;
        let (sources, step) =
            (&self.lists[link.other], self.shape.path(self.job, link).step.reversed());
        let mut budget = seed_size * NEIGHBOURS_PER_SEED;
        let affordable = |&source: &u32| {
            budget.checked_sub(step.degree(source)).map(|left| budget = left).is_some()
        };
        let fewer = if sources.len() > MANY { 4 * sources.len() } else { sources.len() };
        (fewer < seed_size && sources.iter().all(affordable)).then_some(link)
    }

    /// The ends of the arcs with a label that `node` needs, if there are fewer than `limit`.
    fn rare_ends(job: &Job, shape: &Shape, node: usize, limit: usize) -> Option<Vec<u32>> {
        let (link, _) = rarest_link(job, shape, node).filter(|&(_, ends)| ends < limit)?;
        let mut ends = Vec::new();
        for &label in shape.path(job, link).step.filter.labels()? {
            for (sources, unused_by) in [(true, Heading::Against), (false, Heading::Along)] {
                if link.heading != unused_by {
                    ends.extend_from_slice(&job.store().ends_of(label, sources));
                }
            }
        }
        Some(ends)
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

/// The link of `node` whose labels are on the fewest arcs, and a bound on their ends on this side.
fn rarest_link<'a>(job: &Job, shape: &'a Shape, node: usize) -> Option<(&'a Link, usize)> {
    let ends = |link: &'a Link| {
        let path = Some(shape.path(job, link)).filter(|path| path.lengths.min > 0)?;
        let labels = path.step.filter.labels()?.iter();
        let arcs: usize = labels.map(|&label| job.store().arc_count_with(label)).sum();
        Some((link, if link.heading == Heading::Either { 2 * arcs } else { arcs }))
    };
    shape.links[node].iter().filter_map(ends).min_by_key(|&(_, ends)| ends)
}
