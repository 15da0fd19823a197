//! Focus and transformation queries follow their definitions, and no shortcut, thread or collection
//! changes the number of rows or elements that any query gives.

#![no_main]

use std::time::Duration;

use subgrep::{Collection, Control, Error, ErrorKind, Object, Query, Run};
use subgrep_objects::generate::{Draw, Unstructured};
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

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let u = &mut Unstructured::new(bytes);
    if u.one_in(3) {
        check_settings(&u.arbitrary().unwrap(), &u.arbitrary().unwrap());
    } else {
        subgrep_fuzz::definitions::check(u);
    }
});
