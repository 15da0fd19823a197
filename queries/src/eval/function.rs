//! The built-in functions.

use std::fmt;
use std::ops::RangeInclusive;

use subgrep_objects::{ArcRef, Map, NodeRef, Object, Path, Position, Temporal, Value};

use super::operand::{self, each, float, integer, members, number, scalar, text};
use super::{Frame, arithmetic};
use crate::error::{Error, Result};
use crate::plan::Term;

#[derive(Clone, Copy)]
pub struct Function(&'static (&'static str, RangeInclusive<usize>, Body));

/// All but `Coalesce` give null for a null argument.
enum Body {
    /// Takes its argument as it is.
    Whole(fn(&Value, &Object) -> Result<Value>),
    /// Takes nodes for their values, and is applied to each of several first arguments.
    Scalar(fn(&Value, &[Value]) -> Result<Value>),
    Coalesce,
}

use Body::{Coalesce, Scalar, Whole};

#[rustfmt::skip]
static FUNCTIONS: &[(&str, RangeInclusive<usize>, Body)] = &[
    ("id", 1..=1, Whole(|x, object| element(x, object, &|n| n.key(), &|r| r.key()))),
    ("value", 1..=1, Whole(|x, object| each(x.clone(), object, &Ok))),
    ("labels", 1..=1, Whole(|x, object| element(x, object, &|n| texts(n.labels()), &|r| texts(r.label())))),
    ("type", 1..=1, Whole(|x, object| arc(x, object, |r| r.label().into()))),
    ("startNode", 1..=1, Whole(|x, object| arc(x, object, |r| r.source().id().into()))),
    ("endNode", 1..=1, Whole(|x, object| arc(x, object, |r| r.target().id().into()))),
    ("properties", 1..=1, Whole(|x, object| Ok(properties(x, object)?.into()))),
    ("keys", 1..=1, Whole(|x, object| Ok(texts(properties(x, object)?.iter().map(|own| own.0))))),
    ("file", 1..=1, Whole(|x, object| position(x, object, |at| at.file.into()))),
    ("line", 1..=1, Whole(|x, object| position(x, object, |at| at.line.into()))),
    ("column", 1..=1, Whole(|x, object| position(x, object, |at| at.column.into()))),
    ("nodes", 1..=1, Whole(|x, _| Ok(path(x)?.nodes().to_vec().into()))),
    ("relationships", 1..=1, Whole(|x, _| Ok(path(x)?.arcs().to_vec().into()))),
    ("length", 1..=1, Whole(|x, _| Ok(path(x)?.arcs().len().into()))),
    ("size", 1..=1, Whole(size)),
    ("head", 1..=1, Whole(|x, _| Ok(members(x).first().cloned().into()))),
    ("last", 1..=1, Whole(|x, _| Ok(members(x).last().cloned().into()))),
    ("coalesce", 1..=usize::MAX, Coalesce),
    ("toInteger", 1..=1, Scalar(to_integer)),
    ("toFloat", 1..=1, Scalar(|x, _| Ok(as_untyped(x).as_f64().into()))),
    ("toBoolean", 1..=1, Scalar(|x, _| Ok(as_untyped(x).as_bool().into()))),
    ("toString", 1..=1, Scalar(to_string)),
    ("date", 1..=1, Scalar(|x, _| Ok(Temporal::from_civil(temporal(x)?.civil().0, None).into()))),
    ("datetime", 1..=1, Scalar(|x, _| Ok(temporal(x)?.into()))),
    ("toLower", 1..=1, Scalar(|x, _| Ok(text(x)?.to_lowercase().into()))),
    ("toUpper", 1..=1, Scalar(|x, _| Ok(text(x)?.to_uppercase().into()))),
    ("lower", 1..=1, Scalar(|x, _| Ok(text(x)?.to_lowercase().into()))),
    ("upper", 1..=1, Scalar(|x, _| Ok(text(x)?.to_uppercase().into()))),
    ("trim", 1..=1, Scalar(|x, _| Ok(text(x)?.trim().into()))),
    ("substring", 2..=3, Scalar(substring)),
    ("replace", 3..=3, Scalar(replace)),
    ("split", 2..=2, Scalar(split)),
    ("abs", 1..=1, Scalar(|x, _| if float(x)?.is_sign_negative() { arithmetic::negate(x.clone()) } else { number(x) })),
    ("round", 1..=2, Scalar(round)),
    ("floor", 1..=1, Scalar(|x, _| Ok(float(x)?.floor().into()))),
    ("ceil", 1..=1, Scalar(|x, _| Ok(float(x)?.ceil().into()))),
    ("sqrt", 1..=1, Scalar(|x, _| Ok(float(x)?.sqrt().into()))),
];

