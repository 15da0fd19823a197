//! Expressions to terms.

use subgrep_objects::Value;

use super::{Binder, Kind, Variable};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::eval::{Fold, Function, Regexes, check_arity, parts_of_time};
use crate::plan::{Aggregate, Compared, Constant, LabelTest, Op, Role, Term};
use crate::syntax::tree::{
    Binary, Expr, ExprKind, Labels, Operator, Part, Pattern, Question, Word,
};

pub const AGGREGATE_EARLIER: &str =
    "name it in a WITH clause, as in `WITH a, count(*) AS n WHERE n > 1`";

impl Binder<'_> {
    pub(super) fn term(&mut self, expr: &Expr) -> Result<Term> {
        let span = expr.span;
        self.nested(span, |binder| match &expr.kind {
            ExprKind::Constant(value) => Ok(Term::constant(value.clone(), span)),
            ExprKind::Variable(name) => binder.named(name, span),
            ExprKind::Parameter(name) => {
                let entry = binder.tables.parameters.entry(name.clone());
                let index = entry.index();
                entry.or_insert(span);
                Ok(binder.compose(Op::Parameter(index), Vec::new(), span))
            }
            ExprKind::CountRows => binder.aggregate(Fold::Count, false, &[], span),
            ExprKind::Subquery(question, union) => binder.subquery(*question, union, span),
            ExprKind::Call { name, distinct, arguments } => {
                binder.call(name, *distinct, arguments, span)
            }
            ExprKind::Property(subject, name) => binder.property(subject, name, span),
            ExprKind::HasLabels(subject, labels) => {
                let operands = vec![binder.term(subject)?];
                let test = binder.label_test(labels, Role::Label)?;
                Ok(binder.compose(Op::HasLabels(test), operands, span))
            }
            ExprKind::Operation(Operator::Matches, operands) => {
                let operands = binder.terms(operands)?;
                Ok(binder.compose(Op::Matches(regexes_for(&operands[1])?), operands, span))
            }
            ExprKind::Operation(operator, operands) => {
                let is_logic = matches!(
                    operator,
                    Operator::And | Operator::Or | Operator::Xor | Operator::Not
                );
                let bind = if is_logic { Self::test } else { Self::term };
                let operands =
                    operands.iter().map(|own| bind(binder, own)).collect::<Result<_>>()?;
                Ok(binder.operation(*operator, operands, span))
            }
            ExprKind::Pattern(_) => {
                Err(Error::invalid(span, "a pattern can stand only where a condition does")
                    .with_remedy("write EXISTS { pattern }, COUNT { pattern } or [pattern | term]"))
            }
            ExprKind::Chain(signs, operands) => binder.chain(signs, operands, span),
            ExprKind::Case(case) => binder.case(case, span),
            ExprKind::Map(subject, entries) => binder.map(subject.as_deref(), entries, span),
            ExprKind::Loop(source) => binder.sweep(source, span),
        })
    }

    /// The whole of a `WHERE` after a clause.
    pub(super) fn condition(&mut self, expr: &Expr) -> Result<Term> {
        if let Some(Kind::Node | Kind::Arc { .. } | Kind::Path) = self.kind_of(expr) {
            return Err(Error::new(
                ErrorKind::Type,
                "expected a condition, found a part of the pattern",
            )
            .at(expr.span)
            .with_remedy("for a node whose value is a boolean, write value(n)"));
        }
        self.test(expr)
    }

    /// A term that is read as true or false. A pattern is true if it has a match.
    pub(super) fn test(&mut self, expr: &Expr) -> Result<Term> {
        let ExprKind::Pattern(pattern) = &expr.kind else { return self.term(expr) };
        self.check_known(pattern)?;
        self.nested(expr.span, |binder| {
            binder.pattern_subquery(Question::Exists, pattern, expr.span)
        })
    }

    /// A name that a bare pattern would introduce is more likely a slip of the pen.
    fn check_known(&self, pattern: &Pattern) -> Result<()> {
        for part in &pattern.parts {
            let Part::Path(path) = part else { continue };
            let elements = path.hops.iter().flat_map(|(arc, node)| [&arc.element, node]);
            for name in [&path.first].into_iter().chain(elements).flat_map(|own| &own.name) {
                self.variable(&name.text, name.span).map_err(|error| match error.remedy() {
                    Some(_) => error,
                    None => error.with_remedy("to give new names, write EXISTS { pattern }"),
                })?;
            }
        }
        Ok(())
    }

    fn kind_of(&self, expr: &Expr) -> Option<Kind> {
        let ExprKind::Variable(name) = &expr.kind else { return None };
        self.scope.get(name).map(|variable| variable.kind)
    }

    /// Whether the value of `term` has nothing to do with the names in the object.
    pub(super) fn is_given(&self, term: &Term) -> bool {
        match term.op {
            Op::Slot(slot) => self.given.contains(&slot),
            Op::Property(_) => self.is_given(&term.operands[0]),
            Op::Call(function) if function.gives_time() => true,
            _ => term.is_fixed(),
        }
    }

    fn property(&mut self, subject: &Expr, name: &Word, span: Span) -> Result<Term> {
        if self.kind_of(subject) == Some(Kind::Path) {
            let error = Error::new(ErrorKind::Type, "a path has no properties").at(span);
            return Err(error.with_remedy("read those of nodes(p) or relationships(p)"));
        }
        let subject = self.term(subject)?;
        if matches!(subject.op, Op::Call(function) if function.gives_time())
            && !parts_of_time().any(|own| own == name.text)
        {
            return Err(Error::unknown("part of a date or duration", &name.text, parts_of_time())
                .at(name.span));
        }
        let index = match self.is_foreign(&subject, &name.text) {
            true => self.tables.names.insert_full(name.text.clone()).0,
            false => self.mention(name, Role::Property),
        };
        Ok(self.compose(Op::Property(index), vec![subject], span))
    }

    /// Whether `subject.name` may well be no property of an element.
    fn is_foreign(&self, subject: &Term, name: &str) -> bool {
        let is_element = |own: &Variable| {
            subject.as_slot() == Some(own.slot) && !matches!(own.kind, Kind::Value | Kind::Plain)
        };
        self.is_given(subject)
            || (parts_of_time().any(|own| own == name) && !self.scope.values().any(is_element))
    }

    pub(super) fn operation(
        &mut self,
        operator: Operator,
        operands: Vec<Term>,
        span: Span,
    ) -> Term {
        if let Operator::Binary(Binary::Compare(_) | Binary::In) = operator {
            self.note_comparison(&operands[0], &operands[1], span);
            self.note_comparison(&operands[1], &operands[0], span);
        }
        if let (
            Operator::Binary(Binary::Index),
            [_, Term { op: Op::Constant(Constant(Value::Text(name))), .. }],
        ) = (operator, &operands[..])
        {
            // Rules go by these names to tell what they read.
            self.tables.names.insert((**name).into());
        }
        self.compose(Op::Operator(operator), operands, span)
    }

    pub(super) fn terms(&mut self, exprs: &[Expr]) -> Result<Vec<Term>> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    pub(super) fn compose(&mut self, op: Op, operands: Vec<Term>, span: Span) -> Term {
        let mut term = Term::new(op, operands, span);
        if term.operands.iter().all(Term::is_fixed)
            && !matches!(term.op, Op::Call(function) if function.is_volatile())
        {
            term.memo = Some(self.new_memo());
        }
        term
    }

    /// Remembers that a property is compared with a fixed term, for a warning if their types differ.
    pub(super) fn note_comparison(&mut self, read: &Term, fixed: &Term, span: Span) {
        let (&Op::Property(name), true) = (&read.op, fixed.is_fixed()) else { return };
        if !self.is_foreign(&read.operands[0], &self.tables.names[name]) {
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
        if let Some(term) = self.meta_call(name, distinct, arguments, span)? {
            return Ok(term);
        }
        if ["during", "interval"].iter().any(|own| own.eq_ignore_ascii_case(&name.text)) {
            self.tables.keys.extend(["begin", "end"].map(Into::into));
        }
        if arguments.is_empty() && name.text.eq_ignore_ascii_case("during") {
            return self.during(span);
        }
        if let Some(fold) = Fold::named(&name.text) {
            let (count, wanted) =
                if fold.takes_fraction() { (2, "2 arguments") } else { (1, "1 argument") };
            if arguments.len() != count {
                return Err(Error::invalid(span, format!("`{}` takes {wanted}", name.text)));
            }
            return self.aggregate(fold, distinct, arguments, span);
        }
        let function =
            Function::named(&name.text).ok_or_else(|| match Function::is_refused(&name.text) {
                true => Error::unsupported(name.span, &format!("the function `{}`", name.text)),
                false => Error::unknown(
                    "function",
                    &name.text,
                    crate::vocabulary::functions().map(|own| own as &str),
                )
                .at(name.span),
            })?;
        if distinct {
            return Err(Error::invalid(span, "only an aggregate takes DISTINCT"));
        }
        check_arity(function.name(), function.arity(), arguments.len())
            .map_err(|cause| Error::invalid(span, cause))?;
        if function.name() == "length"
            && matches!(
                self.kind_of(&arguments[0]),
                Some(Kind::Node | Kind::Arc { quantified: false, .. })
            )
        {
            return Err(Error::new(ErrorKind::Type, "a node or an arc has no length")
                .at(span)
                .with_remedy("size(n) measures the value of a node"));
        }
        let mut operands = self.terms(arguments)?;
        self.draws += usize::from(function.is_volatile());
        if operands.is_empty() && function.gives_time() {
            self.tables.reads_clock = true;
            operands.push(self.compose(Op::Now, Vec::new(), span));
        }
        Ok(self.compose(Op::Call(function), operands, span))
    }

    pub(super) fn aggregate(
        &mut self,
        fold: Fold,
        distinct: bool,
        arguments: &[Expr],
        span: Span,
    ) -> Result<Term> {
        let mut terms = self.per_row(|binder| binder.terms(arguments))?.into_iter();
        if let Some(term) = terms.as_slice().iter().find(|term| term.is_volatile()) {
            return Err(Error::invalid(
                term.span,
                "a random number cannot be drawn inside an aggregate",
            )
            .with_remedy("name it in a WITH clause first"));
        }
        let (argument, fraction) = (terms.next(), terms.next());
        let slot = self.new_slot();
        let aggregates = self.aggregates.as_mut().ok_or_else(|| {
            Error::invalid(span, "an aggregate cannot stand here").with_remedy(AGGREGATE_EARLIER)
        })?;
        let same = |old: &&Aggregate| {
            old.fold == fold
                && old.distinct == distinct
                && old.argument == argument
                && old.fraction == fraction
        };
        if let Some(old) = aggregates.iter().find(same) {
            return Ok(Term::slot(old.slot, span));
        }
        aggregates.push(Aggregate { fold, distinct, argument, fraction, slot, span });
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
