//! The formats of a report.

mod json;
mod junit;
mod sarif;
mod text;

use subgrep_objects::Value;

/// A JSON map.
fn map<const N: usize>(members: [(&str, Value); N]) -> Value {
    Value::Map(members.into_iter().collect())
}

fn list<T>(items: impl IntoIterator<Item = T>, item: impl FnMut(T) -> Value) -> Value {
    Value::List(items.into_iter().map(item).collect())
}

/// A JSON map with the names that a user chose.
fn named(pairs: &[(String, Value)]) -> Value {
    Value::Map(pairs.iter().map(|(name, value)| (name, value.clone())).collect())
}
