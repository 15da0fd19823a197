//! The matcher gives the reference's answer in every mode, on any number of threads, with any set
//! of shortcuts, and however it is asked. What it says of a schema without a match is true.

#![no_main]

use subgrep_fuzz::common::{DENSE, PATHS, ROUTES, SPARSE, WIDE};
use subgrep_objects::generate::{Draw, Unstructured};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let u = &mut Unstructured::new(bytes);
    if u.one_in(3) {
        ROUTES.check_routes(u);
    } else if u.one_in(8) {
        subgrep_fuzz::why_not::check_reports(u);
    } else {
        u.pick(&[&PATHS, &PATHS, &PATHS, &PATHS, &SPARSE, &DENSE, &DENSE, &WIDE]).check(u);
    }
});
