//! SARIF 2.1.0: a rule for each constraint, and a result for each violation.

use std::fmt::Write as _;
use std::io::{self, Write};

use itertools::Itertools;
use subgrep_objects::{Object, Value};

use super::{list, map, named};
use crate::check::{Location, Outcome, Report, Severity, Violation};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

impl Report {
    /// Writes the report as a SARIF 2.1.0 log with one run. Warnings about the constraints, and
    /// the totals of those whose violations were not all kept, are its notifications.
    pub fn write_sarif(&self, mut out: impl Write) -> io::Result<()> {
        let driver = map([
            ("name", "subgrep".into()),
            ("version", env!("CARGO_PKG_VERSION").into()),
            ("rules", list(self.outcomes(), rule)),
        ]);
        let notifications = self.outcomes().iter().enumerate().flat_map(notifications);
        let invocation = map([
            ("executionSuccessful", true.into()),
            ("toolExecutionNotifications", list(notifications, |own| own)),
        ]);
        let nothing = Object::builder().finish().map_err(io::Error::other)?;
        write!(out, r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{{"tool":{{"driver":"#)?;
        driver.write_json(&nothing, &mut out)?;
        write!(out, r#"}},"columnKind":"unicodeCodePoints","invocations":["#)?;
        invocation.write_json(&nothing, &mut out)?;
        write!(out, r#"],"results":["#)?;
        let mut gap = "\n";
        for (index, outcome) in self.outcomes().iter().enumerate() {
            for violation in &outcome.violations {
                out.write_all(std::mem::replace(&mut gap, ",\n").as_bytes())?;
                self.result(index, violation).write_json(&outcome.object, &mut out)?;
            }
        }
        out.write_all(b"\n]}]}\n")
    }

    fn result(&self, rule: usize, violation: &Violation) -> Value {
        let logical = list([&violation.path], |path| map([("fullyQualifiedName", path.into())]));
        let location = match &violation.location {
            Some(at) => map([("physicalLocation", physical(at)), ("logicalLocations", logical)]),
            None => map([("logicalLocations", logical)]),
        };
        let related = violation.bindings.iter().filter_map(|(name, element)| {
            let at = Location::of(element, &self.outcomes()[rule].object)
                .filter(|at| Some(at) != violation.location.as_ref())?;
            Some(map([("message", message(name)), ("physicalLocation", physical(&at))]))
        });
        let reasons = violation.reasons.iter().map(ToString::to_string);
        let text = [violation.message.clone()]
            .into_iter()
            .chain(reasons)
            .chain(violation.why_not.clone())
            .join("\n");
        map([
            ("ruleId", (&violation.constraint).into()),
            ("ruleIndex", rule.into()),
            ("level", level(violation.severity)),
            ("message", message(&text)),
            ("locations", vec![location].into()),
            ("relatedLocations", list(related, |own| own)),
            (
                "properties",
                map([
                    ("bindings", named(&violation.bindings)),
                    ("match", (&violation.matched).into()),
                ]),
            ),
        ])
    }
}

fn rule(outcome: &Outcome) -> Value {
    let constraint = &outcome.constraint;
    map([
        ("id", constraint.name().into()),
        ("fullDescription", message(constraint.text())),
        ("defaultConfiguration", map([("level", level(constraint.severity))])),
        ("properties", map([("count", outcome.count.into()), ("exact", outcome.is_exact.into())])),
    ])
}

fn notifications((index, outcome): (usize, &Outcome)) -> impl Iterator<Item = Value> {
    let omitted = (!outcome.is_complete()).then(|| outcome.tally());
    outcome.warning_lines().chain(omitted).map(move |text| {
        let rule = map([("id", outcome.constraint.name().into()), ("index", index.into())]);
        map([("level", "warning".into()), ("message", message(&text)), ("associatedRule", rule)])
    })
}

fn level(severity: Severity) -> Value {
    if severity == Severity::Info { "note".into() } else { severity.name().into() }
}

/// SARIF reads `{0}` as a placeholder and `[text](target)` as a link.
fn message(text: &str) -> Value {
    let mut escaped = text.replace('{', "{{").replace('}', "}}");
    if escaped.contains("](") {
        escaped = escaped.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]");
    }
    map([("text", escaped.into())])
}

fn physical(at: &Location) -> Value {
    let mut region = vec![("startLine", at.line.into()), ("startColumn", at.column.into())];
    if let Some(excerpt) = &at.excerpt {
        // A snippet is the very text of its region, so one that was cut ends before the mark.
        let text = &excerpt.text[excerpt.span.start..];
        let text = text.strip_suffix('…').unwrap_or(text).trim_end();
        region.push(("endColumn", (at.column as usize + text.chars().count()).into()));
        region.push(("snippet", map([("text", text.into())])));
    }
    map([
        ("artifactLocation", map([("uri", uri(&at.file).into())])),
        ("region", Value::Map(region.into_iter().collect())),
    ])
}

/// A relative path stays relative, as code scanning services expect.
fn uri(file: &str) -> String {
    let is_absolute = std::path::Path::new(file).is_absolute();
    let mut uri = String::from(if is_absolute { "file:///" } else { "" });
    for byte in file.trim_start_matches("./").trim_start_matches('/').bytes() {
        match byte {
            b'\\' if cfg!(windows) => uri.push('/'),
            b':' if is_absolute => uri.push(':'),
            _ if byte.is_ascii_alphanumeric() || b"/._-~".contains(&byte) => uri.push(byte.into()),
            _ => _ = write!(uri, "%{byte:02X}"),
        }
    }
    uri
}
