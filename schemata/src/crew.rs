//! The threads of a search.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::job::{Halt, Job};

/// More threads than this help on no machine, and may exhaust the system.
const MAX_THREADS: usize = 1024;

/// Pools outlive their searches, because starting threads costs more than most searches do.
/// Each is kept with its process, since a forked one inherits the pools without their threads.
static POOLS: Mutex<Vec<(u32, Arc<ThreadPool>)>> = Mutex::new(Vec::new());

/// A panic in a user's closure already reaches the caller through rayon.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Asked now and then by a long search, which stays on its own thread until the answer is yes.
#[derive(Clone)]
pub struct Gate(pub(crate) Arc<dyn Fn() -> bool + Send + Sync>);

impl Gate {
    /// A gate that is open when `is_open` says so.
    pub fn new(is_open: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(is_open))
    }
}

impl std::fmt::Debug for Gate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Gate")
    }
}

fn pool(threads: usize) -> Option<Arc<ThreadPool>> {
    let (mut pools, process) = (lock(&POOLS), std::process::id());
    if let Some((_, pool)) =
        pools.iter().find(|own| own.0 == process && own.1.current_num_threads() == threads)
    {
        return Some(pool.clone());
    }
    let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20);
    pools.push((process, Arc::new(builder.build().ok()?)));
    pools.last().map(|own| own.1.clone())
}

/// With 0, those of rayon's current pool.
fn thread_count(asked: usize) -> usize {
    if asked == 0 { rayon_core::current_num_threads() } else { asked.min(MAX_THREADS) }
}

fn scope<'scope, R: Send>(
    asked: usize,
    work: impl FnOnce(&rayon_core::Scope<'scope>) -> R + Send,
) -> R {
    let inside = rayon_core::current_thread_index().is_some()
        && rayon_core::current_num_threads() == thread_count(asked);
    match if asked == 0 || inside { None } else { pool(thread_count(asked)) } {
        Some(pool) => pool.scope(work),
        None => rayon_core::scope(work),
    }
}

/// What `work` gives for each item, in order, from the threads that a search would use.
pub fn in_parallel<I: Sync, T: Send>(
    threads: usize,
    items: &[I],
    work: impl Fn(&I) -> T + Sync,
) -> Vec<T> {
    if items.len() < 2 || thread_count(threads) < 2 {
        return items.iter().map(work).collect();
    }
    let (mut results, work): (Vec<_>, _) = (items.iter().map(|_| None).collect(), &work);
    scope(threads, |scope| {
        for (item, result) in items.iter().zip(&mut results) {
            scope.spawn(move |_| *result = Some(work(item)));
        }
    });
    results.into_iter().flatten().collect()
}

impl Job {
    pub fn threads(&self) -> usize {
        thread_count(self.search.threads)
    }

    /// Whether other threads may be called now.
    pub fn may_share(&self) -> bool {
        self.threads() > 1 && self.search.gate.as_ref().is_none_or(|gate| gate.0())
    }

    /// Runs `work` in a pool of the size asked for, and waits for all that it spawns.
    pub fn scope<'scope, R: Send>(
        &self,
        work: impl FnOnce(&rayon_core::Scope<'scope>) -> R + Send,
    ) -> R {
        scope(self.search.threads, work)
    }

    /// Does `work` for each item. Idle threads join in, each with a state from `fork`; those
    /// states are returned.
    pub fn share<S: Send>(
        &self,
        items: Range<usize>,
        own: &mut S,
        fork: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, usize) -> Result<(), Halt> + Sync,
    ) -> Result<Vec<S>, Halt> {
        let (next, helpers) = (AtomicUsize::new(items.start), Mutex::new(Vec::new()));
        let drain = |state: &mut S| {
            let claims = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            claims.take_while(|&item| item < items.end).try_for_each(|item| work(state, item))
        };
        let help = || {
            if next.load(Relaxed) < items.end {
                let mut state = fork();
                let outcome = drain(&mut state).map(|()| state);
                lock(&helpers).push(outcome);
            }
        };
        self.scope(|scope| {
            (1..self.threads().min(items.len())).for_each(|_| scope.spawn(|_| help()));
            drain(own)
        })?;
        std::mem::take(&mut *lock(&helpers)).into_iter().collect()
    }
}
