//! Under `off` regions are found and modelled, and no later stage runs.
#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| plutolp_cc_fuzz::check(source, &["always", "off"]));
