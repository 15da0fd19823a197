//! The rows of one table, and their cells as properties.

use std::borrow::Cow;

use super::Layout;
use super::infer::Inferred;
use super::records::{Field, Records};
use super::survey::{self, Survey, without_groups};
use crate::read::Source;
use crate::read::error::Fault;
use crate::read::owner::{Owner, Slot};
use crate::read::table::Rows;
use crate::read::table::header::{Column, Header, Kind, Role};
use crate::read::types::Type;
use crate::terminal::cite;
use crate::{Builder, Value};

pub(in crate::read::table) struct Cells<'a> {
    source: &'a Source<'a>,
    columns: &'a [Column],
    layout: &'a Layout,
    records: Records<'a>,
    start: usize,
    /// For each column that gives a property: its place, its name, its type and its mark for thousands.
    properties: Vec<(usize, Slot, Inferred, Option<char>)>,
}

impl<'a> Cells<'a> {
    pub fn new(
        source: &'a Source<'a>,
        header: &'a Header,
        layout: &'a Layout,
        builder: &mut Builder,
    ) -> Result<Self, Fault> {
        let columns = &header.columns[..];
        let records = || {
            let mut records = Records::new(source.text, layout.dialect.separator, layout.body);
            records.width = Some(columns.len());
            records
        };
        let mut first_pass =
            Self { source, columns, layout, records: records(), start: 0, properties: Vec::new() };
        let inferred = survey::conclude(&first_pass.survey()?);
        let mut properties = Vec::new();
        for (at, column) in columns.iter().enumerate().filter(|x| !x.1.name.is_empty()) {
            let stated = column.stated.map_or(Inferred::Untyped, Inferred::Typed);
            let (kind, mark) = inferred[at].unwrap_or((stated, None));
            if matches!(kind, Inferred::Ambiguous) {
                let cause = format!(
                    "the marks in the numbers of column {} may group thousands, so it stays text",
                    cite(&column.name)
                );
                source.warn(
                    Fault::whole(cause)
                        .remedy("write them as in 1234.5, or add `:string` to the column's name"),
                );
            }
            if matches!(kind, Inferred::GroupedInt) {
                let cause = format!(
                    "the file has decimal commas, so the points in column {} group thousands",
                    cite(&column.name)
                );
                let remedy = "if they do not, add `:float` or `:string` to the column's name";
                source.warn(Fault::whole(cause).remedy(remedy));
            }
            let slot = if header.kind == Kind::Rows { Slot::property } else { Slot::new };
            properties.push((at, slot(&column.name, builder), kind, mark));
        }
        Ok(Self { records: records(), properties, ..first_pass })
    }

    /// Passes over the rows for the columns that state no type, until all are known to be text.
    fn survey(&mut self) -> Result<Vec<Option<Survey>>, Fault> {
        let blank = Survey::new(self.layout.dialect.separator != b',');
        let is_inferred = |x: &Column| x.role == Role::Property && x.stated.is_none();
        let mut surveys: Vec<_> =
            self.columns.iter().map(|x| is_inferred(x).then_some(blank)).collect();
        let see = |surveys: &mut [Option<Survey>], fields: &[Field<'_>]| {
            let mut is_open = fields.len() < surveys.len();
            for (survey, field) in surveys.iter_mut().zip(fields) {
                if let Some(survey) = survey.as_mut().filter(|survey| survey.is_open()) {
                    survey.see(field.raw.trim_ascii());
                    is_open = true;
                }
            }
            is_open
        };
        let (mut first, mut rows) = (None, 0usize);
        while surveys.iter().any(Option::is_some) {
            self.source.tick()?;
            match self.next_record() {
                Ok(true) if first.is_none() => {
                    first = Some((self.start, self.records.fields.clone()))
                }
                Ok(true) if see(&mut surveys, &self.records.fields) => rows += 1,
                Ok(_) => break,
                // The second pass reports it.
                Err(_) => {}
            }
        }
        // The first row comes last, to tell whether it alone has words above columns of numbers.
        if let Some((start, fields)) = first {
            let numeric = surveys
                .iter()
                .zip(&fields)
                .filter(|own| own.0.is_some_and(Survey::has_numbers) && !own.1.is_blank());
            let are_words: Vec<_> =
                numeric.map(|own| !own.1.raw.contains(|c: char| c.is_ascii_digit())).collect();
            if rows > 1 && !are_words.is_empty() && !are_words.contains(&false) {
                let warning = Fault::at(
                    start,
                    "this row has words where the others have numbers, but is read as data",
                );
                self.source
                    .warn(warning.remedy("if it gives units or belongs to the header, remove it"));
            }
            see(&mut surveys, &fields);
        }
        Ok(surveys)
    }

    /// Whether this is the last row, and calls itself a total.
    fn is_total(&self) -> bool {
        const WORDS: [&str; 5] = ["total", "totals", "grand total", "sum", "subtotal"];
        let rest = self.source.text.get(self.records.at..).unwrap_or_default();
        rest.len() < 16 && rest.trim_ascii().is_empty() && {
            let first = self
                .records
                .fields
                .iter()
                .find(|field| !field.is_blank())
                .map_or("", |field| field.raw);
            WORDS.iter().any(|word| first.trim_matches([' ', ':']).eq_ignore_ascii_case(word))
        }
    }

