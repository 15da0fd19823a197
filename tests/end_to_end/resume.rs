//! A batch that is killed, interrupted or no longer read, and finishing its output.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::batch::{ENDLESS, batch, command};
use crate::support::{Folder, assert_contains};

const RESUME: &str = "q d --lines -o out --resume";

fn records(count: usize) -> Folder {
    let line = |at| if at % 50 == 1 { "{\n".to_owned() } else { format!("{{\"n\": {at}}}\n") };
    let statements = "SCHEMA even = (n:n WHERE n % 2 = 0); MATCH (n:n) RETURN n; RETURN 1;";
    Folder::new().with("q", statements).with("d", (0..count).map(line).collect::<String>())
}

fn output(folder: &Folder) -> String {
    String::from_utf8_lossy(&fs::read(folder.path("out")).unwrap_or_default()).into_owned()
}

/// Killed if its test fails.
struct Running(Child);

impl Running {
    fn until(&mut self, is_reached: impl Fn() -> bool) {
        let hang = Instant::now() + Duration::from_secs(120);
        while !is_reached() && self.0.try_wait().unwrap().is_none() {
            assert!(Instant::now() < hang, "the command does not get on");
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn kills_at_any_moment_lose_and_double_no_line() {
    let (folder, mut random) = (records(12_000), fastrand::Rng::with_seed(1));
    let whole = batch(&folder, "q d --lines");
    let (length, mut cut_short) = (|| fs::metadata(folder.path("out")).map_or(0, |x| x.len()), 0);
    for round in 0..12 {
        let (before, mut running) = (length(), Running(command(&folder, RESUME).spawn().unwrap()));
        if round % 2 == 1 {
            running.until(|| length() > before);
        }
        std::thread::sleep(Duration::from_micros(random.u64(..3000)));
        drop(running);
        assert!(whole.stdout.starts_with(&output(&folder)));
        cut_short += usize::from((1..whole.stdout.len() as u64).contains(&length()));
    }
    assert!(cut_short > 0);
    assert_eq!(batch(&folder, RESUME).status, whole.status);
    assert!(output(&folder) == whole.stdout);
}

#[test]
fn an_output_that_is_torn_anywhere_is_finished() {
    let folder = records(3);
    let (first, whole) = (batch(&folder, RESUME), output(&folder));
    let ends = whole.match_indices('\n').flat_map(|(at, _)| [at - 20, at, at + 1]);
    for length in ends.chain([0, 1]) {
        fs::write(folder.path("out"), &whole[..length]).unwrap();
        assert_eq!(batch(&folder, RESUME).status, first.status);
        assert_eq!(output(&folder), whole, "from {length}");
    }
}

#[test]
fn finished_objects_are_not_loaded_again() {
    let folder = Folder::new().with("q", "RETURN 1").with("a.json", "[1]");
    batch(&folder, "q a.json -o out");
    let changed = fs::metadata(folder.path("a.json")).unwrap().modified().unwrap();
    let mut spoilt = File::create(folder.path("a.json")).unwrap();
    spoilt.write_all(b"???").and_then(|()| spoilt.set_modified(changed)).unwrap();
    let outcome = batch(&folder, "q a.json people.json -o out --resume");
    assert_eq!(outcome.stderr, "2 jobs on 2 objects: 2 answered; 1 done earlier\n");
}

#[test]
fn the_output_of_another_batch_is_refused_and_kept() {
    let folder = records(3).with("p", "RETURN $x");
    batch(&folder, "p d --lines -o out --param x=1");
    let whole = output(&folder);
    let refused = |arguments: &str, why| {
        assert_contains(&batch(&folder, &format!("{arguments} -o out --resume")).refusal(), why);
        assert_eq!(output(&folder), whole);
    };
    refused("q d --lines", "other statements");
    refused("p d --lines --param x=2", "other statements");
    refused("p d --lines --param x=1 --mode different-edges", "other statements");
    refused("p people.json --lines --param x=1", "people.json:1 is not the data");
    fs::write(folder.path("d"), "{\"n\": 0}\n").unwrap();
    refused("p d --lines --param x=1", "no object for its line 2");
    fs::write(folder.path("d"), "{\"n\": 9}\n").unwrap();
    refused("p d --lines --param x=1", "d:1 is not the data");
}

#[test]
fn no_file_is_replaced_unasked() {
    let folder = records(1).with("out", "mine").with("other.resume", "mine too");
    assert_contains(&batch(&folder, "q d -o out").refusal(), "out exists");
    assert_contains(&batch(&folder, "q d -o out --resume").refusal(), "no out.resume");
    assert_contains(&batch(&folder, "q ./out -o out --overwrite").refusal(), "read and written");
    assert_contains(&batch(&folder, "q d -o other --overwrite").refusal(), "not from a batch");
    assert_eq!(output(&folder), "mine");
    assert_eq!(fs::read(folder.path("other.resume")).unwrap(), b"mine too");
    batch(&folder, "q d -o out --overwrite");
    assert_eq!(output(&folder), batch(&folder, "q d").stdout);
}

#[test]
fn ctrl_c_keeps_what_is_done_and_writes_no_line_for_the_rest() {
    let folder = Folder::new().with_dots(500).with("q", format!("RETURN 1; {ENDLESS}"));
    let mut running = Running(command(&folder, "q dots.graph -o out").spawn().unwrap());
    running.until(|| output(&folder).ends_with('\n'));
    assert_contains(&batch(&folder, "q dots.graph -o out --resume").refusal(), "another batch");
    kill_process(Pid::from_child(&running.0), Signal::INT).unwrap();
    running.until(|| false);
    assert_eq!(running.0.wait().unwrap().signal(), Some(Signal::INT.as_raw()));
    assert_eq!(output(&folder).lines().count(), 1);
    assert_eq!(batch(&folder, "q dots.graph -o out --resume --timeout 0.2").status, Some(3));
    assert_eq!(output(&folder).lines().count(), 2);
}

#[test]
fn a_stream_is_answered_as_it_comes_until_nobody_reads() {
    let folder = Folder::new().with("q", "RETURN 1");
    let mut running = Running(command(&folder, "q - -l").stdin(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(running.0.stdout.take().unwrap()).lines();
    for number in 1..3 {
        running.0.stdin.as_ref().unwrap().write_all(b"1\n").unwrap();
        assert_contains(&lines.next().unwrap().unwrap(), &format!("<stdin>:{number}"));
    }
    drop(lines);
    running.until(|| false);
    assert_eq!(running.0.wait().unwrap().code(), Some(141));
}
