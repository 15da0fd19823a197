//! The paths of a pattern between two nodes, one at a time and short ones first.
//!
//! The product lies around one end, and is kept while that end stays the same. Each pass walks home
//! to it from the other end, and gives the paths of some lengths.

use std::ops::Range;

use foldhash::HashSet;

use super::cheapest::Cheapest;
use super::pattern::{Distinct, Resolved};
use super::product::{Edge, Product, Stride};
use super::{PathMode, Selector};
use crate::Shortcut;
use crate::job::{Halt, Pace};
use crate::paths::UsedArcs;

#[derive(Default)]
pub struct Listing {
    product: Option<Product>,
    /// From [`Product::entering`], once a path has been asked for.
    entering: (Vec<u32>, Vec<usize>),
    /// Takes the place of the passes where paths are selected by cost.
    cheapest: Option<Box<Cheapest>>,
    last_ends: Option<[u32; 2]>,
    levels: Vec<Level>,
    taken: Taken,
    pass: Pass,
    /// How many more paths the selector allows.
    wanted: u64,
    /// The last level has yet to be considered as the end of a path.
    arrived: bool,
    /// The steps since the last path was found.
    idle: usize,
}

#[derive(Clone, Copy, Default)]
struct Pass {
    far: u32,
    shortest: u32,
    longest: u32,
    /// No pass goes beyond this length.
    limit: u32,
    /// A longer path was ruled out by this pass.
    cut: bool,
}

struct Level {
    vertex: u32,
    /// The edge that this level added, and the length from the far end to here.
    edge: Option<u32>,
    length: u32,
    /// The entering edges still to try.
    slots: Range<usize>,
    leads_home: bool,
}

/// What the path so far has used, as far as it may not be used again.
#[derive(Default)]
struct Taken {
    arcs: HashSet<(u32, u32)>,
    nodes: HashSet<u32>,
}

/// An edge, as the things that it uses.
#[derive(Clone, Copy)]
struct Uses<'a> {
    strides: &'a [Stride],
    /// What sets its arcs apart from those of other segments, if arcs may not repeat.
    scope: Option<u32>,
    nodes: bool,
}

impl<'a> Uses<'a> {
    #[inline]
    fn of(edge: &Edge, product: &'a Product, pattern: &Resolved) -> Self {
        let scope = match pattern.arcs {
            Distinct::Nowhere => None,
            Distinct::InSegment => Some(product.vertices[edge.from as usize].stage.0),
            Distinct::InPath => Some(0),
        };
        Self { strides: product.strides(edge), scope, nodes: pattern.nodes.is_some() }
    }
}

impl Taken {
    fn reset(&mut self, pattern: &Resolved, product: &Product, far: u32) {
        self.arcs.clear();
        self.nodes.clear();
        let is_closed = far == product.vertices[0].node;
        if pattern.nodes.is_some_and(|mode| mode == PathMode::Acyclic || !is_closed) {
            self.nodes.insert(far);
        }
    }

    fn is_free(&self, stride: &Stride, uses: Uses<'_>, blocked: &UsedArcs) -> bool {
        !(blocked.contains(&stride.arc)
            || uses.scope.is_some_and(|scope| self.arcs.contains(&(scope, stride.arc)))
            || (uses.nodes && self.nodes.contains(&stride.node)))
    }

    fn take(&mut self, uses: Uses<'_>, blocked: &UsedArcs) -> bool {
        for (at, stride) in uses.strides.iter().enumerate() {
            if !self.is_free(stride, uses, blocked) {
                self.release(Uses { strides: &uses.strides[..at], ..uses });
                return false;
            }
            self.arcs.extend(uses.scope.map(|scope| (scope, stride.arc)));
            self.nodes.extend(uses.nodes.then_some(stride.node));
        }
        true
    }

    fn release(&mut self, uses: Uses<'_>) {
        for stride in uses.strides {
            uses.scope.map(|scope| self.arcs.remove(&(scope, stride.arc)));
            self.nodes.remove(&stride.node);
        }
    }
}

impl Listing {
    pub(super) fn within(product: Product) -> Self {
        Self { product: Some(product), ..Self::default() }
    }

