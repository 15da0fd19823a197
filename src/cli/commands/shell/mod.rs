//! `subgrep shell`: loads one object, and answers statements as they come.
//!
//! Lines come from the `editor` or from a pipe. `split` cuts them into statements, which the
//! `session` runs, and into `commands`.

mod commands;
mod complete;
mod definitions;
mod editor;
mod history;
mod session;
mod split;

use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;

use subgrep::{Control, Stop};

use crate::answering::Answering;
use crate::diagnostic::{self, Diagnostic};
use crate::failure::{self, Failure};
use crate::input::Input;
use crate::options::{Limits, Matching, is_stdin};
use crate::source::MAX_MEBIBYTES;
use crate::watch::{self, Interrupts};
use editor::{Editor, Typed};
use session::Session;
use split::Splitter;

const AFTER_HELP: &str = "\
A statement ends with `;`. Tab completes, Ctrl-C stops a query or clears the line, and Ctrl-D \
leaves. `:help` lists the commands.

Examples:
  subgrep shell world.xml
  subgrep shell nodes.csv arcs.csv --timeout 10 < report.sgq

Exit status: 0 on a terminal. With statements from a pipe or file: 2 if one of them was bad; else 3 \
if a limit stopped one; else 1 if a constraint is violated; else 0.";

/// Load data once, and ask one statement after another.
#[derive(clap::Args)]
#[command(
    after_help = AFTER_HELP,
    arg_required_else_help = true,
    mut_arg("timeout", |arg| arg.help("Stop each statement after this long")),
    mut_arg("max_memory", |arg| {
        arg.help("Stop each statement, and the load, that takes more memory, such as 500MB or 2GiB")
    })
)]
pub struct Arguments {
    /// The files to search, which together make one object
    #[arg(required = true)]
    data: Vec<PathBuf>,

    #[command(flatten)]
    answering: Answering,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    matching: Matching,

    #[command(flatten)]
    limits: Limits,

    #[command(flatten)]
    history: history::Options,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { data, answering, input, matching, limits, history } = arguments;
    if data.iter().any(|path| is_stdin(path)) {
        let cause = "the shell reads its statements from standard input, so `-` cannot be data";
        let remedy = "put the data in a file, or use `subgrep query QUERY -`";
        return Err(Diagnostic::new(cause).remedy(remedy).into());
    }
    // On a terminal, Ctrl-C keeps its usual effect until there is a prompt to return to.
    let is_interactive = io::stdin().is_terminal();
    let root = if is_interactive { Control::new() } else { watch::follow(Control::new(), true)? };
    matching.start_threads()?;
    let loading = Limits { timeout: None, ..limits }.step(&root);
    let object = input.load_with_text(&data, &loading)?;

    let session = Session::new(object, answering, matching, limits, is_interactive)?;
    if is_interactive { converse(session, &history) } else { follow_script(session, &root) }
}

fn converse(mut session: Session, history: &history::Options) -> Result<(), Failure> {
    let interrupts = Interrupts::catch()?;
    let view = session.view(None)?;
    let mut editor = Editor::new(&view, history)?;
    let [nodes, arcs] = [view.node_count(), view.arc_count()];
    let [nodes, arcs] = [(nodes, "node"), (arcs, "arc")]
        .map(|(count, noun)| diagnostic::counted(count as u64, noun));
    diagnostic::print(&format!(
        "{nodes}, {arcs}. End a statement with `;`. `:help` helps, and Ctrl-D leaves.\n"
    ));

    let mut splitter = Splitter::typed();
    while !session.has_quit {
        let typed = editor.read(&splitter, &session)?;
        // A terminal without line editing sends the signal, and drops the line by itself.
        if interrupts.take() || matches!(typed, Typed::Interrupt) {
            editor.remember();
            splitter = Splitter::typed();
        }
        let text = match typed {
            Typed::Text(text) => text,
            Typed::Interrupt => continue,
            Typed::End => break,
        };
        editor.note(&text);
        let is_word = splitter.awaited().is_none() && commands::is_bare(&text);
        let text = if is_word { format!(":{text}") } else { text };
        let items: Vec<_> = text.split('\n').flat_map(|line| splitter.push(line)).collect();
        if splitter.awaited().is_none() {
            editor.remember();
        }
        for item in items {
            let control = session.limits.step(&Control::new());
            match interrupts.cancel_during(&control, || session.run(item, &control)) {
                Ok(()) if session.has_quit => return Ok(()),
                Ok(()) => {}
                Err(Failure::ClosedPipe) => return Err(Failure::ClosedPipe),
                Err(failure) => report(&failure),
            }
            // Ctrl-C also stops whatever was pasted after this statement.
            if interrupts.take() {
                editor.remember();
                splitter = Splitter::typed();
                break;
            }
        }
    }
    if splitter.awaited().is_some() {
        editor.remember();
        Diagnostic::new("the last statement has no `;`, and was not run").warn();
    }
    Ok(())
}

/// Runs each statement as soon as it has been read, so that a program can converse through pipes.
fn follow_script(mut session: Session, root: &Control) -> Result<(), Failure> {
    let (mut splitter, mut statuses) = (Splitter::piped(), [false; 4]);
    let mut is_at_end = false;
    while !is_at_end && !session.has_quit {
        let line = read_line(&splitter)?;
        is_at_end = line.is_none();
        let items = match line {
            Some(line) => splitter.push(line.strip_suffix('\n').unwrap_or(&line)),
            None => splitter.finish(),
        };
        for item in items {
            match session.run(item, &session.limits.step(root)) {
                Ok(()) if session.has_quit => break,
                Ok(()) => {}
                Err(failure) => {
                    let Some(met) = statuses.get_mut(failure.status() as usize) else {
                        return Err(failure);
                    };
                    *met = true;
                    report(&failure);
                }
            }
        }
    }
    match [2, 3, 1].into_iter().find(|&status| statuses[status as usize]) {
        Some(status) => Err(Failure::Reported(status)),
        None => Ok(()),
    }
}

fn report(failure: &Failure) {
    match failure {
        Failure::Stopped(stop @ Stop::Time) => failure::incomplete(stop)
            .remedy("raise it with `:timeout SECONDS`, or narrow the pattern or add a LIMIT")
            .fail(),
        Failure::Stopped(Stop::Cancelled) if io::stderr().is_terminal() => {
            // The message covers the `^C` that the terminal has echoed.
            diagnostic::print("\r");
            failure.report();
        }
        _ => failure.report(),
    }
}

fn read_line(splitter: &Splitter) -> Result<Option<String>, Diagnostic> {
    let room = (MAX_MEBIBYTES << 20).saturating_sub(splitter.pending().len() as u64);
    let mut bytes = Vec::new();
    let length = (io::stdin().lock().take(room + 1).read_until(b'\n', &mut bytes))
        .map_err(|error| Diagnostic::unreadable("<stdin>", &error))?;
    let refuse =
        |cause: &str| Diagnostic::new(format!("<stdin>:{}: {cause}", splitter.next_line()));
    if length as u64 > room {
        let cause = format!("a line or statement holds at most {MAX_MEBIBYTES} MiB");
        return Err(refuse(&cause).remedy("standard input is for statements; name data as a file"));
    }
    let line = String::from_utf8(bytes)
        .map_err(|_| refuse("this line is not UTF-8").remedy("save it as UTF-8"))?;
    Ok((length > 0).then_some(line))
}
