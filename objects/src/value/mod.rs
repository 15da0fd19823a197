//! The values that nodes, properties and query results hold.

mod collections;
mod compare;
mod count;
mod identity;
mod path;
mod period;
mod temporal;

use std::fmt;

pub use collections::{List, Map, Text};
pub use compare::Comparison;
pub use count::Count;
pub use path::Path;
pub use period::{Moment, Period};
pub use temporal::Temporal;

use crate::{ArcId, NodeId};

/// A value. Cloning one takes constant time.
///
/// `==` and `Hash` say which values fall in one group: null equals null, `1` equals `1.0`, and
/// text equals untyped text of the same spelling. A condition in a query uses [`Value::test`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    #[default]
    Null,
    /// True or false.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A count too large for [`Value::Int`].
    BigInt(Count),
    /// A 64-bit float.
    Float(f64),
    /// Text.
    Text(Text),
    /// Text from a format without types. It prints as written, and is read as a number, boolean
    /// or date when it meets one.
    Untyped(Text),
    /// A date, a time or both.
    Temporal(Temporal),
    /// A list.
    List(List),
    /// Named values, in order.
    Map(Map),
    /// A node of the object in question.
    Node(NodeId),
    /// An arc of the object in question.
    Arc(ArcId),
    /// A path in the object in question.
    Path(Path),
}

impl Value {
    /// Untyped text.
    pub fn untyped(text: impl Into<Text>) -> Self {
        Self::Untyped(text.into())
    }

    /// Whether this is [`Value::Null`].
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// The text, typed or not.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text) | Self::Untyped(text) => Some(text),
            _ => None,
        }
    }

    /// The boolean, also from untyped `true` or `false`.
    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Self::Bool(value) => Some(*value),
            Self::Untyped(text) => read_bool(text),
            _ => None,
        }
    }

    /// The integer, also from untyped text that reads as one.
    pub fn as_i64(&self) -> Option<i64> {
        match self.to_number()? {
            Self::Int(value) => Some(value),
            _ => None,
        }
    }

    /// Any number as the nearest float, also from untyped text that reads as one.
    pub fn as_f64(&self) -> Option<f64> {
        match self.to_number()? {
            Self::Int(value) => Some(value as f64),
            Self::BigInt(value) => Some(value.to_f64()),
            Self::Float(value) => Some(value),
            _ => None,
        }
    }

    /// The members of a list.
    pub fn as_list(&self) -> Option<&[Value]> {
        match self {
            Self::List(list) => Some(list),
            _ => None,
        }
    }

    /// Whether this holds no other value, and refers to no object.
    #[doc(hidden)]
    pub fn is_scalar(&self) -> bool {
        !matches!(self, Self::List(_) | Self::Map(_) | Self::Node(_) | Self::Arc(_) | Self::Path(_))
    }

    /// A number as it is, or the number that untyped text reads as.
    #[doc(hidden)]
    pub fn to_number(&self) -> Option<Value> {
        match self {
            Self::Int(_) | Self::BigInt(_) | Self::Float(_) => Some(self.clone()),
            Self::Untyped(text) => Self::read_number(text),
            _ => None,
        }
    }

    /// Reads decimal notation. Words such as `inf` and `NaN` are not numbers.
    #[doc(hidden)]
    pub fn read_number(text: &str) -> Option<Value> {
        let text = text.trim_ascii();
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        if !digits.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return None;
        }
        match text.parse() {
            Ok(integer) => Some(Self::Int(integer)),
            Err(_) => text.parse().ok().filter(|x: &f64| x.is_finite()).map(Self::Float),
        }
    }

    /// The number, boolean or date that untyped text with this spelling reads as.
    #[doc(hidden)]
    pub fn read(text: &str) -> Option<Value> {
        Self::read_number(text)
            .or_else(|| read_bool(text).map(Self::Bool))
            .or_else(|| Temporal::parse(text).map(Self::Temporal))
    }

    /// The inverse of `From<Count>`.
    #[doc(hidden)]
    pub fn to_count(&self) -> Option<Count> {
        match self {
            Self::Int(small) => u64::try_from(*small).ok().map(Count::from),
            Self::BigInt(count) => Some(count.clone()),
            _ => None,
        }
    }

    /// What serde has read or written, as a value. Serde has bounded its depth.
    #[cfg(feature = "serde")]
    #[doc(hidden)]
    pub fn of_json(json: serde_json::Value) -> Value {
        use serde_json::Value as Json;
        match json {
            Json::Null => Self::Null,
            Json::Bool(truth) => truth.into(),
            Json::Number(number) => match (number.as_i64(), number.as_u64()) {
                (Some(integer), _) => integer.into(),
                (_, Some(natural)) => natural.into(),
                _ => number.as_f64().into(),
            },
            Json::String(text) => text.into(),
            Json::Array(items) => Self::List(items.into_iter().map(Self::of_json).collect()),
            Json::Object(members) => Self::Map(
                members.into_iter().map(|(name, own)| (name, Self::of_json(own))).collect(),
            ),
        }
    }

    /// This value, or if it is untyped text then what that reads as.
    #[doc(hidden)]
    pub fn typed(self) -> Value {
        match self {
            Self::Untyped(text) => Self::read(&text).unwrap_or(Self::Text(text)),
            other => other,
        }
    }

    /// What `typeOf` gives for a typed value.
    #[doc(hidden)]
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool(_) => "boolean",
            Self::Int(_) | Self::BigInt(_) => "integer",
            Self::Float(_) => "float",
            Self::Text(_) | Self::Untyped(_) => "text",
            Self::Temporal(temporal) => temporal.type_name(),
            Self::List(_) => "list",
            Self::Map(_) => "map",
            Self::Node(_) => "node",
            Self::Arc(_) => "arc",
            Self::Path(_) => "path",
        }
    }

    /// The kind of value in words, for messages.
    #[doc(hidden)]
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool(_) => "a boolean",
            Self::Int(_) | Self::BigInt(_) => "an integer",
            Self::Float(_) => "a float",
            Self::Text(_) | Self::Untyped(_) => "text",
            Self::Temporal(_) => "a date or time",
            Self::List(_) => "a list",
            Self::Map(_) => "a map",
            Self::Node(_) => "a node",
            Self::Arc(_) => "an arc",
            Self::Path(_) => "a path",
        }
    }
}

