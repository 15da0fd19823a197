//! Edge lists: a line for each arc, with no header.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::header::{ENDS, Header};
use super::{Body, Rows, Table};
use crate::read::error::Fault;
use crate::read::owner::{Owner, Slot};
use crate::read::{LABEL_FIELDS, Source, json};
use crate::{Builder, Map, Value};

/// How many lines tell whether a text is an edge list.
const SAMPLE: usize = 50;

pub(in crate::read) fn open() -> Table {
    Table { header: Header::of_edges(), label: None, body: Body::Edges }
}

fn is_content(line: &&str) -> bool {
    !line.is_empty() && !line.starts_with(['#', '%']) && !line.starts_with("//")
}

fn sample(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(['\n', '\r']).map(str::trim_ascii).filter(is_content).take(SAMPLE)
}

/// Whether each line has two numbers first, or is two words and perhaps a weight.
pub(in crate::read) fn is_edge_list(text: &str) -> bool {
    let lines = sample(text);
    let is_name =
        |word: &str| !word.ends_with(':') && !word.contains([',', ';', '|', '"']) && word != "-";
    let fits = |line: &str| {
        let words: Vec<_> = without_map(without_comment(line)).0.split_ascii_whitespace().collect();
        let is_number = |word: &&str| word.parse::<f64>().is_ok();
        let [from, to, rest @ ..] = &words[..] else { return false };
        [from, to].iter().all(|end| end.parse::<u64>().is_ok()) && rest.len() <= 2
            || !line.contains('\t')
                && is_name(from)
                && is_name(to)
                && rest.len() <= 1
                && rest.iter().all(is_number)
    };
    // Any two words could be two ids, unless they come again.
    let (mut seen, mut ends) = (
        foldhash::HashSet::default(),
        lines.clone().flat_map(|line| line.split_ascii_whitespace().take(2)),
    );
    lines.clone().all(fits) && ends.any(|end| end.parse::<u64>().is_ok() || !seen.insert(end))
}

/// NetworkX ends a line with the arc's properties as a Python dictionary.
fn without_map(line: &str) -> (&str, Option<&str>) {
    let start = line.ends_with('}').then(|| line.find('{')).flatten();
    start.map_or((line, None), |at| (&line[..at], Some(&line[at..])))
}

/// A `#` between spaces starts a comment, unless it is in a dictionary.
fn without_comment(line: &str) -> &str {
    let is_space = |at: usize| line.as_bytes().get(at).is_none_or(u8::is_ascii_whitespace);
    let from = if line.contains('#') { line.rfind('}').unwrap_or(0) } else { line.len() };
    let starts = |&at: &usize| line.as_bytes()[at] == b'#' && is_space(at - 1) && is_space(at + 1);
    (from + 1..line.len()).find(starts).map_or(line, |at| line[..at].trim_ascii_end())
}

fn weight(word: &str) -> Option<Value> {
    Value::read_number(word).or_else(|| {
        let (whole, fraction) = word.split_once(',')?;
        Value::read_number(&format!("{whole}.{fraction}"))
    })
}

/// As `1,500` does.
fn may_group(word: &str) -> bool {
    word.trim_start_matches('-').split_once(',').is_some_and(|(whole, fraction)| {
        whole != "0" && whole.len() <= 3 && fraction.len() == 3 && weight(word).is_some()
    })
}

pub(super) struct Lines<'a> {
    source: &'a Source<'a>,
    at: usize,
    is_first: bool,
    line: &'a str,
    words: SmallVec<[&'a str; 4]>,
    map: Option<Map>,
}

impl<'a> Lines<'a> {
    pub fn new(source: &'a Source<'a>) -> Self {
        Self { source, at: 0, is_first: true, line: "", words: SmallVec::new(), map: None }
    }

