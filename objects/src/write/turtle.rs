//! An object as Turtle: the reverse of reading RDF. Keys and names that are no IRIs are made into some.

use std::collections::BTreeMap;
use std::io::{self, Write};

use foldhash::HashSet;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Term, TripleRef};
use oxttl::TurtleSerializer;

use super::Losses;
use super::flat::{self, Ids};
use super::forest::telling_key;
use crate::store::Store;
use crate::{NodeRef, Object, Symbol, Value};

const NAMES: &str = "urn:subgrep:name:";
const NODES: &str = "urn:subgrep:node:";

fn minted(start: &str, text: &str) -> NamedNode {
    let mut iri = start.to_owned();
    for byte in text.bytes() {
        match byte {
            _ if byte.is_ascii_alphanumeric()
                || b"_-.".contains(&byte)
                || byte == b'/' && start == NODES =>
            {
                iri.push(byte.into())
            }
            _ => iri += &format!("%{byte:02X}"),
        }
    }
    NamedNode::new_unchecked(iri)
}

/// The IRI that a name was read from.
fn iri(store: &Store, symbol: Symbol) -> Option<NamedNode> {
    let full = store
        .spellings(symbol)
        .last()
        .filter(|&full| full != store.shown(symbol) || full.contains("://"))?;
    let joined =
        full.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')).map(|(namespace, local)| {
            format!(
                "{namespace}{}{local}",
                if namespace.ends_with(['/', '#', ':']) { "" } else { "#" }
            )
        });
    NamedNode::new(joined.unwrap_or(full.to_owned())).ok()
}

/// Whether a node is nothing but the value at the end of one arc.
fn is_literal(node: NodeRef<'_>) -> bool {
    !node.value().is_null()
        && (node.incoming().len(), node.outgoing().len()) == (1, 0)
        && telling_key(node).is_none_or(|key| matches!(key, Value::Int(_)))
        && node.properties().all(|own| matches!(own.0, "lang" | "datatype"))
}

struct Terms<'a> {
    object: &'a Object,
    losses: &'a Losses,
    ids: Ids,
    names: Vec<Option<NamedNode>>,
}

pub(super) fn write(object: &Object, out: &mut dyn Write, losses: &Losses) -> io::Result<()> {
    let store = object.store();
    let subjects = || object.nodes().filter(|&node| !is_literal(node));
    let names: Vec<_> = store.symbols().map(|symbol| iri(store, symbol)).collect();
    let mut prefixes = BTreeMap::from([("xsd", "http://www.w3.org/2001/XMLSchema#")]);
    for (symbol, name) in store.symbols().zip(&names) {
        let Some(name) = name else {
            prefixes.insert("", NAMES);
            continue;
        };
        let prefixed = store.spellings(symbol).filter_map(|own| own.split_once(':'));
        let is_prefix = |own: &(&str, &str)| {
            !own.0.is_empty()
                && own.0.bytes().all(|x| x.is_ascii_alphabetic())
                && !own.1.contains([':', '/'])
        };
        prefixes.extend(
            prefixed
                .filter(is_prefix)
                .filter_map(|(prefix, local)| Some((prefix, name.as_str().strip_suffix(local)?))),
        );
    }
    let add = |own: TurtleSerializer, (prefix, iri): (&str, &str)| {
        own.clone().with_prefix(prefix, iri).unwrap_or(own)
    };
    let mut turtle = prefixes.into_iter().fold(TurtleSerializer::new(), add).for_writer(out);
    let terms = Terms { object, losses, ids: Ids::new(subjects(), |id| id.into(), losses), names };
    for node in subjects() {
        let (subject, pairs) = (terms.subject(node, losses), terms.statements(node));
        if pairs.is_empty() && node.incoming().len() == 0 {
            losses.note("nodes with no label, value, property or arc are left out", node.key());
        }
        pairs.iter().try_for_each(|(name, end)| {
            turtle.serialize_triple(TripleRef::new(&subject, name, end))
        })?;
    }
    turtle.finish().map(drop)
}

