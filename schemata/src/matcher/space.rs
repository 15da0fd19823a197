//! The candidate space: the candidates of one shape, and which of them its arcs can join.

use std::borrow::Cow;
use std::ops::ControlFlow::Continue;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use smallvec::SmallVec;
use subgrep_objects::Count;

use super::cache::Cache;
use super::candidates::Candidates;
use super::count::Memory;
use super::describe::describe;
use super::plan::{Plan, Rest};
use super::shape::{Link, Shape};
use super::universes::Universes;
use crate::Shortcut;
use crate::filter::{Heading, Step};
use crate::job::{Halt, Job, Pace};
use crate::meter::Refusal;
use crate::paths::{count_trails, ends, same_component};
use crate::sets::Set;

/// Rows may take this much memory, or half of what the arcs of the object take if that is more.
const ROW_BYTES: usize = 48 << 20;
/// A binary search in a node's arcs costs about as much as passing this many of them.
const ARCS_PER_PROBE: usize = 12;

/// Fewer rows than this are not worth the search for a relation to share them with.
const MIN_SHARED: usize = 4;

pub struct Space {
    pub job: Arc<Job>,
    pub shape: Shape,
    pub universes: Universes,
    pub plan: Plan,
    /// For each node, its neighbours and the relation that leads to each.
    pub ties: Vec<SmallVec<[Tie; 4]>>,
    pub counts: Memory,
    /// Domains that leave no way to place their nodes.
    pub nogoods: Cache<()>,
    relations: Vec<Relation>,
    row_bytes: AtomicUsize,
}

#[derive(Clone, Copy)]
pub struct Tie {
    pub other: usize,
    pub relation: usize,
}

/// For each candidate at one end of an arc, its row: the candidates it leads to at the other.
/// Single steps of one kind between the same universes share a relation.
struct Relation {
    node: usize,
    link: Link,
    weighted: bool,
    /// Rows are built when first asked for.
    rows: OnceLock<Box<[OnceLock<Arc<Set>>]>>,
    built: AtomicUsize,
}

impl Space {
    /// Refuses if it is already plain that there is no match.
    pub fn new(shape: Shape, pace: &mut Pace) -> Result<Result<Self, Refusal>, Halt> {
        let job = pace.job().clone();
        let pigeonhole = job.is_injective() && job.uses(Shortcut::Pigeonhole);
        if pigeonhole && shape.len() > job.store().node_count() {
            return Ok(Err(Refusal::Crowded));
        }
        let mut found = match Candidates::find(&job, &shape, pace)? {
            Ok(found) => found,
            Err(refusal) => return Ok(Err(refusal)),
        };
        let (origins, universes) = (std::mem::take(&mut found.origins), Universes::new(found));
        if pigeonhole && universes.is_crowded() {
            return Ok(Err(Refusal::Crowded));
        }
        let plan = Plan::new(&job, &shape, &universes);
        let mut relations = Vec::with_capacity(2 * shape.arcs.len());
        let mut shared = HashMap::default();
        let mut tie = |node: usize, link: Link| {
            let (arc, weighted) = (&shape.arcs[link.arc], plan.weighted[link.arc]);
            let kind = (arc.predicate as u32, link.heading, weighted);
            let key = (kind, universes.of[node] as u32, universes.of[link.other] as u32);
            let relation = if arc.is_step() && universes.images(node).len() >= MIN_SHARED {
                *shared.entry(key).or_insert(relations.len())
            } else {
                relations.len()
            };
            if relation == relations.len() {
                relations.push(Relation {
                    node,
                    link,
                    weighted,
                    rows: OnceLock::new(),
                    built: 0.into(),
                });
            }
            Tie { other: link.other, relation }
        };
        let links = shape.links.iter().enumerate();
        let ties = links
            .map(|(node, links)| links.iter().map(|&link| tie(node, link)).collect())
            .collect();
        let (counts, nogoods, row_bytes) = Default::default();
        let space =
            Self { job, shape, universes, plan, ties, counts, nogoods, relations, row_bytes };
        if let Some(meter) = &space.job.search.meter {
            meter.add_shape(|| describe(&space, &origins, pace));
        }
        Ok(Ok(space))
    }

