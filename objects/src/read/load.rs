//! A load under way: each input goes to its reader.

use std::path::Path;

use super::document::{Binary, Document};
use super::error::Fault;
use super::input::Input;
use super::loader::{Loaded, Settings};
use super::table::Table;
use super::{Format, KeptText, Notice, ReadError, Source};
use super::{detect, dot, graph, json, link, node_link, pattern, table};
use crate::copy::Fate;
use crate::{Builder, History, HistoryError, Object, snapshot};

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
    frames: super::frames::Frames,
    #[cfg(feature = "rdf")]
    rdf: super::rdf::Rdf,
}

pub(super) fn load(entries: Vec<Entry>, settings: &Settings) -> Result<Loaded, ReadError> {
    let mut load = Load { builder: Builder::new(), settings, warnings: Vec::new(), skipped: 0 };
    let (control, is_alone) = (&settings.control, entries.len() == 1);
    let (mut tables, mut shared, mut opened) = (Vec::new(), Shared::default(), None);
    let is_store = |entry: &Entry| entry.input.path().is_some_and(History::is_at);
    if let Some(entry) =
        entries.first().filter(|_| settings.as_of.is_some() && !entries.iter().any(is_store))
    {
        let remedy = "`subgrep commit` makes a store, which has a past";
        return Err(ReadError::refusal(
            &entry.name,
            "this is no store, and so has only one time".into(),
            Some(remedy),
        ));
    }
    for Entry { name, input, label } in entries {
        if let Some(path) = input.path().filter(|path| History::is_at(path)) {
            let object = open_store(path, &name, settings)?;
            match is_alone {
                true => opened = Some(object),
                false => drop(load.builder.append(&object, |_| Fate::Kept, control)?),
            }
            continue;
        }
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

fn open_store(path: &Path, name: &str, settings: &Settings) -> Result<Object, ReadError> {
    let history = History::open_under(path, &settings.control);
    let object = history
        .and_then(|own| settings.as_of.map_or_else(|| own.present(), |time| own.as_of(time)));
    object.map_err(|error| match error {
        HistoryError::Build(error) => error.into(),
        HistoryError::File { cause, .. } => ReadError::refusal(name, cause, None),
        HistoryError::Busy { .. } => {
            ReadError::refusal(name, "another process is using the store".into(), Some("try again"))
        }
        other => ReadError::refusal(name, other.to_string(), None),
    })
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
    shared: &mut Shared,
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
        Format::FLogic => super::frames::read(source, builder, &mut shared.frames),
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
