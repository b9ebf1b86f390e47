//! Measures an index, and verifies all of it.

use rayon::prelude::*;
use serde::Serialize;

use super::file_names::SOURCES;
use super::keyring::Keyring;
use super::manifest::read_sources;
use super::segment::Segment;
use super::snapshot::Snapshot;
use crate::error::{At, Error, Result};

#[derive(Default, Serialize)]
pub struct Stats {
    pub messages: usize,
    /// Lists: a word has one for each field and segment that it is in.
    pub terms: u64,
    pub postings: u64,
    pub segments: usize,
    pub source_bytes: u64,
    pub index_bytes: u64,
    pub postings_bytes: u64,
    pub dictionary_bytes: u64,
    pub message_table_bytes: u64,
    /// The text of scans and slow documents, and the seek points of compressed mail.
    pub kept_bytes: u64,
    pub codec: &'static str,
    pub sources: Vec<String>,
    pub encrypted: bool,
}

pub fn stats(snapshot: &Snapshot) -> Result<Stats> {
    let mut stats = Stats {
        segments: snapshot.segments.len(),
        codec: snapshot.manifest.codec.name(),
        sources: snapshot.manifest.sources.iter().map(|source| source.get().display().to_string()).collect(),
        index_bytes: folder_size(&snapshot.dir)?,
        encrypted: snapshot.is_encrypted,
        kept_bytes: snapshot.kept.as_ref().map_or(0, |kept| kept.file.size() as u64),
        ..Stats::default()
    };
    for Segment { contents, locations, .. } in &snapshot.segments {
        stats.messages += locations.live()?.count_ones(..);
        stats.terms += u64::from(contents.postings.lists);
        stats.postings += contents.postings.postings;
        stats.source_bytes += locations.mail_bytes()?;
        stats.postings_bytes += contents.postings.size() as u64;
        stats.dictionary_bytes += contents.dictionary.size() as u64;
        let clock = contents.clock.as_ref().map_or(0, |clock| clock.size());
        stats.message_table_bytes += (contents.table.size() + clock + locations.file.size()) as u64;
    }
    Ok(stats)
}

/// A file that a build removes meanwhile counts as nothing.
pub fn folder_size(dir: &std::path::Path) -> Result<u64> {
    let files =
        dir.read_dir().at(dir)?.filter_map(|entry| entry.ok()?.metadata().ok()).filter(|file| file.is_file());
    Ok(files.map(|file| file.len()).sum())
}

/// Verifies every checksum, decodes everything, and checks that the parts agree.
pub fn check(snapshot: &Snapshot, keyring: &Keyring) -> Result<()> {
    let sources = snapshot.dir.join(SOURCES);
    read_sources(&sources, keyring).map_err(|error| match error {
        Error::Io { path, source } if source.kind() == std::io::ErrorKind::NotFound => {
            Error::Damaged { path, cause: "missing" }
        }
        Error::Key(_) => Error::Damaged { path: sources, cause: "the manifest's key does not open it" },
        error => error,
    })?;
    if let Some(kept) = &snapshot.kept {
        kept.file.verify_all()?;
        kept.records()?;
    }
    snapshot.segments.par_iter().try_for_each(|segment| check_segment(snapshot, segment))
}

fn check_segment(snapshot: &Snapshot, segment: &Segment) -> Result<()> {
    let ensure = |holds: bool, cause| if holds { Ok(()) } else { Err(segment.file.damaged(cause)) };
    segment.file.verify_all()?;
    segment.locations.file.verify_all()?;

    let mut lists = 0;
    let mut last_term = String::new();
    let mut in_order = true;
    segment.dictionary().scan("", |entry| {
        lists += entry.lists(entry.fields).count();
        in_order &= *last_term < *entry.term;
        entry.term.clone_into(&mut last_term);
    })?;
    ensure(
        in_order && lists == segment.contents.postings.lists as usize,
        "the dictionary disagrees with the lists",
    )?;

    let postings = segment.postings();
    let mut decoded = 0;
    let count = |_, ids: &[u32]| {
        decoded += ids.len() as u64;
        Ok(())
    };
    postings.decode(&postings.all()?, count)?;
    let mut rows = fixedbitset::FixedBitSet::with_capacity(segment.rows() as usize + 1);
    for id in 0..segment.rows() {
        rows.insert(segment.file.number(&segment.table().rows_by_id, id)?.min(segment.rows().into()) as usize);
        segment.extraction_of(id)?;
    }
    ensure(rows.count_ones(..segment.rows() as usize) == segment.rows() as usize, "a row has no id")?;
    ensure(decoded == segment.contents.postings.postings, "postings are missing")?;

    segment.table().read_all(&segment.file)?;
    let mut located = fixedbitset::FixedBitSet::with_capacity(segment.rows() as usize);
    for block in segment.locations.blocks() {
        for location in segment.locations.read(block, |_| true)? {
            snapshot.folder(location.folder)?;
            located.insert(location.row as usize);
        }
    }
    ensure(located == segment.locations.live()?, "the locations disagree with the deletions")
}
