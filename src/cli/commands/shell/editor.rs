//! The prompt: line editing, the hint on an unfinished statement, and Tab.

use std::borrow::Cow;
use std::io::{self, IsTerminal};

use anstyle::Style;
use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{Behavior, ColorMode, CompletionType, Config, Context};
use subgrep::Object;

use super::complete::Names;
use super::history::{self, Keeper};
use super::session::Session;
use super::split::Splitter;
use crate::diagnostic::{self, Diagnostic};

/// The editor counts candidates and their widths in 16 bits, and nobody reads more.
const MAX_CANDIDATES: usize = 1000;
const MAX_SHOWN: usize = 76;

pub enum Typed {
    /// A line, or several that were pasted or recalled.
    Text(String),
    Interrupt,
    End,
}

pub struct Editor {
    lines: rustyline::Editor<Helper, FileHistory>,
    keeper: Keeper,
    /// The lines of one statement, which become one entry of the history.
    entry: String,
}

impl Editor {
    pub fn new(object: &Object, options: &history::Options) -> Result<Self, Diagnostic> {
        // Prompts stay out of answers that go to a file.
        let behavior =
            if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
        let is_plain = anstream::AutoStream::choice(&io::stderr()) == anstream::ColorChoice::Never;
        let config =
            (Config::builder().max_history_size(history::MAX_ENTRIES).map_err(unusable)?)
                .behavior(behavior)
                .color_mode(if is_plain { ColorMode::Disabled } else { ColorMode::Enabled })
                .completion_type(CompletionType::List)
                .build();
        let mut lines = rustyline::Editor::with_config(config).map_err(unusable)?;
        let names = Names { object: object.clone(), schemata: Vec::new(), parameters: Vec::new() };
        lines.set_helper(Some(Helper { names, pending: String::new(), awaited: None }));
        let keeper = Keeper::open(options, lines.history_mut());
        Ok(Self { lines, keeper, entry: String::new() })
    }

    pub fn read(&mut self, splitter: &Splitter, session: &Session) -> Result<Typed, Diagnostic> {
        if let Some(helper) = self.lines.helper_mut() {
            session.view(None).into_iter().for_each(|view| helper.names.object = view);
            helper.names.schemata = session.definitions.names().map(str::to_owned).collect();
            helper.names.parameters =
                session.matching.parameters.iter().map(|(name, _)| name.clone()).collect();
            (helper.pending, helper.awaited) = (splitter.pending().to_owned(), splitter.awaited());
        }
        let mut prompt = match splitter.awaited() {
            None => "subgrep> ".to_owned(),
            Some(sign) => format!("{:>7}> ", format!("...{sign}")),
        };
        // Without line editing, the prompt would be written to standard output wherever that leads.
        if std::env::var_os("TERM").is_some_and(|name| name == "dumb") {
            diagnostic::print(&std::mem::take(&mut prompt));
        }
        match self.lines.readline(&prompt) {
            Ok(text) => Ok(Typed::Text(text)),
            Err(ReadlineError::Interrupted) => Ok(Typed::Interrupt),
            Err(ReadlineError::Eof) => Ok(Typed::End),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Diagnostic::new("the input is not UTF-8").remedy("use a UTF-8 locale").fail();
                Ok(Typed::Interrupt)
            }
            Err(error) => Err(unusable(error)),
        }
    }

    /// Adds `text` to the entry that [`Self::remember`] will make.
    pub fn note(&mut self, text: &str) {
        self.entry.extend([text, "\n"]);
    }

    pub fn remember(&mut self) {
        let entry = std::mem::take(&mut self.entry);
        if self.lines.add_history_entry(entry.trim()).is_ok_and(|is_new| is_new) {
            self.keeper.save(self.lines.history_mut());
        }
    }
}

fn unusable(error: ReadlineError) -> Diagnostic {
    Diagnostic::new(format!("cannot use the terminal: {error}"))
}

struct Helper {
    names: Names,
    /// The earlier lines of the statement.
    pending: String,
    awaited: Option<&'static str>,
}

impl rustyline::Helper for Helper {}

impl Validator for Helper {}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let (start, mut words) = self.names.complete(&format!("{}{}", self.pending, &line[..at]));
        let Some(start) = start.checked_sub(self.pending.len()) else {
            return Ok((at, Vec::new()));
        };
        // They are sorted, so with the last one kept they still have the same beginning in common.
        if words.len() > MAX_CANDIDATES {
            words.drain(MAX_CANDIDATES - 1..words.len() - 1);
        }
        let pair = |replacement: String| {
            let display = subgrep_objects::terminal::clipped(&replacement, MAX_SHOWN);
            Pair { display, replacement }
        };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

/// A hint that is only to be read, and that no key accepts as input.
struct Reminder(String);

impl Hint for Reminder {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Helper {
    type Hint = Reminder;

    fn hint(&self, line: &str, _: usize, _: &Context<'_>) -> Option<Reminder> {
        let advice = match self.awaited.filter(|_| line.is_empty())? {
            ";" => "go on, end the statement with `;`".to_owned(),
            "*/" => "close the comment with */".to_owned(),
            quote => format!("close the quote with {quote}"),
        };
        Some(Reminder(format!(" ({advice}, or press Ctrl-C)")))
    }
}

impl Highlighter for Helper {
    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        let dim = Style::new().dimmed();
        format!("{dim}{hint}{dim:#}").into()
    }
}
