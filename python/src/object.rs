//! Objects: reading, building, writing and summing up.

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use subgrep::{Builder, Control, Format, Guide, Loss, Object, Value};
use subgrep_objects::lexical::QuotedName;

use crate::options::{Options, Reading, invalid};
use crate::values::{self, Writer};
use crate::{errors, work};

#[pyclass(frozen, module = "subgrep._native")]
pub struct Graph(pub Object);

#[derive(FromPyObject)]
enum Input<'py> {
    Bytes(String, Bound<'py, PyBytes>),
    File(PathBuf),
}

type Any<'py> = Bound<'py, PyAny>;

/// A name as a query writes it.
#[pyfunction]
pub fn quote(name: &str) -> String {
    QuotedName(name).to_string()
}

/// The bytes that `write` makes, after a warning for each thing that they lack.
pub fn written(
    py: Python<'_>,
    write: impl FnOnce(&mut Vec<u8>) -> io::Result<Vec<Loss>> + Send,
) -> PyResult<Vec<u8>> {
    let mut bytes = Vec::new();
    match work::run(py, &Control::new(), || write(&mut bytes))? {
        Ok(losses) => errors::warn(py, losses).map(|()| bytes),
        Err(error) if error.kind() == ErrorKind::Unsupported => Err(invalid(error)),
        Err(error) => Err(error.into()),
    }
}

fn each_property(all: &Bound<'_, PyDict>, mut set: impl FnMut(&str, Value)) -> PyResult<()> {
    all.iter().try_for_each(|(name, value)| {
        values::read(&value, None).and_then(|own| name.extract().map(|name| set(name, own)))
    })
}

#[pymethods]
impl Graph {
    /// Each input comes with the label of its rows.
    #[staticmethod]
    fn load(
        py: Python<'_>,
        inputs: Vec<(Input<'_>, Option<String>)>,
        reading: Reading,
    ) -> PyResult<Self> {
        let (control, mut loader) = (Control::new(), reading.loaders()?());
        for (input, label) in inputs {
            loader = match input {
                Input::Bytes(name, bytes) => loader.bytes(&name, bytes.as_bytes()),
                Input::File(path) => loader.file(path),
            };
            loader = label.iter().fold(loader, |own, label| own.label(label));
        }
        let loaded = work::run(py, &control, || loader.control(&control).load())?
            .map_err(|error| errors::of_data(py, &error))?;
        errors::warn(py, &loaded.warnings).map(|()| Self(loaded.object))
    }

    /// Nodes are `(key, labels, value, properties)`, and arcs `(key, source, label, target, properties)`.
    #[staticmethod]
    fn build(py: Python<'_>, nodes: &Any<'_>, arcs: &Any<'_>) -> PyResult<Self> {
        let (mut builder, control) = (Builder::new(), Control::new());
        for node in nodes.try_iter()? {
            let (key, labels, value, properties): (
                Any<'_>,
                Vec<String>,
                Any<'_>,
                Bound<'_, PyDict>,
            ) = node?.extract()?;
            let key = values::read(&key, None)?;
            if key.is_null() {
                return Err(errors::bad_data(py, "a node has no key".into()));
            }
            if builder.find(key.clone()).is_some() {
                return Err(errors::bad_data(py, format!("two nodes have the key {key}")));
            }
            let node = builder.add_node(labels.iter().map(String::as_str));
            builder.set_key(node, key);
            builder.set_value(node, values::read(&value, None)?);
            each_property(&properties, |name, own| builder.set_property(node, name, own))?;
        }
        for arc in arcs.try_iter()? {
            let (key, source, label, target, properties): (
                Any<'_>,
                Any<'_>,
                Option<String>,
                Any<'_>,
                Bound<'_, PyDict>,
            ) = arc?.extract()?;
            let end = |key: &Any<'_>| {
                builder
                    .find(values::read(key, None)?)
                    .ok_or_else(|| errors::bad_data(py, format!("no node has the key {key}")))
            };
            let (source, target) = (end(&source)?, end(&target)?);
            let arc = builder.add_arc(source, label.as_deref(), target);
            if !key.is_none() {
                builder.set_arc_key(arc, values::read(&key, None)?);
            }
            each_property(&properties, |name, own| builder.set_arc_property(arc, name, own))?;
        }
        work::run(py, &control, || builder.finish_under(&control))?
            .map(Self)
            .map_err(|error| errors::of_building(py, error))
    }

    fn counts(&self) -> (usize, usize) {
        (self.0.node_count(), self.0.arc_count())
    }

    fn nodes<'py>(&self, py: Python<'py>) -> PyResult<Vec<Any<'py>>> {
        let mut writer = Writer::new(py, &self.0)?;
        self.0.nodes().map(|node| writer.node(py, node.id())).collect()
    }

    fn arcs<'py>(&self, py: Python<'py>) -> PyResult<Vec<Any<'py>>> {
        let mut writer = Writer::new(py, &self.0)?;
        self.0.arcs().map(|arc| writer.arc(py, arc.id())).collect()
    }

    fn write(&self, py: Python<'_>, format: &str) -> PyResult<Vec<u8>> {
        let format =
            (format != "svg").then(|| format.parse::<Format>()).transpose().map_err(invalid)?;
        written(py, |out| match format {
            Some(format) => self.0.write(format, out),
            None => self.0.draw(&[], out),
        })
    }

    /// The nodes and the arcs, each as Parquet.
    fn tables(&self, py: Python<'_>) -> PyResult<(Vec<u8>, Vec<u8>)> {
        let mut arcs = Vec::new();
        Ok((written(py, |nodes| self.0.write_tables(Format::Parquet, nodes, &mut arcs))?, arcs))
    }

    fn guide(&self, py: Python<'_>, depth: usize, options: &Any<'_>) -> PyResult<Self> {
        let control = Options::new(options, &PyDict::new(py), None)?.control();
        let guide = || {
            let mut guide = Guide::new(&self.0).control(&control).depth(depth);
            Ok((guide.expand()?, guide.object()?))
        };
        let (is_whole, guide) =
            work::run(py, &control, guide)?.map_err(|error| errors::of_building(py, error))?;
        errors::warn(py, (!is_whole).then_some("some paths go on beyond this guide"))
            .map(|()| Self(guide))
    }

    fn suggest_constraints(&self, py: Python<'_>, options: &Any<'_>) -> PyResult<String> {
        let control = Options::new(options, &PyDict::new(py), None)?.control();
        work::run(py, &control, || subgrep::suggest_constraints(&self.0, &control))?
            .map_err(|error| errors::of_query(py, &error, ""))
    }
}
