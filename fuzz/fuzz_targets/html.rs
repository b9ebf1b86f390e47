#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    mailidx::fuzzing::message(&[b"Content-Type: text/html; charset=utf-8\n\n", bytes].concat());
});
