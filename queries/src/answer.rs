//! What a run gives: rows or objects.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::{Deref, Index};
use std::sync::Arc;

use subgrep_objects::{Object, Value};

use crate::Error;
use crate::execute::{self, Stream};

/// The answer to a query whose kind is not known in advance.
#[derive(Debug)]
pub enum Answer {
    /// From a pattern query, `FOCUS` or `RETURN`.
    Rows(Rows),
    /// From `CONSTRUCT`.
    Object(Object),
    /// From `CONSTRUCT EACH`.
    Objects(Objects),
}

/// The rows of an answer. It borrows nothing, and dropping it ends the search.
///
/// An error is the last item, and means that the rows before it are not the whole answer.
pub struct Rows {
    stream: Box<Stream>,
    columns: Arc<[String]>,
}

impl Rows {
    pub(crate) fn new(stream: Stream, columns: Arc<[String]>) -> Self {
        Rows { stream: Box::new(stream), columns }
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The values of the next row. Unlike [`Iterator::next`], this allocates nothing.
    pub fn advance(&mut self) -> Result<Option<&[Value]>, Error> {
        self.stream.next_columns()
    }
}

impl Iterator for Rows {
    type Item = Result<Row, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let values = self.advance().transpose()?.map(<[Value]>::to_vec);
        Some(values.map(|values| Row::new(values, &self.columns)))
    }
}

impl FusedIterator for Rows {}

/// One row: a slice of values, which can also be indexed by column name.
///
/// [`Value::Node`] and [`Value::Arc`] refer to the object that was queried. A quantified arc is a
/// list of arcs, in the order that the pattern was written.
#[derive(Clone, PartialEq, Eq)]
pub struct Row {
    values: Vec<Value>,
    columns: Arc<[String]>,
}

impl Row {
    pub(crate) fn new(values: Vec<Value>, columns: &Arc<[String]>) -> Self {
        Row { values, columns: Arc::clone(columns) }
    }

    /// The value in the column `name`, if there is such a column.
    pub fn column(&self, name: &str) -> Option<&Value> {
        self.columns.iter().position(|column| column == name).map(|at| &self.values[at])
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The values, in the order of the columns.
    pub fn into_values(self) -> Vec<Value> {
        self.values
    }
}

impl Deref for Row {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.values
    }
}

impl Index<usize> for Row {
    type Output = Value;

    fn index(&self, at: usize) -> &Value {
        &self.values[at]
    }
}

/// Panics if there is no such column.
impl Index<&str> for Row {
    type Output = Value;

    fn index(&self, name: &str) -> &Value {
        self.column(name).unwrap_or_else(|| panic!("no column {name:?} in {:?}", self.columns))
    }
}

/// One object for each match. It borrows nothing, and an error is its last item.
pub struct Objects(Option<Box<Stream>>);

impl Objects {
    pub(crate) fn new(stream: Stream) -> Self {
        Objects(Some(Box::new(stream)))
    }
}

impl Iterator for Objects {
    type Item = Result<Object, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let object = execute::next_object(self.0.as_mut()?);
        object.inspect_err(|_| self.0 = None).transpose()
    }
}

impl FusedIterator for Objects {}

impl fmt::Debug for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("columns", &self.columns).finish_non_exhaustive()
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.columns.iter().zip(&self.values)).finish()
    }
}

impl fmt::Debug for Objects {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Objects").finish_non_exhaustive()
    }
}