    /// The candidates that `tie` leads to from the candidate `id`. It may hold `id` itself, and
    /// members of the universe that are not candidates.
    #[inline]
    pub fn row(&self, tie: Tie, id: u32, pace: &mut Pace) -> Result<Cow<'_, Arc<Set>>, Halt> {
        let relation = &self.relations[tie.relation];
        match relation.rows.get().and_then(|rows| rows[id as usize].get()) {
            Some(row) => Ok(Cow::Borrowed(row)),
            None => self.build(relation, id, pace).map(Cow::Owned),
        }
    }

    // Built outside the cell: two threads may both do the work, but neither waits for the other.
    #[inline(never)]
    fn build(&self, relation: &Relation, id: u32, pace: &mut Pace) -> Result<Arc<Set>, Halt> {
        let images = self.universes.images(relation.node);
        let (image, path) = (images[id as usize], self.shape.path(&self.job, &relation.link));
        let is_step = self.shape.arcs[relation.link.arc].is_step();
        let row = Arc::new(if is_step {
            self.step_row(relation, path.step, image, pace)?
        } else {
            self.path_row(relation, image, pace)?
        });

        let budget = ROW_BYTES.max(self.job.store().arc_count() * 16);
        // A node with one candidate is placed first, and once.
        let kept = (images.len() > 1 || !is_step) && self.job.uses(Shortcut::RowCache);
        if !kept || self.row_bytes.fetch_add(row.bytes(), Relaxed) > budget {
            return Ok(row);
        }
        let rows = relation.rows.get_or_init(|| images.iter().map(|_| OnceLock::new()).collect());
        let _ = rows[id as usize].set(row.clone());
        if !is_step
            && self.components_agree(relation)
            && relation.built.fetch_add(1, Relaxed) > 0
            && self.returns(relation, image, &row)
        {
            let mates = same_component(path.step, image, pace)?;
            pace.credit(Shortcut::Condensation, mates.len().saturating_sub(1));
            mates
                .into_iter()
                .filter_map(self.universes.finder(relation.node))
                .for_each(|mate| _ = rows[mate as usize].set(row.clone()));
        }
        Ok(row)
    }

    fn step_row(
        &self,
        relation: &Relation,
        step: Step<'_>,
        image: u32,
        pace: &mut Pace,
    ) -> Result<Set, Halt> {
        let other = relation.link.other;
        let (targets, bound) = (self.universes.images(other), self.universes.bound(other));
        let mut ids = SmallVec::<[u32; 64]>::new();
        if step.degree(image) > targets.len() * ARCS_PER_PROBE {
            targets
                .iter()
                .zip(0..)
                .for_each(|(&target, id)| step.between(image, target, |_| ids.push(id)));
            pace.tick(targets.len() * ARCS_PER_PROBE)?;
        } else {
            pace.tick(
                32 + step.select(image, self.universes.finder(other), |id, _| {
                    ids.push(id);
                    Continue(())
                }),
            )?;
        }
        let row = Set::new(&ids, bound);
        if !relation.weighted || row.len() == ids.len() {
            return Ok(row);
        }
        ids.sort_unstable();
        let members = ids.chunk_by(u32::eq).map(|same| (same[0], Count::from(same.len() as u64)));
        Ok(Set::weighted(members.collect(), bound))
    }

    fn path_row(&self, relation: &Relation, image: u32, pace: &mut Pace) -> Result<Set, Halt> {
        let (other, path) = (relation.link.other, self.shape.path(&self.job, &relation.link));
        let (find, bound) = (self.universes.finder(other), self.universes.bound(other));
        let is_candidate =
            |end| find(end).is_some_and(|id| self.universes.candidates[other].contains(id));
        if relation.weighted {
            let is_target = |end| is_candidate(end) && (end != image || !self.job.is_injective());
            let counted = count_trails(path, image, is_target, pace)?.into_iter();
            return Ok(Set::weighted(
                counted.filter_map(|(end, count)| Some((find(end)?, count))).collect(),
                bound,
            ));
        }
        let found = ends(path, image, is_candidate, self.enough(relation), pace)?;
        Ok(Set::new(&found.into_iter().filter_map(find).collect::<Vec<_>>(), bound))
    }

    /// How many ends of a path are worth finding. A leaf that need only exist wants just one that
    /// the other nodes have left free.
    fn enough(&self, relation: &Relation) -> usize {
        let (plan, other) = (&self.plan, relation.link.other);
        let idle = plan.rest == Rest::Exists && !plan.lead[other] && plan.is_plain(other);
        let leaf = idle && self.ties[other].len() == 1 && self.job.uses(Shortcut::Reachability);
        if leaf { self.shape.len() } else { usize::MAX }
    }

    /// Whether all nodes of a strongly connected component have the same row.
    fn components_agree(&self, relation: &Relation) -> bool {
        let lengths = self.shape.arcs[relation.link.arc].lengths;
        // Only some nodes of an either-direction component have a closed trail.
        let closed_alike =
            relation.link.heading != Heading::Either || lengths.min == 0 || self.job.is_injective();
        let any_length = lengths.min <= 1 && lengths.max == u32::MAX;
        let whole = !relation.weighted && self.enough(relation) == usize::MAX;
        any_length && closed_alike && whole && self.job.uses(Shortcut::Condensation)
    }

    /// Whether a walk may return to `image`, as far as its row tells.
    fn returns(&self, relation: &Relation, image: u32, row: &Set) -> bool {
        let other = relation.link.other;
        let id = self.universes.finder(other)(image)
            .filter(|&id| self.universes.candidates[other].contains(id));
        id.is_none_or(|id| row.contains(id))
    }
}
