//! Focus and transformation queries and constraints follow their definitions, and no shortcut, thread
//! or collection changes the number of rows or elements that any query gives.

#![no_main]

use std::time::Duration;

use subgrep::{Collection, Control, Error, ErrorKind, Object, Query, Run, Schema, Script};
use subgrep_objects::generate::{Draw, Unstructured};
use subgrep_queries::generate::Writer;
use subgrep_schemata::Shortcuts;

/// Which of two equal values stands for both can differ, so whole rows are not compared. `None` if
/// there are too many trails to list.
fn sizes(query: &Query, run: Run<'_>) -> Option<[usize; 2]> {
    let run = run.control(&Control::new().timeout(Duration::from_millis(20)));
    let sizes: Result<_, Error> = match query.is_transformation() {
        true => run.object().map(|object| [object.node_count(), object.arc_count()]),
        false => run
            .rows()
            .and_then(|mut rows| rows.try_fold([0; 2], |[n, _], row| Ok([n + 1, row?.len()]))),
    };
    match sizes {
        Err(error) if matches!(error.kind(), ErrorKind::Stopped(_)) => None,
        sizes => Some(sizes.unwrap_or_else(|error| panic!("{query:?}: {error}"))),
    }
}

fn check_settings(query: &Query, object: &Object) {
    let plain = query.run(object).threads(1).shortcuts(Shortcuts::NONE);
    let Some(expected) = sizes(query, plain) else { return };
    let collection = Collection::new(object);
    // The second run starts from what the first has left.
    for threads in [2, 1] {
        let found = sizes(query, query.run(object).threads(threads).collection(&collection));
        assert!(found.is_none_or(|found| found == expected), "{found:?} {query:?}\n{object:?}");
    }
}

/// Each match for which the requirement is not true is a violation, and has a reason.
fn check_constraint(u: &mut Unstructured<'_>) {
    let schema: Schema = u.arbitrary().unwrap();
    let required =
        Writer { u, nodes: schema.nodes().len(), arcs: schema.arcs().len() }.condition(2);
    let object: Object = u.arbitrary().unwrap();
    let query = Query::parse(&format!("{schema:?} WHERE NOT coalesce({required}, false)")).unwrap();
    let Some([rows, _]) = sizes(&query, query.run(&object)) else { return };
    let script = Script::parse(&format!("CONSTRAINT c FOR {schema:?} REQUIRE {required}")).unwrap();
    let report = script.check(&object).max_violations(3).report().unwrap();
    assert_eq!(report.outcomes()[0].count, rows as u64, "{query:?}\n{object:?}");
    assert!(report.violations().all(|own| !own.reasons.is_empty()), "{query:?}\n{object:?}");
    let mut sarif = Vec::new();
    report.write_sarif(&mut sarif).unwrap();
    serde_json::from_slice::<serde::de::IgnoredAny>(&sarif).unwrap();
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let u = &mut Unstructured::new(bytes);
    match u.below(4) {
        0 | 1 => _ = subgrep_fuzz::definitions::check(u),
        2 => check_settings(&u.arbitrary().unwrap(), &u.arbitrary().unwrap()),
        _ => check_constraint(u),
    }
});
