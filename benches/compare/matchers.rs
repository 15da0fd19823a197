//! The research matchers, each run as a program and timed by its own clock.

use std::io::read_to_string;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, fs, thread};

use crate::Result;
use crate::ours::Outcome;
use crate::workload::Pattern;

/// What a program gets beyond the cap, to start and to load the graph.
const LOADING: Duration = Duration::from_millis(150);

pub struct Matcher {
    pub name: &'static str,
    /// The environment variable that names its program.
    pub variable: &'static str,
    options: &'static [&'static str],
    /// Each of them counts without a limit when this option is left out.
    limit_option: &'static str,
    /// What it prints before its count and before its time, and the seconds in a unit of that.
    count: &'static str,
    time: (&'static str, f64),
    reads_degrees: bool,
}

pub const SUBGRAPH_MATCHING: &str = "SubgraphMatching";

pub static ALL: [Matcher; 3] = [
    Matcher {
        name: "DAF",
        variable: "DAF",
        options: &[],
        limit_option: "-m",
        count: "#Matches:",
        time: ("Total time:", 1e-3),
        reads_degrees: false,
    },
    Matcher {
        name: "RapidMatch",
        variable: "RAPIDMATCH",
        options: &["-order", "nd", "-preprocess", "true"],
        limit_option: "-num",
        count: "#Embeddings:",
        time: ("Query time (seconds):", 1.0),
        reads_degrees: true,
    },
    Matcher {
        name: SUBGRAPH_MATCHING,
        variable: "SUBGRAPHMATCHING",
        options: &["-filter", "GQL", "-order", "GQL", "-engine", "LFTJ"],
        limit_option: "-num",
        count: "#Embeddings:",
        time: ("Total time (seconds):", 1.0),
        reads_degrees: true,
    },
];

impl Matcher {
    /// Counts each pattern in a process of its own. A crash goes into `notes` and is a time-out.
    pub fn count(
        &self,
        graph: &Path,
        patterns: &[Pattern],
        limit: Option<u64>,
        cap: Duration,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Outcome>> {
        let folder = tempfile::tempdir()?;
        let [data, query] = ["data", "query"].map(|name| folder.path().join(name));
        fs::write(&data, self.dialect(&fs::read_to_string(graph)?))?;
        let program = env::var_os(self.variable).unwrap_or_default();
        let mut command = Command::new(&program);
        command.arg("-d").arg(&data).arg("-q").arg(&query).args(self.options);
        if let Some(limit) = limit {
            command.args([self.limit_option, &limit.to_string()]);
        }
        let mut outcomes = Vec::new();
        for pattern in patterns {
            fs::write(&query, self.dialect(&graph_text(pattern)))?;
            let output = output_within(&mut command, cap + LOADING)
                .map_err(|error| format!("cannot run {}: {error}", program.display()))?;
            let finished = output.as_deref().and_then(|output| self.read(output, limit));
            if output.is_some() && finished.is_none() {
                notes.push(format!("{} ended without an answer to {}.", self.name, pattern.name));
            }
            outcomes.push(Outcome::new(finished, cap));
        }
        Ok(outcomes)
    }

    fn dialect(&self, graph: &str) -> String {
        let line = |line: &str| {
            let fields = if line.starts_with('v') && !self.reads_degrees { 3 } else { usize::MAX };
            line.split_whitespace().take(fields).collect::<Vec<_>>().join(" ") + "\n"
        };
        graph.lines().map(line).collect()
    }

    fn read(&self, output: &str, limit: Option<u64>) -> Option<(Duration, String)> {
        let after = |label| {
            output.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()
        };
        let seconds = after(self.time.0)?.parse::<f64>().ok()? * self.time.1;
        // Those that count leaves in bulk step past the limit.
        let count = after(self.count)?.parse::<u64>().ok()?.min(limit.unwrap_or(u64::MAX));
        Some((Duration::try_from_secs_f64(seconds).ok()?, count.to_string()))
    }
}

fn graph_text(Pattern { labels, edges, .. }: &Pattern) -> String {
    let mut text = format!("t {} {}\n", labels.len(), edges.len());
    for (node, label) in labels.iter().enumerate() {
        let degree = edges.iter().filter(|&&(a, b)| a == node || b == node).count();
        text += &format!("v {node} {label} {degree}\n");
    }
    text.extend(edges.iter().map(|(a, b)| format!("e {a} {b}\n")));
    text
}

/// What `command` prints, unless it has to be stopped.
fn output_within(command: &mut Command, time: Duration) -> Result<Option<String>> {
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
    let stdout = child.stdout.take().ok_or("there is no pipe")?;
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(read_to_string(stdout)));
    let output = receiver.recv_timeout(time).ok();
    child.kill()?;
    child.wait()?;
    Ok(output.transpose()?)
}
