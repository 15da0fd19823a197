//! Shares the jobs of a batch among threads.
//!
//! The caller queues the data. A worker takes the next object if the `window` has room, else jobs
//! of an object that another has loaded, and else rests, which lets one long search use the
//! matcher's threads. Whoever completes the head of the window delivers it.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use subgrep_objects::{Control, Loader, ReadError, Stop};
use subgrep_schemata::{Gate, Schema};

use super::guard::Guard;
use super::job::Subject;
use super::task::Task;
use super::window::{Sheet, Window, lock};
use super::{Batch, Data, Job, JobOutcome};
use crate::eval::Settings;

/// The data is read this far ahead, and again once half of it is taken.
const QUEUED_PER_THREAD: usize = 256;
const QUEUED_BYTES: usize = 4 << 20;

/// The longest that a finished job waits for a later one of its object, or a stop for notice.
const TICK: Duration = Duration::from_millis(25);

/// As much as the matcher's own threads have.
const STACK_BYTES: usize = 16 << 20;

type Add<'a, 'f, P> = &'f (dyn Fn(&mut P, Job<'a>) -> usize + Sync);
type Deliver<'f, P> = &'f mut (dyn FnMut(P) -> ControlFlow<()> + Send);

struct Schedule<'a, 'f, P> {
    batch: &'a Batch,
    threads: usize,
    guard: Guard,
    add: Add<'a, 'f, P>,
    crew: Arc<Crew>,
    state: Mutex<State<'f, P>>,
    has_work: Condvar,
    has_room: Condvar,
}

struct State<'f, P> {
    /// Each object with the first of its jobs to do.
    queue: VecDeque<(Data, usize)>,
    queued_bytes: usize,
    reader_waits: bool,
    all_are_queued: bool,
    /// Objects with jobs that nobody may have begun.
    open: Vec<Arc<Open<P>>>,
    window: Window<P>,
    /// Taken by the thread that delivers.
    deliver: Option<Deliver<'f, P>>,
    /// Set once the batch has ended early.
    ending: Option<Result<(), Stop>>,
}

impl<P> State<'_, P> {
    fn can_admit(&self) -> bool {
        !self.queue.is_empty() && self.window.has_room(self.deliver.is_none())
    }

    fn is_over(&self) -> bool {
        self.ending.is_some()
            || self.all_are_queued && self.queue.is_empty() && self.window.is_empty()
    }
}

/// A loaded object.
struct Open<P> {
    subject: Arc<Subject>,
    next_job: AtomicUsize,
    sheet: Arc<Sheet<P>>,
}

/// Lends the matcher's threads to one worker at a time. If two had them, a short search could
/// wait behind a long one and run out of time.
#[derive(Default)]
struct Crew {
    resting: AtomicUsize,
    /// The number of a worker, from 1.
    borrower: AtomicUsize,
}

struct Worker {
    number: usize,
    control: Control,
    gate: Gate,
    /// For each task. Threads that shared a schema would contend for its reference count.
    schemata: Vec<Option<Schema>>,
}

pub fn run<'a, 'f, P: Default + Send>(
    batch: &'a Batch,
    data: impl Iterator<Item = Data>,
    first_job: usize,
    add: Add<'a, 'f, P>,
    deliver: Deliver<'f, P>,
) -> Result<(), Stop> {
    let state = Mutex::new(State {
        queue: VecDeque::new(),
        queued_bytes: 0,
        reader_waits: false,
        all_are_queued: false,
        open: Vec::new(),
        window: Window::new(batch.tasks.len()),
        deliver: Some(deliver),
        ending: None,
    });
    let (crew, has_work, has_room) = Default::default();
    let (threads, guard) = (batch.thread_count(), Guard::new(batch));
    let schedule = &Schedule { batch, threads, guard, add, crew, state, has_work, has_room };
    thread::scope(|scope| {
        let _rescue = Rescue(schedule);
        let start = |number| {
            let thread = thread::Builder::new().name("batch".into()).stack_size(STACK_BYTES);
            thread.spawn_scoped(scope, move || schedule.work(number))
        };
        // Fewer threads than were asked for still finish the batch.
        start(1).expect("the system starts no more threads");
        _ = (2..=threads).try_for_each(|number| start(number).map(drop));
        let clock = thread::Builder::new().spawn_scoped(scope, || schedule.keep_time());
        schedule.read(data, first_job);
        let state = lock(&schedule.state);
        drop(schedule.has_room.wait_while(state, |state| !state.is_over()));
        clock.iter().for_each(|clock| clock.thread().unpark());
    });
    lock(&schedule.state).ending.unwrap_or(Ok(()))
}

