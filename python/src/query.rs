//! Queries and checks.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use subgrep::{Control, Error, Object, Query, Rows, Run, Script, Severity, Value};

use crate::object::{Graph, written};
use crate::options::{Options, apply, invalid};
use crate::values::Writer;
use crate::{errors, work};
use subgrep_objects::svg::MAX_DRAWN_ROWS;

/// Rows are fetched in batches that double up to this size, so that the first comes at once. A slow batch ends early.
const MAX_BATCH: usize = 4096;
const MAX_WAIT: Duration = Duration::from_millis(50);

/// A query with its object and options.
#[pyclass(frozen, module = "subgrep._native")]
pub struct Plan {
    query: Query,
    text: Arc<str>,
    object: Object,
    options: Options,
}

#[pyclass(module = "subgrep._native")]
pub struct Cursor {
    /// A mutex only because a class must be `Sync`.
    rows: std::sync::Mutex<Rows>,
    control: Control,
    text: Arc<str>,
    writer: Writer,
    batch: usize,
    /// It is raised after the rows before it.
    failure: Option<Error>,
}

impl Plan {
    fn answer<T: Send>(
        &self,
        py: Python<'_>,
        control: &Control,
        answer: impl FnOnce(Run<'_>) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let run = || answer(apply!(self.options, self.query.run(&self.object), control));
        work::run(py, control, run)?.map_err(|error| errors::of_query(py, &error, &self.text))
    }
}

fn checked(shard: (u32, u32)) -> PyResult<(u32, u32)> {
    Some(shard)
        .filter(|own| own.0 < own.1)
        .ok_or_else(|| invalid("the index of a shard must be below their number"))
}

#[pymethods]
impl Plan {
    #[new]
    fn new(
        py: Python<'_>,
        graph: &Graph,
        text: &str,
        options: &Bound<'_, PyAny>,
        parameters: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let query = Query::parse(text).map_err(|error| errors::of_query(py, &error, text))?;
        Ok(Self {
            query,
            text: text.into(),
            object: graph.0.clone(),
            options: Options::new(options, parameters, Some(&graph.0))?,
        })
    }

    fn columns(&self) -> Vec<String> {
        self.query.columns().to_vec()
    }

    fn parameters(&self) -> Vec<&str> {
        self.query.parameters().collect()
    }

    fn is_transformation(&self) -> bool {
        self.query.is_transformation()
    }

    fn warn(&self, py: Python<'_>) -> PyResult<()> {
        errors::warn_of_query(py, &py.detach(|| self.query.warnings(&self.object)))
    }

    fn needs_merge(&self, py: Python<'_>) -> PyResult<bool> {
        self.query.needs_merge().map_err(|error| errors::of_query(py, &error, &self.text))
    }

    #[pyo3(signature = (shard = None, parts = None))]
    fn rows(
        &self,
        py: Python<'_>,
        shard: Option<(u32, u32)>,
        parts: Option<Vec<Bound<'_, PyBytes>>>,
    ) -> PyResult<Cursor> {
        let parts = parts
            .map(|all| all.iter().map(|own| Arc::from(own.as_bytes())).collect::<Vec<Arc<[u8]>>>());
        let (control, shard) = (self.options.control(), shard.map(checked).transpose()?);
        let (view, rows) = self.answer(py, &control, |run| {
            let run = parts.into_iter().fold(
                shard.into_iter().fold(run, |own, (index, count)| own.shard(index, count)),
                Run::merge,
            );
            Ok((run.view()?, run.rows()?))
        })?;
        Ok(Cursor {
            rows: rows.into(),
            control,
            text: self.text.clone(),
            writer: Writer::new(py, &view)?,
            batch: 1,
            failure: None,
        })
    }

    fn part(&self, py: Python<'_>, shard: (u32, u32)) -> PyResult<Vec<u8>> {
        let (index, count) = checked(shard)?;
        self.answer(py, &self.options.control(), |run| run.shard(index, count).part())
    }

    fn object(&self, py: Python<'_>) -> PyResult<Graph> {
        self.answer(py, &self.options.control(), |run| run.object().map(Graph))
    }

    fn objects(&self, py: Python<'_>) -> PyResult<Vec<Graph>> {
        self.answer(py, &self.options.control(), |run| {
            run.objects()?.map(|own| own.map(Graph)).collect()
        })
    }

    fn view(&self, py: Python<'_>) -> PyResult<Graph> {
        self.answer(py, &self.options.control(), |run| run.view().map(Graph))
    }

    fn why_not(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.answer(py, &self.options.control(), |run| {
            Ok(run.why_not()?.map(|own| own.to_string()))
        })
    }