    fn split(&mut self) -> Result<(), Fault> {
        let (line, map) = without_map(without_comment(self.line));
        let separator = self.source.settings.separator.or_else(|| {
            let is_spaced = !line.contains(['\t', ',', ';']);
            let first = line.split(' ').next().unwrap_or_default();
            let used = ['\t', ';', ',']
                .into_iter()
                .find(|&own| if own == '\t' { line } else { first }.contains(own));
            used.filter(|_| !is_spaced)
        });
        let unquoted = |word: &'a str| {
            word.strip_prefix('"').and_then(|own| own.strip_suffix('"')).unwrap_or(word)
        };
        self.words.clear();
        match separator {
            None | Some(' ') => self.words.extend(line.split_ascii_whitespace().map(unquoted)),
            Some(own) => self.words.extend(
                line.trim_end_matches([own, ' ']).split(own).map(|x| unquoted(x.trim_ascii())),
            ),
        }
        let is_cut =
            |word: &&str| word.starts_with('"') || word.starts_with('(') && !word.contains(')');
        if self.words.len() < 2 || self.words.iter().any(is_cut) {
            let fault = Fault::new(
                self.source.span_of(self.line),
                "expected the two ends of an arc, as in `1 2`",
            );
            return Err(fault.remedy(
                "for ids with spaces, commas or quotes, use CSV with the header `source,target`",
            ));
        }
        if let Some(word) = self.words.get(2).filter(|word| may_group(word)) {
            let fault = Fault::new(
                self.source.span_of(word),
                "this comma may be decimal, or group thousands",
            );
            return Err(fault.remedy("write the weight as in 1234.5"));
        }
        let bad = |map| Fault::new(self.source.span_of(map), "these properties cannot be read");
        self.map =
            map.map(|map| dictionary(map, self.source).ok_or_else(|| bad(map))).transpose()?;
        Ok(())
    }

    /// A line of column names, or the line that gives the size of a Matrix Market file.
    fn is_heading(&self) -> bool {
        let is_named = |(from, to): &(&str, &str)| {
            self.words[0].eq_ignore_ascii_case(from) && self.words[1].eq_ignore_ascii_case(to)
        };
        if self.source.text.starts_with("%%MatrixMarket") || ENDS.iter().any(is_named) {
            return true;
        }
        let is_digit = |c: char| c.is_ascii_digit();
        let rest = self.source.text.get(self.at..).unwrap_or_default();
        let mut below = sample(rest).peekable();
        let is_numbered = |line: &str| {
            let mut words =
                line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).take(2);
            words.all(|word| word.chars().all(is_digit))
        };
        let stands_out = !self.words.iter().any(|word| word.starts_with(is_digit))
            && below.peek().is_some()
            && below.all(is_numbered);
        if stands_out {
            let fault = Fault::new(
                self.source.span_of(self.line),
                "only this line has names instead of numbers, so it is taken as a header",
            );
            self.source
                .warn(fault.remedy("if it is an arc, move it down; if not, start it with `#`"));
        }
        stands_out
    }
}

impl Rows for Lines<'_> {
    #[inline]
    fn advance(&mut self) -> Result<bool, Fault> {
        while let Some(rest) = self.source.text.get(self.at..) {
            let len = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
            (self.line, self.at) = (rest[..len].trim_ascii(), self.at + len + 1);
            if is_content(&self.line) {
                self.split()?;
                if !(std::mem::take(&mut self.is_first) && self.is_heading()) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn place(&self) -> (u32, u32) {
        self.source.place(self.source.span_of(self.line).start)
    }

    fn word(&self, at: usize) -> Cow<'_, str> {
        let in_map = || {
            LABEL_FIELDS.iter().find_map(|name| self.map.as_ref()?.get(name)).map(Value::to_string)
        };
        match self.words.get(at) {
            Some(&word) if at < 2 || weight(word).is_none() => word.into(),
            _ => in_map().unwrap_or_default().into(),
        }
    }

    fn fault(&self, at: usize, cause: String) -> Fault {
        Fault::new(self.source.span_of(self.words.get(at).unwrap_or(&self.line)), cause)
    }

    fn properties(&self, builder: &mut Builder, owner: Option<Owner>) -> Result<(), Fault> {
        let mut put = |name: &str, value: Value| {
            let slot = Slot::property(name, builder);
            owner.into_iter().for_each(|owner| owner.put(builder, slot, value.clone()));
        };
        for (word, number) in self.words.iter().zip(1..).skip(2) {
            match (number, weight(word)) {
                (3, Some(weight)) => put("weight", weight),
                (3, None) => {}
                _ => put(&format!("column{number}"), Value::untyped(*word)),
            }
        }
        let entries =
            self.map.iter().flat_map(Map::iter).filter(|own| !LABEL_FIELDS.contains(&own.0));
        entries.for_each(|(name, value)| put(name, value.clone()));
        Ok(())
    }
}

/// Respells a Python dictionary as JSON, and reads that.
fn dictionary(text: &str, source: &Source<'_>) -> Option<Map> {
    let (mut json, mut rest, mut quote) = (String::new(), text, None);
    while let Some(c) = rest.chars().next() {
        let words = [
            ("True", "true"),
            ("False", "false"),
            ("None", "null"),
            ("nan", "NaN"),
            ("inf", "Infinity"),
            ("(", "["),
            (")", "]"),
        ];
        let escapes =
            [("\\'", "'"), ("\\x", "\\u00"), ("\\\\", "\\\\"), ("\\\"", "\\\""), ("\"", "\\\"")];
        let own = &rest[..c.len_utf8()];
        let find = |pairs: &[(&'static str, &'static str)]| {
            pairs.iter().find(|pair| rest.starts_with(pair.0)).copied()
        };
        let (python, respelled) = match quote {
            None if matches!(c, '\'' | '"') => {
                quote = Some(c);
                (own, "\"")
            }
            Some(end) if c == end => {
                quote = None;
                (own, "\"")
            }
            None => find(&words).unwrap_or((own, own)),
            Some(_) => find(&escapes).unwrap_or((own, own)),
        };
        json.push_str(respelled);
        rest = &rest[python.len()..];
    }
    match json::read_value(&Source::new(&json, "", None, None, source.settings)).ok()? {
        Value::Map(map) => Some(map),
        _ => None,
    }
}
