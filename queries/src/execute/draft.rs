//! An object being made from parts of another.

use indexmap::map::Entry;
use subgrep_objects::{ArcId, Builder, NodeId, Object, Symbol, Text, Value};

use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Context, Pacer, members, scalar};
use crate::{Map, Set};

/// An element of the new object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Made {
    Node(NodeId),
    Arc(ArcId),
}

impl Made {
    pub fn node(self) -> Option<NodeId> {
        if let Made::Node(node) = self { Some(node) } else { None }
    }
}

pub struct Draft<'a> {
    source: &'a Object,
    builder: Builder,
    kept_nodes: Map<NodeId, NodeId>,
    /// The copy of each arc between each pair of ends.
    kept_arcs: Map<(ArcId, [NodeId; 2]), ArcId>,
    /// The arcs that have a copy, which took their key.
    keyed_arcs: Set<ArcId>,
    keyless: Vec<Made>,
    /// What the template has given, to notice when it gives something else.
    given: Map<(Made, Field), Value>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Field {
    Value,
    Label,
    Property(Symbol),
}

impl<'a> Draft<'a> {
    pub fn new(source: &'a Object) -> Self {
        let (builder, kept_nodes, kept_arcs, keyed_arcs, keyless, given) = Default::default();
        Draft { source, builder, kept_nodes, kept_arcs, keyed_arcs, keyless, given }
    }

    /// A new arc between `ends`, or else a new node.
    pub fn add(&mut self, ends: Option<[NodeId; 2]>) -> Made {
        let made = match ends {
            Some([source, target]) => Made::Arc(self.builder.push_arc(source, None, target)),
            None => Made::Node(self.builder.push_node(None)),
        };
        self.keyless.push(made);
        made
    }

    pub fn keep_node(&mut self, node: NodeId) -> NodeId {
        *self
            .kept_nodes
            .entry(node)
            .or_insert_with(|| self.builder.copy_node(self.source.node(node)))
    }

    /// Copies an arc to lie between `ends`, or else between copies of its own ends.
    pub fn keep_arc(&mut self, arc: ArcId, ends: Option<[NodeId; 2]>) -> ArcId {
        let original = self.source.arc(arc);
        let ends = ends.unwrap_or_else(|| {
            [original.source(), original.target()].map(|end| self.keep_node(end.id()))
        });
        *self.kept_arcs.entry((arc, ends)).or_insert_with(|| {
            let copy = self.builder.copy_arc(original, ends[0], ends[1]);
            if !self.keyed_arcs.insert(arc) {
                self.keyless.push(Made::Arc(copy));
            }
            copy
        })
    }

    /// Keeps every element that `value` holds.
    pub fn keep_all(&mut self, value: &Value) {
        match value {
            Value::Node(node) => _ = self.keep_node(*node),
            Value::Arc(arc) => _ = self.keep_arc(*arc, None),
            Value::List(list) => list.iter().for_each(|member| self.keep_all(member)),
            Value::Map(map) => map.iter().for_each(|(_, member)| self.keep_all(member)),
            Value::Path(path) => self.keep_all(&path.to_map()),
            _ => {}
        }
    }

    /// Adds labels to a node, or replaces the label of an arc.
    pub fn label(&mut self, made: Made, labels: &Value) -> Result<()> {
        for label in label_texts(labels, self.source)? {
            let symbol = self.builder.symbol(&label);
            match made {
                Made::Node(node) => self.builder.add_label(node, symbol),
                Made::Arc(arc) => {
                    self.give(made, Field::Label, self.builder.shown(symbol).into())?;
                    self.builder.set_arc_label(arc, symbol);
                }
            }
        }
        Ok(())
    }

    /// Sets a property, or the value for no `name`. Null sets nothing.
    pub fn set(&mut self, made: Made, name: Option<&str>, value: &Value) -> Result<()> {
        let (value, name) =
            (detach(value, self.source), name.map(|name| self.builder.symbol(name)));
        if value.is_null()
            || !self.give(made, name.map_or(Field::Value, Field::Property), value.clone())?
        {
            return Ok(());
        }
        match (made, name) {
            (Made::Node(node), Some(name)) => self.builder.put_property(node, name, value),
            (Made::Node(node), None) => self.builder.set_value(node, value),
            (Made::Arc(arc), Some(name)) => self.builder.put_arc_property(arc, name, value),
            (Made::Arc(_), None) => {
                return Err(Error::new(ErrorKind::Invalid, "an arc has no value"));
            }
        }
        Ok(())
    }

    /// Notes a field, and says whether that is news.
    fn give(&mut self, made: Made, field: Field, value: Value) -> Result<bool> {
        match self.given.entry((made, field)) {
            Entry::Vacant(entry) => _ = entry.insert(value),
            Entry::Occupied(entry) if *entry.get() == value => return Ok(false),
            Entry::Occupied(entry) => {
                return Err(conflict("this", entry.get(), &value)
                    .with_remedy("use an aggregate such as collect() or max(), or add it to BY"));
            }
        }
        Ok(true)
    }

    /// An element without a key goes by its index, which a kept element may have for its key. So
    /// beside kept elements of their kind, new ones get the first free keys of `_1`, `_2`, ….
    pub fn finish(mut self, context: &Context) -> Result<Object> {
        let mut pacer = Pacer::default();
        let arc_keys = self.keyed_arcs.iter().filter_map(|&arc| self.source.arc(arc).own_key());
        let arc_keys: Set<Value> = arc_keys.collect();
        let keys = || (1u64..).map(|number| Value::from(format!("_{number}")));
        let (mut for_nodes, mut for_arcs) = (keys(), keys());
        for made in self.keyless {
            pacer.tick(context)?;
            match made {
                Made::Node(node) if !self.kept_nodes.is_empty() => {
                    let key = for_nodes.find(|key| self.builder.find(key.clone()).is_none());
                    self.builder.set_key(node, key);
                }
                Made::Arc(arc) if !self.kept_arcs.is_empty() => {
                    self.builder.set_arc_key(arc, for_arcs.find(|key| !arc_keys.contains(key)));
                }
                _ => {}
            }
        }
        Ok(self.builder.finish_under(&context.settings.control.clone().unwrap_or_default())?)
    }
}

/// An element means nothing in another object, so its value, or else its key, stands for it.
pub fn detach(value: &Value, source: &Object) -> Value {
    match value {
        Value::Node(node) => match source.node(*node).value() {
            Value::Null => source.node(*node).key(),
            value => value,
        },
        Value::Arc(arc) => source.arc(*arc).key(),
        Value::List(list) => Value::List(list.iter().map(|own| detach(own, source)).collect()),
        Value::Map(map) => {
            Value::Map(map.iter().map(|(name, own)| (name, detach(own, source))).collect())
        }
        Value::Path(path) => detach(&path.to_map(), source),
        other => other.clone(),
    }
}

/// The labels that a computed label stands for.
pub fn label_texts(labels: &Value, source: &Object) -> Result<Vec<Text>> {
    let text = |label: &Value| match scalar(label.clone(), source) {
        Value::Null => None,
        Value::Text(text) | Value::Untyped(text) => Some(Ok(text)),
        other if !other.is_scalar() => Some(Err(Error::wrong_type("a label", &other))),
        other => Some(Ok(other.to_string().into())),
    };
    members(labels).iter().filter_map(text).collect()
}

pub fn conflict(what: &str, old: &Value, new: &Value) -> Error {
    let [old, new] = [old, new].map(Value::to_string);
    Error::new(
        ErrorKind::Conflict,
        format!("for one element {what} is both `{old:.40}` and `{new:.40}`"),
    )
}
