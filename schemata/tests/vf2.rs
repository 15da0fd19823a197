//! A second opinion on simple graphs, at sizes that the reference matcher cannot reach.

use std::collections::BTreeSet;
use std::ops::ControlFlow::Continue;

use fastrand::Rng;
use itertools::Itertools;
use subgrep_objects::Object;
use subgrep_schemata::{Match, Predicate, Schema, Shortcut, Shortcuts};
use vf2::Direction;

/// No loops and no parallel arcs, which vf2 gets wrong.
struct Simple {
    directed: bool,
    labels: Vec<u8>,
    arcs: BTreeSet<(usize, usize)>,
}

impl vf2::Graph for Simple {
    type NodeLabel = u8;
    type EdgeLabel = ();

    fn is_directed(&self) -> bool {
        self.directed
    }

    fn node_count(&self) -> usize {
        self.labels.len()
    }

    fn node_label(&self, node: usize) -> Option<&u8> {
        self.labels.get(node)
    }

    fn neighbors(&self, node: usize, direction: Direction) -> impl Iterator<Item = usize> {
        (0..self.labels.len()).filter(move |&other| match direction {
            Direction::Outgoing => self.contains_edge(node, other),
            Direction::Incoming => self.contains_edge(other, node),
        })
    }

    fn contains_edge(&self, source: usize, target: usize) -> bool {
        self.arcs.contains(&(source, target))
            || (!self.directed && self.arcs.contains(&(target, source)))
    }

    fn edge_label(&self, source: usize, target: usize) -> Option<&()> {
        self.contains_edge(source, target).then_some(&())
    }
}

impl Simple {
    fn new(
        random: &mut Rng,
        directed: bool,
        nodes: usize,
        labels: u8,
        mut joined: impl FnMut(&mut Rng, usize, usize) -> bool,
    ) -> Self {
        let pairs =
            (0..nodes).cartesian_product(0..nodes).filter(|(a, b)| a < b || (directed && a != b));
        let arcs = pairs.filter(|&(a, b)| joined(random, a, b)).collect();
        Self { directed, labels: (0..nodes).map(|_| random.u8(..labels)).collect(), arcs }
    }

    fn object(&self) -> Object {
        let mut builder = Object::builder();
        let nodes =
            self.labels.iter().map(|label| builder.add_node([&*label.to_string()])).collect_vec();
        self.arcs.iter().for_each(|&(a, b)| _ = builder.add_arc(nodes[a], None, nodes[b]));
        builder.finish().unwrap()
    }

    fn schema(&self) -> Schema {
        if self.directed {
            return Schema::from(&self.object());
        }
        let mut builder = Schema::builder();
        let nodes = self
            .labels
            .iter()
            .map(|label| builder.node(Predicate::label(&label.to_string())))
            .collect_vec();
        for &(a, b) in &self.arcs {
            let arc = builder.arc(nodes[a], Predicate::any(), nodes[b]);
            builder.set_either_direction(arc);
        }
        builder.finish()
    }
}

/// Says whether there was a match.
fn compare(seed: u64, pattern: &Simple, data: &Simple) -> bool {
    let expected =
        vf2::subgraph_isomorphisms(pattern, data).default_eq().iter().sorted().collect_vec();
    let search = pattern.schema().search(&data.object()).threads(2);
    let one = Shortcut::ALL[seed as usize % Shortcut::ALL.len()];
    for shortcuts in [Shortcuts::ALL, Shortcuts::ALL.without(one)] {
        let search = search.clone().shortcuts(shortcuts);
        let keep = |all: &mut Vec<Vec<usize>>, found: &Match| {
            all.push(found.nodes().iter().map(|image| image.index()).collect());
            Continue(())
        };
        let listed =
            search.fold(Vec::new, keep).unwrap().into_iter().flatten().sorted().collect_vec();
        assert!(listed == expected, "seed {seed}: {} for {}", listed.len(), expected.len());
        assert_eq!(search.count().unwrap(), expected.len() as u64, "seed {seed}");
        assert_eq!(search.limit(u64::MAX).count().unwrap(), expected.len() as u64, "seed {seed}");
    }
    !expected.is_empty()
}

/// Overlapping cliques give interchangeable candidates, crowds and repeated dead ends.
#[test]
fn patterns_in_overlapping_cliques() {
    let case = |&seed: &u64| {
        let mut random = Rng::with_seed(seed);
        let (directed, labels, density) = (random.bool(), random.u8(1..3), random.u8(3..9));
        let cliques =
            (0..13).map(|_| 1u8 << random.u8(..3) | u8::from(random.u8(..6) == 0)).collect_vec();
        let data = Simple::new(&mut random, directed, 13, labels, |random, a, b| {
            (cliques[a] & cliques[b] != 0) != (random.u8(..40) == 0)
        });
        let nodes = random.usize(4..=5 + usize::from(labels));
        compare(
            seed,
            &Simple::new(&mut random, directed, nodes, labels, |random, _, _| {
                random.u8(..10) < density
            }),
            &data,
        )
    };
    assert!((0..300).filter(case).count() > 100);
}

/// Sets of schema nodes change their form at 64 and at 128 nodes.
#[test]
fn large_patterns() {
    for seed in 0..12 {
        let mut random = Rng::with_seed(seed);
        let near = |random: &mut Rng, a: usize, b: usize| {
            b == a + 1 || (a.abs_diff(b) < 4 && random.u8(..8) == 0)
        };
        let (data, nodes) = (
            Simple::new(&mut random, seed % 2 == 0, 150, 4, near),
            [70, 135][seed as usize % 3 / 2],
        );
        let arcs = data
            .arcs
            .iter()
            .copied()
            .filter(|&(a, b)| a.max(b) < nodes && (b == a + 1 || random.bool()));
        let pattern = Simple {
            directed: data.directed,
            labels: data.labels[..nodes].to_vec(),
            arcs: arcs.collect(),
        };
        assert!(compare(seed, &pattern, &data));
    }
}
