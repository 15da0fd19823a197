//! The progress line. The searches here do not end, so each test waits for what it needs to see.

use std::fs::File;
use std::io::Read;
use std::process::{Child, Command};

use rustix::process::{Pid, Signal, kill_process};

use crate::stopping::{SUM, drought};
use crate::support::{Folder, assert_contains};
use crate::terminal::pseudo_terminal;

const CLEAR: &str = "\r\x1b[2K";

/// A command with standard error on a terminal, and what it has written there.
struct Watched {
    child: Child,
    terminal: File,
    written: Vec<u8>,
    folder: Folder,
}

impl Watched {
    /// `adjust` may send standard output elsewhere than to the terminal.
    fn start(arguments: &[&str], adjust: impl FnOnce(&mut Command, &Folder)) -> Self {
        let (folder, (terminal, slave)) = (Folder::new().with_dots(500), pseudo_terminal());
        let mut command = folder.command(arguments);
        command.args(["dots.graph", "--threads", "1"]).env("TERM", "xterm");
        adjust(command.stdout(slave.try_clone().unwrap()).stderr(slave), &folder);
        Self { child: command.spawn().unwrap(), terminal, written: Vec::new(), folder }
    }

    /// Interrupts the command once it has drawn the line twice, and gives all that it wrote.
    fn interrupt(&mut self) -> String {
        self.interrupt_after(" matches")
    }

    fn interrupt_after(&mut self, words: &str) -> String {
        while String::from_utf8_lossy(&self.written).matches(words).count() < 2 {
            let mut piece = [0; 4096];
            let length = self.terminal.read(&mut piece).expect("a progress line before the end");
            self.written.extend(&piece[..length]);
        }
        kill_process(Pid::from_child(&self.child), Signal::INT).unwrap();
        self.finish()
    }

    fn finish(&mut self) -> String {
        _ = self.terminal.read_to_end(&mut self.written);
        self.child.wait().unwrap();
        String::from_utf8_lossy(&self.written).replace("\r\n", "\n")
    }
}

/// What stays on the screen.
pub fn remaining(written: &str) -> String {
    written.split_inclusive('\n').filter_map(|line| line.rsplit(CLEAR).next()).collect()
}

/// Gives a row at once, and then none.
fn trickle() -> String {
    format!("{SUM} WHERE sum = 28 OR sum = 4999 RETURN DISTINCT sum")
}

#[test]
fn the_line_follows_a_search_and_leaves_only_rows_and_messages() {
    let script = format!("RETURN 1 AS n; {}", trickle());
    let written = Watched::start(&[&script, "--timeout", "120"], |_, _| ()).interrupt();
    let last = written.rsplit("searching: ").next().unwrap();
    let words: Vec<_> = last.split_whitespace().collect();
    assert_eq!([words[1], words[3], words[5]], ["s,", "placements,", "matches"]);
    assert!(words[0].parse::<f64>().unwrap() >= 0.5 && words[4] != "0", "{last}");
    assert_eq!(
        remaining(&written),
        "n\n─\n1\n(1 row)\n\nsum\n───\n 28\nerror: interrupted; the answer is incomplete\n"
    );
    let widest = written.split(CLEAR).filter(|piece| piece.starts_with("searching"));
    assert!(widest.map(|piece| piece.lines().next().unwrap().len()).all(|width| width < 78));
}

#[test]
fn the_line_goes_on_while_rows_go_to_a_file() {
    let mut watched = Watched::start(&[&trickle(), "--timeout", "120"], |command, folder| {
        command.stdout(File::create(folder.path("rows.csv")).unwrap());
    });
    assert_eq!(remaining(&watched.interrupt()), "error: interrupted; the answer is incomplete\n");
    assert_eq!(std::fs::read_to_string(watched.folder.path("rows.csv")).unwrap(), "sum\n28\n");
}

#[test]
fn the_line_gives_way_to_an_unfinished_row_and_to_an_error() {
    let arguments = [&trickle(), "--format", "json", "--timeout", "1"];
    let shown = remaining(&Watched::start(&arguments, |_, _| ()).finish());
    assert!(shown.starts_with("[\n{\"sum\":28}") && !shown.contains("searching"), "{shown}");
    assert_contains(&shown, "time limit");
}

#[test]
fn there_is_no_line_without_a_capable_terminal() {
    let arguments = [&drought(), "--timeout", "1"];
    let dumb = Watched::start(&arguments, |command, _| _ = command.env("TERM", "dumb")).finish();
    let piped = Folder::new().with_dots(500).query(&[&arguments[..], &["dots.graph"]].concat());
    assert!(dumb.starts_with("error: "), "{dumb}");
    assert_eq!(piped.stderr, dumb);
}

#[test]
fn a_long_load_names_its_input() {
    let silent =
        |command: &mut Command, _: &Folder| _ = command.stdin(std::process::Stdio::piped());
    assert_contains(
        &Watched::start(&["()", "-"], silent).interrupt_after("loading: "),
        "% of <stdin>",
    );
}
