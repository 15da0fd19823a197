//! The object that a guide sums up, with its root.

use foldhash::{HashMap, HashSet};
use subgrep_objects::{Object, Overlay, Step, Symbol};

/// The root of an object that is not made of documents. No node has this id.
pub const VIRTUAL_ROOT: u32 = u32::MAX;

/// With fewer names, a map is taken for a record.
const MIN_KEYS: usize = 24;

/// A step of a label path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    /// The arcs without a label.
    Missing,
    /// The arcs with this label.
    Named(Symbol),
    /// All arcs, where their labels are data rather than structure.
    Any,
}

impl From<Option<Symbol>> for Label {
    fn from(label: Option<Symbol>) -> Self {
        label.map_or(Self::Missing, Self::Named)
    }
}

/// The targets of some arcs by label, each list sorted.
pub type Split = Vec<(Label, Vec<u32>)>;

#[derive(Clone)]
pub struct Source {
    pub overlay: Overlay,
    pub has_virtual_root: bool,
    /// The nodes that the virtual root no longer leads to.
    pub gone: HashSet<u32>,
}

impl Source {
    pub fn new(object: &Object) -> Self {
        let (store, nodes) = (object.store(), 0..object.node_count() as u32);
        let is_documents =
            !nodes.is_empty() && nodes.into_iter().all(|node| store.step(node).is_some());
        Self {
            overlay: Overlay::new(object),
            has_virtual_root: !is_documents,
            gone: HashSet::default(),
        }
    }

    pub fn roots(&self) -> Vec<u32> {
        match self.has_virtual_root {
            true => vec![VIRTUAL_ROOT],
            false => self.overlay.base().store().roots().to_vec(),
        }
    }

    /// The labels of the arcs from the virtual root to `node`. A bare value, such as an RDF literal,
    /// has none: it is a part of the node that leads to it.
    pub fn entrances(&self, node: u32) -> impl Iterator<Item = Label> {
        let labels = self.overlay.labels(node);
        let is_bare = labels.is_empty() && !self.overlay.has_value(node);
        let all = labels.iter().map(|&label| Label::Named(label));
        all.chain(is_bare.then_some(Label::Missing))
            .filter(move |_| self.has_virtual_root && !self.gone.contains(&node))
    }

    #[inline]
    pub fn each_outgoing(&self, node: u32, mut visit: impl FnMut(Label, &[u32])) {
        if node != VIRTUAL_ROOT {
            return self.overlay.each_outgoing(node, |label, targets| visit(label.into(), targets));
        }
        for node in 0..self.overlay.node_count() as u32 {
            self.entrances(node).for_each(|label| visit(label, &[node]));
        }
    }

    pub fn incoming(&self, node: u32) -> impl Iterator<Item = (Label, u32)> {
        let arcs = (node != VIRTUAL_ROOT).then(|| {
            let real = self.overlay.incoming(node).map(|(label, source)| (label.into(), source));
            real.chain(self.entrances(node).map(|label| (label, VIRTUAL_ROOT)))
        });
        arcs.into_iter().flatten()
    }

    pub fn has_outgoing(&self, node: u32) -> bool {
        let mut has_one = false;
        self.each_outgoing(node, |_, _| has_one = true);
        has_one
    }

    /// Where the arcs from `nodes` lead, and how many there are.
    pub fn split(&self, nodes: &[u32]) -> (Split, usize) {
        let mut lists = HashMap::<Label, Vec<u32>>::default();
        for &node in nodes {
            self.each_outgoing(node, |label, targets| match targets {
                &[only] => lists.entry(label).or_default().push(only),
                _ => lists.entry(label).or_default().extend_from_slice(targets),
            });
        }
        let arcs = lists.values().map(Vec::len).sum();
        let mut split: Split =
            lists.into_iter().map(|(label, list)| (label, to_set(list))).collect();
        split.sort_unstable_by_key(|own| own.0);
        (split, arcs)
    }

    /// Whether the arcs with `label` from `parents` to `targets` nest them, and do not only refer to them.
    pub fn nests(&self, parents: &[u32], label: Label, targets: &[u32]) -> bool {
        if self.has_virtual_root {
            return parents == [VIRTUAL_ROOT]
                || targets.iter().any(|&node| self.entrances(node).next().is_none());
        }
        targets.iter().any(|&node| {
            let (parent, labels) =
                (self.overlay.step(node).and_then(Step::parent), self.overlay.labels(node));
            let is_named_so =
                !matches!(label, Label::Named(own) if !labels.is_empty() && !labels.contains(&own));
            is_named_so && parent.is_some_and(|own| parents.binary_search(&own.raw()).is_ok())
        })
    }

    /// Whether `parents` are maps whose many member names are data, as the names of packages are:
    /// none is in every map, and either each is rare or all hold the same kind of thing.
    pub fn is_keyed(&self, parents: &[u32], split: &Split) -> bool {
        let is_member =
            |node| matches!(self.overlay.step(node), Some(Step::Member(_) | Step::MemberItem(..)));
        let is_field = |targets: &Vec<u32>| parents.len() > 1 && targets.len() >= parents.len();
        if self.has_virtual_root
            || split.len() < MIN_KEYS
            || split.iter().any(|(_, targets)| is_field(targets) || !is_member(targets[0]))
        {
            return false;
        }
        let members = split.iter().flat_map(|own| &own.1);
        let (count, mut maps, mut fields, mut names) =
            (members.clone().count(), 0, 0, HashSet::default());
        for &member in members {
            let before = fields;
            self.each_outgoing(member, |label, _| {
                fields += 1;
                names.insert(label);
            });
            maps += usize::from(fields > before);
        }
        8 * count <= split.len() * parents.len()
            || (10 * maps >= 9 * count && fields >= 4 * names.len())
    }
}

/// Sorts the nodes, and drops repeats.
pub fn to_set(mut nodes: Vec<u32>) -> Vec<u32> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes.shrink_to_fit();
    nodes
}
