//! A guide has the label paths and target sets that brute force finds, also after changes.

#![no_main]

use subgrep_objects::generate::Unstructured;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    subgrep_fuzz::guide::check(&mut Unstructured::new(bytes));
});
