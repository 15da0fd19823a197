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

/// Like `Vec::retain`, without a branch on the verdict.
#[inline(always)]
pub fn keep_where(items: &mut Vec<u32>, mut keep: impl FnMut(u32) -> bool) {
    let (slots, mut kept) = (&mut items[..], 0);
    for at in 0..slots.len() {
        let item = slots[at];
        slots[kept] = item;
        kept += usize::from(keep(item));
    }
    items.truncate(kept);
}
