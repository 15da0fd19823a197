//! A walk through an object, as a value.

use std::sync::Arc;

use super::{Map, Value};
use crate::{ArcId, NodeId, Object};

/// Nodes, with an arc between each and the next. The arc may point either way.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path(Arc<(Vec<NodeId>, Vec<ArcId>)>);

impl Path {
    /// Each arc must touch the node that those before it lead to.
    #[doc(hidden)]
    pub fn new(object: &Object, start: NodeId, arcs: Vec<ArcId>) -> Self {
        let mut nodes = Vec::with_capacity(arcs.len() + 1);
        let last = arcs.iter().map(|&arc| object.arc(arc)).fold(start, |here, arc| {
            nodes.push(here);
            if arc.source().id() == here { arc.target().id() } else { arc.source().id() }
        });
        nodes.push(last);
        Self(Arc::new((nodes, arcs)))
    }

    pub(crate) fn from_parts(nodes: Vec<NodeId>, arcs: Vec<ArcId>) -> Self {
        Self(Arc::new((nodes, arcs)))
    }

    /// The nodes, of which there is one more than there are arcs.
    pub fn nodes(&self) -> &[NodeId] {
        &self.0.0
    }

    /// The arcs.
    pub fn arcs(&self) -> &[ArcId] {
        &self.0.1
    }

    /// The lists `nodes` and `arcs`, for a format that has no paths.
    #[doc(hidden)]
    pub fn to_map(&self) -> Value {
        let lists =
            [("nodes", self.nodes().to_vec().into()), ("arcs", self.arcs().to_vec().into())];
        Value::Map(lists.into_iter().collect::<Map>())
    }
}
