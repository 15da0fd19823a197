//! `subgrep batch`: each statement on each object, as one line of JSON.

mod doubts;
mod inputs;
mod lines;
mod report;
mod resume;
mod statements;
mod tally;

use std::path::{Path, PathBuf};

use subgrep::{Batch, Control};

use crate::diagnostic::Diagnostic;
use crate::failure::Failure;
use crate::input::Input;
use crate::options::{Limits, Matching, amount, is_stdin};
use crate::output::Format;
use crate::watch;
use doubts::Doubts;
use inputs::Inputs;
use lines::Lines;
use report::Report;
use resume::{Existing, Saved};
use statements::Statements;

const EXAMPLES: &str = "\
Examples:
  subgrep batch shapes.sgq configs/
  subgrep batch queries/ 'logs/**/*.xml' --timeout 10
  subgrep batch shapes.sgq events.jsonl --lines -o results.jsonl --resume

Exit status: 2 if a job has the status `error`, or for a bad query or usage; else 3 if a job has \
the status `limit`; else 1 if an object does not conform; else 0.";

/// Run many statements on many objects, and print a JSON line for each pair.
#[derive(clap::Args)]
#[command(
    after_help = EXAMPLES,
    arg_required_else_help = true,
    mut_arg("threads", |arg| arg.help("How many threads work at once [default: one for each core]")),
    mut_arg("labels", |arg| arg.hide(true)),
    mut_arg("timeout", |arg| arg.help("Stop each job, and each load, after this long")),
    mut_arg("max_memory", |arg| {
        arg.help("Stop each job, and each load, that takes more memory, such as 500MB or 2GiB")
    })
)]
pub struct Arguments {
    /// A file of queries, schemata and constraints, or a folder of such files
    queries: PathBuf,

    /// Files, folders or globs; each file is its own object; `-` is standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,

    /// Take each line of the data as its own object, as in JSON Lines
    #[arg(short, long)]
    lines: bool,

    /// Write to FILE, and keep what --resume needs in FILE.resume
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Finish the FILE of an earlier run, or begin it
    #[arg(long, requires = "output")]
    resume: bool,

    /// Replace FILE if it exists
    #[arg(long, requires = "output", conflicts_with = "resume")]
    overwrite: bool,

    /// The output is always JSON Lines
    #[arg(long, ignore_case = true, value_parser = ["jsonl", "ndjson"], hide = true)]
    format: Option<String>,

    /// Print a JSON line to standard error for each statement, with `query_seconds` and `rows`
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    matching: Matching,

    #[command(flatten)]
    limits: Limits,

    /// Stop each job whose answer has more rows; `all` is no limit
    #[arg(long, value_name = "N", default_value = "10000000", value_parser = amount, help_heading = "Limits")]
    max_rows: usize,
}

impl Arguments {
    fn batch(&self, control: &Control) -> Batch {
        let Self { input, matching, limits, .. } = self;
        let input = input.clone();
        let batch =
            Batch::new().control(control).loader(move || input.loader()).max_rows(self.max_rows);
        let batch =
            batch.mode(matching.mode).threads(matching.threads()).web(matching.deducing.web());
        let batch = matching.deducing.max_new_nodes.into_iter().fold(batch, Batch::max_new_nodes);
        let batch = limits.timeout.into_iter().fold(batch, Batch::timeout);
        let batch = limits.max_memory.into_iter().fold(batch, Batch::max_memory);
        batch.params(matching.parameters.iter().cloned())
    }

    fn existing(&self) -> Existing {
        match (self.resume, self.overwrite) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Overwrite,
            _ => Existing::Refuse,
        }
    }
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    if !arguments.input.labels.is_empty() {
        let cause = "--label is for the tables of one object, and in a batch each file is its own";
        return Err(Diagnostic::new(cause).remedy("join them first with `subgrep convert`").into());
    }
    let output = arguments.output.as_deref().filter(|path| !is_stdin(path));
    if let Some(path) = output.filter(|path| promises_another_format(path)) {
        let cause = format!(
            "a batch writes plain JSON Lines, and the name {} says otherwise",
            path.display()
        );
        return Err(Diagnostic::new(cause)
            .remedy("name a .jsonl file, or compress the standard output")
            .into());
    }
    let control = watch::follow(Control::new(), output.is_none())?;
    let mut inputs = Inputs::new(&arguments, output)?;
    let statements = Statements::read(&arguments, arguments.batch(&control))?;
    let saved = Saved::open(output, arguments.existing())?;

    inputs.pass_over(statements.paths().chain(saved.iter().flat_map(Saved::paths)));
    let (lines, mut data) = (Lines::new(&statements, arguments.stats), inputs.all().peekable());
    let fingerprint = statements.fingerprint(&arguments);
    let mut earlier = resume::Earlier::default();
    if let Some(saved) = &saved {
        earlier = saved.prepare(fingerprint, &lines, &mut data)?;
    }

    let (skip, journal) = (earlier.jobs_of_next_object, earlier.journal.clone());
    let data = data.enumerate().map(|(at, data)| {
        // The journal already has an object that an earlier run began.
        journal.iter().filter(|_| at > 0 || skip == 0).for_each(|journal| journal.note(&data));
        data
    });
    // What the objects of an earlier run had is not known.
    let doubts = Doubts::new(if earlier.tally.jobs() == 0 { lines.per_object() } else { 0 });
    let report = Report::start(saved, earlier, &statements.batch, inputs)?;
    let batch = statements.batch.clone().skip(skip);
    let ended = batch.run_in_parts(
        data,
        |part, job| {
            doubts.note(&job);
            lines.add(part, &job)
        },
        |part| report.add(part),
    );
    report.finish(ended, arguments.stats.then_some(&batch), || doubts.warn(&statements))
}

fn promises_another_format(path: &Path) -> bool {
    let is_packed = path.extension().is_some_and(|own| own == "gz" || own == "zst");
    is_packed || Format::of_path(path, |own| !matches!(own, Format::Json | Format::Jsonl)).is_ok()
}
