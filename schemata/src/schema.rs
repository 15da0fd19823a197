//! Schemata and their builder.

use std::fmt;
use std::ops::{RangeFrom, RangeInclusive};
use std::sync::Arc;

use subgrep_objects::{NodeId, NodeRef, Object, Text, Value};

use crate::predicate::equal;
use crate::routes::{Gauge, Route};
use crate::wording::Author;
use crate::{Predicate, Search, Signature};

/// Which elements a match may use twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Different schema nodes have different images, unless empty trails join them, and different
    /// schema arcs have different trails.
    #[default]
    DifferentNodes,
    /// No arc is used twice in a match. Nodes may repeat.
    DifferentEdges,
    /// Anything may repeat: a match is a homomorphism.
    RepeatableElements,
}

#[doc(hidden)]
impl Mode {
    /// Each with its name as an option.
    pub const NAMED: [(&str, Mode); 3] = [
        ("different-nodes", Mode::DifferentNodes),
        ("different-edges", Mode::DifferentEdges),
        ("repeatable-elements", Mode::RepeatableElements),
    ];

    /// Also takes a mode as a query spells it.
    pub fn named(text: &str) -> Result<Mode, String> {
        let name = text.to_ascii_lowercase().replace([' ', '_'], "-");
        let found = Self::NAMED.iter().find(|own| own.0 == name).map(|own| own.1);
        found.ok_or_else(|| format!("the modes are {}", Self::NAMED.map(|own| own.0).join(", ")))
    }
}

/// The lengths that the trail of a schema arc may have. Made from `3`, `1..=4` or `0..`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Quantifier {
    pub(crate) min: u32,
    /// No trail is longer than `u32::MAX`, so that stands for "no bound".
    pub(crate) max: u32,
}

impl Quantifier {
    pub(crate) const ONE: Self = Self { min: 1, max: 1 };

    /// As it stands after an arc.
    pub(crate) fn spelling(self) -> String {
        match self {
            Self::ONE => String::new(),
            Self { min: 0, max: 1 } => "?".into(),
            Self { min: 0, max: u32::MAX } => "*".into(),
            Self { min: 1, max: u32::MAX } => "+".into(),
            Self { min, max: u32::MAX } => format!("{{{min},}}"),
            Self { min, max } if min == max => format!("{{{min}}}"),
            Self { min, max } => format!("{{{min},{max}}}"),
        }
    }

    pub(crate) fn contains(self, length: usize) -> bool {
        (self.min as usize..=self.max as usize).contains(&length)
    }
}

impl From<u32> for Quantifier {
    fn from(length: u32) -> Self {
        Self { min: length, max: length }
    }
}

impl From<RangeInclusive<u32>> for Quantifier {
    fn from(lengths: RangeInclusive<u32>) -> Self {
        Self { min: *lengths.start(), max: *lengths.end() }
    }
}

impl From<RangeFrom<u32>> for Quantifier {
    fn from(lengths: RangeFrom<u32>) -> Self {
        Self { min: lengths.start, max: u32::MAX }
    }
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) usize);

        impl $name {
            /// How many elements of this kind were added to the schema before this one.
            #[inline]
            pub fn index(self) -> usize {
                self.0
            }
        }
    };
}

id! {
    /// A node of one schema.
    SchemaNode
}
id! {
    /// An arc of one schema.
    SchemaArc
}

/// A graph whose nodes and arcs carry predicates.
///
/// A schema belongs to no object. Cloning it is cheap, and clones can be used from any thread.
///
/// ```
/// use subgrep_objects::Object;
/// use subgrep_schemata::{Predicate, Schema};
///
/// let mut builder = Object::builder();
/// let [cat, mammal, animal] = ["Cat", "Mammal", "Animal"].map(|label| builder.add_node([label]));
/// builder.add_arc(cat, "is", mammal);
/// builder.add_arc(mammal, "is", animal);
/// let object = builder.finish()?;
///
/// let mut builder = Schema::builder();
/// let kind = builder.node(Predicate::any());
/// let top = builder.node(Predicate::label("Animal"));
/// let is = builder.arc(kind, Predicate::label("is"), top);
/// builder.set_quantifier(is, 1..);
/// let schema = builder.finish();
///
/// assert_eq!(schema.search(&object).count()?, 2);
/// let found = schema.search(&object).pin(kind, cat).first()?.unwrap();
/// assert_eq!(found.trail(is).len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Schema(pub(crate) Arc<SchemaBuilder>);

