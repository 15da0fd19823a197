//! Finding the separator and the header.

use super::records::{Field, Records};
use crate::read::Source;
use crate::read::unpack::inner_name;

const SEPARATORS: [u8; 4] = *b"\t;|,";

/// How many records decide the separator.
const SAMPLE: usize = 50;

/// How many rows a block of titles may have.
const MAX_TITLE: usize = 20;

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
        let tabs = inner_name(source.name).to_ascii_lowercase().ends_with(".tsv");
        let given = source.settings.separator.map(|separator| separator as u8);
        let separator = given.unwrap_or(if tabs { b'\t' } else { b',' });
        let comments = text
            .split_inclusive(['\n', '\r'])
            .take_while(|line| is_comment(line) || line.trim_ascii().is_empty());
        let header =
            Some(comments.map(str::len).sum()).filter(|&end| end < text.len()).unwrap_or(0);
        let fallback = Self { separator, header, title: text[..header].find('#') };
        let tried = given
            .as_ref()
            .map_or(&SEPARATORS[..], std::slice::from_ref)
            .iter()
            .copied()
            .filter_map(|separator| Self::try_with(text, separator));
        let best = tried.rev().max_by_key(|(score, x)| (tabs && x.separator == b'\t', *score));
        best.map_or(fallback, |(_, dialect)| dialect)
    }

    /// Scores a separator by whether all records are as wide as the header, and then by how many
    /// are and how wide that is.
    fn try_with(text: &str, separator: u8) -> Option<((bool, usize, usize), Self)> {
        let below_block = after_title_block(text, separator);
        let mut records = Records::new(text, separator, below_block.unwrap_or(0));
        let (mut title, mut header) = (below_block.map(|_| 0), None);
        let (mut agree, mut differ, mut comment) = (0, 0, None);
        for _ in 0..SAMPLE {
            let Ok(Some(start)) = records.advance() else { break };
            let (fields, width) = (&records.fields, records.fields.len());
            match header {
                Some((_, wanted)) if wanted == width => agree += 1,
                Some(_) => differ += 1,
                None if is_title(fields, &text[records.at.min(text.len())..]) => {
                    title.get_or_insert(start);
                    comment = Some((start + 2, width)).filter(|_| text[start..].starts_with("# "));
                }
                None => {
                    // Numbers are no names, so the header is then the comment above them.
                    let above = comment.filter(|own| has_number(fields) && own.1 == width);
                    title = title.filter(|&title| above.is_none_or(|own| own.0 != title + 2));
                    agree += usize::from(above.is_some());
                    (header, records.width) = (above.or(Some((start, width))), Some(width));
                }
            }
        }
        let (header, width) = header.filter(|header| header.1 > 1)?;
        let plausible = title.is_none() || agree > differ;
        plausible.then_some(((differ == 0, agree, width), Self { separator, header, title }))
    }
}

fn has_number(fields: &[Field<'_>]) -> bool {
    fields.iter().any(|field| field.raw.trim_ascii().parse::<f64>().is_ok())
}

/// `# of items` names a column.
fn is_comment(line: &str) -> bool {
    line.starts_with("# ") && !line.starts_with("# of ")
}

/// The offset of a row of names that follows an empty row, and has more cells than any row above it.
/// A row such as `Account:,123` counts as one cell.
fn after_title_block(text: &str, separator: u8) -> Option<usize> {
    let (mut records, mut widest) = (Records::new(text, separator, 0), 0);
    let (mut names, mut found) = (None, None);
    for _ in 0..MAX_TITLE + 2 {
        let end = records.at;
        let Ok(Some(start)) = records.advance() else { break };
        let (fields, first) = (&records.fields, records.fields[0].raw);
        let filled = match first.trim_ascii_end().ends_with(':') || is_comment(first) {
            true => 1,
            false => fields.iter().filter(|field| !field.is_blank()).count(),
        };
        // In a file with an empty row after every other, they set nothing apart.
        found = names.filter(|_| start == end).or(found);
        names =
            (start > end && widest > 0 && filled > widest && !has_number(fields)).then_some(start);
        widest = widest.max(filled);
    }
    found
}

/// A comment, or a lone phrase. A lone word is rather the header of the only column.
fn is_title(fields: &[Field<'_>], rest: &str) -> bool {
    let (first, lone) = (fields[0].raw, fields[1..].iter().all(|field| field.is_blank()));
    first.starts_with('#') && lone
        || is_comment(first)
        || lone && (first.trim_ascii().contains(' ') || rest.starts_with(['\r', '\n']))
}

/// Whether text of unknown format starts as a table of at least two columns and one row.
pub(in crate::read) fn is_table(source: &Source<'_>) -> bool {
    let Dialect { separator, header, title } = Dialect::detect(source);
    let scored = Dialect::try_with(&source.text[header..], separator);
    // Under a title, any prose with commas could pass for a short or ragged table.
    let is_sure = |regular: bool, rows: usize| title.is_none() || regular && rows > 1;
    scored.is_some_and(|((regular, rows, _), _)| {
        rows > usize::from(!regular) && is_sure(regular, rows)
    })
}
