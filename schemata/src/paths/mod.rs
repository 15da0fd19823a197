//! Quantified arcs: where their trails end, how many there are, and the trails themselves.

mod count;
mod cycles;
mod reach;
mod region;
mod trails;

pub use count::count_trails;
pub use cycles::{on_cycles, same_component};
pub use reach::{ends, spread};
pub use trails::{Trails, UsedArcs};

use crate::Quantifier;
use crate::filter::Step;

/// A step and how often to take it.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    pub step: Step<'a>,
    pub lengths: Quantifier,
}