    /// Moves before the first path from `ends[0]` to `ends[1]`.
    pub fn start(
        &mut self,
        pattern: &Resolved,
        ends: [u32; 2],
        pace: &mut Pace,
    ) -> Result<(), Halt> {
        let last = self.last_ends.replace(ends);
        let holds = |own: &Product| own.vertices[0].node == ends[usize::from(own.backwards)];
        if !self.product.as_ref().is_some_and(holds) {
            let backwards = last.is_some_and(|last| last[0] != ends[0] && last[1] == ends[1]);
            self.product =
                Some(Product::new(pattern, ends[usize::from(backwards)], backwards, pace)?);
            (self.entering, self.cheapest) = Default::default();
        }
        let backwards = self.product.as_ref().is_some_and(|own| own.backwards);
        self.start_at(pattern, ends[usize::from(!backwards)], pace)
    }

    /// Moves before the first path between the origin of the product and `far`.
    pub(super) fn start_at(
        &mut self,
        pattern: &Resolved,
        far: u32,
        pace: &mut Pace,
    ) -> Result<(), Halt> {
        self.levels.clear();
        self.wanted = 0;
        let Some(product) = &self.product else { return Ok(()) };
        let Some(vertex) = product.last_at(far) else { return Ok(()) };
        if self.entering.1.is_empty() {
            self.entering = product.entering();
        }
        self.taken.reset(pattern, product, far);
        if let Some(cost) = &pattern.gauge.cost {
            let known = self
                .cheapest
                .take()
                .map_or_else(|| Cheapest::new(product, cost, pace).map(Box::new), Ok);
            self.cheapest.insert(known?).start(vertex);
        }
        self.wanted = match pattern.selector {
            Some(Selector::Shortest(most)) => most.into(),
            _ => u64::MAX,
        };
        let least = product.vertices[vertex as usize].distance;
        self.begin(Pass {
            far: vertex,
            shortest: 0,
            longest: least,
            limit: pattern.lengths.max,
            cut: false,
        });
        Ok(())
    }

    fn begin(&mut self, pass: Pass) {
        (self.pass, self.arrived, self.idle) = (pass, true, 0);
        self.levels.push(Level::new(pass.far, None, 0, &self.entering.1));
    }

    /// Moves to the next path that avoids `blocked`.
    pub fn advance(
        &mut self,
        pattern: &Resolved,
        blocked: &UsedArcs,
        pace: &mut Pace,
    ) -> Result<bool, Halt> {
        if self.cheapest.is_some() {
            return self.next_cheapest(pattern, blocked, pace);
        }
        while self.wanted > 0 {
            if self.search(pattern, blocked, pace)? {
                self.wanted -= 1;
                if pattern.selector == Some(Selector::AllShortest) {
                    self.pass.limit = self.pass.longest;
                }
                return Ok(true);
            }
            let Pass { longest, limit, cut, .. } = self.pass;
            if !cut || longest >= limit {
                break;
            }
            // A selector needs the paths in order of length. Otherwise passes grow, to repeat less.
            let growth = if pattern.selector.is_some() { 1 } else { longest.saturating_add(2) };
            let (shortest, longest) = (longest + 1, longest.saturating_add(growth).min(limit));
            self.begin(Pass { shortest, longest, cut: false, ..self.pass });
        }
        self.wanted = 0;
        Ok(false)
    }

    fn next_cheapest(
        &mut self,
        pattern: &Resolved,
        blocked: &UsedArcs,
        pace: &mut Pace,
    ) -> Result<bool, Halt> {
        let (Some(product), Some(cheapest), (entering, starts)) =
            (&self.product, &mut self.cheapest, &self.entering)
        else {
            return Ok(false);
        };
        let uses = |index: u32| Uses::of(&product.edges[index as usize], product, pattern);
        while self.wanted > 0
            && let Some((number, walk)) = cheapest.pop()
        {
            let edges: Vec<_> = cheapest.edges(walk).collect();
            let choices = &entering[starts[walk.vertex as usize]..starts[walk.vertex as usize + 1]];
            pace.tick(16 * (1 + edges.len() + choices.len()))?;
            self.taken.reset(pattern, product, product.vertices[self.pass.far as usize].node);
            if !edges.iter().all(|&index| self.taken.take(uses(index), blocked)) {
                continue;
            }
            let fits = |index: &&u32| {
                product.least_through(&product.edges[**index as usize])
                    <= self.pass.limit - walk.length
            };
            choices.iter().filter(fits).for_each(|&index| cheapest.extend(number, index, product));
            if walk.vertex == 0 {
                if pattern.selector == Some(Selector::AllShortest) {
                    cheapest.settle(walk);
                }
                self.levels = edges
                    .into_iter()
                    .rev()
                    .map(|index| Level::new(0, Some(index), 0, starts))
                    .collect();
                self.wanted -= 1;
                return Ok(true);
            }
        }
        self.wanted = 0;
        Ok(false)
    }

