//! The guide as a path index.
//!
//! Each schema node gets a *cover*: guide nodes of which one holds its image, whatever the match. The
//! guide's arcs turn a cover for the source of a schema arc into one for its target.

use itertools::Itertools;
use subgrep_objects::{Control, Object, Stop};

use crate::filter::{ArcFilter, NodeFilter};
use crate::guide::sets::{Id, Sets};
use crate::guide::source::{Label, Source, VIRTUAL_ROOT};
use crate::guide::walk::{Limits, Walk};
use crate::job::Job;
use crate::schema::ArcSpec;
use crate::{SchemaNode, Shortcut};

/// The paths through references that are worth having. They may be exponentially many.
const BUDGET: usize = 512;
/// A search may look at this many guide nodes however small it is.
const FEW: usize = 256;

pub struct PathIndex {
    sets: Sets,
    /// A cover for any schema node: together they hold every node of the object.
    homes: Vec<Id>,
    /// By guide node, the classes of its targets.
    classes: Vec<Vec<u32>>,
}

/// A cover for each schema node.
pub struct Guidance {
    covers: Vec<Vec<Id>>,
    /// The sizes of their target sets, summed.
    pub sizes: Vec<usize>,
    /// How many guide nodes were looked at.
    pub examined: usize,
}

impl Guidance {
    /// A schema node that no path leads to.
    pub fn impossible(&self) -> Option<SchemaNode> {
        self.sizes.iter().position(|&size| size == 0).map(SchemaNode)
    }
}

impl PathIndex {
    pub fn new(object: &Object, control: &Control) -> Result<Option<Self>, Stop> {
        let (source, store) = (Source::new(object), object.store());
        let (mut sets, mut covered) = (Sets::new(&source, false), vec![false; object.node_count()]);
        let mut homes = Vec::new();
        for follows_references in [false, true] {
            let limits = Limits {
                depth: usize::MAX,
                budget: BUDGET,
                follows_references,
                control: control.clone(),
            };
            for visit in Walk::new(&mut sets, &source, &limits)?.visits {
                let targets = sets[visit.id].targets.iter().filter(|&&node| node != VIRTUAL_ROOT);
                let new = targets
                    .filter(|&&node| !std::mem::replace(&mut covered[node as usize], true))
                    .count();
                homes.extend((new > 0).then_some(visit.id));
            }
        }
        let classes = |id: Id| {
            let targets = sets[id].targets.iter().filter(|&&node| node != VIRTUAL_ROOT);
            targets.map(|&node| store.class(node)).dedup().sorted_unstable().dedup().collect()
        };
        let classes = (0..sets.bound()).map(classes).collect();
        Ok((!covered.contains(&false)).then_some(Self { sets, homes, classes }))
    }

    pub fn targets(&self, guidance: &Guidance, node: usize) -> Vec<&[u32]> {
        guidance.covers[node].iter().map(|&id| &self.sets[id].targets[..]).collect()
    }

    /// `None` if the guide has more nodes than the search would look at without it.
    pub fn consult(&self, job: &Job) -> Option<Guidance> {
        let schema = &job.search.schema.0;
        let (store, cost) = (job.store(), self.homes.len() * job.nodes.len());
        let is_small = |filter: &NodeFilter| filter.class_size(store) < cost;
        let is_looked_up =
            |filter: &NodeFilter| filter.look_up(store).is_some_and(|own| own.1.len() < cost);
        if job.uses(Shortcut::Thrift)
            && cost > FEW
            && (job.nodes.iter().all(is_small) || job.nodes.iter().any(is_looked_up))
        {
            return None;
        }
        let mut leaving = vec![Vec::new(); job.nodes.len()];
        schema.arcs.iter().filter(|arc| !arc.either).for_each(|arc| leaving[arc.source].push(arc));
        let mut examined = 0;
        let mut sift = |node: usize, mut cover: Vec<Id>| {
            examined += cover.len();
            cover.retain(|&id| self.may_hold(job, id, node, &leaving[node]));
            (cover.iter().map(|&id| self.sets[id].targets.len()).sum::<usize>(), cover)
        };
        let mut covers: Vec<_> =
            (0..job.nodes.len()).map(|node| sift(node, self.homes.clone())).collect();
        // A cover is replaced only by a smaller one, so this ends.
        let mut open: Vec<usize> = (0..job.nodes.len()).rev().collect();
        while let Some(node) = open.pop() {
            for arc in &leaving[node] {
                let Some(next) = self.follow(&covers[node].1, arc, &job.arcs[arc.predicate]) else {
                    continue;
                };
                let next = sift(arc.target, next);
                if next.0 < covers[arc.target].0 {
                    covers[arc.target] = next;
                    open.push(arc.target);
                }
            }
        }
        let (sizes, covers) = covers.into_iter().unzip();
        Some(Guidance { covers, sizes, examined })
    }

    /// Whether a target of `id` may have the labels of a schema node, and the arcs that leave it.
    fn may_hold(&self, job: &Job, id: Id, node: usize, leaving: &[&ArcSpec]) -> bool {
        let has_class =
            |wanted: &[u32]| self.classes[id].iter().any(|own| wanted.binary_search(own).is_ok());
        let has_arc = |arc: &&ArcSpec| {
            arc.lengths.min == 0 || self.children(id, &job.arcs[arc.predicate]).next().is_some()
        };
        job.nodes[node].classes().is_none_or(has_class)
            && (self.sets[id].arcs.is_none() || leaving.iter().all(has_arc))
    }

    fn children(&self, id: Id, filter: &ArcFilter) -> impl Iterator<Item = Id> {
        let set = &self.sets[id];
        let named =
            filter.labels().into_iter().flatten().filter_map(|&own| set.child(Label::Named(own)));
        let all = if filter.labels().is_none() { set.arcs() } else { &[] };
        named.chain(all.iter().map(|own| own.1))
    }

    /// A cover for the target of `arc`, unless the way leads through a node that is not expanded.
    fn follow(&self, cover: &[Id], arc: &ArcSpec, filter: &ArcFilter) -> Option<Vec<Id>> {
        let step = |ids: &[Id]| {
            let children = ids.iter().flat_map(|&id| self.children(id, filter));
            ids.iter()
                .all(|&id| self.sets[id].arcs.is_some())
                .then(|| children.sorted_unstable().dedup().collect_vec())
        };
        // A long minimum is taken for a shorter one, which gives a cover too.
        let (exact, mut front) = (arc.lengths.min.min(16), cover.to_vec());
        for _ in 0..exact {
            front = step(&front)?;
        }
        let mut all: foldhash::HashSet<Id> = front.iter().copied().collect();
        for _ in exact..arc.lengths.max {
            front = step(&front)?.into_iter().filter(|&id| all.insert(id)).collect();
            if front.is_empty() {
                break;
            }
        }
        Some(all.into_iter().sorted_unstable().collect())
    }
}
