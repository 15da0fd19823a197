//! What the properties of arcs say about a route: which arcs can share a path, and what they cost.

use std::fmt;
use std::sync::Arc;

use subgrep_objects::ArcId;

/// The state of a path after one more arc, or `None` if the path may not take it. An empty path has
/// state 0. The order of the arcs must not matter, and leaving some out must never forbid a path.
pub type Tracker = Arc<dyn Fn(u32, ArcId) -> Option<u32> + Send + Sync>;

/// The cost of an arc, which is finite and not negative.
pub type Cost = Arc<dyn Fn(ArcId) -> f64 + Send + Sync>;

/// Both belong to one object.
#[derive(Clone, Default)]
pub struct Gauge {
    /// Rules out paths while they grow.
    pub tracker: Option<Tracker>,
    /// With it, a selector goes by cost and not by length.
    pub cost: Option<Cost>,
}

impl Gauge {
    #[inline]
    pub(super) fn after(&self, state: u32, arcs: &[ArcId]) -> Option<u32> {
        let Some(tracker) = &self.tracker else { return Some(state) };
        arcs.iter().try_fold(state, |state, &arc| tracker(state, arc))
    }
}

impl fmt::Debug for Gauge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "tracked: {}, priced: {}", self.tracker.is_some(), self.cost.is_some())
    }
}
