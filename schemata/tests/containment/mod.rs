//! What containment proves holds for the reference matcher, and a collection changes no answer.
//! A fuzz target shares these checks.

use std::collections::HashSet;
use std::ops::ControlFlow::Continue;

use itertools::Itertools;
use subgrep_objects::generate::{Draw, Unstructured};
use subgrep_schemata::generate::{Extent, relative, try_plant};
use subgrep_schemata::meter::Meter;
use subgrep_schemata::{Collection, reference};

use crate::common::{PATHS, listed, shortcuts};

const SMALL: Extent = Extent { nodes: 1..=4, arcs: 3, quantified: 5, closures: false };

/// Says whether a proof about arcs was put to the test.
pub fn check_proof(u: &mut Unstructured<'_>) -> bool {
    let whole = Extent { closures: u.one_in(4), ..SMALL }.schema(u);
    let part = if u.one_in(4) { SMALL.schema(u) } else { relative(&whole, u) };
    assert!(whole.contains(&whole).is_some(), "{whole:?}");
    let Some(found) = whole.contains(&part) else { return false };
    // A bare planted match leaves the part least room to match by chance.
    let planted = (!u.one_in(3)).then(|| try_plant(&whole, u.pick(&[0, 4]), u)).flatten();
    let object = planted.unwrap_or_else(|| PATHS.object(u));
    let [Some(wholes), Some(parts)] =
        [&whole, &part].map(|own| reference::matches(own, &object, 20_000))
    else {
        return false;
    };
    let parts: HashSet<_> = parts.into_iter().map(|(images, _)| images).collect();
    for (images, _) in &wholes {
        let images = part.nodes().map(|node| images[found.node(node).index()]).collect_vec();
        assert!(parts.contains(&images), "{found:?}\n{whole:?}\n{part:?}\n{object:?}");
    }
    !wholes.is_empty() && part.arcs().len() > 0
}

/// Searches for ever narrower schemata, now and then in a new object. Says whether any search had
/// a start.
pub fn check_collection(u: &mut Unstructured<'_>) -> bool {
    let mut schemata = vec![Extent { closures: u.one_in(4), ..SMALL }.schema(u)];
    (0..3).for_each(|at| schemata.push(relative(&schemata[at], u)));
    let (mut object, mut reused) = (PATHS.object(u), false);
    let collection = Collection::new(&object).budget(u.pick(&[1 << 20, 1 << 20, 1000]));
    if u.one_in(2) {
        collection.insert("named", &u.pick(&schemata));
    }
    for schema in schemata.iter().rev() {
        if u.one_in(8) {
            object = PATHS.object(u);
        }
        let Some(all) = reference::matches(schema, &object, 20_000) else { continue };
        let (case, meter) = (format!("{schema:?}\n{schemata:#?}\n{object:?}"), Meter::default());
        let search = schema.search(&object).collection(&collection).meter(&meter);
        let search = search.threads(u.within(1..=2)).shortcuts(shortcuts(u));
        let some = schema.nodes().filter(|_| u.one_in(2)).collect_vec();
        // Each way of asking leaves something else in the collection.
        match (u.below(7), some.first().zip(object.nodes().next())) {
            (0, _) => assert_eq!(search.conforms(), Ok(!all.is_empty()), "{case}"),
            (1, _) => {
                assert_eq!(search.clone().limit(2).iter().count(), all.len().min(2), "{case}")
            }
            (2, _) => search.clone().focus(some).for_each(|_| Continue(())).unwrap(),
            (3, _) => search.clone().tally(some).for_each(|_| Continue(())).unwrap(),
            (4, _) => assert_eq!(search.count().unwrap(), all.len() as u64, "{case}"),
            (5, Some((&node, image))) => _ = search.clone().pin(node, image.id()).count().unwrap(),
            _ => {}
        }
        reused |= !meter.report().reuses.is_empty();
        let images = all.into_iter().map(|(images, _)| images).sorted().collect_vec();
        assert_eq!(
            listed(&search, |found| found.nodes().to_vec()),
            [images.clone(), images],
            "{case}"
        );
    }
    reused
}

#[test]
fn each_match_of_the_whole_gives_one_of_the_part() {
    let confirmed = crate::count(10_000, check_proof);
    assert!(confirmed > 500, "only {confirmed} proofs were put to the test");
}

#[test]
fn a_collection_changes_no_answer() {
    let reused = crate::count(1000, check_collection);
    assert!(reused > 200, "only {reused} cases had a start");
}
