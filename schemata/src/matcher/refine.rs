//! Dropping candidates that lack the neighbours their node needs.

use std::ops::ControlFlow::{Break, Continue};

use smallvec::SmallVec;

use super::candidates::{Candidates, MANY, bit};
use super::shape::{Kind, ShapeArc};
use crate::Shortcut;
use crate::filter::{Heading, Step};
use crate::job::{Halt, Job, Pace};
use crate::meter::Origin;
use crate::paths::{on_cycles, spread};
use crate::sets::{NodeMap, crowded};

/// Later passes seldom drop enough to repay their cost.
const PASSES: usize = 3;
/// So few candidates are cheaper to search from than to refine by a search from the far end.
const FEW: usize = 8;
/// A hub with this many times more arcs than its neighbours have candidates is simply kept.
const HUB: usize = 64;

/// The neighbours that are read between two looks at whether that was enough.
const STRETCH: usize = 16;
/// Many candidates are revised only if a sample of this size loses at least a third. The search
/// drops a few for no more than it would cost here, and on all threads.
const SAMPLE: usize = 128;

/// The neighbours of a node that one kind of step leads to.
struct Side<'a> {
    step: Step<'a>,
    predicate: usize,
    /// Their bits.
    needed: u64,
    /// The number of their candidates.
    candidates: usize,
}

/// Whether candidates for a loop are exactly those that have a trail for it.
pub fn is_settled(job: &Job, arc: &ShapeArc) -> bool {
    let any_cycle = arc.lengths == (1..).into() && arc.heading != Heading::Either;
    job.uses(Shortcut::Refinement)
        && arc.kind == Kind::Trail
        && (arc.lengths.min == 0
            || arc.is_step()
            || (any_cycle && job.uses(Shortcut::Condensation)))
}

impl Candidates<'_> {
    /// Gives a node that is left without a candidate, if there is one. `order` is the order they were reached in.
    pub fn refine(&mut self, order: &[usize], pace: &mut Pace) -> Result<Option<usize>, Halt> {
        let links = &self.shape.links;
        let mut stale = vec![false; order.len()];
        for &node in order {
            stale[node] = false;
            links[node].iter().for_each(|link| stale[link.other] = true);
        }
        for pass in 0..PASSES {
            for at in 0..order.len() {
                let node = order[if pass % 2 == 0 { order.len() - 1 - at } else { at }];
                // Nothing depends on the candidates of a leaf but the node they came from.
                if !std::mem::take(&mut stale[node])
                    || (links[node].len() == 1
                        && matches!(self.origins[node].0, Origin::Neighbours(_)))
                {
                    continue;
                }
                let before = self.lists[node].len();
                self.revise(node, None, pace)?;
                match self.lists[node].len() {
                    0 => return Ok(Some(node)),
                    after if after * 16 < before * 15 => {
                        links[node].iter().for_each(|link| stale[link.other] = true)
                    }
                    _ => {}
                }
            }
        }
        Ok(None)
    }

    /// Checks the candidates of `node` against those of its reached neighbours. They are known to
    /// pass along the arc `origin`.
    pub fn revise(
        &mut self,
        node: usize,
        origin: Option<usize>,
        pace: &mut Pace,
    ) -> Result<(), Halt> {
        let (job, shape) = (self.job, self.shape);
        let links = shape.links[node].iter().filter(|link| self.reached[link.other]);
        let links: SmallVec<[_; 8]> = links.collect();
        if !job.uses(Shortcut::Refinement) || links.iter().all(|link| Some(link.arc) == origin) {
            return Ok(());
        }
        let mut sides = SmallVec::<[Side<'_>; 2]>::new();
        for link in links.iter().filter(|link| shape.arcs[link.arc].is_step()) {
            let (step, predicate) = (shape.path(job, link).step, shape.arcs[link.arc].predicate);
            let same =
                |side: &Side<'_>| side.predicate == predicate && side.step.heading == step.heading;
            let at = sides.iter().position(same).unwrap_or_else(|| {
                sides.push(Side { step, predicate, needed: 0, candidates: 0 });
                sides.len() - 1
            });
            sides[at].needed |= bit(link.other);
            sides[at].candidates += self.lists[link.other].len();
        }
        for side in &sides {
            let list = &self.lists[node];
            self.masks.expect(list.len() * 8);
            if list.len() > MANY {
                let mut served = 0;
                for &image in list.iter().step_by(list.len() / SAMPLE).take(SAMPLE) {
                    served += usize::from(side.is_served(
                        image,
                        &self.masks,
                        job.is_injective(),
                        pace,
                    )?);
                }
                if served * 3 > SAMPLE * 2 {
                    continue;
                }
            }
            self.retain(node, |masks, image| {
                side.is_served(image, masks, job.is_injective(), pace)
            })?;
        }
        for link in
            links.iter().filter(|link| !shape.arcs[link.arc].is_step() && Some(link.arc) != origin)
        {
            if self.lists[node].len() > FEW {
                let (path, sources) = (shape.path(job, link), &self.lists[link.other]);
                let mut near = NodeMap::new(job.store().node_count());
                if path.lengths.min == 0 {
                    sources.iter().for_each(|&source| *near.entry(source) = 1);
                }
                spread(
                    path.step.reversed(),
                    sources,
                    path.lengths.max,
                    pace,
                    |_| true,
                    |image, _| {
                        *near.entry(image) = 1;
                        Continue(())
                    },
                )?;
                self.retain(node, |_, image| Ok(near.get(image) != 0))?;
            }
        }
        Ok(())
    }

    /// Drops the candidates of `node` that can have no trail for one of its loops.
    pub fn require_loops(&mut self, node: usize, pace: &mut Pace) -> Result<(), Halt> {
        let (job, shape) = (self.job, self.shape);
        let loops =
            shape.loops.iter().map(|&arc| &shape.arcs[arc]).filter(|arc| arc.source == node);
        for arc in loops.filter(|arc| arc.lengths.min > 0 && is_settled(job, arc)) {
            let step = arc.path(job).step;
            let mut closed = NodeMap::new(job.store().node_count());
            if arc.is_step() {
                for &image in &self.lists[node] {
                    pace.tick(8)?;
                    step.between(image, image, |_| *closed.entry(image) = 1);
                }
            } else {
                on_cycles(step, &self.lists[node], pace)?
                    .into_iter()
                    .for_each(|image| *closed.entry(image) = 1);
            }
            self.retain(node, |_, image| Ok(closed.get(image) != 0))?;
        }
        Ok(())
    }
}

