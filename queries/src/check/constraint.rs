//! One thing that an object must satisfy.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use smol_str::SmolStr;
use subgrep_objects::Object;

use super::Check;
use crate::error::{Error, Result, Span};
use crate::plan::{Plan, Requirement};
use crate::syntax::tree::{Severity, Word};
use crate::{Set, Warning, warning};

/// A `CONSTRAINT` statement, or a `SCHEMA` that no constraint names and that must therefore match.
/// Clones are cheap, and any thread can check it on any object.
#[derive(Clone)]
pub struct Constraint {
    pub(crate) name: SmolStr,
    pub(crate) severity: Severity,
    /// Its rows are the violations, or for a schema the matches.
    pub(crate) plan: Arc<Plan>,
    /// A schema has none.
    pub(crate) rule: Option<Arc<Requirement>>,
    pub(crate) span: Span,
}

impl Constraint {
    /// The name, which no other constraint of its script has.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The severity of its violations.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// Whether this is a schema that must match, rather than a `CONSTRAINT` statement.
    pub fn is_schema(&self) -> bool {
        self.rule.is_none()
    }

    /// The statement, as written.
    pub fn text(&self) -> &str {
        &self.plan.tables.text[self.span()]
    }

    /// The bytes of the parsed text that hold the statement.
    pub fn span(&self) -> Range<usize> {
        self.span.range()
    }

    /// The names of the parameters that it needs, without their `$`.
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = &str> {
        self.plan.tables.parameters.keys().map(|name| name.as_str())
    }

    /// As [`Query::warnings`](crate::Query::warnings). A misspelt label matches nothing, and so can
    /// make a constraint hold.
    pub fn warnings(&self, object: &Object) -> Vec<Warning> {
        warning::find(&self.plan, object)
    }

    /// Prepares to check this constraint alone on `object`.
    pub fn check<'a>(&'a self, object: &'a Object) -> Check<'a> {
        Check::new(std::slice::from_ref(self), object)
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Constraint").field(&self.text()).finish()
    }
}

/// Gathers the constraints of a script.
#[derive(Default)]
pub(crate) struct Constraints {
    /// Each with the place of its name.
    all: Vec<(Constraint, Span)>,
}

impl Constraints {
    pub fn add(
        &mut self,
        word: &Word,
        severity: Option<Severity>,
        (plan, rule): (Plan, Requirement),
        span: Span,
    ) {
        let (name, severity) = (word.text.clone(), severity.unwrap_or_default());
        let (plan, rule) = (Arc::new(plan), Some(Arc::new(rule)));
        self.all.push((Constraint { name, severity, plan, rule, span }, word.span));
    }

    pub fn add_schema(&mut self, word: &Word, plan: &Arc<Plan>, span: Span) {
        let (name, severity, plan) = (word.text.clone(), Severity::Error, Arc::clone(plan));
        self.all.push((Constraint { name, severity, plan, rule: None, span }, word.span));
    }

    pub fn finish(mut self) -> Result<Vec<Constraint>> {
        let statements = self.all.iter().filter(|(own, _)| !own.is_schema());
        let used: Set<_> =
            statements.flat_map(|(own, _)| &own.plan.tables.schemata).cloned().collect();
        self.all.retain(|(own, _)| !own.is_schema() || !used.contains(own.name()));
        let mut names = Set::default();
        if let Some((own, span)) = self.all.iter().find(|(own, _)| !names.insert(own.name())) {
            let cause = format!("`{}` already names something to check", own.name());
            return Err(
                Error::invalid(*span, cause).with_remedy("give each constraint its own name")
            );
        }
        Ok(self.all.into_iter().map(|(constraint, _)| constraint).collect())
    }
}
