//! What a statement says about properties and time, which decides what it sees of an object.

use std::sync::Arc;

use smol_str::SmolStr;

use super::{NameIndex, Slot, Term};
use crate::error::Span;
use crate::rules::Program;
use crate::{Map, Properties, Set};

/// All its terms are fixed.
#[derive(Debug, Default)]
pub struct Lens {
    pub properties: Arc<Properties>,
    pub defaults: Vec<(SmolStr, Term)>,
    /// What the brackets of each arc supply.
    pub descriptors: Map<Slot, Vec<(SmolStr, Term)>>,
    pub when: Option<When>,
    /// The properties by which paths are selected.
    pub costs: Set<SmolStr>,
    /// The rules before the statement.
    pub program: Option<Arc<Program>>,
    /// How many of them stood before an earlier statement too.
    pub old_rules: usize,
}

#[derive(Debug)]
pub struct When {
    /// `None` for all time.
    pub moment: Option<Term>,
    pub span: Span,
}

impl Lens {
    /// Whether it changes nothing about an object that requires no property.
    pub fn is_plain(&self) -> bool {
        self.program.is_none() && self.hides_nothing()
    }

    /// The same, apart from rules.
    pub fn hides_nothing(&self) -> bool {
        self.properties.declared.is_empty()
            && self.properties.fixed.is_empty()
            && self.defaults.is_empty()
            && self.when.is_none()
    }
}

/// An operation that depends on the meaning of properties, or on the history of the object.
#[derive(Clone, Debug, PartialEq)]
pub enum Meta {
    /// Whether the second operand matches the first, which an arc has for this property.
    Matches(SmolStr),
    Collapse,
    Slice,
    /// Of a list of values of this property.
    Coalesce(SmolStr),
    /// Whether the operands, each an arc or a list of arcs, can share a path.
    Valid,
    /// Whether some arcs that can share a path join three nodes.
    MayBeValid,
    /// When this many elements were all current, and the other operands were all true.
    During(usize),
    /// Values that an element or one of its properties has had. A second operand says from where.
    Chain(Reach, Option<NameIndex>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    Whole,
    Earlier,
    Later,
}
