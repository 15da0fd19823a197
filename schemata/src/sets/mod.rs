//! Sets and maps of small integers, as the search uses them.

mod bits;
mod distinct;
mod kernel;
mod node_map;
mod set;

pub use distinct::crowded;
pub use kernel::Kernel;
pub use node_map::NodeMap;
pub use set::Set;
