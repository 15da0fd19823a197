//! The built-in functions.

use std::fmt;
use std::ops::RangeInclusive;

use jiff::Unit;
use subgrep_objects::{ArcRef, Comparison, Map, NodeRef, Object, Path, Position, Value};

use super::Context;
use super::operand::{self, each, float, integer, members, number, scalar, text};
use super::{Frame, arithmetic, collection, duration, period, time};
use crate::error::{Error, Result};
use crate::plan::Term;
use crate::syntax::tree::Arithmetic;

#[derive(Clone, Copy)]
pub struct Function(&'static (&'static str, RangeInclusive<usize>, Body));

/// All but `Coalesce`, `NullIf` and `Bounds` give null for a null argument.
enum Body {
    /// Takes its argument as it is.
    Whole(fn(&Value, &Object) -> Result<Value>),
    /// Takes nodes for their values, and is applied to each of several first arguments.
    Scalar(fn(&Value, &[Value]) -> Result<Value>),
    /// A `Scalar` that gives a date, a time or a duration. Without an argument it takes the present.
    Time(fn(&Value, &[Value]) -> Result<Value>),
    /// A `Scalar` from one float to another.
    Real(fn(f64) -> f64),
    /// Takes nodes for their values.
    Plain(fn(&[Value]) -> Result<Value>),
    /// Takes its arguments as they are.
    Many(fn(&[Value], &Object) -> Result<Value>),
    /// A `Many` that must look at the control.
    Lengthy(fn(&[Value], &Object, &Context) -> Result<Value>),
    Coalesce,
    NullIf,
    /// Makes an interval, in which null is no bound.
    Bounds,
    Random,
}

