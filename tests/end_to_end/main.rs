//! The command as a user runs it. One test program, so that it is linked once.

mod batch;
mod check;
mod convert;
mod corpus;
#[cfg(unix)]
mod documents;
#[cfg(unix)]
mod durability;
mod errors;
#[cfg(feature = "explorer")]
mod explore;
mod fetch;
mod formats;
mod guide;
mod history;
mod manuals;
mod options;
#[cfg(unix)]
mod progress;
mod properties;
#[cfg(unix)]
mod resume;
mod rules;
mod shards;
mod shell;
mod site;
#[cfg(unix)]
mod stopping;
mod support;
#[cfg(unix)]
mod terminal;
mod why_not;
#[path = "../../benches/compare/workload.rs"]
mod workload;
