//! The one file that says what the index is. Replacing it is the commit.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::file::{FileWriter, IndexFile, compress, serialize};
use super::file_names::{KEPT, LISTS, LOCATIONS};
use super::keyring::Keyring;
use super::locations::StoredLocation;
use crate::codec::Codec;
use crate::error::Result;
use crate::schema::FolderKind;
use crate::text::Analyzer;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub analyzer: Analyzer,
    /// How the last build read mail.
    pub extraction: ExtractionSettings,
    /// The codec asked for. A small segment uses `tca` where a model would not pay.
    pub codec: Codec,
    /// False while a first build is under way, and after one was interrupted.
    pub complete: bool,
    pub sources: Vec<StoredPath>,
    /// The sources that only a config file has named.
    pub configured: Vec<StoredPath>,
    /// The patterns that the folders were listed under.
    pub ignore: Vec<String>,
    pub segments: Vec<SegmentFiles>,
    /// Locations refer to folders by index, so a folder that is gone leaves an empty slot.
    pub folders: Vec<Option<Folder>>,
    pub kept: Option<FileId>,
    /// The fingerprints of the settings under which messages were marked as waiting for a program.
    pub ocr: u64,
    pub converters: u64,
}

/// How messages were turned into text. Mail that was read with other settings than today's is read again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ExtractionSettings {
    /// Rises with each release that reads some mail differently. `legacy::capabilities` interprets it.
    pub reader: u32,
    pub attachments: bool,
    pub decrypts: bool,
    pub url_segment_limit: usize,
}

impl ExtractionSettings {
    pub const READER: u32 = 3;
}

/// A path as bytes, since not every path is Unicode.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredPath(Vec<u8>);

impl StoredPath {
    pub fn new(path: &Path) -> Self {
        Self(path.as_os_str().as_bytes().to_vec())
    }

    pub fn get(&self) -> &Path {
        Path::new(OsStr::from_bytes(&self.0))
    }

    /// A message file that is a source by itself is a folder whose one file has no name.
    pub fn join(&self, name: &[u8]) -> PathBuf {
        if name.is_empty() { self.get().to_owned() } else { self.get().join(OsStr::from_bytes(name)) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileId {
    pub number: u64,
    /// Tells the file from another of the same name.
    pub footer_checksum: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SegmentFiles {
    pub lists: FileId,
    pub locations: FileId,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Folder {
    pub kind: FolderKind,
    pub path: StoredPath,
    /// As a mail client shows it.
    pub name: String,
    /// While the folder still has this fingerprint, the index is current for it.
    pub fingerprint: Option<u64>,
    pub resume: Option<Resume>,
    /// Of a Maildir. Another one under the same path is another folder.
    pub inode: u64,
    /// The fingerprint of what side files say of the messages' flags and tags.
    pub flags_fingerprint: u64,
    /// Changes whenever those files may have, and is quick to compute.
    pub side_files_fingerprint: u64,
    /// The store keeps its flags where they cannot be read.
    pub has_unknown_flags: bool,
    /// Of an mbox or a container as it was last read. It owns the file's seek points.
    pub content_fingerprint: u64,
}

impl Folder {
    pub fn new(kind: FolderKind, path: &Path, name: String, fingerprint: Option<u64>) -> Self {
        Self {
            kind,
            path: StoredPath::new(path),
            name,
            fingerprint,
            resume: None,
            inode: 0,
            flags_fingerprint: 0,
            side_files_fingerprint: 0,
            has_unknown_flags: false,
            content_fingerprint: 0,
        }
    }

    /// The file that holds a location of this folder.
    pub fn file_of(&self, location: &StoredLocation<'_>) -> PathBuf {
        match location.file_name() {
            Some(name) if self.kind != FolderKind::Container => self.path.join(name),
            _ => self.path.get().to_owned(),
        }
    }
}

/// Where to go on reading an mbox that has only grown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Resume {
    /// The start of the last message read, which may not have been whole.
    pub offset: u64,
    /// The file's length then.
    pub len: u64,
    /// A hash of samples of the bytes before `offset`, which tells whether they have changed.
    pub probe: u64,
}

impl Manifest {
    /// Every data file of the index, with its extension.
    pub fn files_mut(&mut self) -> impl Iterator<Item = (&mut FileId, &'static str)> {
        let segments = self.segments.iter_mut();
        let of_segments =
            segments.flat_map(|files| [(&mut files.lists, LISTS), (&mut files.locations, LOCATIONS)]);
        of_segments.chain(self.kept.iter_mut().map(|file| (file, KEPT)))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut file = FileWriter::new();
        let body = file.bytes(&compress(&serialize(self)));
        file.finish(&body)
    }
}

/// The sources are kept in a file of their own too, so that damage to either leaves them known.
pub fn read_sources(path: &Path, keyring: &Keyring) -> Result<Vec<StoredPath>> {
    let file = IndexFile::open(path, keyring)?;
    file.verify_all()?;
    file.contents()
}

pub fn sources_to_bytes(sources: &[StoredPath]) -> Vec<u8> {
    FileWriter::new().finish(&sources)
}
