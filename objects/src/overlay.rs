//! An object with changes laid over it, each at a cost that does not depend on the object.

use foldhash::{HashMap, HashSet};

use crate::copy::Fate;
use crate::{BuildError, Builder, Control, NodeId, Object, Step, Symbol, Text, Value};

/// An object, less some arcs, and with further nodes and arcs. New nodes, arcs and symbols are
/// numbered on from those of the object.
#[derive(Clone)]
pub struct Overlay {
    base: Object,
    names: Vec<Text>,
    symbols: HashMap<Text, Symbol>,
    nodes: Vec<NewNode>,
    arcs: Vec<NewArc>,
    /// The new arcs that leave a node, and those that enter it.
    lists: [HashMap<u32, Vec<u32>>; 2],
    removed: HashSet<u32>,
}

#[derive(Clone)]
struct NewNode {
    labels: Vec<Symbol>,
    value: Value,
    step: Option<Step>,
}

#[derive(Clone, Copy)]
struct NewArc {
    ends: [u32; 2],
    label: Option<Symbol>,
}

impl Overlay {
    /// The object without a change.
    pub fn new(base: &Object) -> Self {
        let (names, symbols, nodes, arcs, lists, removed) = Default::default();
        Self { base: base.clone(), names, symbols, nodes, arcs, lists, removed }
    }

    /// The object as it was.
    pub fn base(&self) -> &Object {
        &self.base
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.base.node_count() + self.nodes.len()
    }

    /// The symbols that `name` stands for.
    pub fn resolve(&self, name: &str) -> Vec<Symbol> {
        let known = self.base.store().resolve(name);
        known.symbols().iter().chain(self.symbols.get(name)).copied().collect()
    }

    /// The first symbol that `name` stands for, which is made if there is none.
    pub fn symbol(&mut self, name: &str) -> Symbol {
        self.resolve(name).first().copied().unwrap_or_else(|| {
            let symbol = Symbol((self.base.store().symbols().len() + self.names.len()) as u32);
            self.names.push(name.into());
            self.symbols.insert(name.into(), symbol);
            symbol
        })
    }

    fn new_node(&self, node: u32) -> Option<&NewNode> {
        self.nodes.get((node as usize).checked_sub(self.base.node_count())?)
    }

    /// The labels of a node.
    pub fn labels(&self, node: u32) -> &[Symbol] {
        self.new_node(node).map_or_else(|| self.base.store().node_labels(node), |own| &own.labels)
    }

    /// Whether a node has a value.
    pub fn has_value(&self, node: u32) -> bool {
        let old = || !self.base.store().values.get(node).is_absent();
        self.new_node(node).map_or_else(old, |own| !own.value.is_null())
    }

    /// How a node of a document is reached.
    pub fn step(&self, node: u32) -> Option<Step> {
        self.new_node(node).map_or_else(|| self.base.store().steps.get(node), |own| own.step)
    }

    /// Adds a node. With a `parent` it is a part of that node's document, but has no arc yet.
    pub fn add_node(&mut self, labels: Vec<Symbol>, value: Value, parent: Option<u32>) -> u32 {
        let node = self.node_count() as u32;
        // The index only has to differ from those of its siblings.
        let step = parent.map(|parent| Step::MemberItem(NodeId(parent), node));
        self.nodes.push(NewNode { labels, value, step });
        node
    }

    /// Adds an arc.
    pub fn add_arc(&mut self, source: u32, label: Option<Symbol>, target: u32) {
        let (arc, ends) =
            ((self.base.store().arc_count() + self.arcs.len()) as u32, [source, target]);
        self.arcs.push(NewArc { ends, label });
        for (lists, end) in self.lists.iter_mut().zip(ends) {
            lists.entry(end).or_default().push(arc);
        }
    }

    /// Removes one such arc, and says whether there was one.
    pub fn remove_arc(&mut self, source: u32, label: Option<Symbol>, target: u32) -> bool {
        let has_old = (source as usize) < self.base.node_count();
        let old = has_old.then(|| self.base.store().outgoing().run(source, label).arcs_to(target));
        let new = self.new_arcs(1, target).filter(|own| (own.1, own.2) == (label, source));
        let mut arcs = old.unwrap_or_default().iter().copied().chain(new.map(|own| own.0));
        let arc = arcs.find(|arc| !self.removed.contains(arc));
        drop(arcs);
        arc.is_some_and(|arc| self.removed.insert(arc))
    }

    /// Each with its label and its far end. `side` is 0 for those that leave `node`.
    fn new_arcs(&self, side: usize, node: u32) -> impl Iterator<Item = (u32, Option<Symbol>, u32)> {
        let arcs = self.lists[side].get(&node).into_iter().flatten();
        arcs.filter(|arc| !self.removed.contains(arc)).map(move |&arc| {
            let NewArc { ends, label } = self.arcs[arc as usize - self.base.store().arc_count()];
            (arc, label, ends[1 - side])
        })
    }

    /// Visits the targets of the arcs that leave `node`, in slices that share a label.
    #[inline]
    pub fn each_outgoing(&self, node: u32, mut visit: impl FnMut(Option<Symbol>, &[u32])) {
        if (node as usize) < self.base.node_count() {
            for (label, run) in self.base.store().outgoing().runs(node) {
                if self.removed.is_empty() {
                    visit(label, run.neighbours);
                    continue;
                }
                let arcs = run.arcs.iter().zip(run.neighbours);
                arcs.filter(|own| !self.removed.contains(own.0))
                    .for_each(|(_, &target)| visit(label, &[target]));
            }
        }
        if !self.arcs.is_empty() {
            self.new_arcs(0, node).for_each(|(_, label, target)| visit(label, &[target]));
        }
    }

    /// The label and the source of each arc that enters `node`.
    pub fn incoming(&self, node: u32) -> impl Iterator<Item = (Option<Symbol>, u32)> {
        let store = self.base.store();
        let old = ((node as usize) < store.node_count()).then(|| store.incoming().arcs(node));
        let old = old.unwrap_or_default().iter().filter(|arc| !self.removed.contains(arc));
        (old.map(|&arc| (store.arc_label(arc), store.sources[arc as usize])))
            .chain(self.new_arcs(1, node).map(|(_, label, source)| (label, source)))
    }

    /// The object with all changes, in which nodes and symbols have the same numbers as here.
    pub fn finish(&self, control: &Control) -> Result<Object, BuildError> {
        if self.nodes.is_empty()
            && self.names.is_empty()
            && self.arcs.is_empty()
            && self.removed.is_empty()
        {
            return Ok(self.base.clone());
        }
        let mut builder = Builder::new();
        let fate = |arc| if self.removed.contains(&arc) { Fate::Dropped } else { Fate::Kept };
        builder.append(&self.base, fate, control)?;
        self.names.iter().for_each(|name| _ = builder.symbol(name));
        for NewNode { labels, value, step } in &self.nodes {
            let node = builder.push_node(None);
            labels.iter().for_each(|&label| builder.add_label(node, label));
            builder.set_value(node, value.clone());
            step.iter().for_each(|&step| builder.set_step(node, step));
        }
        for (arc, id) in self.arcs.iter().zip(self.base.store().arc_count() as u32..) {
            if !self.removed.contains(&id) {
                builder.push_arc(NodeId(arc.ends[0]), arc.label, NodeId(arc.ends[1]));
            }
        }
        builder.finish_under(control)
    }
}
