//! The subcommands, one to a file.

mod query;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Query(query::Arguments),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Query(arguments) => query::run(arguments),
        }
    }
}
