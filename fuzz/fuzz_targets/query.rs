#![no_main]

use std::sync::LazyLock;

use mailidx::{Codec, ErrorKind, Index, Sort};
use mailidx_fuzz::{build_index, search};

/// The index holds its files open, so its folder can go.
static INDEX: LazyLock<Index> = LazyLock::new(|| Index::open(build_index(Codec::Primed)).unwrap());

libfuzzer_sys::fuzz_target!(|query: &str| {
    match INDEX.count(query) {
        Ok(count) => assert_eq!(search(&INDEX, query, Sort::Newest, false).unwrap(), count),
        Err(error) => assert!(matches!(error.kind(), ErrorKind::Query | ErrorKind::Invalid), "{error}"),
    }
    if let Err(error) = search(&INDEX, query, Sort::Relevance, true) {
        assert_ne!(error.kind(), ErrorKind::Query, "a loose search has no syntax errors: {error}");
    }
});
