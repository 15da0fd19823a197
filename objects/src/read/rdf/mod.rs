//! RDF: a node for each IRI, blank node and occurrence of a literal, and an arc for each triple.

mod lines;
mod xml;

use std::hash::BuildHasher;
use std::path::Path;

use foldhash::quality::RandomState;
use foldhash::{HashMap, HashSet};
pub(super) use lines::has_quads;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, GraphName, Literal, NamedOrBlankNode, Quad, Term};

use super::error::Fault;
use super::source::Source;
use super::types::Type;
use crate::{Builder, Format, NodeId, Symbol, Value};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// What the files of one load share: an IRI is one node in all of them, and a triple one arc.
#[derive(Default)]
pub(super) struct Rdf {
    iris: HashMap<String, NodeId>,
    symbols: HashMap<String, Symbol>,
    /// Two independent hashes of each triple, which take less room than the triple.
    triples: HashSet<[u64; 2]>,
    hashers: [RandomState; 2],
    /// Blank nodes that had no name, or one that an earlier file used.
    renamed: usize,
    blank_keys: HashSet<String>,
}

pub(super) fn read(
    source: &Source<'_>,
    builder: &mut Builder,
    rdf: &mut Rdf,
    format: Format,
) -> Result<(), Fault> {
    let first_node = builder.node_count();
    let mut file =
        File { builder, rdf, blanks: HashMap::default(), first_node, places: Vec::new() };
    let prefixes = match format {
        Format::RdfXml => xml::read(source, &mut file)?,
        // N-Triples is a part of Turtle, which forgives more, and of N-Quads, whose lines stand alone.
        Format::Turtle => lines::read_turtle(source, &mut file)?,
        Format::NTriples if !source.settings.skips => lines::read_turtle(source, &mut file)?,
        _ => lines::read_quads(source, &mut file).map(|()| Vec::new())?,
    };
    for (&(_, (line, column)), node) in file.places.iter().zip(first_node as u32..) {
        file.builder.set_position(NodeId(node), line, column);
    }
    let mut names = HashMap::<&str, Vec<&str>>::default();
    prefixes.iter().for_each(|(name, iri)| names.entry(iri).or_default().push(name));
    names.values_mut().for_each(|own| own.sort_unstable());
    for iri in file.rdf.symbols.keys() {
        let local = local_name(iri);
        for prefix in names.get(&iri[..iri.len() - local.len()]).into_iter().flatten() {
            file.builder.qualified_symbol(iri, local, &[&format!("{prefix}:{local}")]);
        }
    }
    Ok(())
}

/// A parser's message, short and safe on a terminal.
fn message(text: &str) -> String {
    text.chars().take(200).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// What relative IRIs are relative to, unless the file says: the file itself.
fn base(path: Option<&Path>) -> String {
    let path = path.and_then(|path| std::path::absolute(path).ok()).unwrap_or_default();
    let mut iri = "file:///".to_owned();
    for byte in path.to_string_lossy().trim_start_matches('/').bytes() {
        match byte {
            b'\\' if cfg!(windows) => iri.push('/'),
            _ if byte.is_ascii_alphanumeric() || b"/:._-~".contains(&byte) => iri.push(byte.into()),
            _ => iri.push_str(&format!("%{byte:02X}")),
        }
    }
    iri
}

fn local_name(iri: &str) -> &str {
    iri.rsplit(['#', '/', ':']).next().filter(|local| !local.is_empty()).unwrap_or(iri)
}

/// A line and a column.
type Place = (u32, u32);

struct File<'a> {
    builder: &'a mut Builder,
    rdf: &'a mut Rdf,
    blanks: HashMap<BlankNode, NodeId>,
    first_node: usize,
    /// By node: whether it has been a subject, and where it first was, or else was first named.
    places: Vec<(bool, Place)>,
}

