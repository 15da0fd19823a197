//! `subgrep convert`: writes the object of some files in another format.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::diagnostic::Diagnostic;
use crate::failure::{self, Failure};
use crate::input::Input;
use crate::options::{Limits, check_data, is_stdin};
use crate::output::{self, Format, Output, Pending};
use crate::{properties, watch};

const EXAMPLES: &str = "\
Examples:
  subgrep convert nodes.csv arcs.csv -o graph.sgo
  subgrep convert graph.graphml -o nodes.parquet --arcs arcs.parquet
  subgrep convert config.yaml --format nested-json";

/// Write the data in another format, as a snapshot that opens at once, or as a picture.
#[derive(clap::Args)]
#[command(after_help = format!("{EXAMPLES}\n\n{}", failure::STATUSES), arg_required_else_help = true)]
pub struct Arguments {
    /// The files to read, which together make one object; `-` is standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,

    /// Write to FILE, which is replaced only once the new one is whole; .gz and .zst compress it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// With csv or parquet, write the arcs to FILE and only the nodes to the output
    #[arg(long, value_name = "FILE", requires = "output")]
    arcs: Option<PathBuf>,

    /// The format to write [default: by the extension of the output; for .json or none, node-link]
    #[arg(long, alias = "to", ignore_case = true, value_parser = formats())]
    format: Option<Format>,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    limits: Limits,
}

fn holds_objects(format: &Format) -> bool {
    !matches!(format, Format::Table | Format::Jsonl)
}

fn formats() -> impl TypedValueParser<Value = Format> {
    let names = Format::value_variants().iter().filter(|own| holds_objects(own));
    PossibleValuesParser::new(names.filter_map(Format::to_possible_value))
        .try_map(|name| Format::from_str(&name, true))
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { data, output, arcs, format, input, limits } = arguments;
    let output = output.filter(|path| !is_stdin(path));
    let control = watch::follow(limits.control(), output.is_none())?;
    check_data(&data, false)?;
    let of_arcs = arcs
        .as_deref()
        .filter(|_| format.is_none())
        .and_then(|path| Format::of_path(path, holds_objects).ok());
    let format = match (format, &output) {
        (Some(format), _) => format,
        (None, Some(path)) => Format::of_path(path, holds_objects)?,
        (None, None) => Format::NodeLink,
    };
    let begin = |path: &Path| Pending::begin(path, &data);
    let Some(arcs) = arcs else {
        let output = Output::new(output.as_deref().map(begin).transpose()?, Some(format), 0)?;
        let object = match format {
            Format::Sgo | Format::Svg => input.load(&data, &control)?,
            _ => input.load_to_replace(&data, &control)?,
        };
        let object = if format == Format::Svg {
            properties::view(&object)?
        } else {
            properties::restrict(&object)?
        };
        output.object(&object, format).map_err(|error| Failure::of_stdout(&error))?;
        return output.finish();
    };
    let (Some(path), Some(tables), Format::Csv | Format::Parquet) =
        (output.filter(|own| *own != arcs), format.of_library(), format)
    else {
        let cause = "--arcs writes the second of two tables";
        return Err(Diagnostic::new(cause)
            .remedy("give -o another file, and use csv or parquet")
            .into());
    };
    if let Some(other) = of_arcs.filter(|own| *own != format) {
        let cause = format!("the nodes would be {} and the arcs {}", format.name(), other.name());
        return Err(Diagnostic::new(cause).remedy("give both files the same extension").into());
    }
    let (mut nodes, mut arcs) = (begin(&path)?, begin(&arcs)?);
    let losses = properties::restrict(&input.load_to_replace(&data, &control)?)?
        .write_tables(tables, &mut nodes, &mut arcs);
    output::warn(format, losses.map_err(|error| Failure::of_stdout(&error))?);
    Pending::finish([nodes, arcs])
}
