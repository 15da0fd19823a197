//! A pattern to a schema. Conditions that an index can answer become structured predicates, and
//! the others closures.

use std::ops::{BitAnd, BitOr};
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use subgrep_objects::{Comparison, Object, Value};
use subgrep_schemata::{Predicate, Schema, SchemaArc, SchemaBuilder, SchemaNode};

use crate::error::Error;
use crate::eval::{Bindings, Evaluator};
use crate::plan::{Element, LabelTest, Op, Pattern, Slot, Term};
use crate::syntax::tree::{Binary, Direction, Lengths, Operator};

pub struct Compiled {
    pub schema: Schema,
    pub nodes: Vec<SchemaNode>,
    pub arcs: Vec<SchemaArc>,
    pub checks: Vec<Arc<Check>>,
}

/// A condition that the matcher calls.
pub struct Check {
    pub term: Term,
    pub on_trail: bool,
    /// Why it first could not be computed, perhaps for an element that is in no match.
    pub failure: OnceLock<Error>,
    evaluator: Arc<Evaluator>,
    accepts: Accepts,
}

#[derive(Clone, Copy)]
enum Accepts {
    Truth,
    Failure,
    Either,
}

impl Check {
    fn test(&self, object: &Object, bindings: Bindings<'_>) -> bool {
        match (self.evaluator.on(object, bindings).holds(&self.term), self.accepts) {
            (Ok(_), Accepts::Failure) => false,
            (Ok(holds), _) => holds,
            (Err(error), accepts) => {
                _ = self.failure.set(error);
                !matches!(accepts, Accepts::Truth)
            }
        }
    }
}

/// With a `suspect`, the schema matches where that check fails and nothing is known to be false.
pub fn compile(evaluator: &Arc<Evaluator>, pattern: &Pattern, suspect: Option<usize>) -> Compiled {
    let mut compiler = Compiler { evaluator, suspect, checks: Vec::new() };
    let mut builder = Schema::builder();
    builder.set_mode(pattern.mode.unwrap_or(evaluator.context.settings.mode));
    let node = |element| builder.node(compiler.element(element, Subject::Node));
    let nodes: Vec<_> = pattern.nodes.iter().map(node).collect();
    let arcs = pattern.arcs.iter().map(|arc| {
        let [left, right] = arc.ends.map(|end| nodes[end]);
        let (source, target) =
            if arc.direction == Direction::Left { (right, left) } else { (left, right) };
        let subject = if arc.lengths.is_some() { Subject::Trail } else { Subject::Arc };
        let added = builder.arc(source, compiler.element(&arc.element, subject), target);
        if arc.direction == Direction::Either {
            builder.set_either_direction(added);
        }
        match arc.lengths {
            Some(Lengths { min, max: Some(max) }) => builder.set_quantifier(added, min..=max),
            Some(Lengths { min, max: None }) => builder.set_quantifier(added, min..),
            None => {}
        }
        added
    });
    let arcs: Vec<_> = arcs.collect();
    for (members, term) in &pattern.conditions {
        let slots: Vec<Slot> = members.iter().map(|&node| pattern.nodes[node].slot).collect();
        let members: Vec<_> = members.iter().map(|&node| nodes[node]).collect();
        let check = compiler.check(term, false);
        builder.add_condition(&members, move |object, images| {
            check.test(object, Bindings::Nodes(&slots, images))
        });
    }
    if evaluator.context.is_portable() {
        name_elements(&mut builder, pattern, &nodes, &arcs);
    }
    Compiled { schema: builder.finish(), nodes, arcs, checks: compiler.checks }
}

fn name_elements(
    builder: &mut SchemaBuilder,
    pattern: &Pattern,
    nodes: &[SchemaNode],
    arcs: &[SchemaArc],
) {
    for (element, &node) in pattern.nodes.iter().zip(nodes) {
        element.name.iter().for_each(|name| builder.set_node_name(node, name));
    }
    for (written, &arc) in pattern.arcs.iter().zip(arcs) {
        written.element.name.iter().for_each(|name| builder.set_arc_name(arc, name));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Node,
    Arc,
    Trail,
}

struct Compiler<'a> {
    evaluator: &'a Arc<Evaluator>,
    suspect: Option<usize>,
    checks: Vec<Arc<Check>>,
}

