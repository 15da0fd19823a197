//! The cases in `../shared`, whose answers were computed by other programs.

use std::fs::{self, File};
use std::path::Path;

use serde::Deserialize;
use serde_json::{Value as Json, json};
use subgrep::{Format, Object, Query};
use subgrep_schemata::{Shortcut, Shortcuts};
use wait4::Wait4;

use crate::support::{Folder, json_lines, shared};
use crate::workload::Workload;

const MEMORY_BOUND: u64 = 200_000_000;

#[derive(Deserialize)]
struct Case {
    name: String,
    query: String,
    rows: Vec<Json>,
    #[serde(default)]
    object: Json,
    #[serde(default)]
    files: Vec<String>,
}

impl Case {
    fn read_all(shared: &Path, name: &str) -> Vec<Self> {
        let text = fs::read_to_string(shared.join("cases").join(name)).unwrap();
        let cases: Vec<_> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert!(!cases.is_empty(), "{name} holds no cases");
        cases
    }

    #[track_caller]
    fn check(&self, rows: &[Json], how: &str) {
        let sorted = |rows: &[Json]| {
            let mut rows: Vec<_> = rows.iter().map(Json::to_string).collect();
            rows.sort_unstable();
            rows
        };
        assert_eq!(sorted(rows), sorted(&self.rows), "{} {how}: {}", self.name, self.query);
    }
}

fn matching_cases_pass_on(threads: &str) {
    let Some(shared) = shared() else { return };
    let folder = Folder::new();
    for case in Case::read_all(&shared, "matching.jsonl") {
        fs::write(folder.path("object.json"), case.object.to_string()).unwrap();
        let outcome =
            folder.query(&[&case.query, "object.json", "--format", "jsonl", "--threads", threads]);
        assert_eq!(outcome.status, Some(0), "{}: {}", case.name, outcome.stderr);
        case.check(&json_lines(&outcome.stdout), "through the command");
    }
}

#[test]
fn matching_cases_pass_on_one_thread() {
    matching_cases_pass_on("1");
}

#[test]
fn matching_cases_pass_on_two_threads() {
    matching_cases_pass_on("2");
}

#[test]
fn no_shortcut_changes_an_answer() {
    let Some(shared) = shared() else { return };
    let all_but_one = Shortcut::ALL.iter().map(|&off| (off.name(), Shortcuts::ALL.without(off)));
    let settings: Vec<_> = all_but_one.chain([("any shortcut", Shortcuts::NONE)]).collect();
    for case in Case::read_all(&shared, "matching.jsonl") {
        let object = Object::parse(&case.object.to_string(), Format::NodeLink).unwrap();
        let query = Query::parse(&case.query).unwrap();
        let to_json = |row: subgrep::Row| {
            let map = query.columns().iter().zip(row.into_values()).collect();
            let mut bytes = Vec::new();
            subgrep::Value::Map(map).write_json(&object, &mut bytes).unwrap();
            serde_json::from_slice(&bytes).unwrap()
        };
        for &(off, shortcuts) in &settings {
            let rows = query.run(&object).shortcuts(shortcuts).threads(2).rows().unwrap();
            let rows: Vec<Json> = rows.map(Result::unwrap).map(to_json).collect();
            case.check(&rows, &format!("without {off}"));
        }
    }
}

#[test]
fn real_cases_pass_in_bounded_memory() {
    let Some(shared) = shared() else { return };
    let folder = Folder::new();
    for case in Case::read_all(&shared, "real.jsonl") {
        // Listing the paths of the reachability cases would never end; the limit makes that fail.
        let mut command = folder.command(&[&case.query, "--format", "jsonl", "--timeout", "120"]);
        command.args(case.files.iter().map(|file| shared.join("data").join(file)));
        command.stdout(File::create(folder.path("out")).unwrap());
        command.stderr(File::create(folder.path("err")).unwrap());
        let used = command.spawn().and_then(|mut child| child.wait4()).unwrap();
        let read = |name| fs::read_to_string(folder.path(name)).unwrap();

        assert!(used.status.success(), "{}: {}", case.name, read("err"));
        case.check(&json_lines(&read("out")), "through the command");
        let peak = used.rusage.maxrss;
        assert!((1..MEMORY_BOUND).contains(&peak), "{} took {peak} bytes", case.name);
    }
}

#[test]
fn hprd_counts_are_the_published_ones() {
    let Some(shared) = shared() else { return };
    let Workload { graph, patterns } = Workload::read(&shared, "hprd");
    let script: String = patterns.iter().map(|x| x.query("RETURN count(*) AS n;\n")).collect();
    let folder = Folder::new().with("hprd.sgq", script);
    for threads in ["1", "2"] {
        let graph = graph.to_str().unwrap();
        let arguments = ["-f", "hprd.sgq", graph, "--format", "jsonl", "--threads", threads];
        let rows = json_lines(&folder.query(&arguments).answer());
        assert_eq!(rows.len(), 200);
        for (row, pattern) in rows.iter().zip(&patterns) {
            assert_eq!(row, &json!({"n": pattern.count}), "{}", pattern.name);
        }
    }
}
