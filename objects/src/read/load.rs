//! A load under way: each input goes to its reader.

use super::document::{Binary, Document};
use super::error::Fault;
use super::input::Input;
use super::loader::{Loaded, Settings};
use super::table::Table;
use super::{Format, KeptText, Notice, ReadError, Source};
use super::{detect, dot, graph, json, link, node_link, pattern, table};
use crate::copy::Fate;
use crate::{Builder, snapshot};

/// An input with its name, and the label for the rows of a table.
pub(super) struct Entry {
    pub name: String,
    pub input: Input,
    pub label: Option<String>,
}

pub(super) struct Load<'a> {
    builder: Builder,
    settings: &'a Settings,
    warnings: Vec<Notice>,
    skipped: usize,
}

/// What the inputs of one load share.
#[derive(Default)]
struct Shared {
    #[cfg(feature = "rdf")]
    rdf: super::rdf::Rdf,
}

pub(super) fn load(entries: Vec<Entry>, settings: &Settings) -> Result<Loaded, ReadError> {
    let mut load = Load { builder: Builder::new(), settings, warnings: Vec::new(), skipped: 0 };
    let (control, is_alone) = (&settings.control, entries.len() == 1);
    let (mut tables, mut shared, mut opened) = (Vec::new(), Shared::default(), None);
    for Entry { name, input, label } in entries {
        let (document, binary) = Document::fetch(name, input, settings, &mut load.warnings)?;
        let table = match binary {
            Some(Binary::Snapshot(bytes)) => {
                let object = snapshot::open(&document.name, bytes, settings.on_damage, control)?;
                match is_alone {
                    true => opened = Some(object),
                    false => drop(load.builder.append(&object, |_| Fate::Kept, control)?),
                }
                None
            }
            #[cfg(feature = "parquet")]
            Some(Binary::Parquet(bytes)) => {
                Some(load.read(&document, |source, _| table::parquet::open(source, bytes))?)
            }
            #[cfg(not(feature = "parquet"))]
            Some(Binary::Parquet(_)) => {
                load.read(&document, |_, _| Err(Fault::not_built("parquet")))?
            }
            None => load.read(&document, |source, builder| read(source, builder, &mut shared))?,
        };
        match table {
            Some(table) => tables.push((document, Table { label, ..table })),
            None if label.is_some() => {
                let fault = Fault::whole(
                    "a label is given for this input, but it is no table or edge list",
                );
                return Err(document.source(settings).error(fault));
            }
            None => {}
        }
    }
    #[cfg(feature = "rdf")]
    drop(shared);
    table::read(&mut load, tables)?;
    settings.report("", 1, 1);
    let Load { builder, mut warnings, skipped, .. } = load;
    let mut object = opened.map_or_else(|| builder.finish_under(control), Ok)?;
    if !settings.links.is_empty() {
        object = link::apply(&object, settings, &mut warnings)?;
    }
    Ok(Loaded { object, warnings, skipped })
}

impl Load<'_> {
    pub fn read<T>(
        &mut self,
        document: &Document,
        reader: impl FnOnce(&Source<'_>, &mut Builder) -> Result<T, Fault>,
    ) -> Result<T, ReadError> {
        let source = document.source(self.settings);
        self.builder.begin_file(&document.name);
        // A message about a link quotes its place.
        if self.settings.keeps_text || !self.settings.links.is_empty() {
            self.builder.keep_text(KeptText::new(&document.text, &source));
        }
        let result = reader(&source, &mut self.builder).map_err(|fault| source.error(fault));
        self.skipped += source.skipped();
        self.warnings.extend(source.take_warnings());
        result
    }
}

/// Of a table, this reads only the header.
fn read(
    source: &Source<'_>,
    builder: &mut Builder,
    #[cfg_attr(not(feature = "rdf"), expect(unused_variables))] shared: &mut Shared,
) -> Result<Option<Table>, Fault> {
    match source.settings.format.map_or_else(|| detect::detect(source), Ok)? {
        Format::Csv => return table::csv::open(source, false).map(Some),
        Format::Rows => return table::csv::open(source, true).map(Some),
        Format::Edges => return Ok(Some(table::edges::open())),
        Format::Json => json::read(source, builder, false),
        Format::JsonLines => json::read(source, builder, true),
        Format::NodeLink => node_link::read(source, builder),
        Format::Graph => graph::read(source, builder),
        Format::Pattern => pattern::read(source, builder),
        Format::Dot => dot::read(source, builder),
        #[cfg(feature = "yaml")]
        Format::Yaml => super::yaml::read(source, builder),
        #[cfg(feature = "bibtex")]
        Format::BibTex => super::bibtex::read(source, builder),
        #[cfg(feature = "xml")]
        Format::Xml => super::xml::read(source, builder),
        #[cfg(feature = "xml")]
        Format::GraphMl => super::xml::graphml::read(source, builder),
        #[cfg(feature = "html")]
        Format::Html => super::xml::html::read(source, builder),
        #[cfg(feature = "rdf")]
        format @ (Format::NTriples | Format::Turtle | Format::NQuads | Format::RdfXml) => {
            super::rdf::read(source, builder, &mut shared.rdf, format)
        }
        other => Err(Fault::not_built(other.feature())),
    }?;
    Ok(None)
}
