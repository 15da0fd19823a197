//! Why a schema does not match. The matcher answers every question here: `largest` asks it about
//! parts of the schema, and `cause` about a part with one relaxed step added.

mod cause;
mod largest;
mod part;
mod probe;
mod report;
pub mod wording;

use std::fmt;
use std::sync::Arc;

use subgrep_objects::{ArcId, NodeId, Object, Stop, Value};

use crate::search::View;
use crate::{Schema, SchemaArc, SchemaNode, Search};
use probe::Prober;
use wording::{Placement, Wording};

/// Why a schema does not match: a largest part that does, where, and what cannot be added to it.
/// It displays as a report of a few lines.
///
/// A part holds the pinned nodes before anything else, and grows along arcs: from the pins, or
/// from one node of each connected piece of the schema that has none. Its size is the number of
/// its nodes and arcs. Conditions on several elements are then added in order, while they hold.
///
/// ```
/// use subgrep_objects::{Format, Object};
/// use subgrep_schemata::{Cause, Predicate, Schema};
///
/// let object = Object::parse("CREATE (cat:Cat)-[:eats]->(fish:Fish)", Format::Pattern)?;
/// let mut builder = Schema::builder();
/// let [fish, cat] = ["Fish", "Cat"].map(|label| builder.node(Predicate::label(label)));
/// builder.arc(fish, Predicate::label("eats"), cat);
///
/// let why = builder.finish().search(&object).why_not()?.unwrap();
/// assert!(matches!(why.cause(), Cause::WrongDirection { .. }));
/// assert_eq!(why.node(fish), object.find("fish").map(|node| node.id()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct WhyNot {
    object: Object,
    schema: Schema,
    wording: Arc<Wording>,
    placement: Placement,
    conditions: Vec<usize>,
    obstacle: Obstacle,
    cause: Cause,
    extent: Extent,
}

/// What cannot be added to the part of a [`WhyNot`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// A node.
    Node {
        /// The node.
        node: SchemaNode,
        /// The arc that would join it to the part, if it has one.
        via: Option<SchemaArc>,
    },
    /// An arc, with that one of its ends which the part may lack.
    Arc(SchemaArc),
    /// The condition that was added to the schema after this many others.
    Condition(usize),
}

/// Why an [`Obstacle`] cannot be added. Nodes and arcs named here fit the images of the part.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cause {
    /// No element of the obstacle's kind has a label that it needs.
    #[non_exhaustive]
    NoSuchLabel {
        /// The label.
        label: String,
        /// The label in the object that it is most likely a slip for.
        nearest: Option<String>,
    },
    /// The element that comes closest fails one conjunct of the predicate.
    #[non_exhaustive]
    PredicateFalse {
        /// The conjunct, in words.
        conjunct: String,
        /// The node or arc of the object.
        element: Value,
        /// What the conjunct reads, in words, with the values found.
        found: Vec<(String, Value)>,
    },
    /// There is no such arc or trail, even with its predicates relaxed.
    NoSuchArc,
    /// There is no node to try: the object is empty, or a pin lies outside it.
    NoSuchNode,
    /// There is such an arc or trail, from the target to the source.
    #[non_exhaustive]
    WrongDirection {
        /// Its arcs.
        trail: Vec<ArcId>,
    },
    /// There is a trail, but it has more arcs than are allowed.
    #[non_exhaustive]
    PathTooLong {
        /// A shortest one.
        trail: Vec<ArcId>,
    },
    /// There is a trail, but it has fewer arcs than are required.
    #[non_exhaustive]
    PathTooShort {
        /// A longest one of those.
        trail: Vec<ArcId>,
    },
    /// It fits only on a node that the part has taken, which the mode forbids.
    #[non_exhaustive]
    ReusedNode {
        /// The node of the part that has this image.
        by: SchemaNode,
    },
    /// It fits only on an arc or trail that the part has taken, which the mode forbids.
    #[non_exhaustive]
    ReusedArc {
        /// The arc of the part that has taken it.
        by: SchemaArc,
    },
    /// A condition on several elements holds in no match of the part.
    #[non_exhaustive]
    ConditionFalse {
        /// The condition, in words.
        condition: String,
        /// What it reads, in words, with the values found.
        found: Vec<(String, Value)>,
    },
    /// The budget ran out before a cause was found.
    Unknown,
}

