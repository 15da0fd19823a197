//! The subcommands, one to a file.

mod batch;
mod check;
mod completions;
mod convert;
#[cfg(feature = "explorer")]
mod explore;
mod guide;
mod man;
mod query;
mod shell;
mod store;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Query(query::Arguments),
    Check(check::Arguments),
    Batch(batch::Arguments),
    Guide(guide::Arguments),
    #[cfg(feature = "explorer")]
    Explore(explore::Arguments),
    Convert(convert::Arguments),
    Commit(store::commit::Arguments),
    Log(store::log::Arguments),
    Diff(store::diff::Arguments),
    Shell(shell::Arguments),
    Completions(completions::Arguments),
    Man(man::Arguments),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Query(arguments) => query::run(arguments),
            Self::Check(arguments) => check::run(arguments),
            Self::Batch(arguments) => batch::run(arguments),
            Self::Guide(arguments) => guide::run(arguments),
            #[cfg(feature = "explorer")]
            Self::Explore(arguments) => explore::run(arguments),
            Self::Convert(arguments) => convert::run(arguments),
            Self::Commit(arguments) => store::commit::run(arguments),
            Self::Log(arguments) => store::log::run(arguments),
            Self::Diff(arguments) => store::diff::run(arguments),
            Self::Shell(arguments) => shell::run(arguments),
            Self::Completions(arguments) => completions::run(arguments),
            Self::Man(arguments) => man::run(arguments),
        }
    }
}
