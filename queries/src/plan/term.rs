//! Expressions whose variables have become slots of a row.

use std::sync::Arc;

use smol_str::SmolStr;
use subgrep_objects::Value;

use super::{Meta, Structure};
use crate::error::Span;
use crate::eval::{Function, Regexes};
use crate::syntax::tree::{Binary, Operator, Sweep};

/// A place in a row. Each variable and intermediate result of a statement has its own.
pub type Slot = usize;

/// An index into [`Tables::names`](super::Tables::names).
pub type NameIndex = usize;

#[derive(Clone, Debug)]
pub struct Term {
    pub op: Op,
    pub operands: Vec<Term>,
    pub span: Span,
    /// Where a run keeps the result, if it is the same for every row.
    pub memo: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    Constant(Constant),
    Parameter(usize),
    Slot(Slot),
    Property(NameIndex),
    HasLabels(LabelTest),
    Operator(Operator),
    Matches(Regexes),
    Call(Function),
    /// A subquery. The operands are the values that it imports.
    Subquery(usize),
    /// The same for a subquery that is more than a pattern.
    Nested(usize),
    /// Conditions, each followed by its result, and perhaps a last result for when none holds.
    Case,
    /// The name of each operand. One without a name gives its properties.
    Map(Arc<[Option<SmolStr>]>),
    /// The last operand, which finds the others in these slots.
    Let(Arc<[Slot]>),
    /// The operands are a list, what `reduce` starts from, a condition and a result. The last two
    /// find each member in this slot, and the result so far in the next.
    Sweep(Sweep, Slot),
    /// The moment at which the run began.
    Now,
    /// Whether the operand holds with each arc of the trail in this slot put in the trail's place.
    EveryArc(Slot),
    Structure(Structure),
    Meta(Meta),
    /// How the operand breaks an entry of a signature, or null.
    Misfit(Arc<Signature>),
    /// The derivation of the operand, or of this label or property of it.
    Why {
        label: Option<NameIndex>,
        property: Option<NameIndex>,
    },
    /// Whether the operand is anything but true: false, null, or not computable from these values.
    Fails,
}

/// An entry of a `SIGNATURE`.
#[derive(Debug, PartialEq)]
pub struct Signature {
    pub name: NameIndex,
    pub is_many: bool,
    pub wanted: Wanted,
    pub written: SmolStr,
}

#[derive(Debug, PartialEq)]
pub enum Wanted {
    /// A type, by its name.
    Value(&'static str),
    Node(LabelTest),
}

/// A literal. Unlike values, `1` and `1.0` are different literals.
#[derive(Clone, Debug)]
pub struct Constant(pub Value);

impl PartialEq for Constant {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(&self.0) == std::mem::discriminant(&other.0) && self.0 == other.0
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum LabelTest {
    Name(NameIndex),
    Any,
    Not(Box<LabelTest>),
    All(Vec<LabelTest>),
    Either(Vec<LabelTest>),
}

impl LabelTest {
    pub fn holds(&self, has_any: bool, has: &impl Fn(NameIndex) -> bool) -> bool {
        match self {
            LabelTest::Name(name) => has(*name),
            LabelTest::Any => has_any,
            LabelTest::Not(test) => !test.holds(has_any, has),
            LabelTest::All(tests) => tests.iter().all(|test| test.holds(has_any, has)),
            LabelTest::Either(tests) => tests.iter().any(|test| test.holds(has_any, has)),
        }
    }
}

/// Terms are equal if they compute the same way, wherever they were written.
impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.op == other.op && self.operands == other.operands
    }
}

impl Term {
    pub fn new(op: Op, operands: Vec<Term>, span: Span) -> Term {
        Term { op, operands, span, memo: None }
    }

    pub fn slot(slot: Slot, span: Span) -> Term {
        Term::new(Op::Slot(slot), Vec::new(), span)
    }

    pub fn constant(value: Value, span: Span) -> Term {
        Term::new(Op::Constant(Constant(value)), Vec::new(), span)
    }

    pub fn as_slot(&self) -> Option<Slot> {
        if let Op::Slot(slot) = self.op { Some(slot) } else { None }
    }

    /// Whether the term is the same for every row, and can be computed without a search.
    pub fn is_fixed(&self) -> bool {
        match self.op {
            Op::Constant(_) | Op::Parameter(_) => true,
            Op::Subquery(_) | Op::Nested(_) => false,
            _ => self.memo.is_some(),
        }
    }

    pub fn has_parameter(&self) -> bool {
        matches!(self.op, Op::Parameter(_)) || self.operands.iter().any(Term::has_parameter)
    }

    /// Whether computing the term takes a search.
    pub fn searches(&self) -> bool {
        matches!(self.op, Op::Subquery(_) | Op::Nested(_))
            || self.operands.iter().any(Term::searches)
    }

