//! What the statements of one shell share, and how each kind of them runs.

use std::ops::Range;
use std::time::{Duration, Instant};

use anstyle::Style;
use subgrep::{Collection, Constraint, Control, Object, Query, Severity};

use super::commands;
use super::definitions::{Definitions, Parsed};
use super::split::Item;
use crate::answering::{self, Answering, Question};
use crate::commands::check;
use crate::diagnostic::{self, Diagnostic};
use crate::failure::Failure;
use crate::options::{Limits, Matching};
use crate::output::{Format, Output, print};
use crate::source::{Quote, Source};

pub struct Session {
    pub object: Object,
    pub answering: Answering,
    pub matching: Matching,
    pub limits: Limits,
    pub output: Output,
    pub definitions: Definitions,
    pub is_timed: bool,
    pub has_quit: bool,
    is_interactive: bool,
    collection: Option<Collection>,
    /// The queries and constraints so far.
    asked: usize,
    /// The last query with a pattern, and the mode and parameters that it ran with.
    last: Option<(Query, Source, Matching)>,
}

impl Session {
    pub fn new(
        object: Object,
        answering: Answering,
        matching: Matching,
        limits: Limits,
        is_interactive: bool,
    ) -> Result<Self, Diagnostic> {
        Ok(Self {
            output: Output::new(None, answering.format, matching.threads())?,
            collection: answering.collection(&object),
            object,
            answering,
            matching,
            limits,
            definitions: Definitions::default(),
            is_timed: is_interactive,
            has_quit: false,
            is_interactive,
            asked: 0,
            last: None,
        })
    }

    pub fn view(&self, control: Option<&Control>) -> Result<Object, Failure> {
        self.definitions.view(&self.object, &self.matching, control)
    }

    pub fn run(&mut self, item: Item, control: &Control) -> Result<(), Failure> {
        let outcome = match item {
            Item::Statement(statement) => self.statement(&statement, control),
            Item::Command(line) => commands::run(self, &line, control),
        };
        // On a terminal a prompt stands between two answers, in place of an empty line.
        self.output.settle(self.is_interactive);
        outcome
    }

    fn statement(&mut self, statement: &Quote, control: &Control) -> Result<(), Failure> {
        let parsing = Instant::now();
        let Parsed { script, source, defined } = self.definitions.parse(statement)?;
        let parse_time = parsing.elapsed();
        if let Some(name) = defined.first() {
            if let Some(collection) = &self.collection {
                answering::collect(collection, &script, defined.iter().map(String::as_str));
            }
            for schema in script.constraints().iter().filter(|own| own.name() == name) {
                answering::warn(&schema.warnings(&self.object), &source);
            }
            return Ok(());
        }
        if script.queries().is_empty() && script.constraints().iter().all(Constraint::is_schema) {
            return Ok(());
        }
        self.asked += 1;
        if let Some(query) = script.queries().first() {
            let remedy = "enter `:format node-link` or `:format pattern`";
            self.answering.check_format(&script, &source).map_err(|error| error.remedy(remedy))?;
            return self.query(query, source, parse_time, control);
        }
        let mut constraints = script.constraints().iter().filter(|own| !own.is_schema());
        constraints.try_for_each(|own| self.constraint(own, &source, parse_time, control))
    }

    fn query(
        &mut self,
        query: &Query,
        source: Source,
        parse_time: Duration,
        control: &Control,
    ) -> Result<(), Failure> {
        self.require(query.parameters(), &source, query.span())?;
        let Self { object, matching, .. } = &*self;
        let question = Question { query, source: &source, object, matching, control };
        let outcome = question.answer(&self.output, self.collection.as_ref(), None).and_then(
            |(rows, time)| {
                self.answering.print_stats(self.asked, parse_time + time, rows);
                let offers_why = rows == 0 && query.has_pattern() && !self.answering.why_not;
                self.print_time(
                    parse_time + time,
                    if offers_why { "; `:why` looks for the reason" } else { "" },
                );
                if self.answering.why_not {
                    question.why_not(&format!("query {}", self.asked))?;
                }
                Ok(())
            },
        );
        if query.has_pattern() {
            self.last = Some((query.clone(), source, self.matching.clone()));
        }
        outcome
    }

    fn constraint(
        &self,
        constraint: &Constraint,
        source: &Source,
        parse_time: Duration,
        control: &Control,
    ) -> Result<(), Failure> {
        self.require(constraint.parameters(), source, constraint.span())?;
        let is_json = matches!(self.answering.format, Some(Format::Json | Format::Jsonl));
        let format = if is_json { check::Format::Jsonl } else { check::Format::Text };
        let checking = Instant::now();
        let check = self.matching.apply_to_check(constraint.check(&self.object)).control(control);
        let report = check::one(check.max_violations(format.most_violations()), source, format)?;
        let (outcome, time) = (&report.outcomes()[0], parse_time + checking.elapsed());
        if !is_json {
            print(|out| writeln!(out, "{}", report.summary(Severity::Error)))?;
        } else if !outcome.is_complete() {
            Diagnostic::new(format!("`{}` has {}", constraint.name(), outcome.tally())).warn();
        }
        if self.answering.stats {
            check::print_stats(self.asked, time, outcome);
        }
        self.print_time(time, "");
        if report.conforms() { Ok(()) } else { Err(Failure::Violated) }
    }

    /// Tells why the last pattern has no match.
    pub fn why(&self, control: &Control) -> Result<(), Failure> {
        let Some((query, source, matching)) = &self.last else {
            let remedy = "run a query with a pattern first";
            return Err(Diagnostic::new("there is no pattern to explain").remedy(remedy).into());
        };
        let question = Question { query, source, object: &self.object, matching, control };
        if !question.why_not("the last query")? {
            diagnostic::print(
                "the pattern of the last query has a match; only a later clause can drop its rows\n",
            );
        }
        Ok(())
    }

    fn require<'a>(
        &self,
        parameters: impl Iterator<Item = &'a str>,
        source: &Source,
        statement: Range<usize>,
    ) -> Result<(), Diagnostic> {
        let remedy = |name: &str| format!("enter `:param {name}=VALUE`");
        self.matching.require(parameters, source, statement, remedy)
    }

    fn print_time(&self, time: Duration, note: &str) {
        if self.is_timed {
            let (dim, seconds) = (Style::new().dimmed(), time.as_secs_f64());
            let time = match seconds < 1.0 {
                true => format!("{:.1} ms", seconds * 1e3),
                false => format!("{seconds:.2} s"),
            };
            diagnostic::print(&format!("{dim}time: {time}{note}{dim:#}\n"));
        }
    }
}
