//! The candidate space: the candidates of one shape, and which of them its arcs can join.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::cache::Cache;
use super::candidates::Candidates;
use super::count::Memory;
use super::describe::describe;
use super::plan::Plan;
use super::rows::{Basis, Relation};
use super::shape::{Link, Shape, ShapeArc};
use super::universes::Universes;
use crate::Shortcut;
use crate::job::{Halt, Job, Pace};
use crate::meter::Refusal;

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
    pub relations: Vec<Relation>,
    pub row_bytes: AtomicUsize,
}

#[derive(Clone, Copy)]
pub struct Tie {
    pub other: usize,
    pub relation: usize,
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
        if let Some(harvest) = &job.harvest {
            shape
                .node_of
                .iter()
                .enumerate()
                .for_each(|(node, &own)| harvest.add_candidates(node, &found.lists[own]));
        }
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
                relations.push(Relation::new([node, link.other], Basis::Arc { link, weighted }));
            }
            Tie { other: link.other, relation }
        };
        let settled: Vec<bool> =
            shape.arcs.iter().map(|arc| is_foregone(&job, arc, &universes)).collect();
        let links = shape.links.iter().enumerate();
        let mut ties: Vec<SmallVec<_>> = links
            .map(|(node, links)| {
                links
                    .iter()
                    .filter(|link| !settled[link.arc])
                    .map(|&link| tie(node, link))
                    .collect()
            })
            .collect();
        for &(condition, ends) in &plan.joins {
            for side in [0, 1] {
                let (node, other) = (ends[side], ends[1 - side]);
                ties[node].push(Tie { other, relation: relations.len() });
                let basis = Basis::Equality { condition, side, table: Box::default() };
                relations.push(Relation::new([node, other], basis));
            }
        }
        let (counts, nogoods, row_bytes) = Default::default();
        let space =
            Self { job, shape, universes, plan, ties, counts, nogoods, relations, row_bytes };
        if let Some(meter) = &space.job.search.meter {
            meter.add_shape(|| describe(&space, &origins, pace));
        }
        Ok(Ok(space))
    }

    /// About the work of copying all domains for another thread.
    #[inline]
    pub fn copy_work(&self) -> u64 {
        (self.universes.total() * self.shape.len() / 16) as u64
    }
}

/// Whether each end of `arc` has one candidate, and exactly one arc of the object joins the two.
/// The search need not look at it again.
fn is_foregone(job: &Job, arc: &ShapeArc, universes: &Universes) -> bool {
    let sole = |node: usize| {
        let candidates = Some(&universes.candidates[node]).filter(|own| own.len() == 1)?;
        Some(universes.images(node)[candidates.iter().next()? as usize])
    };
    let mut arcs = 0;
    if arc.is_step()
        && job.uses(Shortcut::Refinement)
        && let (Some(source), Some(target)) = (sole(arc.source), sole(arc.target))
    {
        arc.path(job).step.between(source, target, |_| arcs += 1);
    }
    arcs == 1
}
