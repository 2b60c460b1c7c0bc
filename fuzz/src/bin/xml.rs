#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| _ = xylon_fuzz::xml(bytes));
