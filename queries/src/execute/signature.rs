//! What a condition computes, as a text that does not depend on the statement it stands in.

use std::convert::Infallible;
use std::fmt::{Debug, Write};
use std::sync::Arc;

use subgrep_objects::Value;
use subgrep_schemata::Signature;

use crate::eval::Context;
use crate::plan::{Course, Element, LabelTest, Op, Pattern, Route, Slot, Term};
use crate::syntax::tree::Sweep;

/// The signature of a condition that is given the elements in `slots`, in that order. There is
/// none in a run that compares no schemata, nor for a condition that draws random numbers or holds
/// a whole query.
pub fn sign(context: &Context, term: &Term, slots: &[Slot]) -> Option<Arc<Signature>> {
    (context.is_portable() || context.settings.collection.is_some()).then(|| {
        let mut writer =
            Writer { context, slots: slots.to_vec(), text: String::new(), is_opaque: false };
        writer.term(term);
        (!writer.is_opaque)
            .then(|| Arc::new(Signature { text: writer.text, ..Signature::default() }))
    })?
}

struct Writer<'a> {
    context: &'a Context,
    /// A slot is written as its place in this list.
    slots: Vec<Slot>,
    text: String,
    is_opaque: bool,
}

impl Writer<'_> {
    fn word(&mut self, word: impl Debug) {
        _ = write!(self.text, "{word:?} ");
    }

    fn list<T>(&mut self, items: impl IntoIterator<Item = T>, mut write: impl FnMut(&mut Self, T)) {
        self.text.push('(');
        items.into_iter().for_each(|item| write(self, item));
        self.text.push(')');
    }

    fn slot(&mut self, slot: Slot) {
        let number = self.slots.iter().position(|&own| own == slot).unwrap_or_else(|| {
            self.slots.push(slot);
            self.slots.len() - 1
        });
        self.word(format_args!("#{number}"));
    }

    fn term(&mut self, term: &Term) {
        let tables = &self.context.plan.tables;
        match &term.op {
            Op::Constant(constant) => self.value(&constant.0),
            Op::Parameter(index) => self.value(&self.context.parameters[*index]),
            Op::Slot(slot) => self.slot(*slot),
            Op::Property(name) => self.word(("property", &tables.names[*name])),
            Op::HasLabels(test) => self.labels(test),
            Op::Operator(operator) => self.word(operator),
            Op::Structure(operation) => self.word(operation),
            Op::Matches(_) => self.word("matches"),
            Op::Call(function) if function.is_volatile() => self.is_opaque = true,
            Op::Nested(_) | Op::Meta(_) | Op::Misfit(_) | Op::Why { .. } => self.is_opaque = true,
            Op::Now => self.value(&self.context.now),
            Op::Case => self.word("case"),
            Op::Map(names) => self.word(("map", names)),
            Op::Let(slots) => {
                self.word("let");
                self.list(slots.iter().copied(), Self::slot);
            }
            Op::Sweep(sweep, slot) => {
                self.word(sweep);
                self.slot(*slot);
                if *sweep == Sweep::Reduce {
                    self.slot(slot + 1);
                }
            }
            Op::Call(function) => self.word(("call", function.name())),
            Op::Subquery(index) => {
                let subquery = &tables.subqueries[*index];
                self.word(subquery.question);
                self.list(&subquery.imports, |writer, &slot| writer.slot(slot));
                self.pattern(&subquery.pattern);
            }
            Op::Fails => self.word("fails"),
            Op::EveryArc(slot) => {
                self.word("every");
                self.slot(*slot);
            }
        }
        self.list(&term.operands, Self::term);
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::List(list) => {
                self.word(("list", list.is_several()));
                self.list(list.iter(), Self::value);
            }
            Value::Map(map) => self.list(map.iter(), |writer, (name, member)| {
                writer.word(name);
                writer.value(member);
            }),
            scalar => self.word((std::mem::discriminant(scalar), scalar)),
        }
    }

    fn labels(&mut self, test: &LabelTest) {
        self.word(std::mem::discriminant(test));
        match test {
            LabelTest::Name(name) => self.word(&self.context.plan.tables.names[*name]),
            LabelTest::Any => {}
            LabelTest::Not(test) => self.labels(test),
            LabelTest::All(tests) | LabelTest::Either(tests) => self.list(tests, Self::labels),
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        let Pattern { mode, nodes, arcs, conditions, filters, symmetries: _ } = pattern;
        self.word(mode.unwrap_or(self.context.settings.mode));
        self.list(nodes, Self::element);
        self.list(arcs, |writer, arc| {
            writer.word((arc.ends, arc.direction, arc.lengths));
            writer.element(&arc.element);
            writer.list(&arc.route, |writer, route| writer.route(route));
        });
        self.list(conditions.iter().map(|(_, term)| term).chain(filters), Self::term);
    }

    fn route(&mut self, route: &Route) {
        self.list(route.cuts, Self::slot);
        match &route.course {
            Course::Paths { segments, mode, selector } => {
                self.word((mode, selector));
                self.list(segments, |writer, segment| {
                    writer.word(segment.times);
                    writer.pattern(&segment.body);
                });
            }
            Course::Ends(steps) => {
                let Ok(shape) = steps.try_map(&mut |element, _| {
                    self.element(element);
                    Ok::<_, Infallible>(())
                });
                self.word(shape);
            }
        }
    }

    fn element(&mut self, element: &Element) {
        self.slot(element.slot);
        self.list(&element.labels, Self::labels);
        self.list(&element.conditions, Self::term);
    }
}