    fn draw(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let (view, rows) = self.answer(py, &self.options.control(), |run| {
            let (view, rows) = (run.view()?, run.rows()?.take(MAX_DRAWN_ROWS + 1));
            Ok((
                view,
                rows.map(|row| row.map(|own| own.into_values().into()))
                    .collect::<Result<Vec<Value>, _>>()?,
            ))
        })?;
        errors::warn(
            py,
            (rows.len() > MAX_DRAWN_ROWS)
                .then(|| format!("only the first {MAX_DRAWN_ROWS} rows are drawn")),
        )?;
        written(py, |out| view.draw(&rows, out))
    }
}

#[pymethods]
impl Cursor {
    /// Some rows, and none at the end.
    fn fetch<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let Self { rows, control, batch, failure, .. } = self;
        let rows = rows.get_mut().map_err(invalid)?;
        let names: Vec<_> =
            rows.columns().iter().map(|own| pyo3::types::PyString::intern(py, own)).collect();
        let found = work::run(py, control, || {
            let (started, mut found) = (Instant::now(), Vec::new());
            while found.len() < *batch
                && failure.is_none()
                && (found.is_empty() || started.elapsed() < MAX_WAIT)
            {
                match rows.advance() {
                    Ok(Some(row)) => found.push(row.to_vec()),
                    Ok(None) => break,
                    Err(error) => *failure = Some(error),
                }
            }
            found
        })?;
        self.batch = (2 * self.batch).min(MAX_BATCH);
        if let Some(error) = self.failure.as_ref().filter(|_| found.is_empty()) {
            return Err(errors::of_query(py, error, &self.text));
        }
        let mut write = |row: &Vec<Value>| {
            let map = PyDict::new(py);
            names
                .iter()
                .zip(row)
                .try_for_each(|(name, value)| map.set_item(name, self.writer.value(py, value)?))
                .map(|()| map)
        };
        found.iter().map(&mut write).collect()
    }
}

fn constraints(py: Python<'_>, text: &str) -> PyResult<Script> {
    let script = Script::parse(text).map_err(|error| errors::of_query(py, &error, text))?;
    if script.constraints().is_empty() {
        Err(errors::bad_query(py, "there is no CONSTRAINT, SIGNATURE or SCHEMA to check"))
    } else {
        let skipped =
            script.queries().iter().map(|own| format!("a query is not checked: {}", own.text()));
        errors::warn(py, skipped).map(|()| script)
    }
}

#[pyfunction]
pub fn conforms(
    py: Python<'_>,
    graph: &Graph,
    text: &str,
    options: &Bound<'_, PyAny>,
    parameters: &Bound<'_, PyDict>,
) -> PyResult<bool> {
    let (script, options) =
        (constraints(py, text)?, Options::new(options, parameters, Some(&graph.0))?);
    script
        .constraints()
        .iter()
        .try_for_each(|own| errors::warn_of_query(py, &py.detach(|| own.warnings(&graph.0))))?;
    let control = options.control();
    work::run(py, &control, || apply!(options, script.check(&graph.0), &control).conforms())?
        .map_err(|error| errors::of_query(py, &error, text))
}

/// The fields of a `subgrep.Report`, with each violation as a dict.
#[pyfunction]
pub fn check<'py>(
    py: Python<'py>,
    graph: &Graph,
    text: &str,
    options: &Bound<'_, PyAny>,
    parameters: &Bound<'_, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let (script, most) = (constraints(py, text)?, options.getattr("max_violations")?.extract()?);
    let options = Options::new(options, parameters, Some(&graph.0))?;
    let control = options.control();
    let report = work::run(py, &control, || {
        apply!(options, script.check(&graph.0), &control).max_violations(most).report()
    })?;
    let (report, fields, counts) = (
        report.map_err(|error| errors::of_query(py, &error, text))?,
        PyDict::new(py),
        PyDict::new(py),
    );
    let mut violations = Vec::new();
    for outcome in report.outcomes() {
        errors::warn_of_query(py, &outcome.warnings)?;
        counts.set_item(outcome.constraint.name(), outcome.count)?;
        let mut writer = Writer::new(py, &outcome.object)?;
        violations.extend(outcome.violations.iter().map(|own| writer.value(py, &own.to_value())));
    }
    let (mut sarif, mut junit) = (Vec::new(), Vec::new());
    report
        .write_sarif(&mut sarif)
        .and_then(|()| report.write_junit(Severity::Error, &mut junit))?;
    fields.set_item("conforms", report.conforms())?;
    fields.set_item("violations", violations.into_iter().collect::<PyResult<Vec<_>>>()?)?;
    fields.set_item("counts", counts)?;
    fields.set_item("is_complete", report.outcomes().iter().all(|own| own.is_complete()))?;
    fields.set_item("text", report.to_string())?;
    fields.set_item("sarif", String::from_utf8_lossy(&sarif))?;
    fields.set_item("junit", String::from_utf8_lossy(&junit)).map(|()| fields)
}
