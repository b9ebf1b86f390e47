#![no_main]

use std::sync::LazyLock;

use mailidx::postings::Reader;
use mailidx_fuzz::{damaged, fixture};

static FILES: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    ["primed", "tca"].map(|codec| std::fs::read(fixture(&format!("postings/format-3.{codec}"))).unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [which_file, which_list, edits @ ..] = bytes else { return };
    let Ok(reader) = Reader::new(&damaged(&FILES[usize::from(*which_file) % 2], edits)) else { return };
    if let Ok(list) = reader.get(usize::from(*which_list)) {
        assert!(list.is_sorted_by(|before, after| before < after));
    }
});
