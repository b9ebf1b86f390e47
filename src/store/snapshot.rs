//! One committed state of the index, held open. Later builds do not disturb it.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::directory::{MANIFEST, SOURCES};
use super::manifest::{Folder, Manifest};
use super::segment::Segment;
use crate::error::{Error, Result};

pub struct Snapshot {
    pub dir: PathBuf,
    pub manifest: Manifest,
    pub segments: Vec<Segment>,
}

impl Snapshot {
    /// Takes no lock. If a build removes a file between the manifest's reading and its opening, there is a
    /// newer manifest to try.
    pub fn open(dir: &Path) -> Result<Self> {
        let mut manifest = read_manifest(dir)?;
        loop {
            let error = match manifest.segments.iter().map(|&files| Segment::open(dir, files)).collect() {
                Ok(segments) => return Ok(Self { dir: dir.to_owned(), manifest, segments }),
                Err(Error::Io { path, source }) if source.kind() == ErrorKind::NotFound => {
                    Error::Damaged { path, cause: "missing" }
                }
                Err(error) => error,
            };
            let latest = read_manifest(dir)?;
            if latest == std::mem::replace(&mut manifest, latest.clone()) {
                return Err(error);
            }
        }
    }

    pub fn folder(&self, index: u32) -> Result<&Folder> {
        let folder = self.manifest.folders.get(index as usize).and_then(Option::as_ref);
        folder.ok_or_else(|| Error::Damaged { path: self.dir.join(MANIFEST), cause: "a folder is missing" })
    }
}

fn read_manifest(dir: &Path) -> Result<Manifest> {
    Manifest::read(&dir.join(MANIFEST)).map_err(|error| match error {
        Error::Io { source, .. }
            if matches!(source.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
        {
            Error::NoIndex { dir: dir.to_owned() }
        }
        error => error,
    })
}

/// The remembered sources, from whichever copy can be read.
pub fn remembered_sources(dir: &Path) -> Option<Vec<super::manifest::StoredPath>> {
    read_manifest(dir)
        .map(|manifest| manifest.sources)
        .or_else(|_| super::manifest::read_sources(&dir.join(SOURCES)))
        .ok()
}
