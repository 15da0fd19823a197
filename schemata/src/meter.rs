//! Watching a search: its plan, the work it does, and how far it has come.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use subgrep_objects::Count;

pub use crate::collection::Source;
use crate::crew::lock;
use crate::{SchemaNode, Shortcut};

/// A schema with many optional arcs has too many shapes to describe them all.
const MAX_SHAPES: usize = 16;

/// Collects what searches report. Clones share it, so one thread can read while others search.
#[derive(Clone, Debug, Default)]
pub struct Meter(Arc<Readings>);

#[derive(Debug, Default)]
struct Readings {
    plan_only: bool,
    placements: AtomicU64,
    matches: AtomicU64,
    report: Mutex<Report>,
}

/// What the searches under a [`Meter`] planned and did.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The first few shapes that have candidates. A schema has one shape for each choice of which
    /// arcs map to empty trails.
    pub shapes: Vec<ShapeReport>,
    /// The number of shapes that have candidates.
    pub shape_count: usize,
    /// Why the first shape without a search has no match.
    pub refusal: Option<Refusal>,
    /// The nodes that start from the candidates in a collection.
    pub reuses: Vec<Reuse>,
    /// The instructions that intersect bitsets.
    pub(crate) kernel: &'static str,
    /// The most threads that the search may use.
    pub(crate) threads: usize,
    /// The time spent finding candidates and planning.
    pub preparation: Duration,
    /// The nodes of the object, and of its guide, that were read to find them.
    pub examined: u64,
    /// How often each schema node was placed, by its index.
    pub placements: Vec<u64>,
    /// By the place of a shortcut in [`Shortcut::ALL`].
    uses: Vec<u64>,
}

impl Report {
    /// What `shortcut` does in this search.
    pub fn detail(&self, shortcut: Shortcut) -> String {
        match shortcut {
            Shortcut::Vectors => self.kernel.into(),
            Shortcut::WarmUp => format!("then up to {} threads", self.threads),
            _ => shortcut.summary().into(),
        }
    }

    /// How often `shortcut` saved work, if it keeps count and ever did.
    pub fn uses(&self, shortcut: Shortcut) -> Option<u64> {
        self.uses.get(shortcut as usize).copied().filter(|&uses| uses > 0)
    }
}

/// A schema node that starts from the candidates of a contained schema.
#[derive(Clone, Debug)]
pub struct Reuse {
    /// The node.
    pub node: SchemaNode,
    /// The contained schema.
    pub source: Source,
    /// The number of those candidates.
    pub candidates: usize,
}

/// The plan for one shape.
#[derive(Clone, Debug)]
pub struct ShapeReport {
    /// The nodes, in the order that their numbers of candidates suggest. The search chooses again
    /// at each step.
    pub nodes: Vec<NodeReport>,
    /// The shortcuts that are on and can apply to this shape.
    pub shortcuts: Vec<Shortcut>,
}

/// The plan for one node of a shape.
#[derive(Clone, Debug)]
pub struct NodeReport {
    /// The schema nodes that share this image; more than one when empty trails join them.
    pub members: Vec<SchemaNode>,
    /// Where its candidates came from.
    pub origin: Origin,
    /// The number of its candidates before its predicate and its neighbours were checked.
    pub seeded: usize,
    /// The number of its candidates after that.
    pub candidates: usize,
    /// What the search does with them.
    pub role: Role,
}

/// Where the candidates of a node came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The caller pinned it.
    Pin,
    /// The index of keys, values or properties.
    ValueIndex,
    /// Some target sets of the guide.
    Guide,
    /// Both of those.
    GuideAndValueIndex,
    /// The schema collection.
    Collection,
    /// The index of node labels.
    LabelIndex,
    /// The ends of the arcs with a label.
    ArcIndex,
    /// The neighbours of the candidates of this node.
    Neighbours(SchemaNode),
    /// Every node of the object.
    Scan,
}

/// What the search does with a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is placed in every possible way.
    Enumerated,
    /// Its placements are counted.
    Counted,
    /// It is placed in one way.
    Witnessed,
}

/// Why there is no match, seen without a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// No node of the object can be the image of this one.
    NoCandidate(SchemaNode),
    /// The guide has no label path that leads to an image of this one.
    NoPath(SchemaNode),
    /// The nodes cannot all have different images.
    Crowded,
}

impl Meter {
    /// A meter under which a search finds its candidates and plans, and then gives no match.
    pub fn plan_only() -> Self {
        Self(Arc::new(Readings { plan_only: true, ..Readings::default() }))
    }

    /// How often a node has been placed so far, or a counted trail extended.
    pub fn placements(&self) -> u64 {
        self.0.placements.load(Relaxed)
    }

    /// The matches found so far, at most `u64::MAX`. A factorised count adds its own at its end.
    pub fn matches(&self) -> u64 {
        self.0.matches.load(Relaxed)
    }

    /// What has been reported. The measured work is complete once the search has been dropped.
    pub fn report(&self) -> Report {
        lock(&self.0.report).clone()
    }

    pub(crate) fn is_plan_only(&self) -> bool {
        self.0.plan_only
    }

    pub(crate) fn edit(&self, edit: impl FnOnce(&mut Report)) {
        edit(&mut lock(&self.0.report));
    }

    pub(crate) fn add_shape(&self, describe: impl FnOnce() -> ShapeReport) {
        let has_room = lock(&self.0.report).shape_count < MAX_SHAPES;
        // Describing reports to the meter too, so it must not hold the lock.
        let shape = has_room.then(describe);
        self.edit(|report| {
            report.shape_count += 1;
            report.shapes.extend(shape);
        });
    }
}

/// One worker's measurements, which reach the meter in bulk.
pub(crate) struct Log {
    meter: Meter,
    pub placements: Vec<u64>,
    pub uses: [u64; Shortcut::ALL.len()],
    pub matches: u64,
    pub examined: u64,
    /// The placements that the meter's running total holds already.
    published: u64,
}

impl Log {
    pub fn new(meter: &Meter, nodes: usize) -> Self {
        Self {
            meter: meter.clone(),
            placements: vec![0; nodes],
            uses: [0; _],
            matches: 0,
            examined: 0,
            published: 0,
        }
    }

    pub fn add_matches(&mut self, weight: &Count) {
        self.matches = self.matches.saturating_add(weight.to_u64().unwrap_or(u64::MAX));
    }

    /// Brings the running totals up to date.
    pub fn publish(&mut self) {
        let along_trails = self.uses[Shortcut::TrailCounting as usize];
        let (readings, placements) =
            (&self.meter.0, self.placements.iter().sum::<u64>() + along_trails);
        readings.placements.fetch_add(placements - self.published, Relaxed);
        let matches = std::mem::take(&mut self.matches);
        let _ = readings
            .matches
            .fetch_update(Relaxed, Relaxed, |all| Some(all.saturating_add(matches)));
        self.published = placements;
    }
}

/// A new worker starts from nothing.
impl Clone for Log {
    fn clone(&self) -> Self {
        Self::new(&self.meter, self.placements.len())
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        self.publish();
        let add = |totals: &mut Vec<u64>, own: &[u64]| {
            totals.resize(totals.len().max(own.len()), 0);
            totals.iter_mut().zip(own).for_each(|(total, own)| *total += own);
        };
        self.meter.edit(|report| {
            add(&mut report.placements, &self.placements);
            add(&mut report.uses, &self.uses);
            report.examined += self.examined;
        });
    }
}
