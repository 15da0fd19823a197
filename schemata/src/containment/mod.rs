//! A sound test that one schema contains another.

mod embedding;
mod implication;

pub use implication::implies;

use crate::{Schema, SchemaNode};

/// The steps that one test may take, which is about a millisecond.
const STEPS: usize = 100_000;

/// Where one schema lies in another, from [`Schema::contains`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Containment {
    nodes: Vec<usize>,
}

impl Containment {
    /// The node of the containing schema that stands for this node of the contained one.
    ///
    /// # Panics
    ///
    /// If the node lies outside the contained schema.
    pub fn node(&self, contained: SchemaNode) -> SchemaNode {
        SchemaNode(self.nodes[contained.0])
    }
}

/// The steps that a test has left. Once they are spent, nothing more is proved.
pub struct Effort(usize);

impl Effort {
    pub fn new(steps: usize) -> Self {
        Self(steps)
    }

    fn spend(&mut self) -> bool {
        self.0 = self.0.saturating_sub(1);
        self.0 > 0
    }
}

impl Schema {
    /// Tries to prove that this schema asks for all that `other` does, so that every object that
    /// conforms to it conforms to `other`. `None` means unknown, not false.
    ///
    /// The proof holds for every object: for each match of this schema, `other` has a match that
    /// gives each of its nodes `n` the image of [`Containment::node`]`(n)`.
    ///
    /// The test looks for an embedding of `other` under which each predicate is implied and each
    /// arc stands for an arc, or a chain of arcs, whose lengths lie within its quantifier. It
    /// knows a closure only by its identity, and takes about a millisecond at most.
    ///
    /// ```
    /// use subgrep_objects::Comparison::Greater;
    /// use subgrep_schemata::{Predicate, Schema};
    ///
    /// let above = |height: i64| {
    ///     let mut builder = Schema::builder();
    ///     builder.node(Predicate::compare("elevation", Greater, height));
    ///     builder.finish()
    /// };
    /// assert!(above(8000).contains(&above(4000)).is_some());
    /// assert!(above(4000).contains(&above(8000)).is_none());
    /// ```
    pub fn contains(&self, other: &Schema) -> Option<Containment> {
        self.contains_within(other, &mut Effort::new(STEPS))
    }

    pub(crate) fn contains_within(&self, other: &Self, effort: &mut Effort) -> Option<Containment> {
        embedding::find(&other.0, &self.0, effort).map(|nodes| Containment { nodes })
    }
}
