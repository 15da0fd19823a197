//! An object as most graph formats want it: a text id for each node, and fields of one type each.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

use super::Losses;
use super::json::{Json, Style};
use crate::read::{VALUE_FIELD, split_labels};
use crate::store::Store;
use crate::{ArcRef, NodeRef, Object, Symbol, Value};

/// Changes the text that a format cannot hold.
pub(super) type Clean = fn(&str) -> Cow<'_, str>;

/// The key of each node as text. A node whose key cannot serve gets a new one.
pub(super) struct Ids(HashMap<u32, String>);

impl Ids {
    pub fn new<'a>(
        nodes: impl Iterator<Item = NodeRef<'a>>,
        clean: Clean,
        losses: &Losses,
    ) -> Self {
        let (hasher, mut taken, mut unfit) =
            (foldhash::quality::FixedState::default(), HashSet::default(), Vec::new());
        for node in nodes {
            let (key, text) = (node.key(), spell(&node.key()).into_owned());
            if !is_fit(&key)
                || text.trim().is_empty()
                || clean(&text) != text
                || !taken.insert(hasher.hash_one(&text))
            {
                losses.note("keys that are empty, repeated or unfit for an id are replaced", &text);
                unfit.push(node.id.0);
            }
        }
        let fresh = (0u64..)
            .map(|number| format!("_{number}"))
            .filter(|id| !taken.contains(&hasher.hash_one(id)));
        Self(unfit.into_iter().zip(fresh).collect())
    }

    pub fn get(&self, node: NodeRef<'_>) -> String {
        self.0.get(&node.id.0).cloned().unwrap_or_else(|| spell(&node.key()).into_owned())
    }

    pub fn are_keys(&self) -> bool {
        self.0.is_empty()
    }
}

/// Whether a key still equals itself once it is untyped text.
fn is_fit(key: &Value) -> bool {
    key.is_scalar() && !matches!(key, Value::Float(float) if !float.is_finite())
}

/// A scalar as text that the readers of typed formats take back.
pub(super) fn spell(value: &Value) -> Cow<'_, str> {
    match *value {
        Value::Float(f64::INFINITY) => "Infinity".into(),
        Value::Float(f64::NEG_INFINITY) => "-Infinity".into(),
        _ => value.as_str().map_or_else(|| value.to_string().into(), Cow::from),
    }
}

/// A list or a map as JSON text, and any other value as it is.
pub(super) fn flatten(value: Value, object: &Object, losses: &Losses) -> Value {
    if value.is_scalar() {
        return value;
    }
    let mut json = Json { out: Vec::new(), object };
    let text = json
        .value(&value, Style::Plain)
        .map_or_else(|_| value.to_string(), |()| String::from_utf8_lossy(&json.out).into());
    losses.note("lists and maps become JSON text", &text);
    text.into()
}

/// The name of each symbol.
pub(super) fn names<'a>(store: &'a Store, losses: &Losses) -> Vec<&'a str> {
    let name = |symbol| {
        let name = store.unambiguous(symbol);
        if store.spellings(symbol).last() != Some(name) {
            losses.note("names lose their namespaces", name);
        }
        name
    };
    store.symbols().map(name).collect()
}

/// The labels of an element in one field, as [`split_labels`] reads it.
pub(super) fn join_labels(labels: &[Symbol], names: &[&str], losses: &Losses) -> Option<String> {
    let labels: Vec<_> = labels.iter().map(|label| names[label.0 as usize]).collect();
    let text = match labels[..] {
        [] => return None,
        [only] => only.to_owned(),
        _ => format!(":{}", labels.join(":")),
    };
    if !split_labels(&text).eq(labels) {
        losses.note("labels that are empty, or hold colons or outer spaces, change", &text);
    }
    Some(text)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Bool,
    Int,
    Float,
    Date,
    /// Dates, times and both.
    Time,
    Text,
    Untyped,
}

impl Kind {
    fn of(value: &Value) -> Self {
        match value {
            Value::Bool(_) => Self::Bool,
            Value::Int(_) => Self::Int,
            Value::Float(_) => Self::Float,
            Value::Temporal(time) if time.time().is_none() => Self::Date,
            Value::Temporal(_) => Self::Time,
            Value::Untyped(_) | Value::BigInt(_) => Self::Untyped,
            _ => Self::Text,
        }
    }

    /// Untyped text can stand for any scalar, with all its digits.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Date, Self::Time) | (Self::Time, Self::Date) => Self::Time,
            (Self::Int, Self::Float) | (Self::Float, Self::Int) => Self::Float,
            _ => Self::Untyped,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Nodes,
    Arcs,
}

pub(super) struct Column {
    pub name: String,
    pub kind: Kind,
    pub is_list: bool,
}

/// What a format allows in its fields.
pub(super) struct Rules {
    pub is_free: fn(&str) -> bool,
    /// Whether a list can hold this scalar.
    pub may_list: fn(&Value) -> bool,
}

/// The values of nodes and the properties of some sides, as columns.
pub(super) struct Fields<'a> {
    object: &'a Object,
    losses: &'a Losses,
    pub columns: Vec<Column>,
    /// The place of each property, and under `None` that of the values.
    places: HashMap<Option<Symbol>, usize>,
}

