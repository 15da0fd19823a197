//! The `subgrep` command.
//!
//! Each module in `commands` is one subcommand. They share `options`, read through `input`, write answers through
//! `output` and all else through `diagnostic`, and run under the eye of `watch`.

mod answering;
mod commands;
mod deducing;
mod diagnostic;
mod failure;
mod files;
mod input;
mod options;
mod output;
mod progress;
mod properties;
mod sharding;
mod source;
mod watch;

use clap::Parser;
use subgrep_objects::terminal;

const STATUSES: &str = "Exit status: 0 answered or conforms; 1 does not conform; \
                        2 bad query, file or usage; 3 stopped by a time or memory limit.";

/// Exact graph-pattern matching on JSON, XML, CSV, RDF and graph files.
#[derive(Parser)]
#[command(name = "subgrep", version, max_term_width = 100, after_help = STATUSES)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
    /// Fix what the PROPERTY and SET DEFAULT PROPERTY statements in FILE say, so that no query can change it
    #[arg(long, global = true, value_name = "FILE", help_heading = "Input")]
    properties: Option<std::path::PathBuf>,
}

fn main() {
    let Arguments { command, properties } = Arguments::parse();
    failure::exit(
        properties.iter().try_for_each(|file| properties::fix(file)).and_then(|()| command.run()),
    )
}
