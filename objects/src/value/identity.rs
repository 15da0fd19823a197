//! Sorting, grouping and hashing, which unlike conditions are defined for all values.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use twox_hash::XxHash3_64;

use super::Value;
use super::compare::order_numbers;

impl Value {
    /// The order of `ORDER BY`: maps, nodes, arcs, lists, paths, dates, text, booleans, numbers, NaN,
    /// null. Untyped text sorts as a number where it reads as one.
    pub fn total_cmp(&self, other: &Value) -> Ordering {
        let number = |value: &Value| value.as_str().and_then(|_| value.to_number());
        let (left, right) = (number(self), number(other));
        match (left.as_ref().unwrap_or(self), right.as_ref().unwrap_or(other)) {
            (a, b) if a.rank() != b.rank() => a.rank().cmp(&b.rank()),
            (Self::Text(a) | Self::Untyped(a), Self::Text(b) | Self::Untyped(b)) => a.cmp(b),
            (Self::Bool(a), Self::Bool(b)) => a.cmp(b),
            (Self::Temporal(a), Self::Temporal(b)) => a.place().cmp(&b.place()),
            (Self::Node(a), Self::Node(b)) => a.cmp(b),
            (Self::Arc(a), Self::Arc(b)) => a.cmp(b),
            (Self::Path(a), Self::Path(b)) => a.cmp(b),
            (Self::List(a), Self::List(b)) => by_members(a, b, Self::total_cmp),
            (Self::Map(a), Self::Map(b)) => {
                by_members(&a.sorted(), &b.sorted(), |a, b| a.0.cmp(b.0).then(a.1.total_cmp(b.1)))
            }
            (a, b) => order_numbers(a, b).unwrap_or(Ordering::Equal),
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Map(_) => 0,
            Self::Node(_) => 1,
            Self::Arc(_) => 2,
            Self::List(_) => 3,
            Self::Path(_) => 4,
            Self::Temporal(_) => 5,
            Self::Text(_) | Self::Untyped(_) => 6,
            Self::Bool(_) => 7,
            Self::Float(value) if value.is_nan() => 9,
            Self::Int(_) | Self::BigInt(_) | Self::Float(_) => 8,
            Self::Null => 10,
        }
    }

    /// A hash on which any two values agree that `=` finds equal, whatever type untyped text takes.
    /// Snapshots hold it, so it must never change.
    #[doc(hidden)]
    pub fn index_hash(&self) -> u64 {
        match self {
            Self::Text(text) | Self::Untyped(text) => Self::index_hash_of_text(text),
            Self::Null | Self::List(_) | Self::Map(_) => 0,
            Self::Bool(truth) => mix(u64::from(*truth) + 1),
            Self::Temporal(time) => mix(time.place().1 as u64),
            Self::Node(node) => mix(node.0.into()),
            Self::Arc(arc) => mix(arc.0.into()),
            Self::Path(path) => {
                let start = mix(path.nodes()[0].0.into());
                path.arcs().iter().fold(start, |hash, arc| mix(hash ^ u64::from(arc.0)))
            }
            // Adding zero makes the two zeros one.
            Self::Int(_) | Self::BigInt(_) | Self::Float(_) => self
                .as_f64()
                .filter(|number| !number.is_nan())
                .map_or(0, |x| mix((x + 0.0).to_bits())),
        }
    }

    pub(crate) fn index_hash_of_text(text: &str) -> u64 {
        let typed = Self::read(text);
        typed.map_or_else(|| XxHash3_64::oneshot(text.as_bytes()), |typed| typed.index_hash())
    }
}

fn mix(bits: u64) -> u64 {
    XxHash3_64::oneshot(&bits.to_le_bytes())
}

fn by_members<T>(a: &[T], b: &[T], order: impl Fn(&T, &T) -> Ordering) -> Ordering {
    let first_difference = a.iter().zip(b).map(|(a, b)| order(a, b)).find(|order| order.is_ne());
    first_difference.unwrap_or(a.len().cmp(&b.len()))
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Node(a), Self::Node(b)) => a == b,
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Text(a) | Self::Untyped(a), Self::Text(b) | Self::Untyped(b)) => a == b,
            (Self::List(a), Self::List(b)) => **a == **b,
            (Self::Map(a), Self::Map(b)) => a.sorted() == b.sorted(),
            _ => self.rank() == other.rank() && self.total_cmp(other).is_eq(),
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let float = |value: f64, state: &mut H| match value as i64 {
            whole if whole as f64 == value && whole != i64::MAX => whole.hash(state),
            _ if value.is_nan() => {}
            _ => value.to_bits().hash(state),
        };
        match self {
            Self::Null => {}
            Self::Bool(value) => value.hash(state),
            Self::Int(value) => value.hash(state),
            Self::BigInt(value) => float(value.to_f64(), state),
            Self::Float(value) => float(*value, state),
            Self::Text(text) | Self::Untyped(text) => text.hash(state),
            Self::Temporal(value) => value.hash(state),
            Self::List(list) => (**list).hash(state),
            Self::Map(map) => map.sorted().hash(state),
            Self::Node(node) => node.hash(state),
            Self::Arc(arc) => arc.hash(state),
            Self::Path(path) => path.hash(state),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn untyped_numbers_sort_among_numbers() {
        let mut values = [
            Value::Null,
            Value::untyped("10"),
            9.5.into(),
            Value::untyped("x"),
            Value::untyped("9"),
        ];
        values.sort_by(Value::total_cmp);
        assert_eq!(values.map(|value| value.to_string()), ["x", "9", "9.5", "10", "null"]);
    }

    #[test]
    fn values_of_one_group_hash_alike() {
        let groups: foldhash::HashSet<Value> =
            [1.into(), 1.0.into(), 0.into(), (-0.0).into(), "1".into(), Value::untyped("1")]
                .into_iter()
                .collect();
        assert_eq!(groups.len(), 3);
    }

    #[test]
    fn the_index_hash_joins_untyped_text_with_what_it_reads_as() {
        assert_eq!(Value::untyped("1e2").index_hash(), Value::Int(100).index_hash());
        assert_eq!(Value::untyped("True").index_hash(), Value::Bool(true).index_hash());
        assert_eq!(Value::untyped("12").index_hash(), Value::from("12").index_hash());
    }
}
