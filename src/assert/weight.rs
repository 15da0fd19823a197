//! The weight of a petgraph node or edge as a label, a value and properties. The way to read it is
//! chosen as for a [subject](super::subject).

use std::fmt::Debug;

use crate::Value;

/// The traits that a method call chooses from, without their names.
pub mod ranks {
    #[cfg(feature = "serde")]
    pub use super::serialized::BySerde as _;
    pub use super::{ByDebug as _, Unreadable as _};
}

/// A weight of a kind that is not known yet.
pub struct Weight<'a, T>(pub &'a T);

/// What a weight holds.
#[derive(Default)]
pub struct Content {
    /// The name of its struct or variant.
    pub label: Option<String>,
    /// What it holds without a name.
    pub value: Option<Value>,
    /// What it holds by name.
    pub properties: Vec<(String, Value)>,
}

/// A weight, or why it could not be read.
pub type Reading = Result<Content, String>;

/// A weight that can be printed.
pub trait ByDebug {
    /// Reads it.
    fn read(&self) -> Reading;
}

impl<T: Debug> ByDebug for &Weight<'_, T> {
    fn read(&self) -> Reading {
        let text = Some(format!("{:?}", self.0)).filter(|text| text != "()");
        Ok(Content { value: text.map(Value::from), ..Content::default() })
    }
}

/// Any other weight.
pub trait Unreadable {
    /// Gives nothing.
    fn read(&self) -> Reading {
        Ok(Content::default())
    }
}

impl<T> Unreadable for Weight<'_, T> {}

#[cfg(feature = "serde")]
mod serialized {
    use std::fmt;

    use serde::ser::{self, Impossible, Serialize, Serializer};
    use serde_json::Value as Json;

    use super::{Content, Reading, Weight};
    use crate::Value;

    /// A weight that serde can write.
    pub trait BySerde {
        /// Reads it.
        fn read(&self) -> Reading;
    }

    impl<T: Serialize> BySerde for &&Weight<'_, T> {
        fn read(&self) -> Reading {
            let json = serde_json::to_value(self.0).map_err(|error| error.to_string())?;
            let (label, json) = match self.0.serialize(Namer) {
                Err(Name::Type(name)) => (Some(name.into()), json),
                Err(Name::Variant(name)) => (Some(name.into()), json[name].clone()),
                _ => (None, json),
            };
            let (value, properties) = match json {
                Json::Null => (None, Vec::new()),
                Json::Object(map) => {
                    (None, map.into_iter().map(|(name, own)| (name, Value::of_json(own))).collect())
                }
                other => (Some(Value::of_json(other)), Vec::new()),
            };
            Ok(Content { label, value, properties })
        }
    }

    /// JSON forgets the names of structs, and cannot tell a variant from a text or a field. This
    /// serializer finds them, and ends at once by giving what it found as its error.
    struct Namer;

    #[derive(Debug)]
    enum Name {
        Type(&'static str),
        Variant(&'static str),
        None,
    }

    impl fmt::Display for Name {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            fmt::Debug::fmt(self, f)
        }
    }

    impl std::error::Error for Name {}

    impl ser::Error for Name {
        fn custom<T: fmt::Display>(_: T) -> Self {
            Self::None
        }
    }

    type Never = Impossible<(), Name>;
    type Word = &'static str;

    macro_rules! answer {
        ($($method:ident $(<$any:ident>)? ($($name:tt: $type:ty),*) -> $ok:ty = $found:expr;)+) => {$(
            fn $method$(<$any: Serialize + ?Sized>)?(self, $($name: $type),*) -> Result<$ok, Name> {
                Err($found)
            }
        )+};
        ($($method:ident($type:ty)),+) => {
            answer! { $($method(_: $type) -> () = Name::None;)+ }
        };
    }

    impl Serializer for Namer {
        type Ok = ();
        type Error = Name;
        type SerializeSeq = Never;
        type SerializeTuple = Never;
        type SerializeTupleStruct = Never;
        type SerializeTupleVariant = Never;
        type SerializeMap = Never;
        type SerializeStruct = Never;
        type SerializeStructVariant = Never;

        answer! {
            serialize_i8(i8), serialize_i16(i16), serialize_i32(i32), serialize_i64(i64),
            serialize_u8(u8), serialize_u16(u16), serialize_u32(u32), serialize_u64(u64),
            serialize_f32(f32), serialize_f64(f64), serialize_bool(bool), serialize_char(char),
            serialize_str(&str), serialize_bytes(&[u8])
        }

        answer! {
            serialize_none() -> () = Name::None;
            serialize_unit() -> () = Name::None;
            serialize_seq(_: Option<usize>) -> Never = Name::None;
            serialize_tuple(_: usize) -> Never = Name::None;
            serialize_map(_: Option<usize>) -> Never = Name::None;
            serialize_unit_struct(name: Word) -> () = Name::Type(name);
            serialize_newtype_struct<T>(name: Word, _: &T) -> () = Name::Type(name);
            serialize_tuple_struct(name: Word, _: usize) -> Never = Name::Type(name);
            serialize_struct(name: Word, _: usize) -> Never = Name::Type(name);
            serialize_unit_variant(_: Word, _: u32, name: Word) -> () = Name::Variant(name);
            serialize_newtype_variant<T>(_: Word, _: u32, name: Word, _: &T) -> () = Name::Variant(name);
            serialize_tuple_variant(_: Word, _: u32, name: Word, _: usize) -> Never = Name::Variant(name);
            serialize_struct_variant(_: Word, _: u32, name: Word, _: usize) -> Never = Name::Variant(name);
        }

        fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Name> {
            value.serialize(self)
        }
    }
}
