//! Finds the innermost parts of a requirement that failed for a match.

mod subquery;

use std::sync::Arc;

use itertools::Itertools;
use subgrep_objects::Value;

use super::{Reason, Verdict, draw};
use crate::Map;
use crate::error::{Result, Span};
use crate::eval::{Bindings, Context, Evaluator, members};
use crate::plan::{Op, Term};
use crate::syntax::tree::Operator;
use subquery::Probes;

/// The most reasons for one violation, and values for one reason.
const MOST: usize = 8;

pub struct Explainer<'a> {
    context: &'a Arc<Context>,
    evaluator: Evaluator,
    /// By subquery.
    probes: Map<usize, Probes>,
    reasons: Vec<Reason>,
}

impl<'a> Explainer<'a> {
    pub fn new(context: &'a Arc<Context>) -> Self {
        let evaluator = Evaluator::new(Arc::clone(context));
        Explainer { context, evaluator, probes: Map::default(), reasons: Vec::new() }
    }

    pub fn requirement(&mut self, term: &Term, row: &[Value]) -> Result<Vec<Reason>> {
        self.descend(term, true, row)?;
        let mut reasons = std::mem::take(&mut self.reasons);
        reasons.truncate(MOST);
        Ok(reasons)
    }

    fn verdict(&self, term: &Term, row: &[Value]) -> Result<Verdict> {
        match self.evaluator.on(&self.context.object, Bindings::Row(row)).truth(term) {
            Ok(Some(true)) => Ok(Verdict::True),
            Ok(Some(false)) => Ok(Verdict::False),
            Ok(None) => Ok(Verdict::Null),
            Err(error) if error.stop().is_some() => Err(error),
            Err(error) => Ok(Verdict::Error(error.to_string())),
        }
    }

    /// Adds the reasons why `term` is not `wanted`, and says whether there are any.
    fn descend(&mut self, term: &Term, wanted: bool, row: &[Value]) -> Result<bool> {
        let verdict = self.verdict(term, row)?;
        if verdict == if wanted { Verdict::True } else { Verdict::False } {
            return Ok(false);
        }
        match (&term.op, &term.operands[..]) {
            _ if self.reasons.len() >= MOST => {}
            (Op::Operator(operator @ (Operator::And | Operator::Or)), operands) => {
                // Where one operand is enough to fail, the later ones may only follow from it.
                let one_is_enough = (*operator == Operator::And) == wanted;
                for operand in operands {
                    let is_last =
                        one_is_enough || matches!(self.verdict(operand, row)?, Verdict::Error(_));
                    if self.descend(operand, wanted, row)? && is_last {
                        break;
                    }
                }
            }
            (Op::Operator(Operator::Not), [inner]) if is_connective(inner) => {
                self.descend(inner, !wanted, row)?;
            }
            (&Op::EveryArc(slot), [inner]) => {
                let mut shadowed = row.to_vec();
                for arc in members(&row[slot]) {
                    shadowed[slot] = arc.clone();
                    if self.descend(inner, wanted, &shadowed)? {
                        break;
                    }
                }
            }
            _ => self.leaf(term, verdict, row)?,
        }
        Ok(true)
    }

    fn leaf(&mut self, term: &Term, verdict: Verdict, row: &[Value]) -> Result<()> {
        let is_computed = !matches!(verdict, Verdict::Error(_));
        // `x IS NOT NULL` and `NOT EXISTS` read best whole.
        let test = if term.op == Op::Operator(Operator::Not) { &term.operands[0] } else { term };
        let whole = term.operands.iter().fold(term.span, |span, operand| match operand.op {
            Op::Slot(_) if operand.span.start < span.start => operand.span,
            _ => span,
        });
        let mut reason = self.reason(whole, verdict);
        if !matches!(test.op, Op::Property(_) | Op::Subquery(_)) {
            test.open_operands()
                .iter()
                .for_each(|operand| self.note(operand, true, row, &mut reason));
        }
        if let (Op::HasLabels(_), Some((text, Value::Node(node)))) =
            (&test.op, reason.values.first())
        {
            let labels = self.context.object.node(*node).labels().collect_vec();
            reason.values.push((format!("labels({text})"), labels.into()));
        }
        let shown = reason
            .values
            .iter()
            .map(|(text, value)| format!("{text} = {}", draw::value(value, &self.context.object)));
        reason.shown = shown.into_iter().join(", ");
        self.reasons.push(reason);

        let compared = if matches!(test.op, Op::Subquery(_)) {
            std::slice::from_ref(test)
        } else {
            test.open_operands()
        };
        let subquery = compared.iter().find_map(|term| match term.op {
            Op::Subquery(index) if is_computed => Some((index, term)),
            _ => None,
        });
        let Some((index, asked)) = subquery else { return Ok(()) };
        let answer = self.evaluator.value(asked, row)?;
        if answer != false.into() && answer != 0.into() {
            return self.add_matches(index, row);
        }
        let own = self.reasons.len() - 1;
        self.add_obstacle(index, row)?;
        let within = self.context.plan.tables.quote(asked.span);
        self.reasons[own + 1..].iter_mut().for_each(|inner| inner.within = Some(within.clone()));
        if std::ptr::eq(asked, term) && self.reasons.len() > own + 1 {
            self.reasons.remove(own);
        }
        Ok(())
    }

    fn reason(&self, span: Span, verdict: Verdict) -> Reason {
        let (values, matches, within, tried, shown) = Default::default();
        Reason {
            requirement: self.context.plan.tables.quote(span),
            span: span.range(),
            verdict,
            values,
            matches,
            within,
            tried,
            shown,
        }
    }

    /// Notes the value of an operand, and of what it reads from the match.
    fn note(&self, term: &Term, is_operand: bool, row: &[Value], reason: &mut Reason) {
        let is_read = match term.op {
            Op::Slot(_)
            | Op::Property(_)
            | Op::Subquery(_)
            | Op::Nested(_)
            | Op::Parameter(_)
            | Op::Structure(_) => true,
            Op::Call(function) => ["id", "value", "labels", "type"].contains(&function.name()),
            _ => false,
        };
        if reason.values.len() == MOST || (term.is_fixed() && !term.has_parameter()) {
            return;
        }
        let text = self.context.plan.tables.quote(term.span);
        let is_new = text != reason.requirement && reason.values.iter().all(|own| own.0 != text);
        if (is_operand || is_read)
            && is_new
            && let Ok(value) = self.evaluator.value(term, row)
        {
            reason.values.push((text, value));
        }
        if !is_read {
            term.open_operands().iter().for_each(|operand| self.note(operand, false, row, reason));
        }
    }
}

fn is_connective(term: &Term) -> bool {
    matches!(term.op, Op::Operator(Operator::And | Operator::Or | Operator::Not))
}
