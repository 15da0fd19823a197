//! The nodes of some classes in the order of one field, for `<`, `>` and `STARTS WITH`.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use subgrep_objects::{Comparison, Control, Name, NodeId, Object, Stop, Symbol, Value};

use crate::predicate::{Field, Operator};

/// About a millisecond of work.
const NODES_PER_CHECK: usize = 8192;

/// Values that compare with each other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scale {
    Numbers,
    Texts,
    Times,
}

impl Scale {
    /// A word that is no greater for a smaller value. Different values may share it.
    fn key(self, value: &Value) -> Option<u64> {
        match self {
            Self::Numbers => {
                // Adding zero makes the two zeros one.
                let bits = (value.as_f64().filter(|own| !own.is_nan())? + 0.0).to_bits();
                Some(if bits >> 63 == 0 { bits | 1 << 63 } else { !bits })
            }
            Self::Texts => Some(text_key(value.as_str()?, 0)),
            Self::Times => match value.clone().typed() {
                Value::Temporal(time) => Some((time.place().1 >> 10) as i64 as u64 ^ 1 << 63),
                _ => None,
            },
        }
    }
}

fn text_key(text: &str, padding: u8) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|at| {
        text.as_bytes().get(at).copied().unwrap_or(padding)
    }))
}

/// What one index is about: the classes, the property or else the value, and the scale.
#[derive(PartialEq, Eq, Hash)]
pub struct Subject(Option<Vec<u32>>, Option<Vec<Symbol>>, Scale);

/// The comparisons of a filter that one index can answer.
pub struct Bounds {
    /// `None` stands for the node's own value.
    name: Option<Name>,
    scale: Scale,
    keys: Vec<RangeInclusive<u64>>,
}

impl Bounds {
    /// Adds `field operator constant` to `all`, if an index can answer it.
    pub fn add(all: &mut Vec<Self>, field: &Field<Name>, operator: Operator, constant: &Value) {
        let name = match field {
            Field::Key => return,
            Field::Value => None,
            Field::Property(name) => Some(name),
        };
        let scale = match constant {
            Value::Int(_) | Value::Float(_) => Scale::Numbers,
            Value::Text(_) => Scale::Texts,
            Value::Temporal(_) => Scale::Times,
            _ => return,
        };
        let keys = match (operator, scale.key(constant), constant.as_str()) {
            (Operator::Order(Comparison::Less | Comparison::LessOrEqual), Some(key), _) => 0..=key,
            (Operator::Order(Comparison::Greater | Comparison::GreaterOrEqual), Some(key), _) => {
                key..=u64::MAX
            }
            (Operator::StartsWith, Some(key), Some(text)) => key..=text_key(text, u8::MAX),
            _ => return,
        };
        match all.iter_mut().find(|own| own.name.as_ref() == name && own.scale == scale) {
            Some(known) => known.keys.push(keys),
            None => all.push(Self { name: name.cloned(), scale, keys: vec![keys] }),
        }
    }

    pub(super) fn subject(&self, classes: Option<&[u32]>) -> Subject {
        Subject(
            classes.map(Vec::from),
            self.name.as_ref().map(|own| own.symbols().into()),
            self.scale,
        )
    }
}

pub struct RangeIndex {
    /// Keys and nodes, sorted.
    entries: Arc<[(u64, u32)]>,
    /// Whether a node has several values, so that different ones may meet different bounds.
    has_several: bool,
}

/// A superset of the nodes within some bounds.
pub struct Stretch {
    entries: Arc<[(u64, u32)]>,
    range: Range<usize>,
}

impl RangeIndex {
    pub fn new(
        object: &Object,
        nodes: &[u32],
        bounds: &Bounds,
        control: &Control,
    ) -> Result<Self, Stop> {
        let (mut entries, mut has_several, mut open) = (Vec::new(), false, Vec::new());
        for chunk in nodes.chunks(NODES_PER_CHECK) {
            control.check()?;
            for &id in chunk {
                let (node, before) = (object.node(NodeId::from_raw(id)), entries.len());
                open.push(
                    bounds
                        .name
                        .as_ref()
                        .map_or_else(|| node.value(), |name| node.get_resolved(name)),
                );
                while let Some(value) = open.pop() {
                    match value {
                        Value::List(list) if list.is_several() => open.extend(list.iter().cloned()),
                        Value::Node(other) => open.extend(
                            Some(object.node(other).value())
                                .filter(|own| !matches!(own, Value::Node(_))),
                        ),
                        value => entries.extend(bounds.scale.key(&value).map(|key| (key, id))),
                    }
                }
                has_several |= entries.len() > before + 1;
            }
        }
        entries.sort_unstable();
        Ok(Self { entries: entries.into(), has_several })
    }

    pub fn stretch(&self, bounds: &Bounds) -> Stretch {
        let ranges = bounds.keys.iter().map(|keys| {
            let start = self.entries.partition_point(|own| own.0 < *keys.start());
            start..self.entries.partition_point(|own| own.0 <= *keys.end())
        });
        let range = ranges.reduce(|a, b| match self.has_several {
            true => std::cmp::min_by_key(a, b, Range::len),
            false => a.start.max(b.start)..a.end.min(b.end),
        });
        Stretch {
            entries: Arc::clone(&self.entries),
            range: range.filter(|own| !own.is_empty()).unwrap_or_default(),
        }
    }
}

impl Stretch {
    pub fn len(&self) -> usize {
        self.range.len()
    }

    /// A node may come more than once.
    pub fn nodes(&self) -> impl Iterator<Item = u32> {
        self.entries[self.range.clone()].iter().map(|own| own.1)
    }
}
