//! `subgrep query`: answers each statement of a script on one object.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use subgrep::{Collection, Object, Script};

use crate::diagnostic::Diagnostic;
use crate::failure::{self, Failure};
use crate::options::{Input, Limits, Matching, check_data, is_stdin, size};
use crate::output::{self, Output};
use crate::source::Source;
use crate::terminal::inert_lines;
use crate::{progress, watch};

const EXAMPLES: &str = "\
Examples:
  subgrep query 'MATCH (c:country) RETURN c.name ORDER BY c.name LIMIT 5' world.xml
  subgrep query 'MATCH (a {code: $from})-->{1,2}(b) RETURN DISTINCT b.code' \\
      nodes.csv arcs.csv --param from=AUS
  subgrep query -f report.sgq data.json --format jsonl";

/// Find where a pattern matches, and print rows or a new object.
#[derive(clap::Args)]
#[command(
    override_usage = "subgrep query [OPTIONS] <QUERY> <DATA>...\n       \
                      subgrep query [OPTIONS] -f <FILE> <DATA>...",
    after_help = format!("{EXAMPLES}\n\n{}", failure::STATUSES),
    arg_required_else_help = true
)]
pub struct Arguments {
    /// A pattern, or statements separated by `;`
    query: Option<OsString>,

    /// The files to search, which together make one object; `-` is standard input
    data: Vec<PathBuf>,

    /// Read the statements from FILE, and leave out QUERY
    #[arg(short, long)]
    file: Option<PathBuf>,

    /// How to print the answer [default: table on a terminal, else csv or node-link]
    #[arg(long, ignore_case = true)]
    format: Option<output::Format>,

    /// Print a JSON line to standard error for each query, with `query_seconds` and `rows`
    #[arg(long)]
    stats: bool,

    /// Where a pattern has no match, tell on standard error how far it gets and what stops it
    #[arg(long)]
    why_not: bool,

    /// Memory for the candidates of earlier statements, which later ones start from; 0 is none
    #[arg(long, value_name = "SIZE", default_value = "256MiB", value_parser = size)]
    reuse: usize,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    matching: Matching,

    #[command(flatten)]
    limits: Limits,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { query, data, file, format, stats, why_not, reuse, input, matching, limits } =
        arguments;
    let control = watch::start(&limits)?;
    let (source, data) = operands(query, file, data)?;

    // Whatever can be refused without the data is refused before a long load.
    let parsing = Instant::now();
    let script = source.parse()?;
    let parse_time = parsing.elapsed();
    matching.check_parameters(&script, &source)?;
    check_format(&script, &source, format)?;

    matching.start_threads()?;
    let object = input.load(&data, &control)?;
    let output = Output::stdout(format, matching.threads())?;
    let collection = collection(&script, &object, reuse);
    let total_length: usize = script.queries().iter().map(|query| query.span().len()).sum();
    for (index, query) in script.queries().iter().enumerate() {
        for warning in query.warnings(&object) {
            source.point(warning.to_string(), warning.span()).remedy(warning.remedy()).warn();
        }
        let running = Instant::now();
        let mut run = matching.apply(query.run(&object)).control(&control);
        if let Some(collection) = &collection {
            run = run.collection(collection);
        }
        if let Some(meter) = progress::begin() {
            run = run.meter(&meter);
        }
        let answered = output.answer(query, run, &object);
        progress::end();
        let rows = answered.map_err(|error| match error {
            output::Error::Query(error) => source.failure(&error),
            output::Error::Write(error) => Failure::of_stdout(&error),
        })?;
        if stats {
            let share = query.span().len() as f64 / total_length as f64;
            print_stats(index + 1, running.elapsed() + parse_time.mul_f64(share), rows);
        }
        if why_not {
            let run = matching.apply(query.run(&object)).control(&control);
            if let Some(why) = run.why_not().map_err(|error| source.failure(&error))? {
                let number = index + 1;
                let report = format!("the pattern of query {number} has no match\n{why}\n");
                crate::diagnostic::print(&inert_lines(&report));
            }
        }
    }
    Ok(())
}

/// A lone query has nothing to gain from a collection.
fn collection(script: &Script, object: &Object, budget: usize) -> Option<Collection> {
    (script.queries().len() > 1 && budget > 0).then(|| {
        let collection = Collection::new(object).budget(budget);
        for name in script.schema_names() {
            // One with parameters is no schema by itself, but the queries that use it induce one.
            script.schema(name).iter().for_each(|schema| collection.insert(name, schema));
        }
        collection
    })
}

/// With `-f`, what clap took for QUERY is the first DATA file.
fn operands(
    first: Option<OsString>,
    file: Option<PathBuf>,
    mut data: Vec<PathBuf>,
) -> Result<(Source, Vec<PathBuf>), Failure> {
    let source = match (file, first) {
        (Some(file), first) => {
            data.splice(..0, first.map(PathBuf::from));
            check_data(&data, is_stdin(&file))?;
            Source::read(&file)?
        }
        (None, Some(query)) if Path::new(&query).is_file() => {
            let cause = format!("`{}` is a file, where a query was expected", query.display());
            let remedy = "put the query before the data, or read it from a file with -f";
            return Err(Diagnostic::new(cause).remedy(remedy).into());
        }
        (None, Some(query)) => {
            check_data(&data, false)?;
            Source::argument(query)?
        }
        (None, None) => {
            let remedy = "write `subgrep query QUERY DATA...`, or name a file of queries with -f";
            return Err(Diagnostic::new("there is no query").remedy(remedy).into());
        }
    };
    Ok((source, data))
}

fn check_format(
    script: &Script,
    source: &Source,
    format: Option<output::Format>,
) -> Result<(), Diagnostic> {
    match script.queries().iter().find(|query| query.is_transformation()) {
        Some(query) if format == Some(output::Format::Csv) => Err(source
            .point("CSV holds rows, and this query makes an object", query.span())
            .remedy("use --format node-link or --format pattern")),
        _ => Ok(()),
    }
}

fn print_stats(query: usize, time: Duration, rows: u64) {
    let seconds = time.as_secs_f64();
    let line = format!("{{\"query\":{query},\"query_seconds\":{seconds:.9},\"rows\":{rows}}}\n");
    crate::diagnostic::print(&line);
}