impl Compiler<'_> {
    fn element(&mut self, element: &Element, subject: Subject) -> Predicate {
        let labels = element.labels.as_ref().map(|test| self.labels(test));
        if element.conditions.is_empty() {
            return labels.unwrap_or_else(Predicate::any);
        }
        let (mut structured, mut closures) = (Vec::from_iter(labels), Vec::new());
        for term in &element.conditions {
            match self.structured(term, subject) {
                Some(predicate) => structured.push(predicate),
                None => closures.push(self.closure(term, subject)),
            }
        }
        all(structured.into_iter().chain(closures))
    }

    fn check(&mut self, term: &Term, on_trail: bool) -> Arc<Check> {
        let accepts = match self.suspect {
            None => Accepts::Truth,
            Some(suspect) if suspect == self.checks.len() => Accepts::Failure,
            Some(_) => Accepts::Either,
        };
        let (term, evaluator) = (term.clone(), Arc::clone(self.evaluator));
        let check =
            Arc::new(Check { term, on_trail, failure: OnceLock::new(), evaluator, accepts });
        self.checks.push(Arc::clone(&check));
        check
    }

    fn closure(&mut self, term: &Term, subject: Subject) -> Predicate {
        let check = self.check(term, subject == Subject::Trail);
        match subject {
            Subject::Node => Predicate::node(move |node| {
                check.test(node.object(), Bindings::One(&node.id().into()))
            }),
            _ => {
                Predicate::arc(move |arc| check.test(arc.object(), Bindings::One(&arc.id().into())))
            }
        }
    }

    fn name(&self, index: usize) -> &str {
        &self.evaluator.context.plan.tables.names[index]
    }

    fn labels(&self, test: &LabelTest) -> Predicate {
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
    fn structured(&self, term: &Term, subject: Subject) -> Option<Predicate> {
        let each = || term.operands.iter().map(|operand| self.structured(operand, subject));
        match (&term.op, &term.operands[..]) {
            (Op::HasLabels(test), [element]) => element.as_slot().map(|_| self.labels(test)),
            (Op::Operator(Operator::And), _) => each().collect::<Option<Vec<_>>>().map(all),
            (Op::Operator(Operator::Or), _) => each().collect::<Option<Vec<_>>>().map(either),
            (Op::Operator(Operator::Binary(Binary::Compare(Comparison::Equal))), [left, right]) => {
                let (read, fixed) = if left.is_fixed() { (right, left) } else { (left, right) };
                self.equality(read, self.fixed(fixed)?, subject)
            }
            (Op::Operator(Operator::Binary(Binary::In)), [read, list]) => {
                let list = self.fixed(list)?;
                let members = list.as_list().filter(|members| !members.is_empty())?.iter();
                let equalities = members.map(|member| self.equality(read, member.clone(), subject));
                equalities.collect::<Option<Vec<_>>>().map(either)
            }
            _ => None,
        }
    }

    /// A fixed term that cannot be computed is left to a closure, which reports it.
    fn fixed(&self, term: &Term) -> Option<Value> {
        term.is_fixed().then(|| self.evaluator.value(term, &[]).ok())?
    }

    fn equality(&self, read: &Term, value: Value, subject: Subject) -> Option<Predicate> {
        let is_scalar =
            !matches!(value, Value::List(_) | Value::Map(_) | Value::Node(_) | Value::Arc(_));
        let has_value = subject == Subject::Node;
        if read.as_slot().is_some() {
            return (has_value && is_scalar).then(|| Predicate::value(value));
        }
        read.operands.first()?.as_slot()?;
        match read.op {
            Op::Property(name) => Some(Predicate::property(self.name(name), value)),
            Op::Call(function) if function.name() == "id" => Some(Predicate::key(value)),
            Op::Call(function) if function.name() == "value" && has_value => {
                Some(Predicate::value(value))
            }
            _ => None,
        }
    }
}

fn all(predicates: impl IntoIterator<Item = Predicate>) -> Predicate {
    predicates.into_iter().tree_reduce(BitAnd::bitand).unwrap_or_else(Predicate::any)
}

fn either(predicates: impl IntoIterator<Item = Predicate>) -> Predicate {
    predicates.into_iter().tree_reduce(BitOr::bitor).unwrap_or_else(|| !Predicate::any())
}
