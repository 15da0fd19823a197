//! JSON as serde_json reads it, with the members of a map in order and repeated names kept.

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use subgrep::Value;

#[derive(Debug)]
pub enum Json {
    Scalar(Value),
    Array(Vec<Json>),
    Map(Vec<(String, Json)>),
}

impl Json {
    /// The members with this name.
    pub fn members<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Json> {
        let members = if let Self::Map(members) = self { &members[..] } else { &[] };
        members.iter().filter(move |member| member.0 == name).map(|member| &member.1)
    }

    /// Whether `value` says the same. serde_json rounds integers beyond 64 bits; we do not.
    pub fn is(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::Scalar(Value::Float(float)), value) => value.as_f64().is_some_and(|own| {
                own == *float
                    || !matches!(value, Value::Float(_)) && (own / float - 1.0).abs() < 1e-15
            }),
            (Self::Scalar(scalar), value) => format!("{scalar:?}") == format!("{value:?}"),
            (Self::Array(items), Value::List(list)) => {
                items.len() == list.len() && items.iter().zip(list.iter()).all(|(a, b)| a.is(b))
            }
            (Self::Map(members), Value::Map(map)) => {
                members.iter().all(|member| map.get(&member.0).is_some())
                    && map
                        .iter()
                        .all(|(name, own)| self.members(name).last().is_some_and(|x| x.is(own)))
            }
            _ => false,
        }
    }
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Any)
    }
}

struct Any;

macro_rules! scalars {
    ($($visit:ident: $kind:ty),*) => {$(
        fn $visit<E>(self, scalar: $kind) -> Result<Json, E> {
            Ok(Json::Scalar(scalar.into()))
        }
    )*};
}

impl<'de> Visitor<'de> for Any {
    type Value = Json;

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Scalar(Value::Null))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        let items = std::iter::from_fn(|| items.next_element().transpose());
        items.collect::<Result<_, _>>().map(Json::Array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Json, A::Error> {
        let members = std::iter::from_fn(|| members.next_entry().transpose());
        members.collect::<Result<_, _>>().map(Json::Map)
    }
}
