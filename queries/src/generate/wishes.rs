//! The conditions of a pattern as wishes, so that a match can be planted although the schema holds
//! them as closures.

use std::sync::Arc;

use subgrep_objects::{Comparison, Object, Value};
use subgrep_schemata::generate::wish::{Fact, Field, Place, Test, Trail, Variable, Wish, Wishes};

use super::clues;
use crate::Map;
use crate::eval::{Bindings, Context, Evaluator};
use crate::plan::{self, LabelTest, Op, Pattern, Slot, Term};
use crate::syntax::tree::{Binary, Direction, Operator, Question};

/// The most matches that are planted for one `COUNT`, and the most terms that are translated.
const MAX_COUNT: usize = 100;
const MAX_TERMS: usize = 200_000;

/// Functions that look at an element itself, where others take a node for its value.
const ON_ELEMENTS: [&str; 9] =
    ["labels", "properties", "keys", "file", "line", "column", "startNode", "endNode", "id"];

/// The wishes of the pattern of a schema that serves any object.
pub fn wishes(context: &Arc<Context>) -> Wishes {
    let Some(pattern) = &context.plan.pattern else { return Wishes::default() };
    let evaluator = Arc::new(Evaluator::new(Arc::clone(context)));
    let nodes = pattern.nodes.iter().enumerate().map(|(at, node)| (node.slot, Variable::Node(at)));
    let unused = pattern.nodes.len().max(pattern.arcs.len());
    let mut wisher = Wisher { context, evaluator, scope: nodes.collect(), unused, terms: 0 };
    Wishes {
        nodes: pattern.nodes.iter().map(|node| wisher.all(&node.conditions)).collect(),
        arcs: pattern.arcs.iter().enumerate().map(|(at, arc)| wisher.each(arc, at)).collect(),
        joint: pattern.conditions.iter().map(|(_, term)| wisher.wish(term, true)).collect(),
    }
}

struct Wisher<'a> {
    context: &'a Context,
    evaluator: Arc<Evaluator>,
    scope: Map<Slot, Variable>,
    /// The first index that no variable has.
    unused: usize,
    terms: usize,
}

