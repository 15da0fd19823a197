//! History: an append-only temporal graph, after Oliboni, Quintarelli and Tanca.
//!
//! `facts` holds it. A `transaction` changes it by single operations, and `record` by the difference
//! to an object. `view` makes an object of one version or of all time, whose `past` leads back here.

#[cfg_attr(not(feature = "history"), expect(dead_code))]
mod codec;
mod diff;
mod facts;
#[cfg(feature = "history")]
mod file;
mod past;
mod record;
mod transaction;
mod view;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use codec::Extent;
pub use diff::{Action, Change, Changed};
use facts::{Facts, Kind, Version};
pub use past::{Clock, Past, Spell};
pub use transaction::{StoredNode, Transaction};

use crate::{BuildError, Control, Object, Stop, Temporal};

/// Why a store could not be read or changed. A commit that fails leaves the store as it was.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HistoryError {
    /// The file is no store, is damaged, or could not be read or written.
    #[error("{file}: {cause}")]
    File {
        /// Its name.
        file: String,
        /// What is wrong.
        cause: String,
    },
    /// Another process kept the file locked for five seconds.
    #[error("{file}: another process is using the store")]
    Busy {
        /// Its name.
        file: String,
    },
    /// Another writer has committed since the store was opened.
    #[error("{file}: another writer has committed meanwhile")]
    Conflict {
        /// Its name.
        file: String,
    },
    /// The time of a commit lies before that of the last.
    #[error("{time} is before the last commit, which was at {last}")]
    TooEarly {
        /// The time that was refused.
        time: Temporal,
        /// The time of the last commit.
        last: Temporal,
    },
    /// A time of day was given without a date.
    #[error("{0} has no date")]
    NoDate(Temporal),
    /// Two current nodes would have one key.
    #[error("{}the key {key} is taken", place.as_ref().map_or(String::new(), |own| format!("{own}: ")))]
    DuplicateKey {
        /// The key, as a query writes it.
        key: String,
        /// Where the second node was read.
        place: Option<String>,
    },
    /// No node has the field that should tell nodes apart.
    #[error("no node has a value for the key field `{0}`")]
    NoField(String),
    /// An operation names a node or an arc that is not current, or that belongs to another store.
    #[error("this node or arc is not a current one of the store")]
    NotCurrent,
    /// An object could not be made, or the work was stopped.
    #[error(transparent)]
    Build(#[from] BuildError),
}

impl From<Stop> for HistoryError {
    fn from(stop: Stop) -> Self {
        Self::Build(stop.into())
    }
}

/// One step in a [`History`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Commit {
    /// From 1.
    pub number: usize,
    /// From when on it holds, in UTC and to the microsecond.
    pub time: Temporal,
    /// What its author said.
    pub message: String,
    /// How many nodes and arcs it added. The arc to a new part of a document is not counted.
    pub added: usize,
    /// How many it removed.
    pub removed: usize,
    /// How many values, properties and labels of lasting nodes it changed.
    pub updated: usize,
}

/// A graph that remembers: each node, arc and value has the intervals during which it was current.
/// It is held in memory, and if it was opened from a path then each commit is appended to that file.
///
/// ```
/// use subgrep_objects::{History, Temporal};
///
/// let day = |text| Temporal::parse(text).unwrap();
/// let mut history = History::new();
/// let mut change = history.begin(day("1999-01-01"))?;
/// let course = change.create_node(["Course"], "db")?;
/// change.set_property(course, "title", "Data Bases")?;
/// change.commit("a new course")?;
///
/// let mut change = history.begin(day("2000-01-01"))?;
/// change.set_property(course, "title", "Web Data Bases")?;
/// change.commit("")?;
///
/// let then = history.as_of(day("1999-06-01"))?;
/// assert_eq!(then.find("db").unwrap().get("title"), "Data Bases".into());
/// # Ok::<(), subgrep_objects::HistoryError>(())
/// ```
#[derive(Default)]
pub struct History {
    facts: Arc<Facts>,
    /// Tells the objects of this history from those of others.
    origin: Arc<()>,
    #[cfg_attr(not(feature = "history"), expect(dead_code))]
    path: Option<PathBuf>,
    /// What the commits so far have written.
    stored: Extent,
    control: Control,
}

