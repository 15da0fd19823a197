//! `subgrep diff`: lists what differs between two versions of a store.

use std::path::PathBuf;

use subgrep::{Change, History, Temporal, Value};

use crate::diagnostic::Diagnostic;
use crate::failure::{self, Failure};
use crate::options::Limits;
use crate::output::{Format, Output};
use crate::{properties, watch};

const EXAMPLES: &str = "\
Examples:
  subgrep diff staff.sgdb
  subgrep diff staff.sgdb 2024-01-01
  subgrep diff staff.sgdb @3 @7 --format jsonl";

/// List what has changed in a store: by its last commit, since a version, or between two.
#[derive(clap::Args)]
#[command(after_help = format!("{EXAMPLES}\n\n{}", failure::STATUSES), arg_required_else_help = true)]
pub struct Arguments {
    /// A .sgdb file
    store: PathBuf,
    /// A time, or @N for the state after commit N [default: before the last commit]
    #[arg(value_parser = version)]
    from: Option<Version>,
    /// The same [default: the present]
    #[arg(value_parser = version)]
    to: Option<Version>,
    /// table, csv, json or jsonl [default: table on a terminal, else csv]
    #[arg(long, value_parser = Format::of_rows)]
    format: Option<Format>,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy)]
enum Version {
    After(usize),
    At(Temporal),
}

fn version(text: &str) -> Result<Version, &'static str> {
    let number = text.strip_prefix('@').and_then(|own| own.parse().ok()).map(Version::After);
    number
        .or_else(|| subgrep_objects::Period::start_of(text).ok().map(Version::At))
        .ok_or("expected a time such as 2024-05-01, or @ and the number of a commit")
}

pub fn run(Arguments { store, from, to, format, limits }: Arguments) -> Result<(), Failure> {
    let (history, output) =
        (super::open(&store, &watch::start(&limits)?)?, Output::new(None, format, 0)?);
    let last = history.log().len();
    let object = |version: Version| match version {
        Version::At(time) => properties::view(&history.as_of(time)?),
        Version::After(number) if number <= last => properties::view(&history.version(number)?),
        Version::After(number) => {
            Err(Diagnostic::new(format!("{} has no commit {number}", store.display()))
                .remedy(format!("the last is @{last}"))
                .into())
        }
    };
    let (old, new) = (
        object(from.unwrap_or(Version::After(last.saturating_sub(1))))?,
        object(to.unwrap_or(Version::After(last)))?,
    );
    let word = |own: &dyn std::fmt::Debug| Value::from(format!("{own:?}").to_lowercase());
    let row = |Change { action, subject, key, name, target, old, new, .. }| {
        [word(&action), word(&subject), key, name.into(), target, old, new]
    };
    output.list(
        ["change", "of", "key", "name", "target", "old", "new"],
        History::between(&old, &new).into_iter().map(row),
        &new,
    )?;
    output.finish()
}
