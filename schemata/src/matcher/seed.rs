//! Where the candidates of a node can come from, apart from its neighbours: a pin or the indexes.

use super::shape::{Link, Shape};
use crate::Shortcut;
use crate::filter::Heading;
use crate::index::{self, Stretch};
use crate::job::Job;
use crate::meter::Origin;

/// Nodes from another index are looked up in at most this many target sets.
const FEW_SETS: usize = 8;
/// The nodes that an estimate looks at.
pub const SAMPLE: usize = 61;

pub struct Seed {
    source: Source,
    /// About the number of nodes that it gives.
    pub size: usize,
}

enum Source {
    Listed(Origin, Vec<u32>),
    Range(Stretch),
    Guide,
    /// The nodes with a label, or the ends of the arcs with one.
    Labels,
}

impl Seed {
    pub fn new(job: &Job, shape: &Shape, node: usize) -> Self {
        let store = job.store();
        let listed = |origin, nodes: Vec<u32>| Self {
            size: nodes.len(),
            source: Source::Listed(origin, nodes),
        };
        let mut pins = job.search.pins.iter().filter(|&&(at, _)| shape.node_of[at] == node);
        if let Some(&(_, image)) = pins.next() {
            let fits = image.index() < store.node_count() && pins.all(|&(_, other)| other == image);
            return listed(Origin::Pin, Vec::from_iter(fits.then_some(image.raw())));
        }
        if !job.uses(Shortcut::Seeding) {
            return listed(Origin::Scan, (0..store.node_count() as u32).collect());
        }
        let filters = shape.members[node].iter().map(|&member| &job.nodes[member]);
        let by_class = filters.clone().map(|filter| filter.class_size(store)).min().unwrap_or(0);
        let by_arcs = rarest_link(job, shape, node).map_or(usize::MAX, |(_, arcs)| arcs);
        let mut best = Self { source: Source::Labels, size: by_class.min(by_arcs) };
        if let Some(size) = cover_size(job, shape, node).filter(|&size| size < best.size) {
            best = Self { source: Source::Guide, size };
        }
        for filter in filters.filter(|filter| !filter.is_exact()) {
            if let Some((origin, nodes)) =
                filter.look_up(store).filter(|own| own.1.len() <= best.size)
            {
                best = listed(origin, nodes);
            }
            if let Some(stretch) =
                index::stretch(&job.search, filter).filter(|own| own.len() < best.size)
            {
                best = Self { size: stretch.len(), source: Source::Range(stretch) };
            }
        }
        if let (Source::Range(stretch), Some(sets)) = (&best.source, few_sets(job, shape, node)) {
            let stride = stretch.len().div_ceil(SAMPLE).max(1);
            let inside = stretch.nodes().step_by(stride).filter(|own| is_in(&sets, *own)).count();
            best.size = best.size.min(stride * (inside + 1));
        }
        best
    }

    pub fn is_pin(&self) -> bool {
        matches!(self.source, Source::Listed(Origin::Pin, _))
    }

    /// Adds a superset of the candidates of `node` to `gathered`, which is empty, perhaps with repeats.
    pub fn gather(
        &mut self,
        job: &Job,
        shape: &Shape,
        node: usize,
        gathered: &mut Vec<u32>,
    ) -> Origin {
        let origin = match std::mem::replace(&mut self.source, Source::Labels) {
            Source::Labels => return gather_by_labels(job, shape, node, gathered),
            Source::Guide => {
                sets(job, shape, node).into_iter().for_each(|set| gathered.extend_from_slice(set));
                gathered.sort();
                return Origin::Guide;
            }
            Source::Listed(origin, nodes) => {
                gathered.extend(nodes);
                origin
            }
            Source::Range(stretch) => {
                gathered.extend(stretch.nodes());
                gathered.sort_unstable();
                Origin::ValueIndex
            }
        };
        let before = gathered.len();
        if let Some(sets) = few_sets(job, shape, node).filter(|_| origin == Origin::ValueIndex) {
            gathered.retain(|&own| is_in(&sets, own));
        }
        if gathered.len() < before { Origin::GuideAndValueIndex } else { origin }
    }
}

/// The target sets that the guide has for `node`.
fn sets<'a>(job: &'a Job, shape: &Shape, node: usize) -> Vec<&'a [u32]> {
    let of = |guidance| index::targets(&job.search.object, guidance, shape.members[node][0]);
    job.guidance.as_ref().map(of).unwrap_or_default()
}

fn few_sets<'a>(job: &'a Job, shape: &Shape, node: usize) -> Option<Vec<&'a [u32]>> {
    Some(sets(job, shape, node)).filter(|sets| (1..=FEW_SETS).contains(&sets.len()))
}

fn is_in(sets: &[&[u32]], node: u32) -> bool {
    sets.iter().any(|set| set.binary_search(&node).is_ok())
}

fn cover_size(job: &Job, shape: &Shape, node: usize) -> Option<usize> {
    Some(job.guidance.as_ref()?.sizes[shape.members[node][0]])
}

fn gather_by_labels(job: &Job, shape: &Shape, node: usize, gathered: &mut Vec<u32>) -> Origin {
    let (store, filters) =
        (job.store(), shape.members[node].iter().map(|&member| &job.nodes[member]));
    let filter = filters.min_by_key(|filter| filter.class_size(store)).unwrap_or(&job.nodes[0]);
    if let Some((link, _)) =
        rarest_link(job, shape, node).filter(|&(_, ends)| ends < filter.class_size(store))
    {
        for (sources, unused_by) in [(true, Heading::Against), (false, Heading::Along)] {
            if link.heading != unused_by {
                shape.path(job, link).step.filter.add_ends(store, sources, gathered);
            }
        }
        return Origin::ArcIndex;
    }
    gathered.extend_from_slice(&filter.class_nodes(store));
    if gathered.len() == store.node_count() { Origin::Scan } else { Origin::LabelIndex }
}

/// The link of `node` whose labels are on the fewest arcs, and a bound on their ends on this side.
fn rarest_link<'a>(job: &Job, shape: &'a Shape, node: usize) -> Option<(&'a Link, usize)> {
    let ends = |link: &'a Link| {
        let path = Some(shape.path(job, link)).filter(|path| path.lengths.min > 0)?;
        let arcs = path.step.filter.bound(job.store())?;
        Some((link, if link.heading == Heading::Either { 2 * arcs } else { arcs }))
    };
    shape.links[node].iter().filter_map(ends).min_by_key(|&(_, ends)| ends)
}
