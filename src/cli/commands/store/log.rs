//! `subgrep log`: lists the commits of a store.

use std::path::PathBuf;

use subgrep::{Commit, History};

use crate::failure::{self, Failure};
use crate::options::Limits;
use crate::output::{Format, Output};
use crate::watch;

/// List the commits of a store, oldest first.
#[derive(clap::Args)]
#[command(after_help = failure::STATUSES, arg_required_else_help = true)]
pub struct Arguments {
    /// A .sgdb file
    store: PathBuf,
    /// table, csv, json or jsonl [default: table on a terminal, else csv]
    #[arg(long, value_parser = Format::of_rows)]
    format: Option<Format>,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(Arguments { store, format, limits }: Arguments) -> Result<(), Failure> {
    let (history, output) =
        (super::open(&store, &watch::start(&limits)?)?, Output::new(None, format, 0)?);
    let row = |Commit { number, time, added, removed, updated, message, .. }| {
        [number.into(), time.into(), added.into(), removed.into(), updated.into(), message.into()]
    };
    let columns = ["commit", "time", "added", "removed", "updated", "message"];
    output.list(columns, history.log().into_iter().map(row), &History::new().present()?)?;
    output.finish()
}
