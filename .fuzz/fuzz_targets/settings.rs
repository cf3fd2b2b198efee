//! Any text as `plutolp.toml`, and as the words of a `#pragma plutolp`, is accepted or refused with a cause.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    assert_ne!(plutolp_cc::check_settings(text), Err(String::new()));
    if let Err(error) = plutolp_cc::Options::default().with(text.split_whitespace()) {
        assert!(!error.to_string().is_empty());
    }
});
