//! Reading objects: bytes are decoded, their format is detected, and a reader fills a builder.

mod csv;
mod decode;
mod error;
mod format;
mod graph;
mod ids;
mod input;
mod json;
mod kept;
mod node_link;
mod pattern;
#[cfg(feature = "rdf")]
mod rdf;
mod source;
mod types;
#[cfg(feature = "xml")]
mod xml;

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use error::Fault;
pub(crate) use error::cite;
pub use error::{Excerpt, Notice, ReadError};
pub use format::{Format, UnknownFormat};
use input::Input;
pub(crate) use kept::KeptText;
use source::Source;

use crate::{Builder, Control, Object};

/// The fields that give labels in formats whose other fields are properties.
pub(crate) const LABEL_FIELDS: [&str; 7] =
    ["label", "labels", "labelV", "labelE", "~label", ":LABEL", ":TYPE"];

impl Object {
    /// Reads a file in the format that its name and content show. [`Loader`] has more options,
    /// and gives the warnings.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Ok(Loader::new().file(path).load()?.object)
    }

    /// Reads text in a given format. Positions and errors call it `<text>`.
    pub fn parse(text: &str, format: Format) -> Result<Self, ReadError> {
        Ok(Loader::new().format(format).text("<text>", text).load()?.object)
    }
}

/// Reads any number of inputs into one object.
///
/// ```
/// use subgrep_objects::{Control, Loader};
///
/// let loaded = Loader::new()
///     .control(Control::new().timeout(std::time::Duration::from_secs(60)))
///     .text("a.json", r#"{"name": "Ada"}"#)
///     .text("b.graph", "v 0 A\nv 1 B\ne 0 1")
///     .load()?;
/// assert_eq!((loaded.object.node_count(), loaded.object.arc_count()), (4, 2));
/// assert!(loaded.warnings.is_empty());
/// # Ok::<(), subgrep_objects::ReadError>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Loader {
    inputs: Vec<(String, Input)>,
    format: Option<Format>,
    control: Control,
    keeps_text: bool,
}

/// What a [`Loader`] read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The object.
    pub object: Object,
    /// What was read in a way that the user should know about.
    pub warnings: Vec<Notice>,
}

impl Loader {
    /// A loader without inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads every input in this format. With `None`, the format of each is detected.
    pub fn format(mut self, format: impl Into<Option<Format>>) -> Self {
        self.format = format.into();
        self
    }

    /// Lets `control` stop the load.
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Keeps the text of the inputs in the object, so that reports can quote it. That takes as
    /// much memory as the text.
    pub fn keep_text(mut self) -> Self {
        self.keeps_text = true;
        self
    }

    /// Adds a file.
    pub fn file(self, path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        self.input(&path.to_string_lossy(), Input::File(path.to_owned()))
    }

    /// Adds bytes. `name` stands in positions and messages, and its extension hints at the format.
    pub fn bytes(self, name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        self.input(name, Input::Bytes(bytes.into()))
    }

    /// Adds text that is already decoded, so that an encoding it declares is ignored.
    pub fn text(self, name: &str, text: &str) -> Self {
        self.bytes(name, ["\u{feff}", text.trim_start_matches('\u{feff}')].concat())
    }

    /// Adds a stream. It is read on a thread of its own, so that a load can be stopped while the
    /// stream is silent; that thread ends when the stream next answers.
    pub fn reader(self, name: &str, reader: impl Read + Send + 'static) -> Self {
        self.input(name, Input::Stream(Box::new(reader)))
    }

    /// Adds standard input, under the name `<stdin>`.
    pub fn stdin(self) -> Self {
        self.reader("<stdin>", std::io::stdin())
    }

    /// Adds the line of `name` that has this number. Unless a format is set, it is a JSON value.
    #[doc(hidden)]
    pub fn line(mut self, name: &str, number: u64, bytes: Vec<u8>) -> Self {
        self.format.take_if(|format| *format == Format::JsonLines);
        self.input(name, Input::Line(bytes, number.try_into().unwrap_or(u32::MAX)))
    }

