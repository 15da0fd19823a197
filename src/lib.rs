//! Exact graph-pattern matching on JSON, XML, CSV, RDF and graph files.
//!
//! ```
//! let object = subgrep::Object::open("examples/rivers.xml")?;
//! let query = subgrep::Query::parse("MATCH (r:river)-[:into]->+(s:sea) RETURN r.name, s.name")?;
//! for row in query.run(&object).rows()? {
//!     println!("{:?}", row?);
//! }
//! # assert_eq!(query.run(&object).rows()?.count(), 9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! There are three layers, and each can be used without those above it.
//!
//! | Layer | Question | Start with |
//! |---|---|---|
//! | objects | What is the data? | [`Object`], [`Loader`], [`Builder`], [`Value`] |
//! | schemata | Where does a shape occur? | [`Schema`], [`Predicate`], [`Search`], [`Match`] |
//! | queries | What was asked? | [`Query`], [`Script`], [`Run`], [`Rows`], [`Check`], [`Batch`] |
//!
//! A [`Guide`] sums up the structure of an object, and [`suggest_constraints`] writes it down as rules.
//!
//! [`Properties`] gives the properties of arcs a meaning, and a [`History`] keeps a graph through time.
//!
//! [`WhyNot`] says why a schema does not match, and [`assert_conforms!`] does so in a test.
//!
//! A [`Control`] cancels work in any of them, or limits its time and memory.
//!
//! # Features
//!
//! All but `arbitrary` are on by default. Without any, the library still has the matcher, the query
//! language, snapshots, and the readers for JSON, CSV, DOT, edge lists, `.graph`, F-logic facts and pattern text.
//!
//! | Feature | Adds |
//! |---|---|
//! | `arbitrary` | objects, schemata and queries for fuzzing, and objects that conform to a schema |
//! | `batch` | [`Batch`]: many statements on many files, folders or globs |
//! | `cli` | the `subgrep` command, with `batch`, `formats`, `heap`, `history`, `serde` and `web` |
//! | `explorer` | `subgrep explore`, with `cli` |
//! | `formats` | `bibtex`, `compression`, `html`, `parquet`, `rdf`, `svg`, `xml` and `yaml` |
//! | `bibtex`, `html`, `yaml` | each its format |
//! | `parquet` | Parquet. Reading it wraps the panic hook, to keep quiet the panics by which its parser refuses some damaged files |
//! | `compression` | gzip and zstd around any input |
//! | `heap` | a [`Batch`] measures the memory of a job in the heap of glibc |
//! | `history` | `.sgdb` files, on SQLite; without it a [`History`] lives in memory |
//! | `petgraph` | conversion from and to petgraph graphs |
//! | `rdf` | Turtle, N-Triples, N-Quads and RDF/XML |
//! | `serde` | an object from any `Serialize` value |
//! | `svg` | pictures |
//! | `web` | rules can `FETCH` what a `Web` allows |
//! | `xml` | XML and GraphML |

#[doc(hidden)]
pub mod assert;

pub use subgrep_objects::{
    Action, Change, Changed, Commit, History, HistoryError, StoredNode, Transaction,
};
pub use subgrep_objects::{
    ArcId, ArcRef, BuildError, Builder, Comparison, Control, Count, Excerpt, Format, List, Loaded,
    Loader, Loss, Map, NodeId, NodeRef, Notice, Object, Path, Position, ReadError, Stop, Temporal,
    Text, UnknownFormat, Value,
};
pub use subgrep_queries::{
    Answer, Error, ErrorKind, Objects, Properties, PropertyKind, Query, Row, Rows, Run, Script,
    Warning, parse_schema,
};
pub use subgrep_queries::{
    Check, Constraint, Location, Outcome, Reason, Report, Severity, Verdict, Violation,
    suggest_constraints,
};
pub use subgrep_schemata::{
    Cause, Collection, Containment, Extent, Guide, Match, Matches, Mode, Obstacle, Predicate,
    Quantifier, Schema, SchemaArc, SchemaBuilder, SchemaNode, Search, WhyNot,
};

#[cfg(feature = "web")]
pub use subgrep_objects::web::{AllowError, Web};
#[cfg(feature = "batch")]
pub use subgrep_queries::{Batch, Data, Job, JobOutcome};
#[cfg(feature = "arbitrary")]
pub use {
    subgrep_objects::generate::arbitrary,
    subgrep_schemata::{PlantError, Planted, Planter},
};

// The Rust examples in the documentation run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/fuzzing.md")]
mod fuzzing {}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../docs/conformity.md")]
mod conformity {}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
mod library {}

#[cfg(doctest)]
#[doc = include_str!("../docs/collection.md")]
mod collection {}

#[cfg(doctest)]
#[doc = include_str!("../docs/why-not.md")]
mod why_not {}

#[cfg(all(doctest, feature = "batch"))]
#[doc = include_str!("../docs/batch.md")]
mod batch {}

#[cfg(doctest)]
#[doc = include_str!("../docs/guides.md")]
mod guides {}
#[cfg(doctest)]
#[doc = include_str!("../docs/history.md")]
mod history {}

#[cfg(all(doctest, feature = "web"))]
#[doc = include_str!("../docs/fetching.md")]
mod fetching {}
