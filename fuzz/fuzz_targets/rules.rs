//! Semi-naive evaluation of generated rules equals naive evaluation.

#![no_main]

use subgrep_objects::generate::Unstructured;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    subgrep_fuzz::programs::check(&mut Unstructured::new(bytes));
});