impl Wisher<'_> {
    fn all(&mut self, terms: &[Term]) -> Wish {
        Wish::All(terms.iter().map(|term| self.wish(term, true)).collect())
    }

    fn each(&mut self, arc: &plan::Arc, index: usize) -> Wish {
        self.scope.insert(arc.element.slot, Variable::Arc(index));
        let wish = self.element(&arc.element);
        self.scope.swap_remove(&arc.element.slot);
        wish
    }

    fn element(&mut self, element: &plan::Element) -> Wish {
        let of = self.scope[&element.slot];
        let labels = element.labels.as_ref().map(|test| self.labels(test, of, true));
        Wish::All(labels.into_iter().chain([self.all(&element.conditions)]).collect())
    }

    fn labels(&self, test: &LabelTest, of: Variable, wanted: bool) -> Wish {
        let each = |all: &[LabelTest]| all.iter().map(|own| self.labels(own, of, wanted)).collect();
        match test {
            LabelTest::Name(name) => Wish::label(of, Some(self.name(*name)), wanted),
            LabelTest::Any => Wish::label(of, None, wanted),
            LabelTest::Not(inner) => self.labels(inner, of, !wanted),
            LabelTest::All(all) => Wish::join(wanted, each(all)),
            LabelTest::Either(all) => Wish::join(!wanted, each(all)),
        }
    }

    fn name(&self, index: usize) -> &str {
        &self.context.plan.tables.names[index]
    }

    fn variable(&self, term: &Term) -> Option<Variable> {
        self.scope.get(&term.as_slot()?).copied()
    }

    fn fixed(&self, term: &Term) -> Option<Value> {
        term.is_fixed().then(|| self.evaluator.value(term, &[]).ok())?
    }

    /// That `term` is true, or else false, and so in neither case null.
    fn wish(&mut self, term: &Term, wanted: bool) -> Wish {
        self.terms += 1;
        let understood = (self.terms < MAX_TERMS).then(|| self.by_form(term, wanted)).flatten();
        understood.or_else(|| self.test(term, wanted)).unwrap_or(Wish::NOTHING)
    }

    fn by_form(&mut self, term: &Term, wanted: bool) -> Option<Wish> {
        Some(match (&term.op, &term.operands[..]) {
            (Op::Operator(operator @ (Operator::And | Operator::Or)), operands) => {
                let each = operands.iter().map(|operand| self.wish(operand, wanted)).collect();
                Wish::join((*operator == Operator::And) == wanted, each)
            }
            (Op::Operator(Operator::Not), [inner]) => self.wish(inner, !wanted),
            (Op::Operator(Operator::Xor), [a, b]) => {
                let mut both = |x| Wish::All(vec![self.wish(a, x), self.wish(b, x != wanted)]);
                Wish::Any(vec![both(true), both(false)])
            }
            (Op::HasLabels(test), [element]) => self.labels(test, self.variable(element)?, wanted),
            (Op::Subquery(index), _) if wanted => self.matches(*index, 1),
            (Op::Operator(Operator::Binary(Binary::In)), [label, list])
                if calls(list, "labels") =>
            {
                let label = self.fixed(label)?;
                Wish::label(self.variable(&list.operands[0])?, Some(label.as_str()?), wanted)
            }
            (Op::Operator(Operator::Binary(Binary::Compare(op))), [a, b]) => {
                match (self.variable(a), self.variable(b), op) {
                    (
                        Some(a @ Variable::Node(_)),
                        Some(b @ Variable::Node(_)),
                        Comparison::Equal | Comparison::NotEqual,
                    ) => Wish::Same([a, b], (*op == Comparison::Equal) == wanted),
                    _ => {
                        return self
                            .count(a, *op, b, wanted)
                            .or_else(|| self.count(b, op.flipped(), a, wanted));
                    }
                }
            }
            _ => return None,
        })
    }

    /// `COUNT { … } op bound`. The rest of the schema may supply some of the matches.
    fn count(&mut self, count: &Term, op: Comparison, bound: &Term, wanted: bool) -> Option<Wish> {
        let Op::Subquery(index) = count.op else { return None };
        let (bound, empty) = (self.fixed(bound)?, &self.context.object);
        let fits = |&count: &usize| Value::from(count).test(op, &bound, empty) == Some(wanted);
        let is_count = self.context.plan.tables.subqueries[index].question == Question::Count;
        let least = (0..=MAX_COUNT).find(fits).filter(|_| is_count)?;
        let counts = (least.saturating_sub(2)..=least).rev();
        Some(Wish::Any(counts.map(|count| self.matches(index, count)).collect()))
    }

    /// That a subquery has this many matches, each with nodes of its own.
    fn matches(&mut self, index: usize, count: usize) -> Wish {
        let pattern = &self.context.plan.tables.subqueries[index].pattern;
        Wish::All((0..count).map(|_| self.pattern(pattern)).collect())
    }

    fn fresh(&mut self) -> usize {
        self.unused += 1;
        self.unused - 1
    }

    fn pattern(&mut self, pattern: &Pattern) -> Wish {
        let (outer, mut all) = (self.scope.len(), Vec::new());
        for node in &pattern.nodes {
            let fresh = Variable::Node(self.fresh());
            let own = *self.scope.entry(node.slot).or_insert(fresh);
            // A node exists once it is spoken of.
            all.push(Wish::Same([own; 2], true));
        }
        all.extend(pattern.nodes.iter().map(|node| self.element(node)));
        for written in pattern.arcs.iter().filter(|arc| arc.route.is_none()) {
            let mut ends = written.ends.map(|end| self.scope[&pattern.nodes[end].slot]);
            if written.direction == Direction::Left {
                ends.reverse();
            }
            let lengths =
                written.lengths.map_or(1..=1, |own| own.min..=own.max.unwrap_or(u32::MAX));
            let (arc, either) = (self.fresh(), written.direction == Direction::Either);
            let each = self.each(written, arc);
            all.push(Wish::Trail(Arc::new(Trail {
                arc,
                ends,
                either,
                lengths: lengths.into(),
                each,
            })));
        }
        let conditions = pattern.conditions.iter().map(|(_, term)| term).chain(&pattern.filters);
        all.extend(conditions.map(|term| self.wish(term, true)));
        self.scope.truncate(outer);
        Wish::All(all)
    }

    /// A term as a test on the values that it reads, unless it needs more of the object.
    fn test(&self, term: &Term, wanted: bool) -> Option<Wish> {
        let mut places = Vec::new();
        let (over_places, evaluator) =
            (self.over_places(term, &mut places)?, self.evaluator.clone());
        let fact = self
            .fact(&over_places, wanted)
            .filter(|_| places.len() == 1 && places[0].path.is_empty());
        let clues = clues::gather(&over_places, &|term| self.fixed(term));
        let holds = move |values: &[Value], empty: &Object| {
            let truth = evaluator.on(empty, Bindings::Row(values)).value(&over_places);
            truth.is_ok_and(|truth| truth.as_bool() == Some(wanted))
        };
        Some(match places[..] {
            [] => Wish::decided(holds(&[], &self.context.object)),
            _ => Wish::Test(Arc::new(Test { places, holds: Box::new(holds), clues, fact })),
        })
    }

    /// The term with a slot for each place that it reads.
    fn over_places(&self, term: &Term, places: &mut Vec<Place>) -> Option<Term> {
        if let Some(place) = self.place(term) {
            let known = places.iter().position(|own| *own == place).unwrap_or(places.len());
            places.extend((known == places.len()).then_some(place));
            return Some(Term::slot(known, term.span));
        }
        let takes_elements = match term.op {
            Op::Slot(_)
            | Op::Subquery(_)
            | Op::EveryArc(_)
            | Op::HasLabels(_)
            | Op::Structure(_) => return None,
            Op::Nested(_) | Op::Let(_) | Op::Sweep(..) => return None,
            Op::Map(_) => true,
            Op::Call(function) => ON_ELEMENTS.contains(&function.name()),
            Op::Operator(Operator::IsNull | Operator::List | Operator::Binary(Binary::Index)) => {
                true
            }
            _ => false,
        };
        let elements = term.operands.iter().filter(|operand| operand.as_slot().is_some()).count();
        if elements > usize::from(!takes_elements) {
            return None;
        }
        let operands = term.operands.iter().map(|operand| self.over_places(operand, places));
        Some(Term { operands: operands.collect::<Option<_>>()?, op: term.op.clone(), ..*term })
    }

    fn place(&self, term: &Term) -> Option<Place> {
        let subject = term.operands.first().unwrap_or(term);
        let at = |of, field| Some(Place { of, path: Vec::new(), field });
        match (&term.op, self.variable(subject)) {
            (Op::Property(name), Some(of)) => at(of, Field::Property(self.name(*name).into())),
            (Op::Property(name), None) => match self.place(subject)? {
                Place { of: of @ Variable::Node(_), mut path, field: Field::Property(member) } => {
                    path.push(member);
                    Some(Place { of, path, field: Field::Property(self.name(*name).into()) })
                }
                _ => None,
            },
            (Op::Operator(Operator::Binary(Binary::Index)), Some(of)) => {
                at(of, Field::Property(self.fixed(&term.operands[1])?.as_str()?.into()))
            }
            (_, Some(of)) if calls(term, "id") => at(of, Field::Key),
            (_, Some(of @ Variable::Arc(_))) if calls(term, "type") => at(of, Field::Label),
            (_, Some(of @ Variable::Node(_)))
                if calls(term, "value") || term.as_slot().is_some() =>
            {
                at(of, Field::Value)
            }
            _ => None,
        }
    }

    fn fact(&self, term: &Term, wanted: bool) -> Option<Fact> {
        let is_place = |term: &Term| term.as_slot().is_some();
        match (&term.op, &term.operands[..]) {
            (Op::Operator(Operator::IsNull), [read]) if is_place(read) => Some(Fact::Null(wanted)),
            (Op::Operator(Operator::Binary(Binary::Compare(op))), [a, b]) => {
                let (op, constant) = match (is_place(a), is_place(b)) {
                    (true, _) => (*op, b),
                    (_, true) => (op.flipped(), a),
                    _ => return None,
                };
                // Beside a list, a node does not stand for its value.
                let constant = self.fixed(constant).filter(|value| value.as_list().is_none())?;
                Some(Fact::Compares(op, constant, wanted))
            }
            _ => None,
        }
    }
}

pub(super) fn calls(term: &Term, name: &str) -> bool {
    matches!(term.op, Op::Call(function) if function.name() == name)
}
