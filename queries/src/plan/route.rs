//! An arc of a pattern that stands for a path pattern or a path expression.

use smol_str::SmolStr;
use subgrep_schemata::routes::{PathMode, Selector};

use super::{Element, Pattern, Slot};
use crate::error::Span;
use crate::syntax::tree::{Lengths, Steps};

#[derive(Debug)]
pub struct Route {
    pub course: Course,
    /// The property by which its selector goes, in place of length.
    pub cost: Option<SmolStr>,
    /// Holds how many arcs lie before the end of each segment, if there are several.
    pub cuts: Option<Slot>,
    /// What is written between its ends.
    pub span: Span,
    /// The selector and mode that are written before them.
    pub prefix: Option<Span>,
}

#[derive(Debug)]
pub enum Course {
    Paths { segments: Vec<Segment>, mode: Option<PathMode>, selector: Option<Selector> },
    Ends(Steps<Element>),
}

/// A path of single arcs, or a lone node, and how often it is taken. The slots of its pattern hold
/// the elements of one repetition, and only while that is tested.
#[derive(Debug)]
pub struct Segment {
    pub body: Pattern,
    pub times: Lengths,
}

impl Segment {
    /// The nodes of the body in the order of the path, in which one may occur twice.
    pub fn stops(&self) -> impl Iterator<Item = usize> {
        std::iter::once(0).chain(self.body.arcs.iter().map(|arc| arc.ends[1]))
    }
}

/// An operation on the structure of a match, which only the binder writes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Structure {
    /// The path from the first operand along the others, each an arc or a list of arcs.
    Path,
    /// What a name inside a route stands for, given its path and perhaps its cuts.
    Pick(Pick),
    /// Whether the first element comes before the second in the object.
    Precedes,
    /// Whether exactly this many arcs join the two nodes, in either direction.
    Joined(usize),
    /// Whether the node is the root of a document.
    IsRoot,
    /// The place of the node in the object, and so in its document.
    Place,
    /// The value of the node, or if it has none the node.
    ValueOrNode,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pick {
    pub segment: usize,
    /// The element's place in one repetition, and the number of arcs in one.
    pub offset: usize,
    pub width: usize,
    pub is_node: bool,
    /// It is a list, with a member for each repetition.
    pub is_list: bool,
}
