//! Every answer of the matcher equals the reference matcher's, under every setting.

mod common;
mod containment;
mod guide;
mod why_not;

use common::Size;
use subgrep_objects::generate::{Unstructured, seeded};

/// How many of the seeded cases `check` counts. `SUBGREP_ROUNDS` multiplies them, for a longer run.
fn count(cases: u64, check: impl Fn(&mut Unstructured<'_>) -> bool) -> u64 {
    let rounds = std::env::var("SUBGREP_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    (0..cases * rounds).filter(|&seed| seeded(seed, &check)).count() as u64
}

fn run(cases: u64, size: Size) {
    let matched = count(cases, |u| size.check(u));
    assert!(matched > cases / 8, "only {matched} of {cases} cases had a match");
}

#[test]
fn small_schemata_with_paths() {
    run(6000, common::PATHS);
}

#[test]
fn paths_in_sparse_objects() {
    run(1000, common::SPARSE);
}

#[test]
fn larger_schemata_in_dense_objects() {
    run(1000, common::DENSE);
}

#[test]
fn objects_with_many_sets_of_labels() {
    run(500, common::WIDE);
}

#[test]
fn path_patterns_and_expressions() {
    let matched = count(2000, |u| common::ROUTES.check_routes(u));
    assert!(matched > 300, "only {matched} cases had a match");
}
