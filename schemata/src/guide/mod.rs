//! Strong DataGuides, after Goldman and Widom: one guide node for each target set.

mod advance;
mod notes;
mod outline;
pub(crate) mod sets;
pub(crate) mod source;
mod upkeep;
pub(crate) mod walk;

use std::fmt;

pub use notes::{ArcNotes, NodeNotes, Properties, Selection, Values};
pub use outline::{Branch, Entry, Outline};
use sets::{Id, ROOT, Sets};
pub use source::{Label, to_set};
use source::{Source, VIRTUAL_ROOT};
use subgrep_objects::{BuildError, Control, NodeId, Object, Stop, Symbol, Value};
use upkeep::{Update, holders};
pub use walk::Cut;
use walk::{Limits, Walk};

/// The structure of an object: a graph in which each of its label paths occurs exactly once.
///
/// A guide node stands for a *target set*, the nodes that some label path reaches from the root.
/// That is the root of the document. Any other object gets a virtual root, with an arc for each
/// node label. Guide nodes are made when they are first needed.
///
/// The guide stays true while arcs are added and removed through it. The object itself never
/// changes; [`Guide::source`] makes a new one.
///
/// ```
/// use subgrep_objects::{Format, Object};
/// use subgrep_schemata::Guide;
///
/// let object = Object::parse(r#"{"users": [{"name": "Ada"}, {"name": "Bo"}]}"#, Format::Json)?;
/// let mut guide = Guide::new(&object);
/// assert_eq!(guide.targets(["users", "name"]).len(), 2);
/// assert_eq!(guide.object()?.node_count(), 3);
///
/// let ada = guide.targets(["users"])[0];
/// let age = guide.add_child(ada, "age", 36);
/// assert_eq!(guide.targets(["users", "age"]), [age]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Guide {
    source: Source,
    sets: Sets,
    limits: Limits,
    /// Whether every guide node has been expanded.
    is_complete: bool,
}

impl Guide {
    /// The budget of a new guide.
    #[doc(hidden)]
    pub const BUDGET: usize = 20_000;

    /// The guide of `object`, with only its root so far.
    pub fn new(object: &Object) -> Self {
        Self::of(object, false)
    }

    /// A guide for people, which must not be changed. It ends at references, and has one arc for
    /// all members of a map whose names are data.
    #[doc(hidden)]
    pub fn overview(object: &Object) -> Self {
        Self::of(object, true)
    }

    fn of(object: &Object, is_overview: bool) -> Self {
        let (source, control) = (Source::new(&object.unprivileged()), Control::new());
        let limits = Limits {
            depth: usize::MAX,
            budget: Self::BUDGET,
            follows_references: !is_overview,
            control,
        };
        Self { sets: Sets::new(&source, is_overview), source, limits, is_complete: false }
    }

    /// Cuts [`expand`](Self::expand) and [`object`](Self::object) at paths of this many labels.
    #[must_use]
    pub fn depth(mut self, labels: usize) -> Self {
        self.limits.depth = labels;
        self
    }

    /// Cuts them once shared nodes and cycles have made about this many guide nodes, or a thousand
    /// arcs have been followed for each. The default is 20,000. The guide of a tree is never cut by it.
    #[must_use]
    pub fn budget(mut self, nodes: usize) -> Self {
        self.limits.budget = nodes;
        self
    }

    /// Lets `control` stop them, and [`source`](Self::source).
    #[must_use]
    pub fn control(mut self, control: &Control) -> Self {
        self.limits.control = control.clone();
        self
    }

    /// Makes every guide node within the depth and the budget. False if some path goes on beyond them.
    pub fn expand(&mut self) -> Result<bool, Stop> {
        Ok(self.walk()?.is_complete())
    }

    fn walk(&mut self) -> Result<Walk, Stop> {
        let walk = Walk::new(&mut self.sets, &self.source, &self.limits)?;
        self.is_complete = walk.is_complete();
        Ok(walk)
    }

    /// The target set of a label path, in order. It is exact whatever the depth and the budget.
    /// `None` stands for an arc without a label. The virtual root is left out.
    pub fn targets<'a>(
        &mut self,
        path: impl IntoIterator<Item = impl Into<Option<&'a str>>>,
    ) -> Vec<NodeId> {
        let mut ids = vec![ROOT];
        for name in path {
            let labels = self.labels(name.into());
            let arcs =
                ids.iter().flat_map(|&id| labels.iter().map(move |&label| (id, label.into())));
            ids = arcs.filter_map(|(id, label)| self.child(id, label)).collect();
            ids.sort_unstable();
            ids.dedup();
        }
        let nodes = to_set(ids.iter().flat_map(|&id| &self.sets[id].targets).copied().collect());
        nodes.into_iter().filter(|&node| node != VIRTUAL_ROOT).map(NodeId::from_raw).collect()
    }

    /// A local name stands for a label in each namespace.
    fn labels(&self, name: Option<&str>) -> Vec<Option<Symbol>> {
        name.map_or(vec![None], |name| {
            self.source.overlay.resolve(name).into_iter().map(Some).collect()
        })
    }

    fn child(&mut self, id: Id, label: Label) -> Option<Id> {
        self.sets.expand(id, &self.source);
        self.sets[id].child(label)
    }

    /// The guide as an object, to query, write or draw. Its first node is the root. A node has the
    /// labels of its target set, and nodes and arcs have their annotations as properties.
    pub fn object(&mut self) -> Result<Object, BuildError> {
        self.outline()?.to_object(&self.limits.control)
    }

    /// The object with all changes made so far. Its nodes have the ids that they have here.
    pub fn source(&self) -> Result<Object, BuildError> {
        self.source.overlay.finish(&self.limits.control)
    }

    /// Builds the path index of `object` now, which searches otherwise do once it would have paid.
    pub fn index(object: &Object, control: &Control) -> Result<(), Stop> {
        crate::index::build_paths(&object.unprivileged(), control)
    }
}

