//! A pattern to a schema. Conditions that an index can answer become structured predicates, and
//! the others closures.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use subgrep_objects::{Comparison, Object, Value};
use subgrep_schemata::{
    Predicate, Reading, Schema, SchemaArc, SchemaBuilder, SchemaNode, Signature,
};

use super::exclusion::exclusion;
use super::predicate::{Subject, Translator, all};
use super::signature::sign;
use crate::error::Error;
use crate::eval::{Bindings, Evaluator};
use crate::plan::{Element, Op, Pattern, Slot, Term};
use crate::syntax::tree::{Binary, Direction, Operator};

pub struct Compiled {
    pub schema: Schema,
    pub nodes: Vec<SchemaNode>,
    pub arcs: Vec<SchemaArc>,
    pub checks: Vec<Arc<Check>>,
}

/// A condition that the matcher calls.
pub struct Check {
    pub term: Term,
    pub purpose: Purpose,
    /// Why it first could not be computed, perhaps for an element that is in no match.
    pub failure: OnceLock<Error>,
    evaluator: Arc<Evaluator>,
    accepts: Accepts,
    signature: Option<Arc<Signature>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Condition,
    /// A condition inside a path.
    Trail,
    /// One side of an equality.
    Side,
}

#[derive(Clone, Copy, PartialEq)]
enum Accepts {
    Truth,
    Failure,
    Either,
}

impl Check {
    pub fn test(&self, object: &Object, bindings: Bindings<'_>) -> bool {
        let frame = self.evaluator.on(object, bindings);
        let outcome = match self.purpose {
            Purpose::Side => frame.value(&self.term).map(|_| true),
            _ => frame.holds(&self.term),
        };
        match (outcome, self.accepts) {
            (Ok(_), Accepts::Failure) => false,
            (Ok(holds), _) => holds,
            (Err(error), accepts) => {
                self.fail(error);
                accepts != Accepts::Truth
            }
        }
    }

    fn fail(&self, error: Error) {
        self.signature.iter().for_each(|signature| signature.failed.store(true, Relaxed));
        _ = self.failure.set(error);
    }

    /// A side that cannot be computed reads as null, which equals nothing.
    fn reading(self: Arc<Self>) -> Reading {
        Arc::new(move |node| {
            let value = self
                .evaluator
                .on(node.object(), Bindings::One(&node.id().into()))
                .value(&self.term);
            value.unwrap_or_else(|error| {
                self.fail(error);
                Value::Null
            })
        })
    }
}

/// With a `suspect`, the schema matches where that check fails and nothing is known to be false.
/// Each of `lookups` is a further predicate on the element with that index, arcs following nodes.
pub fn compile(
    evaluator: &Arc<Evaluator>,
    pattern: &Pattern,
    lookups: &[(usize, Predicate)],
    suspect: Option<usize>,
) -> Compiled {
    let mut compiler = Compiler { evaluator, suspect, checks: Vec::new() };
    let mut builder = Schema::builder();
    builder.set_mode(pattern.mode.unwrap_or(evaluator.context.settings.mode));
    let narrow = |index: usize, written: Predicate| {
        let own = lookups.iter().filter(|(element, _)| *element == index);
        own.fold(written, |rest, (_, lookup)| lookup.clone() & rest)
    };
    let node =
        |(index, element)| builder.node(narrow(index, compiler.element(element, Subject::Node)));
    let nodes: Vec<_> = pattern.nodes.iter().enumerate().map(node).collect();
    let arcs = pattern.arcs.iter().zip(nodes.len()..).map(|(arc, index)| {
        let [left, right] = arc.ends.map(|end| nodes[end]);
        if let Some(route) = &arc.route {
            return compiler.add_route(&mut builder, [left, right], route);
        }
        let (source, target) =
            if arc.direction == Direction::Left { (right, left) } else { (left, right) };
        let subject = if arc.lengths.is_some() { Subject::Trail } else { Subject::Arc };
        let predicate = narrow(index, compiler.element(&arc.element, subject));
        if let Some(added) = compiler.add_tracked(&mut builder, [source, target], &predicate, arc) {
            return added;
        }
        let added = builder.arc(source, predicate, target);
        if arc.direction == Direction::Either {
            builder.set_either_direction(added);
        }
        arc.lengths.into_iter().for_each(|lengths| builder.set_quantifier(added, lengths));
        added
    });
    let arcs: Vec<_> = arcs.collect();
    for (members, term) in pattern.conditions.iter().filter(|(_, term)| applies(evaluator, term)) {
        // In the order of reading, a condition has one signature however the pattern is written.
        let (mut members, mut read) = (members.clone(), Vec::new());
        term.read_slots(&mut |slot| read.push(slot));
        members.sort_by_key(|&node| read.iter().position(|&slot| slot == pattern.nodes[node].slot));
        let slots: Vec<Slot> = members.iter().map(|&node| pattern.nodes[node].slot).collect();
        let members: Vec<_> = members.iter().map(|&node| nodes[node]).collect();
        compiler.condition(&mut builder, &members, slots, term);
    }
    if evaluator.context.is_portable() {
        name_elements(&mut builder, pattern, &nodes, &arcs);
    }
    Compiled { schema: builder.finish(), nodes, arcs, checks: compiler.checks }
}

