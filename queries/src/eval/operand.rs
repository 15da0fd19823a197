//! How operators and functions read their operands: a node stands for its value, and the several
//! values of `x.name` are taken one by one.

use subgrep_objects::{List, Object, Value};

use crate::error::{Error, ErrorKind, Result};
use crate::{MAX_DEPTH, MAX_VALUE_SIZE};

/// The value that a node stands for, or else `value` itself.
#[inline]
pub fn scalar(value: Value, object: &Object) -> Value {
    match value {
        Value::Node(node) => object.node(node).value(),
        other => other,
    }
}

pub fn several(value: &Value) -> Option<&[Value]> {
    match value {
        Value::List(list) if list.is_several() => Some(list),
        _ => None,
    }
}

/// Applies `function` to a scalar, or to each of several. Null stays null.
pub fn each(
    value: Value,
    object: &Object,
    function: &dyn Fn(Value) -> Result<Value>,
) -> Result<Value> {
    match scalar(value, object) {
        Value::List(list) if list.is_several() => {
            map(&list, |own| each(own.clone(), object, function))
        }
        Value::Null => Ok(Value::Null),
        value => function(value),
    }
}

/// The list of results, which are several values if the members were.
pub fn map(list: &List, function: impl Fn(&Value) -> Result<Value>) -> Result<Value> {
    let results = list.iter().map(function).collect::<Result<Vec<_>>>()?;
    Ok(if list.is_several() { List::several(results).into() } else { results.into() })
}

/// Three-valued "or", which stops at the first truth.
pub fn any(truths: impl Iterator<Item = Result<Option<bool>>>) -> Result<Option<bool>> {
    let mut result = Some(false);
    for truth in truths {
        match truth? {
            Some(true) => return Ok(Some(true)),
            Some(false) => {}
            None => result = None,
        }
    }
    Ok(result)
}

#[inline]
pub fn truth(value: Value, object: &Object) -> Result<Option<bool>> {
    match scalar(value, object) {
        Value::Bool(truth) => Ok(Some(truth)),
        Value::Null => Ok(None),
        other => match several(&other) {
            Some(members) => any(members.iter().map(|member| truth(member.clone(), object))),
            None => other.as_bool().map(Some).ok_or_else(|| Error::wrong_type("a boolean", &other)),
        },
    }
}

/// Applies a predicate on two texts. It is null for anything but text.
pub fn test_texts(
    left: Value,
    right: Value,
    object: &Object,
    test: &dyn Fn(&str, &str) -> Result<bool>,
) -> Result<Option<bool>> {
    let (left, right) = (scalar(left, object), scalar(right, object));
    let pair = |left: &Value, right: &Value| test_texts(left.clone(), right.clone(), object, test);
    match (several(&left), several(&right)) {
        (Some(members), _) => any(members.iter().map(|member| pair(member, &right))),
        (_, Some(members)) => any(members.iter().map(|member| pair(&left, member))),
        _ => left.as_str().zip(right.as_str()).map(|(left, right)| test(left, right)).transpose(),
    }
}

/// The members of a list. Any other value is its own only member, since `x.name` gives a list only
/// where there are several arcs.
pub fn members(value: &Value) -> &[Value] {
    value.as_list().unwrap_or(std::slice::from_ref(value))
}

pub fn number(value: &Value) -> Result<Value> {
    value.to_number().ok_or_else(|| Error::wrong_type("a number", value))
}

pub fn float(value: &Value) -> Result<f64> {
    value.as_f64().ok_or_else(|| Error::wrong_type("a number", value))
}

pub fn integer(value: &Value) -> Result<i64> {
    value.as_i64().ok_or_else(|| Error::wrong_type("an integer", value))
}

pub fn text(value: &Value) -> Result<&str> {
    value.as_str().ok_or_else(|| Error::wrong_type("text", value))
}

pub fn list(members: Vec<Value>) -> Result<Value> {
    checked(members.into())
}

/// A list or map, unless it is too large. They share their members, so a short query could
/// otherwise make one that takes forever to compare or print.
pub fn checked(value: Value) -> Result<Value> {
    fn measure(value: &Value, depth: usize, size: &mut usize) -> Result<()> {
        *size += match value {
            Value::List(list) => list.len(),
            Value::Map(map) => map.len(),
            _ => return Ok(()),
        };
        check_size(*size)?;
        let depth = depth.checked_sub(1).ok_or_else(too_deep)?;
        match value {
            Value::Map(map) => map.iter().try_for_each(|(_, own)| measure(own, depth, size)),
            _ => members(value).iter().try_for_each(|own| measure(own, depth, size)),
        }
    }
    measure(&value, MAX_DEPTH + 1, &mut 0).map(|()| value)
}

pub fn check_size(size: usize) -> Result<()> {
    if size <= MAX_VALUE_SIZE {
        return Ok(());
    }
    let cause = format!("this value has more than {MAX_VALUE_SIZE} bytes or members");
    Err(Error::new(ErrorKind::TooLarge, cause))
}

pub fn too_deep() -> Error {
    Error::new(
        ErrorKind::TooLarge,
        format!("this value is nested more than {MAX_DEPTH} levels deep"),
    )
}

/// Adds `value` as often as `weight` says.
pub fn append(list: &mut Vec<Value>, value: Value, weight: &subgrep_objects::Count) -> Result<()> {
    let times = weight.to_u64().and_then(|times| usize::try_from(times).ok());
    let length = list.len().saturating_add(times.unwrap_or(usize::MAX));
    check_size(length).map(|()| list.resize(length, value))
}
