//! The vf2 crate as a peer. It is right only on simple graphs without loops.

use subgrep::Object;

use crate::workload::Pattern;

/// An undirected graph with sorted neighbours, so that vf2's edge test is a binary search.
pub struct Graph {
    labels: Vec<u32>,
    neighbours: Vec<Vec<usize>>,
}

impl Graph {
    fn new(labels: Vec<u32>, edges: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut neighbours = vec![Vec::new(); labels.len()];
        for (a, b) in edges {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        for list in &mut neighbours {
            list.sort_unstable();
            assert!(list.is_sorted_by(|a, b| a < b), "vf2 needs a simple graph without loops");
        }
        Self { labels, neighbours }
    }

    /// The object of a `.graph` file, whose nodes each have one numeric label.
    pub fn of(object: &Object) -> Self {
        let labels = object.nodes().map(|node| node.labels().next()?.parse().ok());
        let edges = object.arcs().map(|arc| (arc.source().id().index(), arc.target().id().index()));
        Self::new(labels.collect::<Option<_>>().expect("numeric labels"), edges)
    }

    /// Counts the matches of `pattern` without allocating for each.
    pub fn count(&self, pattern: &Pattern) -> u64 {
        let query = Self::new(pattern.labels.clone(), pattern.edges.iter().copied());
        let mut matches = vf2::subgraph_isomorphisms(&query, self).node_eq(|a, b| a == b).iter();
        std::iter::from_fn(|| matches.next_ref().map(drop)).count() as u64
    }
}

impl vf2::Graph for Graph {
    type NodeLabel = u32;
    type EdgeLabel = ();

    fn is_directed(&self) -> bool {
        false
    }

    fn node_count(&self) -> usize {
        self.labels.len()
    }

    fn node_label(&self, node: usize) -> Option<&u32> {
        self.labels.get(node)
    }

    fn neighbors(&self, node: usize, _: vf2::Direction) -> impl Iterator<Item = usize> {
        self.neighbours[node].iter().copied()
    }

    fn contains_edge(&self, source: usize, target: usize) -> bool {
        self.neighbours[source].binary_search(&target).is_ok()
    }

    fn edge_label(&self, source: usize, target: usize) -> Option<&()> {
        self.contains_edge(source, target).then_some(&())
    }
}
