//! `subgrep guide`: prints the structure of an object, or constraints that it meets.

mod picture;
mod tree;

use std::io::{self, Write};
use std::path::PathBuf;

use subgrep::{BuildError, Guide, Map, Value, suggest_constraints};
use subgrep_schemata::guide::{Branch, Cut, Label, Outline};

use crate::diagnostic::Diagnostic;
use crate::failure::{self, Failure};
use crate::input::Input;
use crate::options::{Limits, check_data, is_stdin};
use crate::output::{Format, Output, Pending};
use crate::{properties, watch};

const EXAMPLES: &str = "\
Examples:
  subgrep guide world.xml
  subgrep guide world.xml --depth 3 --format jsonl
  subgrep guide nodes.csv arcs.csv -o guide.svg
  subgrep guide good.json --constraints -o rules.sgq";

/// Each line has its path, so the output grows with the square of the depth.
const DEFAULT_DEPTH: usize = 1000;

/// Show the structure of the data: each label path once, with counts, types and samples.
#[derive(clap::Args)]
#[command(after_help = format!("{EXAMPLES}\n\n{}", failure::STATUSES), arg_required_else_help = true)]
pub struct Arguments {
    /// The files to read, which together make one object; `-` is standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,

    /// Follow all paths of up to N labels, also through references
    #[arg(long, value_name = "N")]
    depth: Option<usize>,

    /// The most guide nodes that references and cycles may add
    #[arg(long, value_name = "NODES", default_value_t = Guide::BUDGET)]
    budget: usize,

    /// Write constraints that the data meets, as a start for `subgrep check`
    #[arg(long, conflicts_with_all = ["depth", "budget", "format"])]
    constraints: bool,

    /// tree, jsonl, dot, svg, or a format of `convert` for the guide as an object [default: tree]
    #[arg(long, value_parser = format)]
    format: Option<Format>,

    /// Write to FILE, in the format of its extension
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    limits: Limits,
}

/// The tree takes the place of a table.
fn format(name: &str) -> Result<Format, String> {
    let is_tree = ["tree", "text", "txt"].iter().any(|own| name.eq_ignore_ascii_case(own));
    clap::ValueEnum::from_str(if is_tree { "table" } else { name }, true)
        .map_err(|_| "expected tree, jsonl, dot, svg, or a format of `subgrep convert`".into())
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { data, depth, budget, constraints, format, output, input, limits } = arguments;
    let path = output.filter(|path| !is_stdin(path));
    let control = watch::follow(limits.control(), path.is_none())?;
    check_data(&data, false)?;
    let format = match (format, &path) {
        (None, Some(path)) if !constraints && path.extension().is_some_and(|own| own != "txt") => {
            Format::of_path(path, |_| true)?
        }
        _ => format.unwrap_or(Format::Table),
    };
    let output =
        Output::new(path.map(|path| Pending::begin(&path, &data)).transpose()?, Some(format), 0)?;
    let object = properties::view(&input.load(&data, &control)?)?;
    let text = |write: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
        output.whole(format, |out| {
            let mut out = io::BufWriter::new(out);
            write(&mut out).and_then(|()| out.flush()).map(|()| Vec::new())
        })
    };
    let written = if constraints {
        let file = suggest_constraints(&object, &control).map_err(|error| match error.stop() {
            Some(stop) => Failure::Stopped(stop),
            None => Diagnostic::new(error.to_string()).into(),
        })?;
        if subgrep::Script::parse(&file).is_ok_and(|own| own.constraints().is_empty()) {
            return Err(Diagnostic::new(
                "the data has no children, values or properties to ask for",
            )
            .into());
        }
        text(&|out| out.write_all(file.as_bytes()))
    } else {
        let is_overview = depth.is_none() && matches!(format, Format::Table | Format::Svg);
        let guide = if is_overview { Guide::overview(&object) } else { Guide::new(&object) };
        let mut guide =
            guide.depth(depth.unwrap_or(DEFAULT_DEPTH)).budget(budget).control(&control);
        let outline = guide.outline().map_err(failure)?;
        let written = match format {
            Format::Table => text(&|out| tree::write(&outline, out)),
            Format::Jsonl => text(&|out| write_lines(&outline, out)),
            Format::Dot => output.whole(format, |out| picture::graph(&outline).write_dot(out)),
            Format::Svg => output.whole(format, |out| picture::diagram(&outline).write(out)),
            _ => output.object(&outline.to_object(&control).map_err(failure)?, format),
        };
        warn_of_cuts(&outline, budget);
        written
    };
    written.map_err(|error| Failure::of_stdout(&error))?;
    output.finish()
}

fn failure(error: BuildError) -> Failure {
    match error {
        BuildError::Stopped(stop) => Failure::Stopped(stop),
        other => Diagnostic::new(other.to_string()).into(),
    }
}

fn write_lines(outline: &Outline, out: &mut dyn Write) -> io::Result<()> {
    let arc = |branch: &Branch| {
        let ends = [("label", outline.spell(branch.notes.label)), ("to", branch.to.into())];
        Value::Map(ends.into_iter().chain(outline.branch_facts(branch)).collect())
    };
    for (place, entry) in outline.entries.iter().enumerate() {
        let labels: Map = entry
            .notes
            .labels
            .iter()
            .map(|&(label, count)| (outline.name(label), count.into()))
            .collect();
        let more = [
            ("labels", labels.into()),
            ("arcs", Value::List(entry.branches.iter().map(arc).collect())),
        ];
        Value::Map(outline.facts(place).into_iter().chain(more).collect())
            .write_json(&outline.object, &mut *out)?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

/// A label as people read it.
fn word(outline: &Outline, label: Label) -> &str {
    match label {
        Label::Named(symbol) if outline.name(symbol).is_empty() => "''",
        Label::Named(symbol) => outline.name(symbol),
        Label::Missing => "(no label)",
        Label::Any => "*",
    }
}

fn spelled_path(outline: &Outline, place: usize) -> String {
    let words: Vec<_> = outline.path(place).into_iter().map(|label| word(outline, label)).collect();
    if words.is_empty() { "(root)".into() } else { words.join(".") }
}

fn warn_of_cuts(outline: &Outline, budget: usize) {
    for cut in [Cut::Depth, Cut::Budget] {
        let mut places =
            (0..outline.entries.len()).filter(|&place| outline.entries[place].cut == Some(cut));
        let Some(first) = places.next() else { continue };
        let depth = outline.path(first).len();
        let (cause, remedy) = match cut {
            Cut::Depth => (format!("at depth {depth}"), "raise --depth"),
            _ => (
                format!("from depth {depth} on, by its budget of {budget} nodes"),
                "raise --budget, or give a --depth",
            ),
        };
        let path = subgrep_objects::svg::clipped(&spelled_path(outline, first));
        let more =
            Some(places.count()).filter(|&more| more > 0).map(|more| format!(" and {more} more"));
        Diagnostic::new(format!(
            "the guide is cut {cause}: paths go on below `{path}`{}",
            more.unwrap_or_default()
        ))
        .remedy(remedy)
        .warn();
    }
}
