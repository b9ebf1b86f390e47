#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mailidx::fuzzing::document(b"\x78\x9F\x3E\x22", bytes));
