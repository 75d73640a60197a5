#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| placekit_fuzz::lefdef(data));
