//! Choosing trails for arcs whose ends are placed, within the rules of the match mode.

use super::shape::ShapeArc;
use super::space::Space;
use crate::Mode;
use crate::filter::Heading;
use crate::job::{Halt, Pace};
use crate::paths::{Trails, UsedArcs};

/// An odometer over the trails of some arcs.
#[derive(Default)]
pub struct ArcChoices {
    /// One for each arc of the shape.
    wheels: Vec<Wheel>,
    /// The arcs being chosen, of which the first `depth` are turning.
    arcs: Vec<usize>,
    depth: usize,
    begun: bool,
    /// The arcs on the current trails, under `DIFFERENT EDGES`.
    used: UsedArcs,
}

#[derive(Default)]
struct Wheel {
    trail: Vec<u32>,
    /// For a single step, the arcs still to try.
    options: Vec<u32>,
    trails: Trails,
    /// The arcs on this trail, when other trails may share them.
    used: UsedArcs,
}

impl ArcChoices {
    /// Moves before the first choice of trails for `arcs`.
    pub fn start(&mut self, space: &Space, arcs: impl IntoIterator<Item = usize>) {
        self.keep(space, 0);
        self.wheels.resize_with(space.shape.arcs.len(), Wheel::default);
        self.arcs.clear();
        self.arcs.extend(arcs);
        self.begun = false;
    }

    /// The arcs being chosen, with their current trails.
    pub fn chosen(&self) -> impl Iterator<Item = (usize, &[u32])> {
        self.arcs.iter().map(|&arc| (arc, &self.wheels[arc].trail[..]))
    }

    /// Skips the choices that differ from the current one only after the first `count` arcs.
    pub fn keep(&mut self, space: &Space, count: usize) {
        let exclusive = space.job.mode() == Mode::DifferentEdges;
        while self.depth > count {
            self.depth -= 1;
            let arc = self.arcs[self.depth];
            let wheel = &mut self.wheels[arc];
            if !space.shape.arcs[arc].is_step() {
                wheel.trails.abandon(if exclusive { &mut self.used } else { &mut wheel.used });
            } else if let Some(step) = wheel.trail.pop().filter(|_| exclusive) {
                self.used.remove(&step);
            }
        }
    }

    pub fn advance(
        &mut self,
        space: &Space,
        images: &[u32],
        pace: &mut Pace,
    ) -> Result<bool, Halt> {
        let mut settled = !std::mem::replace(&mut self.begun, true);
        loop {
            if settled && self.depth == self.arcs.len() {
                return Ok(true);
            }
            if settled {
                let (arc, wheel) = (
                    &space.shape.arcs[self.arcs[self.depth]],
                    &mut self.wheels[self.arcs[self.depth]],
                );
                let (path, source, target) =
                    (arc.path(&space.job), images[arc.source], images[arc.target]);
                wheel.trail.clear();
                wheel.options.clear();
                if arc.is_step() {
                    path.step.between(source, target, |option| wheel.options.push(option));
                    wheel.options.reverse();
                } else {
                    wheel.trails.start(path, source, target, pace)?;
                }
                self.depth += 1;
            }
            if self.depth == 0 {
                return Ok(false);
            }
            settled = self.turn(space, pace)?;
            self.depth -= usize::from(!settled);
        }
    }

    /// Moves the last turning wheel to its next trail that the earlier ones allow.
    fn turn(&mut self, space: &Space, pace: &mut Pace) -> Result<bool, Halt> {
        let (mode, arcs) = (space.job.mode(), &space.shape.arcs);
        let (own, exclusive) = (self.arcs[self.depth - 1], mode == Mode::DifferentEdges);
        loop {
            pace.tick(16)?;
            let wheel = &mut self.wheels[own];
            if arcs[own].is_step() {
                if let Some(step) = wheel.trail.pop().filter(|_| exclusive) {
                    self.used.remove(&step);
                }
                let Some(option) = wheel.options.pop() else { return Ok(false) };
                if exclusive && !self.used.insert(option) {
                    continue;
                }
                wheel.trail.push(option);
            } else if wheel
                .trails
                .advance(if exclusive { &mut self.used } else { &mut wheel.used }, pace)?
            {
                wheel.trails.write(&mut wheel.trail);
            } else {
                return Ok(false);
            }
            let trail = |arc: usize| (&arcs[arc], &self.wheels[arc].trail[..]);
            let earlier = &self.arcs[..self.depth - 1];
            if mode != Mode::DifferentNodes
                || !earlier.iter().any(|&other| is_same(trail(own), trail(other)))
            {
                return Ok(true);
            }
        }
    }

    /// The number of choices for `arcs`, or `most` if there are more.
    pub fn count(
        &mut self,
        space: &Space,
        arcs: impl IntoIterator<Item = usize>,
        images: &[u32],
        most: u64,
        pace: &mut Pace,
    ) -> Result<u64, Halt> {
        self.start(space, arcs);
        let mut count = 0;
        while count < most && self.advance(space, images, pace)? {
            count += 1;
        }
        Ok(count)
    }
}

/// Whether two arcs have the same trail, given that different nodes have different images.
fn is_same((a, first): (&ShapeArc, &[u32]), (b, second): (&ShapeArc, &[u32])) -> bool {
    let either = a.heading == Heading::Either || b.heading == Heading::Either;
    let reversed = either && a.source == b.target && first.iter().eq(second.iter().rev());
    !first.is_empty() && (reversed || (a.source == b.source && first == second))
}
