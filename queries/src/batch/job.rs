//! What one statement gave on one object.

use std::sync::Arc;
use std::time::Duration;

use subgrep_objects::{Notice, Object, ReadError, Stop, Value};

use super::data::size_of_object;
use super::task::Task;
use crate::{Error, Row, Severity, Violation};

/// With its texts, roughly.
const VIOLATION_BYTES: usize = 1024;

/// One statement of a [`Batch`](super::Batch) on one object, done.
#[derive(Debug)]
pub struct Job<'a> {
    pub(super) task: &'a Task,
    pub(super) statement: usize,
    pub(super) subject: Arc<Subject>,
    pub(super) view: Option<Object>,
    pub(super) outcome: JobOutcome,
    pub(super) elapsed: Duration,
}

/// What the jobs of one object share.
#[derive(Debug)]
pub struct Subject {
    pub name: String,
    pub object: Result<Object, Arc<ReadError>>,
    pub warnings: Vec<Notice>,
}

/// How a [`Job`] ended. An answer is whole, or it is not there at all.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum JobOutcome {
    /// The rows of a query. Their nodes and arcs belong to [`Job::object`].
    Rows(Vec<Row>),
    /// What a transformation query made.
    Objects(Vec<Object>),
    /// Whether the object conforms to a schema.
    Conforms(bool),
    /// The violations of a constraint, by line and column.
    Violations(Vec<Violation>),
    /// The job, or the loading of its object, reached the limit on time or on memory.
    Stopped(Stop),
    /// The answer is longer than [`Batch::max_rows`](super::Batch::max_rows) allows.
    TooManyRows,
    /// The statement could not be answered on this object.
    Failed(Error),
    /// The object could not be read.
    Unreadable(Arc<ReadError>),
}

impl JobOutcome {
    /// The verdict, if the job checked a schema or a constraint to the end. Only a violation of
    /// severity error counts against the object.
    pub fn conforms(&self) -> Option<bool> {
        match self {
            Self::Conforms(conforms) => Some(*conforms),
            Self::Violations(all) => Some(all.iter().all(|own| own.severity < Severity::Error)),
            _ => None,
        }
    }
}

impl<'a> Job<'a> {
    /// The name of the statement.
    pub fn query(&self) -> &'a str {
        &self.task.name
    }

    /// The place of the statement in [`Batch::names`](super::Batch::names), from 0.
    pub fn statement(&self) -> usize {
        self.statement
    }

    /// The name of the object.
    pub fn data(&self) -> &str {
        &self.subject.name
    }

    /// What the statement saw of the object, if that was loaded.
    pub fn object(&self) -> Option<&Object> {
        self.view.as_ref().or(self.subject.object.as_ref().ok())
    }

    /// What the reader of the object warned of.
    pub fn warnings(&self) -> &[Notice] {
        &self.subject.warnings
    }

    /// The answer, or why there is none.
    pub fn outcome(&self) -> &JobOutcome {
        &self.outcome
    }

    /// The same, owned.
    pub fn into_outcome(self) -> JobOutcome {
        self.outcome
    }

    /// How long the job ran, without loading.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// What [`Query::warnings`](crate::Query::warnings) says of the statement and the object, if that could be read.
    #[doc(hidden)]
    pub fn doubts(&self) -> Vec<crate::Warning> {
        self.subject.object.iter().flat_map(|object| self.task.warnings(object)).collect()
    }

    /// The bytes that it keeps in memory, roughly. The first job answers for the object.
    pub(super) fn size(&self) -> usize {
        let object = self.object().filter(|_| self.statement == 0).map_or(0, size_of_object);
        let row = |row: &Row| size_of::<Row>() + row.len() * size_of::<Value>();
        let answer = match &self.outcome {
            JobOutcome::Rows(rows) => rows.len() * rows.first().map_or(0, row),
            JobOutcome::Objects(objects) => objects.iter().map(size_of_object).sum(),
            JobOutcome::Violations(all) => all.len() * VIOLATION_BYTES,
            _ => 0,
        };
        size_of::<Self>() + object + answer
    }
}
