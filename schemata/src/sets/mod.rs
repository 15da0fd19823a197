//! Sets and maps of small integers, as the search uses them.

mod bits;
mod distinct;
mod kernel;
mod node_map;
mod set;

pub use distinct::{MAX_CROWD, crowded};
pub use kernel::Kernel;
pub use node_map::NodeMap;
pub use set::Set;

/// Like `Vec::retain`, without a branch on the verdict.
#[inline(always)]
pub fn keep_where<T: Clone>(items: &mut Vec<T>, mut keep: impl FnMut(&T) -> bool) {
    let (slots, mut kept) = (&mut items[..], 0);
    for at in 0..slots.len() {
        let item = slots[at].clone();
        let step = usize::from(keep(&item));
        slots[kept] = item;
        kept += step;
    }
    items.truncate(kept);
}
