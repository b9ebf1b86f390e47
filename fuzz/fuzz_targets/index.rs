#![no_main]

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use mailidx::{Codec, Index, Sort};
use mailidx_fuzz::{build_index, damaged, fixture, search};

type Files = Vec<(OsString, Vec<u8>)>;

static INDEXES: LazyLock<[Files; 5]> = LazyLock::new(|| {
    [
        files_in(build_index(Codec::Primed).path()),
        files_in(build_index(Codec::Tca).path()),
        files_in(&fixture("format-1")),
        files_in(&fixture("format-2")),
        files_in(&fixture("format-3")),
    ]
});

fn files_in(dir: &Path) -> Files {
    let entries = fs::read_dir(dir).unwrap().map(Result::unwrap);
    let mut files: Files = entries.map(|file| (file.file_name(), fs::read(file.path()).unwrap())).collect();
    files.retain(|(_, bytes)| bytes.starts_with(b"MAILIDX"));
    files.sort();
    files
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [which_index, which_file, edits @ ..] = bytes else { return };
    let files = &INDEXES[usize::from(*which_index) % INDEXES.len()];
    let dir = tempfile::tempdir().unwrap();
    for (number, (name, bytes)) in files.iter().enumerate() {
        let edits = if number == usize::from(*which_file) % files.len() { edits } else { &[] };
        fs::write(dir.path().join(name), damaged(bytes, edits)).unwrap();
    }
    let opened = Index::open(&dir);
    assert!(opened.is_ok() || !edits.is_empty(), "the checksums were not mended: {opened:?}");
    let Ok(index) = opened else { return };
    _ = index.count("t* OR from:mia OR is:unread OR in:inbox OR larger:1k OR date:2024 OR thread:a@b");
    _ = search(&index, "tornado", Sort::Oldest, false);
    _ = search(&index, "tornadoo warning", Sort::Relevance, true);
    _ = mailidx::fuzzing::check(&index);
});
