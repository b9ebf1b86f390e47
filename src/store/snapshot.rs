//! One committed state of the index, held open. Later builds do not disturb it.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::backing::is_age_file;
use super::file::{Extent, IndexFile};
use super::file_names::{KEPT, LOCK, MANIFEST, SOURCES, data_files};
use super::kept::KeptFile;
use super::keyring::Keyring;
use super::legacy;
use super::manifest::{Folder, Manifest, StoredPath, read_sources};
use super::segment::{Segment, open_data_file};
use crate::error::{Error, Result};

/// One message of a snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MessageKey {
    pub segment: u32,
    pub row: u32,
}

pub struct Snapshot {
    pub dir: PathBuf,
    pub manifest: Manifest,
    pub segments: Vec<Segment>,
    pub kept: Option<Arc<KeptFile>>,
    pub is_encrypted: bool,
    footer_checksum: u32,
}

impl Snapshot {
    /// Takes no lock. If a build removes a file between the manifest's reading and its opening, there is a
    /// newer manifest to try.
    pub fn open(dir: &Path, keyring: &Keyring) -> Result<Self> {
        let (mut manifest, mut file) = read_manifest(dir, keyring)?;
        loop {
            let is_encrypted = file.is_encrypted();
            let footer_checksum = file.footer_checksum();
            let open = |&files| Segment::open(dir, files, keyring, is_encrypted);
            let open_kept =
                |id| KeptFile::new(open_data_file(dir, id, KEPT, keyring, is_encrypted)?).map(Arc::new);
            let segments: Result<Vec<Segment>> = manifest.segments.iter().map(open).collect();
            let error = match segments
                .and_then(|segments| Ok((segments, manifest.kept.map(open_kept).transpose()?)))
            {
                Ok((segments, kept)) => {
                    return Ok(Self {
                        dir: dir.to_owned(),
                        manifest,
                        segments,
                        kept,
                        is_encrypted,
                        footer_checksum,
                    });
                }
                Err(Error::Io { path, source }) if source.kind() == ErrorKind::NotFound => {
                    Error::Damaged { path, cause: "missing" }
                }
                Err(error) => error,
            };
            (manifest, file) = read_manifest(dir, keyring)?;
            if file.footer_checksum() == footer_checksum {
                return Err(error);
            }
        }
    }

    /// Whether a build has committed since this was opened.
    pub fn is_replaced(&self, keyring: &Keyring) -> bool {
        IndexFile::open(&self.dir.join(MANIFEST), keyring)
            .is_ok_and(|file| file.footer_checksum() != self.footer_checksum)
    }

    /// When the last build that finished began to look at the mail.
    pub fn looked_at(&self) -> SystemTime {
        let modified = |name: &str| self.dir.join(name).metadata().and_then(|file| file.modified());
        modified(LOCK).or_else(|_| modified(MANIFEST)).unwrap_or(SystemTime::UNIX_EPOCH)
    }

    #[inline]
    pub fn folder(&self, index: u32) -> Result<&Folder> {
        let folder = self.manifest.folders.get(index as usize).and_then(Option::as_ref);
        folder.ok_or_else(|| Error::Damaged { path: self.dir.join(MANIFEST), cause: "a folder is missing" })
    }

    #[inline]
    pub fn segment_of(&self, key: MessageKey) -> &Segment {
        &self.segments[key.segment as usize]
    }

    /// In seconds since 1970.
    pub fn date_of(&self, key: MessageKey) -> Result<i64> {
        let segment = self.segment_of(key);
        Ok(segment.file.number(&segment.table().dates, key.row)? as i64)
    }
}

/// The manifest and its file. A wrong key is never taken for damage, nor damage for a wrong key.
pub fn read_manifest(dir: &Path, keyring: &Keyring) -> Result<(Manifest, IndexFile)> {
    let path = dir.join(MANIFEST);
    let error = match decode_manifest(&path, keyring) {
        Ok(read) => return Ok(read),
        Err(Error::Io { source, .. })
            if matches!(source.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
        {
            Error::NoIndex { dir: dir.to_owned() }
        }
        Err(error @ (Error::Damaged { .. } | Error::Key(_))) => error,
        Err(error) => return Err(error),
    };
    // The other files settle whether the key is at fault. While it is being changed, each key opens only some.
    let mut opens_others = false;
    let mut refusal = None;
    for other in encrypted_files(dir).iter().filter(|other| **other != path) {
        match IndexFile::open(other, keyring) {
            Ok(_) => opens_others = true,
            Err(error @ Error::Key(_)) => refusal = Some(error),
            Err(_) => {}
        }
    }
    Err(match (error, refusal) {
        (Error::Key(_), None) if opens_others => {
            Error::Damaged { path, cause: "the key of the other files does not open it" }
        }
        (_, Some(refusal)) if !opens_others => refusal,
        (error, _) => error,
    })
}

fn decode_manifest(path: &Path, keyring: &Keyring) -> Result<(Manifest, IndexFile)> {
    let file = IndexFile::open(path, keyring)?;
    file.verify_all()?;
    let body = file.decompress(file.bytes(file.contents::<Extent>()?)?)?;
    let manifest = if file.is_legacy() {
        legacy::manifest::decode(file.version(), &body)
    } else {
        postcard::from_bytes(&body).ok()
    };
    match manifest {
        Some(manifest) => Ok((manifest, file)),
        None => Err(file.damaged("unreadable manifest")),
    }
}

pub fn encrypted_files(dir: &Path) -> Vec<PathBuf> {
    let mut files = vec![dir.join(MANIFEST), dir.join(SOURCES)];
    files.extend(data_files(dir).unwrap_or_default().into_iter().map(|(_, path)| path));
    files.retain(|file| is_age_file(file));
    files
}

/// The remembered sources, from whichever copy is whole. `None` if neither is, or there is no index.
pub fn remembered_sources(dir: &Path, keyring: &Keyring) -> Result<Option<Vec<StoredPath>>> {
    match read_manifest(dir, keyring) {
        Ok((manifest, _)) => Ok(Some(manifest.sources)),
        Err(Error::NoIndex { .. } | Error::Damaged { .. }) => {
            Ok(read_sources(&dir.join(SOURCES), keyring).ok())
        }
        Err(error) => Err(error),
    }
}
