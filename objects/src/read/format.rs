//! The names of the formats, and telling which one an input has.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::error::{Fault, cite};
use super::{Source, csv, json, node_link};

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
}

/// Each format with its name, and then its other names and file extensions.
const NAMES: &[(Format, &[&str])] = &[
    (Format::Json, &["json", "geojson", "jsonld"]),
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

    /// The extension picks a family of formats, and the content picks within it.
    pub(super) fn detect(source: &Source<'_>) -> Result<Self, Fault> {
        let extension = Path::new(source.name).extension().and_then(|x| x.to_str());
        let by_name = extension.and_then(|extension| extension.parse().ok());
        match source.line.map(|_| Self::Json).or(by_name).or_else(|| Self::by_content(source.text))
        {
            Some(Self::Json) if node_link::is_node_link(source)? => Ok(Self::NodeLink),
            #[cfg(feature = "xml")]
            Some(Self::Xml) if super::xml::graphml::is_graphml(source) => Ok(Self::GraphMl),
            Some(Self::JsonLines) if json::is_one_array_of_maps(source) => Ok(Self::Json),
            Some(format) => Ok(format),
            None if csv::is_table(source) => Ok(Self::Csv),
            None if source.text.trim_ascii().is_empty() => Err(Fault::whole("the input is empty")),
            None => Err(Fault::whole("the format cannot be told from the name or the content")
                .remedy(format!("name it with --from: {}", names()))),
        }
    }

    fn by_content(text: &str) -> Option<Self> {
        let is_content = |line: &&str| !line.is_empty() && !line.starts_with('#');
        let line = text.split(['\n', '\r']).map(str::trim_ascii).find(is_content)?;
        let mut words = line.split_ascii_whitespace();
        let is_number = |word: &str| word == "#" || word.parse::<u64>().is_ok();
        match words.next()? {
            _ if super::pattern::is_pattern(text) => Some(Self::Pattern),
            word if word.starts_with(['{', '[']) => Some(Self::Json),
            "@prefix" | "@base" => Some(Self::Turtle),
            "PREFIX" | "BASE" | "prefix" | "base" if line.ends_with('>') => Some(Self::Turtle),
            word if word.starts_with("_:") => Some(Self::Turtle),
            word if word.starts_with('<') => {
                Some(if is_iri(word) { Self::Turtle } else { Self::Xml })
            }
            "t" | "v" if words.next().is_some_and(is_number) => Some(Self::Graph),
            _ => None,
        }
    }
}

/// Whether `<…>` holds what no tag could: `<a:b>` is taken for a tag.
fn is_iri(word: &str) -> bool {
    let inside = word[1..].split_once('>').map(|(inside, _)| inside.trim_end_matches('/'));
    inside.is_some_and(|inside| {
        !inside.starts_with(['!', '?'])
            && (inside.is_empty() || inside.contains(['/', '#', '@']) || inside.starts_with("urn:"))
    })
}

fn names() -> String {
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
