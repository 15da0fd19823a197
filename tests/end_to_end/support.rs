//! Running the command in a folder of its own, and reading what it printed.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value as Json;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const PROGRAM: &str = env!("CARGO_BIN_EXE_subgrep");

/// Ada and Bo know each other, and Bo knows Cy.
const PEOPLE: &str = r#"{
  "nodes": [
    {"id": "ada", "label": "Person", "name": "Ada", "age": 36},
    {"id": "bo", "label": "Person", "name": "Bo", "age": 7},
    {"id": "cy", "label": "Person", "name": "Cy"}
  ],
  "edges": [
    {"id": "k1", "source": "ada", "target": "bo", "label": "knows", "since": 2020},
    {"id": "k2", "source": "bo", "target": "ada", "label": "knows"},
    {"id": "k3", "source": "bo", "target": "cy", "label": "knows"}
  ]
}"#;

/// A scratch folder that holds `people.json`.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap()).with("people.json", PEOPLE)
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    /// Adds `dots.graph`: nodes with the keys `0..count`, and no arcs.
    pub fn with_dots(self, count: usize) -> Self {
        self.with("dots.graph", (0..count).map(|key| format!("v {key} 0\n")).collect::<String>())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `subgrep query` with these arguments, no input and both outputs piped.
    pub fn command(&self, arguments: &[&str]) -> Command {
        self.subcommand("query", arguments)
    }

    pub fn subcommand(&self, name: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(PROGRAM);
        command.arg(name).args(arguments).current_dir(&self.0).env("NO_COLOR", "1");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, name: &str, arguments: &[&str]) -> Outcome {
        self.subcommand(name, arguments).output().unwrap().into()
    }

    pub fn query(&self, arguments: &[&str]) -> Outcome {
        self.command(arguments).output().unwrap().into()
    }

    pub fn query_with_input(&self, arguments: &[&str], input: &str) -> Outcome {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }
}

/// Runs a query on `people.json`.
pub fn ask(query: &str, options: &[&str]) -> Outcome {
    Folder::new().query(&[&[query, "people.json"], options].concat())
}

#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: status.code(), stdout, stderr }
    }
}

impl Outcome {
    /// The output of a run that succeeded without a word on standard error.
    #[track_caller]
    pub fn answer(self) -> String {
        assert_eq!((self.status, self.stderr.as_str()), (Some(0), ""));
        self.stdout
    }

    /// The message of a run that was refused before any output.
    #[track_caller]
    pub fn refusal(self) -> String {
        assert_eq!((self.status, self.stdout.as_str()), (Some(2), ""), "{}", self.stderr);
        self.stderr
    }
}

pub fn json(text: &str) -> Json {
    serde_json::from_str(text).unwrap_or_else(|error| panic!("{error} in {text}"))
}

pub fn json_lines(text: &str) -> Vec<Json> {
    text.lines().map(json).collect()
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

/// The folder of shared cases and data beside the checkout. Only CI insists on it.
pub fn shared() -> Option<PathBuf> {
    let folder = Path::new(ROOT).join("../shared");
    if folder.is_dir() {
        return Some(folder);
    }
    assert!(std::env::var("CI").as_deref() != Ok("true"), "../shared is missing");
    // Not `eprintln!`, whose output the test runner hides.
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    _ = writeln!(std::io::stderr(), "skipped {test}: ../shared is missing");
    None
}
