//! JUnit XML: a test case for each constraint.

use std::io::{self, Write};

use itertools::Itertools;
use subgrep_objects::terminal::{inert, inert_lines};

use crate::check::{Outcome, Report, Severity};

impl Report {
    /// Writes the report as JUnit XML, in the form that Jenkins's `junit-10.xsd` describes.
    ///
    /// A violated constraint is a failure if its severity is at least `failing`. Otherwise it
    /// passes, and its violations are its output.
    pub fn write_junit(&self, failing: Severity, mut out: impl Write) -> io::Result<()> {
        let fails = |outcome: &Outcome| !outcome.holds() && outcome.constraint.severity >= failing;
        let failures = self.outcomes().iter().filter(|outcome| fails(outcome)).count();
        let tests = self.outcomes().len();
        let totals = format!(r#"name="subgrep" tests="{tests}" failures="{failures}" errors="0""#);
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, "<testsuites {totals}>\n  <testsuite {totals} skipped=\"0\">")?;
        for outcome in self.outcomes() {
            let name = escaped(&inert(outcome.constraint.name()));
            let class = if outcome.constraint.is_schema() { "schema" } else { "constraint" };
            writeln!(out, r#"    <testcase classname="subgrep.{class}" name="{name}">"#)?;
            let text = escaped(outcome.to_string().trim_end());
            if fails(outcome) {
                let (severity, tally) = (outcome.constraint.severity, outcome.tally());
                writeln!(
                    out,
                    r#"      <failure type="{severity}" message="{tally}">{text}</failure>"#
                )?;
            } else if !outcome.holds() {
                writeln!(out, "      <system-out>{text}</system-out>")?;
            }
            if !outcome.warnings.is_empty() {
                let text = escaped(&inert_lines(&outcome.warning_lines().join("\n")));
                writeln!(out, "      <system-err>{text}</system-err>")?;
            }
            writeln!(out, "    </testcase>")?;
        }
        writeln!(out, "  </testsuite>\n</testsuites>")
    }
}

/// The text has no control characters but line ends. XML has no way to write two further ones.
fn escaped(text: &str) -> String {
    let mut xml = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => xml.push_str("&amp;"),
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            '"' => xml.push_str("&quot;"),
            '\u{fffe}' | '\u{ffff}' => xml.push(char::REPLACEMENT_CHARACTER),
            _ => xml.push(character),
        }
    }
    xml
}
