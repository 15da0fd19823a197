//! Conformity checks. A constraint is a query for its violations: `find` runs it, `explain` says
//! what failed in each, and `write` prints the report.

mod constraint;
mod draw;
mod explain;
mod find;
mod report;
mod violation;
mod write;

use std::sync::Arc;

use smol_str::SmolStr;
use subgrep_objects::{Control, Object, Value};
use subgrep_schemata::Mode;
use subgrep_schemata::meter::Meter;

pub use crate::syntax::tree::Severity;
pub use constraint::Constraint;
pub(crate) use constraint::Constraints;
pub use report::{Outcome, Report};
pub use violation::{Location, Reason, Verdict, Violation};

use crate::error::{Error, Result};
use crate::eval::{Context, Settings};
use crate::execute::{self, Stream};

use violation::Reporter;

/// Constraints paired with an object, from [`Script::check`](crate::Script::check) or
/// [`Constraint::check`].
///
/// ```
/// use subgrep_objects::{Format, Object};
/// use subgrep_queries::Script;
///
/// let object = Object::parse(r#"{"users": [{"age": 36}, {"age": -3}]}"#, Format::Json)?;
/// let script = Script::parse("CONSTRAINT born FOR (u:users) REQUIRE u.age >= $least")?;
/// let report = script.check(&object).param("least", 0).report()?;
/// assert!(!report.conforms());
///
/// let violation = report.violations().next().unwrap();
/// assert_eq!(violation.path, "/users/1");
/// assert_eq!(
///     violation.reasons[0].to_string(),
///     "`u.age >= $least` is false, with u.age = -3, $least = 0"
/// );
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a check does nothing until it is asked for an answer"]
pub struct Check<'a> {
    constraints: &'a [Constraint],
    object: &'a Object,
    parameters: Vec<(SmolStr, Value)>,
    settings: Settings,
    max_violations: usize,
}

impl<'a> Check<'a> {
    pub(crate) fn new(constraints: &'a [Constraint], object: &'a Object) -> Self {
        let (parameters, settings) = Default::default();
        Check { constraints, object, parameters, settings, max_violations: 100 }
    }

    /// Gives `$name` a value, as [`Run::param`](crate::Run::param) does.
    pub fn param(self, name: &str, value: impl Into<Value>) -> Self {
        self.params([(name, value)])
    }

    /// Calls [`Check::param`] for each pair.
    pub fn params(
        mut self,
        all: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Value>)>,
    ) -> Self {
        let pairs = all.into_iter().map(|(name, value)| (name.as_ref().into(), value.into()));
        self.parameters.extend(pairs);
        self
    }

    /// Sets the mode of every pattern that names none.
    pub fn mode(self, mode: Mode) -> Self {
        Check { settings: Settings { mode, ..self.settings }, ..self }
    }

    /// Sets the most threads that a search may use. The default, 0, is all of them.
    pub fn threads(self, threads: usize) -> Self {
        Check { settings: Settings { threads, ..self.settings }, ..self }
    }

    /// Ends the check with [`ErrorKind::Stopped`](crate::ErrorKind::Stopped) when `control` says so.
    pub fn control(self, control: &Control) -> Self {
        Check { settings: Settings { control: Some(control.clone()), ..self.settings }, ..self }
    }

    /// Lets rules fetch what `web` allows. Without it, a rule that would fetch is an error.
    #[cfg(feature = "web")]
    pub fn web(mut self, web: &subgrep_objects::web::Web) -> Self {
        self.settings.web = web.pages();
        self
    }

    /// Limits what rules make, as [`Run::max_new_nodes`](crate::Run::max_new_nodes) does.
    pub fn max_new_nodes(mut self, nodes: usize) -> Self {
        self.settings.max_new_nodes = Some(nodes);
        self
    }

    /// Lets `meter` follow the progress of the searches.
    #[doc(hidden)]
    pub fn meter(self, meter: &Meter) -> Self {
        Check { settings: Settings { meter: Some(meter.clone()), ..self.settings }, ..self }
    }

    /// Keeps only the first `count` violations of each constraint, and counts the rest. The default
    /// is 100. See [`Outcome::is_exact`] for when counting ends.
    pub fn max_violations(self, count: usize) -> Self {
        Check { max_violations: count, ..self }
    }

    /// Whether no constraint of severity error is violated. It ends at the first violation, and
    /// explains nothing.
    pub fn conforms(self) -> Result<bool, Error> {
        for constraint in self.constraints.iter().filter(|own| own.severity == Severity::Error) {
            let context = self.context(constraint)?;
            let holds = match constraint.is_schema() {
                true => execute::conforms(&context)?,
                false => Stream::start(context)?.next_columns()?.is_none(),
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Checks every constraint. The report is the same for any number of threads.
    pub fn report(self) -> Result<Report, Error> {
        let outcomes = self.constraints.iter().map(|constraint| self.outcome(constraint));
        outcomes.collect::<Result<_>>().map(Report::new)
    }

    fn outcome(&self, constraint: &Constraint) -> Result<Outcome> {
        let context = self.context(constraint)?;
        let mut reporter = Reporter::new(constraint, &context);
        let (mut violations, mut count, mut is_exact, mut why_not) = (Vec::new(), 0, true, None);
        if let Some(rule) = &constraint.rule {
            let found = find::violations(&context, rule, self.max_violations)?;
            (count, is_exact) = (found.count, found.is_exact);
            for row in found.rows {
                context.check()?;
                violations.push(reporter.violation(rule, &row)?);
            }
        } else if let Some(why) = execute::why_not(&context)? {
            violations.extend((self.max_violations > 0).then(|| reporter.mismatch(&why)));
            (count, why_not) = (1, Some(why));
        }
        let (constraint, warnings) = (constraint.clone(), constraint.warnings(self.object));
        Ok(Outcome {
            constraint,
            violations,
            count,
            is_exact,
            why_not,
            warnings,
            object: context.object.clone(),
        })
    }

    fn context(&self, constraint: &Constraint) -> Result<Arc<Context>> {
        let plan = Arc::clone(&constraint.plan);
        Context::new(plan, self.object, &self.parameters, self.settings.clone())
    }
}

/// Every violation of a `CONSTRAINT` statement, unless there are more than `most`.
#[cfg(feature = "batch")]
pub(crate) fn all_violations(
    constraint: &Constraint,
    context: &Arc<Context>,
    most: usize,
) -> Result<Option<Vec<Violation>>> {
    let Some(rule) = &constraint.rule else { return Ok(Some(Vec::new())) };
    let found = find::violations(context, rule, most)?;
    if !found.is_exact || found.count > most as u64 {
        return Ok(None);
    }
    let mut reporter = None;
    let explain = |row: &Vec<Value>| {
        context.check()?;
        reporter.get_or_insert_with(|| Reporter::new(constraint, context)).violation(rule, row)
    };
    found.rows.iter().map(explain).collect::<Result<_>>().map(Some)
}
