//! Comparisons as conditions see them, with three truth values.

use std::cmp::Ordering;

use super::{Temporal, Value};
use crate::Object;

/// One of the six comparison operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `=`
    Equal,
    /// `<>`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
}

impl Comparison {
    /// The operator that says the same with its operands swapped.
    #[doc(hidden)]
    pub fn flipped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            symmetric => symmetric,
        }
    }

    #[doc(hidden)]
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}

impl Value {
    /// Evaluates `self op other` as a query does. `None` is the third truth value, null.
    ///
    /// `object` supplies the value that a node stands for when it meets a scalar.
    ///
    /// ```
    /// use subgrep_objects::{Builder, Comparison, Value};
    ///
    /// let object = Builder::new().finish()?;
    /// let height = Value::untyped("8848");
    /// assert_eq!(height.test(Comparison::Greater, &900.into(), &object), Some(true));
    /// assert_eq!(height.test(Comparison::Equal, &Value::Null, &object), None);
    /// # Ok::<(), subgrep_objects::BuildError>(())
    /// ```
    pub fn test(&self, op: Comparison, other: &Value, object: &Object) -> Option<bool> {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => Some(op.accepts(a.cmp(b))),
            (Self::Null, _) | (_, Self::Null) => None,
            (Self::List(list), _) if list.is_several() && !other.is_plain_list() => {
                any(list.iter().map(|member| member.test(op, other, object)))
            }
            (_, Self::List(list)) if list.is_several() && !self.is_plain_list() => {
                any(list.iter().map(|member| self.test(op, member, object)))
            }
            (Self::Node(node), _) if other.is_scalar() => {
                object.node(*node).value().test(op, other, object)
            }
            (_, Self::Node(node)) if self.is_scalar() => {
                self.test(op, &object.node(*node).value(), object)
            }
            _ if op == Comparison::Equal => equal(self, other, object),
            _ if op == Comparison::NotEqual => equal(self, other, object).map(|equal| !equal),
            _ => Some(order(self, other)?.is_some_and(|order| op.accepts(order))),
        }
    }

    fn is_plain_list(&self) -> bool {
        matches!(self, Self::List(list) if !list.is_several())
    }

    fn to_temporal(&self) -> Option<Temporal> {
        match self {
            Self::Temporal(temporal) => Some(*temporal),
            Self::Untyped(text) => Temporal::parse(text),
            _ => None,
        }
    }
}

/// Three-valued "or".
fn any(mut truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut unknown = false;
    let found = truths.any(|truth| {
        unknown |= truth.is_none();
        truth == Some(true)
    });
    (found || !unknown).then_some(found)
}

fn equal(a: &Value, b: &Value, object: &Object) -> Option<bool> {
    let differ = |a: &Value, b: &Value| a.test(Comparison::Equal, b, object).map(|equal| !equal);
    match (a, b) {
        (Value::Text(a) | Value::Untyped(a), Value::Text(b) | Value::Untyped(b)) => Some(a == b),
        (Value::Node(a), Value::Node(b)) => Some(a == b),
        (Value::Arc(a), Value::Arc(b)) => Some(a == b),
        (Value::Path(a), Value::Path(b)) => Some(a == b),
        (Value::List(a), Value::List(b)) if a.len() == b.len() => {
            any(a.iter().zip(b.iter()).map(|(a, b)| differ(a, b))).map(|differ| !differ)
        }
        (Value::Map(a), Value::Map(b)) if a.len() == b.len() => {
            let pairs = a.sorted().into_iter().zip(b.sorted());
            any(pairs.map(|(a, b)| if a.0 == b.0 { differ(a.1, b.1) } else { Some(true) }))
                .map(|differ| !differ)
        }
        _ => Some(order(a, b) == Some(Some(Ordering::Equal))),
    }
}

