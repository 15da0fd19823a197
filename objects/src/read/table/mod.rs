//! Tables of nodes, tables of arcs, and any other table as rows: from CSV, Parquet or an edge list.
//!
//! What a table is can depend on the others, and arcs need their nodes, so all headers are read
//! before any body.

pub(super) mod csv;
pub(super) mod edges;
mod elements;
mod header;
#[cfg(feature = "parquet")]
pub(super) mod parquet;

use std::borrow::Cow;

use elements::{Reader, Spaces};
use header::{Header, Kind};
pub(crate) use header::{heads_rows, is_plain_name};

use super::ReadError;
use super::document::Document;
use super::error::Fault;
use super::load::Load;
use super::owner::Owner;
use crate::Builder;

/// A table whose header has been read.
pub(super) struct Table {
    pub header: Header,
    /// The label that the user gave for its rows.
    pub label: Option<String>,
    pub body: Body,
}

pub(super) enum Body {
    Csv(csv::Layout),
    Edges,
    #[cfg(feature = "parquet")]
    Parquet(parquet::File),
}

/// A cursor over the rows of a body. Columns are numbered as in the header.
trait Rows {
    /// Moves to the next row, if there is one. After a bad row it can go on.
    fn advance(&mut self) -> Result<bool, Fault>;

    /// The line and column of the row.
    fn place(&self) -> (u32, u32);

    /// A cell as an id, or as labels with `;` between them. It is empty if there is none.
    fn word(&self, at: usize) -> Cow<'_, str>;

    /// The cell, if its type is integer.
    fn integer(&self, _at: usize) -> Option<i64> {
        None
    }

    /// A fault in a cell, which shows the row.
    fn fault(&self, at: usize, cause: String) -> Fault;

    /// Gives the other cells to `owner`. Without one, it only checks them.
    fn properties(&self, builder: &mut Builder, owner: Option<Owner>) -> Result<(), Fault>;
}

pub(super) fn read(
    load: &mut Load<'_>,
    mut tables: Vec<(Document, Table)>,
) -> Result<(), ReadError> {
    let is_arcs = |table: &Table| table.header.kind == Kind::Arcs;
    let has_arcs = tables.iter().any(|(_, table)| is_arcs(table));
    let shares_ids = tables.iter().any(|(_, table)| table.header.has_end_without_space());
    for (_, table) in tables.iter_mut().filter(|(_, table)| has_arcs || table.label.is_some()) {
        table.header.list_nodes(table.label.as_deref(), shares_ids);
    }
    let lists_nodes = tables.iter().any(|(_, table)| table.header.kind == Kind::Nodes);
    tables.sort_by_key(|(_, table)| is_arcs(table));
    let mut spaces = Spaces::default();
    for (document, table) in tables {
        load.read(&document, |source, builder| {
            let may_be_nodes =
                table.label.is_some() || !lists_nodes && source.settings.links.is_empty();
            if table.header.kind == Kind::Rows && shares_ids && may_be_nodes {
                let fault =
                    Fault::whole("this table has no column `id`, so no arc reaches its rows");
                source.warn(fault.remedy(
                    "if it lists the nodes, name their column `id` or add `:ID` to its name",
                ));
            }
            let (header, reader) =
                (&table.header, Reader::new(source, &table, builder, &mut spaces));
            match &table.body {
                Body::Csv(layout) => {
                    reader.read(csv::Cells::new(source, header, layout, builder)?, builder)
                }
                Body::Edges => reader.read(edges::Lines::new(source), builder),
                #[cfg(feature = "parquet")]
                Body::Parquet(file) => {
                    reader.read(parquet::Records::new(source, header, file, builder)?, builder)
                }
            }
        })?;
    }
    Ok(())
}
