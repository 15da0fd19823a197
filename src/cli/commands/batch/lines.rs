//! A job as a line of JSON, and what a line that was written earlier says.

use std::io::{self, Write};
use std::time::Duration;

use subgrep::{Job, JobOutcome, Notice, Stop};

use super::statements::Statements;
use super::tally::{Status, Tally};
use crate::output::{Encoder, write_json_line};

/// The lines for some jobs of one object.
#[derive(Default)]
pub struct Part {
    pub bytes: Vec<u8>,
    pub tally: Tally,
    pub warnings: Vec<Notice>,
    /// For `--stats`: the statement, time and rows of each job.
    pub measures: Vec<(usize, Duration, usize)>,
    /// The name of the object as JSON.
    data: Vec<u8>,
}

pub struct Lines<'a> {
    statements: &'a Statements,
    /// For each statement, what stands before the name of the object, and how its rows are written.
    forms: Vec<(String, Encoder)>,
    measures: bool,
}

/// What follows the name of the object, in the order of [`Status`].
const STATUSES: [(Status, &str); 5] = [
    (Status::Conforms, r#","status":"ok","conforms":true"#),
    (Status::DoesNotConform, r#","status":"ok","conforms":false"#),
    (Status::Answered, r#","status":"ok""#),
    (Status::Limit, r#","status":"limit""#),
    (Status::Error, r#","status":"error""#),
];

impl<'a> Lines<'a> {
    pub fn new(statements: &'a Statements, measures: bool) -> Self {
        let batch = &statements.batch;
        let forms = batch.names().zip(batch.columns()).map(|(name, columns)| {
            let head = format!(r#"{{"query":{},"data":"#, serde_json::Value::from(name));
            (head, Encoder::json(b"", columns, b"}"))
        });
        Self { statements, forms: forms.collect(), measures }
    }

    pub fn per_object(&self) -> usize {
        self.forms.len()
    }

    /// Appends the line for `job`, and gives its length.
    pub fn add(&self, part: &mut Part, job: &Job<'_>) -> usize {
        let (start, statement) = (part.bytes.len(), job.statement());
        if part.data.is_empty() {
            part.data = quoted(job.data());
            let line = self.forms[statement].0.len() + part.data.len() + 48;
            part.bytes.reserve(line * (self.forms.len() - statement).min(32));
        }
        if statement == 0 {
            part.warnings = job.warnings().to_vec();
        }
        let rows =
            self.write(part, job).expect("rows belong to their object, and memory takes them");
        if self.measures {
            part.measures.push((statement, job.elapsed(), rows));
        }
        part.bytes.len() - start
    }

    /// Gives the number of rows.
    fn write(&self, part: &mut Part, job: &Job<'_>) -> io::Result<usize> {
        let (Part { bytes: out, data, tally, .. }, outcome) = (part, job.outcome());
        let ((head, encoder), (limit, error)) = (&self.forms[job.statement()], self.trouble(job));
        let status = match (outcome.conforms(), limit, &error) {
            (Some(true), ..) => Status::Conforms,
            (Some(false), ..) => Status::DoesNotConform,
            (_, Some(_), _) => Status::Limit,
            (.., Some(_)) => Status::Error,
            _ => Status::Answered,
        };
        tally.count(status, job.statement() + 1 == self.forms.len());
        out.extend_from_slice(head.as_bytes());
        out.extend_from_slice(data);
        out.extend_from_slice(STATUSES[status as usize].1.as_bytes());
        if let Some(limit) = limit {
            write!(out, r#","limit":"{limit}""#)?;
        }
        if let Some(error) = error {
            out.extend_from_slice(br#","error":"#);
            out.extend(quoted(&error));
            let names_data = matches!(outcome, JobOutcome::Unreadable(_));
            let told = || if names_data { error } else { format!("{error}, on {}", job.data()) };
            tally.first_error.get_or_insert_with(told);
        }
        out.extend_from_slice(br#","rows":["#);
        let rows = match (outcome, job.object()) {
            (JobOutcome::Rows(rows), Some(object)) => {
                list(rows, out, |row, out| encoder.row(row, object, out))?
            }
            (JobOutcome::Objects(objects), _) => list(objects, out, |object, out| {
                write_json_line(object, &mut *out).map(|()| _ = out.pop())
            })?,
            (JobOutcome::Violations(all), Some(object)) => {
                list(all, out, |violation, out| violation.to_value().write_json(object, out))?
            }
            _ => 0,
        };
        out.extend_from_slice(b"]}\n");
        Ok(rows)
    }

    /// The limit that the job reached, or its error.
    fn trouble(&self, job: &Job<'_>) -> (Option<&'static str>, Option<String>) {
        match job.outcome() {
            JobOutcome::Stopped(Stop::Memory) => (Some("memory"), None),
            JobOutcome::Stopped(_) => (Some("time"), None),
            JobOutcome::TooManyRows => (Some("rows"), None),
            JobOutcome::Unreadable(error) => (None, Some(error.to_string())),
            JobOutcome::Failed(error) => {
                let source = self.statements.source(job.statement());
                let place = error.span().map(|span| source.locate(span.start) + ": ");
                let remedy = error.remedy().map(|remedy| format!("; {remedy}"));
                (
                    (*error.kind() == subgrep::ErrorKind::Limit).then_some("rules"),
                    Some(format!(
                        "{}{error}{}",
                        place.unwrap_or_default(),
                        remedy.unwrap_or_default()
                    )),
                )
            }
            _ => (None, None),
        }
    }

    /// The status in `line`, if it is a whole line for this statement and this quoted name.
    pub fn status(&self, line: &[u8], statement: usize, data: &[u8]) -> Option<Status> {
        let rest = line.strip_prefix(self.forms[statement].0.as_bytes())?.strip_prefix(data)?;
        let rest = rest.strip_suffix(b"]}\n")?;
        STATUSES.iter().find(|(_, text)| rest.starts_with(text.as_bytes())).map(|known| known.0)
    }
}

pub fn quoted(text: &str) -> Vec<u8> {
    serde_json::to_vec(text).expect("text is JSON")
}

fn list<T>(
    items: &[T],
    out: &mut Vec<u8>,
    write: impl Fn(&T, &mut Vec<u8>) -> io::Result<()>,
) -> io::Result<usize> {
    for (at, item) in items.iter().enumerate() {
        out.extend((at > 0).then_some(b','));
        write(item, out)?;
    }
    Ok(items.len())
}