/// Ends the batch if its thread panics, so that the panic reaches the caller and nobody hangs.
struct Rescue<'s, 'a, 'f, P: Default>(&'s Schedule<'a, 'f, P>);

impl<P: Default> Drop for Rescue<'_, '_, '_, P> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.end(Err(Stop::Cancelled));
        }
    }
}

fn wait<'m, T>(signal: &Condvar, state: MutexGuard<'m, T>) -> MutexGuard<'m, T> {
    signal.wait(state).unwrap_or_else(PoisonError::into_inner)
}

impl<'f, P: Default> Schedule<'_, 'f, P> {
    fn read(&self, data: impl Iterator<Item = Data>, mut first_job: usize) {
        for data in data {
            let mut state = lock(&self.state);
            state.queued_bytes += data.size();
            state.queue.push_back((data, std::mem::take(&mut first_job)));
            if self.crew.resting.load(Relaxed) > 0 && state.can_admit() {
                self.has_work.notify_one();
            }
            state.reader_waits = self.is_queued(&state, 1);
            while state.reader_waits && state.ending.is_none() {
                state = wait(&self.has_room, state);
            }
            if state.ending.is_some() {
                return;
            }
        }
        lock(&self.state).all_are_queued = true;
        self.has_work.notify_all();
    }

    /// Whether the queue holds one in `share` of what it may.
    fn is_queued(&self, state: &State<'_, P>, share: usize) -> bool {
        share * state.queue.len() >= QUEUED_PER_THREAD * self.threads
            || share * state.queued_bytes >= QUEUED_BYTES
    }

    fn keep_time(&self) {
        let _rescue = Rescue(self);
        while !lock(&self.state).is_over() {
            thread::park_timeout(TICK);
            self.deliver();
            if let Err(stop) = self.guard.control.check()
                && !lock(&self.state).is_over()
            {
                self.end(Err(stop));
            }
        }
    }

    fn end(&self, ending: Result<(), Stop>) {
        lock(&self.state).ending.get_or_insert(ending);
        self.guard.control.cancel();
        self.has_work.notify_all();
        self.has_room.notify_all();
    }

    fn work(&self, number: usize) {
        let (_rescue, crew) = (Rescue(self), Arc::clone(&self.crew));
        let gate = Gate::new(move || {
            crew.borrower.load(Relaxed) == number
                || crew.resting.load(Relaxed) > 0
                    && crew.borrower.compare_exchange(0, number, Relaxed, Relaxed).is_ok()
        });
        let schemata = self.batch.tasks.iter().map(|task| task.compile(self.batch)).collect();
        let worker = Worker { number, control: self.guard.control.child(), gate, schemata };
        while let Some(open) = self.next_object(&worker) {
            let added = self.do_jobs(&open, &worker);
            let mut state = lock(&self.state);
            state.open.retain(|other| !Arc::ptr_eq(other, &open));
            state.window.charge(added);
            drop(state);
            drop(open);
            self.deliver();
        }
    }

    fn next_object(&self, worker: &Worker) -> Option<Arc<Open<P>>> {
        let mut state = lock(&self.state);
        while !state.is_over() && !state.can_admit() {
            if let Some(open) = state.open.first() {
                return Some(Arc::clone(open));
            }
            self.crew.resting.fetch_add(1, Relaxed);
            state = wait(&self.has_work, state);
            self.crew.resting.fetch_sub(1, Relaxed);
        }
        if state.is_over() {
            return None;
        }
        let (data, first_job) = state.queue.pop_front()?;
        let sheet = state.window.admit(first_job);
        state.queued_bytes -= data.size();
        if state.reader_waits && !self.is_queued(&state, 2) {
            state.reader_waits = false;
            self.has_room.notify_all();
        }
        drop(state);

        let subject = Arc::new(self.load(data, worker));
        let open = Arc::new(Open { subject, next_job: first_job.into(), sheet });
        if self.threads > 1 && first_job + 1 < self.batch.tasks.len() {
            lock(&self.state).open.push(Arc::clone(&open));
            if self.crew.resting.load(Relaxed) > 0 {
                self.has_work.notify_all();
            }
        }
        Some(open)
    }

    fn load(&self, data: Data, worker: &Worker) -> Subject {
        let loader = |control: &Control| {
            let loader = self
                .batch
                .loader
                .as_ref()
                .map_or_else(Loader::new, |make| make.0())
                .control(control);
            if self.batch.tasks.iter().any(Task::quotes_the_data) {
                loader.keep_text()
            } else {
                loader
            }
        };
        let loaded = self.guard.run(
            &worker.control,
            |control| data.load(loader(control)),
            |loaded| {
                matches!(loaded, Err(ReadError::Stopped(Stop::Memory))) && data.can_load_again()
            },
        );
        let (object, warnings) = match loaded {
            Ok((object, warnings)) => (Ok(object), warnings),
            Err(error) => (Err(Arc::new(error)), Vec::new()),
        };
        Subject { name: data.name, object, warnings }
    }

    /// Does jobs of this object until all are begun, and gives the bytes of their results.
    fn do_jobs(&self, open: &Open<P>, worker: &Worker) -> usize {
        let mut added = 0;
        loop {
            let statement = open.next_job.fetch_add(1, Relaxed);
            let Some(task) = self.batch.tasks.get(statement) else { return added };
            let settings = |control: &Control| Settings {
                threads: self.threads,
                control: Some(control.clone()),
                gate: Some(worker.gate.clone()),
                repeatable: true,
                ..self.batch.settings.clone()
            };
            let (compiled, started) = (worker.schemata[statement].as_ref(), Instant::now());
            let (outcome, view) = match &open.subject.object {
                Ok(object) => self.guard.run(
                    &worker.control,
                    |control| task.run(self.batch, compiled, object, settings(control)),
                    |done| matches!(done.0, JobOutcome::Stopped(Stop::Memory)),
                ),
                Err(error) => match **error {
                    ReadError::Stopped(stop) => (JobOutcome::Stopped(stop), None),
                    _ => (JobOutcome::Unreadable(Arc::clone(error)), None),
                },
            };
            if self.crew.borrower.load(Relaxed) == worker.number {
                self.crew.borrower.store(0, Relaxed);
            }
            // A job that ended with the whole batch has no outcome of its own.
            if let Err(stop) = self.guard.control.check() {
                self.end(Err(stop));
                return added;
            }
            let (subject, elapsed) = (Arc::clone(&open.subject), started.elapsed());
            let view = view.or_else(|| task.view(self.batch, subject.object.as_ref().ok()?));
            let job = Job { task, statement, subject, view, outcome, elapsed };
            added += open.sheet.record(statement, |part| (self.add)(part, job));
        }
    }

    /// Hands on what is next in order, unless another thread is doing so.
    fn deliver(&self) {
        let mut state = lock(&self.state);
        let Some(deliver) = state.deliver.take() else { return };
        while let (parts, bytes @ 1..) = state.window.take_ready() {
            drop(state);
            if parts.into_iter().try_for_each(&mut *deliver).is_break() {
                return self.end(Ok(()));
            }
            state = lock(&self.state);
            state.window.release(bytes);
            self.announce(&state);
        }
        state.deliver = Some(deliver);
        self.announce(&state);
    }

    fn announce(&self, state: &State<'f, P>) {
        if state.is_over() {
            self.has_work.notify_all();
            self.has_room.notify_all();
        } else if self.crew.resting.load(Relaxed) > 0 && state.can_admit() {
            self.has_work.notify_all();
        }
    }
}
