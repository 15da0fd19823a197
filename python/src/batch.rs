//! A batch that runs on its own threads, a little ahead of whoever reads its jobs.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::JoinHandle;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use subgrep::{Batch, Control, Data, JobOutcome, Notice, Object, Script};

use crate::object::Graph;
use crate::options::{Options, Reading, invalid};
use crate::values::Writer;
use crate::{errors, work};

const AHEAD: usize = 256;

#[derive(FromPyObject)]
pub enum Input {
    Loaded(String, Py<Graph>),
    Files(PathBuf),
}

struct Done {
    query: String,
    data: String,
    object: Option<Object>,
    warnings: Vec<Notice>,
    outcome: JobOutcome,
}

#[pyclass(module = "subgrep._native")]
pub struct Jobs {
    receiver: Mutex<Receiver<Done>>,
    runner: Option<JoinHandle<()>>,
    control: Control,
    text: String,
}

/// The files that a path, a folder or a glob stands for.
#[pyfunction]
pub fn files(py: Python<'_>, path: PathBuf) -> Vec<String> {
    py.detach(|| Data::files(path).map(|own| own.name().to_owned()).collect())
}

#[pymethods]
impl Jobs {
    #[new]
    fn new(
        text: String,
        data: Vec<Input>,
        lines: bool,
        max_rows: usize,
        reading: Reading,
        options: &Bound<'_, PyAny>,
        parameters: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let (py, options, control) =
            (options.py(), Options::new(options, parameters, None)?, Control::new());
        let script = Script::parse(&text).map_err(|error| errors::of_query(py, &error, &text))?;
        let batch = Batch::new()
            .script("", &script)
            .control(&control)
            .loader(reading.loaders()?)
            .max_rows(max_rows);
        let batch = options.timeout.into_iter().fold(
            batch.mode(options.mode).threads(options.threads).web(&options.web),
            Batch::timeout,
        );
        let batch = options.max_new_nodes.into_iter().fold(
            options.max_memory.into_iter().fold(batch, Batch::max_memory),
            Batch::max_new_nodes,
        );
        if batch.names().len() == 0 {
            return Err(errors::bad_query(py, "there is no query, schema or constraint to run"));
        }
        if let Some(name) = batch
            .needs()
            .flat_map(|own| own.1)
            .find(|&name| options.parameters.iter().all(|own| own.0 != name))
        {
            return Err(errors::bad_query(py, &format!("the parameter `${name}` has no value")));
        }
        let (batch, (sender, receiver)) = (batch.params(options.parameters), sync_channel(AHEAD));
        let expand = move |input| -> Box<dyn Iterator<Item = Data>> {
            match input {
                Ok(data) => Box::new(std::iter::once(data)),
                Err(path) if lines => {
                    Box::new(Data::files::<PathBuf>(path).flat_map(Data::into_lines))
                }
                Err(path) => Box::new(Data::files(path)),
            }
        };
        let data: Vec<_> = (data.into_iter())
            .map(|input| match input {
                Input::Loaded(name, graph) => Ok(Data::object(&name, &graph.get().0)),
                Input::Files(path) => Err(path),
            })
            .collect();
        let runner = work::thread().spawn(move || {
            // Only the reader of the jobs stops the batch.
            _ = batch.run(data.into_iter().flat_map(expand), |job| {
                let (query, data, object) =
                    (job.query().to_owned(), job.data().to_owned(), job.object().cloned());
                let warnings =
                    if job.statement() == 0 { job.warnings().to_vec() } else { Vec::new() };
                let sent = sender.send(Done {
                    query,
                    data,
                    object,
                    warnings,
                    outcome: job.into_outcome(),
                });
                sent.map_or(ControlFlow::Break(()), ControlFlow::Continue)
            });
        })?;
        Ok(Self { receiver: receiver.into(), runner: Some(runner), control, text })
    }

    /// The statement, the data, the kind of outcome, what that holds, and the verdict.
    fn fetch<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let (receiver, control) = (self.receiver.get_mut().map_err(invalid)?, &self.control);
        let Some(Done { query, data, object, warnings, outcome }) =
            py.detach(move || work::receive(receiver, control))?
        else {
            self.runner.take().into_iter().for_each(|own| {
                own.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            return Ok(None);
        };
        errors::warn(py, warnings)?;
        let (verdict, mut writer) =
            (outcome.conforms(), object.map(|own| Writer::new(py, &own)).transpose()?);
        let (kind, content) = match (outcome, writer.as_mut()) {
            (JobOutcome::Rows(rows), Some(writer)) => {
                let row = |own: &subgrep::Row| {
                    writer
                        .map(py, own.columns().iter().map(String::as_str).zip(own.iter().cloned()))
                };
                ("rows", rows.iter().map(row).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py))
            }
            (JobOutcome::Violations(all), Some(writer)) => (
                "violations",
                all.iter()
                    .map(|own| writer.value(py, &own.to_value()))
                    .collect::<PyResult<Vec<_>>>()?
                    .into_bound_py_any(py),
            ),
            (JobOutcome::Objects(all), _) => {
                ("objects", all.into_iter().map(Graph).collect::<Vec<_>>().into_bound_py_any(py))
            }
            (JobOutcome::Stopped(stop), _) => {
                ("error", errors::stopped(py, stop).into_bound_py_any(py))
            }
            (JobOutcome::TooManyRows, _) => (
                "error",
                errors::limit(py, "the answer has more rows than max_rows").into_bound_py_any(py),
            ),
            (JobOutcome::Failed(error), _) => {
                ("error", errors::of_query(py, &error, &self.text).into_bound_py_any(py))
            }
            (JobOutcome::Unreadable(error), _) => {
                ("error", errors::of_data(py, &error).into_bound_py_any(py))
            }
            _ => ("rows", Vec::<bool>::new().into_bound_py_any(py)),
        };
        (query, data, kind, content?, verdict).into_bound_py_any(py).map(Some)
    }
}

impl Drop for Jobs {
    fn drop(&mut self) {
        self.control.cancel();
    }
}