impl History {
    /// An empty history that is kept in no file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a `.sgdb` file. If there is none, the first commit makes it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, HistoryError> {
        Self::open_under(path.as_ref(), &Control::new())
    }

    /// The same, where `control` can stop this and all later work on the history.
    pub fn open_under(path: impl AsRef<Path>, control: &Control) -> Result<Self, HistoryError> {
        let (path, control) = (path.as_ref().to_owned(), control.clone());
        #[cfg(not(feature = "history"))]
        let read = |path: &Path, _| -> Result<Facts, _> {
            let cause = "a store needs the Cargo feature `history`".into();
            Err(HistoryError::File { file: path.display().to_string(), cause })
        };
        #[cfg(feature = "history")]
        let read = file::read;
        let is_new = cfg!(feature = "history") && path.try_exists().is_ok_and(|exists| !exists);
        let facts = if is_new { Facts::default() } else { read(&path, &control)? };
        Ok(Self {
            stored: Extent::of(&facts),
            facts: facts.into(),
            origin: Arc::default(),
            path: Some(path),
            control,
        })
    }

    /// Whether this file is a store, by its first bytes or, if it is empty, by its name.
    #[doc(hidden)]
    pub fn is_at(path: &Path) -> bool {
        use std::io::Read;

        let mut start = Vec::new();
        let is_read = path.is_file()
            && std::fs::File::open(path)
                .and_then(|own| own.take(16).read_to_end(&mut start))
                .is_ok();
        is_read
            && (start == b"SQLite format 3\0" || path.extension().is_some_and(|own| own == "sgdb"))
    }

    /// Starts a commit that holds from `time` on, which must not be before the last.
    pub fn begin(&mut self, time: Temporal) -> Result<Transaction<'_>, HistoryError> {
        let (moment, before) = (moment(time)?, self.facts.versions.last());
        if let Some(last) =
            before.filter(|last| last.time > moment).and_then(|last| Temporal::at(last.time))
        {
            return Err(HistoryError::TooEarly { time, last });
        }
        let keys = before.map(|last| last.keys.clone()).unwrap_or_default();
        let version = Version { time: moment, message: String::new(), keys, turned: Vec::new() };
        Arc::make_mut(&mut self.facts).versions.push(version);
        Ok(Transaction::new(self))
    }

    /// What is current. A query on this object can also ask for [any other time](Self::as_of).
    pub fn present(&self) -> Result<Object, HistoryError> {
        self.version(self.facts.versions.len())
    }

    /// What was current at `time`, which includes the commits at just that time.
    pub fn as_of(&self, time: Temporal) -> Result<Object, HistoryError> {
        self.version(self.number_at(time)?)
    }

    /// The number of the last commit up to `time`, or 0.
    fn number_at(&self, time: Temporal) -> Result<usize, HistoryError> {
        Ok(self.facts.version_at(moment(time)?) as usize)
    }

    /// What was current after the first `commits`.
    pub fn version(&self, commits: usize) -> Result<Object, HistoryError> {
        let version = commits.min(self.facts.versions.len()) as u32;
        Ok(view::build(&self.facts, &self.origin, Some(version), &self.control)?)
    }

    /// The commits, oldest first.
    pub fn log(&self) -> Vec<Commit> {
        (1..=self.facts.last_version()).map(|number| self.facts.commit(number)).collect()
    }

    /// What differs between the [versions](Self::version) after these numbers of commits, apart from arcs
    /// with a required property.
    pub fn diff(&self, from: usize, to: usize) -> Result<Vec<Change>, HistoryError> {
        Ok(diff::between(&self.version(from)?.unprivileged(), &self.version(to)?.unprivileged()))
    }

    /// The same for any views of two versions.
    #[doc(hidden)]
    pub fn between(old: &Object, new: &Object) -> Vec<Change> {
        diff::between(old, new)
    }
}

fn moment(time: Temporal) -> Result<i64, HistoryError> {
    time.moment().filter(|&own| Temporal::at(own).is_some()).ok_or(HistoryError::NoDate(time))
}

impl Facts {
    fn commit(&self, number: u32) -> Commit {
        let Version { time, message, turned, .. } = &self.versions[number as usize - 1];
        let lasts = |node: u32| self.holds(node, number) && self.holds(node, number - 1);
        let (mut counts, mut fields) = ([0; 2], foldhash::HashSet::default());
        for (id, fact) in turned.iter().map(|&id| (id, self[id])) {
            match fact.kind {
                Kind::Label | Kind::Value | Kind::Property => {
                    fields.extend(lasts(fact.subject).then_some(fact))
                }
                kind if kind.is_node()
                    || kind == Kind::Arc
                    || kind.is_step() && lasts(fact.target) =>
                {
                    counts[usize::from(self.holds(id, number))] += 1;
                }
                _ => {}
            }
        }
        let (time, [removed, added]) = (Temporal::at(*time).unwrap_or_else(Temporal::now), counts);
        Commit {
            number: number as usize,
            time,
            message: message.clone(),
            added,
            removed,
            updated: fields.len(),
        }
    }
}

impl fmt::Debug for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "History({} commits)", self.facts.versions.len())
    }
}