    fn input(mut self, name: &str, input: Input) -> Self {
        self.inputs.push((name.to_owned(), input));
        self
    }

    /// Reads the inputs, in time and memory linear in their size.
    pub fn load(self) -> Result<Loaded, ReadError> {
        let Self { inputs, format, control, keeps_text } = self;
        let mut load =
            Load { builder: Builder::new(), warnings: Vec::new(), control: &control, keeps_text };
        let mut tables = Vec::new();
        #[cfg(feature = "rdf")]
        let mut rdf = rdf::Rdf::default();
        for (name, input) in inputs {
            let document = Document::fetch(name, input, &control, &mut load.warnings)?;
            let mut table = None;
            load.read(&document, |source, builder| {
                match format.map_or_else(|| Format::detect(source), Ok)? {
                    Format::Json => json::read(source, builder, false),
                    Format::JsonLines => json::read(source, builder, true),
                    Format::NodeLink => node_link::read(source, builder),
                    Format::Graph => graph::read(source, builder),
                    Format::Pattern => pattern::read(source, builder),
                    #[cfg(feature = "xml")]
                    Format::Xml => xml::read(source, builder),
                    #[cfg(feature = "xml")]
                    Format::GraphMl => xml::graphml::read(source, builder),
                    #[cfg(not(feature = "xml"))]
                    Format::Xml | Format::GraphMl => Err(Fault::not_built("xml")),
                    #[cfg(feature = "rdf")]
                    Format::NTriples | Format::Turtle => rdf::read(source, builder, &mut rdf),
                    #[cfg(not(feature = "rdf"))]
                    Format::NTriples | Format::Turtle => Err(Fault::not_built("rdf")),
                    format @ (Format::Csv | Format::Rows) => {
                        table = Some(csv::Table::open(source, format == Format::Rows)?);
                        Ok(())
                    }
                }
            })?;
            tables.extend(table.map(|table| (document, table)));
        }
        #[cfg(feature = "rdf")]
        drop(rdf);
        csv::read(&mut load, tables)?;
        Ok(Loaded { object: load.builder.finish_under(&control)?, warnings: load.warnings })
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.inputs.iter().map(|input| &input.0).collect();
        f.debug_struct("Loader").field("inputs", &names).field("format", &self.format).finish()
    }
}

/// A decoded input.
struct Document {
    name: String,
    path: Option<PathBuf>,
    text: Arc<String>,
    line: Option<u32>,
}

impl Document {
    fn fetch(
        name: String,
        input: Input,
        control: &Control,
        warnings: &mut Vec<Notice>,
    ) -> Result<Self, ReadError> {
        control.check()?;
        let path = input.path().map(Path::to_owned);
        let line = if let Input::Line(_, number) = input { Some(number) } else { None };
        let decoded = decode::decode(input.bytes(&name, control)?);
        let document = Self { name, path, text: decoded.text.into(), line };
        if let Some(outcome) = decoded.outcome.transpose() {
            let source = document.source(control);
            source.warn(outcome.map_err(|fault| source.error(fault))?);
            warnings.extend(source.take_warnings());
        }
        Ok(document)
    }

    fn source<'a>(&'a self, control: &'a Control) -> Source<'a> {
        Source::new(&self.text, &self.name, self.path.as_deref(), self.line, control)
    }
}

/// A load under way.
struct Load<'a> {
    builder: Builder,
    warnings: Vec<Notice>,
    control: &'a Control,
    keeps_text: bool,
}

impl Load<'_> {
    fn read<T>(
        &mut self,
        document: &Document,
        reader: impl FnOnce(&Source<'_>, &mut Builder) -> Result<T, Fault>,
    ) -> Result<T, ReadError> {
        let source = document.source(self.control);
        self.builder.begin_file(&document.name);
        if self.keeps_text {
            self.builder.keep_text(KeptText::new(&document.text, &source));
        }
        let result = reader(&source, &mut self.builder).map_err(|fault| source.error(fault));
        self.warnings.extend(source.take_warnings());
        result
    }
}
