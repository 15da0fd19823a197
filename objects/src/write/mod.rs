//! Writing objects and values.

mod json;
mod node_link;
mod pattern;

pub use pattern::Constant;

use crate::Symbol;
use crate::store::Store;

/// How a symbol is shown, or its full name if another symbol answers to that too.
fn unambiguous(store: &Store, symbol: Symbol) -> &str {
    match store.shown(symbol) {
        shown if store.resolve(shown).symbols().len() == 1 => shown,
        shown => store.spellings(symbol).last().unwrap_or(shown),
    }
}
