//! Limits, Ctrl-C and closed pipes. The searches here would run for years if nothing stopped them.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStdout, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Folder, Outcome, assert_contains};

pub const SUM: &str = "MATCH (a), (b), (c), (d), (e), (f), (g), (h) \
                   WITH id(a) + id(b) + id(c) + id(d) + id(e) + id(f) + id(g) + id(h) AS sum";

/// Gives rows without end.
fn flood() -> String {
    format!("{SUM} RETURN sum")
}

/// Gives no row, and cannot know that.
pub fn drought() -> String {
    format!("{SUM} WHERE sum % 5000 = 4999 RETURN sum")
}

/// A command under way, which is killed if its test fails.
struct Running {
    child: Child,
    folder: Folder,
}

impl Running {
    /// Its standard input stays open and silent.
    fn start(arguments: &[&str]) -> Self {
        let folder = Folder::new().with_dots(500);
        let child = folder.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        Self { child, folder }
    }

    fn read_a_line(&mut self) -> (String, BufReader<ChildStdout>) {
        let (mut line, mut rest) =
            (String::new(), BufReader::new(self.child.stdout.take().unwrap()));
        rest.read_line(&mut line).unwrap();
        (line, rest)
    }

    /// Waits without reading standard output, and gives the status and standard error.
    fn end(&mut self) -> (ExitStatus, String) {
        let hang = Instant::now() + Duration::from_secs(120);
        loop {
            if let Some(status) = self.child.try_wait().unwrap() {
                let stderr = self.child.stderr.take().unwrap();
                return (status, std::io::read_to_string(stderr).unwrap());
            }
            assert!(Instant::now() < hang, "the command does not stop");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    #[track_caller]
    fn assert_stops_at(mut self, limit: &str) {
        let (status, stderr) = self.end();
        assert_eq!(status.code(), Some(3), "{stderr}");
        assert_eq!(stderr.matches("error:").count(), 1, "{stderr}");
        assert_contains(&stderr, &format!("{limit} limit; the answer is incomplete"));
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn the_time_limit_stops_a_search_on_any_number_of_threads() {
    for threads in ["1", "2"] {
        Running::start(&[&drought(), "dots.graph", "--timeout", "0.2", "--threads", threads])
            .assert_stops_at("time");
    }
}

#[test]
fn the_time_limit_stops_a_wait_for_input_or_for_a_reader() {
    Running::start(&["(a)", "-", "--timeout", "0.2"]).assert_stops_at("time");
    Running::start(&["-f", "-", "dots.graph", "--timeout", "0.2"]).assert_stops_at("time");
    Running::start(&[&flood(), "dots.graph", "--timeout", "0.5"]).assert_stops_at("time");
}

#[test]
fn the_memory_limit_stops_a_sort_and_a_load() {
    let sorted = format!("{} ORDER BY sum", flood());
    Running::start(&[&sorted, "dots.graph", "--max-memory", "60MB"]).assert_stops_at("memory");
    Running::start(&["(a)", "-", "--max-memory", "1kB"]).assert_stops_at("memory");
}

#[test]
fn an_answer_cut_short_has_no_end() {
    let folder = Folder::new().with_dots(500);
    let run = |query: &str, format| {
        let Outcome { status, stdout, .. } =
            folder.query(&[query, "dots.graph", "--timeout", "0.2", "--format", format]);
        assert_eq!(status, Some(3));
        stdout
    };
    assert!(!run(&flood(), "json").contains(']'));
    assert!(!run(&flood(), "table").contains("rows)"));
    assert_eq!(run(&drought(), "csv"), "");
    assert_eq!(run(&format!("{SUM} RETURN max(sum % 5000)"), "jsonl"), "");
}

#[test]
fn limit_ends_the_search() {
    let query = format!("{} LIMIT 3", flood());
    let rows = Folder::new().with_dots(500).query(&[&query, "dots.graph", "--format", "jsonl"]);
    assert_eq!(rows.answer().lines().count(), 3);
}

#[test]
fn ctrl_c_says_that_the_answer_is_incomplete() {
    for query in [drought(), flood()] {
        let mut running = Running::start(&[&format!("RETURN 1; {query}"), "dots.graph"]);
        let _unread = running.read_a_line();
        kill_process(Pid::from_child(&running.child), Signal::INT).unwrap();
        let (status, stderr) = running.end();
        assert_eq!(status.signal(), Some(Signal::INT.as_raw()));
        assert_eq!(stderr, "error: interrupted; the answer is incomplete\n");
    }
}

#[test]
fn a_closed_pipe_stops_the_search_quietly() {
    for query in [flood(), format!("RETURN 1 AS sum; {}", drought())] {
        let mut running = Running::start(&[&query, "dots.graph"]);
        assert_eq!(running.read_a_line().0, "sum\n");
        let (status, stderr) = running.end();
        assert_eq!((status.code(), stderr.as_str()), (Some(141), ""));
    }
}

#[test]
fn a_lone_row_is_printed_while_the_search_goes_on() {
    let query = format!("{SUM} RETURN DISTINCT sum % 5000 >= 0 AS x");
    let mut running = Running::start(&[&query, "dots.graph", "--timeout", "100"]);
    let (header, _rest) = running.read_a_line();
    assert_eq!(header, "x\n");
    assert!(running.child.try_wait().unwrap().is_none());
}

#[test]
fn a_terminated_command_leaves_no_draft() {
    let mut running = Running::start(&[&drought(), "dots.graph", "-o", "out.csv"]);
    let folder = running.folder.path("");
    let has_draft = || {
        folder
            .read_dir()
            .unwrap()
            .any(|own| own.unwrap().file_name().to_string_lossy().starts_with(".subgrep"))
    };
    while !has_draft() {
        assert!(running.child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    kill_process(Pid::from_child(&running.child), Signal::TERM).unwrap();
    assert_eq!((running.child.wait().unwrap().signal(), has_draft()), (Some(15), false));
}
