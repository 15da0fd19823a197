//! Expressions to terms.

use subgrep_objects::Value;

use super::{Binder, Kind, Variable};
use crate::error::{Error, Result, Span};
use crate::eval::{Fold, Function, Regexes};
use crate::plan::{Aggregate, Compared, Constant, LabelTest, Op, Role, Term};
use crate::syntax::tree::{Binary, Expr, ExprKind, Labels, Operator, Word};

impl Binder<'_> {
    pub(super) fn term(&mut self, expr: &Expr) -> Result<Term> {
        let span = expr.span;
        self.nested(span, |binder| {
            let (op, operands) = match &expr.kind {
                ExprKind::Constant(value) => return Ok(Term::constant(value.clone(), span)),
                ExprKind::Variable(name) => {
                    return Ok(binder.read(binder.variable(name, span)?.slot, span));
                }
                ExprKind::Parameter(name) => {
                    let entry = binder.tables.parameters.entry(name.clone());
                    let index = entry.index();
                    entry.or_insert(span);
                    (Op::Parameter(index), Vec::new())
                }
                ExprKind::CountRows => return binder.aggregate(Fold::Count, false, None, span),
                ExprKind::Subquery(question, pattern) => {
                    return binder.subquery(*question, pattern, span);
                }
                ExprKind::Call { name, distinct, arguments } => {
                    return binder.call(name, *distinct, arguments, span);
                }
                ExprKind::Property(subject, name) => {
                    let subject = binder.term(subject)?;
                    (Op::Property(binder.mention(name, Role::Property)), vec![subject])
                }
                ExprKind::HasLabels(subject, labels) => {
                    let subject = binder.term(subject)?;
                    (Op::HasLabels(binder.label_test(labels, Role::Label)?), vec![subject])
                }
                ExprKind::Operation(Operator::Matches, operands) => {
                    let operands = binder.terms(operands)?;
                    (Op::Matches(regexes_for(&operands[1])?), operands)
                }
                ExprKind::Operation(operator, operands) => {
                    let operands = binder.terms(operands)?;
                    if let Operator::Binary(Binary::Compare(_) | Binary::In) = operator {
                        binder.note_comparison(&operands[0], &operands[1], span);
                        binder.note_comparison(&operands[1], &operands[0], span);
                    }
                    (Op::Operator(*operator), operands)
                }
            };
            Ok(binder.compose(op, operands, span))
        })
    }

    pub(super) fn terms(&mut self, exprs: &[Expr]) -> Result<Vec<Term>> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    pub(super) fn compose(&mut self, op: Op, operands: Vec<Term>, span: Span) -> Term {
        let mut term = Term::new(op, operands, span);
        if term.operands.iter().all(Term::is_fixed) {
            term.memo = Some(self.tables.memos);
            self.tables.memos += 1;
        }
        term
    }

    /// Remembers that a property is compared with a fixed term, for a warning if their types differ.
    pub(super) fn note_comparison(&mut self, read: &Term, fixed: &Term, span: Span) {
        let (&Op::Property(name), true) = (&read.op, fixed.is_fixed()) else { return };
        let is_element = |variable: &Variable| {
            variable.kind != Kind::Value && read.operands[0].as_slot() == Some(variable.slot)
        };
        let parts = ["year", "month", "day", "hour", "minute", "second"];
        let may_be_of_date =
            parts.contains(&&*self.tables.names[name]) && !self.scope.values().any(is_element);
        if !may_be_of_date {
            self.tables.comparisons.push(Compared { name, fixed: fixed.clone(), span });
        }
    }

    fn call(
        &mut self,
        name: &Word,
        distinct: bool,
        arguments: &[Expr],
        span: Span,
    ) -> Result<Term> {
        if let Some(fold) = Fold::named(&name.text) {
            let [argument] = arguments else {
                return Err(Error::invalid(span, format!("`{}` takes 1 argument", name.text)));
            };
            return self.aggregate(fold, distinct, Some(argument), span);
        }
        let function = Function::named(&name.text).ok_or_else(|| {
            Error::unknown("function", &name.text, Function::names().chain(Fold::names()))
                .at(name.span)
        })?;
        if distinct {
            return Err(Error::invalid(span, "only an aggregate takes DISTINCT"));
        }
        function.check_arity(arguments.len()).map_err(|cause| Error::invalid(span, cause))?;
        let operands = self.terms(arguments)?;
        Ok(self.compose(Op::Call(function), operands, span))
    }

    fn aggregate(
        &mut self,
        fold: Fold,
        distinct: bool,
        argument: Option<&Expr>,
        span: Span,
    ) -> Result<Term> {
        let argument = self.per_row(|binder| argument.map(|expr| binder.term(expr)).transpose())?;
        let slot = self.new_slot();
        let aggregates = self.aggregates.as_mut().ok_or_else(|| {
            Error::invalid(span, "an aggregate cannot stand here")
                .with_remedy("name it in a WITH clause, as in `WITH a, count(*) AS n WHERE n > 1`")
        })?;
        let same = |old: &&Aggregate| {
            old.fold == fold && old.distinct == distinct && old.argument == argument
        };
        if let Some(old) = aggregates.iter().find(same) {
            return Ok(Term::slot(old.slot, span));
        }
        aggregates.push(Aggregate { fold, distinct, argument, slot, span });
        Ok(Term::slot(slot, span))
    }

    pub(super) fn label_test(&mut self, labels: &Labels, role: Role) -> Result<LabelTest> {
        let mut each = |operands: &[Labels]| -> Result<Vec<_>> {
            operands.iter().map(|labels| self.label_test(labels, role)).collect()
        };
        Ok(match labels {
            Labels::Any => LabelTest::Any,
            Labels::All(operands) => LabelTest::All(each(operands)?),
            Labels::Either(operands) => LabelTest::Either(each(operands)?),
            Labels::Not(inner) => LabelTest::Not(Box::new(self.label_test(inner, role)?)),
            Labels::Name(word) => {
                self.spend(word.span)?;
                LabelTest::Name(self.mention(word, role))
            }
            Labels::Computed(expr) => {
                return Err(Error::unsupported(expr.span, "a computed label outside CONSTRUCT")
                    .with_remedy("write WHERE x IN labels(n), or WHERE type(r) = x"));
            }
        })
    }
}

/// Compiles a literal pattern now, so that a bad one is reported before any data is read.
fn regexes_for(pattern: &Term) -> Result<Regexes> {
    let regexes = Regexes::default();
    if let Op::Constant(Constant(Value::Text(text))) = &pattern.op {
        regexes.is_match(text, "").map_err(|error| error.at(pattern.span))?;
    }
    Ok(regexes)
}
