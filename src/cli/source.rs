//! Query text, and where it came from.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use subgrep::{Error, ErrorKind, Script};

use crate::diagnostic::{Diagnostic, Place};
use crate::failure::Failure;
use crate::options::is_stdin;
use crate::properties;

/// Refuses an endless stream, or a data file given to `-f` by mistake.
pub const MAX_MEBIBYTES: u64 = 64;

pub struct Source {
    name: String,
    text: String,
    /// If the text is joined from pieces, each with its offset.
    pieces: Vec<(usize, Quote)>,
}

/// Some whole lines of a longer input.
pub struct Passage {
    pub name: &'static str,
    pub lines_before: usize,
    pub text: String,
}

/// A piece of a passage.
#[derive(Clone)]
pub struct Quote {
    pub passage: Arc<Passage>,
    pub span: Range<usize>,
}

impl Quote {
    pub fn text(&self) -> &str {
        &self.passage.text[self.span.clone()]
    }
}

impl Source {
    pub fn argument(text: OsString) -> Result<Self, Diagnostic> {
        let text = text.into_string().map_err(|_| {
            Diagnostic::new("the query is not UTF-8").remedy("use a UTF-8 locale, or -f")
        })?;
        Ok(Self { name: "<query>".into(), text, pieces: Vec::new() })
    }

    /// One script of these statements. A message points to where its statement came from.
    pub fn joined<'a>(statements: impl IntoIterator<Item = &'a Quote>) -> Self {
        let mut source = Self { name: "<query>".into(), text: String::new(), pieces: Vec::new() };
        for statement in statements {
            source.text += if source.pieces.is_empty() { "" } else { "\n;" };
            source.pieces.push((source.text.len(), statement.clone()));
            source.text += statement.text();
        }
        source
    }

    /// Reads UTF-8, or UTF-16 after a byte-order mark.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let name = if is_stdin(path) { "<stdin>".into() } else { path.display().to_string() };
        let bytes = read_bounded(path).map_err(|error| Diagnostic::unreadable(&name, &error))?;
        let (text, _, is_malformed) = encoding_rs::UTF_8.decode(&bytes);
        let source = Self { name, text: text.into_owned(), pieces: Vec::new() };
        match is_malformed.then(|| source.text.find(char::REPLACEMENT_CHARACTER)).flatten() {
            Some(at) => Err(source.point("this is not UTF-8", at..at).remedy("save it as UTF-8")),
            None => Ok(source),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn script(&self) -> Result<Script, Failure> {
        properties::fixed().script(&self.text).map_err(|error| self.failure(&error))
    }

    /// The script, for a command that runs its queries and checks no constraint.
    pub fn parse(&self) -> Result<Script, Failure> {
        let script = self.script()?;
        for constraint in script.constraints().iter().filter(|own| !own.is_schema()) {
            let skipped = self
                .point("`query` does not check this constraint", constraint.span())
                .remedy("run `subgrep check FILE DATA...`");
            if script.queries().is_empty() {
                return Err(skipped.into());
            }
            skipped.warn();
        }
        if script.queries().is_empty() {
            let nothing = Diagnostic::new(format!("{} holds no query", self.name));
            match script.schema_names().next() {
                Some(name) => nothing.remedy(format!("add one, such as `MATCH {name};`")).warn(),
                None => return Err(nothing.remedy("write one, such as `MATCH (a)-->(b)`").into()),
            }
        }
        Ok(script)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// `file:line:column` for this byte.
    pub fn locate(&self, at: usize) -> String {
        self.place(at..at).to_string()
    }

    /// A diagnostic that underlines these bytes.
    pub fn point(&self, cause: impl Into<String>, span: Range<usize>) -> Diagnostic {
        Diagnostic::new(cause).at(self.place(span))
    }

    fn place(&self, span: Range<usize>) -> Place {
        let Some((offset, quote)) = self.pieces.iter().rfind(|(at, _)| *at <= span.start) else {
            return Place::within(&self.name, &self.text, span);
        };
        let [start, end] = [span.start, span.end.max(span.start)]
            .map(|at| (quote.span.start + at - offset).min(quote.span.end));
        let Passage { name, lines_before, text } = &*quote.passage;
        Place::within(name, text, start..end).below(*lines_before)
    }

    pub fn failure(&self, error: &Error) -> Failure {
        let diagnostic = match (error.kind(), error.span()) {
            (ErrorKind::Stopped(stop), _) => return Failure::Stopped(*stop),
            (_, Some(span)) => self.point(error.to_string(), span),
            (_, None) => Diagnostic::new(error.to_string()),
        };
        let general = "the manual of the language is docs/language.md in subgrep's repository";
        let ending =
            if *error.kind() == ErrorKind::Limit { Failure::Endless } else { Failure::Bad };
        ending(diagnostic.remedy(error.remedy().unwrap_or(general)))
    }

    /// Where `word` first stands within `span`, or else all of `span`.
    pub fn find_word(&self, word: &str, span: Range<usize>) -> Range<usize> {
        let goes_on =
            |at: usize| self.text[at..].starts_with(|c: char| c.is_alphanumeric() || c == '_');
        (self.text[span.clone()].match_indices(word))
            .map(|(at, _)| span.start + at..span.start + at + word.len())
            .find(|found| !goes_on(found.end))
            .unwrap_or(span)
    }
}

fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let reader: Box<dyn Read> =
        if is_stdin(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let (mut bytes, limit) = (Vec::new(), MAX_MEBIBYTES << 20);
    if reader.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(io::Error::other(format!(
            "a file of queries holds at most {MAX_MEBIBYTES} MiB"
        )));
    }
    Ok(bytes)
}
