//! Entities, and the bound on what they expand to.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::terminal::cite;
use foldhash::HashMap;

/// Real entities nest two or three deep. One that refers to itself hits this limit.
const MAX_DEPTH: usize = 32;

/// Entities may add this many bytes to a document, and [`GROWTH`] times its size.
const FREE_BYTES: usize = 10 << 20;
const GROWTH: usize = 5;

/// Charged for each reference, so that empty entities are bounded too.
const REFERENCE_COST: usize = 16;

/// Why a reference fails, and the remedy.
pub(super) type Refusal = (String, &'static str);

pub(super) enum Expansion<'a> {
    Character(char),
    /// Replacement text, which may hold markup and further references.
    Markup(&'a str),
}

pub(super) struct Entities {
    /// `None` for an entity that lives in another file.
    pub general: HashMap<String, Option<String>>,
    /// Only one thread at a time spends it.
    budget: AtomicUsize,
}

impl Entities {
    pub fn new(document_size: usize) -> Self {
        let budget = document_size.saturating_mul(GROWTH).saturating_add(FREE_BYTES);
        Self { general: HashMap::default(), budget: budget.into() }
    }

    /// Pays for expanding `text` inside `depth` other entities.
    pub fn charge(&self, text: &str, depth: usize) -> Result<(), Refusal> {
        if depth >= MAX_DEPTH {
            let cause = format!("entities nest more than {MAX_DEPTH} deep");
            return Err((cause, "check that none refers to itself"));
        }
        let left = self.budget.load(Relaxed).checked_sub(text.len() + REFERENCE_COST).ok_or_else(
            || {
                let free = FREE_BYTES >> 20;
                let cause =
                    format!("entities expand past {free} MB plus {GROWTH} times the document");
                (cause, "check their declarations")
            },
        )?;
        self.budget.store(left, Relaxed);
        Ok(())
    }

    /// What `&name;` stands for.
    pub fn expand(&self, name: &str, depth: usize) -> Result<Expansion<'_>, Refusal> {
        Ok(Expansion::Character(match name {
            "amp" => '&',
            "lt" => '<',
            "gt" => '>',
            "quot" => '"',
            "apos" => '\'',
            _ if name.starts_with('#') => character(name)?,
            _ => {
                let refuse =
                    |why, remedy| Err((format!("the entity {} {why}", cite(name)), remedy));
                return match self.general.get(name) {
                    Some(Some(text)) => self.charge(text, depth).map(|()| Expansion::Markup(text)),
                    Some(None) => refuse(
                        "is in another file, which is not opened",
                        "put its text in the document",
                    ),
                    None => refuse(
                        "is not declared",
                        "declare it in a DTD inside the file or beside it, or write & as &amp;",
                    ),
                };
            }
        }))
    }

    /// The value of an attribute: references are replaced, and each line end or tab is a space.
    #[inline]
    pub fn attribute<'v>(&self, raw: Cow<'v, str>) -> Result<Cow<'v, str>, Refusal> {
        if !raw.bytes().fold(false, |any, byte| any | (byte == b'&') | (byte < b' ')) {
            return Ok(raw);
        }
        let mut value = String::with_capacity(raw.len());
        self.append(&raw, 0, &mut value)?;
        Ok(value.into())
    }

    fn append(&self, mut raw: &str, depth: usize, value: &mut String) -> Result<(), Refusal> {
        while let Some(at) = raw.find(['&', '\t', '\n', '\r']) {
            value.push_str(&raw[..at]);
            raw = &raw[at..];
            if !raw.starts_with('&') {
                value.push(' ');
                raw = raw.strip_prefix("\r\n").unwrap_or(&raw[1..]);
                continue;
            }
            let name;
            (name, raw) = reference(raw).ok_or_else(bare_ampersand)?;
            match self.expand(name, depth)? {
                Expansion::Character(character) => value.push(character),
                Expansion::Markup(text) => self.append(text, depth + 1, value)?,
            }
        }
        value.push_str(raw);
        Ok(())
    }
}

pub(super) fn bare_ampersand() -> Refusal {
    ("this & starts no reference".to_owned(), "write it as &amp;")
}

/// Splits `&name;rest` or `%name;rest`.
pub(super) fn reference(text: &str) -> Option<(&str, &str)> {
    let text = &text[1..];
    let (name, rest) = text.split_at(text.find(|c| c != '#' && !in_name(c))?);
    Some((name, rest.strip_prefix(';')?)).filter(|_| !name.is_empty())
}

pub(super) fn in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.' | ':') || !c.is_ascii()
}

/// The character that `#233` or `#xe9` stands for.
pub(super) fn character(name: &str) -> Result<char, Refusal> {
    let (digits, radix) = name.strip_prefix("#x").map_or((&name[1..], 10), |hex| (hex, 16));
    let code = u32::from_str_radix(digits, radix).ok().filter(|&code| code != 0);
    let unknown = || (format!("{} is no character", cite(name)), "check its number");
    code.and_then(char::from_u32).ok_or_else(unknown)
}
