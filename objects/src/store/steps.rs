//! Keys that are paths through a document. A node stores only its step from its parent, and the
//! text is put together on demand.

use std::fmt::Write;

use super::packed::Packed;
use super::{Store, Symbol};
use crate::NodeId;

/// How a node of a document is reached. "Name" is the node's own label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// The start of all paths in a document, spelled as this symbol: empty for a lone JSON
    /// document, `/html` for an XML one.
    Root(Symbol),
    /// `/name`, escaped as in a JSON Pointer.
    Member(NodeId),
    /// `/name/3`, an item of the array under a member.
    MemberItem(NodeId, u32),
    /// `/3`, an item of an array that is itself a node.
    Item(NodeId, u32),
    /// `/name[3]`, or `/name` for position zero.
    Element(NodeId, u32),
    /// `/@name`, with the name given here because an attribute's node has no label.
    Attribute(NodeId, Symbol),
}

impl Step {
    fn parent(self) -> Option<NodeId> {
        match self {
            Self::Root(_) => None,
            Self::Member(parent)
            | Self::MemberItem(parent, _)
            | Self::Item(parent, _)
            | Self::Element(parent, _)
            | Self::Attribute(parent, _) => Some(parent),
        }
    }
}

#[derive(Default)]
pub(crate) struct Steps {
    kinds: Packed,
    parents: Vec<u32>,
    details: Packed,
    roots: Vec<u32>,
}

impl Steps {
    pub fn set(&mut self, node: u32, step: Step) {
        assert!(step.parent().is_none_or(|parent| parent.0 < node), "a parent precedes its child");
        let (kind, detail) = match step {
            Step::Root(spelling) => (1, spelling.0),
            Step::Member(_) => (2, 0),
            Step::MemberItem(_, index) => (3, index),
            Step::Item(_, index) => (4, index),
            Step::Element(_, position) => (5, position),
            Step::Attribute(_, name) => (6, name.0),
        };
        let at = node as usize;
        while self.parents.len() <= at {
            self.kinds.push(0);
            self.parents.push(0);
            self.details.push(0);
        }
        match step.parent() {
            Some(parent) => self.parents[at] = parent.0,
            None if self.kinds.get(at) != kind => self.roots.push(node),
            None => {}
        }
        self.kinds.set(at, kind);
        self.details.set(at, detail);
    }

    pub fn get(&self, node: u32) -> Option<Step> {
        let parent = NodeId(*self.parents.get(node as usize)?);
        let detail = self.details.get(node as usize);
        Some(match self.kinds.get(node as usize) {
            1 => Step::Root(Symbol(detail)),
            2 => Step::Member(parent),
            3 => Step::MemberItem(parent, detail),
            4 => Step::Item(parent, detail),
            5 => Step::Element(parent, detail),
            6 => Step::Attribute(parent, Symbol(detail)),
            _ => return None,
        })
    }
}

impl Store {
    /// The node at the top of each document.
    pub fn roots(&self) -> &[u32] {
        &self.steps.roots
    }

    /// The path of a node that was read from a document.
    pub fn path(&self, node: u32) -> Option<String> {
        let last = (node, self.steps.get(node)?);
        let up = |(_, step): &(u32, Step)| {
            step.parent().and_then(|parent| Some((parent.0, self.steps.get(parent.0)?)))
        };
        let chain: Vec<_> = std::iter::successors(Some(last), up).collect();
        let mut path = String::new();
        chain.into_iter().rev().for_each(|(node, step)| self.spell(node, step, &mut path));
        Some(path)
    }

    /// The nodes whose path is `path`, found by walking down from the roots.
    pub(super) fn nodes_at_path(&self, path: &str, found: &mut Vec<u32>) {
        let mut open: Vec<(u32, &str)> = self.roots().iter().map(|&root| (root, path)).collect();
        let mut spelling = String::new();
        while let Some((node, path)) = open.pop() {
            let Some(step) = self.steps.get(node) else { continue };
            spelling.clear();
            self.spell(node, step, &mut spelling);
            match path.strip_prefix(&spelling) {
                Some("") => found.push(node),
                Some(rest) if rest.starts_with('/') => {
                    let is_child = |child: &&u32| {
                        self.steps.get(**child).and_then(Step::parent) == Some(NodeId(node))
                    };
                    let children = self.outgoing.neighbours(node).iter().filter(is_child);
                    open.extend(children.map(|&child| (child, rest)));
                }
                _ => {}
            }
        }
    }

    fn spell(&self, node: u32, step: Step, path: &mut String) {
        let name = self.node_labels(node).first().map_or("", |&label| self.shown(label));
        let escaped = || name.replace('~', "~0").replace('/', "~1");
        // Writing to a string cannot fail.
        let _ = match step {
            Step::Root(spelling) => path.write_str(self.shown(spelling)),
            Step::Member(_) => write!(path, "/{}", escaped()),
            Step::MemberItem(_, index) => write!(path, "/{}/{index}", escaped()),
            Step::Item(_, index) => write!(path, "/{index}"),
            Step::Element(_, 0) => write!(path, "/{name}"),
            Step::Element(_, position) => write!(path, "/{name}[{position}]"),
            Step::Attribute(_, name) => write!(path, "/@{}", self.shown(name)),
        };
    }
}
