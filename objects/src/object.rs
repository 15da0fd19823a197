//! The handle to a finished object.

use std::fmt;
use std::sync::{Arc, Weak};

use crate::store::Store;
use crate::{ArcId, ArcRef, Builder, Comparison, NodeId, NodeRef, Value};

/// A directed multigraph whose nodes and arcs have keys, labels and properties.
///
/// An object never changes. Cloning it is cheap, and clones can be used from any thread.
///
/// ```
/// use subgrep_objects::Object;
///
/// let mut builder = Object::builder();
/// let ada = builder.add_node(["Person"]);
/// let engine = builder.add_node(["Machine"]);
/// builder.set_property(ada, "name", "Ada");
/// builder.add_arc(ada, "programs", engine);
/// let object = builder.finish()?;
///
/// assert_eq!(object.node(ada).get("name").as_str(), Some("Ada"));
/// assert_eq!(object.node(ada).outgoing().next().unwrap().target().id(), engine);
/// # Ok::<(), subgrep_objects::BuildError>(())
/// ```
#[derive(Clone)]
pub struct Object(pub(crate) Arc<Store>);

impl Object {
    /// Starts an empty object.
    pub fn builder() -> Builder {
        Builder::new()
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.0.node_count()
    }

    /// The number of arcs.
    pub fn arc_count(&self) -> usize {
        self.0.arc_count() - self.0.hidden.len()
    }

    /// The node with this id.
    ///
    /// # Panics
    ///
    /// If the id belongs to another object and lies outside this one.
    #[inline]
    pub fn node(&self, id: NodeId) -> NodeRef<'_> {
        assert!(id.index() < self.node_count(), "{id:?} is not in this object");
        NodeRef { object: self, id }
    }

    /// The arc with this id.
    ///
    /// # Panics
    ///
    /// If the id belongs to another object and lies outside this one.
    #[inline]
    pub fn arc(&self, id: ArcId) -> ArcRef<'_> {
        assert!(id.index() < self.0.arc_count(), "{id:?} is not in this object");
        ArcRef { object: self, id }
    }

    /// All nodes, in the order they were added.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeRef<'_>> {
        (0..self.node_count() as u32).map(|id| NodeRef { object: self, id: NodeId(id) })
    }

    /// All arcs, in the order they were added.
    pub fn arcs(&self) -> impl ExactSizeIterator<Item = ArcRef<'_>> {
        let mut skipped = 0;
        (0..self.arc_count() as u32).map(move |place| {
            while self.0.hidden.get(skipped as usize) == Some(&(place + skipped)) {
                skipped += 1;
            }
            ArcRef { object: self, id: ArcId(place + skipped) }
        })
    }

    /// A node whose key equals `key`, found through an index.
    pub fn find(&self, key: impl Into<Value>) -> Option<NodeRef<'_>> {
        let key = key.into();
        let nodes = self.0.nodes_with_key(&key).into_iter().map(|id| self.node(NodeId(id)));
        let own = |node: &NodeRef<'_>| self.0.node_keys.get(node.id.0);
        let is_exact =
            |node: &NodeRef<'_>| !own(node).is_null() && self.0.arena.load(own(node)) == key;
        let is_equal =
            |node: &NodeRef<'_>| node.key().test(Comparison::Equal, &key, self) == Some(true);
        nodes.clone().find(is_exact).or_else(|| nodes.clone().find(is_equal))
    }

    #[doc(hidden)]
    pub fn downgrade(&self) -> Weak<Store> {
        Arc::downgrade(&self.0)
    }

    #[doc(hidden)]
    #[inline]
    pub fn store(&self) -> &Store {
        &self.0
    }
}

/// The most nodes and arcs that `{:?}` lists.
const MAX_SHOWN: usize = 500;

/// Shows the object as pattern text, which [`Object::parse`] reads back. Beyond 500 nodes and arcs,
/// `{:?}` only counts them, and `{:#?}` still shows all.
impl fmt::Debug for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !f.alternate() && self.node_count() + self.arc_count() > MAX_SHOWN {
            return write!(f, "Object({} nodes, {} arcs)", self.node_count(), self.arc_count());
        }
        let mut text = Vec::new();
        crate::write::pattern::write(self, &mut text).map_err(|_| fmt::Error)?;
        let text = String::from_utf8_lossy(text.trim_ascii_end());
        f.write_str(&if f.alternate() {
            text
        } else {
            text.replace("\n  ", " ").replace('\n', " ").into()
        })
    }
}
