//! Choosing trails for arcs whose ends are placed, within the rules of the match mode.

use super::shape::{Kind, ShapeArc};
use super::space::Space;
use crate::Mode;
use crate::filter::Heading;
use crate::job::{Halt, Pace};
use crate::paths::{Trails, UsedArcs};
use crate::routes::{Listing, Router};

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
    /// For a path pattern, its paths, and where each segment of the current one ends.
    paths: Option<Box<Listing>>,
    cuts: Vec<u32>,
}

impl Wheel {
    /// Takes a step or path out of `used`. A trail's cursor does that itself.
    fn release(&mut self, arc: &ShapeArc, mode: Mode, used: &mut UsedArcs) {
        if mode == Mode::DifferentEdges && arc.kind != Kind::Selected {
            self.trail.iter().for_each(|own| _ = used.remove(own));
        }
        self.trail.clear();
    }

    fn turn_route(
        &mut self,
        (arc, router): (&ShapeArc, &Router),
        used: &mut UsedArcs,
        pace: &mut Pace,
    ) -> Result<bool, Halt> {
        let (Router::Paths(pattern), mode) = (router, pace.job().mode()) else {
            return Ok(self.options.pop().is_some());
        };
        self.release(arc, mode, used);
        let is_exclusive = mode == Mode::DifferentEdges && arc.kind == Kind::Path;
        let (paths, used) =
            (self.paths.get_or_insert_default(), if is_exclusive { used } else { &mut self.used });
        while paths.advance(pattern, used, pace)? {
            paths.write(pattern, &mut self.trail, &mut self.cuts);
            // The shape may have decided whether the path is empty. An empty one comes first.
            if arc.lengths.contains(self.trail.len()) {
                used.extend(self.trail.iter().filter(|_| is_exclusive));
                return Ok(true);
            }
            if arc.lengths.max == 0 {
                break;
            }
        }
        self.trail.clear();
        Ok(false)
    }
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

    /// The arcs being chosen, with their current trails and cuts.
    pub fn chosen(&self) -> impl Iterator<Item = (usize, &[u32], &[u32])> {
        self.arcs.iter().map(|&arc| (arc, &self.wheels[arc].trail[..], &self.wheels[arc].cuts[..]))
    }

    /// Skips the choices that differ from the current one only after the first `count` arcs.
    pub fn keep(&mut self, space: &Space, count: usize) {
        let exclusive = space.job.mode() == Mode::DifferentEdges;
        while self.depth > count {
            self.depth -= 1;
            let arc = self.arcs[self.depth];
            let wheel = &mut self.wheels[arc];
            let arc = &space.shape.arcs[arc];
            if arc.kind == Kind::Trail && !arc.is_step() {
                wheel.trails.abandon(if exclusive { &mut self.used } else { &mut wheel.used });
            } else {
                wheel.release(arc, space.job.mode(), &mut self.used);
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
                    match space.job.router(arc.index) {
                        None => wheel.trails.start(path, source, target, pace)?,
                        Some(Router::Paths(pattern)) => wheel.paths.get_or_insert_default().start(
                            pattern,
                            [source, target],
                            pace,
                        )?,
                        Some(Router::Ends(automaton)) => wheel.options.extend(
                            automaton
                                .ends(source, false, pace)?
                                .into_iter()
                                .find(|&end| end == target),
                        ),
                    }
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
            if let Some(router) = space.job.router(arcs[own].index) {
                return wheel.turn_route((&arcs[own], router), &mut self.used, pace);
            }
            if arcs[own].is_step() {
                wheel.release(&arcs[own], mode, &mut self.used);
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
    b.kind == Kind::Trail
        && !first.is_empty()
        && (reversed || (a.source == b.source && first == second))
}
