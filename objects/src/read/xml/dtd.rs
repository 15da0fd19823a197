//! The prolog of a document and its DTD, as far as they give entities, IDs and IDREFs.

use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::entities::{self, Entities, Refusal, in_name};
use crate::read::Source;
use crate::read::document::Document;
use crate::read::error::Fault;
use crate::read::input::Input;
use crate::terminal::cite;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum AttributeType {
    Id,
    References,
    Other,
}

pub(super) struct Dtd {
    pub entities: Entities,
    /// By element, then by attribute.
    pub attributes: HashMap<String, HashMap<String, AttributeType>>,
    /// The offset after the document type declaration, or zero.
    pub end: usize,
    parameters: HashMap<String, Option<String>>,
    /// The first parameter entity that lives in another file.
    unopened: Option<String>,
}

/// A refusal, and how many bytes before the end of the text being read it arose.
type Failure = (usize, Refusal);

impl Dtd {
    pub fn none(source: &Source<'_>) -> Self {
        let entities = Entities::new(source.text.len());
        let (attributes, parameters) = Default::default();
        Self { entities, attributes, end: 0, parameters, unopened: None }
    }

    pub fn read(source: &Source<'_>) -> Result<Self, Fault> {
        let mut dtd = Self::none(source);
        let mut rest = source.text.trim_ascii_start();
        while let Some(after) = skip_aside(rest) {
            rest = after.trim_ascii_start();
        }
        if !rest.get(..9).is_some_and(|start| start.eq_ignore_ascii_case("<!DOCTYPE")) {
            return Ok(dtd);
        }
        let start = source.text.len() - rest.len();
        let unclosed = || Fault::new(start..start + 9, "this declaration is never closed");
        let (head, mut rest) = split_unquoted(rest, b"[>").ok_or_else(unclosed)?;
        if let Some(subset) = rest.strip_prefix('[') {
            rest = dtd.declarations(subset, 0).map_err(|failure| fault(source, failure))?;
            rest = rest.strip_prefix(']').unwrap_or(rest).trim_ascii_start();
        }
        dtd.end = source.text.len() - rest.strip_prefix('>').ok_or_else(unclosed)?.len();
        if let Some(system) = words(head).filter_map(unquote).last() {
            dtd.read_beside(source, system)?;
        }
        if let Some(name) = &dtd.unopened {
            let cause =
                format!("the DTD's part {} is in another file, which is not opened", cite(name));
            source.warn(Fault::at(start, cause));
        }
        Ok(dtd)
    }

    fn read_beside(&mut self, source: &Source<'_>, system: &str) -> Result<(), Fault> {
        let Some(path) = source.path.and_then(|document| beside(document, system)) else {
            if !system.contains(':') {
                let cause =
                    format!("{} is not read, so its IDs and IDREFs are plain text", cite(system));
                let warning = Fault::at(source.offset_of(system).unwrap_or(0), cause);
                source.warn(warning.remedy("put it, as a .dtd file, beside the document"));
            }
            return Ok(());
        };
        let (name, mut warnings) = (path.to_string_lossy().into_owned(), Vec::new());
        let (document, _) =
            Document::fetch(name, Input::File(path), source.settings, &mut warnings)?;
        let failure = match self.declarations(&document.text, 0) {
            Ok("") => return Ok(()),
            Ok(rest) => (rest.len(), not_a_declaration()),
            Err(failure) => failure,
        };
        let source = document.source(source.settings);
        Err(source.error(fault(&source, failure)).into())
    }