impl Function {
    pub fn named(name: &str) -> Option<Function> {
        FUNCTIONS.iter().find(|(own, ..)| own.eq_ignore_ascii_case(name)).map(Function)
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        FUNCTIONS.iter().map(|&(name, ..)| name)
    }

    pub fn name(self) -> &'static str {
        self.0.0
    }

    pub fn check_arity(self, given: usize) -> Result<(), String> {
        let (name, arity, _) = self.0;
        let wanted = match (*arity.start(), *arity.end()) {
            _ if arity.contains(&given) => return Ok(()),
            (1, 1) => "1 argument".to_owned(),
            (min, usize::MAX) => format!("{min} or more arguments"),
            (min, max) if min == max => format!("{min} arguments"),
            (min, max) => format!("{min} or {max} arguments"),
        };
        Err(format!("`{name}` takes {wanted}"))
    }

    pub(super) fn call(self, frame: &Frame<'_>, arguments: &[Term]) -> Result<Value> {
        match &self.0.2 {
            Coalesce => {
                let mut values = arguments.iter().map(|term| frame.value(term));
                values.find(|value| !matches!(value, Ok(Value::Null))).unwrap_or(Ok(Value::Null))
            }
            Whole(body) => match frame.value(&arguments[0])? {
                Value::Null => Ok(Value::Null),
                value => body(&value, frame.object),
            },
            Scalar(body) => {
                let (first, rest) = (frame.value(&arguments[0])?, frame.values(&arguments[1..])?);
                let rest: Vec<_> = rest.into_iter().map(|own| scalar(own, frame.object)).collect();
                if rest.iter().any(Value::is_null) {
                    return Ok(Value::Null);
                }
                each(first, frame.object, &|first| body(&first, &rest))
            }
        }
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Reads a node or an arc, or each of a list of them.
fn element(
    value: &Value,
    object: &Object,
    of_node: &dyn Fn(NodeRef<'_>) -> Value,
    of_arc: &dyn Fn(ArcRef<'_>) -> Value,
) -> Result<Value> {
    match value {
        Value::Node(node) => Ok(of_node(object.node(*node))),
        Value::Arc(arc) => Ok(of_arc(object.arc(*arc))),
        Value::List(list) => operand::map(list, |member| element(member, object, of_node, of_arc)),
        other => Err(Error::wrong_type("a node or an arc", other)),
    }
}

fn arc(value: &Value, object: &Object, read: fn(ArcRef<'_>) -> Value) -> Result<Value> {
    match value {
        Value::Arc(arc) => Ok(read(object.arc(*arc))),
        Value::List(list) => operand::map(list, |member| arc(member, object, read)),
        other => Err(Error::wrong_type("an arc", other)),
    }
}

fn path(value: &Value) -> Result<&Path> {
    if let Value::Path(path) = value { Ok(path) } else { Err(Error::wrong_type("a path", value)) }
}

fn position(value: &Value, object: &Object, part: fn(Position<'_>) -> Value) -> Result<Value> {
    let of_node = |node: NodeRef<'_>| node.position().map(part).into();
    element(value, object, &of_node, &|arc| arc.position().map(part).into())
}

fn properties(value: &Value, object: &Object) -> Result<Map> {
    match value {
        Value::Node(node) => Ok(object.node(*node).properties().collect()),
        Value::Arc(arc) => Ok(object.arc(*arc).properties().collect()),
        Value::Map(map) => Ok(map.clone()),
        other => Err(Error::wrong_type("a node, an arc or a map", other)),
    }
}

fn texts<'a>(texts: impl IntoIterator<Item = &'a str>) -> Value {
    Value::List(texts.into_iter().map(Value::from).collect())
}

fn size(value: &Value, object: &Object) -> Result<Value> {
    match scalar(value.clone(), object) {
        // A node without a value, as `x.name` gives for a single arc.
        Value::Null => Ok(1.into()),
        Value::List(list) => Ok(list.len().into()),
        Value::Text(text) | Value::Untyped(text) => Ok(text.chars().count().into()),
        other => Err(Error::wrong_type("text or a list", &other)
            .with_remedy("to count arcs, write COUNT { (x)-[:name]->() }")),
    }
}

/// A conversion reads any text as untyped text is read.
fn as_untyped(value: &Value) -> Value {
    match value {
        Value::Text(text) => Value::Untyped(text.clone()),
        other => other.clone(),
    }
}

fn to_integer(value: &Value, _: &[Value]) -> Result<Value> {
    const LIMIT: f64 = -(i64::MIN as f64);
    match (value, as_untyped(value).to_number()) {
        (Value::Bool(truth), _) => Ok(i64::from(*truth).into()),
        (_, Some(Value::Float(float))) if (-LIMIT..LIMIT).contains(&float) => {
            Ok((float as i64).into())
        }
        (_, Some(Value::Float(float))) if float.is_nan() => Ok(Value::Null),
        (_, Some(Value::Float(_))) => Err(arithmetic::overflow()),
        (_, integer) => Ok(integer.into()),
    }
}

fn to_string(value: &Value, _: &[Value]) -> Result<Value> {
    match value {
        other if !other.is_scalar() => Err(Error::wrong_type("a scalar", value)),
        _ => Ok(value.to_string().into()),
    }
}

fn temporal(value: &Value) -> Result<Temporal> {
    let parsed = match value {
        Value::Temporal(temporal) => Some(*temporal),
        other => other.as_str().and_then(Temporal::parse),
    };
    parsed.ok_or_else(|| Error::wrong_type("a date such as 2024-05-31", value))
}

/// What `.year`, `.month` and so on give.
pub fn temporal_part(temporal: &Temporal, name: &str) -> Value {
    match (name, temporal.date(), temporal.time()) {
        ("year", Some((year, ..)), _) => year.into(),
        ("month", Some((_, part, _)), _)
        | ("day", Some((.., part)), _)
        | ("hour", _, Some((part, ..)))
        | ("minute", _, Some((_, part, ..)))
        | ("second", _, Some((.., part, _))) => part.into(),
        _ => Value::Null,
    }
}

fn substring(value: &Value, bounds: &[Value]) -> Result<Value> {
    let amount =
        |bound| usize::try_from(integer(bound)?).map_err(|_| Error::wrong_type("0 or more", bound));
    let length = bounds.get(1).map_or(Ok(usize::MAX), amount)?;
    Ok(text(value)?.chars().skip(amount(&bounds[0])?).take(length).collect::<String>().into())
}

fn replace(value: &Value, rest: &[Value]) -> Result<Value> {
    let (whole, old, new) = (text(value)?, text(&rest[0])?, text(&rest[1])?);
    let growth = new.len().saturating_sub(old.len());
    operand::check_size(whole.matches(old).count().saturating_mul(growth))?;
    let replaced = whole.replace(old, new);
    operand::check_size(replaced.len())?;
    Ok(replaced.into())
}

fn split(value: &Value, rest: &[Value]) -> Result<Value> {
    Ok(match (text(value)?, text(&rest[0])?) {
        (whole, "") => texts(whole.split_inclusive(|_| true)),
        (whole, separator) => texts(whole.split(separator)),
    })
}

fn round(value: &Value, rest: &[Value]) -> Result<Value> {
    let scale = 10f64.powi(rest.first().map_or(Ok(0), integer)?.clamp(-308, 308) as i32);
    let (exact, rounded) = (float(value)?, (float(value)? * scale).round() / scale);
    Ok(if rounded.is_finite() { rounded } else { exact }.into())
}
