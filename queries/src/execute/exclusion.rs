//! The conditions on two nodes that the matcher can also count by subtraction.

use subgrep_objects::Comparison;
use subgrep_schemata::{Exclusion, Mode};

use super::predicate::Translator;
use crate::eval::Evaluator;
use crate::plan::{Op, Slot, Term};
use crate::syntax::tree::{Binary, Direction, Operator, Question};

/// What `term` rules out between the nodes in `slots`, if that is all it says.
pub fn exclusion(evaluator: &Evaluator, term: &Term, slots: &[Slot]) -> Option<Exclusion> {
    let compares = |term: &Term, comparison| {
        term.op == Op::Operator(Operator::Binary(Binary::Compare(comparison)))
            && term.operands.iter().all(|own| own.as_slot().is_some())
    };
    match (&term.op, &term.operands[..], slots) {
        (.., [_, _]) if compares(term, Comparison::NotEqual) => Some(Exclusion::Same),
        (Op::Operator(Operator::Not), [inner], &[first, _]) => match inner.op {
            Op::Subquery(index) => absent_arc(evaluator, index, &inner.operands, first),
            _ => compares(inner, Comparison::Equal).then_some(Exclusion::Same),
        },
        _ => None,
    }
}

fn absent_arc(
    evaluator: &Evaluator,
    index: usize,
    operands: &[Term],
    first: Slot,
) -> Option<Exclusion> {
    let context = &evaluator.context;
    let subquery = &context.plan.tables.subqueries[index];
    let (pattern, arc) = (&subquery.pattern, subquery.pattern.sole_arc()?);
    let [left, _] = arc.ends.map(|end| pattern.nodes[end].slot);
    let is_bare = subquery.question == Question::Exists
        && !context.is_guarded()
        && subquery.imports.len() == 2
        && operands.iter().map(Term::as_slot).eq(subquery.imports.iter().copied().map(Some))
        && pattern.nodes.iter().all(|node| node.labels.is_none());
    let labels = arc.element.labels.as_ref().map(|test| Translator::new(evaluator).labels(test));
    is_bare.then(|| Exclusion::Arc {
        predicate: labels.unwrap_or_default(),
        turned: (left == first) == (arc.direction == Direction::Left),
        either: arc.direction == Direction::Either,
        takes_loops: pattern.mode.unwrap_or(context.settings.mode) != Mode::DifferentNodes,
    })
}