/// Puts a [`Schema`] together.
///
/// Its methods panic when given a node or arc that lies outside this builder.
#[derive(Clone, Default)]
pub struct SchemaBuilder {
    pub(crate) nodes: Vec<NodeSpec>,
    pub(crate) arcs: Vec<ArcSpec>,
    /// The distinct arc predicates. Arcs that share one share the work of evaluating it.
    pub(crate) arc_predicates: Vec<Predicate>,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) mode: Mode,
    pub(crate) author: Option<Author>,
    /// Says what the closures ask for, if the schema was parsed from text.
    #[cfg(feature = "arbitrary")]
    pub(crate) wishes: Option<Arc<dyn Fn() -> crate::generate::wish::Wishes + Send + Sync>>,
}

#[derive(Clone, Debug)]
pub(crate) struct NodeSpec {
    pub name: Option<Text>,
    pub predicate: Predicate,
}

#[derive(Clone, Debug)]
pub(crate) struct ArcSpec {
    pub name: Option<Text>,
    pub source: usize,
    pub target: usize,
    pub predicate: usize,
    pub either: bool,
    pub lengths: Quantifier,
    /// With one, the other fields only bound what the arc can map to.
    pub route: Option<Arc<Route>>,
    pub gauge: Option<Arc<Gauge>>,
}

/// Computes a value from a node.
#[doc(hidden)]
pub type Reading = Arc<dyn Fn(NodeRef<'_>) -> Value + Send + Sync>;

type ConditionClosure = Arc<dyn Fn(&Object, &[NodeId]) -> bool + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Condition {
    pub nodes: Vec<usize>,
    pub test: ConditionClosure,
    /// The two sides, if the test is that they are equal.
    pub reads: Option<[Reading; 2]>,
    pub signature: Option<Arc<Signature>>,
    pub exclusion: Option<Exclusion>,
}

/// What a condition on two nodes rules out, when that is all it says.
#[doc(hidden)]
#[derive(Clone)]
pub enum Exclusion {
    /// That they have the same image.
    Same,
    /// An arc from the first to the second, or if `turned` the other way.
    Arc { predicate: Predicate, turned: bool, either: bool, takes_loops: bool },
}

impl Exclusion {
    pub(crate) fn predicate(&self) -> Option<&Predicate> {
        if let Self::Arc { predicate, .. } = self { Some(predicate) } else { None }
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "condition on {:?}", self.nodes)
    }
}

/// Looking further back for an equal arc predicate would make large schemata slow to build.
const PREDICATES_COMPARED: usize = 64;

impl SchemaBuilder {
    /// Adds a node.
    pub fn node(&mut self, predicate: Predicate) -> SchemaNode {
        self.nodes.push(NodeSpec { name: None, predicate });
        SchemaNode(self.nodes.len() - 1)
    }

    /// Adds an arc that maps to one arc from the image of `source` to the image of `target`.
    pub fn arc(
        &mut self,
        source: SchemaNode,
        predicate: Predicate,
        target: SchemaNode,
    ) -> SchemaArc {
        let (source, target) = (self.own(source), self.own(target));
        let mut known = self.arc_predicates.iter().enumerate().rev().take(PREDICATES_COMPARED);
        let same = known.find(|(_, known)| known.0.same_as(&predicate.0)).map(|(index, _)| index);
        let predicate = same.unwrap_or_else(|| {
            self.arc_predicates.push(predicate);
            self.arc_predicates.len() - 1
        });
        let lengths = Quantifier::ONE;
        self.arcs.push(ArcSpec {
            name: None,
            source,
            target,
            predicate,
            either: false,
            lengths,
            route: None,
            gauge: None,
        });
        SchemaArc(self.arcs.len() - 1)
    }

    /// Lets each step of `arc` go with or against the direction of the object's arcs.
    pub fn set_either_direction(&mut self, arc: SchemaArc) {
        self.arcs[arc.0].either = true;
    }

    /// Lets `arc` map to a trail of any of these lengths. Its predicate holds for each step.
    pub fn set_quantifier(&mut self, arc: SchemaArc, lengths: impl Into<Quantifier>) {
        self.arcs[arc.0].lengths = lengths.into();
    }

    /// Names a node, for [`Schema::node_named`].
    pub fn set_node_name(&mut self, node: SchemaNode, name: &str) {
        self.nodes[node.0].name = Some(name.into());
    }

    /// Names an arc, for [`Schema::arc_named`].
    pub fn set_arc_name(&mut self, arc: SchemaArc, name: &str) {
        self.arcs[arc.0].name = Some(name.into());
    }

    /// Requires that `test` accepts the images of `nodes`, given in that order. It is called as
    /// soon as the search has placed them all.
    pub fn add_condition(
        &mut self,
        nodes: &[SchemaNode],
        test: impl Fn(&Object, &[NodeId]) -> bool + Send + Sync + 'static,
    ) {
        let nodes = nodes.iter().map(|&node| self.own(node)).collect();
        self.conditions.push(Condition {
            nodes,
            test: Arc::new(test),
            reads: None,
            signature: None,
            exclusion: None,
        });
    }

