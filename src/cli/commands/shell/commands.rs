//! The lines that begin with `:`, which steer the shell.

use std::fmt::Write as _;

use clap::ValueEnum;
use subgrep::{Control, Value};
use subgrep_objects::lexical::{Cursor, QuotedName, Token};
use subgrep_schemata::wording::nearest;

use super::session::Session;
use crate::diagnostic::Diagnostic;
use crate::failure::Failure;
use crate::options;
use crate::output::{Format, print};
use crate::source::{Quote, Source};

/// Each command, its argument, and what it does.
pub const COMMANDS: [(&str, &str, &str); 12] = [
    ("forget", "", "drop all rules"),
    ("format", "[FORMAT]", "show or set how answers are printed"),
    ("help", "", "show this"),
    ("labels", "", "list the labels of nodes and of arcs, with their counts"),
    ("mode", "[MODE]", "show or set the match mode of patterns that name none"),
    ("param", "[NAME=VALUE]", "list the parameters, or give $NAME a value"),
    ("properties", "", "list the names of properties"),
    ("quit", "", "leave"),
    ("schemas", "", "show the definitions in force"),
    ("timeout", "[SECONDS|off]", "show or set the time limit of each statement"),
    ("timing", "[on|off]", "show or set whether the time of each statement is printed"),
    ("why", "", "tell why the last pattern has no match"),
];

const STATEMENTS: &str = "\
A statement ends with `;`, and may take several lines:
  MATCH (a)-[r]->(b) RETURN type(r), count(*);
  SCHEMA pair = (a)-->(b), (b)-->(a);
  MATCH pair RETURN a, b LIMIT 5;
  CONSTRAINT no_loop FORBID (a)-->(a);

A command takes one line:
";

const KEYS: &str = "
Tab completes. Up and Ctrl-R bring back earlier statements.
Ctrl-C stops a query or clears the input. Ctrl-D leaves.
";

/// Whether `line` is a word that people type to get help or to get out.
pub fn is_bare(line: &str) -> bool {
    ["help", "quit", "exit"].contains(&line.trim_end())
}

/// The words that the argument of a command can be.
pub fn choices(command: &str) -> Vec<String> {
    match command {
        "format" => {
            let formats = Format::value_variants()
                .iter()
                .filter(|format| !format.is_binary())
                .map(|&format| format_name(Some(format)));
            formats.chain([format_name(None)]).collect()
        }
        "mode" => subgrep::Mode::NAMED.iter().map(|(name, _)| (*name).to_owned()).collect(),
        "timeout" => vec!["off".to_owned()],
        "timing" => vec!["on".to_owned(), "off".to_owned()],
        _ => Vec::new(),
    }
}

pub fn run(session: &mut Session, line: &Quote, control: &Control) -> Result<(), Failure> {
    let source = Source::joined([line]);
    // A `;` comes from habit.
    let text = source.text().trim_end_matches(';').trim_end();
    let (word, argument) = text[1..].split_once(char::is_whitespace).unwrap_or((&text[1..], ""));
    let (command, argument) = (word.to_ascii_lowercase(), argument.trim_start());
    let refuse = |cause: &str| source.point(cause, text.len() - argument.len()..text.len());
    let expected_choice = || refuse(&format!("expected one of {}", choices(&command).join(", ")));
    let is_choice = |choice: &str| argument.eq_ignore_ascii_case(choice);

    match (command.as_str(), argument) {
        ("format", "") => say(&format_name(session.answering.format))?,
        ("format", _) => {
            let format = Format::from_str(argument, true).ok().filter(|format| !format.is_binary());
            if format.is_none() && !is_choice(&format_name(None)) {
                return Err(expected_choice().into());
            }
            session.answering.format = format;
            session.output.set_format(format);
        }
        ("forget", "") => session.definitions.forget_rules(),
        ("help" | "h" | "?", _) => help()?,
        ("labels", "") => labels(session, control)?,
        ("mode", "") => {
            let mut current =
                subgrep::Mode::NAMED.iter().filter(|(_, mode)| *mode == session.matching.mode);
            current.try_for_each(|(name, _)| say(name))?;
        }
        ("mode", _) => {
            session.matching.mode = subgrep::Mode::named(argument).map_err(|_| expected_choice())?
        }
        ("param" | "params", "") => {
            let all = session.matching.parameters.iter();
            let rows = all.map(|(name, value)| [name.as_str().into(), value.clone()]);
            session.output.list(["name", "value"], rows, &session.object)?;
        }
        ("param", _) => {
            let (name, value) = parameter(argument).map_err(|cause| refuse(&cause))?;
            session.matching.parameters.retain(|(earlier, _)| *earlier != name);
            session.matching.parameters.push((name, value));
        }
        ("properties", "") => properties(session, control)?,
        ("quit" | "q" | "exit", "") => session.has_quit = true,
        ("schemas" | "schemata", "") => session.definitions.statements().try_for_each(say)?,
        ("timeout", "") => match session.limits.timeout {
            Some(limit) => say(&limit.as_secs_f64().to_string())?,
            None => say("off")?,
        },
        ("timeout", _) if is_choice("off") => session.limits.timeout = None,
        ("timeout", _) => {
            session.limits.timeout = Some(options::seconds(argument).map_err(refuse)?)
        }
        ("timing", "") => say(if session.is_timed { "on" } else { "off" })?,
        ("timing", _) if is_choice("on") || is_choice("off") => session.is_timed = is_choice("on"),
        ("timing", _) => return Err(expected_choice().into()),
        ("why", "") => session.why(control)?,
        _ if COMMANDS.iter().any(|(name, ..)| *name == command) => {
            return Err(refuse(&format!("`:{command}` takes no argument")).into());
        }
        _ => return Err(unknown(word, &source).into()),
    }
    Ok(())
}

