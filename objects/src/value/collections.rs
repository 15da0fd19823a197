//! Text, lists and maps: immutable, and shared when cloned.

use std::borrow::Borrow;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use smol_str::SmolStr;

use super::Value;

/// Immutable text. Short text needs no allocation.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Text(SmolStr);

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl AsRef<str> for Text {
    fn as_ref(&self) -> &str {
        self
    }
}

impl Borrow<str> for Text {
    fn borrow(&self) -> &str {
        self
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self(SmolStr::new(text))
    }
}

impl From<&String> for Text {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

/// An immutable list of values.
#[derive(Clone, Debug, Default)]
pub struct List {
    members: Arc<[Value]>,
    several: bool,
}

impl List {
    /// The list that `x.name` gives for several arcs.
    #[doc(hidden)]
    pub fn several(members: impl IntoIterator<Item = Value>) -> Self {
        Self { members: members.into_iter().collect(), several: true }
    }

    /// Whether a comparison with this list holds when it holds for any member.
    #[doc(hidden)]
    pub fn is_several(&self) -> bool {
        self.several
    }
}

impl Deref for List {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.members
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(members: I) -> Self {
        Self { members: members.into_iter().collect(), several: false }
    }
}

/// An immutable map from names to values that keeps their order.
#[derive(Clone, Debug, Default)]
pub struct Map(Arc<[(Text, Value)]>);

impl Map {
    /// The value under `name`. Takes time linear in the size of the map.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find_map(|(key, value)| (key == name).then_some(value))
    }

    /// The names and their values.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (&**name, value))
    }

    /// The number of names.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no names.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The entries by name, which is how maps are compared.
    pub(super) fn sorted(&self) -> Vec<(&str, &Value)> {
        let mut entries: Vec<_> = self.iter().collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        entries
    }
}

/// Of two entries with one name, the later gives the value.
impl<K: Into<Text>> FromIterator<(K, Value)> for Map {
    fn from_iter<I: IntoIterator<Item = (K, Value)>>(entries: I) -> Self {
        let mut kept: Vec<(Text, Value)> = Vec::new();
        let mut places = foldhash::HashMap::<Text, usize>::default();
        for (name, value) in entries {
            let name = name.into();
            match *places.entry(name.clone()).or_insert(kept.len()) {
                place if place < kept.len() => kept[place].1 = value,
                _ => kept.push((name, value)),
            }
        }
        Self(kept.into())
    }
}
