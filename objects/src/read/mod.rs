//! Reading objects: bytes are unpacked and decoded, their format is detected, and a reader fills a
//! builder.

#[cfg(feature = "bibtex")]
mod bibtex;
mod decode;
mod detect;
mod document;
mod dot;
mod error;
mod format;
mod frames;
mod graph;
mod ids;
mod input;
mod json;
mod kept;
mod link;
mod load;
mod loader;
mod node_link;
mod owner;
mod pattern;
#[cfg(feature = "rdf")]
mod rdf;
mod recent;
mod source;
mod table;
mod types;
mod unpack;
#[cfg(feature = "xml")]
mod xml;
#[cfg(feature = "yaml")]
mod yaml;

pub use error::{Excerpt, Notice, ReadError};
pub use format::{Format, UnknownFormat};
pub(crate) use kept::KeptText;
pub use loader::{Loaded, Loader};
pub(crate) use owner::split_labels;
use source::Source;
pub(crate) use table::{heads_rows, is_plain_name};
pub use unpack::Unpacked;

/// The metadata under this and the name of a column says what its strings are: `untyped` or `time`.
#[cfg(feature = "parquet")]
pub(crate) const PARQUET_NOTE: &str = "subgrep.type.";

/// The fields that give labels in formats whose other fields are properties.
pub(crate) const LABEL_FIELDS: [&str; 7] =
    ["label", "labels", "labelV", "labelE", "~label", ":LABEL", ":TYPE"];

/// The field that gives a node its value, in GraphML, DOT and tables of nodes.
pub(crate) const VALUE_FIELD: &str = "~value";

/// What the formats that have undirected edges lose.
const UNDIRECTED: &str = "undirected edges become arcs, in the direction they are written";

const GRAPH_PROPERTIES: &str = "the properties of graphs are left out";

/// Text as the readers would see it.
#[cfg(feature = "web")]
pub(crate) fn decoded(bytes: Vec<u8>, encoding: Option<&str>) -> Option<String> {
    let decoded = decode::decode(bytes, encoding);
    decoded.outcome.ok().map(|_| decoded.text)
}