    /// Requires that `=` holds between what `reads` give for the images of the two `nodes`. The
    /// search looks one up from the other, where a condition would try every pair.
    #[doc(hidden)]
    pub fn add_equality(&mut self, nodes: [SchemaNode; 2], reads: [Reading; 2]) {
        let [first, second] = reads.clone();
        self.add_condition(&nodes, move |object, images| {
            equal(first(object.node(images[0])), &second(object.node(images[1])), object)
        });
        self.conditions.last_mut().into_iter().for_each(|added| added.reads = Some(reads.clone()));
    }

    /// Says what the condition that was added last computes.
    #[doc(hidden)]
    pub fn sign_condition(&mut self, signature: Arc<Signature>) {
        if let Some(added) = self.conditions.last_mut() {
            added.signature = Some(signature);
        }
    }

    /// Says what the condition that was added last rules out.
    #[doc(hidden)]
    pub fn explain_condition(&mut self, exclusion: Option<Exclusion>) {
        if let Some(added) = self.conditions.last_mut() {
            added.exclusion = exclusion;
        }
    }

    /// Chooses the match mode. The default is [`Mode::DifferentNodes`].
    pub fn set_mode(&mut self, mode: Mode) {
        self.mode = mode;
    }

    /// The finished schema.
    pub fn finish(self) -> Schema {
        Schema(Arc::new(self))
    }

    pub(crate) fn own(&self, node: SchemaNode) -> usize {
        assert!(node.0 < self.nodes.len(), "{node:?} is not in this schema");
        node.0
    }
}

impl Schema {
    /// Starts an empty schema.
    pub fn builder() -> SchemaBuilder {
        SchemaBuilder::default()
    }

    /// Describes a search for this schema in `object`. Nothing runs until an answer is asked for.
    pub fn search(&self, object: &Object) -> Search {
        Search::new(self.clone(), object.unprivileged())
    }

    /// The same schema under another match mode.
    #[must_use]
    pub fn with_mode(mut self, mode: Mode) -> Self {
        Arc::make_mut(&mut self.0).mode = mode;
        self
    }

    /// The match mode.
    pub fn mode(&self) -> Mode {
        self.0.mode
    }

    /// All nodes, in the order they were added.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = SchemaNode> + use<> {
        (0..self.0.nodes.len()).map(SchemaNode)
    }

    /// All arcs, in the order they were added.
    pub fn arcs(&self) -> impl ExactSizeIterator<Item = SchemaArc> + use<> {
        (0..self.0.arcs.len()).map(SchemaArc)
    }

    /// The source and the target of an arc.
    pub fn ends(&self, arc: SchemaArc) -> [SchemaNode; 2] {
        let spec = &self.0.arcs[arc.0];
        [spec.source, spec.target].map(SchemaNode)
    }

    /// The node with this name.
    pub fn node_named(&self, name: &str) -> Option<SchemaNode> {
        self.0.nodes.iter().position(|node| node.name.as_deref() == Some(name)).map(SchemaNode)
    }

    /// The arc with this name.
    pub fn arc_named(&self, name: &str) -> Option<SchemaArc> {
        self.0.arcs.iter().position(|arc| arc.name.as_deref() == Some(name)).map(SchemaArc)
    }
}

/// The labels, values and properties of the object become equality predicates. Schema nodes and
/// arcs have the indexes of the elements they come from, and a node is named after its key.
impl From<&Object> for Schema {
    fn from(object: &Object) -> Self {
        let store = object.store();
        // The full spelling, so that a label keeps its namespace.
        let label = |symbol| store.spellings(symbol).last().map(Predicate::label);
        let property = |(name, value)| Predicate::property(name, value);
        let all = |first, second| first & second;
        let mut builder = Self::builder();
        for node in object.nodes() {
            let labels = store.node_labels(node.id().raw()).iter().filter_map(|&own| label(own));
            let value = Some(node.value()).filter(|value| !value.is_null()).map(Predicate::value);
            let parts = labels.chain(value).chain(node.properties().map(property));
            let (added, key) = (builder.node(parts.fold(Predicate::any(), all)), node.key());
            builder.set_node_name(added, &key.as_str().map_or_else(|| key.to_string(), Into::into));
        }
        for arc in object.arcs() {
            let own = store.arc_label(arc.id().raw()).and_then(label).unwrap_or_default();
            let [source, target] =
                [arc.source(), arc.target()].map(|end| SchemaNode(end.id().index()));
            builder.arc(source, arc.properties().map(property).fold(own, all), target);
        }
        builder.finish()
    }
}