impl Terms<'_> {
    fn name(&self, symbol: Option<Symbol>) -> NamedNode {
        symbol.and_then(|own| self.names[own.0 as usize].clone()).unwrap_or_else(|| {
            let name = symbol.map_or("item", |own| self.object.store().shown(own));
            self.losses.note("names become IRIs under `urn:subgrep:name:`", name);
            minted(NAMES, name)
        })
    }

    fn subject(&self, node: NodeRef<'_>, losses: &Losses) -> NamedOrBlankNode {
        let id = self.ids.get(node);
        if let Some(name) = id.strip_prefix("_:") {
            let renamed = || BlankNode::new_unchecked(format!("node·{}", node.id.0));
            return BlankNode::new(name)
                .ok()
                .filter(|_| !name.contains(['·', ':']))
                .unwrap_or_else(renamed)
                .into();
        }
        NamedNode::new(&id).map(Into::into).unwrap_or_else(|_| {
            losses.note("keys become IRIs under `urn:subgrep:node:`", &id);
            minted(NODES, &id).into()
        })
    }

    fn literal(&self, value: Value) -> Literal {
        let value = flat::flatten(value, self.object, self.losses);
        let text = flat::spell(&value).into_owned();
        let datatype = match &value {
            Value::Bool(_) => xsd::BOOLEAN,
            Value::Int(_) | Value::BigInt(_) => xsd::INTEGER,
            &Value::Float(float) => return float.into(),
            Value::Temporal(time) if time.time().is_none() => xsd::DATE,
            Value::Temporal(time) if time.date().is_none() => xsd::TIME,
            Value::Temporal(_) => xsd::DATE_TIME,
            _ => xsd::STRING,
        };
        Literal::new_typed_literal(text, datatype)
    }

    fn end(&self, node: NodeRef<'_>, name: Option<&str>) -> Term {
        if !is_literal(node) {
            return self.subject(node, &Losses::default()).into();
        }
        if node.labels().any(|label| Some(label) != name) {
            self.losses.note("a literal loses its labels", node.value());
        }
        let (value, language, datatype) = (node.value(), node.get("lang"), node.get("datatype"));
        let marked = value.as_str().and_then(|text| match (language.as_str(), datatype.as_str()) {
            (Some(language), None) => Literal::new_language_tagged_literal(text, language).ok(),
            (None, Some(iri)) => Some(Literal::new_typed_literal(text, NamedNode::new(iri).ok()?)),
            _ => None,
        });
        if marked.is_none() && node.properties().next().is_some() {
            self.losses.note("a literal loses a `lang` or `datatype` that does not fit it", &value);
        }
        marked.unwrap_or_else(|| self.literal(value)).into()
    }

    /// The predicate and object of each triple about `node`.
    fn statements(&self, node: NodeRef<'_>) -> Vec<(NamedNode, Term)> {
        let (store, mut pairs, mut seen) = (self.object.store(), Vec::new(), HashSet::default());
        for arc in node.outgoing() {
            self.losses.bare_arc(arc);
            pairs.push((self.name(store.arc_label(arc.id.0)), self.end(arc.target(), arc.label())));
        }
        for (name, value) in store.properties_of_node(node.id.0) {
            self.losses.note("properties become arcs to literals", store.shown(name));
            pairs.push((self.name(Some(name)), self.literal(value).into()));
        }
        if !node.value().is_null() {
            self.losses.note(
                "the value of a node that is no literal becomes an arc `rdf:value`",
                node.value(),
            );
            pairs.push((rdf::VALUE.into(), self.literal(node.value()).into()));
        }
        pairs.retain(|pair| {
            let is_new = seen.insert(pair.clone());
            if !is_new {
                self.losses.note("equal arcs become one triple", pair.0.as_str());
            }
            is_new
        });
        let types = store
            .node_labels(node.id.0)
            .iter()
            .map(|&label| (rdf::TYPE.into(), self.name(Some(label)).into()));
        types.filter(|pair| !seen.contains(pair)).chain(pairs).collect()
    }
}
