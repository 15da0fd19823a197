//! A pattern in the words of its author, for the report on why it does not match.

use std::sync::Arc;

use itertools::Itertools;
use subgrep_objects::{Object, Value};
use subgrep_schemata::wording::{self, Conjunct, Found, Placement, Requirement, Wording, Words};

use super::compile::conjunct;
use super::predicate::{Subject, Translator};
use crate::error::Span;
use crate::eval::{Bindings, Context, Evaluator};
use crate::plan::{Element, Meta, Op, Pattern, Slot, Term};
use crate::syntax::tree::{Binary, Direction, Operator};

/// The wording of the plan's own pattern. Its conditions and then its filters are the conditions.
pub fn describe(context: &Arc<Context>) -> Wording {
    let blank = Pattern::default();
    let pattern = context.plan.pattern.as_ref().unwrap_or(&blank);
    let mut wording = describe_apart(context, pattern);
    let author = Author(Arc::new(Evaluator::new(Arc::clone(context))));
    wording
        .conditions
        .extend(pattern.filters.iter().map(|term| author.requirement(pattern, term, true)));
    wording
}

/// The wording of any pattern without its filters, which may read earlier clauses.
pub fn describe_apart(context: &Arc<Context>, pattern: &Pattern) -> Wording {
    let author = Author(Arc::new(Evaluator::new(Arc::clone(context))));
    let nodes = pattern.nodes.iter().map(|node| author.words(node, Subject::Node));
    let arcs = pattern.arcs.iter().map(|arc| {
        let subject = if arc.lengths.is_some() { Subject::Trail } else { Subject::Arc };
        let route = arc.route.as_ref().map(|own| {
            [
                own.prefix.map_or_else(String::new, |words| author.text(words) + " "),
                author.text(own.span),
            ]
        });
        Words {
            route,
            leftward: arc.direction == Direction::Left,
            ..author.words(&arc.element, subject)
        }
    });
    let conditions =
        pattern.conditions.iter().map(|(_, term)| author.requirement(pattern, term, false));
    Wording { nodes: nodes.collect(), arcs: arcs.collect(), conditions: conditions.collect() }
}

#[derive(Clone)]
struct Author(Arc<Evaluator>);

/// How a condition on one element was written.
#[derive(PartialEq, Eq, Hash)]
enum Style {
    /// `('Ada')`
    Literal,
    /// `({name: 'Ada'})`
    Entry,
    Where,
}

impl Style {
    /// Where the element is implied, the term that reads it spans its whole brackets.
    fn of(term: &Term) -> Self {
        let is_implied =
            |read: &Term| read.as_slot().is_some() && read.span.start < term.span.start;
        match term.operands.first() {
            Some(read) if is_implied(read) => Style::Literal,
            Some(read) if read.operands.first().is_some_and(is_implied) => Style::Entry,
            _ => Style::Where,
        }
    }
}

impl Author {
    /// What was written, on one line.
    fn text(&self, span: Span) -> String {
        self.0.context.plan.tables.quote(span)
    }

    fn words(&self, element: &Element, subject: Subject) -> Words {
        let labels = element.labels.as_ref().map(|test| Translator::new(&self.0).labels(test));
        let mut words = Words::new(element.name.as_deref(), &labels.unwrap_or_default());
        let operand = |term: &Term| match self.text(term.span) {
            text if element.conditions.len() > 1 && binds_loosely(term) => format!("({text})"),
            text => text,
        };
        let styled = element.conditions.iter().map(|term| (Style::of(term), operand(term)));
        let styled = styled.into_group_map();
        for (style, [open, between, close]) in [
            (Style::Literal, [" ", " ", ""]),
            (Style::Entry, [" {", ", ", "}"]),
            (Style::Where, [" WHERE ", " AND ", ""]),
        ] {
            if let Some(texts) = styled.get(&style) {
                words.details += &format!("{open}{}{close}", texts.join(between));
            }
        }
        words.conjuncts.extend(element.conditions.iter().map(|term| {
            let (author, own, written) = (self.clone(), term.clone(), self.text(term.span));
            Conjunct {
                predicate: conjunct(&self.0, term, subject),
                text: match Style::of(term) {
                    Style::Literal => format!("({written})"),
                    Style::Entry => format!("{{{written}}}"),
                    Style::Where => written,
                },
                found: Box::new(move |object, at| author.found(&own, object, Bindings::One(at))),
            }
        }));
        words
    }

    fn requirement(&self, pattern: &Pattern, term: &Term, is_filter: bool) -> Requirement {
        let reads = pattern.elements(term.slots());
        let slots: Vec<_> =
            reads.nodes.iter().map(|&node| (node, pattern.nodes[node].slot)).collect();
        let [(reader, read, read_slots), (tester, tested, tested_slots)] =
            [(); 2].map(|()| (self.clone(), term.clone(), slots.clone()));
        let test = move |object: &Object, placement: &Placement| {
            let row = tester.row(placement, &tested_slots, is_filter);
            tester.0.on(object, Bindings::Row(&row)).holds(&tested).unwrap_or(false)
        };
        Requirement {
            nodes: reads.nodes,
            arcs: reads.arcs,
            text: match term.op {
                Op::Meta(Meta::Valid | Meta::MayBeValid) => {
                    format!("{} is a valid path", self.text(term.span))
                }
                _ => self.text(term.span),
            },
            found: Box::new(move |object, placement| {
                reader.found(
                    &read,
                    object,
                    Bindings::Row(&reader.row(placement, &read_slots, is_filter)),
                )
            }),
            filter: if is_filter { Some(Box::new(test)) } else { None },
        }
    }

