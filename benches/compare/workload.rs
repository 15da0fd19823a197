//! The protein workloads: labelled, undirected patterns with their published match counts.

use std::path::{Path, PathBuf};

use serde::Deserialize;

/// One pattern. Its nodes are numbered from 0.
#[derive(Deserialize)]
pub struct Pattern {
    pub name: String,
    pub labels: Vec<u32>,
    pub edges: Vec<(usize, usize)>,
    /// The number of injective matches, where it is known.
    pub count: Option<u64>,
}

impl Pattern {
    /// The pattern as text, with nodes named `v0`, `v1`, ...
    pub fn text(&self) -> String {
        let nodes = self.labels.iter().enumerate().map(|(at, label)| format!("(v{at}:`{label}`)"));
        let arcs = self.edges.iter().map(|(a, b)| format!("(v{a})--(v{b})"));
        nodes.chain(arcs).collect::<Vec<_>>().join(", ")
    }

    /// A query that matches the pattern, and then has `ending`.
    pub fn query(&self, ending: &str) -> String {
        format!("MATCH {} {ending}", self.text())
    }
}

/// A `.graph` file and the patterns to find in it.
pub struct Workload {
    pub graph: PathBuf,
    pub patterns: Vec<Pattern>,
}

impl Workload {
    /// Reads `hprd`, `yeast` or `human` from the folder of shared data.
    pub fn read(shared: &Path, name: &str) -> Self {
        let path = shared.join(format!("workloads/{name}.jsonl"));
        let text = std::fs::read_to_string(&path)
            .unwrap_or_else(|error| panic!("cannot read {}: {error}", path.display()));
        let patterns = text.lines().map(|line| serde_json::from_str(line).expect("a pattern"));
        let graph = shared.join(format!("data/proteins/{name}.graph"));
        Self { graph, patterns: patterns.collect() }
    }
}
