//! The types that CSV headers, GraphML keys and RDF literals state for text.

use crate::{Count, Temporal, Value};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Type {
    Bool,
    Int,
    Float,
    Time,
    Text,
}

impl Type {
    /// The names of Neo4j, Gremlin and GraphML, in any case.
    pub fn named(name: &str) -> Option<Self> {
        Some(match &*name.to_ascii_lowercase() {
            "bool" | "boolean" => Self::Bool,
            "byte" | "short" | "int" | "integer" | "long" => Self::Int,
            "float" | "double" | "decimal" => Self::Float,
            "date" | "time" | "datetime" | "localtime" | "localdatetime" => Self::Time,
            "string" | "char" | "duration" | "point" => Self::Text,
            _ => return None,
        })
    }

    /// `None` if the text is not of this type. An integer too large for any value, and a time in
    /// another notation than ISO 8601, stay as they are written.
    pub fn read(self, text: &str) -> Option<Value> {
        let word = text.trim_ascii();
        match self {
            Self::Text => Some(text.into()),
            _ if word.is_empty() => Some(Value::Null),
            Self::Bool if matches!(word, "0" | "1") => Some(Value::Bool(word == "1")),
            Self::Bool => Value::untyped(word).as_bool().map(Value::Bool),
            Self::Int => word.parse().map(Value::Int).ok().or_else(|| {
                let digits = word.strip_prefix(['-', '+']).unwrap_or(word);
                let whole = !digits.is_empty() && digits.bytes().all(|x| x.is_ascii_digit());
                whole.then(|| Count::parse(word).map_or_else(|| Value::untyped(word), Value::from))
            }),
            Self::Float => word.parse().map(Value::Float).ok(),
            Self::Time => {
                Some(Temporal::parse(word).map_or_else(|| Value::untyped(word), Value::from))
            }
        }
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Bool => "true or false",
            Self::Int => "an integer",
            Self::Float => "a number",
            Self::Time => "a date or time",
            Self::Text => "text",
        }
    }
}
