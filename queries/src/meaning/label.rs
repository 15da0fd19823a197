//! The operations on whole labels. A label is all properties of an arc, with its own label as `name`.

use subgrep_objects::{Object, Value};

use super::{Properties, bare};
use crate::Map;
use crate::error::{Error, ErrorKind, Result};
use crate::eval::{members, scalar};

pub const NAME: &str = "name";

type Label = Map<String, Value>;

/// Those of a path, an arc, a map, or a list of arcs or maps.
fn labels(properties: &Properties, value: &Value, object: &Object) -> Result<Vec<Label>> {
    let read = |(name, value): (&str, Value)| {
        Ok((bare(name).0.to_owned(), properties.read(bare(name).0, &value)?))
    };
    let label = |value: &Value| match value {
        Value::Arc(arc) => {
            let name = object.arc(*arc).label().map(|own| (NAME, own.into()));
            name.into_iter().chain(object.arc(*arc).properties()).map(read).collect()
        }
        Value::Map(map) => map
            .iter()
            .filter(|own| !own.1.is_null())
            .map(|(name, own)| read((name, own.clone())))
            .collect(),
        other => Err(Error::wrong_type("a path, arcs or maps", other)),
    };
    match value {
        Value::Path(path) => path.arcs().iter().map(|&arc| label(&arc.into())).collect(),
        other => members(other).iter().map(label).collect(),
    }
}

fn to_value(label: Label) -> Value {
    Value::Map(label.into_iter().collect())
}

/// The label of the whole path, or null if that is undefined.
pub fn collapse(properties: &Properties, path: &Value, object: &Object) -> Result<Value> {
    let mut whole = Label::default();
    for (name, value) in labels(properties, path, object)?.into_iter().flatten() {
        let joined =
            whole.get(&name).map(|first| properties.kind_of(&name).collapse(first, &value));
        if joined.as_ref().is_some_and(Value::is_null) {
            return Ok(Value::Null);
        }
        whole.insert(name, joined.unwrap_or(value));
    }
    Ok(to_value(whole))
}

/// The labels of the path, each cut down to `descriptor`, or null if they then form no path.
pub fn slice(
    properties: &Properties,
    path: &Value,
    descriptor: &Value,
    object: &Object,
) -> Result<Value> {
    let Value::Map(descriptor) = descriptor else {
        return Err(Error::wrong_type("a map", descriptor));
    };
    let mut all = labels(properties, path, object)?;
    for (written, supplied) in descriptor.iter().filter(|own| !own.1.is_null()) {
        let (name, is_required) = bare(written);
        let supplied = properties.read(name, supplied)?;
        for label in &mut all {
            let sliced = match label.get(name) {
                Some(found) => properties
                    .kind_of(name)
                    .slice(&supplied, found)
                    .ok_or_else(|| lacks(name, "sliced"))?,
                None if is_required => supplied.clone(),
                None => continue,
            };
            if sliced.is_null() {
                return Ok(sliced);
            }
            label.insert(name.into(), sliced);
        }
    }
    let sliced = Value::List(all.into_iter().map(to_value).collect());
    Ok((!collapse(properties, &sliced, object)?.is_null()).then_some(sliced).into())
}

/// One value of the property `name` for a list of them.
pub fn coalesce(
    properties: &Properties,
    name: &str,
    values: &Value,
    object: &Object,
) -> Result<Value> {
    let values =
        members(values).iter().map(|own| scalar(own.clone(), object)).filter(|own| !own.is_null());
    match &values.map(|own| properties.read(name, &own)).collect::<Result<Vec<_>>>()?[..] {
        [] => Ok(Value::Null),
        values => properties.kind_of(name).coalesce(values).ok_or_else(|| lacks(name, "coalesced")),
    }
}

fn lacks(name: &str, operation: &str) -> Error {
    Error::new(ErrorKind::Type, format!("`{name}` has a kind that cannot be {operation}"))
        .with_remedy(format!("declare one that can, as in PROPERTY {name} AS interval"))
}