fn read_bool(text: &str) -> Option<bool> {
    let text = text.trim_ascii();
    [false, true].into_iter().find(|&b| text.eq_ignore_ascii_case(if b { "true" } else { "false" }))
}

/// Scalars print bare; text inside a list or map is quoted.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn member(f: &mut fmt::Formatter<'_>, value: &Value) -> fmt::Result {
            match value.as_str() {
                Some(text) => write!(f, "{text:?}"),
                None => write!(f, "{value}"),
            }
        }
        match self {
            Self::Null => f.pad("null"),
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::BigInt(value) => value.fmt(f),
            Self::Float(value) => fmt::Debug::fmt(value, f),
            Self::Text(text) | Self::Untyped(text) => f.pad(text),
            Self::Temporal(value) => value.fmt(f),
            Self::List(list) => {
                f.write_str("[")?;
                for (i, value) in list.iter().enumerate() {
                    f.write_str(if i > 0 { ", " } else { "" })?;
                    member(f, value)?;
                }
                f.write_str("]")
            }
            Self::Map(map) => {
                f.write_str("{")?;
                for (i, (name, value)) in map.iter().enumerate() {
                    write!(f, "{}{name}: ", if i > 0 { ", " } else { "" })?;
                    member(f, value)?;
                }
                f.write_str("}")
            }
            Self::Node(node) => write!(f, "node {}", node.index()),
            Self::Arc(arc) => write!(f, "arc {}", arc.index()),
            Self::Path(path) => path.to_map().fmt(f),
        }
    }
}

macro_rules! convert {
    ($($variant:ident: $($source:ty),+;)+) => {$($(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )+)+};
}

convert! {
    Bool: bool;
    Int: i8, i16, i32, i64, u8, u16, u32;
    Float: f32, f64;
    Text: &str, String, &String, Text;
    Temporal: Temporal;
    List: List;
    Map: Map;
    Node: NodeId;
    Arc: ArcId;
    Path: Path;
}

impl From<Count> for Value {
    fn from(count: Count) -> Self {
        match count.to_u64().map(i64::try_from) {
            Some(Ok(small)) => Self::Int(small),
            _ => Self::BigInt(count),
        }
    }
}

impl From<u64> for Value {
    fn from(value: u64) -> Self {
        Count::from(value).into()
    }
}

impl From<usize> for Value {
    fn from(value: usize) -> Self {
        (value as u64).into()
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(values: Vec<T>) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}
