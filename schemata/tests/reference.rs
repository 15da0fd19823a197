//! Every answer of the matcher equals the reference matcher's, under every setting.

mod common;
mod containment;
mod why_not;

use std::collections::BTreeMap;
use std::ops::ControlFlow::Continue;

use common::Size;
use fastrand::Rng;
use itertools::Itertools;
use subgrep_objects::NodeId;
use subgrep_schemata::reference::{self, Embedding};
use subgrep_schemata::{Match, SchemaArc, SchemaNode, Search, Shortcut, Shortcuts};

/// All on, all off, each off, each on, or any mixture.
fn shortcuts(random: &mut Rng) -> Shortcuts {
    let one = Shortcut::ALL[random.usize(..Shortcut::ALL.len())];
    match random.u8(..8) {
        0 | 1 => Shortcuts::ALL,
        2 => Shortcuts::ALL.without(Shortcut::WarmUp),
        3 => Shortcuts::NONE,
        4 | 5 => Shortcuts::ALL.without(one),
        6 => Shortcuts::NONE.with(one),
        _ => {
            Shortcuts::ALL.iter().filter(|_| random.bool()).fold(Shortcuts::ALL, Shortcuts::without)
        }
    }
}

/// What the search gives by iterator and by visitor, which must be the same.
fn listed<T: Ord + Send + std::fmt::Debug>(
    search: &Search,
    read: impl Fn(&Match) -> T + Sync,
) -> [Vec<T>; 2] {
    let visit = |all: &mut Vec<T>, found: &Match| {
        all.push(read(found));
        Continue(())
    };
    let visited = search.fold(Vec::new, visit).unwrap().into_iter().flatten().sorted().collect();
    [visited, search.iter().map(|found| read(&found.unwrap())).sorted().collect()]
}

fn check(seed: u64, size: Size) -> bool {
    let mut random = Rng::with_seed(seed);
    let (object, schema) = (common::object(&mut random, size), common::schema(&mut random, size));
    let Some(mut all) = reference::matches(&schema, &object, 200_000) else { return false };
    let setting = shortcuts(&mut random);
    let mut search = schema.search(&object).threads(random.usize(1..=3)).shortcuts(setting);
    let image = random.choice(object.nodes().map(|node| node.id()));
    if let (0, Some(node), Some(image)) = (random.u8(..6), random.choice(schema.nodes()), image) {
        search = search.pin(node, image);
        all.retain(|(images, _)| images[node.index()] == image);
    }
    all.sort();
    let case = format!("seed {seed}, {:?}, {schema:?}", setting.iter().collect_vec());
    let part = |nodes: &[SchemaNode], arcs: &[SchemaArc], found: &Match| -> Embedding {
        (
            nodes.iter().map(|&node| found.node(node)).collect(),
            arcs.iter().map(|&arc| found.trail(arc).to_vec()).collect(),
        )
    };
    let (nodes, arcs) = (schema.nodes().collect_vec(), schema.arcs().collect_vec());
    let whole = |found: &Match| part(&nodes, &arcs, found);

    assert_eq!(search.conforms().unwrap(), !all.is_empty(), "{case}");
    assert_eq!(search.count().unwrap(), all.len() as u64, "{case}");
    assert_eq!(listed(&search, whole), [all.clone(), all.clone()], "{case}");
    assert_eq!(
        search.first().unwrap().is_some_and(|found| all.contains(&whole(&found))),
        !all.is_empty(),
        "{case}"
    );

    let limit = random.usize(..all.len() * 2 + 2);
    let limited = search.clone().limit(limit as u64);
    assert_eq!(limited.count().unwrap(), limit.min(all.len()) as u64, "{case}");
    for some in listed(&limited, whole) {
        assert_eq!(
            some.iter().dedup().filter(|own| all.binary_search(own).is_ok()).count(),
            limit.min(all.len()),
            "{case}"
        );
        assert!(some.len() <= limit, "{case}");
    }

    let nodes = nodes.iter().copied().filter(|_| random.bool()).collect_vec();
    let images = |images: &[NodeId]| nodes.iter().map(|node| images[node.index()]).collect_vec();
    let groups: BTreeMap<_, _> =
        all.iter().map(|(own, _)| images(own)).counts().into_iter().collect();
    for weighted in listed(&search.clone().tally(nodes.clone()), |found| {
        (images(found.nodes()), found.weight().to_u64().unwrap() as usize)
    }) {
        let sums: BTreeMap<_, _> =
            weighted.into_iter().into_grouping_map().sum().into_iter().collect();
        assert_eq!(sums, groups, "{case}");
    }

    let arcs = arcs.iter().copied().filter(|_| random.u8(..4) == 0).collect_vec();
    let nodes =
        nodes.iter().copied().chain(arcs.iter().flat_map(|&arc| schema.ends(arc))).collect_vec();
    let project = |(images, trails): &Embedding| -> Embedding {
        (
            nodes.iter().map(|node| images[node.index()]).collect(),
            arcs.iter().map(|arc| trails[arc.index()].clone()).collect(),
        )
    };
    let distinct = all.iter().map(project).sorted().dedup().collect_vec();
    let focused = search.focus(nodes.clone()).focus_arcs(arcs.clone());
    assert_eq!(focused.count().unwrap(), distinct.len() as u64, "focus {nodes:?} {arcs:?}, {case}");
    assert_eq!(
        listed(&focused, |found| part(&nodes, &arcs, found)),
        [distinct.clone(), distinct],
        "{case}"
    );
    !all.is_empty()
}

/// `SUBGREP_ROUNDS` multiplies the number of cases, for a longer run.
fn run(cases: u64, size: Size) {
    let rounds = std::env::var("SUBGREP_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let matched = (0..cases * rounds).filter(|&seed| check(seed, size)).count() as u64;
    assert!(matched > cases / 8, "only {matched} of {cases} cases had a match");
}

#[test]
fn small_schemata_with_paths() {
    run(6000, Size { nodes: 5, arcs: 9, schema_nodes: 3, schema_arcs: 3, quantified: 6 });
}

#[test]
fn paths_in_sparse_objects() {
    run(1000, Size { nodes: 24, arcs: 24, schema_nodes: 2, schema_arcs: 2, quantified: 9 });
}

#[test]
fn larger_schemata_in_dense_objects() {
    run(1000, Size { nodes: 7, arcs: 30, schema_nodes: 6, schema_arcs: 6, quantified: 1 });
}

#[test]
fn objects_with_many_sets_of_labels() {
    run(500, Size { nodes: 18, arcs: 90, schema_nodes: 3, schema_arcs: 3, quantified: 0 });
}