    fn search(
        &mut self,
        pattern: &Resolved,
        blocked: &UsedArcs,
        pace: &mut Pace,
    ) -> Result<bool, Halt> {
        let Some(product) = &self.product else { return Ok(false) };
        // Checking for a dead end costs a search of the product, so that much is wasted first.
        let prunes = pace.job().uses(Shortcut::TrailPruning) && !pattern.is_free();
        let patience = if prunes { product.edges.len() } else { usize::MAX };
        while let Some(top) = self.levels.len().checked_sub(1) {
            let Level { vertex, length, leads_home, .. } = self.levels[top];
            if std::mem::take(&mut self.arrived) && vertex == 0 && length >= self.pass.shortest {
                self.idle = 0;
                return Ok(true);
            }
            pace.tick(16)?;
            self.idle += 1;
            let left = self.pass.longest - length;
            if self.idle > patience && !leads_home {
                let (reaches, is_cut) =
                    self.leads_home((product, pattern), vertex, left, blocked, pace)?;
                self.levels[top].leads_home = reaches;
                if !reaches {
                    (self.levels[top].slots, self.pass.cut) = (0..0, self.pass.cut | is_cut);
                }
            }
            let next = self.levels[top].slots.next().map(|slot| self.entering.0[slot]);
            match next.map(|index| (index, &product.edges[index as usize])) {
                Some((index, edge)) if product.least_through(edge) <= left => {
                    if self.taken.take(Uses::of(edge, product, pattern), blocked) {
                        self.levels.push(Level::new(
                            edge.from,
                            Some(index),
                            length + edge.length,
                            &self.entering.1,
                        ));
                        self.arrived = true;
                    }
                }
                too_long => {
                    self.pass.cut |= too_long.is_some();
                    if let Some(index) = self.levels.pop().and_then(|level| level.edge) {
                        self.taken.release(Uses::of(
                            &product.edges[index as usize],
                            product,
                            pattern,
                        ));
                    }
                }
            }
        }
        Ok(false)
    }

    /// Whether free edges may lead back from `start` to the origin within `left`, and whether some
    /// were passed over for their length.
    fn leads_home(
        &self,
        (product, pattern): (&Product, &Resolved),
        start: u32,
        left: u32,
        blocked: &UsedArcs,
        pace: &mut Pace,
    ) -> Result<(bool, bool), Halt> {
        let (edges, starts) = &self.entering;
        let (mut seen, mut pending, mut is_cut) = (HashSet::from_iter([start]), vec![start], false);
        while let Some(vertex) = pending.pop() {
            let entering = &edges[starts[vertex as usize]..starts[vertex as usize + 1]];
            pace.tick(8 * entering.len())?;
            // The closest is pushed last, and so tried first.
            for edge in entering.iter().rev().map(|&index| &product.edges[index as usize]) {
                let uses = Uses::of(edge, product, pattern);
                if !uses.strides.iter().all(|stride| self.taken.is_free(stride, uses, blocked)) {
                    continue;
                }
                if product.least_through(edge) > left {
                    is_cut = true;
                } else if edge.from == 0 {
                    return Ok((true, is_cut));
                } else if seen.insert(edge.from) {
                    pending.push(edge.from);
                }
            }
        }
        Ok((false, is_cut))
    }

    /// Writes the arcs of the current path from source to target, and how many of them lie before
    /// the end of each segment.
    pub fn write(&self, pattern: &Resolved, arcs: &mut Vec<u32>, cuts: &mut Vec<u32>) {
        let Some(product) = &self.product else { return };
        arcs.clear();
        cuts.clear();
        cuts.resize(pattern.segments.len(), 0);
        for edge in self.levels.iter().rev().filter_map(|level| level.edge) {
            let edge = &product.edges[edge as usize];
            arcs.extend(product.strides(edge).iter().map(|stride| stride.arc));
            cuts[product.vertices[edge.from as usize].stage.0 as usize] += edge.length;
        }
        if product.backwards {
            arcs.reverse();
            cuts.reverse();
        }
        (1..cuts.len()).for_each(|at| cuts[at] += cuts[at - 1]);
    }
}

impl Level {
    fn new(vertex: u32, edge: Option<u32>, length: u32, starts: &[usize]) -> Self {
        let slots = starts[vertex as usize]..starts[vertex as usize + 1];
        Self { vertex, edge, length, slots, leads_home: false }
    }
}
