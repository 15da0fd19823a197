//! Cutting CSV into records and fields.

use std::borrow::Cow;
use std::ops::Range;

use crate::read::error::Fault;
use crate::read::source::Source;

#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    /// Without its outer quotes, and with inner quotes still doubled.
    pub raw: &'a str,
    pub quoted: bool,
}

impl<'a> Field<'a> {
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        if self.quoted && self.raw.contains('"') {
            self.raw.replace("\"\"", "\"").into()
        } else {
            self.raw.into()
        }
    }

    /// The text as an id, label or column name: without spaces that no quotes protect.
    #[inline]
    pub fn word(self) -> Cow<'a, str> {
        if self.quoted { self.text() } else { self.raw.trim_ascii().into() }
    }

    pub fn is_blank(self) -> bool {
        self.raw.trim_ascii().is_empty()
    }

    pub fn span(self, source: &Source<'_>) -> Range<usize> {
        source.span_of(self.raw)
    }
}

/// Splits by hand rather than with the `csv` crate, to borrow fields and to refuse an unclosed
/// quote, which would otherwise swallow the rest of the file.
pub(super) struct Records<'a> {
    text: &'a str,
    separator: u8,
    pub at: usize,
    pub fields: Vec<Field<'a>>,
    /// The number of columns, once the header is past. Comment lines are then passed over.
    pub width: Option<usize>,
    /// The offset of a comment that could have been a row.
    pub doubtful: Option<usize>,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: u8, at: usize) -> Self {
        Self { text, separator, at, fields: Vec::new(), width: None, doubtful: None }
    }

    /// Fills `fields` from the next record that is not empty, and gives its offset.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<usize>, Fault> {
        let bytes = self.text.as_bytes();
        while self.at < bytes.len() {
            let start = self.at;
            if bytes[start] == b'#' && self.is_comment() {
                self.pass_line(start);
                continue;
            }
            self.fields.clear();
            loop {
                let field = self.field().inspect_err(|_| self.pass_line(start))?;
                self.fields.push(field);
                self.at += 1;
                match bytes.get(self.at - 1) {
                    Some(&byte) if byte == self.separator => continue,
                    Some(b'\r') if bytes.get(self.at) == Some(&b'\n') => self.at += 1,
                    _ => {}
                }
                break;
            }
            if !self.fields.iter().all(|field| field.is_blank()) {
                return Ok(Some(start));
            }
        }
        Ok(None)
    }

    fn pass_line(&mut self, start: usize) {
        let rest = &self.text.as_bytes()[start..];
        self.at = start + memchr::memchr2(b'\n', b'\r', rest).map_or(rest.len(), |end| end + 1);
    }

    /// `#ff0000,red` and `# of rows,5` are rows; `#note` and `# one, two` are not.
    #[cold]
    fn is_comment(&mut self) -> bool {
        let Some(width) = self.width else { return false };
        let line = self.text[self.at..].split(['\n', '\r']).next().unwrap_or_default();
        let mut others = line.split(char::from(self.separator)).skip(1);
        let (count, is_spaced) =
            (others.clone().count() + 1, line.starts_with("# ") || line == "#");
        if count != width {
            return is_spaced || count == 1;
        }
        let is_prose = is_spaced && others.all(|field| field.is_empty() || field.starts_with(' '));
        self.doubtful = self.doubtful.or(is_prose.then_some(self.at));
        is_prose
    }

    /// Leaves `at` on the separator or line end after the field.
    #[inline]
    fn field(&mut self) -> Result<Field<'a>, Fault> {
        let (bytes, start, separator) = (self.text.as_bytes(), self.at, self.separator);
        let ends = |byte: &u8| *byte == separator || matches!(byte, b'\n' | b'\r');
        let spaces = |at: usize| bytes[at..].iter().take_while(|&&byte| byte == b' ').count();
        let open = start + spaces(start);
        let bare_end = || bytes[open..].iter().position(ends).map_or(bytes.len(), |len| open + len);
        if bytes.get(open) != Some(&b'"') {
            self.at = bare_end();
            return Ok(Field { raw: &self.text[start..self.at], quoted: false });
        }
        let mut after = open + 1;
        loop {
            let unclosed = || Fault::at(open, "this quote is never closed");
            after += memchr::memchr(b'"', &bytes[after..]).ok_or_else(unclosed)? + 1;
            if bytes.get(after) != Some(&b'"') {
                break;
            }
            after += 1;
        }
        self.at = after + spaces(after);
        if !bytes.get(self.at).is_none_or(ends) {
            // Many programs quote nothing between tabs, so `"Heroes" live` is plain text there.
            if separator == b'\t' && bare_end() > self.at {
                self.at = bare_end();
                return Ok(Field { raw: &self.text[start..self.at], quoted: false });
            }
            let fault =
                Fault::new(open..self.at + 1, "text follows the quote that ends this field");
            return Err(fault.remedy("inside quotes, write a quote as two"));
        }
        Ok(Field { raw: &self.text[open + 1..after - 1], quoted: true })
    }
}
