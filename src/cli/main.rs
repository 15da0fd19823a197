//! The `subgrep` command.
//!
//! Each file in `commands` is one subcommand. They share `options`, write answers through
//! `output` and all else through `diagnostic`, and run under the eye of `watch`.

mod commands;
mod diagnostic;
mod failure;
mod options;
mod output;
mod progress;
mod source;
mod terminal;
mod watch;

use clap::Parser;

/// Exact graph-pattern matching on JSON, XML, CSV, RDF and graph files.
#[derive(Parser)]
#[command(name = "subgrep", version, max_term_width = 100, after_help = failure::STATUSES)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() {
    failure::exit(Arguments::parse().command.run())
}
