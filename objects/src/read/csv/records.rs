//! Cutting CSV into records and fields, and finding the separator and the header.

use std::borrow::Cow;
use std::ops::Range;

use crate::read::error::Fault;
use crate::read::source::Source;

const SEPARATORS: [u8; 4] = *b"\t;|,";

/// How many records decide the separator.
const SAMPLE: usize = 50;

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
        let start = source.offset_of(self.raw).unwrap_or(0);
        start..start + self.raw.len()
    }
}

/// Splits by hand rather than with the `csv` crate, to borrow fields and to refuse an unclosed
/// quote, which would otherwise swallow the rest of the file.
pub(super) struct Records<'a> {
    text: &'a str,
    separator: u8,
    pub at: usize,
    pub fields: Vec<Field<'a>>,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: u8, at: usize) -> Self {
        Self { text, separator, at, fields: Vec::new() }
    }

    /// Fills `fields` from the next record that is not empty, and gives its offset.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<usize>, Fault> {
        let bytes = self.text.as_bytes();
        while self.at < bytes.len() {
            let start = self.at;
            self.fields.clear();
            loop {
                let field = self.field()?;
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

/// Where the table in a file starts, and what separates its fields.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub separator: u8,
    pub header: usize,
    /// The offset of a title or comment above the header.
    pub title: Option<usize>,
}

impl Dialect {
    pub fn detect(source: &Source<'_>) -> Self {
        let text = source.text;
        // Excel reads and writes this first line.
        if let [b's', b'e', b'p', b'=', separator @ ..0x80, b'\r' | b'\n', ..] = *text.as_bytes() {
            return Self { separator, header: 6, title: None };
        }
        let tabs = source.name.to_ascii_lowercase().ends_with(".tsv");
        let fallback = Self { separator: if tabs { b'\t' } else { b',' }, header: 0, title: None };
        let tried = SEPARATORS.into_iter().filter_map(|separator| Self::try_with(text, separator));
        let best = tried.rev().max_by_key(|(score, x)| (tabs && x.separator == b'\t', *score));
        best.map_or(fallback, |(_, dialect)| dialect)
    }

    /// Scores a separator by whether all records are as wide as the header, and then by how many
    /// are and how wide that is.
    fn try_with(text: &str, separator: u8) -> Option<((bool, usize, usize), Self)> {
        let mut records = Records::new(text, separator, 0);
        let (mut title, mut header) = (None, None);
        let (mut agree, mut differ) = (0, 0);
        for _ in 0..SAMPLE {
            let Ok(Some(start)) = records.advance() else { break };
            let (fields, width) = (&records.fields, records.fields.len());
            match header {
                Some((_, wanted)) if wanted == width => agree += 1,
                Some(_) => differ += 1,
                None if is_title(fields, &text[records.at.min(text.len())..]) => {
                    title.get_or_insert(start);
                }
                None => header = Some((start, width)),
            }
        }
        let (header, width) = header.filter(|header| header.1 > 1)?;
        let plausible = title.is_none() || agree > differ;
        plausible.then_some(((differ == 0, agree, width), Self { separator, header, title }))
    }
}

/// A comment, or a lone phrase. A lone word is rather the header of the only column.
fn is_title(fields: &[Field<'_>], rest: &str) -> bool {
    let (first, lone) = (fields[0].raw, fields[1..].iter().all(|field| field.is_blank()));
    let is_comment = first.starts_with('#') && (lone || first.starts_with("# "));
    is_comment || lone && (first.trim_ascii().contains(' ') || rest.starts_with(['\r', '\n']))
}

/// Whether text of unknown format starts as a table of at least two columns and one row.
pub(in crate::read) fn is_table(source: &Source<'_>) -> bool {
    let Dialect { separator, header, title } = Dialect::detect(source);
    let scored = Dialect::try_with(&source.text[header..], separator).filter(|_| title.is_none());
    scored.is_some_and(|((regular, rows, _), _)| rows > usize::from(!regular))
}
