//! An order of values in which only those that nothing tells apart are equal.

use std::cmp::Ordering;

use subgrep_objects::Value;

/// The order that keeps threads from leaving a trace in rows.
pub fn compare_rows(a: &[Value], b: &[Value]) -> Ordering {
    by_members(a, b, |a, b| match (a, b) {
        (Value::Node(a), Value::Node(b)) => a.cmp(b),
        (Value::Int(a), Value::Int(b)) => a.cmp(b),
        _ => a.total_cmp(b).then_with(|| spelling(a, b)),
    })
}

/// Orders values that sort alike and yet can be told apart, such as `1`, `1.0` and `'01'`.
pub fn spelling(a: &Value, b: &Value) -> Ordering {
    let kind = |value: &Value| match value {
        Value::Float(_) => 1,
        Value::Text(_) => 2,
        Value::Untyped(_) => 3,
        Value::List(list) if list.is_several() => 4,
        _ => 0,
    };
    kind(a).cmp(&kind(b)).then_with(|| match (a, b) {
        (Value::Float(a), Value::Float(b)) => a.total_cmp(b),
        (Value::Text(a), Value::Text(b)) | (Value::Untyped(a), Value::Untyped(b)) => a.cmp(b),
        (Value::List(a), Value::List(b)) => spellings(a, b),
        (Value::Temporal(_) | Value::Map(_), _) => format!("{a:?}").cmp(&format!("{b:?}")),
        _ => Ordering::Equal,
    })
}

pub fn spellings(a: &[Value], b: &[Value]) -> Ordering {
    by_members(a, b, spelling)
}

fn by_members(a: &[Value], b: &[Value], order: impl Fn(&Value, &Value) -> Ordering) -> Ordering {
    let mut orders = a.iter().zip(b).map(|(a, b)| order(a, b));
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
