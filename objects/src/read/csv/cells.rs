//! The rows of one table, and their cells as properties.

use std::borrow::Cow;

use super::Table;
use super::header::{Column, Role};
use super::infer::{Guess, Inferred};
use super::records::{Field, Records};
use crate::read::error::{Fault, cite};
use crate::read::source::Source;
use crate::read::types::Type;
use crate::{Builder, Symbol, Value};

/// A cell on its way into the builder. Text is not copied before it gets there.
pub(super) enum Cell<'a> {
    Text { text: Cow<'a, str>, untyped: bool },
    Other(Value),
}

pub(super) struct Rows<'a> {
    source: &'a Source<'a>,
    table: &'a Table,
    records: Records<'a>,
    /// For each column that gives a property: its place, its name and its type.
    properties: Vec<(usize, Symbol, Inferred)>,
}

impl<'a> Rows<'a> {
    pub fn new(
        source: &'a Source<'a>,
        table: &'a Table,
        builder: &mut Builder,
    ) -> Result<Self, Fault> {
        let records = || Records::new(source.text, table.separator, table.body);
        let columns = &table.header.columns;
        let inferred = |x: &Column| x.role == Role::Property && x.stated.is_none();
        let guess = Guess::new(table.separator != b',');
        let mut guesses: Vec<_> = columns.iter().map(|x| inferred(x).then_some(guess)).collect();
        let (mut first_pass, mut open) = (records(), guesses.iter().any(Option::is_some));
        while open && first_pass.advance()?.is_some() {
            source.tick()?;
            open = first_pass.fields.len() < guesses.len();
            for (guess, field) in guesses.iter_mut().zip(&first_pass.fields) {
                if let Some(guess) = guess.as_mut().filter(|guess| guess.is_open()) {
                    guess.see(field.raw.trim_ascii());
                    open = true;
                }
            }
        }
        let commas = guesses.iter().flatten().any(|guess| guess.proves_decimal_commas());
        let mut properties = Vec::new();
        for (at, column) in columns.iter().enumerate().filter(|x| !x.1.name.is_empty()) {
            let stated = column.stated.map_or(Inferred::Untyped, Inferred::Typed);
            let kind = guesses[at].map_or(stated, |guess| guess.conclude(commas));
            if matches!(kind, Inferred::Ambiguous) {
                let cause = format!(
                    "the marks in the numbers of column {} may group thousands, so it stays text",
                    cite(&column.name)
                );
                source.warn(Fault::whole(cause).remedy("write them as in 1234.5"));
            }
            if matches!(kind, Inferred::GroupedInt) {
                let cause = format!(
                    "the file has decimal commas, so the points in column {} group thousands",
                    cite(&column.name)
                );
                let remedy = "if they do not, add `:float` or `:string` to the column's name";
                source.warn(Fault::whole(cause).remedy(remedy));
            }
            properties.push((at, builder.symbol(&column.name), kind));
        }
        Ok(Self { source, table, records: records(), properties })
    }

    /// Moves to the next row and gives its offset.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<usize>, Fault> {
        self.source.tick()?;
        let Some(start) = self.records.advance()? else { return Ok(None) };
        let (fields, wanted) = (&self.records.fields, self.table.header.columns.len());
        if fields.len() != wanted {
            let cause =
                || format!("this row has {} fields, but the header has {wanted}", fields.len());
            match fields.iter().skip(wanted).find(|field| !field.is_blank()) {
                Some(extra) => {
                    let fault = Fault::new(extra.span(self.source), cause());
                    return Err(fault.remedy("put quotes around a field that holds the separator"));
                }
                None if fields.len() < self.table.needed => {
                    self.source.warn(Fault::at(start, cause() + "; the rest are read as empty"));
                }
                None => {}
            }
        }
        Ok(Some(start))
    }

    #[inline]
    pub fn field(&self, at: usize) -> Field<'a> {
        let fields = &self.records.fields;
        let missing = || Field { raw: &fields[0].raw[..0], quoted: false };
        fields.get(at).copied().unwrap_or_else(missing)
    }

    /// Hands each property of the row to `put`.
    #[inline]
    pub fn properties(&self, mut put: impl FnMut(Symbol, Cell<'a>)) -> Result<(), Fault> {
        let present = self.properties.iter().take_while(|x| x.0 < self.records.fields.len());
        for (at, name, kind) in present {
            let (field, column) = (self.field(*at), &self.table.header.columns[*at]);
            let trim = self.table.padded || column.role == Role::Id;
            let text = if trim { field.word() } else { field.text() };
            if text.is_empty() && (!field.quoted || self.table.all_quoted) {
                continue;
            }
            let value = match *kind {
                _ if text.is_empty() && column.stated.is_none() => Some(Value::untyped("")),
                Inferred::Typed(kind) if column.is_list => {
                    let members = text.split(';').filter(|member| !member.is_empty());
                    members.map(|member| kind.read(member)).collect::<Option<_>>().map(Value::List)
                }
                Inferred::Typed(Type::Text) | Inferred::Untyped | Inferred::Ambiguous => {
                    put(*name, Cell::Text { text, untyped: column.stated.is_none() });
                    continue;
                }
                Inferred::Typed(Type::Float)
                    if self.table.separator != b',' && text.contains(',') =>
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
                Some(value) => put(*name, Cell::Other(value)),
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
