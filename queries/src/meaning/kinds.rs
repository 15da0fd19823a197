//! The four operations of a property, and the kinds that are built in.

use std::cmp::Ordering;
use std::sync::{Arc, LazyLock};

use itertools::Itertools;
use smol_str::SmolStr;
use subgrep_objects::{Period, Value};

use super::Kind;
use super::formula::Formulas;
use crate::Map;

/// What a property means. The defaults are those of the kind `last`.
///
/// The operations are given what [`read`](Self::read) returned or what they returned themselves, and
/// never null. As a result, null means "undefined".
///
/// ```
/// use subgrep_objects::{Format, Object, Value};
/// use subgrep_queries::{Properties, PropertyKind};
///
/// struct Chance;
///
/// impl PropertyKind for Chance {
///     fn collapse(&self, first: &Value, second: &Value) -> Value {
///         first.as_f64().zip(second.as_f64()).map(|(a, b)| a * b).into()
///     }
/// }
///
/// let object = Object::parse("CREATE ()-[{odds: 0.5}]->()-[{odds: 0.5}]->()", Format::Pattern)?;
/// let text = "PROPERTY odds AS chance; MATCH p = ()-->{2}() RETURN collapse(p).odds";
/// let query = Properties::new().kind("chance", Chance).query(text)?;
/// assert_eq!(query.run(&object).rows()?.next().unwrap()?[0], 0.25.into());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait PropertyKind: Send + Sync {
    /// A value of the data or of a query in the form that the operations take. `None` refuses it.
    fn read(&self, value: &Value) -> Option<Value> {
        Some(value.clone())
    }

    /// Whether an arc with `found` is there for a query that supplies `supplied`.
    fn matches(&self, supplied: &Value, found: &Value) -> bool {
        let is_untyped = |value: &Value| matches!(value, Value::Untyped(_));
        supplied == found
            || ((is_untyped(supplied) || is_untyped(found))
                && supplied.clone().typed() == found.clone().typed())
    }

    /// The value of a path that has `first` and then `second`.
    fn collapse(&self, _first: &Value, second: &Value) -> Value {
        second.clone()
    }

    /// Whether [`collapse`](Self::collapse) can be undefined, so that the search must follow it. Such
    /// a collapse must be like an intersection: neither order nor repetition matters.
    fn restricts(&self) -> bool {
        false
    }

    /// The value of one or more alternative paths. `None` if the kind has no such operation.
    fn coalesce(&self, _values: &[Value]) -> Option<Value> {
        None
    }

    /// The part of `found` that `supplied` asks for. `None` if the kind has no such operation.
    fn slice(&self, _supplied: &Value, _found: &Value) -> Option<Value> {
        None
    }
}

pub(super) static BUILT_IN: LazyLock<Map<SmolStr, Kind>> = LazyLock::new(|| {
    let all: [(&str, Arc<dyn PropertyKind>); 6] = [
        ("interval", Arc::new(Interval)),
        ("sum", Arc::new(Sum)),
        ("minimum", Arc::new(Minimum)),
        ("formula", Arc::new(Formulas)),
        ("concat", Arc::new(Concat)),
        ("last", Arc::new(Last)),
    ];
    all.into_iter().map(|(name, kind)| (name.into(), Kind(kind))).collect()
});

/// How the values of a kind are written.
pub fn notation(kind: &str) -> Option<&'static str> {
    match kind {
        "interval" => {
            Some("write a year, a date, or an interval such as '[2024-01-01, 2024-07-01)'")
        }
        "sum" => Some("write a number"),
        "minimum" => Some("write a number, or low, medium or high"),
        "formula" => Some(
            "write certificates with AND, OR and parentheses, such as 'staff OR (adult AND paid)'",
        ),
        _ => None,
    }
}

struct Last;

impl PropertyKind for Last {}

struct Concat;

impl PropertyKind for Concat {
    fn collapse(&self, first: &Value, second: &Value) -> Value {
        format!("{first}.{second}").into()
    }

