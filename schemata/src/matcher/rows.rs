//! Rows: the candidates that one candidate leads to, along an arc or through an equality.

use std::borrow::Cow;
use std::ops::ControlFlow::Continue;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;
use subgrep_objects::{Count, NodeId};

use super::candidates::MANY;
use super::equality::ValueTable;
use super::plan::Rest;
use super::shape::Link;
use super::space::{Space, Tie};
use crate::Shortcut;
use crate::filter::Heading;
use crate::job::{Halt, Pace};
use crate::paths::{count_trails, ends, same_component};
use crate::routes::Router;
use crate::sets::Set;

/// Rows may take this much memory, or half of what the arcs of the object take if that is more.
const ROW_BYTES: usize = 48 << 20;
/// A binary search in a node's arcs costs about as much as passing this many of them.
const ARCS_PER_PROBE: usize = 12;

/// The work of building a row from a few dozen arcs.
const SHORT_ROW_WORK: u64 = 96;

/// A row for each candidate of `node`, built when first asked for. Single steps of one kind
/// between the same universes share a relation.
pub struct Relation {
    node: usize,
    other: usize,
    basis: Basis,
    rows: OnceLock<Box<[OnceLock<Arc<Set>>]>>,
    built: AtomicUsize,
}

pub enum Basis {
    /// If `weighted`, a row gives the number of trails to each end.
    Arc { link: Link, weighted: bool },
    /// The node is on this `side` of the condition, and the table holds the other side.
    Equality { condition: usize, side: usize, table: Box<OnceLock<ValueTable>> },
}

impl Relation {
    pub fn new([node, other]: [usize; 2], basis: Basis) -> Self {
        Self { node, other, basis, rows: OnceLock::new(), built: 0.into() }
    }
}

impl Space {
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
        let (image, mut scanned) = (images[id as usize], None);
        let row = Arc::new(match relation.basis {
            Basis::Arc { link, weighted } if self.shape.arcs[link.arc].is_step() => {
                let start = pace.work();
                let row = self.step_row(&link, weighted, image, pace)?;
                scanned = Some(pace.work() - start);
                row
            }
            Basis::Arc { link, weighted } => self.path_row(&link, weighted, image, pace)?,
            Basis::Equality { condition, side, ref table } => {
                self.equality_row(relation.other, (condition, side), table, image, pace)?
            }
        });

