//! Writing objects and values.

mod json;
mod node_link;