    fn coalesce(&self, values: &[Value]) -> Option<Value> {
        Some(Value::List(values.iter().cloned().sorted_by(Value::total_cmp).dedup().collect()))
    }
}

struct Interval;

fn period(value: &Value) -> Period {
    Period::read(value).unwrap_or_default()
}

fn defined(period: &Period) -> Value {
    (!period.is_empty()).then(|| period.to_value()).into()
}

impl PropertyKind for Interval {
    fn read(&self, value: &Value) -> Option<Value> {
        Some(Period::read(value)?.to_value())
    }

    fn matches(&self, supplied: &Value, found: &Value) -> bool {
        !period(supplied).intersection(&period(found)).is_empty()
    }

    fn collapse(&self, first: &Value, second: &Value) -> Value {
        defined(&period(first).intersection(&period(second)))
    }

    fn restricts(&self) -> bool {
        true
    }

    fn coalesce(&self, values: &[Value]) -> Option<Value> {
        Some(defined(&Period::new(values.iter().flat_map(|own| period(own).intervals().to_vec()))))
    }

    fn slice(&self, supplied: &Value, found: &Value) -> Option<Value> {
        Some(self.collapse(supplied, found))
    }
}

fn number(value: &Value) -> Option<Value> {
    value
        .as_str()
        .map_or_else(|| value.clone(), Value::untyped)
        .to_number()
        .filter(|own| own.as_f64().is_some_and(f64::is_finite))
}

struct Sum;

impl PropertyKind for Sum {
    fn read(&self, value: &Value) -> Option<Value> {
        number(value)
    }

    fn matches(&self, supplied: &Value, found: &Value) -> bool {
        supplied.total_cmp(found).is_ge()
    }

    fn collapse(&self, first: &Value, second: &Value) -> Value {
        match (first, second) {
            (&Value::Int(a), &Value::Int(b)) if a.checked_add(b).is_some() => (a + b).into(),
            _ => first.as_f64().zip(second.as_f64()).map(|(a, b)| a + b).into(),
        }
    }

    fn coalesce(&self, values: &[Value]) -> Option<Value> {
        Some(values.iter().cloned().min_by(Value::total_cmp).into())
    }

    fn slice(&self, supplied: &Value, found: &Value) -> Option<Value> {
        Some(self.matches(supplied, found).then(|| found.clone()).into())
    }
}

struct Minimum;

/// They rank as 1, 2 and 3.
const GRADES: [&str; 3] = ["low", "medium", "high"];

fn grade(value: &Value) -> Option<usize> {
    GRADES
        .iter()
        .position(|own| value.as_str().is_some_and(|text| text.trim().eq_ignore_ascii_case(own)))
}

fn rank(value: &Value) -> f64 {
    grade(value).map(|own| own as f64 + 1.0).or(value.as_f64()).unwrap_or_default()
}

fn by_rank(a: &Value, b: &Value) -> Ordering {
    rank(a).partial_cmp(&rank(b)).unwrap_or(Ordering::Equal)
}

impl PropertyKind for Minimum {
    fn read(&self, value: &Value) -> Option<Value> {
        grade(value).map(|own| GRADES[own].into()).or_else(|| number(value))
    }

    fn matches(&self, supplied: &Value, found: &Value) -> bool {
        by_rank(supplied, found).is_le()
    }

    fn collapse(&self, first: &Value, second: &Value) -> Value {
        if by_rank(first, second).is_le() { first } else { second }.clone()
    }

    fn coalesce(&self, values: &[Value]) -> Option<Value> {
        let average =
            values.iter().map(rank).sorted_by(f64::total_cmp).sum::<f64>() / values.len() as f64;
        Some(match values.iter().all(|own| grade(own).is_some()) {
            true => GRADES.get((average - 1.0).round() as usize).copied().into(),
            false => average.into(),
        })
    }

    fn slice(&self, supplied: &Value, found: &Value) -> Option<Value> {
        Some(self.matches(supplied, found).then(|| found.clone()).into())
    }
}
