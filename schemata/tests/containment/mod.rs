//! What containment proves holds for the reference matcher, and a collection changes no answer.

use std::collections::HashSet;
use std::ops::ControlFlow::Continue;

use fastrand::Rng;
use itertools::Itertools;
use subgrep_objects::Comparison::*;
use subgrep_schemata::meter::Meter;
use subgrep_schemata::{Collection, Mode, Predicate, Schema, reference};

use crate::common::{self, Size};
use crate::{listed, shortcuts};

const SIZE: Size = Size { nodes: 5, arcs: 9, schema_nodes: 0, schema_arcs: 0, quantified: 0 };

/// Few and weak predicates, so that one schema often contains another.
fn schema(random: &mut Rng, most: usize) -> Schema {
    let predicate = |random: &mut Rng, label: &str| {
        let order =
            [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual][random.usize(..6)];
        let compare = Predicate::compare("w", order, random.i64(0..3));
        match random.u8(..8 + 24 / most as u8) {
            0 => Predicate::label(label),
            1 | 2 => compare,
            3 => !compare,
            4 => Predicate::label(label) & compare,
            5 => Predicate::any_label() | compare,
            _ => Predicate::any(),
        }
    };
    let mut builder = Schema::builder();
    let nodes =
        (0..random.usize(1..=most)).map(|_| builder.node(predicate(random, "A"))).collect_vec();
    for _ in 0..random.usize(..=most) {
        let [source, target] = [(); 2].map(|()| nodes[random.usize(..nodes.len())]);
        let arc = builder.arc(source, predicate(random, "x"), target);
        if random.u8(..3) == 0 {
            builder.set_either_direction(arc);
        }
        if random.bool() {
            let min = random.u32(..3);
            builder
                .set_quantifier(arc, min..=[min, min + 1, u32::MAX, u32::MAX][random.usize(..4)]);
        }
    }
    let modes = [Mode::DifferentNodes, Mode::DifferentEdges, Mode::RepeatableElements];
    builder.finish().with_mode(modes[random.usize(..4) % 3])
}

#[test]
fn each_match_of_the_whole_gives_one_of_the_part() {
    let rounds = std::env::var("SUBGREP_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let mut confirmed = 0;
    for seed in 0..30_000 * rounds {
        let mut random = Rng::with_seed(seed);
        let (whole, part) = (schema(&mut random, 3), schema(&mut random, 2 + seed as usize % 2));
        assert!(whole.contains(&whole).is_some(), "{whole:?}");
        let Some(found) = whole.contains(&part).filter(|_| part.arcs().len() > 0) else { continue };
        let object =
            common::object(&mut random, Size { nodes: 2 + seed as usize % 3, arcs: 6, ..SIZE });
        let [Some(wholes), Some(parts)] =
            [&whole, &part].map(|own| reference::matches(own, &object, 20_000))
        else {
            continue;
        };
        let parts: HashSet<_> = parts.into_iter().map(|(images, _)| images).collect();
        for (images, _) in &wholes {
            let images = part.nodes().map(|node| images[found.node(node).index()]).collect_vec();
            assert!(parts.contains(&images), "seed {seed}: {whole:?} {part:?} {found:?}");
        }
        confirmed += usize::from(!wholes.is_empty());
    }
    assert!(confirmed > 300, "only {confirmed} proofs were put to the test");
}

#[test]
fn a_collection_changes_no_answer() {
    let (mut reused, mut random) = (0, Rng::with_seed(1));
    let collection = Collection::new(&common::object(&mut random, SIZE));
    for _ in 0..100 {
        let object = common::object(&mut random, SIZE);
        collection.insert(["a", "b", "c"][random.usize(..3)], &schema(&mut random, 2));
        for _ in 0..30 {
            let (schema, meter) = (schema(&mut random, 3), Meter::default());
            let Some(all) = reference::matches(&schema, &object, 20_000) else { continue };
            let search = schema.search(&object).collection(&collection).meter(&meter);
            let search = search.threads(random.usize(1..=2)).shortcuts(shortcuts(&mut random));
            let some = schema.nodes().filter(|_| random.bool()).collect_vec();
            // Each way of asking leaves something else in the collection.
            match random.u8(..6) {
                0 => assert_eq!(search.conforms(), Ok(!all.is_empty())),
                1 => assert_eq!(search.clone().limit(2).iter().count(), all.len().min(2)),
                2 => search.clone().focus(some).for_each(|_| Continue(())).unwrap(),
                3 => search.clone().tally(some).for_each(|_| Continue(())).unwrap(),
                4 => assert_eq!(search.count().unwrap(), all.len() as u64, "{schema:?}"),
                _ => {}
            }
            reused += usize::from(!meter.report().reuses.is_empty());
            let images = all.into_iter().map(|(images, _)| images).sorted().collect_vec();
            assert_eq!(
                listed(&search, |found| found.nodes().to_vec()),
                [images.clone(), images],
                "{schema:?}"
            );
        }
    }
    assert!(reused > 300, "only {reused} searches had a start");
}