        // A sole candidate is placed only once. Among very many, a short row is read from the
        // object as quickly as from a cache that is as large.
        let cheap = scanned.is_some_and(|work| {
            images.len() == 1 || (images.len() > 8 * MANY && work < SHORT_ROW_WORK)
        });
        let wanted = !cheap && self.job.uses(Shortcut::RowCache);
        let budget = ROW_BYTES.max(self.job.store().arc_count() * 16);
        if !wanted || self.row_bytes.load(Relaxed) > budget {
            return Ok(row);
        }
        self.row_bytes.fetch_add(row.bytes(), Relaxed);
        let rows = relation.rows.get_or_init(|| images.iter().map(|_| OnceLock::new()).collect());
        let _ = rows[id as usize].set(row.clone());
        if let Basis::Arc { link, weighted: false } = &relation.basis
            && self.components_agree(link)
            && relation.built.fetch_add(1, Relaxed) > 0
            && self.may_return(link, image, &row)
        {
            let mates = same_component(self.shape.path(&self.job, link).step, image, pace)?;
            pace.credit(Shortcut::Condensation, mates.len().saturating_sub(1));
            let mates = mates.into_iter().filter_map(self.universes.finder(relation.node));
            mates.for_each(|mate| _ = rows[mate as usize].set(row.clone()));
        }
        Ok(row)
    }

    fn equality_row(
        &self,
        other: usize,
        (condition, side): (usize, usize),
        table: &OnceLock<ValueTable>,
        image: u32,
        pace: &mut Pace,
    ) -> Result<Set, Halt> {
        let (search, images) = (&self.job.search, self.universes.images(other));
        let Some(reads) = &search.schema.0.conditions[condition].reads else {
            unreachable!("only an equality is a join")
        };
        let table = match table.get() {
            Some(table) => table,
            None => {
                let candidates =
                    self.universes.candidates[other].iter().map(|id| (id, images[id as usize]));
                let built = ValueTable::new(&reads[1 - side], &search.object, candidates, pace)?;
                table.get_or_init(|| built)
            }
        };
        let value = reads[side](search.object.node(NodeId::from_raw(image)));
        Ok(Set::new(&table.find(&value, &search.object, pace)?, self.universes.bound(other)))
    }

    fn step_row(
        &self,
        link: &Link,
        weighted: bool,
        image: u32,
        pace: &mut Pace,
    ) -> Result<Set, Halt> {
        let (other, step) = (link.other, self.shape.path(&self.job, link).step);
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
        if !weighted || row.len() == ids.len() {
            return Ok(row);
        }
        ids.sort_unstable();
        let members = ids.chunk_by(u32::eq).map(|same| (same[0], Count::from(same.len() as u64)));
        Ok(Set::weighted(members.collect(), bound))
    }

    fn path_row(
        &self,
        link: &Link,
        weighted: bool,
        image: u32,
        pace: &mut Pace,
    ) -> Result<Set, Halt> {
        let (other, path) = (link.other, self.shape.path(&self.job, link));
        let (find, bound) = (self.universes.finder(other), self.universes.bound(other));
        let is_candidate =
            |end| find(end).is_some_and(|id| self.universes.candidates[other].contains(id));
        let is_target = |end| is_candidate(end) && (end != image || !self.job.is_injective());
        let arc = &self.shape.arcs[link.arc];
        let backwards = arc.source == other;
        let found = match self.router(link) {
            Some(Router::Ends(automaton)) => automaton.ends(image, backwards, pace)?,
            Some(Router::Paths(pattern)) if !weighted => pattern
                .ends((image, backwards), is_target, false, pace)?
                .into_iter()
                .map(|(end, _)| end)
                .collect(),
            None if !weighted => ends(path, image, is_candidate, self.enough(link), pace)?,
            router => {
                let counted = match router {
                    Some(Router::Paths(pattern)) => {
                        pattern.ends((image, backwards), is_target, true, pace)?
                    }
                    _ => count_trails(path, image, is_target, pace)?,
                };
                let members =
                    counted.into_iter().filter_map(|(end, count)| Some((find(end)?, count)));
                return Ok(Set::weighted(members.collect(), bound));
            }
        };
        Ok(Set::new(&found.into_iter().filter_map(find).collect::<Vec<_>>(), bound))
    }

    /// The router that gives the rows of `link`, unless they are those of a quantified arc.
    fn router(&self, link: &Link) -> Option<&Router> {
        let router = self.job.router(self.shape.arcs[link.arc].index)?;
        let is_plain = matches!(router, Router::Ends(automaton) if automaton.is_plain);
        (!is_plain || !self.job.uses(Shortcut::Reachability)).then_some(router)
    }

    /// How many ends of a path are worth finding. A leaf that need only exist wants just one that
    /// the other nodes have left free.
    fn enough(&self, link: &Link) -> usize {
        let (plan, other) = (&self.plan, link.other);
        let idle = plan.rest == Rest::Exists && !plan.lead[other] && plan.is_plain(other);
        let leaf = idle && self.ties[other].len() == 1 && self.job.uses(Shortcut::Reachability);
        if leaf { self.shape.len() } else { usize::MAX }
    }

    /// Whether all nodes of a strongly connected component have the same row.
    fn components_agree(&self, link: &Link) -> bool {
        let lengths = self.shape.arcs[link.arc].lengths;
        // Only some nodes of an either-direction component have a closed trail.
        let closed_alike =
            link.heading != Heading::Either || lengths.min == 0 || self.job.is_injective();
        let any_length = lengths.min <= 1 && lengths.max == u32::MAX;
        let whole = self.enough(link) == usize::MAX;
        self.router(link).is_none()
            && any_length
            && closed_alike
            && whole
            && self.job.uses(Shortcut::Condensation)
    }

    /// Whether a walk may return to `image`, as far as its row tells.
    fn may_return(&self, link: &Link, image: u32, row: &Set) -> bool {
        let other = link.other;
        let id = self.universes.finder(other)(image)
            .filter(|&id| self.universes.candidates[other].contains(id));
        id.is_none_or(|id| row.contains(id))
    }
}