use Body::{Bounds, Coalesce, Lengthy, Many, NullIf, Plain, Random, Real, Scalar, Time, Whole};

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
    ("length", 1..=1, Whole(|x, object| path(x).map(|own| own.arcs().len().into()).or_else(|_| size(x, object)))),
    ("size", 1..=1, Whole(size)),
    ("head", 1..=1, Whole(|x, _| Ok(members(x).first().cloned().into()))),
    ("last", 1..=1, Whole(|x, _| Ok(members(x).last().cloned().into()))),
    ("tail", 1..=1, Whole(|x, _| Ok(members(x).get(1..).unwrap_or_default().to_vec().into()))),
    ("reverse", 1..=1, Whole(collection::reverse)),
    ("isEmpty", 1..=1, Whole(collection::is_empty)),
    ("range", 2..=3, Plain(collection::range)),
    ("coalesce", 1..=usize::MAX, Coalesce),
    ("typeOf", 1..=1, Whole(type_of)),
    ("nullIf", 2..=2, NullIf),
    ("toInteger", 1..=1, Scalar(to_integer)),
    ("toFloat", 1..=1, Scalar(|x, _| Ok(as_untyped(x).as_f64().into()))),
    ("toBoolean", 1..=1, Scalar(|x, _| Ok(as_untyped(x).as_bool().or(x.as_i64().map(|own| own != 0)).into()))),
    ("toString", 1..=1, Scalar(to_string)),
    ("date", 0..=1, Time(|x, _| time::to_date(x))),
    ("datetime", 0..=1, Time(|x, _| time::to_datetime(x))),
    ("localdatetime", 0..=1, Time(|x, _| time::to_local(x))),
    ("localtime", 0..=1, Time(|x, _| time::to_time(x))),
    ("timestamp", 0..=1, Time(|x, _| Ok(time::part(&time::temporal(x)?, "epochMillis")))),
    ("date.truncate", 2..=2, Time(|unit, rest| time::to_date(&time::truncate(unit, &rest[0])?))),
    ("datetime.truncate", 2..=2, Time(|unit, rest| time::to_datetime(&time::truncate(unit, &rest[0])?))),
    ("duration", 1..=1, Time(|x, _| duration::make(x))),
    ("duration.between", 2..=2, Time(|x, rest| duration::between(x, &rest[0], Unit::Month, false))),
    ("duration.inMonths", 2..=2, Time(|x, rest| duration::between(x, &rest[0], Unit::Month, true))),
    ("duration.inDays", 2..=2, Time(|x, rest| duration::between(x, &rest[0], Unit::Day, true))),
    ("duration.inSeconds", 2..=2, Time(|x, rest| duration::between(x, &rest[0], Unit::Second, true))),
    ("interval", 1..=2, Bounds),
    ("during", 1..=usize::MAX, Many(period::during)),
    ("begins", 1..=2, Many(|all, object| period::bound(0, all, object))),
    ("ends", 1..=2, Many(|all, object| period::bound(1, all, object))),
    ("precedes", 2..=2, Many(|all, object| period::relate(all, object, period::precedes))),
    ("overlaps", 2..=2, Many(|all, object| period::relate(all, object, |a, b| !a.intersection(b).is_empty()))),
    ("equals", 2..=2, Many(|all, object| period::relate(all, object, |a, b| a == b))),
    ("toLower", 1..=1, Scalar(|x, _| Ok(text(x)?.to_lowercase().into()))),
    ("toUpper", 1..=1, Scalar(|x, _| Ok(text(x)?.to_uppercase().into()))),
    ("trim", 1..=2, Scalar(|x, rest| Ok(text(x)?.trim_matches(padding(rest)?).into()))),
    ("ltrim", 1..=2, Scalar(|x, rest| Ok(text(x)?.trim_start_matches(padding(rest)?).into()))),
    ("rtrim", 1..=2, Scalar(|x, rest| Ok(text(x)?.trim_end_matches(padding(rest)?).into()))),
    ("left", 2..=2, Scalar(|x, rest| substring(x, &[0.into(), rest[0].clone()]))),
    ("right", 2..=2, Scalar(|x, rest| substring(x, &[text(x)?.chars().count().saturating_sub(amount(&rest[0])?).into()]))),
    ("substring", 2..=3, Scalar(substring)),
    ("replace", 3..=3, Scalar(replace)),
    ("split", 2..=2, Scalar(split)),
    ("extract", 2..=3, Lengthy(super::regex::extract)),
    ("abs", 1..=1, Scalar(|x, _| if float(x)?.is_sign_negative() { arithmetic::negate(x.clone()) } else { number(x) })),
    ("round", 1..=2, Scalar(round)),
    ("sign", 1..=1, Scalar(|x, _| Ok(float(x)?.partial_cmp(&0.0).map_or(0, |order| order as i8).into()))),
    ("isNaN", 1..=1, Scalar(|x, _| Ok(float(x)?.is_nan().into()))),
    ("mod", 2..=2, Scalar(|x, rest| arithmetic::calculate(Arithmetic::Remainder, &number(x)?, &number(&rest[0])?))),
    ("power", 2..=2, Scalar(|x, rest| Ok(float(x)?.powf(float(&rest[0])?).into()))),
    ("log", 1..=2, Scalar(|x, rest| Ok(rest.first().map_or(Ok(float(x)?.ln()), |own| Ok::<_, Error>(float(own)?.log(float(x)?)))?.into()))),
    ("atan2", 2..=2, Scalar(|y, rest| Ok(float(y)?.atan2(float(&rest[0])?).into()))),
    ("floor", 1..=1, Real(f64::floor)),
    ("ceil", 1..=1, Real(f64::ceil)),
    ("sqrt", 1..=1, Real(f64::sqrt)),
    ("exp", 1..=1, Real(f64::exp)),
    ("ln", 1..=1, Real(f64::ln)),
    ("log10", 1..=1, Real(f64::log10)),
    ("sin", 1..=1, Real(f64::sin)),
    ("cos", 1..=1, Real(f64::cos)),
    ("tan", 1..=1, Real(f64::tan)),
    ("cot", 1..=1, Real(|x| x.tan().recip())),
    ("asin", 1..=1, Real(f64::asin)),
    ("acos", 1..=1, Real(f64::acos)),
    ("atan", 1..=1, Real(f64::atan)),
    ("sinh", 1..=1, Real(f64::sinh)),
    ("cosh", 1..=1, Real(f64::cosh)),
    ("tanh", 1..=1, Real(f64::tanh)),
    ("haversin", 1..=1, Real(|x| (1.0 - x.cos()) / 2.0)),
    ("degrees", 1..=1, Real(f64::to_degrees)),
    ("radians", 1..=1, Real(f64::to_radians)),
    ("pi", 0..=0, Plain(|_| Ok(std::f64::consts::PI.into()))),
    ("e", 0..=0, Plain(|_| Ok(std::f64::consts::E.into()))),
    ("rand", 0..=0, Random),
];

/// Other names for functions, most of them those of GQL.
const SYNONYMS: &[(&str, &str)] = &[
    ("elementId", "id"),
    ("element_id", "id"),
    ("edges", "relationships"),
    ("path_length", "length"),
    ("cardinality", "size"),
    ("char_length", "size"),
    ("character_length", "size"),
    ("lower", "toLower"),
    ("upper", "toUpper"),
    ("btrim", "trim"),
    ("ceiling", "ceil"),
    ("time", "localtime"),
    ("local_time", "localtime"),
    ("local_datetime", "localdatetime"),
    ("zoned_datetime", "datetime"),
    ("duration_between", "duration.between"),
];

