//! Runs a plan: its pattern becomes a schema, and the matches flow through its steps.

mod compile;
mod construct;
mod degree;
mod draft;
#[cfg(feature = "svg")]
mod drawing;
mod exclusion;
mod flow;
#[cfg(feature = "batch")]
mod gather;
mod group;
mod inspect;
mod join;
mod matcher;
mod origins;
mod predicate;
mod probe;
mod route;
pub mod shard;
mod signature;
mod sort;
mod source;
mod stream;
mod subquery;
mod update;
mod wording;

pub use construct::{Totals, next_object, union};
pub use draft::{Made, conflict, detach, label_texts};
#[cfg(feature = "svg")]
pub use drawing::drawing;
#[cfg(feature = "batch")]
pub use gather::gather;
pub use join::answer;
use matcher::Matcher;
#[cfg(feature = "batch")]
pub use matcher::lasting_schema;
pub use matcher::{conforms, first_match, portable_schema, why_not};
pub use probe::Probe;
pub use stream::{Order, Stream};
pub use subquery::Inquiry;
pub use update::apply;
