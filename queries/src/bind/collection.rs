//! Maps, `CASE`, chains of comparisons, and the expressions that name the members of a list.

use subgrep_objects::Comparison;

use super::pattern::{equality, taken};
use super::{Binder, Kind, Variable};
use crate::error::{Result, Span};
use crate::plan::{Op, Role, Slot, Term};
use crate::syntax::tree::{Binary, Case, Entry, Expr, Loop, Operator, Word};

impl Binder<'_> {
    pub(super) fn map(
        &mut self,
        subject: Option<&Word>,
        entries: &[Entry],
        span: Span,
    ) -> Result<Term> {
        let subject = subject.map(|name| self.named(&name.text, name.span)).transpose()?;
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for entry in entries {
            let (name, value) = match entry {
                Entry::Pair(name, expr) => (Some(name), Some(self.term(expr)?)),
                Entry::Variable(name) => (Some(name), Some(self.named(&name.text, name.span)?)),
                Entry::Properties => (None, subject.clone()),
                Entry::Property(name) => {
                    let read = Op::Property(self.mention(name, Role::Property));
                    (
                        Some(name),
                        Some(Term::new(read, subject.iter().cloned().collect(), name.span)),
                    )
                }
            };
            if let Entry::Pair(name, _) | Entry::Variable(name) = entry {
                self.tables.keys.insert(name.text.clone());
            }
            names.push(name.map(|name| name.text.clone()));
            values.extend(value);
        }
        let map = self.compose(Op::Map(names.into()), values, span);
        let Some(subject) = subject else { return Ok(map) };
        let is_null = Term::new(Op::Operator(Operator::IsNull), vec![subject], span);
        let is_there = Term::new(Op::Operator(Operator::Not), vec![is_null], span);
        Ok(Term::new(Op::Case, vec![is_there, map], span))
    }

    pub(super) fn case(&mut self, case: &Case, span: Span) -> Result<Term> {
        let (mut operands, mut shared) = (Vec::new(), Vec::new());
        let subject = case.subject.as_ref().map(|expr| self.term(expr)).transpose()?;
        let subject = subject.map(|term| self.share(term, &mut shared));
        for (tests, result) in &case.branches {
            let tests = tests.iter().map(|test| match &subject {
                Some(subject) => Ok(equality([subject.clone(), self.term(test)?], test.span)),
                None => self.test(test),
            });
            let tests = tests.collect::<Result<_>>()?;
            operands.push(self.compose(Op::Operator(Operator::Or), tests, span));
            operands.push(self.term(result)?);
        }
        operands.extend(case.otherwise.as_ref().map(|expr| self.term(expr)).transpose()?);
        Ok(within(shared, self.compose(Op::Case, operands, span)))
    }

    /// `a < b < c` is `a < b AND b < c`.
    pub(super) fn chain(
        &mut self,
        signs: &[Comparison],
        exprs: &[Expr],
        span: Span,
    ) -> Result<Term> {
        let (mut shared, mut tests) = (Vec::new(), Vec::new());
        let mut left = self.term(&exprs[0])?;
        for (at, &sign) in signs.iter().enumerate() {
            let mut right = self.term(&exprs[at + 1])?;
            if at + 1 < signs.len() {
                right = self.share(right, &mut shared);
            }
            let (sides, span) = (vec![left, right.clone()], exprs[at].span.to(right.span));
            tests.push(self.operation(Operator::Binary(Binary::Compare(sign)), sides, span));
            left = right;
        }
        Ok(within(shared, self.compose(Op::Operator(Operator::And), tests, span)))
    }

    /// A term that can stand in several places for one value of `term`.
    fn share(&mut self, term: Term, shared: &mut Vec<(Slot, Term)>) -> Term {
        if term.is_small() && !term.is_volatile() && !term.searches() {
            return term;
        }
        let read = Term::slot(self.new_slot(), term.span);
        shared.extend(read.as_slot().map(|slot| (slot, term)));
        read
    }

    pub(super) fn sweep(&mut self, source: &Loop, span: Span) -> Result<Term> {
        let mut operands = vec![self.term(&source.list)?];
        operands.extend(source.total.as_ref().map(|total| self.term(&total.expr)).transpose()?);
        let (slot, mut scope) = (self.new_slot(), self.scope.clone());
        self.given.extend(self.is_given(&operands[0]).then_some(slot));
        scope.insert(source.member.text.clone(), Variable { slot, kind: Kind::Value });
        if let Some(total) = &source.total {
            if total.name.text == source.member.text {
                return Err(taken(&source.member, "the result so far"));
            }
            scope.insert(
                total.name.text.clone(),
                Variable { slot: self.new_slot(), kind: Kind::Value },
            );
        }
        let inner = |binder: &mut Self| -> Result<()> {
            operands.push(match &source.condition {
                Some(condition) => binder.test(condition)?,
                None => Term::constant(true.into(), span),
            });
            operands.extend(source.result.as_ref().map(|expr| binder.term(expr)).transpose()?);
            Ok(())
        };
        self.with_scope(scope, |binder| binder.per_row(inner))?;
        let mut term = Term::new(Op::Sweep(source.sweep, slot), operands, span);
        if term.slots().is_empty() && !term.searches() && !term.is_volatile() {
            term.memo = Some(self.new_memo());
        }
        Ok(term)
    }
}

/// `term`, computed with each of `shared` in its slot.
fn within(shared: Vec<(Slot, Term)>, term: Term) -> Term {
    if shared.is_empty() {
        return term;
    }
    let (span, (slots, mut operands)): (_, (Vec<_>, Vec<_>)) =
        (term.span, shared.into_iter().unzip());
    operands.push(term);
    Term::new(Op::Let(slots.into()), operands, span)
}
