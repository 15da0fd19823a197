//! An object as the formats of documents want it: trees, with references for the arcs across them.

use std::borrow::Cow;

use foldhash::HashMap;

use super::Losses;
use super::flat::{Clean, Ids};
use crate::{ArcRef, NodeRef, Object, Step, Value};

/// Indentation stops growing here, so that a file stays linear in size.
const MAX_INDENT: usize = 40;

/// A node lies under its parent in a document, or else under the source of its only arc.
pub(super) struct Forest<'a> {
    object: &'a Object,
    /// By node, the arc that it lies under.
    parents: Vec<Option<u32>>,
    is_named: Vec<bool>,
    ids: Ids,
    pub roots: Vec<NodeRef<'a>>,
}

/// Whether a node has a value, and nothing else but a key and labels.
pub(super) fn is_leaf(node: NodeRef<'_>) -> bool {
    !node.object.store().values.get(node.id.0).is_absent()
        && node.outgoing().len() == 0
        && node.properties().next().is_none()
}

/// A key that says more than where the node was in a document.
pub(super) fn telling_key(node: NodeRef<'_>) -> Option<Value> {
    let store = node.object.store();
    let key = store.arena.load(store.node_keys.get(node.id.0));
    // A copy keeps the path of its original, in which its own name stands.
    let is_named_in = |path: &str| {
        let path = path.replace("~1", "/").replace("~0", "~");
        let mut names = node.labels().chain(node.incoming().filter_map(|arc| arc.label()));
        path.contains("/@") || names.any(|name| name == "item" || path.contains(name))
    };
    let is_path = matches!(&key, Value::Text(text) if text.is_empty() || text.starts_with('/') && is_named_in(text));
    (!key.is_null() && !is_path).then_some(key)
}

/// A name like `wanted` that the object does not use, and that none of its names was changed to.
pub(super) fn spare_name(
    object: &Object,
    wanted: &str,
    is_written: impl Fn(&str) -> bool,
) -> String {
    let mut name = wanted.to_owned();
    while !object.store().resolve(&name).symbols().is_empty() || is_written(&name) {
        name.insert(0, '_');
    }
    name
}

pub(super) fn indent(depth: usize) -> &'static str {
    const LINE: &str =
        "\n                                                                                ";
    &LINE[..1 + 2 * depth.min(MAX_INDENT)]
}

impl<'a> Forest<'a> {
    /// `needs_id` says which targets of references cannot be named otherwise.
    pub fn new(
        object: &'a Object,
        clean: Clean,
        needs_id: impl Fn(NodeRef<'_>) -> bool,
        losses: &Losses,
    ) -> Self {
        let store = object.store();
        let parent = |node: NodeRef<'_>| match (
            store.steps.get(node.id.0),
            store.incoming().arcs(node.id.0),
        ) {
            (Some(Step::Root(_)), _) => None,
            (Some(_), arcs) | (None, arcs @ [_]) => arcs.iter().min().copied(),
            (None, arcs) => {
                arcs.iter().min().copied().filter(|_| is_leaf(node) && telling_key(node).is_none())
            }
        };
        let mut parents: Vec<_> = object.nodes().map(parent).collect();
        // Each cycle of parents is cut where a walk up from some node meets itself.
        let mut walks = vec![u32::MAX; parents.len()];
        for start in 0..parents.len() as u32 {
            let mut here = Some(start);
            while let Some(node) = here.filter(|&node| walks[node as usize] == u32::MAX) {
                walks[node as usize] = start;
                here = parents[node as usize].map(|arc| store.sources[arc as usize]);
            }
            here.filter(|&node| walks[node as usize] == start)
                .into_iter()
                .for_each(|node| parents[node as usize] = None);
        }
        let roots = object.nodes().filter(|node| parents[node.id.index()].is_none()).collect();
        let mut forest = Self {
            object,
            parents,
            is_named: Vec::new(),
            ids: Ids::new([].into_iter(), clean, losses),
            roots,
        };
        let is_named = |node: NodeRef<'a>| {
            telling_key(node).is_some()
                || needs_id(node) && node.incoming().any(|arc| !forest.holds(arc))
        };
        let is_named: Vec<_> = object.nodes().map(is_named).collect();
        forest.ids =
            Ids::new(object.nodes().filter(|node| is_named[node.id.index()]), clean, losses);
        Self { is_named, ..forest }
    }

    /// Whether the target of `arc` is written in its place. A shared value is written at each use.
    pub fn holds(&self, arc: ArcRef<'_>) -> bool {
        let (target, parent) = (arc.target(), self.parents[arc.target().id.index()]);
        parent == Some(arc.id.0)
            || parent.is_some() && is_leaf(target) && telling_key(target).is_none()
    }

    pub fn id(&self, node: NodeRef<'_>) -> Option<String> {
        self.is_named[node.id.index()].then(|| self.ids.get(node))
    }

    /// The arcs that leave `node`, in the order they were added.
    pub fn arcs(&self, node: NodeRef<'a>) -> Vec<ArcRef<'a>> {
        let mut arcs: Vec<_> = node.outgoing().collect();
        arcs.sort_unstable_by_key(|arc| arc.id);
        arcs
    }

    /// Notes what no document can say about the arcs.
    pub fn note_losses(&self, losses: &Losses) {
        for arc in self.object.arcs() {
            losses.bare_arc(arc);
            if arc.label().is_none() {
                losses.note("arcs without a label get the name `item`", arc.key());
            }
            if self.holds(arc) && self.parents[arc.target().id.index()] != Some(arc.id.0) {
                losses.note(
                    "a value that several arcs share is written for each",
                    arc.target().value(),
                );
            }
        }
    }
}

/// Groups items by name, in the order in which the names first come.
pub(super) fn by_name<'n, T>(
    items: impl Iterator<Item = (Cow<'n, str>, T)>,
) -> Vec<(Cow<'n, str>, Vec<T>)> {
    let (mut groups, mut places) = (Vec::<(Cow<'n, str>, Vec<T>)>::new(), HashMap::default());
    for (name, item) in items {
        let at = *places.entry(name.clone()).or_insert(groups.len());
        groups.extend((at == groups.len()).then(|| (name, Vec::new())));
        groups[at].1.push(item);
    }
    groups
}
