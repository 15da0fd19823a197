//! Objects from and to the graphs of petgraph.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{
    EdgeRef, IntoEdgeReferences, IntoNodeReferences, NodeIndexable, NodeRef as _,
};

use crate::{ArcId, ArcRef, BuildError, Builder, NodeId, NodeRef, Object};

impl Object {
    /// Copies any petgraph graph. `node` adds a node for each node weight, and `arc` an arc for
    /// each edge weight; an undirected edge is one arc. A node's key is its index in `graph`,
    /// unless `node` sets another.
    ///
    /// ```
    /// use subgrep_objects::Object;
    ///
    /// let mut roads = petgraph::Graph::new();
    /// let (bern, basel) = (roads.add_node("Bern"), roads.add_node("Basel"));
    /// roads.add_edge(bern, basel, 97);
    ///
    /// let object = Object::from_petgraph(
    ///     &roads,
    ///     |builder, &name| {
    ///         let city = builder.add_node(["City"]);
    ///         builder.set_value(city, name);
    ///         city
    ///     },
    ///     |builder, from, &km, to| {
    ///         let road = builder.add_arc(from, "road", to);
    ///         builder.set_arc_property(road, "km", km);
    ///         road
    ///     },
    /// )?;
    /// assert_eq!(object.find(bern.index()).unwrap().get("road"), "Basel".into());
    /// # Ok::<(), subgrep_objects::BuildError>(())
    /// ```
    pub fn from_petgraph<G>(
        graph: G,
        mut node: impl FnMut(&mut Builder, &G::NodeWeight) -> NodeId,
        mut arc: impl FnMut(&mut Builder, NodeId, &G::EdgeWeight, NodeId) -> ArcId,
    ) -> Result<Self, BuildError>
    where
        G: IntoNodeReferences + IntoEdgeReferences + NodeIndexable,
    {
        let (mut builder, mut images) = (Builder::new(), vec![NodeId(0); graph.node_bound()]);
        for original in graph.node_references() {
            let (index, image) =
                (graph.to_index(original.id()), node(&mut builder, original.weight()));
            if index != image.index() && !builder.has_key(image) {
                builder.set_key(image, index);
            }
            images[index] = image;
        }
        let image = |node| images[graph.to_index(node)];
        for edge in graph.edge_references() {
            arc(&mut builder, image(edge.source()), edge.weight(), image(edge.target()));
        }
        builder.finish()
    }

    /// This object as a petgraph graph whose weights are its elements. Indices stay the same.
    ///
    /// ```
    /// use subgrep_objects::{Format, Object};
    ///
    /// let object = Object::parse("from,to\na,b\nb,a", Format::Csv)?;
    /// assert!(petgraph::algo::is_cyclic_directed(&object.to_petgraph()));
    /// # Ok::<(), subgrep_objects::ReadError>(())
    /// ```
    pub fn to_petgraph(&self) -> DiGraph<NodeRef<'_>, ArcRef<'_>> {
        let mut graph = DiGraph::with_capacity(self.node_count(), self.arc_count());
        for node in self.nodes() {
            graph.add_node(node);
        }
        let index = |node: NodeRef<'_>| NodeIndex::new(node.id().index());
        for arc in self.arcs() {
            graph.add_edge(index(arc.source()), index(arc.target()), arc);
        }
        graph
    }
}
