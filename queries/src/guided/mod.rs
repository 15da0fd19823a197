//! Query text that is written from a guide: a first file of constraints, and queries by example.

mod constraints;
mod example;
mod phrase;

pub use constraints::suggest_constraints;
pub use example::{Condition, Example, Field, Mark, Test, Variable};
