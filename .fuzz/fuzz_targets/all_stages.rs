//! From bytes to generated C.
#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| plutolp_cc_fuzz::check(source, &["always"]));
