//! Nodes and arcs: their ids, and views that read them.

use std::fmt;

use smallvec::SmallVec;

use crate::store::{Adjacency, Name, Place};
use crate::{List, Object, Value};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// How many elements of this kind were added before this one.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }

            #[doc(hidden)]
            #[inline]
            pub const fn from_raw(raw: u32) -> Self {
                Self(raw)
            }

            #[doc(hidden)]
            #[inline]
            pub const fn raw(self) -> u32 {
                self.0
            }
        }
    };
}

id! {
    /// A node of one object. The id a builder gives out stays valid in the finished object.
    NodeId
}
id! {
    /// An arc of one object. The id a builder gives out stays valid in the finished object.
    ArcId
}

/// Where an element was read. Prints as `file:line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position<'a> {
    /// The name of the input.
    pub file: &'a str,
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1.
    pub column: u32,
    input: u32,
}

impl<'a> Position<'a> {
    fn new(object: &'a Object, place: Place) -> Self {
        let file = object.0.files.get(place.file as usize).map_or("", |name| name);
        Self { file, line: place.line, column: place.column, input: place.file }
    }

    /// The number of the input, the line and the column, which sort in the order of reading.
    #[doc(hidden)]
    pub fn order(self) -> (u32, u32, u32) {
        (self.input, self.line, self.column)
    }
}

impl fmt::Display for Position<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// A node, with the object it belongs to.
///
/// ```
/// use subgrep_objects::{Format, Object};
///
/// let object = Object::parse("CREATE (inn:river {km: 518})-[:into]->(danube:river)", Format::Pattern)?;
/// let inn = object.find("inn").unwrap();
/// assert_eq!(inn.get("km").as_i64(), Some(518));
/// assert_eq!(inn.outgoing().next().unwrap().target().key(), "danube".into());
/// # Ok::<(), subgrep_objects::ReadError>(())
/// ```
#[derive(Clone, Copy)]
pub struct NodeRef<'a> {
    pub(crate) object: &'a Object,
    pub(crate) id: NodeId,
}

impl<'a> NodeRef<'a> {
    /// The id.
    pub fn id(self) -> NodeId {
        self.id
    }

    /// The object.
    pub fn object(self) -> &'a Object {
        self.object
    }

    /// What `id(n)` gives: the key from the file, else the path in the document, else the index.
    pub fn key(self) -> Value {
        let store = self.object.store();
        match store.node_keys.get(self.id.0) {
            cell if cell.is_null() => store.path(self.id.0).map_or(self.id.0.into(), Value::from),
            cell => store.arena.load(cell),
        }
    }

    /// The labels.
    pub fn labels(self) -> impl ExactSizeIterator<Item = &'a str> {
        let store = self.object.store();
        store.node_labels(self.id.0).iter().map(|&label| store.shown(label))
    }

    /// Whether the node has this label. A local name matches in any namespace.
    pub fn has_label(self, label: &str) -> bool {
        self.has_resolved_label(&self.object.0.resolve(label))
    }

    #[doc(hidden)]
    pub fn has_resolved_label(self, label: &Name) -> bool {
        self.object.0.node_labels(self.id.0).iter().any(|own| label.symbols().contains(own))
    }

    /// The value, or null.
    #[inline]
    pub fn value(self) -> Value {
        self.object.0.arena.load(self.object.0.values.get(self.id.0))
    }

    /// The value, if there is one. A JSON `null` has the value null, and a map has none.
    #[doc(hidden)]
    #[inline]
    pub fn own_value(self) -> Option<Value> {
        let cell = self.object.0.values.get(self.id.0);
        (!cell.is_absent()).then(|| self.object.0.arena.load(cell))
    }

    /// What `n.name` gives: the property, or else what the arcs with that label lead to, each
    /// target's value or the target itself. Several arcs give a list, and none gives null.
    pub fn get(self, name: &str) -> Value {
        self.get_resolved(&self.object.0.resolve(name))
    }

    #[doc(hidden)]
    pub fn get_resolved(self, name: &Name) -> Value {
        let store = self.object.store();
        if let Some(cell) = store.node_properties.get(self.id.0, name) {
            return store.arena.load(cell);
        }
        let stands_for = |target: u32| {
            self.object.node(NodeId(target)).own_value().unwrap_or(Value::Node(NodeId(target)))
        };
        let mut targets = SmallVec::<[(u32, u32); 4]>::new();
        for &label in name.symbols() {
            let run = store.outgoing().run(self.id.0, Some(label));
            targets.extend(run.arcs.iter().copied().zip(run.neighbours.iter().copied()));
        }
        targets.sort_unstable();
        match targets[..] {
            [] => Value::Null,
            [(_, only)] => stands_for(only),
            _ => List::several(targets.iter().map(|&(_, target)| stands_for(target))).into(),
        }
    }

    /// The properties.
    pub fn properties(self) -> impl Iterator<Item = (&'a str, Value)> {
        let store = self.object.store();
        store.properties_of_node(self.id.0).map(|(name, value)| (store.shown(name), value))
    }

    /// The arcs that leave this node, grouped by label.
    pub fn outgoing(self) -> impl ExactSizeIterator<Item = ArcRef<'a>> {
        self.arcs(self.object.0.outgoing())
    }

    /// The arcs that enter this node, grouped by label.
    pub fn incoming(self) -> impl ExactSizeIterator<Item = ArcRef<'a>> {
        self.arcs(self.object.0.incoming())
    }

    fn arcs(self, adjacency: &'a Adjacency) -> impl ExactSizeIterator<Item = ArcRef<'a>> {
        let object = self.object;
        adjacency.arcs(self.id.0).iter().map(move |&id| ArcRef { object, id: ArcId(id) })
    }

    /// Where the node was read, if it came from text.
    pub fn position(self) -> Option<Position<'a>> {
        self.object.0.node_places.get(self.id.0).map(|place| Position::new(self.object, place))
    }
}

