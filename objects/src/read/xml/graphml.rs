//! GraphML. Nested graphs are flattened, and the text that yEd draws is the property `label`.

use std::ops::Range;

use foldhash::HashMap;

use super::{Handler, Tag, local};
use crate::read::error::Fault;
use crate::read::ids::{self, Id, Ids};
use crate::read::owner::{Owner, Slot};
use crate::read::source::Source;
use crate::read::types::Type;
use crate::read::{GRAPH_PROPERTIES, LABEL_FIELDS, UNDIRECTED};
use crate::terminal::cite;
use crate::{Builder, NodeId, Symbol, Text, Value};

pub(in crate::read) fn read(source: &Source<'_>, builder: &mut Builder) -> Result<(), Fault> {
    let (keys, defaults, ids, undeclared, open, text) = Default::default();
    let mut graph = Graph {
        defaults_at: 0,
        source,
        builder,
        keys,
        defaults,
        ids,
        undeclared,
        open,
        text,
        drawn: None,
    };
    super::walk(source, &mut graph)?;
    let dangling = graph.undeclared.into_values().min_by_key(|(span, id)| (span.start, id.clone()));
    dangling.map_or(Ok(()), |(span, id)| Err(ids::dangling(span, &id)))
}

#[derive(Clone, Copy)]
struct Key {
    slot: Slot,
    kind: Type,
    /// Whether subgrep wrote this key for untyped text.
    is_untyped: bool,
    is_label: bool,
    for_nodes: bool,
    for_arcs: bool,
}

enum Open {
    /// With the label keys that it has had data for.
    Element(Owner, Vec<Symbol>),
    Key(Key),
    Default(Key, Range<usize>),
    /// With whether it holds markup rather than a value.
    Data(Owner, Key, Range<usize>, bool),
    /// Markup inside data.
    Drawing(Owner),
    DrawnLabel(Owner),
    Graph,
    Ignored,
}

struct Graph<'a> {
    source: &'a Source<'a>,
    builder: &'a mut Builder,
    keys: HashMap<Text, Key>,
    defaults: Vec<(Key, Value)>,
    ids: Ids,
    /// Nodes that an edge has named and no element has declared yet.
    undeclared: HashMap<NodeId, (Range<usize>, Text)>,
    open: Vec<Open>,
    text: String,
    /// The last element that got a drawn label. It keeps its first.
    drawn: Option<Owner>,
    /// Where the last element began, for an error about its defaults.
    defaults_at: usize,
}

fn required<'t>(tag: &'t Tag<'_>, name: &str) -> Result<&'t str, Fault> {
    let missing = || Fault::new(tag.span(), format!("this lacks the attribute {}", cite(name)));
    tag.get(name).ok_or_else(missing)
}

impl Handler for Graph<'_> {
    fn start(&mut self, tag: &Tag<'_>) -> Result<(), Fault> {
        if self.source.settings.tells_omissions {
            self.omit(tag);
        }
        let open = match (self.open.last_mut(), local(tag.name)) {
            (None, "graphml") | (Some(Open::Graph | Open::Element(..)), "graph") => Open::Graph,
            (None, _) => {
                let fault = Fault::new(tag.span(), "the root element is not `graphml`");
                return Err(fault.remedy("to read the file as plain XML, use --from xml"));
            }
            (Some(Open::Graph), "key") => Open::Key(self.key(tag)?),
            (Some(Open::Graph), "node") => self.node(tag)?,
            (Some(Open::Graph), "edge") => self.arc(tag)?,
            (Some(Open::Graph), "hyperedge") => {
                let fault = Fault::new(tag.span(), "an object has no hyperedges");
                return Err(fault.remedy("to read the file as plain XML, use --from xml"));
            }
            (Some(Open::Key(key)), "default") => Open::Default(*key, tag.span()),
            (Some(Open::Element(owner, labelled)), "data") => {
                // Some programs use keys that they never declare.
                let id = required(tag, "key")?;
                let key = self.keys.get(id).copied();
                let key = key.unwrap_or_else(|| Key::new(id, Type::Text, self.builder));
                if key.is_label && !labelled.contains(&key.slot.name) {
                    labelled.push(key.slot.name);
                }
                Open::Data(*owner, key, tag.span(), false)
            }
            (Some(Open::Drawing(owner)), "NodeLabel" | "EdgeLabel") => Open::DrawnLabel(*owner),
            (Some(Open::Drawing(owner)), _) => Open::Drawing(*owner),
            (Some(Open::Data(owner, .., has_markup)), _) => {
                *has_markup = true;
                Open::Drawing(*owner)
            }
            _ => Open::Ignored,
        };
        if matches!(open, Open::Data(..) | Open::Default(..) | Open::DrawnLabel(_)) {
            self.text.clear();
        }
        self.open.push(open);
        Ok(())
    }

    fn text(&mut self, text: &str) {
        if let Some(Open::Data(..) | Open::Default(..) | Open::DrawnLabel(_)) = self.open.last() {
            self.text.push_str(text);
        }
    }

    fn end(&mut self) -> Result<(), Fault> {
        match self.open.pop() {
            Some(Open::Default(key, span)) if !self.text.trim_ascii().is_empty() => {
                self.defaults.push((key, self.value(key, span)?));
            }
            Some(Open::Data(owner, key, span, false)) if !self.text.is_empty() => {
                self.put(owner, key, self.value(key, span)?);
            }
            Some(Open::DrawnLabel(owner))
                if !self.text.trim_ascii().is_empty()
                    && self.drawn.replace(owner) != Some(owner) =>
            {
                let key = Key { is_label: false, ..Key::new("label", Type::Text, self.builder) };
                self.put(owner, key, self.text.trim_ascii().into());
            }
            Some(Open::Element(owner, labelled)) => {
                self.put_defaults(owner, |key| key.is_label && !labelled.contains(&key.slot.name))?;
            }
            _ => {}
        }
        Ok(())
    }
}

