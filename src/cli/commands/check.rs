//! `subgrep check`: says whether one object conforms to the constraints and schemata of a file.

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anstyle::AnsiColor;
use clap::ValueEnum;
use subgrep::{Check, Outcome, Report, Script, Severity};

use crate::diagnostic::{self, Diagnostic};
use crate::failure::Failure;
use crate::input::Input;
use crate::options::{Limits, Matching, amount, check_data, is_stdin};
use crate::output::print;
use crate::source::Source;
use crate::{answering, progress, watch};

const AFTER_HELP: &str = "\
A file of constraints looks like this:
  CONSTRAINT named FOR (u:users) REQUIRE u.name IS NOT NULL;
  CONSTRAINT no_cycle FORBID (a)-[:needs]->+(a)
    SEVERITY warning MESSAGE '{a.name} needs itself';

Examples:
  subgrep check rules.sgq data.json
  subgrep check rules.sgq nodes.csv arcs.csv --format sarif > report.sarif

Exit status: 0 conforms; 1 does not conform; 2 bad constraint, file or usage; \
3 stopped by a time or memory limit.";

/// Check that data meets constraints and matches schemata, and report each violation.
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, arg_required_else_help = true)]
pub struct Arguments {
    /// A file of constraints, which must hold, and of schemata, which must match unless a constraint
    /// names them
    file: PathBuf,

    /// The files to check, which together make one object; `-` is standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,

    /// How to print the report
    #[arg(long, ignore_case = true, default_value = "text")]
    format: Format,

    /// The least severity of a violation that gives status 1
    #[arg(long, value_name = "SEVERITY", ignore_case = true, default_value = "error")]
    fail_on: Level,

    /// List at most this many violations of each constraint, or `all` [default: 100 for text and
    /// junit, else 100000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_violations: Option<usize>,

    /// Print a JSON line to standard error for each constraint, with `query_seconds` and `rows`
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    matching: Matching,

    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    #[value(alias = "ndjson")]
    Jsonl,
    Sarif,
    Junit,
}

impl Format {
    /// How many violations of a constraint are listed by default.
    pub fn most_violations(self) -> usize {
        if matches!(self, Self::Text | Self::Junit) { 100 } else { 100_000 }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Level {
    Error,
    Warning,
    Info,
}

impl From<Level> for Severity {
    fn from(level: Level) -> Self {
        match level {
            Level::Error => Self::Error,
            Level::Warning => Self::Warning,
            Level::Info => Self::Info,
        }
    }
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { format, matching, .. } = &arguments;
    let control = watch::start(&arguments.limits)?;
    check_data(&arguments.data, is_stdin(&arguments.file))?;
    let source = read(&arguments)?;
    let parsing = Instant::now();
    let script = parse(&source)?;
    let parse_share = parsing.elapsed().div_f64(script.constraints().len() as f64);
    let needs = script.constraints().iter().map(|own| (own.span(), own.parameters().collect()));
    matching.check_needs(needs.collect(), &source)?;

    matching.start_threads()?;
    let object = arguments.input.load_with_text(&arguments.data, &control)?;
    let most = arguments.max_violations.unwrap_or(format.most_violations());
    let mut reports = Vec::new();
    for (index, constraint) in script.constraints().iter().enumerate() {
        let checking = Instant::now();
        let check = matching.apply_to_check(constraint.check(&object)).control(&control);
        let report = one(check.max_violations(most), &source, *format)?;
        let outcome = &report.outcomes()[0];
        if *format != Format::Text && !outcome.is_complete() {
            Diagnostic::new(format!("`{}` has {}", constraint.name(), outcome.tally()))
                .remedy("raise --max-violations to list more")
                .warn();
        }
        if arguments.stats {
            print_stats(index + 1, checking.elapsed() + parse_share, outcome);
        }
        reports.push(report);
    }

    let (report, failing) = (Report::join(reports), arguments.fail_on.into());
    match format {
        Format::Text => print(|out| writeln!(out, "{}", report.summary(failing)))?,
        Format::Jsonl => {}
        Format::Sarif => print(|out| report.write_sarif(out))?,
        Format::Junit => print(|out| report.write_junit(failing, out))?,
    }
    if report.worst() >= Some(failing) { Err(Failure::Violated) } else { Ok(()) }
}

/// Checks one constraint. Prints its warnings, and its violations if `format` lists them as they come.
pub fn one(mut check: Check<'_>, source: &Source, format: Format) -> Result<Report, Failure> {
    if let Some(meter) = progress::begin() {
        check = check.meter(&meter);
    }
    let report = check.report();
    progress::end();
    let report = report.map_err(|error| source.failure(&error))?;
    let outcome = &report.outcomes()[0];
    answering::warn(&outcome.warnings, source);
    match format {
        Format::Text => print_text(outcome)?,
        Format::Jsonl => print(|out| report.write_jsonl(out))?,
        Format::Sarif | Format::Junit => {}
    }
    Ok(report)
}

pub fn print_stats(number: usize, time: Duration, outcome: &Outcome) {
    let fields = [("query", number.into()), ("constraint", outcome.constraint.name().into())];
    diagnostic::print(&diagnostic::stats(&fields, time, outcome.count));
}

fn read(Arguments { file, .. }: &Arguments) -> Result<Source, Diagnostic> {
    let is_statement = |text: &str| text.contains('(') && text.contains(' ');
    Source::read(file).map_err(|error| match file.to_str().is_some_and(is_statement) {
        true => error.remedy("put the constraints in a file, or give `-` and pipe them in"),
        false => error,
    })
}

fn parse(source: &Source) -> Result<Script, Failure> {
    let script = source.script()?;
    let remedy =
        "to have its pattern checked, write `SCHEMA name = …` or `CONSTRAINT name FORBID …`";
    let mut queries = script.queries().iter();
    if script.constraints().is_empty() {
        let cause = format!("{} holds no constraint or schema", source.name());
        return Err(Failure::Bad(match queries.next() {
            Some(query) => source.point(cause, query.span()).remedy(remedy),
            None => {
                Diagnostic::new(cause).remedy("write one, such as `CONSTRAINT c FORBID (a)-->(a)`")
            }
        }));
    }
    for query in queries {
        source.point("`check` does not run this query", query.span()).remedy(remedy).warn();
    }
    Ok(script)
}

/// Only the first line of a violation starts with its severity, which is coloured.
fn print_text(outcome: &Outcome) -> Result<(), Failure> {
    let severity = outcome.constraint.severity();
    let colour = match severity {
        Severity::Error => AnsiColor::Red,
        Severity::Warning => AnsiColor::Yellow,
        _ => AnsiColor::Cyan,
    };
    let style = colour.on_default().bold();
    let paint = |line: &str| match line.strip_prefix(severity.name()) {
        Some(rest) => format!("{style}{severity}{style:#}{rest}"),
        None => line.to_owned(),
    };
    let text: String = outcome.to_string().split_inclusive('\n').map(paint).collect();
    anstream::stdout().write_all(text.as_bytes()).map_err(|error| Failure::of_stdout(&error))
}
