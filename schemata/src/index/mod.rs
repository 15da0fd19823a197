//! The indexes that are dear to build: the guide as a path index, and values in order.
//!
//! Each keeps account of the work that searches have wasted for want of it, and is built once that
//! has reached its price. So no object pays more than about twice what foresight would have cost.

mod paths;
mod ranges;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;
pub use paths::Guidance;
use paths::PathIndex;
pub use ranges::{Bounds, Stretch};
use ranges::{RangeIndex, Subject};
use subgrep_objects::{Control, Object, Stop};

use crate::crew::lock;
use crate::filter::NodeFilter;
use crate::job::Job;
use crate::{Search, Shortcut};

/// Sorting a node by its value takes about as long as testing this many.
const RANGE_PRICE: usize = 4;
/// Below this much waste nothing is worth an index.
const LEAST_PRICE: usize = 4096;

#[derive(Default)]
struct Indexes {
    /// `None` if the guide is too large to reach every node.
    paths: Account<Option<PathIndex>>,
    ranges: Mutex<HashMap<Subject, Arc<Account<RangeIndex>>>>,
}

struct Account<T> {
    wasted: AtomicUsize,
    is_claimed: AtomicBool,
    index: OnceLock<T>,
}

impl<T> Default for Account<T> {
    fn default() -> Self {
        Self {
            wasted: AtomicUsize::new(0),
            is_claimed: AtomicBool::new(false),
            index: OnceLock::new(),
        }
    }
}

impl<T> Account<T> {
    /// The index, which `search` builds if it is due. Other searches go on without it meanwhile.
    fn get(
        &self,
        search: &Search,
        price: usize,
        build: impl FnOnce(&Control) -> Result<T, Stop>,
    ) -> Option<&T> {
        let is_due = !search.shortcuts.has(Shortcut::Thrift)
            || self.wasted.load(Relaxed) >= price.max(LEAST_PRICE);
        if self.index.get().is_none() && is_due && !self.is_claimed.swap(true, Relaxed) {
            // A search that was stopped learns of it at its next check.
            match build(&search.control.clone().unwrap_or_default()) {
                Ok(index) => _ = self.index.set(index),
                Err(_) => self.wasted.store(0, Relaxed),
            }
            self.is_claimed.store(false, Relaxed);
        }
        self.index.get()
    }
}

fn indexes(object: &Object) -> &Indexes {
    object.store().attachment(subgrep_objects::store::Shelf::Indexes)
}

/// A pinned search stays near its pins, and there are very many of those. One with an allowance is a
/// part of a report, which must not depend on earlier searches.
fn applies(search: &Search, shortcut: Shortcut) -> bool {
    search.pins.is_empty()
        && search.allowance.is_none()
        && search.shortcuts.has(shortcut)
        && search.shortcuts.has(Shortcut::Seeding)
}

fn may_be_guided(search: &Search) -> bool {
    applies(search, Shortcut::Guide) && search.schema.0.arcs.iter().any(|arc| !arc.either)
}

pub fn build_paths(object: &Object, control: &Control) -> Result<(), Stop> {
    let index = &indexes(object).paths.index;
    if index.get().is_none() {
        _ = index.set(PathIndex::new(object, control)?);
    }
    Ok(())
}

/// What the guide says of the images of each schema node, if there is one and it is worth asking.
pub fn guidance(job: &Job) -> Option<Guidance> {
    let (search, object) = (&job.search, &job.search.object);
    let price = object.node_count() + object.arc_count();
    let account = may_be_guided(search).then(|| &indexes(object).paths)?;
    account.get(search, price, |control| PathIndex::new(object, control))?.as_ref()?.consult(job)
}

/// The target sets that [`guidance`] has named.
pub fn targets<'a>(object: &'a Object, guidance: &Guidance, node: usize) -> Vec<&'a [u32]> {
    let index = indexes(object).paths.index.get().and_then(Option::as_ref);
    index.map_or(Vec::new(), |index| index.targets(guidance, node))
}

/// Records that a search has looked at this many nodes in vain.
pub fn charge_paths(search: &Search, nodes: usize) {
    if nodes > 0 && may_be_guided(search) {
        indexes(&search.object).paths.wasted.fetch_add(nodes, Relaxed);
    }
}

fn range_accounts<'a>(
    search: &'a Search,
    filter: &'a NodeFilter,
) -> impl Iterator<Item = (Bounds, Arc<Account<RangeIndex>>)> {
    let all = if applies(search, Shortcut::Ranges) { filter.bounds() } else { Vec::new() };
    all.into_iter().map(|bounds| {
        let subject = bounds.subject(filter.classes());
        (bounds, Arc::clone(lock(&indexes(&search.object).ranges).entry(subject).or_default()))
    })
}

/// The fewest nodes that an ordered index gives for `filter`. They are not listed yet.
pub fn stretch(search: &Search, filter: &NodeFilter) -> Option<Stretch> {
    let (object, store) = (&search.object, search.object.store());
    let stretches = range_accounts(search, filter).filter_map(|(bounds, account)| {
        let build = |control: &Control| {
            RangeIndex::new(object, &filter.class_nodes(store), &bounds, control)
        };
        Some(account.get(search, RANGE_PRICE * filter.class_size(store), build)?.stretch(&bounds))
    });
    stretches.min_by_key(Stretch::len)
}

/// Records that this many nodes have failed the test of `filter`.
pub fn charge_ranges(search: &Search, filter: &NodeFilter, nodes: usize) {
    if nodes > 0 {
        range_accounts(search, filter).for_each(|own| _ = own.1.wasted.fetch_add(nodes, Relaxed));
    }
}
