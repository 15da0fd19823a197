//! `subgrep query`: answers each statement of a script on one object.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::answering::{self, Answering, Question};
use crate::diagnostic::Diagnostic;
use crate::failure::{self, Failure};
use crate::options::{Input, Limits, Matching, check_data, is_stdin};
use crate::output::Output;
use crate::source::Source;
use crate::watch;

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

    #[command(flatten)]
    answering: Answering,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    matching: Matching,

    #[command(flatten)]
    limits: Limits,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { query, data, file, answering, input, matching, limits } = arguments;
    let control = watch::start(&limits)?;
    let (source, data) = operands(query, file, data)?;

    // Whatever can be refused without the data is refused before a long load.
    let parsing = Instant::now();
    let script = source.parse()?;
    let parse_time = parsing.elapsed();
    matching.check_parameters(&script, &source)?;
    answering.check_format(&script, &source)?;

    matching.start_threads()?;
    let object = input.load(&data, &control)?;
    let output = Output::stdout(answering.format, matching.threads())?;
    // A lone query has nothing to gain from a collection.
    let collection = answering.collection(&object).filter(|_| script.queries().len() > 1);
    if let Some(collection) = &collection {
        answering::collect(collection, &script, script.schema_names());
    }
    let total_length: usize = script.queries().iter().map(|query| query.span().len()).sum();
    for (number, query) in (1..).zip(script.queries()) {
        let question = Question {
            query,
            source: &source,
            object: &object,
            matching: &matching,
            control: &control,
        };
        let (rows, time) = question.answer(&output, collection.as_ref())?;
        let share = query.span().len() as f64 / total_length as f64;
        answering.print_stats(number, time + parse_time.mul_f64(share), rows);
        if answering.why_not {
            question.why_not(&format!("query {number}"))?;
        }
    }
    Ok(())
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
