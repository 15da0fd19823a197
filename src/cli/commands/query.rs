//! `subgrep query`: answers each statement of a script on one object.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use subgrep::{Control, History, Script, Temporal};

use super::store;

use crate::answering::{self, Answering, Question};
use crate::diagnostic::{self, Diagnostic};
use crate::failure::{self, Failure};
use crate::input::Input;
use crate::options::{Committing, Limits, Matching, check_data, is_stdin};
use crate::output::{Format, Output, Pending};
use crate::sharding::Sharding;
use crate::source::Source;
use crate::{properties, watch};

const EXAMPLES: &str = "\
Examples:
  subgrep query 'MATCH (c:country) RETURN c.name ORDER BY c.name LIMIT 5' world.xml
  subgrep query 'MATCH (a {code: $from})-->{1,2}(b) RETURN DISTINCT b.code' \\
      nodes.csv arcs.csv --param from=AUS
  subgrep query -f report.sgq data.json --format jsonl
  subgrep query '(a:river)-[:into]->(b)' rivers.xml -o matches.svg
  subgrep query '(a:river)-[:into]->+(b:sea)' -o schema.svg";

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

    /// Write to FILE, in the format of its extension. It is replaced only once the answer is whole
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    answering: Answering,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    matching: Matching,

    #[command(flatten)]
    committing: Committing,

    #[command(flatten)]
    sharding: Sharding,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let Arguments {
        query,
        data,
        file,
        output,
        mut answering,
        input,
        matching,
        committing,
        mut sharding,
        limits,
    } = arguments;
    let output = output.filter(|path| !is_stdin(path));
    let control = watch::follow(limits.control(), output.is_none())?;
    if sharding.partial {
        answering.format = Some(Format::Sgo);
    } else if let (None, Some(path)) = (answering.format, &output) {
        answering.format = Some(Format::of_path(path, |_| true)?);
    }
    let is_picture = answering.format == Some(Format::Svg);
    let may_fetch = matching.deducing.web().pages().is_some();
    let (source, data) = operands(query, file, data, is_picture || may_fetch)?;

    // Whatever can be refused without the data is refused before a long load.
    let parsing = Instant::now();
    let script = match is_picture {
        true => properties::fixed()
            .script_revealing(source.text())
            .map_err(|error| source.failure(&error))?,
        false => source.parse()?,
    };
    if is_picture && script.queries().is_empty() {
        let remedy = "give a pattern, or end with `MATCH` and the name of a schema";
        return Err(Diagnostic::new("there is no query to draw").remedy(remedy).into());
    }
    let parse_time = parsing.elapsed();
    matching.check_parameters(&script, &source)?;
    sharding.prepare(&script, &source)?;
    answering.check_format(&script, &source)?;

    matching.start_threads()?;
    let file = output.map(|path| Pending::begin(&path, &data)).transpose()?;
    let output = Output::new(file, answering.format, matching.threads())?;
    if let Some(update) = script.queries().iter().find(|own| own.is_update()) {
        let store = store_to_change(&data, &input).map_err(|remedy| {
            source.point("only the present of a store can be changed", update.span()).remedy(remedy)
        })?;
        change(store, &script, &source, (&matching, &committing, &output), &control)?;
        return output.finish();
    }
    if committing.at.is_some() || committing.message.is_some() {
        return Err(Diagnostic::new(
            "--at and --message describe a change, and no statement makes one",
        )
        .remedy("to ask about the past, use --as-of")
        .into());
    }
    let object = input.load_lazily(&data, &control)?;
    if data.is_empty() && !may_fetch {
        let query = &script.queries()[0];
        let drawing =
            matching.apply(query.run(&object)).drawing().map_err(|error| source.failure(&error))?;
        let drawing = drawing
            .ok_or_else(|| source.point("this query has no pattern to draw", query.span()))?;
        output
            .whole(Format::Svg, |out| drawing.write(out))
            .map_err(|error| Failure::of_stdout(&error))?;
        return output.finish();
    }
    if let (true, [query]) = (sharding.partial, script.queries()) {
        answering::warn(&query.warnings(&object), &source);
        sharding.write_part(
            matching.apply(query.run(&object)).control(&control),
            &source,
            &output,
        )?;
        return output.finish();
    }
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
        let (rows, time) = question.answer(&output, collection.as_ref(), Some(&sharding))?;
        let share = query.span().len() as f64 / total_length as f64;
        answering.print_stats(number, time + parse_time.mul_f64(share), rows);
        if answering.why_not {
            question.why_not(&format!("query {number}"))?;
        }
    }
    output.finish()
}

fn store_to_change<'a>(data: &'a [PathBuf], input: &Input) -> Result<&'a Path, &'static str> {
    match data {
        _ if input.as_of.is_some() => Err("leave out --as-of; --at gives the time of the change"),
        [only] if store::is_store(only) => Ok(only),
        _ => Err("give one .sgdb file as the data, or make a new object with CONSTRUCT"),
    }
}

/// Runs the statements as one commit. Each sees the changes of those before it.
fn change(
    store: &Path,
    script: &Script,
    source: &Source,
    (matching, committing, output): (&Matching, &Committing, &Output),
    control: &Control,
) -> Result<(), Failure> {
    let mut history = History::open_under(store, control)?;
    let mut transaction = history.begin(committing.at.unwrap_or_else(Temporal::now))?;
    for query in script.queries() {
        let object = &transaction.object()?;
        if query.is_update() {
            answering::warn(&query.warnings(object), source);
            matching
                .apply(query.run(object))
                .control(control)
                .apply(&mut transaction)
                .map_err(|error| source.failure(&error))?;
        } else {
            Question { query, source, object, matching, control }.answer(output, None, None)?;
        }
    }
    let commit = transaction.commit(committing.message.as_deref().unwrap_or_default())?;
    diagnostic::print(&format!("{}\n", store::summary(&commit)));
    Ok(())
}

/// With `-f`, what clap took for QUERY is the first DATA file. A picture needs no data, nor do rules that fetch.
fn operands(
    first: Option<OsString>,
    file: Option<PathBuf>,
    mut data: Vec<PathBuf>,
    needs_no_data: bool,
) -> Result<(Source, Vec<PathBuf>), Failure> {
    let check_data = |data: &[PathBuf], stdin_is_taken| {
        if needs_no_data && data.is_empty() { Ok(()) } else { check_data(data, stdin_is_taken) }
    };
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
