//! What to read, and how.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::input::Input;
use super::link::Link;
use super::load::{self, Entry};
use super::{Format, Notice, ReadError};
use crate::snapshot::OnDamage;
use crate::{Control, Object, Temporal};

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
///     .control(&Control::new().timeout(std::time::Duration::from_secs(60)))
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
    entries: Vec<Entry>,
    settings: Settings,
}

type Progress = dyn Fn(&str, f64) + Send + Sync;

#[derive(Default)]
pub(super) struct Settings {
    pub format: Option<Format>,
    pub encoding: Option<String>,
    pub separator: Option<char>,
    pub links: Vec<Link>,
    pub as_of: Option<Temporal>,
    pub skips: bool,
    pub keeps_text: bool,
    pub tells_omissions: bool,
    pub control: Control,
    pub on_damage: Option<OnDamage>,
    progress: Option<Arc<Progress>>,
}

impl Settings {
    pub fn report(&self, name: &str, done: usize, total: usize) {
        self.progress.iter().for_each(|report| report(name, done as f64 / total.max(1) as f64));
    }
}

/// What a [`Loader`] read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The object.
    pub object: Object,
    /// What was read in a way that the user should know about.
    pub warnings: Vec<Notice>,
    /// How many rows [`Loader::skip_bad_rows`] left out.
    pub skipped: usize,
}

impl Loader {
    /// A loader without inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads every input in this format. With `None`, the format of each is detected.
    pub fn format(mut self, format: impl Into<Option<Format>>) -> Self {
        self.settings.format = format.into();
        self
    }

    /// Decodes text that has no byte-order mark in this encoding, such as `windows-1251`. The names
    /// are those that browsers know.
    pub fn encoding(mut self, name: &str) -> Self {
        self.settings.encoding = Some(name.to_owned());
        self
    }

    /// Splits CSV and edge lists at this ASCII character instead of detecting it.
    pub fn separator(mut self, separator: char) -> Self {
        self.settings.separator = Some(separator);
        self
    }

    /// Makes each value of `field` an arc to the node whose field `key` has that value. Either may
    /// start with the label of its nodes and a dot. With `None`, the value is the key of a node, as in
    /// `$ref`, or else that of a field `id`.
    ///
    /// ```
    /// let json = r#"{"orders": [{"by": 7}], "people": [{"id": 7, "name": "Ada"}]}"#;
    /// let loader = subgrep_objects::Loader::new().link("by", "people.id");
    /// let object = loader.text("shop.json", json).load()?.object;
    /// assert_eq!(object.find("/orders/0").unwrap().get("by"), object.find("/people/0").unwrap().id().into());
    /// # Ok::<(), subgrep_objects::ReadError>(())
    /// ```
    pub fn link<'a>(mut self, field: &str, key: impl Into<Option<&'a str>>) -> Self {
        self.settings
            .links
            .push(Link { field: field.to_owned(), key: key.into().map(str::to_owned) });
        self
    }

    /// Reads each [store](crate::History) as it was at `time`, rather than its present. Without any
    /// store among the inputs, the load fails.
    pub fn as_of(mut self, time: Temporal) -> Self {
        self.settings.as_of = Some(time);
        self
    }

    /// Leaves out a bad row, a repeated id or an arc to no node, with a warning instead of an error.
    pub fn skip_bad_rows(mut self) -> Self {
        self.settings.skips = true;
        self
    }

    /// Also warns of what the inputs say and no object holds, such as that an edge has no direction.
    /// That matters when the object is to be written in their place.
    pub fn warn_of_omissions(mut self) -> Self {
        self.settings.tells_omissions = true;
        self
    }

    /// Checks the pages of a large snapshot when they are first read, so that it opens at once. If
    /// one is damaged, the thread that read it calls `on_damage`, which must exit or panic.
    pub fn check_lazily(mut self, on_damage: fn(ReadError) -> !) -> Self {
        self.settings.on_damage = Some(on_damage);
        self
    }

    /// Tells `report` now and then which input is being read, and what share of it is done. The name
    /// is empty once only the indexes remain to be built.
    #[doc(hidden)]
    pub fn progress(mut self, report: Arc<Progress>) -> Self {
        self.settings.progress = Some(report);
        self
    }

    /// Lets `control` stop the load.
    pub fn control(mut self, control: &Control) -> Self {
        self.settings.control = control.clone();
        self
    }

    /// Keeps the text of the inputs in the object, so that reports can quote it. That takes as
    /// much memory as the text.
    pub fn keep_text(mut self) -> Self {
        self.settings.keeps_text = true;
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
        self.settings.format.take_if(|format| *format == Format::JsonLines);
        self.input(name, Input::Line(bytes, number.try_into().unwrap_or(u32::MAX)))
    }

    /// Gives a label to the nodes or arcs of the table that was added last.
    pub fn label(mut self, label: &str) -> Self {
        self.entries.last_mut().into_iter().for_each(|entry| entry.label = Some(label.to_owned()));
        self
    }

    fn input(mut self, name: &str, input: Input) -> Self {
        self.entries.push(Entry { name: name.to_owned(), input, label: None });
        self
    }

    /// Reads the inputs, in time and memory linear in their size.
    pub fn load(self) -> Result<Loaded, ReadError> {
        load::load(self.entries, &self.settings)
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.entries.iter().map(|entry| &entry.name).collect();
        f.debug_struct("Loader")
            .field("inputs", &names)
            .field("format", &self.settings.format)
            .finish()
    }
}
