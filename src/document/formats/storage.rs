//! The folders ("storages") and streams of a compound file.

use std::io::{self, Cursor, Read, Write};
use std::path::Path;
use std::time::UNIX_EPOCH;

use cfb::{CompoundFile, Version};

use crate::document::contents::DocumentOmission;
use crate::document::limits::MAX_UNPACKED_BYTES;

pub type CompoundBytes<'a> = CompoundFile<Cursor<&'a [u8]>>;

pub fn read_stream(file: &mut CompoundBytes, path: &Path) -> Result<Vec<u8>, DocumentOmission> {
    let mut bytes = Vec::new();
    let stream = file.open_stream(path).map_err(|_| DocumentOmission::Damaged)?;
    stream.take(MAX_UNPACKED_BYTES as u64).read_to_end(&mut bytes).map_err(|_| DocumentOmission::Damaged)?;
    Ok(bytes)
}

pub fn children(file: &CompoundBytes, path: &Path) -> Result<Vec<cfb::Entry>, DocumentOmission> {
    Ok(file.read_storage(path).map_err(|_| DocumentOmission::Damaged)?.collect())
}

/// A compound file in the making. An enclosed document or message is a storage, and becomes a file this way.
pub struct StorageCopy(CompoundFile<Cursor<Vec<u8>>>);

impl StorageCopy {
    /// A file that holds what lies below `source`.
    pub fn of(file: &mut CompoundBytes, source: &Path) -> io::Result<Self> {
        let mut copy = Self(CompoundFile::create_with_version(Version::V3, Cursor::new(Vec::new()))?);
        copy.add(file, source, Path::new("/"))?;
        Ok(copy)
    }

    pub fn add(&mut self, file: &mut CompoundBytes, source: &Path, target: &Path) -> io::Result<()> {
        let entries: Vec<_> = file.walk_storage(source)?.collect();
        for entry in entries {
            let path = target.join(entry.path().strip_prefix(source).map_err(io::Error::other)?);
            if entry.is_stream() {
                io::copy(&mut file.open_stream(entry.path())?, &mut self.0.create_stream(path)?)?;
            } else {
                self.0.create_storage_all(&path)?;
                self.0.set_storage_clsid(&path, *entry.clsid())?;
                // The same storage must always give the same bytes.
                self.0.set_created_time(&path, UNIX_EPOCH)?;
                self.0.set_modified_time(&path, UNIX_EPOCH)?;
            }
        }
        Ok(())
    }

    pub fn replace_stream(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.0.create_stream(path)?.write_all(bytes)
    }

    pub fn into_bytes(mut self) -> io::Result<Vec<u8>> {
        self.0.flush()?;
        Ok(self.0.into_inner().into_inner())
    }
}
