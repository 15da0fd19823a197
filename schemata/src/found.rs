//! One match.

use subgrep_objects::{ArcId, Count, NodeId};

use crate::{SchemaArc, SchemaNode};

/// Where a schema occurs: a node for each schema node, and a trail for each schema arc.
#[derive(Clone, Debug)]
pub struct Match {
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) trails: Vec<Vec<ArcId>>,
    pub(crate) weight: Count,
}

impl Match {
    /// The image of `node`.
    #[inline]
    pub fn node(&self, node: SchemaNode) -> NodeId {
        self.nodes[node.0]
    }

    /// The image of each schema node, by its index.
    #[inline]
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    /// The arcs that `arc` maps to, from its source to its target.
    pub fn trail(&self, arc: SchemaArc) -> &[ArcId] {
        &self.trails[arc.0]
    }

    /// How many matches this one stands for.
    #[inline]
    pub fn weight(&self) -> &Count {
        &self.weight
    }
}
