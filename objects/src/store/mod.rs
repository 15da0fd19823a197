//! The flat arrays behind an [`Object`](crate::Object), as the layers above read them.
//!
//! Nodes and arcs are bare numbers here. Nothing in this module is a stable interface.

mod adjacency;
mod arena;
mod array;
mod column;
mod groups;
mod growth;
mod index;
mod keys;
mod labels;
mod packed;
mod places;
mod properties;
mod steps;
mod surroundings;
mod symbols;

use std::any::Any;
use std::panic::{AssertUnwindSafe, RefUnwindSafe};
use std::sync::{Arc, Mutex, OnceLock};

pub use adjacency::{Adjacency, Run};
use arena::Arena;
pub(crate) use arena::Cell;
use array::Array;
pub(crate) use column::Column;
pub(crate) use groups::Groups;
pub use growth::Recent;
use index::{EndIndex, FieldIndex, ValueIndex};
pub(crate) use keys::Key;
use keys::Keys;
use labels::{Classes, LabelIndex};
use packed::Packed;
pub(crate) use places::Place;
use places::Places;
pub(crate) use properties::Properties;
pub use steps::Step;
use steps::Steps;
pub(crate) use symbols::Symbols;
pub use symbols::{Name, Symbol};

use crate::history::Past;
use crate::read::KeptText;
use crate::snapshot::stored;
use crate::{Control, Object, Stop, Text, Value};

/// The data of one object. A [`Builder`](crate::Builder) fills and then seals it.
#[derive(Default)]
pub struct Store {
    pub(crate) symbols: Symbols,
    pub(crate) arena: Arena,
    pub(crate) files: Vec<Text>,
    /// By file, as far as any were kept.
    pub(crate) texts: Vec<Option<KeptText>>,

    pub(crate) classes: Classes,
    pub(crate) node_keys: Keys,
    pub(crate) steps: Steps,
    pub(crate) values: Column,
    pub(crate) node_properties: Properties,
    pub(crate) node_places: Places,

    pub(crate) sources: Array<u32>,
    pub(crate) targets: Array<u32>,
    pub(crate) arc_labels: Packed,
    pub(crate) arc_keys: Column,
    pub(crate) arc_properties: Properties,
    pub(crate) arc_places: Places,

    /// The arcs that keep their ids, but have nothing else and are at no node. Sorted.
    pub(crate) hidden: Vec<u32>,
    /// Whether the arcs whose required properties were not matched have been hidden.
    pub(crate) is_filtered: bool,
    pub(crate) unprivileged: OnceLock<Object>,
    pub(crate) past: Option<Arc<Past>>,

    outgoing: Adjacency,
    incoming: Adjacency,
    label_index: LabelIndex,
    /// By packed label.
    arc_label_counts: Array<u32>,
    surroundings: Array<u64>,
    value_index: ValueIndex,
    field_index: FieldIndex,
    end_index: EndIndex,
    recent: Option<Box<Recent>>,
    attachments: [OnceLock<AssertUnwindSafe<Box<dyn Any + Send + Sync>>>; 3],
}

stored!(Store {
    symbols,
    arena,
    files,
    classes,
    node_keys,
    steps,
    values,
    node_properties,
    node_places,
    sources,
    targets,
    arc_labels,
    arc_keys,
    arc_properties,
    arc_places,
    outgoing,
    incoming,
    label_index,
    arc_label_counts,
    surroundings,
    value_index,
    ..Self::default()
});

/// With fewer arcs, a second thread would cost more than it saves.
const SHARED_ARCS: usize = 1 << 16;

/// The places of a store's [attachments](Store::attachment).
#[derive(Clone, Copy)]
pub enum Shelf {
    /// The guide, and values in order.
    Indexes,
    /// What statements see of the object.
    Sights,
    /// What rules derive from it.
    Derivations,
}

/// Does both, at the same time if `is_long` and a thread can be started.
pub(crate) fn both<A: Send, B>(
    is_long: bool,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B,
) -> (A, B) {
    if !is_long {
        return (a(), b());
    }
    let task = Mutex::new(Some(a));
    let a = || task.lock().ok().and_then(|mut own| own.take()).expect("only one thread does it")();
    std::thread::scope(|scope| {
        let helper = std::thread::Builder::new().spawn_scoped(scope, a);
        let b = b();
        let joined = helper.map_or_else(|_| Ok(a()), |helper| helper.join());
        (joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic)), b)
    })
}

impl Store {
    fn seal_columns(&mut self) {
        self.values.seal();
        self.steps.seal();
        self.arc_keys.seal();
        self.node_properties.seal();
        self.arc_properties.seal();
        self.node_places.seal();
        self.arc_places.seal();
        self.sources.edit().shrink_to_fit();
        self.targets.edit().shrink_to_fit();
        self.arc_labels.shrink_to_fit();
    }