    /// The row with these nodes in their slots. Only a filter, and so the first pattern, reads arcs.
    fn row(&self, placement: &Placement, nodes: &[(usize, Slot)], is_filter: bool) -> Vec<Value> {
        let plan = &self.0.context.plan;
        let mut row = vec![Value::Null; plan.tables.width];
        for &(node, slot) in nodes {
            row[slot] = placement.nodes[node].into();
        }
        let Some(pattern) = plan.pattern.as_ref().filter(|_| is_filter) else { return row };
        for (arc, trail) in pattern.arcs.iter().zip(&placement.trails) {
            row[arc.element.slot] = trail.as_deref().map(|trail| arc.value(trail)).into();
        }
        row
    }

    /// The values that decide `term`, which does not hold.
    fn found(&self, term: &Term, object: &Object, bindings: Bindings<'_>) -> Found {
        let mut found = Vec::new();
        self.collect(term, term, object, bindings, &mut found);
        if let Err(error) = self.0.on(object, bindings).holds(term) {
            found.push(("the error".into(), error.to_string().into()));
        }
        found.into_iter().unique_by(|(words, _)| words.clone()).collect()
    }

    /// Descends through the tests in `term` to the values that they compare.
    fn collect(
        &self,
        term: &Term,
        whole: &Term,
        object: &Object,
        bindings: Bindings<'_>,
        found: &mut Found,
    ) {
        let frame = self.0.on(object, bindings);
        match &term.op {
            _ if is_literal(term) => return,
            Op::Meta(Meta::Valid | Meta::MayBeValid) => {
                let names = self.0.context.plan.tables.lens.properties.restrictors().join(" or ");
                return found.push((format!("the collapsed {names}"), Value::Null));
            }
            Op::HasLabels(_) => {
                let subject = frame.value(&term.operands[0]).unwrap_or(Value::Null);
                let of = self.text(term.operands[0].span);
                let labels = wording::labels(object, &subject).into_iter();
                return found.extend(labels.map(|(words, own)| (format!("{words} of {of}"), own)));
            }
            Op::EveryArc(slot) => {
                let trail = frame.value(&Term::slot(*slot, term.span)).unwrap_or(Value::Null);
                let arcs = trail.as_list().unwrap_or_default().iter();
                let mut each = arcs.map(|arc| Bindings::Shadow(*slot, arc, &bindings));
                let inner = &term.operands[0];
                let fails = |own: &_| !self.0.on(object, *own).holds(inner).unwrap_or(false);
                if let Some(bindings) = each.find(fails) {
                    self.collect(inner, inner, object, bindings, found);
                }
                return;
            }
            Op::Subquery(_) | Op::Nested(_) if std::ptr::eq(term, whole) => return,
            Op::Sweep(..) | Op::Let(_) if std::ptr::eq(term, whole) => {}
            op if is_test(op) => {}
            _ => {
                if let Ok(value) = frame.value(term) {
                    return found.push(self.reading(term, whole, value, object));
                }
            }
        }
        term.open_operands()
            .iter()
            .for_each(|own| self.collect(own, whole, object, bindings, found));
    }

    /// A node that is compared with a scalar stands for its value.
    fn reading(&self, term: &Term, whole: &Term, value: Value, object: &Object) -> (String, Value) {
        let value = match value {
            Value::Node(node) => object.node(node).own_value().unwrap_or(value),
            _ => value,
        };
        let is_implied = term.span.start < whole.span.start;
        (if is_implied { "the value".into() } else { self.text(term.span) }, value)
    }
}

/// Whether `term` needs parentheses beside an `AND`, and has none.
fn binds_loosely(term: &Term) -> bool {
    matches!(term.op, Op::Operator(Operator::Or | Operator::Xor))
        && term.operands[0].span.start == term.span.start
}

fn is_test(op: &Op) -> bool {
    use Binary::{Compare, Contains, EndsWith, In, StartsWith};
    use Operator::{And, IsNull, Not, Or, Xor};
    matches!(
        op,
        Op::Matches(_)
            | Op::Operator(And | Or | Xor | Not | IsNull)
            | Op::Operator(Operator::Binary(Compare(_) | In | StartsWith | EndsWith | Contains))
    )
}

/// Whether the text of `term` shows its value already.
fn is_literal(term: &Term) -> bool {
    match term.op {
        Op::Constant(_) => true,
        Op::Parameter(_) | Op::Now => false,
        _ => term.is_fixed() && term.operands.iter().all(is_literal),
    }
}