impl File<'_> {
    fn add(&mut self, triple: Quad, subject_place: Place, place: Place) {
        let subject = match triple.subject {
            NamedOrBlankNode::NamedNode(iri) => self.iri(iri.as_str(), place),
            NamedOrBlankNode::BlankNode(blank) => self.blank(blank, place),
        };
        let known = subject.index().checked_sub(self.first_node);
        if let Some(known @ (false, _)) = known.and_then(|at| self.places.get_mut(at)) {
            *known = (true, subject_place);
        }
        let predicate = self.symbol(triple.predicate.as_str());
        let target = match triple.object {
            Term::NamedNode(iri) => {
                if triple.predicate == rdf::TYPE {
                    let label = self.symbol(iri.as_str());
                    self.builder.add_label(subject, label);
                }
                Ok(self.iri(iri.as_str(), place))
            }
            Term::BlankNode(blank) => Ok(self.blank(blank, place)),
            Term::Literal(literal) => Err(literal),
        };
        let hash = |hasher: &RandomState| {
            hasher.hash_one((subject, predicate, &target, &triple.graph_name))
        };
        if self.rdf.triples.insert(self.rdf.hashers.each_ref().map(hash)) {
            let target = target.unwrap_or_else(|literal| self.literal(&literal, place));
            let arc = self.builder.push_arc(subject, Some(predicate), target);
            self.builder.set_arc_position(arc, place.0, place.1);
            match &triple.graph_name {
                GraphName::DefaultGraph => {}
                GraphName::NamedNode(iri) => {
                    self.builder.set_arc_property(arc, "graph", iri.as_str())
                }
                GraphName::BlankNode(blank) => {
                    self.builder.set_arc_property(arc, "graph", blank.to_string())
                }
            }
        }
    }

    fn node(&mut self, place: Place) -> NodeId {
        self.places.push((false, place));
        self.builder.push_node(None)
    }

    fn symbol(&mut self, iri: &str) -> Symbol {
        self.rdf.symbols.get(iri).copied().unwrap_or_else(|| {
            let symbol = self.builder.qualified_symbol(iri, local_name(iri), &[]);
            self.rdf.symbols.insert(iri.to_owned(), symbol);
            symbol
        })
    }

    fn iri(&mut self, iri: &str, place: Place) -> NodeId {
        self.rdf.iris.get(iri).copied().unwrap_or_else(|| {
            let node = self.node(place);
            self.builder.set_text_key(node, iri, false);
            self.rdf.iris.insert(iri.to_owned(), node);
            node
        })
    }

    fn blank(&mut self, blank: BlankNode, place: Place) -> NodeId {
        self.blanks.get(&blank).copied().unwrap_or_else(|| {
            // The parser names `[]` with a random number of 128 bits; keys must be repeatable.
            let is_random = blank.as_ref().unique_id().is_some_and(|id| id >> 64 != 0);
            let mut key = blank.to_string();
            if is_random || !self.rdf.blank_keys.insert(key.clone()) {
                self.rdf.renamed += 1;
                key = format!("_:#{}", self.rdf.renamed);
            }
            let node = self.node(place);
            self.builder.set_text_key(node, &key, false);
            self.blanks.insert(blank, node);
            node
        })
    }

    /// A literal that its type does not explain stays untyped, and names that type.
    fn literal(&mut self, literal: &Literal, place: Place) -> NodeId {
        let (node, text, datatype) = (self.node(place), literal.value(), literal.datatype());
        if let Some(language) = literal.language() {
            self.builder.set_property(node, "lang", language);
        }
        if datatype == xsd::STRING || datatype == rdf::LANG_STRING {
            self.builder.set_text_value(node, text, false);
            return node;
        }
        let kind = datatype.as_str().strip_prefix(XSD).and_then(|name| match name {
            _ if name.ends_with("Integer") || name.starts_with("unsigned") => Some(Type::Int),
            _ => Type::named(name).filter(|&kind| kind != Type::Text),
        });
        match kind.and_then(|kind| kind.read(text)) {
            None | Some(Value::Null | Value::Untyped(_)) => {
                self.builder.set_text_value(node, text, true);
                self.builder.set_property(node, "datatype", datatype.as_str());
            }
            Some(value) => self.builder.set_value(node, value),
        }
        node
    }
}