impl Key {
    fn new(name: &str, kind: Type, builder: &mut Builder) -> Self {
        let is_label = LABEL_FIELDS.contains(&name);
        Self {
            slot: Slot::new(name, builder),
            kind,
            is_untyped: false,
            is_label,
            for_nodes: true,
            for_arcs: true,
        }
    }
}

impl Graph<'_> {
    fn omit(&self, tag: &Tag<'_>) {
        let cause = match (self.open.last(), local(tag.name)) {
            (Some(Open::Element(..)), "graph") => "nested graphs are flattened",
            (_, "graph") if tag.get("edgedefault") == Some("undirected") => UNDIRECTED,
            (_, "edge") if tag.get("directed") == Some("false") => UNDIRECTED,
            (Some(Open::Graph), "data") => GRAPH_PROPERTIES,
            (Some(Open::Element(..)), "port") => "ports are left out",
            (Some(Open::Data(..)), _) => "markup in data is left out, except for drawn labels",
            _ => return,
        };
        self.source.omit(tag.offset, cause);
    }

    fn key(&mut self, tag: &Tag<'_>) -> Result<Key, Fault> {
        let (id, domain) = (required(tag, "id")?, tag.get("for").unwrap_or("all"));
        // Neo4j writes a list as text, and gives the type of its members.
        let kind = tag.get("attr.type").filter(|_| tag.get("attr.list").is_none());
        let kind = kind.and_then(Type::named).unwrap_or(Type::Text);
        let note = tag.get("subgrep:type");
        let kind = if note == Some("time") { Type::Time } else { kind };
        let key = Key {
            is_untyped: note == Some("untyped"),
            for_nodes: matches!(domain, "node" | "all"),
            for_arcs: matches!(domain, "edge" | "all"),
            ..Key::new(tag.get("attr.name").unwrap_or(id), kind, self.builder)
        };
        self.keys.insert(id.into(), key);
        Ok(key)
    }

    fn mention(&mut self, id: &str, tag: &Tag<'_>) -> NodeId {
        self.ids.get(Id::from(id)).unwrap_or_else(|| {
            let node = self.builder.push_node(None);
            self.builder.set_text_key(node, id, true);
            self.ids.insert(Id::from(id), node);
            self.undeclared.insert(node, (tag.span(), id.into()));
            node
        })
    }

    fn node(&mut self, tag: &Tag<'_>) -> Result<Open, Fault> {
        let id = required(tag, "id")?;
        let node = self.mention(id, tag);
        self.undeclared.remove(&node).ok_or_else(|| ids::duplicate(tag.span(), id))?;
        self.source.place_node(self.builder, node, tag.offset);
        self.element(Owner::Node(node), tag)
    }

    fn arc(&mut self, tag: &Tag<'_>) -> Result<Open, Fault> {
        let source = self.mention(required(tag, "source")?, tag);
        let target = self.mention(required(tag, "target")?, tag);
        let arc = self.builder.push_arc(source, None, target);
        self.source.place_arc(self.builder, arc, tag.offset);
        if let Some(id) = tag.get("id") {
            self.builder.set_arc_text_key(arc, id, true);
        }
        self.element(Owner::Arc(arc), tag)
    }

    /// Data overwrites a default property, but would only add to a default label.
    fn element(&mut self, owner: Owner, tag: &Tag<'_>) -> Result<Open, Fault> {
        self.defaults_at = tag.offset;
        self.put_defaults(owner, |key| !key.is_label)?;
        for attribute in tag.attributes.iter().filter(|x| LABEL_FIELDS.contains(&x.name)) {
            let key = Key::new(attribute.name, Type::Text, self.builder);
            self.put(owner, key, Value::from(&*attribute.value));
        }
        Ok(Open::Element(owner, Vec::new()))
    }

    fn put_defaults(&mut self, owner: Owner, wanted: impl Fn(&Key) -> bool) -> Result<(), Fault> {
        for at in 0..self.defaults.len() {
            self.source.tick()?;
            let key = self.defaults[at].0;
            let applies = if let Owner::Node(_) = owner { key.for_nodes } else { key.for_arcs };
            if applies && wanted(&key) {
                let size = self.defaults[at].1.as_str().map_or(0, str::len);
                self.source.grow(1 + size / 8, "defaults", self.defaults_at)?;
                self.put(owner, key, self.defaults[at].1.clone());
            }
        }
        Ok(())
    }

    fn value(&self, key: Key, span: Range<usize>) -> Result<Value, Fault> {
        if key.is_untyped {
            return Ok(Value::untyped(&self.text));
        }
        key.kind.read(&self.text).ok_or_else(|| {
            let (name, wanted) = (cite(self.builder.shown(key.slot.name)), key.kind.in_words());
            let found = cite(&self.text);
            Fault::new(span, format!("its key says that {name} is {wanted}, but it is {found}"))
        })
    }

    fn put(&mut self, owner: Owner, key: Key, value: Value) {
        match value {
            Value::Null if key.is_label => {}
            _ if key.is_label => owner.put_labels(self.builder, &value.to_string()),
            _ => owner.put(self.builder, key.slot, value),
        }
    }
}