fn unknown(word: &str, source: &Source) -> Diagnostic {
    let remedy = match nearest(word, COMMANDS.map(|(name, ..)| name)) {
        Some(near) => format!("did you mean `:{near}`?"),
        None => "`:help` lists the commands".to_owned(),
    };
    source.point(format!("there is no command `:{word}`"), 0..1 + word.len()).remedy(remedy)
}

fn say(text: &str) -> Result<(), Failure> {
    print(|out| writeln!(out, "{text}"))
}

fn format_name(format: Option<Format>) -> String {
    let value = format.and_then(|format| format.to_possible_value());
    value.map_or("auto".to_owned(), |value| value.get_name().to_owned())
}

fn help() -> Result<(), Failure> {
    let mut text = STATEMENTS.to_owned();
    for (name, argument, meaning) in COMMANDS {
        _ = writeln!(text, "  {:24}{meaning}", format!(":{name} {argument}"));
    }
    print(|out| write!(out, "{text}{KEYS}"))
}

/// As `--param` reads it. No command shell has taken the spaces and single quotes off, so this does.
fn parameter(argument: &str) -> Result<(String, Value), String> {
    let (name, written) = argument.split_once('=').ok_or("expected NAME=VALUE")?;
    let written = written.trim_start();
    let (name, value) = options::parameter(&format!("{}={written}", name.trim_end()))?;
    if !written.starts_with('\'') {
        return Ok((name, value));
    }
    let mut cursor = Cursor::new(written);
    let text = cursor.text().map_err(|error| error.message)?;
    cursor.expect(Token::End, "the end of the value").map_err(|error| error.message)?;
    Ok((name, text.into_owned().into()))
}

/// The commonest first. Names are shown as a query writes them.
fn labels(session: &Session, control: &Control) -> Result<(), Failure> {
    let view = session.view(Some(control))?;
    let store = view.store();
    let mut found = Vec::new();
    for symbol in store.symbols() {
        let classes = store.classes_with(symbol).iter();
        let nodes: usize = classes.map(|&class| store.class_nodes(class).len()).sum();
        for (rank, count) in [nodes, store.arc_count_with(symbol)].into_iter().enumerate() {
            found
                .extend((count > 0).then(|| (rank, std::cmp::Reverse(count), store.shown(symbol))));
        }
    }
    found.sort_unstable();
    let rows = found
        .into_iter()
        .map(|(rank, count, label)| [ELEMENTS[rank].into(), written(label), count.0.into()]);
    session.output.list(["on", "label", "count"], rows, &session.object)
}

fn properties(session: &Session, control: &Control) -> Result<(), Failure> {
    let view = session.view(Some(control))?;
    let store = view.store();
    let mut found = Vec::new();
    for symbol in store.symbols() {
        let owners = [store.is_node_property(symbol), store.is_arc_property(symbol)];
        found.extend((0..2).filter(|&rank| owners[rank]).map(|rank| (rank, store.shown(symbol))));
    }
    found.sort_unstable();
    let rows = found.into_iter().map(|(rank, name)| [ELEMENTS[rank].into(), written(name)]);
    session.output.list(["on", "property"], rows, &session.object)
}

const ELEMENTS: [&str; 2] = ["node", "arc"];

fn written(name: &str) -> Value {
    QuotedName(name).to_string().into()
}
