//! Text that is safe to show.

use std::borrow::Cow;
use std::fmt::Write;

/// Whether a terminal would act on `c`: a control character, or a mark that reorders text.
pub fn is_active(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with an escape for each active character.
pub fn inert(text: &str) -> Cow<'_, str> {
    escape(text, is_active)
}

/// Like [`inert`], but keeps line ends. JSON and pattern text read the escapes back.
pub fn inert_lines(text: &str) -> Cow<'_, str> {
    escape(text, |c| c != '\n' && is_active(c))
}

fn escape(text: &str, must: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&must) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        match c {
            _ if !must(c) => escaped.push(c),
            '\n' | '\r' | '\t' => escaped.extend(c.escape_default()),
            _ => _ = write!(escaped, "\\u{:04x}", u32::from(c)),
        }
    }
    escaped.into()
}

/// The first `characters` of `text`, and `…` if there are more.
pub fn clipped(text: &str, characters: usize) -> String {
    text.char_indices()
        .nth(characters)
        .map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// [`clipped`], with a space for each control character.
pub fn clipped_line(text: &str, characters: usize) -> String {
    clipped(text, characters).replace(char::is_control, " ")
}

/// The line and the column at which `before` ends, from 1.
pub fn place_after(before: &str) -> (usize, usize) {
    let last = before.rsplit('\n').next().unwrap_or_default();
    (before.matches('\n').count() + 1, last.chars().count() + 1)
}

/// Text from an input as a message shows it: in backticks, short, and safe on a terminal.
pub(crate) fn cite(text: &str) -> String {
    format!("`{}`", clipped_line(text, 60))
}