/// Changes. Each takes time for the target sets that it alters, and in a tree not even for their size.
/// They panic if given a node that the source does not have.
impl Guide {
    /// Adds a node that lies in no document, so that the root is a virtual one from now on.
    pub fn add_node<'a>(
        &mut self,
        labels: impl IntoIterator<Item = &'a str>,
        value: impl Into<Value>,
    ) -> NodeId {
        let mut labels: Vec<_> =
            labels.into_iter().map(|own| self.source.overlay.symbol(own)).collect();
        labels.sort_unstable();
        labels.dedup();
        if !std::mem::replace(&mut self.source.has_virtual_root, true) {
            (self.sets, self.is_complete) = (Sets::new(&self.source, false), false);
        }
        self.push_node(labels, value.into(), None)
    }

    /// Adds a node under `parent`, as a member of a document is: it and its arc have `label`.
    pub fn add_child(&mut self, parent: NodeId, label: &str, value: impl Into<Value>) -> NodeId {
        let (symbol, under) = (self.source.overlay.symbol(label), self.own(parent));
        let child = self.push_node(vec![symbol], value.into(), Some(under));
        self.add_arc(parent, label, child);
        child
    }

    /// Adds an arc with a label, or with `None`.
    pub fn add_arc<'a>(
        &mut self,
        source: NodeId,
        label: impl Into<Option<&'a str>>,
        target: NodeId,
    ) {
        let [source, target] = [source, target].map(|end| self.own(end));
        let label = label.into().map(|own| self.source.overlay.symbol(own));
        let holders = holders(&self.sets, &self.source, source);
        self.source.overlay.add_arc(source, label, target);
        self.update(&holders, vec![(label.into(), target)]);
    }

    /// Removes one arc with these ends and this label. False if there is none.
    pub fn remove_arc<'a>(
        &mut self,
        source: NodeId,
        label: impl Into<Option<&'a str>>,
        target: NodeId,
    ) -> bool {
        let [source, target] = [source, target].map(|end| self.own(end));
        let (holders, labels) =
            (holders(&self.sets, &self.source, source), self.labels(label.into()));
        let found =
            labels.into_iter().find(|&own| self.source.overlay.remove_arc(source, own, target));
        found.map(|label| self.update(&holders, vec![(label.into(), target)])).is_some()
    }

    fn push_node(&mut self, labels: Vec<Symbol>, value: Value, parent: Option<u32>) -> NodeId {
        let node = self.source.overlay.add_node(labels, value, parent);
        self.update(&[ROOT], self.source.entrances(node).map(|label| (label, node)).collect());
        NodeId::from_raw(node)
    }

    fn update(&mut self, holders: &[Id], arcs: Vec<(Label, u32)>) {
        let budget = if self.is_complete { self.limits.budget } else { 0 };
        self.is_complete &=
            Update::run(&mut self.sets, &self.source, holders, arcs.into_iter()).finish(budget);
    }

    fn own(&self, node: NodeId) -> u32 {
        assert!(
            node.index() < self.source.overlay.node_count(),
            "{node:?} is not in this guide's source"
        );
        node.raw()
    }
}

#[doc(hidden)]
impl Guide {
    pub fn outline(&mut self) -> Result<Outline, BuildError> {
        let walk = self.walk()?;
        Ok(Outline::new(&self.sets, &Source::new(&self.source()?), &walk, &self.limits)?)
    }

    pub fn has_virtual_root(&self) -> bool {
        self.source.has_virtual_root
    }

    /// The target set of `path`.
    pub fn at(&mut self, path: &[Label]) -> Option<Vec<u32>> {
        self.follow(path).map(|id| self.sets[id].targets.clone())
    }

    /// Whether the arcs at the end of `path` go under [`Label::Any`].
    pub fn is_keyed_at(&mut self, path: &[Label]) -> bool {
        self.follow(path).and_then(|id| self.child(id, Label::Any)).is_some()
    }

    fn follow(&mut self, path: &[Label]) -> Option<Id> {
        path.iter().try_fold(ROOT, |id, &label| self.child(id, label))
    }

    /// Whether the arcs with `label` from `parents` to `targets` only refer to them.
    pub fn refers(&self, parents: &[u32], label: Label, targets: &[u32]) -> bool {
        !self.source.nests(parents, label, targets)
    }

    /// The guide nodes that have been made and not dropped, and how many of them have been expanded.
    pub fn size(&self) -> [usize; 2] {
        let expanded = self.sets.ids().filter(|&id| self.sets[id].arcs.is_some());
        [self.sets.ids().count(), expanded.count()]
    }
}

impl fmt::Debug for Guide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Guide({} nodes so far)", self.size()[0])
    }
}
