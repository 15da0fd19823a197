//! Many statements on many objects.
//!
//! `data` and `lines` name the objects, `schedule` shares the work among threads, `window` puts the
//! results back in order, `guard` limits each job, and `task` does one.

mod data;
mod guard;
mod job;
mod lines;
mod schedule;
mod task;
mod window;

use std::num::NonZero;
use std::ops::{ControlFlow, Range};
use std::time::Duration;

use smol_str::SmolStr;
use subgrep_objects::{Control, Loader, Stop, Value};
use subgrep_schemata::Mode;

pub use data::Data;
pub use job::{Job, JobOutcome};
use task::Task;

use crate::eval::Settings;
use crate::{Query, Script};

/// More threads than this help on no machine.
const MAX_THREADS: usize = 1024;

/// Statements to run on each of many objects. One statement on one object is a [`Job`].
///
/// Each object is loaded once. The jobs arrive by object and then by statement, and what they hold
/// does not depend on the number of threads. A job that fails or reaches a limit ends no other.
///
/// ```
/// use std::ops::ControlFlow;
/// use subgrep_queries::{Batch, Data, Script};
///
/// let script = Script::parse("SCHEMA named = ()-[:name]->();")?;
/// let lines = "{\"name\": \"Ada\"}\n{\"age\": 7}\n{\"name\"";
/// let mut seen = Vec::new();
/// Batch::new().script("", &script).run(Data::lines("people", lines.as_bytes()), |job| {
///     seen.push(format!("{} {:?}", job.data(), job.outcome().conforms()));
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(seen, ["people:1 Some(true)", "people:2 Some(false)", "people:3 None"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "a batch does nothing until it is run"]
pub struct Batch {
    tasks: Vec<Task>,
    parameters: Vec<(SmolStr, Value)>,
    /// What all jobs share.
    settings: Settings,
    loader: Option<MakeLoader>,
    threads: usize,
    control: Control,
    timeout: Option<Duration>,
    max_memory: Option<usize>,
    max_rows: Option<usize>,
    skip: usize,
}

#[derive(Clone)]
struct MakeLoader(std::sync::Arc<dyn Fn() -> Loader + Send + Sync>);

impl std::fmt::Debug for MakeLoader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0().fmt(f)
    }
}

impl Batch {
    /// A batch without statements or limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a query under this name.
    pub fn query(mut self, name: &str, query: &Query) -> Self {
        self.tasks.push(Task::query(name.to_owned(), query));
        self
    }

    /// Adds the queries and constraints of a script, and the schemata that no other statement
    /// names, in the order written.
    ///
    /// A schema or constraint goes by its name, and a query by its number from 1. Unless `prefix`
    /// is empty, that becomes `prefix#name`, or `prefix` alone if the script adds just one query.
    pub fn script(mut self, prefix: &str, script: &Script) -> Self {
        self.tasks.extend(Task::all_of(prefix, script));
        self
    }

    /// Gives `$name` a value in every statement, as [`Run::param`](crate::Run::param) does.
    pub fn param(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.parameters.push((name.into(), value.into()));
        self
    }

    /// Calls [`Batch::param`] for each pair.
    pub fn params(
        self,
        all: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Value>)>,
    ) -> Self {
        all.into_iter().fold(self, |batch, (name, value)| batch.param(name.as_ref(), value))
    }

    /// Sets the mode of every pattern that names none.
    pub fn mode(mut self, mode: Mode) -> Self {
        self.settings.mode = mode;
        self
    }

    /// Reads each object with a loader from `make`, which sets options such as the format, and adds
    /// no input.
    pub fn loader(mut self, make: impl Fn() -> Loader + Send + Sync + 'static) -> Self {
        self.loader = Some(MakeLoader(std::sync::Arc::new(make)));
        self
    }

    /// Sets how many threads work at once. The default, 0, is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Lets `control` stop the whole batch.
    pub fn control(mut self, control: &Control) -> Self {
        self.control = control.clone();
        self
    }

    /// Stops each job, and each load, that has run this long.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.timeout = Some(limit);
        self
    }

    /// Stops each job, and each load, that makes the memory of the process grow by more than
    /// `bytes`. When those that run at once do so together, each is run again alone. Without the
    /// feature `heap`, memory that a stopped job has freed is not counted when it is used again.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Lets rules fetch what `web` allows. Without it, a rule that would fetch is an error.
    #[cfg(feature = "web")]
    pub fn web(mut self, web: &subgrep_objects::web::Web) -> Self {
        self.settings.web = web.pages();
        self
    }

    /// Limits what rules make, as [`Run::max_new_nodes`](crate::Run::max_new_nodes) does.
    pub fn max_new_nodes(mut self, nodes: usize) -> Self {
        self.settings.max_new_nodes = Some(nodes);
        self
    }

    /// Stops each job whose answer has more rows, objects or violations than this.
    pub fn max_rows(mut self, rows: usize) -> Self {
        self.max_rows = Some(rows);
        self
    }

    /// Leaves out the first jobs, to go on where an earlier run ended. An object whose jobs are
    /// all left out is not loaded.
    pub fn skip(mut self, jobs: usize) -> Self {
        self.skip = jobs;
        self
    }

    /// The names of the statements, in the order of their jobs.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.tasks.iter().map(|task| task.name.as_str())
    }

    /// The columns of each statement.
    #[doc(hidden)]
    pub fn columns(&self) -> impl Iterator<Item = &[String]> {
        self.tasks.iter().map(Task::columns)
    }

    /// The place of each statement in its script, and its parameters.
    #[doc(hidden)]
    pub fn needs(&self) -> impl Iterator<Item = (Range<usize>, Vec<&str>)> {
        self.tasks.iter().map(Task::needs)
    }

    /// Runs every statement on every object, and shows each job to `visit` until it breaks.
    ///
    /// `data` is read on the calling thread, a bounded way ahead. `visit` is called from other
    /// threads, one call at a time. The error says that the [control](Self::control) stopped the
    /// batch before its last job.
    pub fn run<'a>(
        &'a self,
        data: impl IntoIterator<Item = Data>,
        mut visit: impl FnMut(Job<'a>) -> ControlFlow<()> + Send,
    ) -> Result<(), Stop> {
        let keep = |jobs: &mut Vec<Job<'a>>, job: Job<'a>| {
            let size = job.size();
            jobs.push(job);
            size
        };
        self.run_in_parts(data, keep, |jobs| jobs.into_iter().try_for_each(&mut visit))
    }

    /// Like [`Batch::run`], but the thread that did a job `add`s it to a part, and says how many
    /// bytes that took. A part holds consecutive jobs of one object.
    #[doc(hidden)]
    pub fn run_in_parts<'a, P: Default + Send>(
        &'a self,
        data: impl IntoIterator<Item = Data>,
        add: impl Fn(&mut P, Job<'a>) -> usize + Sync,
        mut deliver: impl FnMut(P) -> ControlFlow<()> + Send,
    ) -> Result<(), Stop> {
        if self.tasks.is_empty() {
            return Ok(());
        }
        let data = data.into_iter().skip(self.skip / self.tasks.len());
        schedule::run(self, data, self.skip % self.tasks.len(), &add, &mut deliver)
    }

    fn thread_count(&self) -> usize {
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads.min(MAX_THREADS),
        }
    }
}
