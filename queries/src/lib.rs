//! The top layer of subgrep: the query language.
//!
//! Programs should depend on the `subgrep` crate, which re-exports this one.
//!
//! A [`Query`], or a [`Script`] of several, is parsed once. [`Query::run`] pairs it with an object,
//! and the [`Run`] takes parameters and limits and gives the answer.
//!
//! ```
//! # let mut builder = subgrep_objects::Object::builder();
//! # let [ada, engine] = [["Person"], ["Machine"]].map(|labels| builder.add_node(labels));
//! # builder.set_property(ada, "name", "Ada");
//! # builder.add_arc(ada, "programs", engine);
//! # let object = builder.finish()?;
//! use subgrep_queries::Query;
//!
//! let query = Query::parse("MATCH (p:Person)-[:programs]->() RETURN p.name")?;
//! for row in query.run(&object).rows()? {
//!     assert_eq!(row?[0].as_str(), Some("Ada"));
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A query flows one way: `syntax` makes a tree with spans, `bind` resolves its names into a
//! `plan`, and `execute` turns the plan into a schema, a search and rows, calling on `eval` for
//! each expression.

mod answer;
#[cfg(feature = "batch")]
mod batch;
mod bind;
mod check;
mod error;
mod eval;
mod execute;
#[cfg(feature = "arbitrary")]
#[doc(hidden)]
pub mod generate;
#[doc(hidden)]
pub mod guided;
mod meaning;
mod plan;
mod query;
mod rules;
mod run;
mod script;
mod syntax;
#[doc(hidden)]
pub mod vocabulary;
mod warning;

pub use answer::{Answer, Objects, Row, Rows};
#[cfg(feature = "batch")]
pub use batch::{Batch, Data, Job, JobOutcome};
pub use check::{
    Check, Constraint, Location, Outcome, Reason, Report, Severity, Verdict, Violation,
};
pub use error::{Error, ErrorKind};
pub use guided::suggest_constraints;
pub use meaning::{Properties, PropertyKind};
pub use query::{Query, parse_schema};
pub use run::Run;
pub use script::Script;
#[cfg(feature = "arbitrary")]
#[doc(hidden)]
pub use syntax::print::{Printed, reprint};
pub use warning::Warning;

/// Levels of nesting in an expression, a label expression or a chain of named schemata.
const MAX_DEPTH: usize = 100;
/// Nodes and arcs in one pattern.
const MAX_ELEMENTS: usize = 10_000;
/// Clauses in one statement.
const MAX_CLAUSES: usize = 250;
/// Rules in one script.
const MAX_RULES: usize = 10_000;
/// Bytes of a text, or members of a list, that an expression computes.
const MAX_VALUE_SIZE: usize = 1 << 24;

type Map<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;
type Set<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;