/// An arc, with the object it belongs to.
#[derive(Clone, Copy)]
pub struct ArcRef<'a> {
    pub(crate) object: &'a Object,
    pub(crate) id: ArcId,
}

impl<'a> ArcRef<'a> {
    /// The id.
    pub fn id(self) -> ArcId {
        self.id
    }

    /// The object.
    pub fn object(self) -> &'a Object {
        self.object
    }

    /// What `id(r)` gives: the key from the file, else the index.
    pub fn key(self) -> Value {
        self.own_key().unwrap_or(self.id.0.into())
    }

    /// The key, if one was given.
    #[doc(hidden)]
    pub fn own_key(self) -> Option<Value> {
        let cell = self.object.0.arc_keys.get(self.id.0);
        (!cell.is_null()).then(|| self.object.0.arena.load(cell))
    }

    /// The label, if there is one.
    pub fn label(self) -> Option<&'a str> {
        self.object.0.arc_label(self.id.0).map(|label| self.object.0.shown(label))
    }

    /// The node the arc leaves.
    pub fn source(self) -> NodeRef<'a> {
        NodeRef { object: self.object, id: NodeId(self.object.0.sources[self.id.index()]) }
    }

    /// The node the arc enters.
    pub fn target(self) -> NodeRef<'a> {
        NodeRef { object: self.object, id: NodeId(self.object.0.targets[self.id.index()]) }
    }

    /// The property `name`, or null.
    pub fn get(self, name: &str) -> Value {
        self.get_resolved(&self.object.0.resolve(name))
    }

    #[doc(hidden)]
    pub fn get_resolved(self, name: &Name) -> Value {
        let store = self.object.store();
        store.arc_properties.get(self.id.0, name).map_or(Value::Null, |x| store.arena.load(x))
    }

    /// The properties.
    pub fn properties(self) -> impl Iterator<Item = (&'a str, Value)> {
        let store = self.object.store();
        store.properties_of_arc(self.id.0).map(|(name, value)| (store.shown(name), value))
    }

    /// Where the arc was read, if it came from text. An arc to a member or child of a document
    /// has the position of that child.
    pub fn position(self) -> Option<Position<'a>> {
        let own = self.object.0.arc_places.get(self.id.0);
        own.map(|place| Position::new(self.object, place)).or_else(|| {
            self.object.0.steps.get(self.target().id.0).and_then(|_| self.target().position())
        })
    }
}

impl fmt::Debug for NodeRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "node {}", self.key())
    }
}

impl fmt::Debug for ArcRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "arc {} from {} to {}", self.key(), self.source().key(), self.target().key())
    }
}
