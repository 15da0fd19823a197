//! The middle layer of subgrep: schemata and the matcher.
//!
//! Programs should depend on the `subgrep` crate, which re-exports the stable part of this one.

mod collection;
mod containment;
mod crew;
mod filter;
mod found;
#[cfg(feature = "arbitrary")]
#[doc(hidden)]
pub mod generate;
#[doc(hidden)]
pub mod guide;
mod index;
mod job;
mod matcher;
#[doc(hidden)]
pub mod meter;
mod paths;
mod predicate;
#[cfg(feature = "arbitrary")]
#[doc(hidden)]
pub mod reference;
#[doc(hidden)]
pub mod routes;
mod schema;
mod search;
mod sets;
mod shortcuts;
mod text;
mod why_not;

pub use collection::Collection;
pub use containment::Containment;
#[doc(hidden)]
pub use crew::{Gate, in_parallel};
pub use found::Match;
#[cfg(feature = "arbitrary")]
pub use generate::{PlantError, Planted, Planter};
pub use guide::Guide;
pub use predicate::Predicate;
#[doc(hidden)]
pub use predicate::{Field, Operator, Signature};
#[doc(hidden)]
pub use schema::{Exclusion, Reading};
pub use schema::{Mode, Quantifier, Schema, SchemaArc, SchemaBuilder, SchemaNode};
pub use search::{Matches, Search};
#[doc(hidden)]
pub use shortcuts::{Shortcut, Shortcuts};
#[doc(hidden)]
pub use why_not::wording;
pub use why_not::{Cause, Extent, Obstacle, WhyNot};