/// `None` for kinds that have no order between them; `Some(None)` when a NaN takes part.
fn order(a: &Value, b: &Value) -> Option<Option<Ordering>> {
    if let (Some(a), Some(b)) = (a.to_number(), b.to_number()) {
        return Some(order_numbers(&a, &b));
    }
    match (a, b) {
        (Value::Text(a) | Value::Untyped(a), Value::Text(b) | Value::Untyped(b)) => {
            Some(Some(a.cmp(b)))
        }
        (Value::Bool(_), _) | (_, Value::Bool(_)) => Some(Some(a.as_bool()?.cmp(&b.as_bool()?))),
        (Value::List(a), Value::List(b)) => (a.iter().zip(b.iter()))
            .map(|(a, b)| order(a, b))
            .find(|order| *order != Some(Some(Ordering::Equal)))
            .unwrap_or(Some(Some(a.len().cmp(&b.len())))),
        _ => a.to_temporal()?.partial_cmp(&b.to_temporal()?).map(Some),
    }
}

/// Exact also where an integer has no float of the same value.
pub(super) fn order_numbers(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a.cmp(b)),
        (Value::BigInt(a), Value::BigInt(b)) => Some(a.cmp(b)),
        (Value::Int(_), Value::BigInt(_)) => Some(Ordering::Less),
        (Value::Int(a), Value::Float(b)) => {
            let rounded = (*a as f64).partial_cmp(b)?;
            Some(rounded.then_with(|| i128::from(*a).cmp(&(*b as i128))))
        }
        (Value::BigInt(a), Value::Float(b)) => {
            let rounded = a.to_f64().partial_cmp(b)?;
            Some(rounded.then_with(|| a.to_u128().map_or(Ordering::Less, |a| a.cmp(&(*b as u128)))))
        }
        (Value::Float(a), Value::Float(b)) => a.partial_cmp(b),
        (Value::Float(_) | Value::BigInt(_), Value::Int(_) | Value::BigInt(_)) => {
            order_numbers(b, a).map(Ordering::reverse)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::Comparison::*;
    use super::*;
    use crate::{Builder, List};

    fn test(a: impl Into<Value>, op: Comparison, b: impl Into<Value>) -> Option<bool> {
        a.into().test(op, &b.into(), &Builder::new().finish().unwrap())
    }

    #[test]
    fn untyped_text_takes_the_type_it_meets() {
        let day = Temporal::parse("2020-02-29").unwrap();
        assert_eq!(test(Value::untyped("007"), Equal, 7), Some(true));
        assert_eq!(test(Value::untyped("007"), Equal, "7"), Some(false));
        assert_eq!(test(Value::untyped("1.0"), Equal, Value::untyped("1")), Some(false));
        assert_eq!(test(Value::untyped("9"), Less, Value::untyped("10")), Some(true));
        assert_eq!(test(Value::untyped("true"), Equal, true), Some(true));
        assert_eq!(test(Value::untyped("2020-03-01"), Greater, day), Some(true));
        assert_eq!(test(Value::untyped("tall"), Greater, 1), None);
        assert_eq!(test("7", Equal, 7), Some(false));
    }

    #[test]
    fn several_values_compare_by_any_member() {
        let several = List::several(["mac".into(), "linux".into()]);
        assert_eq!(test(several.clone(), Equal, "linux"), Some(true));
        assert_eq!(test("linux", NotEqual, several.clone()), Some(true));
        assert_eq!(test(several.clone(), Equal, "aix"), Some(false));
        assert_eq!(test(several, Equal, vec!["mac", "linux"]), Some(true));
        assert_eq!(test(vec!["mac", "linux"], Equal, "linux"), Some(false));
    }

    #[test]
    fn numbers_compare_exactly() {
        assert_eq!(test((1i64 << 53) + 1, Greater, (1i64 << 53) as f64), Some(true));
        assert_eq!(test(u64::MAX, Greater, i64::MAX), Some(true));
        assert_eq!(test(f64::NAN, LessOrEqual, 1), Some(false));
        assert_eq!(test(f64::NAN, NotEqual, f64::NAN), Some(true));
    }

    #[test]
    fn null_in_a_list_is_unknown_unless_another_member_differs() {
        assert_eq!(test(vec![Some(1), None], Equal, vec![1, 2]), None);
        assert_eq!(test(vec![Some(3), None], Equal, vec![1, 2]), Some(false));
    }
}
