//! An object as node-link JSON. What the common form cannot say is noted under `graph.subgrep`,
//! where other programs pass over it.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::io::{self, Write};

use foldhash::{HashMap, HashSet};

use super::json::{Json, Style, tag};
use crate::read::LABEL_FIELDS;
use crate::{ArcRef, NodeRef, Object, Symbol, Value};

pub(super) fn write(object: &Object, out: &mut dyn Write) -> io::Result<()> {
    let (plan, mut json) = (Plan::new(object), Json { out, object });
    json.raw("{\"directed\":true,\"multigraph\":true,\"graph\":")?;
    plan.write_notes(&mut json)?;
    json.raw(",\"nodes\":")?;
    json.join("[\n]", object.nodes(), |json, node| plan.write(json, plan.node(node), &plan.nodes))?;
    json.raw(",\"edges\":")?;
    json.join("[\n]", object.arcs(), |json, arc| plan.write(json, plan.arc(arc), &plan.arcs))?;
    json.raw("}\n")
}

/// The members of one element's map.
type Fields<'a> = Vec<(&'a str, Value)>;

/// By field, the one type that all its strings have, if that is not plain text.
type Types<'a> = BTreeMap<&'a str, &'static str>;

struct Plan<'a> {
    object: &'a Object,
    /// Whether the keys can serve as ids. If not, nodes are numbered and keys go under `~key`.
    keyed: bool,
    /// Whether some key is typed text. Untyped keys then go under `~key` as well, because other
    /// programs need every id to be a bare scalar.
    text_keys: bool,
    /// Whether NetworkX, which tells parallel edges apart by their field `key`, would lose some.
    hides_key: bool,
    /// Whether the reader must be told that the file is ours.
    noted: bool,
    /// By symbol, its shown name unless another symbol shares that.
    names: Vec<&'a str>,
    nodes: Types<'a>,
    arcs: Types<'a>,
}

impl<'a> Plan<'a> {
    fn new(object: &'a Object) -> Self {
        let store = object.store();
        let (hasher, mut seen) = (foldhash::quality::FixedState::default(), HashSet::default());
        let keyed = object.nodes().map(NodeRef::key).all(|key| match &key {
            Value::Int(number) => seen.insert(hasher.hash_one(number)),
            _ => key.as_str().is_some_and(|text| seen.insert(hasher.hash_one(text))),
        });
        let is_text = |node: NodeRef<'_>| matches!(node.key(), Value::Text(_));
        let text_keys = object.nodes().any(is_text);
        let names = store.symbols().map(|symbol| store.unambiguous(symbol)).collect();
        let (nodes, arcs) = Default::default();
        let hides_key = !keys_tell_arcs_apart(object);
        let mut plan =
            Self { object, keyed, text_keys, hides_key, noted: false, names, nodes, arcs };
        let mut noted = plan.qualified().next().is_some()
            || object.nodes().any(|node| node.own_value().is_some());
        // A property named `value` moves aside only in a file with notes. If that turns out to be
        // needed, the survey has seen no node value, and a type noted for `value` is never used.
        plan.noted = noted;
        let nodes = survey(object.nodes().map(|node| plan.node(node)), &mut noted);
        let arcs = survey(object.arcs().map(|arc| plan.arc(arc)), &mut noted);
        (plan.nodes, plan.arcs, plan.noted) = (nodes, arcs, noted);
        plan
    }

    fn qualified(&self) -> impl Iterator<Item = Symbol> {
        let store = self.object.store();
        store.symbols().filter(|&symbol| store.spellings(symbol).nth(1).is_some())
    }

