//! The bottom layer of subgrep: values, the graph store, readers and writers.
//!
//! Programs should depend on the `subgrep` crate, which re-exports the stable part of this one.

mod builder;
mod control;
mod convert;
mod copy;
mod element;
#[cfg(feature = "arbitrary")]
#[doc(hidden)]
pub mod generate;
mod growing;
mod hidden;
mod history;
mod latest;
#[doc(hidden)]
pub mod lexical;
mod merge;
mod object;
mod overlay;
mod read;
mod snapshot;
#[doc(hidden)]
pub mod store;
#[doc(hidden)]
pub mod terminal;
mod value;
#[doc(hidden)]
pub mod web;
mod write;

pub use builder::{BuildError, Builder};
pub use control::{Control, Stop};
pub use element::{ArcId, ArcRef, NodeId, NodeRef, Position};
pub use history::{
    Action, Change, Changed, Commit, History, HistoryError, StoredNode, Transaction,
};
#[doc(hidden)]
pub use history::{Clock, Past, Spell};
pub use object::Object;
#[doc(hidden)]
pub use overlay::Overlay;
#[doc(hidden)]
pub use read::Unpacked;
pub use read::{Excerpt, Format, Loaded, Loader, Notice, ReadError, UnknownFormat};
#[doc(hidden)]
pub use store::{Name, Step, Symbol};
pub use value::{Comparison, Count, List, Map, Path, Temporal, Text, Value};
#[doc(hidden)]
pub use value::{Moment, Period};
pub use write::Loss;
#[doc(hidden)]
pub use write::push_csv_text;
#[cfg(feature = "svg")]
#[doc(hidden)]
pub use write::svg;
#[doc(hidden)]
pub use {growing::Growing, latest::Latest, merge::Merged};
