//! Objects from, and to, the data structures of other crates.

#[cfg(feature = "petgraph")]
mod petgraph;
#[cfg(feature = "serde")]
mod serde;