/// The predicate for one condition on an element.
pub fn conjunct(evaluator: &Arc<Evaluator>, term: &Term, subject: Subject) -> Predicate {
    let mut compiler = Compiler::new(evaluator);
    let structured = Translator::new(evaluator).structured(term, subject);
    structured.unwrap_or_else(|| compiler.closure(term, subject))
}

/// `EXPLAIN` searches for nothing, so it leaves out the conditions that hold a subquery.
fn applies(evaluator: &Evaluator, condition: &Term) -> bool {
    !(evaluator.context.settings.plan_only && condition.searches())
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

pub struct Compiler<'a> {
    pub evaluator: &'a Arc<Evaluator>,
    suspect: Option<usize>,
    checks: Vec<Arc<Check>>,
}

impl<'a> Compiler<'a> {
    pub fn new(evaluator: &'a Arc<Evaluator>) -> Self {
        Compiler { evaluator, suspect: None, checks: Vec::new() }
    }

    pub fn element(&mut self, element: &Element, subject: Subject) -> Predicate {
        let translator = Translator::new(self.evaluator);
        let labels = element.labels.as_ref().map(|test| translator.labels(test));
        let is_arc = matches!(subject, Subject::Arc | Subject::Trail);
        let guard = self.evaluator.context.guard(element.slot, is_arc);
        if element.conditions.is_empty() && guard.is_none() {
            return labels.unwrap_or_else(Predicate::any);
        }
        let (mut structured, mut closures) = (Vec::from_iter(labels), Vec::from_iter(guard));
        for term in element.conditions.iter().filter(|term| applies(self.evaluator, term)) {
            match translator.structured(term, subject) {
                Some(predicate) => structured.push(predicate),
                None => closures.push(self.closure(term, subject)),
            }
        }
        all(structured.into_iter().chain(closures))
    }

    pub fn check(
        &mut self,
        term: &Term,
        purpose: Purpose,
        signature: &Option<Arc<Signature>>,
    ) -> Arc<Check> {
        let accepts = match self.suspect {
            None => Accepts::Truth,
            Some(suspect) if suspect == self.checks.len() => Accepts::Failure,
            Some(_) => Accepts::Either,
        };
        let (term, evaluator) = (term.clone(), Arc::clone(self.evaluator));
        let check = Arc::new(Check {
            term,
            purpose,
            failure: OnceLock::new(),
            evaluator,
            accepts,
            signature: signature.clone(),
        });
        self.checks.push(Arc::clone(&check));
        check
    }

    fn closure(&mut self, term: &Term, subject: Subject) -> Predicate {
        let purpose = if matches!(subject, Subject::Trail | Subject::Stop) {
            Purpose::Trail
        } else {
            Purpose::Condition
        };
        let signature = sign(&self.evaluator.context, term, &term.slots());
        let check = self.check(term, purpose, &signature);
        let predicate = match subject {
            Subject::Node | Subject::Stop => Predicate::node(move |node| {
                check.test(node.object(), Bindings::One(&node.id().into()))
            }),
            _ => {
                Predicate::arc(move |arc| check.test(arc.object(), Bindings::One(&arc.id().into())))
            }
        };
        signature.into_iter().fold(predicate, Predicate::signed)
    }

    /// Adds a condition on several nodes. An equality is stated as such, so that the matcher can
    /// look one side up from the other.
    fn condition(
        &mut self,
        builder: &mut SchemaBuilder,
        nodes: &[SchemaNode],
        slots: Vec<Slot>,
        term: &Term,
    ) {
        let signature = sign(&self.evaluator.context, term, &slots);
        let sides = sides(term, &slots).map(|sides| {
            sides.map(|(at, side)| (nodes[at], self.check(side, Purpose::Side, &signature)))
        });
        let whole = self.check(term, Purpose::Condition, &signature);
        let failing = sides.iter().flatten().find(|(_, side)| side.accepts == Accepts::Failure);
        if let Some((node, side)) = failing.cloned() {
            builder.add_condition(&[node], move |object, images| {
                side.test(object, Bindings::One(&images[0].into()))
            });
        } else if let (Some([left, right]), None) = (sides, self.suspect) {
            builder.add_equality([left.0, right.0], [left.1, right.1].map(Check::reading));
        } else {
            let exclusion = exclusion(self.evaluator, term, &slots);
            builder.add_condition(nodes, move |object, images| {
                whole.test(object, Bindings::Nodes(&slots, images))
            });
            builder.explain_condition(exclusion.filter(|_| self.suspect.is_none()));
        }
        signature.into_iter().for_each(|signature| builder.sign_condition(signature));
    }
}

/// The sides of an equality that each read one of two `slots`, with the index of that slot.
fn sides<'a>(term: &'a Term, slots: &[Slot]) -> Option<[(usize, &'a Term); 2]> {
    let side = |side: &'a Term| Some((slots.iter().position(|&own| side.slots() == [own])?, side));
    match (&term.op, &term.operands[..]) {
        (Op::Operator(Operator::Binary(Binary::Compare(Comparison::Equal))), [left, right]) => {
            Some([side(left)?, side(right)?])
        }
        _ => None,
    }
}