/// Functions, and families of them, that are left out.
const REFUSED: &[&str] = &[
    "point",
    "distance",
    "randomUUID",
    "normalize",
    "valueType",
    "shortestPath",
    "allShortestPaths",
    "toIntegerOrNull",
    "toFloatOrNull",
    "toBooleanOrNull",
    "toStringOrNull",
    "toIntegerList",
    "toFloatList",
    "toBooleanList",
    "toStringList",
    "apoc",
    "db",
];

impl Function {
    pub fn named(name: &str) -> Option<Function> {
        let find = |name: &str| FUNCTIONS.iter().find(|(own, ..)| own.eq_ignore_ascii_case(name));
        let synonym = || SYNONYMS.iter().find(|(own, _)| own.eq_ignore_ascii_case(name));
        find(name).or_else(|| find(synonym()?.1)).map(Function)
    }

    /// Whether GQL or openCypher has a function of this name that is left out here.
    pub fn is_refused(name: &str) -> bool {
        let family = name.split('.').next().unwrap_or(name);
        REFUSED.iter().any(|own| own.eq_ignore_ascii_case(family))
    }

    pub fn is_volatile(self) -> bool {
        matches!(self.0.2, Random)
    }

    pub fn gives_time(self) -> bool {
        matches!(self.0.2, Time(_))
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        FUNCTIONS.iter().map(|&(name, ..)| name).chain(SYNONYMS.iter().map(|own| own.0))
    }

    pub fn name(self) -> &'static str {
        self.0.0
    }

    pub fn arity(self) -> RangeInclusive<usize> {
        self.0.1.clone()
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
            Scalar(body) | Time(body) => {
                let first = frame.value(&arguments[0])?;
                match frame.scalars(&arguments[1..])? {
                    Some(rest) => each(first, frame.object, &|first| body(&first, &rest)),
                    None => Ok(Value::Null),
                }
            }
            Real(body) => {
                each(frame.value(&arguments[0])?, frame.object, &|x| Ok(body(float(&x)?).into()))
            }
            Plain(body) => frame.scalars(arguments)?.map_or(Ok(Value::Null), |all| body(&all)),
            NullIf => {
                let (value, other) = (frame.value(&arguments[0])?, frame.value(&arguments[1])?);
                Ok((value.test(Comparison::Equal, &other, frame.object) != Some(true))
                    .then_some(value)
                    .into())
            }
            Many(body) => match frame.values(arguments)? {
                all if all.iter().any(Value::is_null) => Ok(Value::Null),
                all => body(&all, frame.object),
            },
            Lengthy(body) => match frame.values(arguments)? {
                all if all.iter().any(Value::is_null) => Ok(Value::Null),
                all => body(&all, frame.object, &frame.evaluator.context),
            },
            Bounds => period::interval(&frame.values(arguments)?, frame.object),
            Random => Ok(fastrand::f64().into()),
        }
    }
}

pub fn check_arity(name: &str, arity: RangeInclusive<usize>, given: usize) -> Result<(), String> {
    let wanted = match (*arity.start(), *arity.end()) {
        _ if arity.contains(&given) => return Ok(()),
        (1, 1) => "1 argument".to_owned(),
        (min, usize::MAX) => format!("{min} or more arguments"),
        (min, max) if min == max => format!("{min} arguments"),
        (min, max) => format!("{min} or {max} arguments"),
    };
    Err(format!("`{name}` takes {wanted}"))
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

fn type_of(value: &Value, object: &Object) -> Result<Value> {
    let own = match value {
        Value::List(list) if list.is_several() => {
            return operand::map(list, |member| type_of(member, object));
        }
        Value::Node(node) => object.node(*node).own_value(),
        _ => None,
    };
    Ok(own.unwrap_or_else(|| value.clone()).typed().type_name().into())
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

pub fn properties(value: &Value, object: &Object) -> Result<Map> {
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

/// The test for what is trimmed: the given characters, or else white space.
fn padding(given: &[Value]) -> Result<impl Fn(char) -> bool> {
    let given = given.first().map(text).transpose()?;
    Ok(move |own: char| given.map_or(own.is_whitespace(), |given| given.contains(own)))
}

fn amount(value: &Value) -> Result<usize> {
    usize::try_from(integer(value)?).map_err(|_| Error::wrong_type("0 or more", value))
}

fn substring(value: &Value, bounds: &[Value]) -> Result<Value> {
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
