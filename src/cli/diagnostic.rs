//! Errors and warnings on standard error: the cause, the place underlined, and a remedy.

use std::fmt::Write as _;
use std::io::{self, Write as _};
use std::ops::Range;

use anstyle::{AnsiColor, Style};
use subgrep::Notice;
use unicode_width::UnicodeWidthStr;

use crate::terminal::{inert, is_active};

/// A long line is cut to this many characters before, within and after the underline.
const CONTEXT: usize = 60;

const MARGIN: Style = AnsiColor::Blue.on_default().bold();

#[derive(Debug)]
#[must_use]
pub struct Diagnostic {
    cause: String,
    place: Option<Box<Place>>,
    remedy: Option<String>,
}

#[derive(Debug)]
pub struct Place {
    file: String,
    line: usize,
    column: usize,
    /// The line before, under and after the underline.
    parts: [String; 3],
}

impl Place {
    /// The place of `span` in a whole `text`. Only its first line is underlined.
    pub fn within(file: &str, text: &str, span: Range<usize>) -> Self {
        // An error at the end of the text is shown after the last word, not on an empty line.
        let start = span.start.min(text.trim_end().len());
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find(['\n', '\r']).map_or(text.len(), |at| start + at);
        let end = span.end.clamp(start, line_end);
        let before = &text[line_start..start];
        let (line, column) = crate::terminal::place_after(&text[..start]);
        Self::new(file, line, column, [before, &text[start..end], &text[end..line_end]])
    }

    /// The same place, in a text that has this many lines before it.
    pub fn below(self, lines: usize) -> Self {
        Self { line: self.line + lines, ..self }
    }

    fn new(file: &str, line: usize, column: usize, [before, marked, after]: [&str; 3]) -> Self {
        let head = |text: &str| subgrep_objects::terminal::clipped(text, CONTEXT);
        let tail = match before.char_indices().nth_back(CONTEXT) {
            Some((at, _)) if at > 0 => format!("…{}", &before[at..]),
            _ => before.to_owned(),
        };
        let parts = [tail, head(marked), head(after)].map(|part| part.replace(is_active, " "));
        Self { file: file.to_owned(), line, column, parts }
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Diagnostic {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), place: None, remedy: None }
    }

    pub fn unreadable(file: &str, error: &io::Error) -> Self {
        Self::new(format!("cannot read {file}: {error}")).remedy(match error.kind() {
            io::ErrorKind::NotFound => Some("check the path, and that the query is in quotes"),
            io::ErrorKind::IsADirectory => Some("name the files in it"),
            io::ErrorKind::PermissionDenied => Some("check who may read it"),
            _ => None,
        })
    }

    pub fn at(mut self, place: Place) -> Self {
        self.place = Some(Box::new(place));
        self
    }

    pub fn remedy(mut self, remedy: impl Remedy) -> Self {
        self.remedy = remedy.into_text();
        self
    }

    pub fn warn(&self) {
        print(&self.render("warning", AnsiColor::Yellow));
    }

    pub fn fail(&self) {
        print(&self.render("error", AnsiColor::Red));
    }

    fn render(&self, severity: &str, colour: AnsiColor) -> String {
        let style = colour.on_default().bold();
        let mut text = format!("{style}{severity}:{style:#} {}\n", inert(&self.cause));
        let mut indent = " ".to_owned();
        if let Some(Place { file, line, column, parts }) = self.place.as_deref() {
            let [before, marked, after] = parts;
            indent = " ".repeat(line.to_string().len());
            let (gap, underline) = (" ".repeat(before.width()), "^".repeat(marked.width().max(1)));
            _ = writeln!(text, "{indent}{MARGIN}-->{MARGIN:#} {}:{line}:{column}", inert(file));
            _ = writeln!(text, "{MARGIN}{line} |{MARGIN:#} {before}{marked}{after}");
            _ = writeln!(text, "{indent} {MARGIN}|{MARGIN:#} {gap}{style}{underline}{style:#}");
        }
        if let Some(remedy) = &self.remedy {
            _ = writeln!(text, "{indent} {MARGIN}= help:{MARGIN:#} {}", inert(remedy));
        }
        text
    }
}

/// Text, or perhaps text.
pub trait Remedy {
    fn into_text(self) -> Option<String>;
}

impl Remedy for String {
    fn into_text(self) -> Option<String> {
        Some(self)
    }
}

impl Remedy for &str {
    fn into_text(self) -> Option<String> {
        Some(self.to_owned())
    }
}

impl<T: Remedy> Remedy for Option<T> {
    fn into_text(self) -> Option<String> {
        self?.into_text()
    }
}

impl From<Notice> for Diagnostic {
    fn from(Notice { file, excerpt, cause, remedy, .. }: Notice) -> Self {
        let Some(excerpt) = excerpt else {
            return Self::new(format!("{file}: {cause}")).remedy(remedy);
        };
        let (text, Range { start, end }) = (&excerpt.text, excerpt.span);
        let parts = [&text[..start], &text[start..end], &text[end..]];
        let place = Place::new(&file, excerpt.line as usize, excerpt.column as usize, parts);
        Self::new(cause).at(place).remedy(remedy)
    }
}

/// Writes to standard error, in colour where that is wanted. A failure has nowhere to be told.
pub fn print(text: &str) {
    crate::progress::end();
    _ = anstream::stderr().write_all(text.as_bytes());
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}

/// The line for `--stats`. Each field before the time is a name and its JSON.
pub fn stats(fields: &[(&str, serde_json::Value)], time: std::time::Duration, rows: u64) -> String {
    let fields: String =
        fields.iter().map(|(name, value)| format!("\"{name}\":{value},")).collect();
    let line = format!("{{{fields}\"query_seconds\":{:.9},\"rows\":{rows}}}", time.as_secs_f64());
    crate::terminal::inert(&line).into_owned() + "\n"
}
