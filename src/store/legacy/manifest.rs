//! The manifests of formats 1 and 2. Each is converted to the next.

use serde::Deserialize;

use crate::codec::Codec;
use crate::schema::FolderKind;
use crate::store::manifest::{ExtractionSettings, Folder, Manifest, Resume, SegmentFiles, StoredPath};
use crate::text::Analyzer;

/// `None` if `body` is no manifest of that version.
pub fn decode(version: u32, body: &[u8]) -> Option<Manifest> {
    let manifest: ManifestV2 = match version {
        1 => postcard::from_bytes::<ManifestV1>(body).ok()?.into(),
        _ => postcard::from_bytes(body).ok()?,
    };
    Some(manifest.into())
}

#[derive(Deserialize)]
struct ManifestV1 {
    analyzer: Analyzer,
    codec: Codec,
    complete: bool,
    sources: Vec<StoredPath>,
    ignore: Vec<String>,
    segments: Vec<SegmentFiles>,
    folders: Vec<Option<FolderV1>>,
}

#[derive(Deserialize)]
struct FolderV1 {
    kind: FolderKind,
    path: StoredPath,
    name: String,
    fingerprint: Option<u64>,
    resume: Option<ResumeV1>,
}

#[derive(Deserialize)]
struct ResumeV1 {
    offset: u64,
    len: u64,
    probe: u64,
}

#[derive(Deserialize)]
struct ManifestV2 {
    analyzer: Analyzer,
    extraction: ExtractionSettingsV2,
    codec: Codec,
    complete: bool,
    sources: Vec<StoredPath>,
    configured: Vec<StoredPath>,
    ignore: Vec<String>,
    segments: Vec<SegmentFiles>,
    folders: Vec<Option<FolderV2>>,
}

#[derive(Deserialize)]
struct FolderV2 {
    base: FolderV1,
    inode: u64,
    flags_fingerprint: u64,
}

#[derive(Deserialize)]
pub(super) struct ExtractionSettingsV2 {
    reader: u32,
    attachments: bool,
    decrypts: bool,
    url_segment_limit: usize,
}

impl ExtractionSettingsV2 {
    /// Format 1 stored none.
    pub(super) const OF_FORMAT_1: Self =
        Self { reader: 1, attachments: false, decrypts: false, url_segment_limit: 0 };
}

impl From<ManifestV1> for ManifestV2 {
    fn from(old: ManifestV1) -> Self {
        let folder = |base| FolderV2 { base, inode: 0, flags_fingerprint: 0 };
        Self {
            analyzer: old.analyzer,
            extraction: ExtractionSettingsV2::OF_FORMAT_1,
            codec: old.codec,
            complete: old.complete,
            sources: old.sources,
            configured: Vec::new(),
            ignore: old.ignore,
            segments: old.segments,
            folders: old.folders.into_iter().map(|slot| slot.map(folder)).collect(),
        }
    }
}

impl From<ManifestV2> for Manifest {
    fn from(old: ManifestV2) -> Self {
        Self {
            analyzer: old.analyzer,
            extraction: old.extraction.into(),
            codec: old.codec,
            complete: old.complete,
            sources: old.sources,
            configured: old.configured,
            ignore: old.ignore,
            segments: old.segments,
            folders: old.folders.into_iter().map(|slot| slot.map(Folder::from)).collect(),
            kept: None,
            ocr: 0,
            converters: 0,
        }
    }
}

impl From<FolderV2> for Folder {
    fn from(FolderV2 { base, inode, flags_fingerprint }: FolderV2) -> Self {
        Self {
            resume: base.resume.map(|ResumeV1 { offset, len, probe }| Resume { offset, len, probe }),
            inode,
            flags_fingerprint,
            side_files_fingerprint: flags_fingerprint,
            ..Self::new(base.kind, base.path.get(), base.name, base.fingerprint)
        }
    }
}

impl From<ExtractionSettingsV2> for ExtractionSettings {
    fn from(old: ExtractionSettingsV2) -> Self {
        Self {
            reader: old.reader,
            attachments: old.attachments,
            decrypts: old.decrypts,
            url_segment_limit: old.url_segment_limit,
        }
    }
}
