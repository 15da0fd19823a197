//! `subgrep completions`: a script with which a command shell completes subcommands and options.

use clap::builder::PossibleValuesParser;
use clap::{Arg, CommandFactory};
use clap_complete::Shell;
use subgrep::Format;

use crate::failure::Failure;
use crate::output::print;

const EXAMPLES: &str = "\
Examples:
  subgrep completions bash > ~/.local/share/bash-completion/completions/subgrep
  subgrep completions fish > ~/.config/fish/completions/subgrep.fish
  source <(subgrep completions zsh)";

/// Print a script that completes subgrep's arguments in a command shell.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Arguments {
    /// The shell that will run the script
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn run(Arguments { shell }: Arguments) -> Result<(), Failure> {
    let mut command = crate::Arguments::command().mut_subcommands(|own| own.mut_args(list_values));
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "subgrep", &mut script);
    print(|out| out.write_all(&script))
}

/// These options also take other spellings, so their parsers have no list of values.
fn list_values(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "mode" => arg.value_parser(subgrep::Mode::NAMED.map(|(name, _)| name)),
        "from" => arg.value_parser(PossibleValuesParser::new(Format::all().map(Format::name))),
        _ => arg,
    }
}