impl<'a> Fields<'a> {
    pub fn new(
        object: &'a Object,
        sides: &[Side],
        names: &[&str],
        rules: &Rules,
        losses: &'a Losses,
    ) -> Self {
        let store = object.store();
        let mut sources = Vec::new();
        for &side in sides {
            let has_values = side == Side::Nodes && store.values.iter().next().is_some();
            sources.extend(has_values.then_some((None, &store.values)));
            let properties =
                if side == Side::Nodes { &store.node_properties } else { &store.arc_properties };
            sources.extend(properties.all().iter().map(|own| (Some(own.name), &own.column)));
        }
        let mut fields = Self { object, losses, columns: Vec::new(), places: HashMap::default() };
        let mut by_name: HashMap<_, Vec<_>> = HashMap::default();
        sources.iter().for_each(|&(name, column)| by_name.entry(name).or_default().push(column));
        let mut taken: HashSet<String> =
            by_name.keys().flatten().map(|name| names[name.0 as usize].to_owned()).collect();
        for (symbol, _) in sources {
            let Some(columns) = by_name.remove(&symbol) else { continue };
            let values =
                || columns.iter().flat_map(|own| own.iter()).map(|own| store.arena.load(own.1));
            let is_fit = |own: &Value| own.is_scalar() && !own.is_null() && (rules.may_list)(own);
            let is_list = values().next().is_some()
                && values().all(|own| own.as_list().is_some_and(|list| list.iter().all(is_fit)))
                && (rules.may_list)(&Value::Int(0));
            let (mut kind, mut is_exact) = (None, true);
            for value in values() {
                for own in
                    value.as_list().filter(|_| is_list).unwrap_or(std::slice::from_ref(&value))
                {
                    kind = Some(kind.unwrap_or(Kind::of(own)).or(Kind::of(own)));
                    is_exact &= !matches!(own, Value::Int(whole) if whole.unsigned_abs() > 1 << f64::MANTISSA_DIGITS);
                }
            }
            let kind = kind.map_or(Kind::Text, |kind| {
                if kind == Kind::Float && !is_exact { Kind::Untyped } else { kind }
            });
            let mut name = symbol.map_or(VALUE_FIELD, |own| names[own.0 as usize]).to_owned();
            if symbol.is_some() && (name == VALUE_FIELD || !(rules.is_free)(&name)) {
                losses.note("properties whose names the format reserves get a `_`", &name);
                name = name.replace(|c: char| !c.is_alphanumeric(), "_");
                while !(rules.is_free)(&name) || !taken.insert(name.clone()) {
                    name.push('_');
                }
            }
            fields.places.insert(symbol, fields.columns.len());
            // No format has lists of untyped text.
            let kind = if is_list && kind == Kind::Untyped { Kind::Text } else { kind };
            fields.columns.push(Column { name, kind, is_list });
        }
        fields
    }

    /// The fields of an element, each with the place of its column and of that column's type.
    pub fn of(&self, side: Side, element: u32) -> impl Iterator<Item = (usize, Value)> {
        let store = self.object.store();
        let (value, properties) = match side {
            Side::Nodes => (
                Some(store.values.get(element)),
                store.node_properties.of(element, store.node_count()),
            ),
            Side::Arcs => (None, store.arc_properties.of(element, store.arc_count())),
        };
        let value = value.filter(|cell| !cell.is_null()).map(|cell| (None, cell));
        value.into_iter().chain(properties.map(|(name, cell)| (Some(name), cell))).map(
            |(name, cell)| {
                let (at, value) = (self.places[&name], store.arena.load(cell));
                let column = &self.columns[at];
                match value.as_list().filter(|_| column.is_list) {
                    Some(list) => (
                        at,
                        Value::List(list.iter().map(|own| self.fit(own.clone(), column)).collect()),
                    ),
                    None => (at, self.fit(flatten(value, self.object, self.losses), column)),
                }
            },
        )
    }

    fn fit(&self, value: Value, column: &Column) -> Value {
        match (Kind::of(&value), column.kind, value) {
            (_, _, Value::BigInt(count)) => {
                self.losses.note("integers beyond 64 bits become text", &count);
                Value::untyped(count.to_string())
            }
            (own, wanted, value) if own == wanted || wanted == Kind::Time => value,
            (_, wanted, value) => {
                self.losses
                    .note("a field with values of several types gets one type", &column.name);
                if wanted == Kind::Float {
                    value.as_f64().into()
                } else {
                    Value::untyped(&*spell(&value))
                }
            }
        }
    }
}

/// Cleans `text`, and notes if that changed it.
pub(super) fn cleaned<'t>(text: &'t str, clean: Clean, losses: &Losses) -> Cow<'t, str> {
    let cleaned = clean(text);
    if cleaned != text {
        losses.note("control characters that the format forbids become U+FFFD", text);
    }
    cleaned
}

/// No text file may hold a zero byte.
pub(super) fn without_zero(text: &str) -> Cow<'_, str> {
    if text.contains('\0') { text.replace('\0', "\u{fffd}").into() } else { text.into() }
}

/// Programs take two edges with one key for one edge.
#[derive(Default)]
pub(super) struct ArcKeys(HashSet<String>);

impl ArcKeys {
    pub fn get(&mut self, arc: ArcRef<'_>, losses: &Losses) -> Option<String> {
        let key = arc.own_key()?;
        let text = spell(&key).into_owned();
        if is_fit(&key) && !text.trim().is_empty() && self.0.insert(without_zero(&text).into()) {
            return Some(text);
        }
        losses.note("keys of arcs that are empty, repeated or unfit for an id are left out", text);
        None
    }
}