    /// Reads declarations up to a `]` that closes nothing, and gives what is left.
    fn declarations<'t>(&mut self, mut rest: &'t str, depth: usize) -> Result<&'t str, Failure> {
        let mut included = 0usize;
        loop {
            rest = rest.trim_ascii_start();
            let here = {
                let left = rest.len();
                move |refusal| (left, refusal)
            };
            let malformed = || here(not_a_declaration());
            rest = if let Some(after) = skip_aside(rest) {
                after
            } else if let (Some(after), 1..) = (rest.strip_prefix("]]>"), included) {
                included -= 1;
                after
            } else if rest.is_empty() || rest.starts_with(']') {
                return Ok(rest);
            } else if rest.starts_with('%') {
                let (name, after) = entities::reference(rest).ok_or_else(malformed)?;
                let text = self.parameter(name, depth).map_err(here)?;
                self.declarations(&text, depth + 1).map_err(|(_, refusal)| here(refusal))?;
                after
            } else if let Some(section) = rest.strip_prefix("<![") {
                let (keyword, after) = section.split_once('[').ok_or_else(malformed)?;
                if self.substitute(keyword, depth).map_err(here)?.trim_ascii() == "INCLUDE" {
                    included += 1;
                    after
                } else {
                    skip_section(after).ok_or_else(malformed)?
                }
            } else {
                let declaration = rest.strip_prefix("<!").and_then(|x| split_unquoted(x, b">"));
                let (declaration, after) = declaration.ok_or_else(malformed)?;
                self.declare(declaration, depth).map_err(here)?;
                &after[1..]
            };
        }
    }

    /// Of two declarations of one thing, the first holds.
    fn declare(&mut self, declaration: &str, depth: usize) -> Result<(), Refusal> {
        if let Some(list) = declaration.strip_prefix("ATTLIST") {
            let list = self.substitute(list, depth)?;
            let mut words = words(&list).filter(|x| !x.starts_with(['#', '"', '\'']));
            let element = words.next().unwrap_or_default();
            let types = self.attributes.entry(element.to_owned()).or_default();
            while let Some((name, written)) = words.next().zip(words.next()) {
                types.entry(name.to_owned()).or_insert(match written {
                    "ID" => AttributeType::Id,
                    "IDREF" | "IDREFS" => AttributeType::References,
                    _ => AttributeType::Other,
                });
                if written == "NOTATION" {
                    words.next();
                }
            }
        } else if let Some(entity) = declaration.strip_prefix("ENTITY") {
            let mut words = words(entity).peekable();
            let is_parameter = words.next_if_eq(&"%").is_some();
            let (name, value) = words.next().zip(words.next()).ok_or_else(not_a_declaration)?;
            let value = unquote(value).map(|value| self.replacement(value, depth)).transpose()?;
            let known =
                if is_parameter { &mut self.parameters } else { &mut self.entities.general };
            known.entry(name.to_owned()).or_insert(value);
        }
        Ok(())
    }

    fn parameter(&mut self, name: &str, depth: usize) -> Result<String, Refusal> {
        let text = self.parameters.get(name).and_then(Option::as_deref);
        if text.is_none() {
            self.unopened.get_or_insert_with(|| name.to_owned());
        }
        let text = text.unwrap_or_default();
        self.entities.charge(text, depth).map(|()| text.to_owned())
    }

    /// Replaces parameter entities.
    fn substitute(&mut self, mut text: &str, depth: usize) -> Result<String, Refusal> {
        let mut result = String::new();
        while let Some(at) = text.find('%') {
            result.push_str(&text[..at]);
            let (addition, rest) = match entities::reference(&text[at..]) {
                Some((name, rest)) => (self.parameter(name, depth)?, rest),
                None => ("%".to_owned(), &text[at + 1..]),
            };
            result.push_str(&addition);
            text = rest;
        }
        Ok(result + text)
    }

    /// An entity's value: characters and parameters are replaced now, other entities when used.
    fn replacement(&mut self, value: &str, depth: usize) -> Result<String, Refusal> {
        let value = self.substitute(value, depth)?;
        let (mut text, mut result) = (&value[..], String::new());
        while let Some(at) = text.find("&#") {
            let (name, rest) =
                entities::reference(&text[at..]).ok_or_else(entities::bare_ampersand)?;
            result.push_str(&text[..at]);
            result.push(entities::character(name)?);
            text = rest;
        }
        Ok(result + text)
    }
}

fn fault(source: &Source<'_>, (left, (cause, remedy)): Failure) -> Fault {
    Fault::at(source.text.len() - left, cause).remedy(remedy)
}

fn not_a_declaration() -> Refusal {
    ("this is not a declaration of a DTD".to_owned(), "check its brackets and quotes")
}

/// The DTD of that file name in the document's own folder. A link out of it is not followed.
fn beside(document: &Path, system: &str) -> Option<PathBuf> {
    let name = Path::new(system.rsplit(['/', '\\']).next()?).file_name()?;
    let path = document.with_file_name(name);
    let is_dtd = path.extension()?.eq_ignore_ascii_case("dtd") && path.is_file();
    let folder = |path: &Path| Some(path.canonicalize().ok()?.parent()?.to_owned());
    (is_dtd && (!path.is_symlink() || folder(&path)? == folder(document)?)).then_some(path)
}

/// What follows a comment or processing instruction at the start of `text`.
fn skip_aside(text: &str) -> Option<&str> {
    let between = |open, close| Some(text.strip_prefix(open)?.split_once(close)?.1);
    between("<!--", "-->").or_else(|| between("<?", "?>"))
}

/// What follows the end of an ignored section, which may hold others.
fn skip_section(mut text: &str) -> Option<&str> {
    let mut open = 1;
    while open > 0 {
        let inside;
        (inside, text) = text.split_once("]]>")?;
        open = open + inside.matches("<![").count() - 1;
    }
    Some(text)
}

/// Splits before the first of `marks` that stands outside quotes.
fn split_unquoted<'t>(text: &'t str, marks: &[u8]) -> Option<(&'t str, &'t str)> {
    let mut quote = None;
    let at = text.bytes().position(|byte| {
        if matches!(byte, b'"' | b'\'') && quote.is_none_or(|open| open == byte) {
            quote = quote.xor(Some(byte));
        }
        quote.is_none() && marks.contains(&byte)
    });
    at.map(|at| text.split_at(at))
}

/// Names, quoted literals and groups in parentheses.
fn words(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_ascii_start();
        let first = text.chars().next()?;
        let rest = &text[first.len_utf8()..];
        let end = match first {
            '"' | '\'' => rest.find(first).map(|at| at + 1),
            '(' => rest.find(')').map(|at| at + 1),
            _ => rest.find(|c| !in_name(c)),
        };
        let word;
        (word, text) = text.split_at(first.len_utf8() + end.unwrap_or(rest.len()));
        Some(word)
    })
}

fn unquote(word: &str) -> Option<&str> {
    ['"', '\''].into_iter().find_map(|quote| word.strip_prefix(quote)?.strip_suffix(quote))
}
