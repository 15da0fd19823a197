//! Putting an object together.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::store::{Cell, Key, Place, Step, Store, Symbol};
use crate::{ArcId, Control, NodeId, Object, Stop, Value};

/// Ids have 32 bits, and the largest few are kept free for counting past the end.
const MAX_ELEMENTS: usize = u32::MAX as usize - 2;

/// Why an object could not be finished.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// There were more nodes, or more arcs, than ids.
    #[error("an object holds at most {MAX_ELEMENTS} nodes and as many arcs")]
    TooLarge,
    /// A limit or a cancel token ended the work.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// Collects nodes and arcs for an [`Object`], which has an example.
///
/// Methods that take an id panic if this builder did not give it out.
#[derive(Default)]
pub struct Builder {
    pub(crate) store: Store,
    too_large: bool,
}

impl Builder {
    /// Starts an empty object.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node with any number of labels.
    pub fn add_node<'a>(&mut self, labels: impl IntoIterator<Item = &'a str>) -> NodeId {
        let node = self.push_node(None);
        for label in labels {
            let label = self.symbol(label);
            self.add_label(node, label);
        }
        node
    }

    /// Adds an arc with a label, or with `None`.
    pub fn add_arc<'a>(
        &mut self,
        source: NodeId,
        label: impl Into<Option<&'a str>>,
        target: NodeId,
    ) -> ArcId {
        let label = label.into().map(|label| self.symbol(label));
        self.push_arc(source, label, target)
    }

    /// Sets what `id(n)` gives. Keys should differ; the builder does not check that they do.
    pub fn set_key(&mut self, node: NodeId, key: impl Into<Value>) {
        let (node, cell) = (self.known_node(node), self.store.arena.store(key.into()));
        self.store.node_keys.set(node, cell, &self.store.arena);
    }

    /// Sets the value of a node.
    pub fn set_value(&mut self, node: NodeId, value: impl Into<Value>) {
        let (node, cell) = (self.known_node(node), self.store.arena.store(value.into()));
        self.store.values.set(node, cell);
    }

    /// Sets a property of a node. Null removes it.
    pub fn set_property(&mut self, node: NodeId, name: &str, value: impl Into<Value>) {
        let name = self.symbol(name);
        self.put_property(node, name, value.into());
    }

    /// Sets what `id(r)` gives.
    pub fn set_arc_key(&mut self, arc: ArcId, key: impl Into<Value>) {
        let (arc, cell) = (self.known_arc(arc), self.store.arena.store(key.into()));
        self.store.arc_keys.set(arc, cell);
    }

    /// Sets a property of an arc. Null removes it.
    pub fn set_arc_property(&mut self, arc: ArcId, name: &str, value: impl Into<Value>) {
        let name = self.symbol(name);
        self.put_arc_property(arc, name, value.into());
    }

    /// A node that was given exactly this key.
    pub fn find(&self, key: impl Into<Value>) -> Option<NodeId> {
        self.store.node_keys.find(Key::from(&key.into()), &self.store.arena).map(NodeId)
    }

    /// Sorts and indexes the elements, in time close to linear.
    pub fn finish(self) -> Result<Object, BuildError> {
        self.finish_under(&Control::new())
    }

    #[inline(always)]
    fn known_node(&self, node: NodeId) -> u32 {
        assert!(node.index() < self.store.node_count(), "{node:?} is not from this builder");
        node.0
    }

    fn known_arc(&self, arc: ArcId) -> u32 {
        assert!(arc.index() < self.store.arc_count(), "{arc:?} is not from this builder");
        arc.0
    }
}

/// What readers and transformations use: interned names, borrowed text and positions.
#[doc(hidden)]
impl Builder {
    pub fn node_count(&self) -> usize {
        self.store.node_count()
    }

    pub fn arc_count(&self) -> usize {
        self.store.arc_count()
    }

    #[inline]
    pub fn symbol(&mut self, name: &str) -> Symbol {
        self.store.symbols.plain(name)
    }

    /// Interns a name in a namespace. It is the same symbol whenever `identity` is the same, prints
    /// as the first `shown`, and is matched by all three arguments.
    pub fn qualified_symbol(&mut self, identity: &str, shown: &str, aliases: &[&str]) -> Symbol {
        self.store.symbols.intern(identity, shown, aliases)
    }

    pub fn shown(&self, symbol: Symbol) -> &str {
        self.store.shown(symbol)
    }

    /// Past the limit on size nothing is added, and finishing fails.
    #[inline(always)]
    pub fn push_node(&mut self, label: Option<Symbol>) -> NodeId {
        match self.store.node_count() {
            MAX_ELEMENTS => self.too_large = true,
            _ => self.store.classes.push_node(label),
        }
        NodeId(self.store.node_count() as u32 - 1)
    }

    #[inline(always)]
    pub fn push_arc(&mut self, source: NodeId, label: Option<Symbol>, target: NodeId) -> ArcId {
        if self.store.arc_count() == MAX_ELEMENTS {
            self.too_large = true;
        } else {
            self.store.sources.push(self.known_node(source));
            self.store.targets.push(self.known_node(target));
            self.store.arc_labels.push(Symbol::pack(label));
        }
        ArcId(self.store.arc_count() as u32 - 1)
    }

    /// Adds an arc to each of `targets`, which are sorted.
    pub fn push_arcs(&mut self, source: NodeId, label: Symbol, targets: &[u32]) {
        let (source, first) = (self.known_node(source), self.store.arc_count());
        targets.last().into_iter().for_each(|&last| _ = self.known_node(NodeId(last)));
        let end = first + targets.len();
        self.too_large |= end > MAX_ELEMENTS;
        if !self.too_large {
            self.store.sources.edit().resize(end, source);
            self.store.targets.edit().extend_from_slice(targets);
            self.store.arc_labels.resize(end);
            self.store.arc_labels.fill(first..end, Symbol::pack(Some(label)));
        }
    }

