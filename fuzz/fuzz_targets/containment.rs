//! What containment proves holds for the reference matcher, and a collection changes no answer.

#![no_main]

use subgrep_fuzz::containment::{check_collection, check_proof};
use subgrep_objects::generate::{Draw, Unstructured};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let u = &mut Unstructured::new(bytes);
    let check = if u.one_in(8) { check_collection } else { check_proof };
    check(u);
});