impl Side<'_> {
    /// Whether `image` has a neighbour for each needed node, and if `distinct` a different one.
    #[inline(always)]
    fn is_served(
        &self,
        image: u32,
        masks: &NodeMap,
        distinct: bool,
        pace: &mut Pace,
    ) -> Result<bool, Halt> {
        let (needed, hub) = (self.needed, HUB * self.candidates.max(FEW));
        let (mut seen, mut served, mut useful) = (0, 0, 0);
        pace.tick(self.step.neighbours(
            image,
            #[inline(always)]
            |neighbours| {
                if neighbours.len() > hub {
                    served = needed;
                    return Break(());
                }
                for stretch in neighbours.chunks(STRETCH) {
                    for &neighbour in stretch {
                        let mask = masks.get(neighbour) & needed;
                        let open = mask & !served;
                        served |= if distinct { open & open.wrapping_neg() } else { open };
                        seen |= mask;
                        useful += u32::from(mask != 0);
                    }
                    if served == needed {
                        return Break(());
                    }
                }
                Continue(())
            },
        ))?;
        if served == needed || seen != needed || useful < needed.count_ones() {
            return Ok(served == needed);
        }
        self.can_be_served(image, masks, pace)
    }

    /// The greedy choice of different neighbours has failed, but another might not.
    #[inline(never)]
    fn can_be_served(&self, image: u32, masks: &NodeMap, pace: &mut Pace) -> Result<bool, Halt> {
        let mut options = SmallVec::<[u64; 32]>::new();
        let useful = |neighbour| Some(masks.get(neighbour) & self.needed).filter(|&mask| mask != 0);
        self.step.select(image, useful, |mask, _| {
            options.push(mask);
            Continue(())
        });
        let rests = std::iter::successors(Some(self.needed), |rest| {
            Some(rest & (rest - 1)).filter(|&rest| rest != 0)
        });
        let bits: SmallVec<[u64; 16]> = rests.map(|rest| rest & rest.wrapping_neg()).collect();
        pace.tick(options.len() * bits.len())?;
        let members = |at: usize| {
            let own = bits[at];
            options
                .iter()
                .zip(0..)
                .filter(move |&(mask, _)| mask & own != 0)
                .map(|(_, number)| number)
        };
        Ok(crowded(bits.len(), members).is_none())
    }
}
