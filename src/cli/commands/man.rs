//! `subgrep man`: one manual page for all subcommands, made from their help.

use std::io;

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::failure::Failure;
use crate::output::print;

const EXAMPLES: &str = "\
Examples:
  subgrep man | man -l -
  subgrep man > ~/.local/share/man/man1/subgrep.1";

const DESCRIPTION: &str = "\
subgrep reads data as an object, which is a directed graph of nodes and arcs, and finds every place \
where a pattern matches. Patterns and queries are written as in GQL or openCypher. Answers go to \
standard output, and everything else to standard error. No query changes its input.

Examples:
  subgrep query 'MATCH (r:river)-[:into]->+(s:sea) RETURN r.name' rivers.xml
  subgrep shell rivers.xml";

const ENVIRONMENT: [(&str, &str); 4] = [
    ("NO_COLOR", "If set, there is no colour."),
    ("SUBGREP_HISTORY", "The history file of `subgrep shell`. If it is empty, none is kept."),
    ("TERM", "With the value `dumb` there is no progress line and no line editing."),
    ("XDG_STATE_HOME", "Holds subgrep/history by default. If unset, it is ~/.local/state."),
];

/// Print the manual page, in roff.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {}

pub fn run(_: Arguments) -> Result<(), Failure> {
    print(|out| out.write_all(page()?.as_bytes()))
}

fn page() -> io::Result<String> {
    let mut command = crate::Arguments::command().disable_help_subcommand(true);
    command.build();
    let (man, mut page) = (Man::new(command.clone()), Vec::new());
    man.render_title(&mut page)?;
    // A hyphen added to an option or a path would pass for a part of it.
    Roff::new().control("nh", []).control("nr", ["HY", "0"]).to_writer(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    section("DESCRIPTION", DESCRIPTION).to_writer(&mut page)?;
    man.render_options_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        describe(subcommand, &mut page)?;
    }
    let mut environment = section("ENVIRONMENT", "");
    for (name, meaning) in ENVIRONMENT {
        environment.control("TP", []).text([roman(name)]).text([roman(meaning)]);
    }
    environment.to_writer(&mut page)?;
    let statuses = crate::STATUSES.trim_start_matches("Exit status: ");
    section("EXIT STATUS", statuses).to_writer(&mut page)?;

    // Each piece begins with the same definitions, which the page needs once.
    let (preamble, page) = (Roff::new().render(), String::from_utf8_lossy(&page));
    Ok(preamble.clone() + &page.replace(&preamble, ""))
}

/// What would be the sections of the subcommand's own page become subsections.
fn describe(subcommand: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let title = format!("SUBGREP {}", subcommand.get_name().to_uppercase());
    let about = subcommand.get_about().map(|about| format!("{about}.")).unwrap_or_default();
    section(&title, &about).to_writer(page)?;

    let usage = subcommand.clone().render_usage().to_string();
    let forms =
        usage.trim_start_matches("Usage:").lines().map(|form| format!("  {}\n", form.trim()));
    paragraphs(&mut Roff::new(), &forms.collect::<String>()).to_writer(page)?;
    let more = subcommand.get_after_help().map(ToString::to_string).unwrap_or_default();
    paragraphs(&mut Roff::new(), &more).to_writer(page)?;

    let mut options = Vec::new();
    Man::new(subcommand.clone()).render_options_section(&mut options)?;
    page.extend(String::from_utf8_lossy(&options).replace("\n.SH ", "\n.SS ").bytes());
    Ok(())
}

fn section(title: &str, text: &str) -> Roff {
    let mut roff = Roff::new();
    paragraphs(roff.control("SH", [title]), text);
    roff
}

/// A paragraph with an indented line is an example, and keeps its layout.
fn paragraphs<'a>(roff: &'a mut Roff, text: &str) -> &'a mut Roff {
    for paragraph in text.split_terminator("\n\n") {
        let is_example = paragraph.lines().any(|line| line.starts_with(' '));
        roff.control("PP", []).control(if is_example { "nf" } else { "fi" }, []);
        for line in paragraph.lines() {
            roff.text([roman(line)]);
        }
        roff.control("fi", []);
    }
    roff
}
