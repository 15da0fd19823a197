//! What a check found.

use subgrep_objects::Object;
use subgrep_schemata::WhyNot;

use super::{Constraint, Severity, Violation};
use crate::Warning;

/// The outcome of each constraint on one object. It displays as the text report.
#[derive(Clone, Debug)]
pub struct Report {
    outcomes: Vec<Outcome>,
}

/// What checking one constraint found. It displays as its violations.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What was checked.
    pub constraint: Constraint,
    /// The first violations, by input, line and column.
    pub violations: Vec<Violation>,
    /// The number of violations, with those that were not kept.
    pub count: u64,
    /// Whether all violations were counted. Counting ends when they hold millions of nodes and
    /// arcs, and many times as many as the object, as the cycles of a dense graph do. Then `count`
    /// is a lower bound, and `violations` are the first of those counted.
    pub is_exact: bool,
    /// For a schema that does not match, how far it gets and what stops it.
    pub why_not: Option<WhyNot>,
    /// Signs that the constraint was not written for this object, and may hold only for that reason.
    pub warnings: Vec<Warning>,
    /// What the constraint saw, with what the rules before it derive. The nodes and arcs in `violations` belong to this.
    pub object: Object,
}

impl Outcome {
    /// Whether there is no violation.
    pub fn holds(&self) -> bool {
        self.count == 0
    }

    /// Whether `violations` are all that there are.
    pub fn is_complete(&self) -> bool {
        self.is_exact && self.count == self.violations.len() as u64
    }
}

impl Report {
    pub(super) fn new(outcomes: Vec<Outcome>) -> Self {
        Report { outcomes }
    }

    /// Joins reports, so that a caller can time each constraint.
    #[doc(hidden)]
    pub fn join(reports: impl IntoIterator<Item = Report>) -> Self {
        Self::new(reports.into_iter().flat_map(|report| report.outcomes).collect())
    }

    /// Whether no constraint of severity error is violated.
    pub fn conforms(&self) -> bool {
        self.worst() < Some(Severity::Error)
    }

    /// The greatest severity of any violation.
    pub fn worst(&self) -> Option<Severity> {
        let violated = self.outcomes.iter().filter(|outcome| !outcome.holds());
        violated.map(|outcome| outcome.constraint.severity).max()
    }

    /// One for each constraint, in the order of the script.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// The violations that were kept, constraint by constraint.
    pub fn violations(&self) -> impl Iterator<Item = &Violation> {
        self.outcomes.iter().flat_map(|outcome| &outcome.violations)
    }
}