    pub(crate) fn seal(&mut self, control: &Control) -> Result<(), Stop> {
        let (nodes, symbols) = (self.node_count(), self.symbols.all().len());
        self.seal_columns();
        control.check()?;
        let Self { sources, targets, arc_labels, hidden, .. } = self;
        // Hidden arcs lie in the row of a node that does not exist.
        let adjacency = |near: &[u32], far: &[u32]| {
            if hidden.is_empty() {
                return Adjacency::new(nodes, near, far, arc_labels);
            }
            let mut near = near.to_vec();
            hidden.iter().for_each(|&arc| near[arc as usize] = nodes as u32);
            Adjacency::new(nodes + 1, &near, far, arc_labels)
        };
        let (outgoing, incoming) = both(
            sources.len() >= SHARED_ARCS,
            || adjacency(sources, targets),
            || {
                self.node_keys.seal(&self.arena);
                self.label_index = self.classes.seal(symbols);
                self.arc_label_counts = arc_labels.histogram(symbols + 1).into();
                control.check().map(|()| adjacency(targets, sources))
            },
        );
        (self.outgoing, self.incoming) = (outgoing, incoming?);
        self.surroundings = surroundings::summarise(self);
        control.check()
    }

    /// What a higher layer keeps with this object. It must not own the object.
    ///
    /// # Panics
    ///
    /// If another type was asked for before for that shelf.
    pub fn attachment<T: Any + Default + Send + Sync + RefUnwindSafe>(&self, shelf: Shelf) -> &T {
        let own = self.attachments[shelf as usize]
            .get_or_init(|| AssertUnwindSafe(Box::new(T::default())));
        own.downcast_ref().expect("a shelf has one attachment")
    }

    /// The number of nodes.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.classes.node_count()
    }

    /// The number of arcs, with those that are hidden.
    #[inline]
    pub fn arc_count(&self) -> usize {
        self.sources.len()
    }

    /// The arcs that leave each node.
    #[inline]
    pub fn outgoing(&self) -> &Adjacency {
        &self.outgoing
    }

    /// The arcs that enter each node.
    #[inline]
    pub fn incoming(&self) -> &Adjacency {
        &self.incoming
    }

    /// The symbols that a written name stands for.
    pub fn resolve(&self, name: &str) -> Name {
        self.symbols.resolve(name)
    }

    /// How a symbol is printed.
    pub fn shown(&self, symbol: Symbol) -> &str {
        self.symbols.shown(symbol)
    }

    /// How a symbol is printed, or its full name if another symbol answers to that too.
    pub fn unambiguous(&self, symbol: Symbol) -> &str {
        match self.shown(symbol) {
            shown if self.resolve(shown).symbols().len() == 1 => shown,
            shown => self.spellings(symbol).last().unwrap_or(shown),
        }
    }

    /// Every way to write a symbol in a query; its full name comes last.
    pub fn spellings(&self, symbol: Symbol) -> impl Iterator<Item = &str> {
        self.symbols.spellings(symbol)
    }

    /// All labels and property names.
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = Symbol> + use<> {
        self.symbols.all()
    }

    /// The number of classes. A class is a set of labels; class 0 is the empty set.
    pub fn class_count(&self) -> usize {
        self.label_index.nodes.len()
    }

    /// The class of a node.
    #[inline]
    pub fn class(&self, node: u32) -> u32 {
        self.classes.class(node)
    }

    /// The labels of a class, sorted.
    #[inline]
    pub fn class_labels(&self, class: u32) -> &[Symbol] {
        self.classes.labels(class)
    }

    /// The nodes of a class, sorted.
    #[inline]
    pub fn class_nodes(&self, class: u32) -> &[u32] {
        self.label_index.nodes.get(class)
    }

    /// The classes that have `label` and at least one node, sorted.
    #[inline]
    pub fn classes_with(&self, label: Symbol) -> &[u32] {
        self.label_index.classes.get(label.0)
    }

    /// The labels of a node, sorted.
    #[inline]
    pub fn node_labels(&self, node: u32) -> &[Symbol] {
        self.class_labels(self.class(node))
    }

    /// The label of an arc.
    #[inline]
    pub fn arc_label(&self, arc: u32) -> Option<Symbol> {
        Symbol::unpack(self.arc_labels.get(arc as usize))
    }

    /// The number of arcs with `label`.
    pub fn arc_count_with(&self, label: Symbol) -> usize {
        self.arc_label_counts[Symbol::pack(Some(label)) as usize] as usize
    }

    /// The properties of a node.
    pub fn properties_of_node(&self, node: u32) -> impl Iterator<Item = (Symbol, Value)> {
        let cells = self.node_properties.of(node, self.node_count());
        cells.map(|(name, cell)| (name, self.arena.load(cell)))
    }

    /// One of them, or null.
    pub fn node_property(&self, node: u32, name: &Name) -> Value {
        self.node_properties.get(node, name).map_or(Value::Null, |cell| self.arena.load(cell))
    }

    /// The properties of an arc.
    pub fn properties_of_arc(&self, arc: u32) -> impl Iterator<Item = (Symbol, Value)> {
        let cells = self.arc_properties.of(arc, self.arc_count());
        cells.map(|(name, cell)| (name, self.arena.load(cell)))
    }

    /// Whether some node has a property of this name.
    pub fn is_node_property(&self, name: Symbol) -> bool {
        self.node_properties.property(name).is_some()
    }

    /// Whether some arc has a property of this name.
    pub fn is_arc_property(&self, name: Symbol) -> bool {
        self.arc_properties.property(name).is_some()
    }
}
