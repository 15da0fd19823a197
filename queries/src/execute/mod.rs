//! Runs a plan: its pattern becomes a schema, and the matches flow through its steps.

mod compile;
mod construct;
mod draft;
mod group;
mod inspect;
mod matcher;
mod predicate;
mod probe;
mod signature;
mod sort;
mod source;
mod stream;
mod subquery;
mod wording;

pub use construct::{next_object, union};
use matcher::Matcher;
pub use matcher::{portable_schema, why_not};
pub use probe::Probe;
pub use stream::{Order, Stream};
pub use subquery::Inquiry;
