//! The subcommands, one to a file.

mod batch;
mod check;
mod query;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Query(query::Arguments),
    Check(check::Arguments),
    Batch(batch::Arguments),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Query(arguments) => query::run(arguments),
            Self::Check(arguments) => check::run(arguments),
            Self::Batch(arguments) => batch::run(arguments),
        }
    }
}
