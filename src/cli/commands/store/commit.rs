//! `subgrep commit`: records how some files differ from the present of a store.

use std::path::PathBuf;

use subgrep::History;

use crate::diagnostic::Diagnostic;
use crate::failure::{self, Failure};
use crate::input::Input;
use crate::options::{Committing, Limits, check_data};
use crate::output::print;
use crate::watch;

const EXAMPLES: &str = "\
Examples:
  subgrep commit staff.sgdb export.json --key id
  subgrep commit routes.sgdb nodes.csv arcs.csv --at 2024-05-01 -m 'summer timetable'";

/// Record in a store how the data differs from its last version.
#[derive(clap::Args)]
#[command(after_help = format!("{EXAMPLES}\n\n{}", failure::STATUSES), arg_required_else_help = true)]
pub struct Arguments {
    /// A .sgdb file, which the first commit makes
    store: PathBuf,
    /// The files to read, which together make the new version; `-` is standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,
    /// The field that tells items or nodes apart. May be repeated [default: as in the last commit]
    #[arg(long = "key", value_name = "[LABEL.]FIELD")]
    keys: Vec<String>,
    #[command(flatten)]
    committing: Committing,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(
    Arguments { store, data, keys, committing, input, limits }: Arguments,
) -> Result<(), Failure> {
    let control = watch::follow(limits.control(), false)?;
    if !super::is_store(&store) {
        return Err(Diagnostic::new(format!("{} is no store", store.display()))
            .remedy("name a .sgdb file before the data")
            .into());
    }
    check_data(&data, false)?;
    let object = input.load(&data, &control)?;
    let mut history = History::open_under(&store, &control)?;
    let mut transaction = history.begin(committing.time())?;
    transaction.record(&object, &Vec::from_iter(keys.iter().map(String::as_str)))?;
    let commit = transaction.commit(committing.message.as_deref().unwrap_or_default())?;
    print(|out| writeln!(out, "{}", super::summary(&commit)))
}
