//! CSV, as spreadsheets and databases save it.

mod cells;
mod dialect;
mod infer;
mod records;
mod survey;

pub(super) use cells::Cells;
use dialect::Dialect;
pub(in crate::read) use dialect::is_table;
use records::{Field, Records};

use super::header::Header;
use super::{Body, Table};
use crate::read::Source;
use crate::read::error::Fault;

/// How the rows under a header are written.
pub(in crate::read) struct Layout {
    dialect: Dialect,
    /// The offset after the header.
    body: usize,
    /// The number of columns up to the last that has a name.
    needed: usize,
    /// Whether spaces follow the separators, so that they are no part of the cells.
    padded: bool,
    /// Whether the file quotes everything, so that `""` says no more than an empty cell.
    all_quoted: bool,
}

pub(in crate::read) fn open(source: &Source<'_>, as_rows: bool) -> Result<Table, Fault> {
    if source
        .settings
        .separator
        .is_some_and(|own| !own.is_ascii() || matches!(own, '"' | '\n' | '\r'))
    {
        return Err(Fault::whole(
            "a separator is an ASCII character other than a quote or a line end",
        ));
    }
    let dialect = Dialect::detect(source);
    if let Some(title) = dialect.title {
        let line = source.place(dialect.header).0;
        let cause =
            format!("line {line} is taken as the header, and the text above it is left out");
        source.warn(Fault::at(title, cause));
    }
    let mut records = Records::new(source.text, dialect.separator, dialect.header);
    records.advance()?.ok_or_else(|| Fault::whole("the input is empty"))?;
    let fields = &records.fields[..];
    if fields.iter().all(|field| field.raw.trim_ascii().parse::<f64>().is_ok()) {
        let cause = "the first row holds only numbers, but is taken as the header";
        let remedy =
            "add a row of column names above it, or use --from edges if it is an edge list";
        source.warn(Fault::at(dialect.header, cause).remedy(remedy));
    }
    let is_padded = |field: &Field<'_>| field.raw.starts_with(' ') || field.raw.ends_with(' ');
    let layout = Layout {
        dialect,
        body: records.at,
        needed: fields.iter().rposition(|field| !field.is_blank()).map_or(0, |last| last + 1),
        padded: fields.iter().any(is_padded),
        all_quoted: fields.iter().all(|field| field.quoted),
    };
    let names: Vec<_> = fields.iter().map(|field| field.text()).collect();
    let fault = |at: usize, cause: String| Fault::new(fields[at].span(source), cause);
    let header = Header::parse(source, &names, as_rows, fault)?;
    Ok(Table { header, label: None, body: Body::Csv(layout) })
}
