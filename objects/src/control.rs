//! Stopping work from outside: cancellation, a time limit and a memory limit.

use std::sync::Arc;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Asking the system for the memory in use takes microseconds, so it is done only this often.
const MEMORY_POLL_MICROS: u64 = 2_000;
const MAX_PAUSE_MICROS: u64 = 20_000;

/// Why work ended before its answer was complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// [`Control::cancel`] was called.
    #[error("cancelled")]
    Cancelled,
    /// The time limit passed.
    #[error("stopped by the time limit")]
    Time,
    /// The process grew past the memory limit.
    #[error("stopped by the memory limit")]
    Memory,
}

/// A cancel token with optional limits. Clones share the token, so one can stop work that
/// another thread runs. Once stopped, it stays stopped.
///
/// ```
/// use subgrep_objects::{Control, Stop};
///
/// let control = Control::new().timeout(std::time::Duration::from_secs(60));
/// assert_eq!(control.check(), Ok(()));
/// control.clone().cancel();
/// assert_eq!(control.check(), Err(Stop::Cancelled));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Control {
    token: Arc<Token>,
    deadline: Option<Instant>,
    memory: Option<MemoryLimit>,
}

#[derive(Debug, Default)]
struct Token {
    stop: OnceLock<Stop>,
    parent: Option<Control>,
    next_memory_poll: AtomicU64,
}

#[derive(Clone, Copy, Debug)]
struct MemoryLimit {
    bytes: usize,
    heap: Option<usize>,
    since: Instant,
}

impl Control {
    /// A token without limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops work once `limit` has passed, counted from this call.
    #[must_use]
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.deadline = Instant::now().checked_add(limit);
        self
    }

    /// Stops work once the resident memory of the whole process exceeds `bytes`.
    #[must_use]
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.memory = Some(MemoryLimit { bytes, heap: None, since: Instant::now() });
        self
    }

    /// Stops work once the memory of the whole process has grown by more than `bytes`.
    #[doc(hidden)]
    #[must_use]
    pub fn max_growth(mut self, bytes: usize) -> Self {
        let heap = heap_in_use().map(|now| now.saturating_add(bytes));
        // Resident memory still counts, for a program that brings its own allocator.
        let slack = if heap.is_some() { bytes.saturating_mul(2) } else { bytes };
        let bytes = resident().saturating_add(slack);
        self.token.next_memory_poll.store(MEMORY_POLL_MICROS, Relaxed);
        self.memory = Some(MemoryLimit { bytes, heap, since: Instant::now() });
        self
    }

    /// A new token that stops when this one does, and can also be stopped alone.
    #[must_use]
    pub fn child(&self) -> Self {
        let token = Token { parent: Some(self.clone()), ..Token::default() };
        Self { token: Arc::new(token), deadline: None, memory: None }
    }

    /// Asks all work under this token to stop.
    pub fn cancel(&self) {
        self.stop(Stop::Cancelled);
    }

    /// [`Self::check`] at some of the ids of a pass over elements, about once in a millisecond.
    #[inline]
    pub(crate) fn check_at(&self, id: u32) -> Result<(), Stop> {
        if id.is_multiple_of(4096) { self.check() } else { Ok(()) }
    }

    /// Says whether work may go on. With a limit set, this reads the clock.
    pub fn check(&self) -> Result<(), Stop> {
        if let Some(&stop) = self.token.stop.get() {
            return Err(stop);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(self.stop(Stop::Time));
        }
        if self.memory.is_some_and(|limit| self.exceeds(limit)) {
            return Err(self.stop(Stop::Memory));
        }
        self.token.parent.as_ref().map_or(Ok(()), Control::check)
    }

    fn stop(&self, stop: Stop) -> Stop {
        *self.token.stop.get_or_init(|| stop)
    }

    fn exceeds(&self, limit: MemoryLimit) -> bool {
        let now = limit.since.elapsed().as_micros() as u64;
        if now < self.token.next_memory_poll.load(Relaxed) {
            return false;
        }
        self.token.next_memory_poll.store(now + MEMORY_POLL_MICROS, Relaxed);
        let exceeds =
            resident() > limit.bytes || limit.heap.is_some_and(|most| heap_in_use() > Some(most));
        // A heap in many pieces takes longer to measure, and must leave time for the work.
        let spent = limit.since.elapsed().as_micros() as u64 - now;
        self.token
            .next_memory_poll
            .fetch_max(now + spent + (4 * spent).min(MAX_PAUSE_MICROS), Relaxed);
        exceeds
    }
}

fn resident() -> usize {
    memory_stats::memory_stats().map_or(0, |used| used.physical_mem)
}

/// The bytes that glibc has handed out. It keeps most of what is freed, so resident memory would
/// miss whatever a job takes after a large one.
#[cfg(all(feature = "heap", target_os = "linux", target_env = "gnu"))]
fn heap_in_use() -> Option<usize> {
    use malloc_info::info::{SystemType, TotalType};

    let info = malloc_info::malloc_info().ok()?;
    let held = info.system.iter().find(|own| own.r#type == SystemType::Current)?.size;
    let total = |kind| info.total.iter().find(|own| own.r#type == kind).map(|own| own.size);
    let free = total(TotalType::Fast)? + total(TotalType::Rest)?;
    Some((held + total(TotalType::Mmap)?).saturating_sub(free))
}

#[cfg(not(all(feature = "heap", target_os = "linux", target_env = "gnu")))]
fn heap_in_use() -> Option<usize> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_limit_names_itself() {
        assert_eq!(Control::new().timeout(Duration::ZERO).check(), Err(Stop::Time));
        assert_eq!(Control::new().max_memory(1).check(), Err(Stop::Memory));
        assert_eq!(Control::new().timeout(Duration::MAX).max_memory(usize::MAX).check(), Ok(()));
    }

    #[test]
    fn a_child_follows_its_parent_but_not_the_reverse() {
        let parent = Control::new();
        parent.child().cancel();
        assert_eq!(parent.check(), Ok(()));
        let child = parent.child();
        parent.cancel();
        assert_eq!(child.check(), Err(Stop::Cancelled));
    }
}
