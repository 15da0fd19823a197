//! Labels as the names of elements and attributes, and text as XML can hold it.

use std::borrow::Cow;

use crate::Symbol;
use crate::store::Store;
use crate::write::{Losses, flat};

#[derive(Clone)]
pub(super) struct Name<'a> {
    pub written: Cow<'a, str>,
    /// Empty for none.
    pub namespace: &'a str,
}

impl<'a> Name<'a> {
    pub fn plain(written: impl Into<Cow<'a, str>>) -> Self {
        Self { written: written.into(), namespace: "" }
    }

    pub fn of(store: &'a Store, symbol: Symbol, losses: &Losses) -> Self {
        let (shown, full) =
            (store.shown(symbol), store.spellings(symbol).last().unwrap_or_default());
        let namespace =
            full.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')).filter(|_| full != shown);
        let (prefix, local) = shown.split_once(':').unwrap_or(("_", shown));
        let has_prefix = local.len() < shown.len();
        if is_name(prefix)
            && is_name(local)
            && (namespace.is_some() || !has_prefix || prefix == "xml")
        {
            if namespace.is_none() && full != shown {
                losses.note("names lose their namespaces", shown);
            }
            return Self { written: shown.into(), namespace: namespace.map_or("", |own| own.0) };
        }
        losses.note("names that XML forbids get a `_`", shown);
        let name = shown.replace(|c| !in_name(c), "_");
        Self::plain(if is_name(&name) { name } else { format!("_{name}") })
    }

    pub fn prefix(&self) -> &str {
        self.written.split_once(':').map_or("", |(prefix, _)| prefix)
    }
}

fn in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.') || c >= 'À' && c.is_alphabetic()
}

fn is_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(in_name)
        && name != "xmlns"
}

pub(in crate::write) fn clean(text: &str) -> Cow<'_, str> {
    let is_forbidden = |c: char| {
        c < ' ' && !matches!(c, '\t' | '\n' | '\r') || matches!(c, '\u{fffe}' | '\u{ffff}')
    };
    if text.contains(is_forbidden) {
        text.replace(is_forbidden, "\u{fffd}").into()
    } else {
        text.into()
    }
}

/// Text that is safe both between tags and in the quotes of an attribute.
pub(in crate::write) fn escaped<'t>(text: &'t str, losses: &Losses) -> Cow<'t, str> {
    escape(flat::cleaned(text, clean, losses), &['&', '<', '>', '\r', '"', '\n', '\t'])
}

pub(super) fn escaped_content<'t>(text: &'t str, losses: &Losses) -> Cow<'t, str> {
    escape(flat::cleaned(text, clean, losses), &['&', '<', '>', '\r'])
}

fn escape<'t>(text: Cow<'t, str>, marks: &[char]) -> Cow<'t, str> {
    if !text.contains(marks) {
        return text;
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        match c {
            _ if !marks.contains(&c) => escaped.push(c),
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            _ => escaped += &format!("&#{};", u32::from(c)),
        }
    }
    escaped.into()
}
