//! The way to the nearest arc of a kind, as a regular expression.
//!
//! Once each node knows its distance to such an arc, the way is any number of steps that each come
//! one closer, and then that arc. Unlike a search for the nearest, this can be followed backwards.

use std::sync::{Arc, Mutex, Weak};

use subgrep_objects::Object;
use subgrep_objects::store::Store;

use super::Heading;
use crate::Predicate;
use crate::crew::lock;
use crate::filter::{ArcFilter, NodeFilter, Step};
use crate::job::{Halt, Pace};

/// For each node, the least number of steps to a node that such an arc leaves, plus one; or zero.
pub(super) type Distances = Arc<[u32]>;

/// The arcs that a walk may end with.
#[derive(Debug)]
pub struct Nearest {
    pub(crate) from: Predicate,
    pub(crate) arc: Predicate,
    /// The distances in the object searched last. A subquery searches one object many times.
    last: Mutex<Option<(Weak<Store>, Distances)>>,
}

impl Nearest {
    /// The arcs that pass `arc`, and leave a node that passes `from`.
    pub fn new(from: Predicate, arc: Predicate) -> Arc<Self> {
        Arc::new(Self { from, arc, last: Mutex::default() })
    }

    pub(super) fn distances(&self, object: &Object, pace: &mut Pace) -> Result<Distances, Halt> {
        let store = object.store();
        if let Some((known, distances)) = &*lock(&self.last)
            && std::ptr::eq(known.as_ptr(), store)
        {
            return Ok(Arc::clone(distances));
        }
        let (from, filter) =
            (NodeFilter::new(&self.from.0, object, true), ArcFilter::new(&self.arc.0, store));
        let (mut distances, mut queue) = (vec![0; store.node_count()], Vec::new());
        for node in 0..store.node_count() as u32 {
            let mut has_arc = false;
            pace.tick(
                Step { object, filter: &filter, heading: Heading::Along }
                    .each(node, |_, _| has_arc = true),
            )?;
            if has_arc && from.accepts(object, node) {
                distances[node as usize] = 1;
                queue.push(node);
            }
        }
        let mut done = 0;
        while let Some(&node) = queue.get(done) {
            let (before, distance) = (store.incoming().neighbours(node), distances[node as usize]);
            pace.tick(1 + before.len())?;
            for &other in before {
                if distances[other as usize] == 0 {
                    distances[other as usize] = distance + 1;
                    queue.push(other);
                }
            }
            done += 1;
        }
        // A closure that was stopped has answered false.
        pace.job().check()?;
        let distances = Distances::from(distances);
        *lock(&self.last) = Some((object.downgrade(), Arc::clone(&distances)));
        Ok(distances)
    }
}
