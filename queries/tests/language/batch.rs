//! Batches from Rust.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use subgrep_objects::{Control, Stop};
use subgrep_queries::{Batch, Data, JobOutcome, Script};

fn batch() -> Batch {
    let text = "MATCH (n:n) RETURN value(n); SCHEMA odd = (n:n WHERE n % 2 = 1); RETURN 0;";
    Batch::new().script("", &Script::parse(text).unwrap())
}

fn numbers() -> impl Iterator<Item = Data> {
    (0..).map(|at: usize| Data::bytes(&at.to_string(), format!("{{\"n\": {at}}}")))
}

#[test]
fn jobs_arrive_in_order_from_any_start() {
    for (threads, skip) in [(1, 0), (2, 4), (7, 3), (3, 6000)] {
        let mut next = skip;
        let ended = batch().threads(threads).skip(skip).run(numbers().take(2000), |job| {
            let (number, statement) = (next / 3, next % 3);
            assert_eq!(
                (job.data(), job.query()),
                (&*number.to_string(), ["1", "odd", "2"][statement])
            );
            match job.outcome() {
                JobOutcome::Rows(rows) if statement == 0 => assert_eq!(rows[0][0], number.into()),
                other => assert_eq!(other.conforms(), (statement == 1).then_some(number % 2 == 1)),
            }
            next += 1;
            Continue(())
        });
        assert_eq!((ended, next), (Ok(()), 6000));
    }
}

#[test]
fn endless_data_is_read_only_a_little_ahead() {
    let (read, mut seen) = (AtomicUsize::new(0), 0);
    let data = numbers().inspect(|_| _ = read.fetch_add(1, Relaxed));
    let ended = batch().threads(3).run(data, |_| {
        seen += 1;
        std::thread::sleep(std::time::Duration::from_millis(100));
        if seen < 3 { Continue(()) } else { Break(()) }
    });
    assert_eq!((ended, seen), (Ok(()), 3));
    assert!(read.into_inner() < 25_000);
}

#[test]
fn a_cancelled_batch_says_so() {
    let control = Control::new();
    let ended = batch().control(&control).run(numbers(), |job| {
        assert!(!matches!(job.outcome(), JobOutcome::Stopped(_)));
        control.cancel();
        Continue(())
    });
    assert_eq!(ended, Err(Stop::Cancelled));
}

#[test]
#[should_panic]
fn a_panic_of_the_visitor_reaches_the_caller() {
    _ = batch().threads(2).run(numbers(), |_| panic!("on purpose"));
}