/// What is known about the size of the part of a [`WhyNot`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extent {
    /// No part with more nodes and arcs matches.
    Largest,
    /// No node or arc can be added, but the budget ran out before all other parts were tried.
    Maximal,
    /// The budget ran out before it was known that nothing can be added.
    Unfinished,
}

impl Search {
    /// Why there is no match, or `None` if there is one. A focus and a limit play no part.
    ///
    /// Whether there is a match is decided in full. The work after that has a budget, which is
    /// counted in steps and not in time, so the same search always gives the same report.
    pub fn why_not(&self) -> Result<Option<WhyNot>, Stop> {
        if (Self { limit: None, view: View::Whole, ..self.clone() }).conforms()? {
            return Ok(None);
        }
        self.explain(Wording::of(&self.schema), None).map(Some)
    }

    /// The report for a search that is known to have no match that passes the filters of
    /// `wording`. `budget` replaces the usual one.
    #[doc(hidden)]
    pub fn explain(&self, wording: Wording, budget: Option<u64>) -> Result<WhyNot, Stop> {
        let prober = Prober::new(self, &wording, budget);
        let largest = largest::find(&prober)?;
        prober.renew();
        let cause::Finding { placement, obstacle, cause } = cause::find(&prober, &largest)?;
        // A closure that was stopped has answered false.
        self.control.as_ref().map_or(Ok(()), |control| control.check())?;
        Ok(WhyNot {
            object: self.object.clone(),
            schema: self.schema.clone(),
            wording: Arc::new(wording),
            conditions: largest.part.conditions,
            extent: largest.extent,
            placement,
            obstacle,
            cause,
        })
    }
}

impl WhyNot {
    /// The image of `node`, if it is in the part.
    pub fn node(&self, node: SchemaNode) -> Option<NodeId> {
        *self.placement.nodes.get(node.0)?
    }

    /// The arcs that `arc` maps to, if it is in the part.
    pub fn trail(&self, arc: SchemaArc) -> Option<&[ArcId]> {
        self.placement.trails.get(arc.0)?.as_deref()
    }

    /// The nodes of the part, with their images.
    pub fn nodes(&self) -> impl Iterator<Item = (SchemaNode, NodeId)> {
        self.schema.nodes().filter_map(|node| Some((node, self.node(node)?)))
    }

    /// The arcs of the part, with their trails.
    pub fn arcs(&self) -> impl Iterator<Item = (SchemaArc, &[ArcId])> {
        self.schema.arcs().filter_map(|arc| Some((arc, self.trail(arc)?)))
    }

    /// The conditions of the part, numbered as in [`Obstacle::Condition`].
    pub fn conditions(&self) -> &[usize] {
        &self.conditions
    }

    /// The schema that the nodes and arcs here belong to.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The first node, arc or condition that cannot be added, wherever the part is put. If the
    /// cause is [`Cause::Unknown`], it may only have been too hard to decide.
    pub fn obstacle(&self) -> Obstacle {
        self.obstacle
    }

    /// Why it cannot be added.
    pub fn cause(&self) -> &Cause {
        &self.cause
    }

    /// Whether the part is known to be a largest one.
    pub fn extent(&self) -> Extent {
        self.extent
    }
}

impl fmt::Debug for WhyNot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WhyNot")
            .field("part", &self.placement)
            .field("obstacle", &self.obstacle)
            .field("cause", &self.cause)
            .field("extent", &self.extent)
            .finish()
    }
}