    fn name(&self, symbol: Symbol) -> &'a str {
        self.names[symbol.0 as usize]
    }

    fn id(&self, node: NodeRef<'_>) -> Value {
        if self.keyed { node.key() } else { node.id.0.into() }
    }

    fn node(&self, node: NodeRef<'_>) -> Fields<'a> {
        let (store, id) = (self.object.store(), node.id.0);
        let mut fields = match self.id(node) {
            id if !self.keyed => vec![("id", id), ("~key", node.key())],
            Value::Untyped(key) if self.text_keys => {
                vec![("id", key.clone().into()), ("~key", Value::Untyped(key))]
            }
            id => vec![("id", id)],
        };
        match store.node_labels(id) {
            [] => {}
            &[label] => fields.push(("label", self.name(label).into())),
            labels => {
                let names = labels.iter().map(|&label| self.name(label).into());
                fields.push(("labels", Value::List(names.collect())));
            }
        }
        fields.extend(node.own_value().map(|value| ("value", value)));
        let properties = store.properties_of_node(id).map(|(name, value)| (self.name(name), value));
        let reserved: &[&str] = if self.noted { &["~key", "value"] } else { &["~key"] };
        with_properties(fields, properties, reserved)
    }

    fn arc(&self, arc: ArcRef<'_>) -> Fields<'a> {
        let (store, id) = (self.object.store(), arc.id.0);
        let end = |node| match self.id(node) {
            Value::Untyped(text) => Value::Text(text),
            id => id,
        };
        let mut fields: Fields<'a> = arc.own_key().map(|key| ("id", key)).into_iter().collect();
        fields.extend([("source", end(arc.source())), ("target", end(arc.target()))]);
        fields.extend(store.arc_label(id).map(|label| ("label", self.name(label).into())));
        let properties = store.properties_of_arc(id).map(|(name, value)| (self.name(name), value));
        let reserved: &[&str] =
            if self.hides_key { &["source", "target", "key"] } else { &["source", "target"] };
        with_properties(fields, properties, reserved)
    }

    fn write_notes(&self, json: &mut Json<'_, impl Write>) -> io::Result<()> {
        if !self.noted {
            return json.raw("{}");
        }
        json.raw("{\"subgrep\":{\"version\":1")?;
        for (list, types) in [("nodes", &self.nodes), ("edges", &self.arcs)] {
            let types = types.iter().map(|(&name, &tag)| (name, Value::from(tag)));
            json.member(list, &Value::Map(types.collect()), Style::Plain)?;
        }
        let store = self.object.store();
        let names = self.qualified().map(|symbol| {
            let mut spellings: Vec<&str> = store.spellings(symbol).collect();
            spellings.rotate_right(1);
            spellings.insert(1, store.shown(symbol));
            (self.name(symbol), Value::from(spellings))
        });
        json.member("names", &Value::Map(names.collect()), Style::Plain)?;
        json.raw("}}")
    }

    fn write<W: Write>(
        &self,
        json: &mut Json<'_, W>,
        fields: Fields<'_>,
        types: &Types<'_>,
    ) -> io::Result<()> {
        json.raw("\n")?;
        json.join("{}", fields, |json, (name, value)| {
            let plain = !self.noted || tag(&value).is_some() && types.contains_key(name);
            json.name(name)?;
            json.value(&value, if plain { Style::Plain } else { Style::Tagged })
        })
    }
}

/// Whether no arc has a property `key`, or each has one that no parallel arc shares.
fn keys_tell_arcs_apart(object: &Object) -> bool {
    let (store, mut seen) = (object.store(), HashSet::default());
    !store.resolve("key").symbols().iter().any(|&name| store.is_arc_property(name))
        || object.arcs().all(|arc| {
            let key = arc.get("key");
            let is_fit = matches!(key, Value::Int(_) | Value::Text(_) | Value::Untyped(_));
            is_fit && seen.insert((arc.source().id, arc.target().id, key.to_string()))
        })
}

/// Properties whose names the format uses for something else go under `~properties`.
fn with_properties<'a>(
    mut fields: Fields<'a>,
    properties: impl Iterator<Item = (&'a str, Value)>,
    reserved: &[&str],
) -> Fields<'a> {
    let (clashing, plain): (Fields<'a>, Fields<'a>) = properties.partition(|(name, _)| {
        ["id", "~properties"].iter().chain(reserved).chain(&LABEL_FIELDS).any(|x| x == name)
    });
    fields.extend(plain);
    if !clashing.is_empty() {
        fields.push(("~properties", Value::Map(clashing.into_iter().collect())));
    }
    fields
}

/// Finds the fields whose strings all have one type, and whether anything needs a note.
fn survey<'a>(elements: impl Iterator<Item = Fields<'a>>, noted: &mut bool) -> Types<'a> {
    let mut types = HashMap::default();
    for (name, value) in elements.flatten() {
        *noted |= matches!(name, "~key" | "~properties") || has_tag(&value);
        let tag = tag(&value);
        if tag.is_some() || matches!(value, Value::Text(_) | Value::Node(_) | Value::Arc(_)) {
            let known = types.entry(name).or_insert(tag);
            *known = known.filter(|_| *known == tag);
        }
    }
    types.into_iter().filter_map(|(name, tag)| Some((name, tag?))).collect()
}

fn has_tag(value: &Value) -> bool {
    match value {
        Value::List(list) => list.iter().any(has_tag),
        Value::Map(map) => map.iter().any(|entry| has_tag(entry.1)),
        scalar => tag(scalar).is_some(),
    }
}
