//! Takes the actions of a statement for each of its rows.

use subgrep_objects::{ArcId, HistoryError, Object, StoredNode, Transaction, Value};

use super::Stream;
use crate::Map;
use crate::error::{Error, ErrorKind, Result, Span};
use crate::eval::scalar;
use crate::plan::{Action, Target, Update};

type Edits<'a> = Vec<(&'a str, Value)>;
/// An element, and a property or else its value.
type Field<'a> = (Value, Option<&'a str>);

/// Removals wait for the last row, so that the order of the rows cannot make one fail. So do changes
/// to arcs, since each replaces its arc.
struct Writer<'a, 'h> {
    transaction: &'a mut Transaction<'h>,
    object: &'a Object,
    created: Vec<StoredNode>,
    edits: Map<ArcId, (Span, Edits<'a>)>,
    removals: Map<Value, Span>,
    /// What each bound element has been given, so that the order of the rows cannot pick a winner.
    given: Map<Field<'a>, Value>,
    /// The same for this row, in which the last wins.
    settings: Map<Field<'a>, (Value, Span)>,
}

/// Gives the number of rows.
pub fn apply(mut stream: Stream, transaction: &mut Transaction<'_>) -> Result<u64> {
    let context = std::sync::Arc::clone(&stream.evaluator.context);
    let (object, (created, edits, removals, given, settings), mut rows) =
        (&context.object, Default::default(), 0);
    let mut writer = Writer { transaction, object, created, edits, removals, given, settings };
    while stream.advance_once()? {
        writer.created.clear();
        rows += 1;
        for update in context.plan.tables.updates.iter().flatten() {
            writer.take(update, &stream.row).map_err(|error| error.at(update.1))?;
        }
        writer.end_row()?;
    }
    let Writer { transaction, edits, removals, .. } = writer;
    for (arc, (span, properties)) in
        edits.into_iter().filter(|own| !removals.contains_key(&Value::Arc(own.0)))
    {
        transaction
            .update_arc(object.arc(arc), properties)
            .map_err(|error| Error::from(error).at(span))?;
    }
    for (element, span) in removals {
        let removed = match element {
            Value::Arc(arc) => transaction
                .stored(object.arc(arc).source())
                .map(|_| transaction.remove_arc(object.arc(arc))),
            Value::Node(node) => {
                transaction.stored(object.node(node)).map(|own| transaction.remove_node(own))
            }
            _ => continue,
        };
        // What has ended already, with its parent or its node, needs no removing.
        removed.map(drop).map_err(|error| Error::from(error).at(span))?;
    }
    Ok(rows)
}

impl<'a> Writer<'a, '_> {
    fn take(&mut self, (action, span): &'a Update, row: &[Value]) -> Result<()> {
        let value = |slot: Option<usize>| {
            slot.map_or(Ok(Value::Null), |own| storable(&row[own], self.object))
        };
        match action {
            Action::CreateNode { labels, key } => {
                self.created.push(
                    self.transaction
                        .create_node(labels.iter().map(|own| own.as_str()), value(*key)?)?,
                );
            }
            Action::CreateArc { ends, label, properties } => {
                let [source, target] = ends.map(|own| {
                    self.node(own, row)?.ok_or_else(|| Error::wrong_type("a node", &Value::Null))
                });
                let properties =
                    properties.iter().map(|(name, slot)| Ok((name.as_str(), value(Some(*slot))?)));
                self.transaction.create_arc(
                    source?,
                    label.as_deref(),
                    target?,
                    properties.collect::<Result<Vec<_>>>()?,
                )?;
            }
            Action::Set(target, name, slot) => {
                let (element, value) = (target.bound().map(|own| &row[own]), value(*slot)?);
                self.settings.extend(
                    element
                        .filter(|own| !own.is_null())
                        .map(|own| ((own.clone(), name.as_deref()), (value.clone(), *span))),
                );
                match (element, name, value) {
                    (Some(&Value::Arc(arc)), Some(name), value) => {
                        self.edits.entry(arc).or_insert((*span, Vec::new())).1.push((name, value))
                    }
                    (_, name, value) => match (self.node(*target, row)?, name) {
                        (Some(node), Some(name)) => {
                            self.transaction.set_property(node, name, value)?
                        }
                        (Some(node), None) => self.transaction.set_value(node, value)?,
                        (None, _) => {}
                    },
                }
            }
            Action::Label(target, label, has_it) => {
                self.node(*target, row)?
                    .into_iter()
                    .try_for_each(|node| self.transaction.set_label(node, label, *has_it))?;
            }
            Action::Delete(slot) => self.remove(&row[*slot], *span)?,
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        for (field, (value, span)) in self.settings.drain(..) {
            let (name, first) = (field.1, self.given.entry(field).or_insert_with(|| value.clone()));
            if *first != value {
                let what = name.map_or("the value".to_owned(), |own| format!("`{own}`"));
                let remedy = "aggregate first, so that each element gets one value";
                return Err(super::conflict(&what, first, &value).at(span).with_remedy(remedy));
            }
        }
        Ok(())
    }

    fn node(&self, target: Target, row: &[Value]) -> Result<Option<StoredNode>> {
        match target {
            Target::Created(number) => Ok(Some(self.created[number])),
            Target::Bound(slot) => match &row[slot] {
                Value::Node(node) => Ok(Some(self.transaction.stored(self.object.node(*node))?)),
                Value::Null => Ok(None),
                other => Err(Error::wrong_type("a node", other)),
            },
        }
    }

    fn remove(&mut self, value: &Value, span: Span) -> Result<()> {
        match value {
            Value::Null => {}
            Value::Node(_) | Value::Arc(_) => _ = self.removals.insert(value.clone(), span),
            Value::Path(path) => {
                self.removals.extend(path.nodes().iter().map(|&own| (own.into(), span)))
            }
            Value::List(list) => list.iter().try_for_each(|own| self.remove(own, span))?,
            other => {
                return Err(Error::wrong_type("a node or an arc", other)
                    .with_remedy("a property is ended with REMOVE"));
            }
        }
        Ok(())
    }
}

/// With each node replaced by its value.
fn storable(value: &Value, object: &Object) -> Result<Value> {
    match (value, scalar(value.clone(), object)) {
        (Value::Node(_), Value::Null) | (Value::Arc(_) | Value::Path(_), _) => {
            Err(Error::wrong_type("a value that can be stored", value))
        }
        (_, Value::List(list)) => list
            .iter()
            .map(|own| storable(own, object))
            .collect::<Result<Vec<_>>>()
            .map(Value::from),
        (_, Value::Map(map)) => map
            .iter()
            .map(|(name, own)| Ok((name, storable(own, object)?)))
            .collect::<Result<_>>()
            .map(Value::Map),
        (_, plain) => Ok(plain),
    }
}

impl From<HistoryError> for Error {
    fn from(error: HistoryError) -> Self {
        match error {
            HistoryError::Build(error) => error.into(),
            other => Error::new(ErrorKind::Conflict, other.to_string()),
        }
    }
}
