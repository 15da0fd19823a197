//! CSV: tables of nodes, tables of arcs, and any other table as rows.
//!
//! What a table is can depend on the others, and arcs need their nodes, so all headers are read
//! before any body.

mod cells;
mod header;
mod infer;
mod records;

use std::path::Path;

use cells::{Cell, Rows};
use foldhash::HashMap;
use header::{Header, Kind, Role};
pub(super) use records::is_table;
use records::{Dialect, Field, Records};

use super::error::{Fault, cite};
use super::ids::{self, Id, Ids};
use super::{Document, Load, ReadError, Source};
use crate::{Builder, NodeId, Symbol};

/// A table whose header has been read.
pub(super) struct Table {
    header: Header,
    separator: u8,
    /// The offset after the header.
    body: usize,
    /// The number of columns up to the last that has a name.
    needed: usize,
    /// Whether spaces follow the separators, so that they are no part of the cells.
    padded: bool,
    /// Whether the file quotes everything, so that `""` says no more than an empty cell.
    all_quoted: bool,
}

impl Table {
    pub fn open(source: &Source<'_>, as_rows: bool) -> Result<Self, Fault> {
        let Dialect { separator, header, title } = Dialect::detect(source);
        if let Some(title) = title {
            let line = source.place(header).0;
            source.warn(Fault::at(
                title,
                format!("line {line} is taken as the header, and the text above it is left out"),
            ));
        }
        let mut records = Records::new(source.text, separator, header);
        records.advance()?.ok_or_else(|| Fault::whole("the input is empty"))?;
        let fields = &records.fields[..];
        let is_padded = |field: &Field<'_>| field.raw.starts_with(' ') || field.raw.ends_with(' ');
        if fields.iter().all(|field| field.raw.trim_ascii().parse::<i64>().is_ok()) {
            let cause = "the first row holds only numbers, but is taken as the header";
            source.warn(Fault::at(header, cause).remedy("add a row of column names above it"));
        }
        Ok(Self {
            header: Header::parse(source, fields, as_rows)?,
            separator,
            body: records.at,
            needed: fields.iter().rposition(|field| !field.is_blank()).map_or(0, |last| last + 1),
            padded: fields.iter().any(is_padded),
            all_quoted: fields.iter().all(|field| field.quoted),
        })
    }

    fn space(&self, role: Role) -> &str {
        self.header.find(role).map_or("", |at| &self.header.columns[at].space)
    }

    fn label_columns(&self) -> Vec<usize> {
        let columns = &self.header.columns;
        (0..columns.len()).filter(|&at| columns[at].role == Role::Label).collect()
    }
}

pub(super) fn read(
    load: &mut Load<'_>,
    mut tables: Vec<(Document, Table)>,
) -> Result<(), ReadError> {
    let is_arcs = |table: &Table| table.header.kind == Kind::Arcs;
    if tables.iter().any(|(_, table)| is_arcs(table)) {
        tables.iter_mut().for_each(|(_, table)| table.header.meet_arcs());
    }
    tables.sort_by_key(|(_, table)| is_arcs(table));
    let mut spaces = Spaces::default();
    for (document, table) in tables {
        load.read(&document, |source, builder| match table.header.kind {
            Kind::Arcs => read_arcs(source, &table, builder, &mut spaces),
            Kind::Nodes | Kind::Rows => read_nodes(source, &table, builder, &mut spaces),
        })?;
    }
    Ok(())
}

#[derive(Default)]
struct Spaces {
    by_name: HashMap<String, usize>,
    all: Vec<Space>,
}

struct Space {
    ids: Ids,
    /// A space names the nodes in it that have no label column.
    label: Option<Symbol>,
    /// Whether a table lists the nodes. If none does, the arcs bring them into being.
    listed: bool,
}

impl Spaces {
    fn open(&mut self, name: &str, listed: bool, builder: &mut Builder) -> usize {
        *self.by_name.entry(name.to_owned()).or_insert_with(|| {
            let label = (!name.is_empty()).then(|| builder.symbol(name));
            self.all.push(Space { ids: Ids::default(), label, listed });
            self.all.len() - 1
        })
    }
}

