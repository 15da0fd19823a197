//! Keys that are paths through a document. A node stores only its step from its parent, and the
//! text is put together on demand.

use std::fmt::Write;

use super::packed::Packed;
use super::{Array, Store, Symbol};
use crate::NodeId;
use crate::snapshot::stored;

/// How a node of a document is reached. "Name" is the label that the node got from its parent.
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
    /// The node that this one lies under.
    pub fn parent(self) -> Option<NodeId> {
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
    parents: Array<u32>,
    details: Packed,
    roots: Array<u32>,
    /// The empty arrays, which give no arc: the node, and the packed name of the member that holds
    /// one. Without a name, the node is one itself.
    empty: Array<[u32; 2]>,
}

stored!(Steps { kinds, parents, details, roots, empty });

impl Steps {
    pub fn add_empty_array(&mut self, node: u32, member: Option<Symbol>) {
        self.empty.push([node, Symbol::pack(member)]);
    }

    pub fn empty_arrays(&self, node: u32) -> impl Iterator<Item = Option<Symbol>> {
        let start = self.empty.partition_point(|own| own[0] < node);
        let rest = (start..self.empty.len()).map(|at| self.empty[at]);
        rest.take_while(move |own| own[0] == node).map(|own| Symbol::unpack(own[1]))
    }

    /// The name of each member that is an empty array.
    pub fn empty_members(&self) -> impl Iterator<Item = Symbol> {
        self.empty.iter().filter_map(|own| Symbol::unpack(own[1]))
    }

    pub fn seal(&mut self) {
        self.empty.edit().sort_by_key(|own| own[0]);
    }

    #[inline(always)]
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
        if let (Some(parent), true) = (step.parent(), at == self.parents.len()) {
            self.kinds.push(kind);
            self.parents.push(parent.0);
            return self.details.push(detail);
        }
        self.put(node, step, kind, detail);
    }

    fn put(&mut self, node: u32, step: Step, kind: u32, detail: u32) {
        let at = node as usize;
        while self.parents.len() <= at {
            self.kinds.push(0);
            self.parents.push(0);
            self.details.push(0);
        }
        match step.parent() {
            Some(parent) => self.parents.edit()[at] = parent.0,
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

    /// How a node of a document is reached.
    #[inline]
    pub fn step(&self, node: u32) -> Option<Step> {
        self.steps.get(node)
    }

    /// Whether some path has more than this many steps.
    pub(crate) fn is_deeper_than(&self, limit: u32) -> bool {
        let mut depths = Vec::<u32>::new();
        (0..self.steps.parents.len() as u32).any(|node| {
            let parent = self.steps.get(node).and_then(Step::parent);
            depths.push(parent.map_or(0, |parent| depths[parent.index()] + 1));
            depths[node as usize] > limit
        })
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
                    self.likely_children(node, &rest[1..], |child| open.push((child, rest)));
                }
                _ => {}
            }
        }
    }

    /// Visits at least the children of `node` whose steps `path` starts with.
    fn likely_children(&self, node: u32, path: &str, mut visit: impl FnMut(u32)) {
        let mut segments = path.split('/');
        let (first, second) = (segments.next().unwrap_or_default(), segments.next());
        let element = first.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
        let member = first.replace("~1", "/").replace("~0", "~");
        let names = [
            Some((member.as_str(), second)),
            element.map(|(name, position)| (name, Some(position))),
            first.strip_prefix('@').map(|name| (name, None)),
            first.starts_with(|c: char| c.is_ascii_digit()).then_some(("item", Some(first))),
            (first != member).then_some((first, None)),
        ];
        let step = |child: u32| self.steps.get(child).filter(|x| x.parent() == Some(NodeId(node)));
        let index = |child: &u32| match step(*child)? {
            Step::MemberItem(_, index) | Step::Item(_, index) => Some((index as usize, 0)),
            Step::Element(_, position) => Some((position as usize, 1)),
            _ => None,
        };
        for (name, wanted) in names.into_iter().flatten() {
            let wanted = wanted.and_then(|number| number.parse::<usize>().ok());
            for &label in self.resolve(name).symbols() {
                let run = self.outgoing.run(node, Some(label)).neighbours;
                // If the last index fits the length, the run is one sequence and holds no other.
                let whole =
                    run.last().and_then(index).filter(|(last, base)| last + 1 == run.len() + base);
                let direct = whole.zip(wanted).and_then(|((_, base), wanted)| {
                    let child = run.get(wanted.checked_sub(base)?)?;
                    (index(child)?.0 == wanted).then_some(std::slice::from_ref(child))
                });
                let children = direct.unwrap_or(run).chunk_by(u32::eq).map(|same| same[0]);
                children.filter(|&child| step(child).is_some()).for_each(&mut visit);
            }
        }
    }

    fn spell(&self, node: u32, step: Step, path: &mut String) {
        let label = match self.node_labels(node) {
            // A node that aliases share has a label from each. Its first arc comes from its parent.
            [_, _, ..] => {
                self.incoming.arcs(node).iter().min().and_then(|&arc| self.arc_label(arc))
            }
            labels => labels.first().copied(),
        };
        let name = label.map_or("", |label| self.shown(label));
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
