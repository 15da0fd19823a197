//! What the form of a rule's terms tells of their values.

use crate::plan::{Body, NameIndex, Op, Pattern, Slot, Step, Term};
use crate::syntax::tree::{Arithmetic, Binary, Operator, Sweep};
use crate::{Map, Set};

#[derive(Default)]
pub struct Forms<'a> {
    /// The terms of the computed variables.
    pub assigned: Map<Slot, &'a Term>,
    /// The variables that hold a trail or an aggregate.
    pub lists: Set<Slot>,
}

impl<'a> Forms<'a> {
    fn resolve(&self, mut term: &'a Term) -> &'a Term {
        while let Some(own) = term.as_slot().and_then(|slot| self.assigned.get(&slot)) {
            term = own;
        }
        term
    }

    /// Whether it may stand for more than one element.
    pub fn is_many(&self, term: &'a Term) -> bool {
        match &self.resolve(term).op {
            Op::Slot(slot) => self.lists.contains(slot),
            Op::Call(function) => {
                !["endNode", "head", "last", "startNode"].contains(&function.name())
            }
            other => *other != Op::Operator(Operator::Binary(Binary::Index)),
        }
    }

    /// Whether it may read a property of each member of a list, which leaves null for those that lack it.
    pub fn may_hold_null(&self, term: &'a Term) -> bool {
        let is_read = |own: &Term| matches!(own.op, Op::Property(_));
        let (term, mut root) = (self.resolve(term), self.resolve(term));
        while is_read(root) {
            root = self.resolve(&root.operands[0]);
        }
        is_read(term) && self.is_many(root)
    }

    /// Whether `operands[0][operands[1]]` may read an element by a name, and not a list by a place.
    pub fn may_be_named(&self, operands: &'a [Term]) -> bool {
        const LISTS: [&str; 8] =
            ["extract", "keys", "labels", "nodes", "range", "relationships", "split", "tail"];
        let op = |term| &self.resolve(term).op;
        let is_list = match op(&operands[0]) {
            Op::Slot(slot) => self.lists.contains(slot),
            Op::Call(function) => LISTS.contains(&function.name()),
            Op::Constant(_) | Op::Parameter(_) | Op::Map(_) | Op::Sweep(Sweep::List, _) => true,
            other => matches!(other, Op::Operator(Operator::List | Operator::Slice)),
        };
        let is_place = match op(&operands[1]) {
            Op::Constant(own) => own.0.as_str().is_none(),
            Op::Call(function) => ["length", "size", "toInteger"].contains(&function.name()),
            Op::Operator(Operator::Binary(Binary::Arithmetic(sign))) => *sign != Arithmetic::Add,
            other => *other == Op::Operator(Operator::Negate),
        };
        !is_list && !is_place
    }
}

/// The properties that are set in every row of a body. They can no longer change.
pub fn required(body: &Body) -> Vec<(Slot, NameIndex)> {
    fn conditions(pattern: &Pattern) -> impl Iterator<Item = &Term> {
        let own = pattern.nodes.iter().flat_map(|node| &node.conditions);
        own.chain(pattern.conditions.iter().map(|own| &own.1)).chain(&pattern.filters)
    }
    let mut open: Vec<_> = body.pattern.iter().flat_map(conditions).collect();
    for step in &body.steps {
        match step {
            Step::Filter(term) => open.push(term),
            Step::Match(join) if join.found.is_none() => {
                open.extend(conditions(&join.subquery.pattern))
            }
            _ => {}
        }
    }
    let mut set = Vec::new();
    while let Some(term) = open.pop() {
        match (&term.op, &term.operands[..]) {
            (Op::Operator(Operator::And), all) => open.extend(all),
            (Op::Operator(Operator::Binary(Binary::Compare(_))), sides) => set.extend(sides),
            (Op::Operator(Operator::Not), [test]) if test.op == Op::Operator(Operator::IsNull) => {
                set.extend(&test.operands)
            }
            _ => {}
        }
    }
    let property = |term: &Term| match term.op {
        Op::Property(name) => Some((term.operands[0].as_slot()?, name)),
        _ => None,
    };
    set.into_iter().filter_map(property).collect()
}