fn read_nodes(
    source: &Source<'_>,
    table: &Table,
    builder: &mut Builder,
    spaces: &mut Spaces,
) -> Result<(), Fault> {
    let labels = table.label_columns();
    let id = table.header.find(Role::Id);
    let id = id.map(|at| (at, spaces.open(table.space(Role::Id), true, builder)));
    let label = match table.header.kind {
        Kind::Rows => Some(builder.symbol("row")),
        _ => id.filter(|_| labels.is_empty()).and_then(|(_, space)| spaces.all[space].label),
    };
    let (mut rows, mut number) = (Rows::new(source, table, builder)?, 0i64);
    while let Some(start) = rows.advance()? {
        let node = builder.push_node(label);
        source.place_node(builder, node, start);
        number += 1;
        if let Some((at, space)) = id {
            let (field, id) = (rows.field(at), rows.field(at).word());
            if id.is_empty() {
                return Err(Fault::new(field.span(source), "this node has no id"));
            }
            if !spaces.all[space].ids.insert(Id::from(&*id), node) {
                return Err(ids::duplicate(field.span(source), &id));
            }
            builder.set_text_key(node, &id, true);
        } else {
            builder.set_key(node, number);
        }
        for &at in &labels {
            for name in rows.field(at).word().split(';').filter(|name| !name.is_empty()) {
                let label = builder.symbol(name.trim_ascii());
                builder.add_label(node, label);
            }
        }
        rows.properties(|name, cell| match cell {
            Cell::Text { text, untyped } => builder.put_text_property(node, name, &text, untyped),
            Cell::Other(value) => builder.put_property(node, name, value),
        })?;
    }
    Ok(())
}

fn read_arcs(
    source: &Source<'_>,
    table: &Table,
    builder: &mut Builder,
    spaces: &mut Spaces,
) -> Result<(), Fault> {
    let [from, to] = [Role::Source, Role::Target].map(|role| {
        (table.header.find(role).unwrap_or(0), spaces.open(table.space(role), false, builder))
    });
    let (id, labels) = (table.header.find(Role::Id), table.label_columns());
    let named = label_in_name(source.name, table).map(|name| builder.symbol(name));
    let mut rows = Rows::new(source, table, builder)?;
    while let Some(start) = rows.advance()? {
        let mut end = |(at, space): (usize, usize)| {
            find_end(source, rows.field(at), start, builder, &mut spaces.all[space])
        };
        let (from, to) = (end(from)?, end(to)?);
        let mut label = None;
        for field in labels.iter().map(|&at| rows.field(at)).filter(|field| !field.is_blank()) {
            let new = builder.symbol(&field.word());
            if label.replace(new).is_some_and(|old| old != new) {
                return Err(Fault::new(field.span(source), "an arc has at most one label"));
            }
        }
        let arc = builder.push_arc(from, label.or(named), to);
        source.place_arc(builder, arc, start);
        if let Some(key) = id.map(|at| rows.field(at).word()).filter(|key| !key.is_empty()) {
            builder.set_arc_text_key(arc, &key, true);
        }
        rows.properties(|name, cell| match cell {
            Cell::Text { text, untyped } => {
                builder.put_arc_text_property(arc, name, &text, untyped)
            }
            Cell::Other(value) => builder.put_arc_property(arc, name, value),
        })?;
    }
    Ok(())
}

#[inline]
fn find_end(
    source: &Source<'_>,
    field: Field<'_>,
    row: usize,
    builder: &mut Builder,
    space: &mut Space,
) -> Result<NodeId, Fault> {
    let id = field.word();
    match space.ids.get(Id::from(&*id)) {
        Some(node) => Ok(node),
        None if id.is_empty() => Err(Fault::new(field.span(source), "this arc lacks an end")
            .remedy("if the table holds no arcs, use --from rows")),
        None if space.listed => Err(match space.label {
            None => ids::dangling(field.span(source), &id),
            Some(name) => {
                let (name, id) = (cite(builder.shown(name)), cite(&id));
                Fault::new(field.span(source), format!("no node of {name} has the id {id}"))
            }
        }),
        None => {
            let node = builder.push_node(space.label);
            builder.set_text_key(node, &id, true);
            source.place_node(builder, node, row);
            space.ids.insert(Id::from(&*id), node);
            Ok(node)
        }
    }
}

/// `Person_knows_Person.csv`, between id spaces and with no label column, holds `knows` arcs.
fn label_in_name<'a>(file: &'a str, table: &Table) -> Option<&'a str> {
    let spaced = !table.space(Role::Source).is_empty() && table.header.find(Role::Label).is_none();
    let (_, rest) = Path::new(file).file_stem()?.to_str()?.split_once('_').filter(|_| spaced)?;
    let by_space = rest.rsplit_once(&format!("_{}", table.space(Role::Target)));
    by_space.or_else(|| rest.rsplit_once('_')).map(|(label, _)| label)
}