    #[inline]
    fn next_record(&mut self) -> Result<bool, Fault> {
        let Some(start) = self.records.advance()? else { return Ok(false) };
        self.start = start;
        match self.records.fields.iter().skip(self.columns.len()).find(|field| !field.is_blank()) {
            Some(extra) => Err(Fault::new(extra.span(self.source), self.misfit())
                .remedy("put quotes around a field that holds the separator")),
            None if self.source.settings.skips && self.is_short() => {
                Err(Fault::at(start, self.misfit()))
            }
            None => Ok(true),
        }
    }

    fn is_short(&self) -> bool {
        self.records.fields.len() < self.layout.needed
    }

    fn misfit(&self) -> String {
        format!(
            "this row has {} fields, but the header has {}",
            self.records.fields.len(),
            self.columns.len()
        )
    }

    #[inline]
    fn field(&self, at: usize) -> Field<'a> {
        let fields = &self.records.fields;
        let missing = || Field { raw: &fields[0].raw[..0], quoted: false };
        fields.get(at).copied().unwrap_or_else(missing)
    }
}

/// The members of a list. Neptune writes a semicolon in one as `\;`.
fn members(text: &str) -> impl Iterator<Item = Cow<'_, str>> {
    let mut before = ' ';
    let ends = move |c| (std::mem::replace(&mut before, c) != '\\') && c == ';';
    text.split(ends).filter(|member| !member.is_empty()).map(|member| {
        if member.contains(';') { member.replace("\\;", ";").into() } else { member.into() }
    })
}

impl Rows for Cells<'_> {
    #[inline]
    fn advance(&mut self) -> Result<bool, Fault> {
        let is_read = self.next_record()?;
        if let Some(comment) = self.records.doubtful.take() {
            let warning = Fault::at(comment, "this line is taken as a comment, and left out");
            self.source.warn(warning.remedy("if it is a row, put quotes around its first field"));
        }
        if is_read && self.is_total() {
            self.source.warn(
                Fault::at(self.start, "this row looks like a total, but is read as data")
                    .remedy("if it is one, remove it"),
            );
        }
        if is_read && self.is_short() {
            self.source.warn(Fault::at(self.start, self.misfit() + "; the rest are read as empty"));
        }
        Ok(is_read)
    }

    #[inline]
    fn place(&self) -> (u32, u32) {
        self.source.place(self.start)
    }

    #[inline]
    fn word(&self, at: usize) -> Cow<'_, str> {
        self.field(at).word()
    }

    fn fault(&self, at: usize, cause: String) -> Fault {
        Fault::new(self.field(at).span(self.source), cause)
    }

    #[inline]
    fn properties(&self, builder: &mut Builder, owner: Option<Owner>) -> Result<(), Fault> {
        let present = self.properties.iter().take_while(|x| x.0 < self.records.fields.len());
        for (at, name, kind, mark) in present {
            let (field, column) = (self.field(*at), &self.columns[*at]);
            let trim = self.layout.padded || column.role == Role::Id;
            let mut text = if trim { field.word() } else { field.text() };
            if let Some(mark) = *mark {
                text = without_groups(&text, mark).into_owned().into();
            }
            if text.is_empty() && (!field.quoted || self.layout.all_quoted) {
                continue;
            }
            let value = match *kind {
                _ if text.is_empty() && column.stated.is_none() => Some(Value::untyped("")),
                Inferred::Typed(kind) if column.is_list => members(&text)
                    .map(|member| kind.read(&member))
                    .collect::<Option<_>>()
                    .map(Value::List),
                Inferred::Typed(Type::Text) | Inferred::Untyped | Inferred::Ambiguous => {
                    let untyped = column.stated.is_none();
                    owner.into_iter().for_each(|own| own.put_text(builder, *name, &text, untyped));
                    continue;
                }
                Inferred::Typed(Type::Float)
                    if self.layout.dialect.separator != b',' && text.contains(',') =>
                {
                    Type::Float.read(&text.replacen(',', ".", 1))
                }
                Inferred::DecimalComma => {
                    Type::Float.read(&text.replace('.', "").replace(',', "."))
                }
                Inferred::GroupedInt => Type::Int.read(&text.replace('.', "")),
                Inferred::Typed(kind) => kind.read(&text),
            };
            match value {
                Some(Value::Null) => {}
                Some(value) => {
                    if let Some(owner) = owner {
                        owner.put(builder, *name, value);
                    }
                }
                None => {
                    let wanted = column.stated.map_or("", Type::in_words);
                    let (name, found) = (cite(&column.name), cite(&text));
                    let cause =
                        format!("the header says that {name} is {wanted}, but it is {found}");
                    return Err(Fault::new(field.span(self.source), cause));
                }
            }
        }
        Ok(())
    }
}
