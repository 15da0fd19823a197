//! JSON Lines: one map for each violation.

use std::io::{self, Write};

use subgrep_objects::Value;

use super::{list, map, named};
use crate::check::{Reason, Report, Verdict, Violation};

impl Violation {
    /// The map that stands for this violation in JSON Lines. Write it with [`Value::write_json`].
    pub fn to_value(&self) -> Value {
        let at = self.location.as_ref();
        map([
            ("constraint", (&self.constraint).into()),
            ("severity", self.severity.name().into()),
            ("message", (&self.message).into()),
            ("file", at.map(|at| &at.file).into()),
            ("line", at.map(|at| at.line).into()),
            ("column", at.map(|at| at.column).into()),
            ("excerpt", at.and_then(|at| Some(&at.excerpt.as_ref()?.text)).into()),
            ("path", (&self.path).into()),
            ("bindings", named(&self.bindings)),
            ("match", (&self.matched).into()),
            ("failed", list(&self.reasons, reason)),
            ("why_not", self.why_not.as_ref().into()),
        ])
    }
}

fn reason(reason: &Reason) -> Value {
    let (verdict, error) = match &reason.verdict {
        Verdict::False => ("false", None),
        Verdict::Null => ("null", None),
        Verdict::True => ("true", None),
        Verdict::NoMatch => ("no match", None),
        Verdict::Error(error) => ("error", Some(error)),
    };
    map([
        ("requirement", (&reason.requirement).into()),
        ("verdict", verdict.into()),
        ("error", error.into()),
        ("values", named(&reason.values)),
        ("within", reason.within.as_ref().into()),
        ("tried", reason.tried.as_ref().into()),
        ("found", list(&reason.matches, Value::from)),
    ])
}

impl Report {
    /// Writes a line of JSON for each violation that was kept.
    pub fn write_jsonl(&self, mut out: impl Write) -> io::Result<()> {
        let mut all = self
            .outcomes()
            .iter()
            .flat_map(|outcome| outcome.violations.iter().map(|own| (own, &outcome.object)));
        all.try_for_each(|(violation, object)| {
            violation.to_value().write_json(object, &mut out)?;
            out.write_all(b"\n")
        })
    }
}
