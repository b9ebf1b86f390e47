#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mailidx::fuzzing::document(b"{\\rtf", bytes));
