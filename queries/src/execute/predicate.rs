//! Conditions to structured predicates, which indexes can answer and containment can compare.

use std::ops::{BitAnd, BitOr};

use itertools::Itertools;
use subgrep_objects::{Object, Value};
use subgrep_schemata::{Field, Operator as Relation, Predicate};

use super::matcher::Start;
use crate::eval::{Bindings, Evaluator};
use crate::plan::{LabelTest, Op, Slot, Term};
use crate::syntax::tree::{Binary, Operator};

/// Arcs have no index of values, so a longer list is better left to the evaluator, which hashes it.
const SHORT_LIST: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Node,
    Arc,
    /// Each arc of a path.
    Trail,
    /// A node inside a path.
    Stop,
}

/// Translates conditions that read one element, and otherwise only what is known before the search.
pub struct Translator<'a> {
    evaluator: &'a Evaluator,
    object: &'a Object,
    /// The slots of `row` that are known.
    imports: &'a [Slot],
    row: &'a [Value],
}

impl<'a> Translator<'a> {
    pub fn new(evaluator: &'a Evaluator) -> Self {
        Translator { evaluator, object: &evaluator.context.object, imports: &[], row: &[] }
    }

    pub fn importing(evaluator: &'a Evaluator, imports: &'a [Slot], start: &Start<'a>) -> Self {
        Translator { evaluator, object: start.object, imports, row: start.row }
    }

    fn name(&self, index: usize) -> &str {
        &self.evaluator.context.plan.tables.names[index]
    }

    pub fn labels(&self, test: &LabelTest) -> Predicate {
        match test {
            LabelTest::Name(name) => Predicate::label(self.name(*name)),
            LabelTest::Any => Predicate::any_label(),
            LabelTest::Not(inner) => !self.labels(inner),
            LabelTest::All(tests) => all(tests.iter().map(|test| self.labels(test))),
            LabelTest::Either(tests) => either(tests.iter().map(|test| self.labels(test))),
        }
    }

    /// A predicate that holds just where `term` is true. `NOT` has none, because it turns false,
    /// but not null, into true.
    pub fn structured(&self, term: &Term, subject: Subject) -> Option<Predicate> {
        let each = || term.operands.iter().map(|operand| self.structured(operand, subject));
        match (&term.op, &term.operands[..]) {
            (Op::HasLabels(test), [element]) => self.is_subject(element).then(|| self.labels(test)),
            (Op::Operator(Operator::And), _) => each().collect::<Option<Vec<_>>>().map(all),
            (Op::Operator(Operator::Or), _) => each().collect::<Option<Vec<_>>>().map(either),
            (Op::Operator(Operator::Binary(Binary::Compare(order))), [left, right]) => {
                let (read, order, known) = if self.is_known(left) {
                    (right, order.flipped(), left)
                } else {
                    (left, *order, right)
                };
                self.comparison(read, Relation::Order(order), self.known(known)?, subject)
            }
            (Op::Operator(Operator::Binary(Binary::In)), [read, list]) => {
                let list = self.known(list)?;
                let members = list.as_list().filter(|members| !members.is_empty())?;
                let is_hashed = !self.evaluator.context.is_portable();
                if subject != Subject::Node && is_hashed && members.len() > SHORT_LIST {
                    return None;
                }
                let equalities = members
                    .iter()
                    .map(|own| self.comparison(read, Relation::EQUAL, own.clone(), subject));
                equalities.collect::<Option<Vec<_>>>().map(either)
            }
            (Op::Operator(Operator::Binary(operator)), [read, part]) => {
                let relation = match operator {
                    Binary::StartsWith => Relation::StartsWith,
                    Binary::EndsWith => Relation::EndsWith,
                    Binary::Contains => Relation::Contains,
                    _ => return None,
                };
                let part = self.known(part).filter(|part| part.as_str().is_some())?;
                self.comparison(read, relation, part, subject)
            }
            _ => None,
        }
    }

    fn is_subject(&self, term: &Term) -> bool {
        term.as_slot().is_some_and(|slot| !self.imports.contains(&slot))
    }

    fn is_known(&self, term: &Term) -> bool {
        let is_imported = || term.slots().iter().all(|slot| self.imports.contains(slot));
        term.is_fixed() || (!self.imports.is_empty() && is_imported())
    }

    /// A term that cannot be computed is left to the evaluator, which reports it.
    fn known(&self, term: &Term) -> Option<Value> {
        let frame = self.evaluator.on(self.object, Bindings::Row(self.row));
        self.is_known(term).then(|| frame.value(term).ok())?
    }

    fn comparison(
        &self,
        read: &Term,
        relation: Relation,
        value: Value,
        subject: Subject,
    ) -> Option<Predicate> {
        let has_value = matches!(subject, Subject::Node | Subject::Stop);
        if self.is_subject(read) {
            return (has_value && value.is_scalar())
                .then(|| Predicate::comparing(Field::Value, relation, value));
        }
        read.operands.first().filter(|operand| self.is_subject(operand))?;
        let field = match read.op {
            // Nothing compares with null. The index of keys says so at once, since no key is null.
            Op::Property(_) if value.is_null() => return Some(Predicate::key(value)),
            Op::Property(name) => Field::Property(self.name(name).into()),
            Op::Call(function) if function.name() == "id" => Field::Key,
            Op::Call(function) if function.name() == "value" && has_value => Field::Value,
            _ => return None,
        };
        Some(Predicate::comparing(field, relation, value))
    }
}

pub fn all(predicates: impl IntoIterator<Item = Predicate>) -> Predicate {
    predicates.into_iter().tree_reduce(BitAnd::bitand).unwrap_or_else(Predicate::any)
}

fn either(predicates: impl IntoIterator<Item = Predicate>) -> Predicate {
    predicates.into_iter().tree_reduce(BitOr::bitor).unwrap_or_else(|| !Predicate::any())
}
