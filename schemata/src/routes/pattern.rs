//! A path pattern in one object: its repetitions, and the number of its paths to each end.

use std::sync::Arc;

use subgrep_objects::{ArcId, Count, NodeId, Object};

use super::listing::Listing;
use super::product::Product;
use super::{Gauge, Heading, PathMode, PathPattern, RepetitionTest, Selector};
use crate::filter::{ArcFilter, NodeFilter, Step};
use crate::job::{Halt, Pace};
use crate::paths::UsedArcs;
use crate::{Mode, Quantifier, Search, Shortcut};

pub struct Resolved {
    pub(super) segments: Vec<Piece>,
    pub(super) lengths: Quantifier,
    pub(super) arcs: Distinct,
    /// `Acyclic` or `Simple`, if nodes may not repeat.
    pub(super) nodes: Option<PathMode>,
    pub selector: Option<Selector>,
    pub(super) gauge: Gauge,
}

/// Where an arc may not be used twice.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Distinct {
    Nowhere,
    InSegment,
    InPath,
}

pub(super) struct Piece {
    nodes: Vec<NodeFilter>,
    arcs: Vec<(ArcFilter, Heading)>,
    test: Option<RepetitionTest>,
    pub times: Quantifier,
}

/// A repetition so far, from the node that it starts at.
#[derive(Default)]
pub(super) struct Repetition {
    pub nodes: Vec<NodeId>,
    pub arcs: Vec<ArcId>,
    /// The steps yet to try: how many lie before each, its arc, and where it leads.
    pending: Vec<(usize, u32, u32)>,
}

impl Piece {
    pub fn width(&self) -> u32 {
        self.arcs.len() as u32
    }

    /// Visits each repetition from `start`, or if `backwards` each that ends there, turned round.
    pub fn repetitions(
        &self,
        (object, start, backwards): (&Object, u32, bool),
        own: &mut Repetition,
        pace: &mut Pace,
        mut visit: impl FnMut(&Repetition),
    ) -> Result<(), Halt> {
        let width = self.arcs.len();
        let mut next = Some((0, None, start));
        while let Some((at, arc, node)) = next {
            if self.nodes[if backwards { width - at } else { at }].accepts(object, node) {
                own.nodes.truncate(at);
                own.nodes.push(NodeId::from_raw(node));
                own.arcs.truncate(at.saturating_sub(1));
                own.arcs.extend(arc);
                if at < width {
                    let (filter, heading) = &self.arcs[if backwards { width - 1 - at } else { at }];
                    let step = Step { object, filter, heading: *heading };
                    let (step, first) =
                        (if backwards { step.reversed() } else { step }, own.pending.len());
                    pace.tick(
                        16 * step.each(node, |far, arc| own.pending.push((at + 1, arc, far))),
                    )?;
                    own.pending[first..].reverse();
                } else if self.passes(object, own, backwards) {
                    visit(own);
                }
            }
            next = own.pending.pop().map(|(at, arc, far)| (at, Some(ArcId::from_raw(arc)), far));
        }
        Ok(())
    }

    fn passes(&self, object: &Object, own: &mut Repetition, backwards: bool) -> bool {
        let Some(test) = &self.test else { return true };
        let turn = |own: &mut Repetition| {
            if backwards {
                own.nodes.reverse();
                own.arcs.reverse();
            }
        };
        turn(own);
        let passes = test(object, &own.nodes, &own.arcs);
        turn(own);
        passes
    }
}

impl Resolved {
    pub fn new(pattern: &PathPattern, gauge: Gauge, search: &Search) -> Self {
        let (object, seeding) = (&search.object, search.shortcuts.has(Shortcut::Seeding));
        let segments = pattern.segments.iter().map(|segment| Piece {
            nodes: segment
                .nodes
                .iter()
                .map(|own| NodeFilter::new(&own.0, object, seeding))
                .collect(),
            arcs: segment
                .arcs
                .iter()
                .map(|(own, heading)| (ArcFilter::new(&own.0, object.store()), *heading))
                .collect(),
            test: segment.test.clone(),
            times: segment.times,
        });
        let arcs = match pattern.mode {
            _ if search.schema.0.mode == Mode::DifferentEdges => Distinct::InPath,
            Some(PathMode::Trail) => Distinct::InPath,
            Some(_) => Distinct::Nowhere,
            None => Distinct::InSegment,
        };
        let nodes =
            pattern.mode.filter(|mode| matches!(mode, PathMode::Acyclic | PathMode::Simple));
        Self {
            segments: segments.collect(),
            lengths: pattern.lengths(),
            arcs,
            nodes,
            selector: pattern.selector,
            gauge,
        }
    }

    pub(super) fn is_free(&self) -> bool {
        self.arcs == Distinct::Nowhere && self.nodes.is_none()
    }

    /// Whether every shortest walk repeats nothing that it may not. A cycle in a segment of single
    /// steps can be cut out, unless the segment needs it to reach its least length.
    fn trusts_shortest(&self, is_closed: bool) -> bool {
        let mut moving = self.segments.iter().filter(|own| own.width() > 0);
        let is_plain = |own: &Piece| own.width() == 1 && own.times.min <= 1;
        let is_trail = |own: &Piece| {
            own.times.min == 0 || own.times.max == 1 || own.arcs[0].1 != Heading::Either
        };
        let is_single = moving.clone().count() == 1 && !is_closed;
        let per_segment = self.arcs == Distinct::InSegment && self.nodes.is_none();
        self.is_free()
            || moving.all(|own| is_plain(own) && (is_single || (per_segment && is_trail(own))))
    }

    /// The targets that a path from `origin` ends at, each with the number of such paths if they
    /// are `counted`, or else with one.
    pub fn ends(
        &self,
        (origin, backwards): (u32, bool),
        is_target: impl Fn(u32) -> bool,
        counted: bool,
        pace: &mut Pace,
    ) -> Result<Vec<(u32, Count)>, Halt> {
        let (job, product) = (Arc::clone(pace.job()), Product::new(self, origin, backwards, pace)?);
        let most = match self.selector {
            Some(Selector::Shortest(most)) if counted || most == 0 => most.into(),
            _ if counted => u64::MAX,
            _ => 1,
        };
        let counts = match self.selector {
            _ if most <= 1 || self.gauge.cost.is_some() || !job.uses(Shortcut::TrailCounting) => {
                None
            }
            Some(Selector::AllShortest) => Some(product.count_shortest(pace)?),
            None if self.is_free() => Some(product.count_walks(self.lengths.max, pace)?),
            _ => None,
        };
        let targets: Vec<_> = product.finals().filter(|&(node, _)| is_target(node)).collect();
        let (mut listing, mut ends) = (Listing::within(product), Vec::new());
        for (target, vertex) in targets {
            let trusted = self.trusts_shortest(target == origin);
            let count = match &counts {
                Some(counts) if trusted => counts[vertex as usize].clone(),
                _ if most == 1 && trusted && job.uses(Shortcut::Reachability) => 1.into(),
                _ => {
                    let mut count = 0;
                    listing.start_at(self, target, pace)?;
                    while count < most && listing.advance(self, &UsedArcs::default(), pace)? {
                        count += 1;
                    }
                    count.into()
                }
            };
            ends.extend((count != 0).then_some((target, count)));
        }
        Ok(ends)
    }
}
