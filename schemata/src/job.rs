//! What all the workers of one search share, and how each learns that it must stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use subgrep_objects::store::Store;
use subgrep_objects::{Count, Stop};

use crate::collection::{Harvest, Head};
use crate::filter::{ArcFilter, Heading, NodeFilter, Step};
use crate::index::{self, Guidance};
use crate::meter::{Log, Reuse};
use crate::routes::Router;
use crate::sets::Kernel;
use crate::{Mode, SchemaNode, Search, Shortcut};

/// A unit of work is about a nanosecond or two, so a worker looks up every few microseconds.
const POLL_WORK: u64 = 8192;
/// Waking other threads takes some tens of microseconds; after this long that is a small share.
const WARM_UP: Duration = Duration::from_millis(2);
/// The least work that is worth offering to another thread.
const SHARE_WORK: u64 = 32 * 1024;

/// Why a worker gave up.
#[derive(Clone, Copy, Debug)]
pub enum Halt {
    /// The answer is incomplete.
    Stop(Stop),
    /// The caller has all the matches that it wants.
    Enough,
}

/// A search with its predicates resolved against the object.
pub struct Job {
    pub search: Search,
    /// Only the number of matches is wanted.
    pub counting: bool,
    pub nodes: Vec<NodeFilter>,
    /// One for each distinct arc predicate.
    pub arcs: Vec<ArcFilter>,
    /// For each schema arc its route, or nothing if none has one.
    pub routers: Vec<Option<Router>>,
    pub kernel: Kernel,
    pub harvest: Option<Harvest>,
    pub guidance: Option<Guidance>,
    started: Instant,
    delivered: AtomicU64,
    enough: AtomicBool,
}

impl Job {
    pub fn new(search: Search, counting: bool) -> Arc<Self> {
        let Some(collection) = search.collection.as_ref().filter(|_| search.pins.is_empty()) else {
            return Self::starting(search, counting, Vec::new(), None);
        };
        let runs = search.meter.as_ref().is_none_or(|meter| !meter.is_plan_only());
        let harvest = runs.then(|| Harvest::new(collection, &search, None));
        let heads = collection.consult(&search);
        Self::starting(search, counting, heads, harvest)
    }

    /// `heads` are the candidates that some schema nodes start from.
    pub fn starting(
        search: Search,
        counting: bool,
        heads: Vec<Option<Head>>,
        harvest: Option<Harvest>,
    ) -> Arc<Self> {
        let (schema, store) = (&search.schema.0, search.object.store());
        let seeding = search.shortcuts.has(Shortcut::Seeding);
        let vectors = search.shortcuts.has(Shortcut::Vectors);
        let routes = schema.arcs.iter().map(|arc| arc.route.as_deref());
        let filter = |node: usize| {
            let (form, head) =
                (&schema.nodes[node].predicate.0, heads.get(node).and_then(Option::as_ref));
            let started = head.and_then(|head| {
                Some((head, NodeFilter::starting(form, head, &search.object, seeding)?))
            });
            let Some((head, filter)) = started else {
                return NodeFilter::new(form, &search.object, seeding);
            };
            if let Some(meter) = &search.meter {
                let reuse = Reuse {
                    node: SchemaNode(node),
                    source: head.source.clone(),
                    candidates: head.nodes.len(),
                };
                meter.edit(|report| report.reuses.push(reuse));
            }
            filter
        };
        let mut job = Self {
            guidance: None,
            nodes: (0..schema.nodes.len()).map(filter).collect(),
            harvest,
            arcs: schema.arc_predicates.iter().map(|own| ArcFilter::new(&own.0, store)).collect(),
            routers: if routes.clone().any(|own| own.is_some()) {
                let gauges =
                    schema.arcs.iter().map(|own| own.gauge.as_deref().cloned().unwrap_or_default());
                routes
                    .zip(gauges)
                    .map(|(own, gauge)| Some(Router::new(own?, gauge, &search)))
                    .collect()
            } else {
                Vec::new()
            },
            kernel: if vectors { Kernel::detect() } else { Kernel::PORTABLE },
            started: Instant::now(),
            delivered: AtomicU64::new(0),
            enough: AtomicBool::new(search.limit == Some(0)),
            counting,
            search,
        };
        job.guidance = index::guidance(&job);
        if let (Some(meter), Some(guidance)) = (&job.search.meter, &job.guidance) {
            meter.edit(|report| report.examined += guidance.examined as u64);
        }
        Arc::new(job)
    }

