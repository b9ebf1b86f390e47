//! What the targets for queries and for stored data share.

use std::path::{Path, PathBuf};

use mailidx::postings::Codec;
use mailidx::{Config, Index, SearchOptions, Sort};
use tempfile::TempDir;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures").join(name)
}

/// Builds an index of the invented mail.
pub fn build_index(codec: Codec) -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    let mut config = Config::default();
    config.sources.push(fixture("mail"));
    config.codec = Some(codec);
    mailidx::build(&dir, &config).unwrap();
    dir
}

pub fn search(index: &Index, query: &str, sort: Sort, loose: bool) -> Result<usize, mailidx::Error> {
    let mut options = SearchOptions::default();
    options.sort = sort;
    options.loose = loose;
    Ok(index.search_with(query, &options)?.hits.len())
}

/// Changes a stored file and mends its checksums, so that the reader gets past them. `edits` are groups of three
/// bytes: an offset and its new value. The frame is described in `docs/format.md`.
pub fn damaged(original: &[u8], edits: &[u8]) -> Vec<u8> {
    const HEADER: usize = 12;
    const PAGE: usize = 4096;
    let mut file = original.to_vec();
    let trailer = file.len() - 16;
    for &[low, high, value] in edits.as_chunks().0 {
        file[HEADER + usize::from(u16::from_le_bytes([low, high])) % (trailer - HEADER)] = value;
    }
    let body_len = u64::from_le_bytes(*file[trailer..].first_chunk().unwrap()) as usize;
    let checksums: Vec<u8> =
        file[..body_len].chunks(PAGE).flat_map(|page| crc32fast::hash(page).to_le_bytes()).collect();
    let contents = body_len + checksums.len();
    file[body_len..contents].copy_from_slice(&checksums);

    // The manifest names a file by its footer's checksum, so that must stay. Running the CRC backwards gives the
    // value for the four bytes before it, which no reader compares.
    let filler_at = trailer + 8;
    let mut wanted = !u32::from_le_bytes(*file.last_chunk().unwrap());
    for _ in 0..32 {
        wanted = if wanted >> 31 == 1 { (wanted ^ 0xEDB8_8320) << 1 | 1 } else { wanted << 1 };
    }
    let so_far = !crc32fast::hash(&[&file[..HEADER], &file[contents..filler_at]].concat());
    file[filler_at..filler_at + 4].copy_from_slice(&(wanted ^ so_far).to_le_bytes());
    file
}
