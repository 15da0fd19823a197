//! The names of the formats.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::unpack::inner_name;
use crate::terminal::cite;

/// A way to write an object in a file. It parses from, and prints as, its name for `--from`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `json`: any JSON document, as a tree.
    Json,
    /// `jsonl`: JSON values one after another, read like an array of them.
    JsonLines,
    /// `node-link`: JSON with a list of nodes and a list of edges.
    NodeLink,
    /// `xml`: any XML document, as a tree with arcs for its IDREFs. Needs the feature `xml`.
    Xml,
    /// `graphml`. Needs the feature `xml`.
    GraphMl,
    /// `ntriples`. Needs the feature `rdf`.
    NTriples,
    /// `turtle`. Needs the feature `rdf`.
    Turtle,
    /// `csv`: a table of nodes or of arcs if its header says so, and otherwise of rows.
    Csv,
    /// `rows`: CSV with one node for each row, whatever its header says.
    Rows,
    /// `graph`: the `t`, `v` and `e` lines of subgraph-matching benchmarks.
    Graph,
    /// `pattern`: `CREATE` statements, as in `CREATE (a:X {k: 1})-[:r]->(b)`.
    Pattern,
    /// `yaml`: a tree as for JSON, in which an alias is an arc to its anchor. Needs the feature `yaml`.
    Yaml,
    /// `html`: the tree that a browser would build. Needs the feature `html`.
    Html,
    /// `dot`: the language of Graphviz.
    Dot,
    /// `rdfxml`. Needs the feature `rdf`.
    RdfXml,
    /// `nquads`. Needs the feature `rdf`.
    NQuads,
    /// `bibtex`. Needs the feature `bibtex`.
    BibTex,
    /// `parquet`: a table, as for `csv`. Needs the feature `parquet`.
    Parquet,
    /// `edges`: a line with two ids for each arc, and no header.
    Edges,
    /// `sgo`: a snapshot, which opens without being read.
    Snapshot,
    /// `flogic`: ground F-logic facts, as in `ada : person[knows ->> {bob}].`
    FLogic,
}

/// Each format with its name, and then its other names and file extensions.
const NAMES: &[(Format, &[&str])] = &[
    (Format::Json, &["json", "geojson", "jsonld", "nested-json"]),
    (Format::JsonLines, &["jsonl", "ndjson", "json-lines", "jsonlines"]),
    (Format::NodeLink, &["node-link", "nodelink", "node-link-json"]),
    (Format::Xml, &["xml"]),
    (Format::GraphMl, &["graphml"]),
    (Format::NTriples, &["ntriples", "nt", "n-triples"]),
    (Format::Turtle, &["turtle", "ttl"]),
    (Format::Csv, &["csv", "tsv", "psv"]),
    (Format::Rows, &["rows"]),
    (Format::Graph, &["graph"]),
    (Format::Pattern, &["pattern", "gql", "cypher"]),
    (Format::Yaml, &["yaml", "yml"]),
    (Format::Html, &["html", "htm", "xhtml"]),
    (Format::Dot, &["dot", "gv"]),
    (Format::RdfXml, &["rdfxml", "rdf", "rdf-xml", "rdfs", "owl"]),
    (Format::NQuads, &["nquads", "nq", "n-quads"]),
    (Format::BibTex, &["bibtex", "bib"]),
    (Format::Parquet, &["parquet", "pq"]),
    (Format::Edges, &["edges", "edgelist", "edge-list", "el"]),
    (Format::FLogic, &["flogic", "flp", "f-logic", "flr"]),
    (Format::Snapshot, &["sgo", "snapshot"]),
];

impl Format {
    /// Every format that can be read.
    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.iter().map(|entry| entry.0)
    }

    /// The name for `--from`.
    pub fn name(self) -> &'static str {
        NAMES.iter().find(|entry| entry.0 == self).map_or("", |entry| entry.1[0])
    }

    /// The format that the extension of a file's name stands for, under any `.gz` or `.zst`.
    pub(crate) fn of_name(name: &str) -> Option<Self> {
        Path::new(inner_name(name)).extension()?.to_str()?.parse().ok()
    }

    /// The Cargo feature that an optional format needs.
    pub(crate) fn feature(self) -> &'static str {
        match self {
            Self::NTriples | Self::Turtle | Self::NQuads | Self::RdfXml => "rdf",
            Self::GraphMl => "xml",
            other => other.name(),
        }
    }
}

pub(super) fn names() -> String {
    Format::all().map(Format::name).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that no [`Format`] has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{} is not a format; the formats are {}", cite(.0), names())]
pub struct UnknownFormat(String);

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(name: &str) -> Result<Self, UnknownFormat> {
        let is_named = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        let found = NAMES.iter().find(|entry| is_named(entry.1));
        found.map(|entry| entry.0).ok_or_else(|| UnknownFormat(name.to_owned()))
    }
}
