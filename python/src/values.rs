//! Values from and to Python.

use std::collections::HashMap;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyKeyError, PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use subgrep::{ArcId, NodeId, Object, Temporal, Value};

use crate::options::invalid;

const MAX_DEPTH: usize = 100;

/// A result's nodes are made once each, until this many are kept.
const KEPT_NODES: usize = 1 << 16;

/// A `Node` is the one with its key in `object`.
pub fn read(value: &Bound<'_, PyAny>, object: Option<&Object>) -> PyResult<Value> {
    read_within(value, object, MAX_DEPTH)
}

fn read_within(value: &Bound<'_, PyAny>, object: Option<&Object>, depth: usize) -> PyResult<Value> {
    let depth = depth
        .checked_sub(1)
        .ok_or_else(|| invalid(format!("a value is nested more than {MAX_DEPTH} levels deep")))?;
    let inner = |member: &Bound<'_, PyAny>| read_within(member, object, depth);
    Ok(if let Ok(text) = value.cast::<PyString>() {
        text.to_str()?.into()
    } else if let Ok(truth) = value.cast::<PyBool>() {
        truth.is_true().into()
    } else if value.is_instance_of::<PyInt>() {
        value
            .extract::<i64>()
            .map_err(|_| PyOverflowError::new_err("an integer must fit in 64 bits"))?
            .into()
    } else if let Ok(float) = value.cast::<PyFloat>() {
        float.value().into()
    } else if value.is_none() {
        Value::Null
    } else if let Ok(map) = value.cast::<PyDict>() {
        let entry = |(name, member): (Bound<'_, PyAny>, _)| {
            Ok((name.extract::<String>()?, inner(&member)?))
        };
        Value::Map(map.iter().map(entry).collect::<PyResult<_>>()?)
    } else if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() {
        Value::List(value.try_iter()?.map(|own| inner(&own?)).collect::<PyResult<_>>()?)
    } else {
        let (kind, plain): (String, Bound<'_, PyAny>) =
            value.py().import("subgrep._values")?.call_method1("simplify", (value,))?.extract()?;
        match (kind.as_str(), object) {
            ("time", _) => Temporal::parse(plain.extract()?)
                .ok_or_else(|| invalid(format!("{plain} cannot be held as a date or a time")))?
                .into(),
            ("node", Some(object)) => object
                .find(inner(&plain)?)
                .ok_or_else(|| PyKeyError::new_err(format!("no node has the key {plain}")))?
                .id()
                .into(),
            ("node", None) => {
                return Err(PyTypeError::new_err("a node cannot stand here; give its key"));
            }
            _ => inner(&plain)?,
        }
    })
}

/// Makes the values of one object.
pub struct Writer {
    pub object: Object,
    module: Py<PyModule>,
    nodes: HashMap<NodeId, Py<PyAny>>,
}

impl Writer {
    pub fn new(py: Python<'_>, object: &Object) -> PyResult<Self> {
        Ok(Self {
            object: object.clone(),
            module: py.import("subgrep._values")?.unbind(),
            nodes: HashMap::new(),
        })
    }

    pub fn value<'py>(&mut self, py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
        match value {
            Value::Null => py.None().into_bound_py_any(py),
            Value::Bool(truth) => truth.into_bound_py_any(py),
            Value::Int(integer) => integer.into_bound_py_any(py),
            Value::Float(float) => float.into_bound_py_any(py),
            Value::BigInt(count) => py.get_type::<PyInt>().call1((count.to_string(),)),
            Value::Temporal(time) => {
                self.module.bind(py).call_method1("temporal", (time.to_string(),))
            }
            Value::List(list) => list
                .iter()
                .map(|own| self.value(py, own))
                .collect::<PyResult<Vec<_>>>()?
                .into_bound_py_any(py),
            Value::Map(map) => {
                self.map(py, map.iter().map(|(name, own)| (name, own.clone()))).map(Bound::into_any)
            }
            Value::Node(node) => self.node(py, *node),
            Value::Arc(arc) => self.arc(py, *arc),
            Value::Path(path) => {
                let nodes = path
                    .nodes()
                    .iter()
                    .map(|&own| self.node(py, own))
                    .collect::<PyResult<Vec<_>>>()?;
                let arcs = path
                    .arcs()
                    .iter()
                    .map(|&own| self.arc(py, own))
                    .collect::<PyResult<Vec<_>>>()?;
                self.module
                    .bind(py)
                    .call_method1("Path", (PyTuple::new(py, nodes)?, PyTuple::new(py, arcs)?))
            }
            other => other.as_str().into_bound_py_any(py),
        }
    }

    pub fn map<'py, 'a>(
        &mut self,
        py: Python<'py>,
        entries: impl Iterator<Item = (&'a str, Value)>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let map = PyDict::new(py);
        for (name, value) in entries {
            map.set_item(name, self.value(py, &value)?)?;
        }
        Ok(map)
    }

    /// A list becomes a tuple, so that every key can be hashed.
    pub fn key<'py>(&mut self, py: Python<'py>, key: &Value) -> PyResult<Bound<'py, PyAny>> {
        match key.as_list() {
            Some(members) => PyTuple::new(
                py,
                members.iter().map(|own| self.key(py, own)).collect::<PyResult<Vec<_>>>()?,
            )
            .map(Bound::into_any),
            None => self.value(py, key),
        }
    }

    pub fn node<'py>(&mut self, py: Python<'py>, id: NodeId) -> PyResult<Bound<'py, PyAny>> {
        if let Some(known) = self.nodes.get(&id) {
            return Ok(known.bind(py).clone());
        }
        let object = self.object.clone();
        let node = object.node(id);
        let fields = (
            self.key(py, &node.key())?,
            PyTuple::new(py, node.labels())?,
            self.value(py, &node.value())?,
            self.map(py, node.properties())?,
        );
        let made = self.module.bind(py).call_method1("Node", fields)?;
        if self.nodes.len() == KEPT_NODES {
            self.nodes.clear();
        }
        self.nodes.insert(id, made.clone().unbind());
        Ok(made)
    }

    pub fn arc<'py>(&mut self, py: Python<'py>, id: ArcId) -> PyResult<Bound<'py, PyAny>> {
        let object = self.object.clone();
        let arc = object.arc(id);
        let fields = (
            self.key(py, &arc.key())?,
            self.key(py, &arc.source().key())?,
            arc.label(),
            self.key(py, &arc.target().key())?,
            self.map(py, arc.properties())?,
        );
        self.module.bind(py).call_method1("Arc", fields)
    }
}