    #[inline]
    pub fn store(&self) -> &Store {
        self.search.object.store()
    }

    #[inline]
    pub fn uses(&self, shortcut: Shortcut) -> bool {
        self.search.shortcuts.has(shortcut)
    }

    #[inline]
    pub fn mode(&self) -> Mode {
        self.search.schema.0.mode
    }

    #[inline]
    pub fn is_injective(&self) -> bool {
        self.mode() == Mode::DifferentNodes
    }

    #[inline]
    pub fn step(&self, predicate: usize, heading: Heading) -> Step<'_> {
        Step { object: &self.search.object, filter: &self.arcs[predicate], heading }
    }

    #[inline]
    pub fn check(&self) -> Result<(), Halt> {
        self.check_enough()?;
        self.search.control.as_ref().map_or(Ok(()), |control| control.check().map_err(Halt::Stop))
    }

    #[inline]
    pub fn check_enough(&self) -> Result<(), Halt> {
        if self.enough.load(Relaxed) { Err(Halt::Enough) } else { Ok(()) }
    }

    /// Records that no shape is left. Unless the search was cut short, it has given every match.
    pub fn conclude(&self) {
        if let (Some(harvest), Ok(())) = (&self.harvest, self.check_enough()) {
            harvest.finish_matches();
        }
    }

    /// Tells every worker that no more matches are wanted.
    pub fn finish(&self) {
        self.enough.store(true, Relaxed);
    }

    /// How many of these further matches lie within the limit. They must then be delivered.
    #[inline]
    pub fn claim(&self, matches: Count) -> Count {
        let Some(limit) = self.search.limit else { return matches };
        let matches = matches.to_u64().unwrap_or(u64::MAX);
        let add = |before: u64| Some(before.saturating_add(matches));
        let (Ok(before) | Err(before)) = self.delivered.fetch_update(Relaxed, Relaxed, add);
        let left = limit.saturating_sub(before);
        if matches >= left {
            self.finish();
        }
        matches.min(left).into()
    }
}

/// One worker's count of its work, which tells it when to look up.
#[derive(Clone)]
pub struct Pace {
    job: Arc<Job>,
    work: u64,
    next_poll: u64,
    /// The work from which on a task is worth sharing.
    share_work: u64,
    log: Option<Box<Log>>,
}

impl Pace {
    pub fn new(job: &Arc<Job>) -> Self {
        let eager = !job.uses(Shortcut::WarmUp) && job.search.threads != 1;
        let share_work = if eager { 0 } else { u64::MAX };
        let log = job.search.meter.as_ref().map(|meter| Box::new(Log::new(meter, job.nodes.len())));
        Self { job: job.clone(), work: 0, next_poll: POLL_WORK, share_work, log }
    }

    #[inline]
    pub fn job(&self) -> &Arc<Job> {
        &self.job
    }

    #[inline]
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Records work done, and now and then checks that the search may go on.
    #[inline]
    pub fn tick(&mut self, work: usize) -> Result<(), Halt> {
        self.work += work as u64;
        if self.work < self.next_poll { Ok(()) } else { self.poll() }
    }

    /// Updates the measurements, if anybody is watching.
    #[inline]
    pub(crate) fn log(&mut self, update: impl FnOnce(&mut Log)) {
        if let Some(log) = &mut self.log {
            update(log);
        }
    }

    /// Records that a shortcut has saved work.
    #[inline]
    pub fn credit(&mut self, shortcut: Shortcut, uses: usize) {
        self.log(|log| log.uses[shortcut as usize] += uses as u64);
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Halt> {
        let done = self.work + POLL_WORK - self.next_poll;
        self.next_poll = self.work + POLL_WORK;
        if let Some(allowance) = &self.job.search.allowance {
            let left = allowance.load(Relaxed).saturating_sub(done);
            allowance.store(left, Relaxed);
            if left == 0 {
                return Err(Halt::Stop(Stop::Cancelled));
            }
        }
        self.log.iter_mut().for_each(|log| log.publish());
        let job = &self.job;
        if self.share_work == u64::MAX
            && job.search.threads != 1
            && job.started.elapsed() > WARM_UP
            && job.may_share()
        {
            self.share_work = SHARE_WORK;
        }
        job.check()
    }

    /// Whether a task begun when the work stood at `start` should be offered to other threads.
    #[inline]
    pub fn should_share(&self, start: u64) -> bool {
        self.work.checked_sub(start).is_some_and(|done| done >= self.share_work)
    }
}
