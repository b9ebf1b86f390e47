//! The manifest of format 1, read into today's.

use serde::Deserialize;

use crate::codec::Codec;
use crate::schema::FolderKind;
use crate::store::manifest::{ExtractionSettings, Folder, Manifest, Resume, SegmentFiles, StoredPath};
use crate::text::Analyzer;

#[derive(Deserialize)]
struct OldManifest {
    analyzer: Analyzer,
    codec: Codec,
    complete: bool,
    sources: Vec<StoredPath>,
    ignore: Vec<String>,
    segments: Vec<SegmentFiles>,
    folders: Vec<Option<OldFolder>>,
}

#[derive(Deserialize)]
struct OldFolder {
    kind: FolderKind,
    path: StoredPath,
    name: String,
    fingerprint: Option<u64>,
    resume: Option<Resume>,
}

pub fn manifest(body: &[u8]) -> Option<Manifest> {
    let old: OldManifest = postcard::from_bytes(body).ok()?;
    let upgrade = |old: OldFolder| Folder {
        resume: old.resume,
        ..Folder::new(old.kind, old.path.get(), old.name, old.fingerprint)
    };
    Some(Manifest {
        analyzer: old.analyzer,
        extraction: ExtractionSettings::RELEASE_1,
        codec: old.codec,
        complete: old.complete,
        sources: old.sources,
        configured: Vec::new(),
        ignore: old.ignore,
        segments: old.segments,
        folders: old.folders.into_iter().map(|slot| slot.map(upgrade)).collect(),
    })
}