    pub fn add_label(&mut self, node: NodeId, label: Symbol) {
        self.store.classes.add_label(self.known_node(node), label);
    }

    pub fn set_text_key(&mut self, node: NodeId, key: &str, untyped: bool) {
        let (node, cell) = (self.known_node(node), self.store.arena.store_text(key, untyped));
        self.store.node_keys.set(node, cell, &self.store.arena);
    }

    /// Gives a node its path in a document, which is its key unless it has one of its own.
    #[inline(always)]
    pub fn set_step(&mut self, node: NodeId, step: Step) {
        self.store.steps.set(self.known_node(node), step);
    }

    /// Notes that a member of `node`, or else `node` itself, is an empty array, for the writers.
    pub fn add_empty_array(&mut self, node: NodeId, member: Option<Symbol>) {
        self.store.steps.add_empty_array(self.known_node(node), member);
    }

    /// Unlike [`Builder::set_value`], takes null for a value rather than for the lack of one.
    #[inline]
    pub fn state_value(&mut self, node: NodeId, value: Value) {
        match value {
            Value::Null => self.store.values.set(self.known_node(node), Cell::STATED_NULL),
            value => self.set_value(node, value),
        }
    }

    #[inline]
    pub fn set_text_value(&mut self, node: NodeId, text: &str, untyped: bool) {
        let (node, cell) = (self.known_node(node), self.store.arena.store_text(text, untyped));
        self.store.values.set(node, cell);
    }

    pub fn put_property(&mut self, node: NodeId, name: Symbol, value: Value) {
        let (node, cell) = (self.known_node(node), self.store.arena.store(value));
        self.store.node_properties.set(node, name, cell);
    }

    pub fn put_arc_property(&mut self, arc: ArcId, name: Symbol, value: Value) {
        let (arc, cell) = (self.known_arc(arc), self.store.arena.store(value));
        self.store.arc_properties.set(arc, name, cell);
    }

    pub fn put_text_property(&mut self, node: NodeId, name: Symbol, text: &str, untyped: bool) {
        let (node, cell) = (self.known_node(node), self.store.arena.store_text(text, untyped));
        self.store.node_properties.set(node, name, cell);
    }

    pub fn put_arc_text_property(&mut self, arc: ArcId, name: Symbol, text: &str, untyped: bool) {
        let (arc, cell) = (self.known_arc(arc), self.store.arena.store_text(text, untyped));
        self.store.arc_properties.set(arc, name, cell);
    }

    pub fn set_arc_text_key(&mut self, arc: ArcId, key: &str, untyped: bool) {
        let (arc, cell) = (self.known_arc(arc), self.store.arena.store_text(key, untyped));
        self.store.arc_keys.set(arc, cell);
    }

    pub fn set_arc_label(&mut self, arc: ArcId, label: Symbol) {
        self.store.arc_labels.set(arc.index(), Symbol::pack(Some(label)));
    }

    pub fn has_key(&self, node: NodeId) -> bool {
        !self.store.node_keys.get(node.0).is_null()
    }

    /// The offset that adopted text would get now.
    pub fn text_len(&self) -> usize {
        self.store.arena.len()
    }

    /// Makes room for a value that comes after those of later nodes.
    #[inline(always)]
    pub fn reserve_value(&mut self, node: NodeId) {
        self.store.values.set(node.0, Cell::default());
    }

    /// Takes over text that several values will share, and gives the offset it now has.
    pub fn adopt_text(&mut self, text: String) -> usize {
        self.store.arena.adopt(text)
    }

    /// Sets the value of a node to a stretch of text that is adopted, now or later.
    #[inline]
    pub fn set_untyped_stretch(&mut self, node: NodeId, stretch: Range<usize>) {
        let cell = self.store.arena.stretch(stretch, true);
        self.store.values.set(node.0, cell);
    }

    /// Names the file that the positions set from now on lie in.
    pub fn begin_file(&mut self, name: &str) {
        self.store.files.push(name.into());
    }

    pub(crate) fn keep_text(&mut self, text: crate::read::KeptText) {
        self.store.texts.resize(self.store.files.len() - 1, None);
        self.store.texts.push(Some(text));
    }

    /// Cheapest when called for elements in the order they were added.
    #[inline(always)]
    pub fn set_position(&mut self, node: NodeId, line: u32, column: u32) {
        self.store.node_places.set(self.known_node(node), self.place(line, column));
    }

    /// Not needed for an arc to a node with a step, which has the position of that node.
    pub fn set_arc_position(&mut self, arc: ArcId, line: u32, column: u32) {
        self.store.arc_places.set(self.known_arc(arc), self.place(line, column));
    }

    fn place(&self, line: u32, column: u32) -> Place {
        Place { file: self.store.files.len().saturating_sub(1) as u32, line, column }
    }

    pub(crate) fn resume(store: Store) -> Self {
        Self { store, too_large: false }
    }

    pub(crate) fn into_store(self) -> Result<Store, BuildError> {
        if self.too_large { Err(BuildError::TooLarge) } else { Ok(self.store) }
    }

    pub fn finish_under(self, control: &Control) -> Result<Object, BuildError> {
        let mut store = self.into_store()?;
        store.seal(control)?;
        Ok(Object(Arc::new(store)))
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Builder({} nodes, {} arcs)", self.node_count(), self.arc_count())
    }
}
