//! Reports on why a schema does not match.

mod claims;

use std::collections::BTreeSet;

use itertools::Itertools;
use subgrep_objects::generate::seeded;
use subgrep_objects::{Control, Object, Stop};
use subgrep_schemata::wording::Wording;
use subgrep_schemata::{Extent, Predicate, Schema};

#[test]
fn every_claim_of_a_report_is_true() {
    let (mut causes, mut extents) = (BTreeSet::new(), BTreeSet::new());
    for why in (0..4000).flat_map(|seed| seeded(seed, claims::check_reports)) {
        causes.insert(format!("{:?}", why.cause()).split(' ').next().unwrap().to_owned());
        extents.insert(format!("{:?}", why.extent()));
    }
    assert_eq!((causes.len(), extents.len()), (11, 3), "{causes:?} {extents:?}");
}

/// `parts` groups of `size` nodes, with an arc between any two of different groups.
fn multipartite(parts: usize, size: usize) -> Object {
    let mut builder = Object::builder();
    let nodes = (0..parts * size).map(|_| builder.add_node([])).collect_vec();
    for [a, b] in (0..nodes.len()).array_combinations().filter(|[a, b]| a / size != b / size) {
        builder.add_arc(nodes[a], None, nodes[b]);
    }
    builder.finish().unwrap()
}

#[test]
fn a_hard_question_ends_with_the_budget_and_always_alike() {
    // The missing label settles the whole at once, and leaves a clique that is hard to refute.
    let mut builder = Schema::builder();
    let nodes = (0..14).map(|_| builder.node(Predicate::any())).collect_vec();
    for [&a, &b] in nodes.iter().array_combinations() {
        let arc = builder.arc(a, Predicate::any(), b);
        builder.set_either_direction(arc);
    }
    let missing = builder.node(Predicate::label("missing"));
    builder.arc(nodes[0], Predicate::any(), missing);
    let schema = builder.finish();
    let search = schema.search(&multipartite(12, 5));
    let report = || search.explain(Wording::of(&schema), Some(2_000_000)).unwrap().to_string();
    assert!(report().contains("the budget ran out"), "{}", report());
    assert!(report().contains("no node has the label `missing`"), "{}", report());
    assert_eq!(report(), report());

    let control = Control::new();
    control.cancel();
    let stopped = search.control(&control).explain(Wording::of(&schema), None);
    assert_eq!(stopped.unwrap_err(), Stop::Cancelled);
}

#[test]
fn a_large_object_as_a_schema_shows_the_one_difference() {
    let chain = |changed: i64| {
        let mut builder = Object::builder();
        let nodes = (0..500).map(|_| builder.add_node(["link"])).collect_vec();
        for (&node, number) in nodes.iter().zip(0..) {
            builder.set_property(node, "n", if number == changed { -1 } else { number });
        }
        nodes.windows(2).for_each(|pair| _ = builder.add_arc(pair[0], "next", pair[1]));
        builder.finish().unwrap()
    };
    let why = Schema::from(&chain(-1)).search(&chain(100)).why_not().unwrap().unwrap();
    assert_eq!((why.nodes().count(), why.extent()), (399, Extent::Largest));
    assert_eq!(
        why.summary(),
        "cannot add (`100`:link WHERE n = 100)-[:next]->(`101`): \
         n = 100 does not hold for node 100; n is -1"
    );
}
