//! Runs a plan: its pattern becomes a schema, and the matches flow through its steps.

mod compile;
mod construct;
mod draft;
mod group;
mod inspect;
mod matcher;
mod sort;
mod source;
mod stream;

pub use construct::{next_object, union};
pub use matcher::{Matcher, portable_schema};
pub use stream::Stream;
