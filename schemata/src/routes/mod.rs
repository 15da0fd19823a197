//! Schema arcs that say more than "a trail of like arcs": path patterns with a mode or a selector,
//! and general path expressions. Both are matched in the product of the object and an automaton.

mod automaton;
mod cheapest;
mod gauge;
mod listing;
mod nearest;
mod pattern;
mod product;

use std::fmt;
use std::sync::Arc;

pub(crate) use automaton::Automaton;
pub use gauge::{Cost, Gauge, Tracker};
pub(crate) use listing::Listing;
pub use nearest::Nearest;
pub(crate) use pattern::Resolved;
use subgrep_objects::{ArcId, NodeId, Object};

pub use crate::filter::Heading;
use crate::job::Job;
use crate::{Predicate, Quantifier, SchemaArc, SchemaBuilder, SchemaNode};

/// What a schema arc maps to, in place of a trail.
#[derive(Clone, Debug)]
pub enum Route {
    /// One match for each selected path.
    Paths(PathPattern),
    /// One match for each pair of ends that a walk joins. It has no arcs.
    Ends(Expression),
}

/// Segments that follow each other. One path can match in several ways, and each way is a match.
#[derive(Clone, Debug)]
pub struct PathPattern {
    /// The segments, from the source on.
    pub segments: Vec<Segment>,
    /// What may repeat. Without one, each segment is a trail.
    pub mode: Option<PathMode>,
    /// Which of the paths between two nodes match. `Walk` needs this or a bound on each segment.
    pub selector: Option<Selector>,
}

/// A test on the nodes and arcs of one repetition of a segment.
pub type RepetitionTest = Arc<dyn Fn(&Object, &[NodeId], &[ArcId]) -> bool + Send + Sync>;

/// A short path that is taken a number of times. One without arcs is taken once.
#[derive(Clone)]
pub struct Segment {
    /// One more than there are arcs.
    pub nodes: Vec<Predicate>,
    /// The steps between them.
    pub arcs: Vec<(Predicate, Heading)>,
    /// What each repetition must pass as a whole.
    pub test: Option<RepetitionTest>,
    /// How often it is taken.
    pub times: Quantifier,
}

/// What a path may not repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathMode {
    /// Nothing.
    Walk,
    /// An arc.
    Trail,
    /// A node.
    Acyclic,
    /// A node, except that its ends may be one.
    Simple,
}

/// A choice among the paths between two nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selector {
    /// This many, shortest first.
    Shortest(u32),
    /// All of the least length.
    AllShortest,
}

/// A regular expression over steps.
#[derive(Clone, Debug)]
pub enum Expression {
    /// One arc, in its direction.
    Step(Predicate),
    /// Each in turn.
    Sequence(Vec<Expression>),
    /// Any one of these.
    Either(Vec<Expression>),
    /// A number of times.
    Repeat(Box<Expression>, Quantifier),
    /// From its end to its start.
    Inverse(Box<Expression>),
    /// The shortest walks whose last arc passes a test.
    Nearest(Arc<Nearest>),
}

impl fmt::Debug for Segment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:?} {:?} {:?}, tested: {}",
            self.nodes,
            self.arcs,
            self.times,
            self.test.is_some()
        )
    }
}

/// The steps that a route takes, and its lengths. The matcher finds candidates with these.
#[derive(Default)]
struct Outline {
    steps: Vec<Predicate>,
    turns: bool,
}

fn in_turn(parts: impl Iterator<Item = Quantifier>) -> Quantifier {
    parts.fold(0.into(), |sum, own| {
        (sum.min.saturating_add(own.min)..=sum.max.saturating_add(own.max)).into()
    })
}

fn repeated(once: Quantifier, times: Quantifier) -> Quantifier {
    (once.min.saturating_mul(times.min)..=once.max.saturating_mul(times.max)).into()
}

impl PathPattern {
    fn lengths(&self) -> Quantifier {
        in_turn(self.segments.iter().map(|own| repeated((own.arcs.len() as u32).into(), own.times)))
    }
}

impl Expression {
    fn outline(&self, outline: &mut Outline) -> Quantifier {
        match self {
            Self::Step(predicate) => {
                outline.steps.push(predicate.clone());
                Quantifier::ONE
            }
            Self::Sequence(parts) => in_turn(parts.iter().map(|part| part.outline(outline))),
            Self::Either(parts) => {
                let lengths = parts.iter().map(|part| part.outline(outline));
                let either =
                    |a: Quantifier, b: Quantifier| (a.min.min(b.min)..=a.max.max(b.max)).into();
                lengths.reduce(either).unwrap_or(Quantifier { min: 1, max: 0 })
            }
            Self::Repeat(inner, times) => repeated(inner.outline(outline), *times),
            Self::Inverse(inner) => {
                outline.turns = true;
                inner.outline(outline)
            }
            Self::Nearest(_) => {
                outline.steps.push(Predicate::any());
                (1..).into()
            }
        }
    }
}

impl SchemaBuilder {
    /// Adds an arc that follows `route`. Under `DIFFERENT NODES` only an empty path joins its ends.
    /// Under `DIFFERENT EDGES` its paths are trails, and unless it has a selector they share no
    /// arc with the rest of the match.
    #[doc(hidden)]
    pub fn route(&mut self, source: SchemaNode, route: Route, target: SchemaNode) -> SchemaArc {
        let mut outline = Outline::default();
        let lengths = match &route {
            Route::Ends(expression) => expression.outline(&mut outline),
            Route::Paths(pattern) => {
                for (predicate, heading) in pattern.segments.iter().flat_map(|own| &own.arcs) {
                    outline.steps.push(predicate.clone());
                    outline.turns |= *heading != Heading::Along;
                }
                pattern.lengths()
            }
        };
        let any_step = outline.steps.into_iter().map(Predicate::labels_only).reduce(|a, b| a | b);
        let arc = self.arc(source, any_step.unwrap_or_default(), target);
        let spec = &mut self.arcs[arc.0];
        (spec.either, spec.lengths, spec.route) = (outline.turns, lengths, Some(Arc::new(route)));
        arc
    }

    /// Lets the properties of arcs bear on the route of `arc`.
    #[doc(hidden)]
    pub fn set_gauge(&mut self, arc: SchemaArc, gauge: Gauge) {
        self.arcs[arc.0].gauge = Some(Arc::new(gauge));
    }
}

/// A route with its predicates resolved against the object.
pub(crate) enum Router {
    Paths(Resolved),
    Ends(Automaton),
}

impl Router {
    pub fn new(route: &Route, gauge: Gauge, search: &crate::Search) -> Self {
        match route {
            Route::Paths(pattern) => Self::Paths(Resolved::new(pattern, gauge, search)),
            Route::Ends(expression) => {
                Self::Ends(Automaton::new(expression, gauge, &search.object))
            }
        }
    }
}

impl Job {
    /// The router of a schema arc that has a route.
    pub(crate) fn router(&self, arc: usize) -> Option<&Router> {
        self.routers.get(arc)?.as_ref()
    }
}
