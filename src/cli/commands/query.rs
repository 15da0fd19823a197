//! `subgrep query`: answers each statement of a script on one object.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use subgrep::Object;

use super::store::change;

use crate::answering::{self, Answering, Setting};
use crate::diagnostic::Diagnostic;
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
    let mut inputs = Vec::from_iter(file.clone());
    let (source, data) = operands(query, file, data, is_picture || may_fetch)?;

    // Whatever can be refused without the data is refused before a long load.
    let parsing = Instant::now();
    let script = match is_picture {
        true => properties::fixed()
            .script_revealing(source.text())
            .map_err(|error| source.failure(&error))?,
        false => source.parse()?,
    };
    if (is_picture || output.is_some() || sharding.partial) && script.queries().is_empty() {
        let remedy = "give a pattern, or end with `MATCH` and the name of a schema";
        return Err(Diagnostic::new(if is_picture {
            "there is no query to draw"
        } else {
            "there is no answer to write"
        })
        .remedy(remedy)
        .into());
    }
    let parse_time = parsing.elapsed();
    matching.check_parameters(&script, &source)?;
    sharding.prepare(&script, &source)?;
    answering.check_format(&script, &source)?;

    matching.start_threads()?;
    inputs.extend(data.iter().chain(&sharding.merge).cloned());
    let file = output.map(|path| Pending::begin(&path, &inputs)).transpose()?;
    let output = Output::new(file, answering.format, matching.threads())?;
    let setting = Setting {
        script: &script,
        source: &source,
        parse_time,
        answering: &answering,
        matching: &matching,
        control: &control,
        output: &output,
    };
    if let Some(update) = script.queries().iter().find(|own| own.is_update()) {
        change::run(change::target(&data, &input, update, &source)?, &setting, &committing)?;
    } else if committing.at.is_some() || committing.message.is_some() {
        let cause = "--at and --message describe a change, and no statement makes one";
        return Err(Diagnostic::new(cause).remedy("to ask about the past, use --as-of").into());
    } else {
        let object = input.load_lazily(&data, &control)?;
        match data.is_empty() && !may_fetch {
            true => draw_pattern(&setting, &object),
            false if sharding.partial => sharding.write_part(&setting, &object),
            false => answer(&setting, &object, &sharding),
        }?;
    }
    output.finish()
}

fn answer(setting: &Setting<'_>, object: &Object, sharding: &Sharding) -> Result<(), Failure> {
    let (script, count) = (setting.script, setting.script.queries().len());
    // A lone query has nothing to gain from a collection.
    let collection = setting.answering.collection(object).filter(|_| count > 1);
    if let Some(collection) = &collection {
        answering::collect(collection, script, script.schema_names());
    }
    (0..count)
        .try_for_each(|index| setting.answer(index, object, collection.as_ref(), Some(sharding)))
}

fn draw_pattern(setting: &Setting<'_>, nothing: &Object) -> Result<(), Failure> {
    let (query, source) = (&setting.script.queries()[0], setting.source);
    let drawing = setting
        .matching
        .apply(query.run(nothing))
        .drawing()
        .map_err(|error| source.failure(&error))?;
    let drawing =
        drawing.ok_or_else(|| source.point("this query has no pattern to draw", query.span()))?;
    let written = setting.output.whole(Format::Svg, |out| drawing.write(out));
    written.map(drop).map_err(|error| Failure::of_stdout(&error))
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
        (None, Some(query))
            if query.to_str().is_some_and(|own| own.ends_with(".sgq") && !own.contains(' ')) =>
        {
            let cause =
                format!("`{}` looks like a file, where a query was expected", query.display());
            return Err(Diagnostic::new(cause).remedy("read queries from a file with -f").into());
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