    /// Whether the term can have another value each time that it is computed.
    pub fn is_volatile(&self) -> bool {
        matches!(self.op, Op::Call(function) if function.is_volatile())
            || self.operands.iter().any(Term::is_volatile)
    }

    /// Whether the term is small enough to be written out in several places.
    pub fn is_small(&self) -> bool {
        fn size(term: &Term) -> usize {
            1 + term.operands.iter().map(size).sum::<usize>()
        }
        size(self) <= 16
    }

    /// Whether this is a condition that can be computed for any row.
    pub fn is_safe_test(&self) -> bool {
        self.is_safe_on(None)
    }

    /// The same, given a slot that holds an element, and whether that is a node.
    pub fn is_safe_on(&self, element: Option<(Slot, bool)>) -> bool {
        use Binary::{Compare, Contains, EndsWith, In, StartsWith};
        match self.op {
            Op::Operator(Operator::And | Operator::Or | Operator::Xor | Operator::Not) => {
                self.operands.iter().all(|own| own.is_safe_on(element))
            }
            Op::Operator(
                Operator::IsNull
                | Operator::Binary(Compare(_) | In | StartsWith | EndsWith | Contains),
            ) => self.operands.iter().all(|own| own.is_safe_read(element)),
            Op::HasLabels(_) => self.is_safe_read(element),
            _ => false,
        }
    }

    fn is_safe_read(&self, element: Option<(Slot, bool)>) -> bool {
        let subject = self.operands.first().and_then(Term::as_slot);
        let element_is_node = element.filter(|own| Some(own.0) == subject).map(|own| own.1);
        match self.op {
            Op::Constant(_)
            | Op::Parameter(_)
            | Op::Slot(_)
            | Op::Property(_)
            | Op::Operator(Operator::List) => {
                self.operands.iter().all(|own| own.is_safe_read(element))
            }
            Op::Call(function) if function.name() == "type" => element_is_node == Some(false),
            Op::Call(function) => {
                ["id", "labels", "value"].contains(&function.name()) && element_is_node.is_some()
            }
            Op::HasLabels(_) => element_is_node.is_some(),
            _ => false,
        }
    }

    /// The operands that can be computed apart from the term, as they read no name that it gives.
    pub fn open_operands(&self) -> &[Term] {
        match &self.op {
            Op::Let(slots) => &self.operands[..slots.len()],
            Op::Sweep(..) => &self.operands[..1],
            _ => &self.operands,
        }
    }

    /// The slots that the term fills for its own operands.
    fn locals(&self) -> Vec<Slot> {
        match self.op {
            Op::Let(ref slots) => slots.to_vec(),
            Op::Sweep(Sweep::Reduce, slot) => vec![slot, slot + 1],
            Op::Sweep(_, slot) => vec![slot],
            _ => Vec::new(),
        }
    }

    /// Whether these bytes hold a part of the term that reads the row, outside of any subquery.
    pub fn reads_row_at(&self, span: &std::ops::Range<usize>) -> bool {
        !matches!(self.op, Op::Subquery(_) | Op::Nested(_))
            && !self.is_fixed()
            && (self.span.range() == *span
                || self.operands.iter().any(|own| own.reads_row_at(span)))
    }

    /// Calls `visit` with each slot that the term reads.
    pub fn read_slots(&self, visit: &mut dyn FnMut(Slot)) {
        if let Op::Slot(slot) | Op::EveryArc(slot) = self.op {
            visit(slot);
        }
        if !matches!(self.op, Op::Let(_) | Op::Sweep(..)) {
            return self.operands.iter().for_each(|operand| operand.read_slots(visit));
        }
        let locals = self.locals();
        let mut outer = |slot| {
            if !locals.contains(&slot) {
                visit(slot);
            }
        };
        self.operands.iter().for_each(|operand| operand.read_slots(&mut outer));
    }

    /// The slots that the term reads, in order and once each.
    pub fn slots(&self) -> Vec<Slot> {
        let mut slots = Vec::new();
        self.read_slots(&mut |slot| slots.push(slot));
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// Rewrites the term to read only the `known` results and the `free` slots, which are all that
    /// is left of a row after grouping. The error is the place of a variable that is neither.
    pub fn restrict(&mut self, known: &[(Term, Slot)], free: &[Slot]) -> Result<(), Span> {
        if self.is_fixed() {
            return Ok(());
        }
        if let Some(&(_, slot)) = known.iter().find(|(term, _)| term == self) {
            *self = Term::slot(slot, self.span);
        } else if let Some(slot) = self.as_slot()
            && !free.contains(&slot)
            && !known.iter().any(|&(_, result)| result == slot)
        {
            return Err(self.span);
        }
        let mut locals = self.locals();
        if !locals.is_empty() {
            locals.extend(free);
        }
        let free = if locals.is_empty() { free } else { &locals };
        self.operands.iter_mut().try_for_each(|operand| operand.restrict(known, free))
    }
}
