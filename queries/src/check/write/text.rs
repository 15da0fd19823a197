//! The report for people. Data cannot start a line in it, or reach a terminal as a control character.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use subgrep_objects::terminal::{inert, is_active};
use unicode_width::UnicodeWidthStr;

use crate::check::{Location, Outcome, Reason, Report, Severity, Verdict, Violation};

impl Display for Reason {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` ", inert(&self.requirement))?;
        match &self.verdict {
            Verdict::False => f.write_str("is false"),
            Verdict::Null => f.write_str("is null"),
            Verdict::True => f.write_str("is true"),
            Verdict::NoMatch => f.write_str("has no match"),
            Verdict::Error(reason) => write!(f, "cannot be computed ({})", inert(reason)),
        }?;
        if !self.shown.is_empty() {
            write!(f, ", with {}", inert(&self.shown))?;
        }
        Ok(())
    }
}

impl Display for Violation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}[{}]: {}", self.severity, inert(&self.constraint), inert(&self.message))?;
        let width = self.location.as_ref().map_or(1, |at| at.line.to_string().len());
        let indent = " ".repeat(width);
        if let Some(Location { file, line, column, excerpt }) = &self.location {
            writeln!(f, "{indent}--> {}:{line}:{column}", inert(file))?;
            if let Some(excerpt) = excerpt {
                let [whole, before] = [&excerpt.text, &excerpt.text[..excerpt.span.start]]
                    .map(|text| text.replace(is_active, " "));
                writeln!(f, "{line} | {}", whole.trim_end())?;
                writeln!(f, "{indent} | {}^", " ".repeat(before.width()))?;
            }
        }
        if !self.path.is_empty() {
            writeln!(f, "{indent} = path: {}", inert(&self.path))?;
        }
        // A match of one node says no more than its path.
        if self.matched != self.path && self.has_several_elements {
            writeln!(f, "{indent} = match: {}", inert(&self.matched))?;
        }
        for reason in &self.reasons {
            writeln!(f, "{indent} = failed: {reason}")?;
            let notes = (reason.within.iter().map(|text| ("within", text)))
                .chain(reason.tried.iter().map(|text| ("tried", text)))
                .chain(reason.matches.iter().map(|text| ("found", text)));
            for (kind, text) in notes {
                writeln!(f, "{indent} = {kind}: {}", inert(text))?;
            }
        }
        if let Some(text) = &self.why_not {
            let lines = text.lines().map(inert).join(&format!("\n{indent}   "));
            writeln!(f, "{indent} = {lines}")?;
        }
        Ok(())
    }
}

impl Outcome {
    /// How many violations there are, and how many of them are listed.
    #[doc(hidden)]
    pub fn tally(&self) -> String {
        let all = counted(self.count, self.is_exact, "violation");
        match self.is_complete() {
            true => all,
            false => format!("{all}, {} listed", self.violations.len()),
        }
    }
}

impl Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.violations.iter().try_for_each(|violation| writeln!(f, "{violation}"))?;
        if !self.is_complete() {
            writeln!(f, "note[{}]: {}\n", inert(self.constraint.name()), self.tally())?;
        }
        Ok(())
    }
}

impl Report {
    /// The last line of the text report: how many constraints are violated, and the violations by severity.
    /// The object conforms unless there is one of the severity `failing` or above.
    pub fn summary(&self, failing: Severity) -> String {
        let violated = self.outcomes().iter().filter(|own| !own.holds()).collect_vec();
        let total = |severity: Severity| {
            let own = violated.iter().filter(|own| own.constraint.severity == severity);
            let count: u64 = own.clone().map(|own| own.count).sum();
            (count > 0)
                .then(|| counted(count, own.clone().all(|own| own.is_exact), severity.name()))
        };
        let totals =
            [Severity::Error, Severity::Warning, Severity::Info].into_iter().filter_map(total);
        let verdict = if self.worst() < Some(failing) { "conforms" } else { "does not conform" };
        let all = counted(self.outcomes().len() as u64, true, "constraint");
        let totals = totals.collect_vec().join(", ");
        let gap = if totals.is_empty() { "" } else { "; " };
        format!("{verdict}: {all}, {} violated{gap}{totals}", violated.len())
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for outcome in self.outcomes() {
            for warning in outcome.warning_lines() {
                writeln!(f, "note[{}]: {}\n", inert(outcome.constraint.name()), inert(&warning))?;
            }
            outcome.fmt(f)?;
        }
        writeln!(f, "{}", self.summary(Severity::Error))
    }
}

impl Outcome {
    pub(super) fn warning_lines(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|warning| match warning.remedy() {
            Some(remedy) => format!("{warning}; {remedy}"),
            None => warning.to_string(),
        })
    }
}

fn counted(count: u64, is_exact: bool, noun: &str) -> String {
    let bound = if is_exact { "" } else { "at least " };
    format!("{bound}{count} {noun}{}", if count == 1 || noun == "info" { "" } else { "s" })
}
