//! Pattern text is read or refused, and what is read survives being written.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = subgrep_fuzz::reading::read(bytes, subgrep::Format::Pattern);
});
