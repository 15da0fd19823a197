//! Searches that finish only because something is not enumerated, and searches that must be stopped.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use itertools::Itertools;
use subgrep_objects::{Control, Count, NodeId, Object, Stop};
use subgrep_schemata::{Mode, Predicate, Quantifier, Reading, Schema, SchemaNode};

type Arcs = Vec<(usize, usize)>;

fn object(nodes: usize, arcs: &[(usize, usize)]) -> Object {
    let mut builder = Object::builder();
    let nodes = (0..nodes).map(|_| builder.add_node([])).collect_vec();
    arcs.iter().for_each(|&(a, b)| _ = builder.add_arc(nodes[a], None, nodes[b]));
    builder.finish().unwrap()
}

fn schema(
    nodes: usize,
    arcs: &[(usize, usize)],
    either: bool,
    lengths: impl Into<Quantifier>,
) -> Schema {
    let (mut builder, lengths) = (Schema::builder(), lengths.into());
    let nodes = (0..nodes).map(|_| builder.node(Predicate::any())).collect_vec();
    for &(a, b) in arcs {
        let arc = builder.arc(nodes[a], Predicate::any(), nodes[b]);
        builder.set_quantifier(arc, lengths);
        if either {
            builder.set_either_direction(arc);
        }
    }
    builder.finish()
}

fn path(either: bool, lengths: impl Into<Quantifier>) -> (Schema, [SchemaNode; 2]) {
    let schema = schema(2, &[(0, 1)], either, lengths);
    let ends = schema.nodes().collect_array().unwrap();
    (schema, ends)
}

fn complete(nodes: usize) -> Arcs {
    (0..nodes).cartesian_product(0..nodes).filter(|(a, b)| a != b).collect()
}

fn star(leaves: usize) -> Arcs {
    (1..=leaves).map(|leaf| (0, leaf)).collect()
}

fn product(factors: impl Iterator<Item = u64>) -> Count {
    factors.map(Count::from).fold(1.into(), |a, b| a * b)
}

#[test]
fn disjoint_edges_fill_a_grid_however_it_is_numbered() {
    let edges = |count: usize| {
        schema(2 * count, &(0..count).map(|at| (2 * at, 2 * at + 1)).collect_vec(), true, 1)
    };
    for seed in 0..8 {
        let mut names = (0..24).collect_vec();
        fastrand::Rng::with_seed(seed).shuffle(&mut names);
        let across = (0..24).filter(|at| at % 8 < 7).map(|at| (at, at + 1));
        let arcs = across.chain((0..16).map(|at| (at, at + 8))).map(|(a, b)| (names[a], names[b]));
        let grid = object(24, &arcs.collect_vec());
        assert!(edges(12).search(&grid).first().unwrap().unwrap().nodes().iter().all_unique());
        assert!(!edges(13).search(&grid).conforms().unwrap());
    }
}

#[test]
fn like_leaves_are_counted() {
    let search = |object| schema(41, &star(40), false, 1).search(&object);
    assert_eq!(search(object(101, &star(100))).count().unwrap(), product(61..=100));
    let doubled = object(101, &star(100).repeat(2));
    assert_eq!(search(doubled).count().unwrap(), product((61..=100).map(|free| 2 * free)));
    assert_eq!(search(object(100, &star(39))).count().unwrap(), 0);
}

#[test]
fn a_clique_is_counted_in_a_clique() {
    let count = schema(12, &complete(12), false, 1).search(&object(40, &complete(40))).count();
    assert_eq!(count.unwrap(), product(29..=40));
}

#[test]
fn homomorphisms_of_a_chain_are_counted() {
    let chain = schema(30, &(1..30).map(|at| (at - 1, at)).collect_vec(), false, 1);
    let count =
        chain.with_mode(Mode::RepeatableElements).search(&object(20, &complete(20))).count();
    assert_eq!(count.unwrap(), product([20].into_iter().chain([19; 29])));
}

#[test]
fn trails_through_a_ladder_are_counted_past_any_machine_word() {
    let ladder = object(201, &(0..200).map(|at| (at, at + 1)).collect_vec().repeat(2));
    let (schema, [source, target]) = path(false, 1..);
    let search =
        schema.search(&ladder).pin(source, NodeId::from_raw(0)).pin(target, NodeId::from_raw(200));
    assert_eq!(search.count().unwrap(), product([2; 200].into_iter()));
}

#[test]
fn the_ends_of_paths_need_no_trails() {
    let dense = object(30, &complete(30));
    for (either, lengths) in
        [(false, Quantifier::from(1..)), (true, (3..).into()), (false, (5..=9).into())]
    {
        let (schema, ends) = path(either, lengths);
        assert_eq!(schema.search(&dense).focus(ends).count().unwrap(), 30 * 29);
        assert_eq!(schema.search(&dense).limit(20).count().unwrap(), 20);
        assert_eq!(schema.search(&dense).iter().take(20).filter(Result::is_ok).count(), 20);
    }
}

#[test]
fn short_trails_come_first() {
    let (schema, _) = path(false, 1..);
    let (arc, search) = (schema.arcs().next().unwrap(), schema.search(&object(30, &complete(30))));
    let longest = search.iter().take(10_000).map(|found| found.unwrap().trail(arc).len()).max();
    assert_eq!(longest, Some(5));
}

#[test]
fn a_trail_does_not_wander_behind_a_bridge() {
    let arcs = [complete(12), vec![(0, 12), (12, 13)]].concat();
    let (schema, [source, target]) = path(true, 1..);
    let search = schema
        .search(&object(14, &arcs))
        .pin(source, NodeId::from_raw(12))
        .pin(target, NodeId::from_raw(13));
    assert_eq!((search.count().unwrap(), search.iter().count()), (1.into(), 1));
}

#[test]
fn a_long_cycle_needs_no_deep_stack() {
    let nodes = 200_000;
    let ring = object(nodes, &(0..nodes).map(|at| (at, (at + 1) % nodes)).collect_vec());
    let cycle = schema(1, &[(0, 0)], false, 1..);
    assert_eq!(cycle.search(&ring).focus(cycle.nodes()).count().unwrap(), nodes as u64);
    let found = cycle.search(&ring).first().unwrap().unwrap();
    assert_eq!(found.trail(cycle.arcs().next().unwrap()).len(), nodes);
    let (schema, ends) = path(false, 1..);
    assert_eq!(
        schema.search(&ring).pin(ends[0], NodeId::from_raw(7)).count().unwrap(),
        nodes as u64 - 1
    );
    assert_eq!(schema.search(&ring).focus(ends).count().unwrap(), (nodes * (nodes - 1)) as u64);
}

#[test]
fn a_pinned_search_tests_only_what_is_near() {
    static TESTED: AtomicUsize = AtomicUsize::new(0);
    let chain = object(10_000, &(1..10_000).map(|at| (at - 1, at)).collect_vec());
    let mut builder = Schema::builder();
    let [a, b, c] = [(); 3]
        .map(|()| builder.node(Predicate::node(|_| TESTED.fetch_add(1, Relaxed) < usize::MAX)));
    builder.arc(a, Predicate::any(), b);
    builder.arc(b, Predicate::any(), c);
    assert_eq!(builder.finish().search(&chain).pin(b, NodeId::from_raw(500)).count().unwrap(), 1);
    assert_eq!(TESTED.load(Relaxed), 3);
}

#[test]
fn an_endless_search_says_why_it_stopped() {
    let dense = object(12, &complete(12));
    for threads in [1, 2] {
        let search = path(false, 1..).0.search(&dense).threads(threads);
        let timed = || search.clone().control(&Control::new().timeout(Duration::from_millis(20)));
        assert_eq!(timed().count(), Err(Stop::Time));
        assert_eq!(timed().for_each(|_| Continue(())), Err(Stop::Time));
        assert_eq!(timed().iter().last().map(Result::err), Some(Some(Stop::Time)));
        assert_eq!(
            search.clone().control(&Control::new().max_memory(1)).conforms(),
            Err(Stop::Memory)
        );

        let control = Control::new();
        let cancel = |_: &_| {
            control.cancel();
            Continue(())
        };
        assert_eq!(search.clone().control(&control).for_each(cancel), Err(Stop::Cancelled));
        let visits = AtomicUsize::new(0);
        let enough =
            |_: &_| if visits.fetch_add(1, Relaxed) == 200_000 { Break(()) } else { Continue(()) };
        assert_eq!(search.for_each(enough), Ok(()));
    }
}

#[test]
fn the_empty_schema_has_one_match_and_an_oversized_one_none() {
    for nodes in [0, 3] {
        assert_eq!(schema(0, &[], false, 1).search(&object(nodes, &[])).count().unwrap(), 1);
        assert_eq!(schema(4, &[], false, 1).search(&object(nodes, &[])).count().unwrap(), 0);
    }
}

/// Large universes keep their sets as lists, and describe their domains by what they have lost.
#[test]
fn counts_in_a_large_sparse_object_equal_enumeration() {
    let mut random = fastrand::Rng::with_seed(5);
    let near = |at: usize| (at / 2, (at / 2 + random.usize(1..6)) % 6000);
    let object = object(6000, &(0..12_000).map(near).collect_vec());
    let shapes: [&[(usize, usize)]; 3] = [
        &[(0, 1), (1, 2), (2, 3), (3, 4)],
        &[(0, 1), (1, 2), (2, 3), (0, 4), (4, 3)],
        &[(0, 1), (0, 2), (2, 3), (4, 3)],
    ];
    for arcs in shapes {
        let search = schema(5, arcs, false, 1).search(&object).threads(2);
        assert_eq!(search.count().unwrap(), search.iter().count() as u64, "{arcs:?}");
    }
}

#[test]
fn an_equality_reads_each_node_once_for_each_side() {
    static READ: AtomicUsize = AtomicUsize::new(0);
    let mut builder = Schema::builder();
    let nodes = [(); 2].map(|()| builder.node(Predicate::any()));
    let reading = |divisor: usize| -> Reading {
        Arc::new(move |node| {
            READ.fetch_add(1, Relaxed);
            ((node.id().index() / divisor) as i64).into()
        })
    };
    builder.add_equality(nodes, [reading(1), reading(2)]);
    assert_eq!(builder.finish().search(&object(5000, &[])).threads(1).count().unwrap(), 4999);
    assert_eq!(READ.load(Relaxed), 10_000);
}

#[test]
fn a_long_chain_is_counted_in_a_large_sparse_object() {
    const NODES: usize = 5000;
    let arcs = (0..4 * NODES).map(|at| (at * at % NODES, at * 7919 % NODES)).collect_vec();
    let mut walks = vec![1u64; NODES];
    for _ in 0..12 {
        let mut longer = vec![0; NODES];
        arcs.iter().for_each(|&(source, target)| longer[source] += walks[target]);
        walks = longer;
    }
    let chain = schema(13, &(0..12).map(|at| (at, at + 1)).collect_vec(), false, 1);
    let search = chain.with_mode(Mode::RepeatableElements).search(&object(NODES, &arcs));
    assert_eq!(search.count().unwrap(), walks.iter().sum::<u64>());
}
