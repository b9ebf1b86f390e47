//! Reads one entry of an mbox by its offset. A compressed mbox is unpacked once, however many are read.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::MboxEntry;
use crate::source::decompress;

/// Unpacked mboxes, end to end in a temporary file that has no name and that only its owner could read.
#[derive(Default)]
struct Spool {
    file: Option<File>,
    /// Where each mbox lies in the file, or why it could not be put there.
    mboxes: HashMap<PathBuf, Result<Range<u64>, String>>,
}

#[derive(Default)]
pub struct MboxCache(Mutex<Spool>);

impl MboxCache {
    pub fn entry(&self, path: &Path, offset: u64, span: u64) -> io::Result<MboxEntry> {
        let file = File::open(path)?;
        let mut head = [0; 256];
        let head_len = file.read_at(&mut head, 0)?;
        let mut bytes = vec![0; span.min(MboxEntry::LIMIT as u64) as usize];
        if decompress::is_packed(&head[..head_len]) {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).read(path, &file, offset, &mut bytes)?;
        } else {
            file.read_exact_at(&mut bytes, offset)?;
        }
        Ok(MboxEntry { offset, span, bytes })
    }
}

impl Spool {
    fn read(&mut self, path: &Path, packed: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        if !self.mboxes.contains_key(path) {
            let content = decompress::unpack(packed, packed.metadata()?.len())?.stream;
            let spooled = self.append(content).map_err(|error| {
                format!(
                    "cannot be unpacked into the temporary folder {}: {error}; set TMPDIR to a folder with room",
                    std::env::temp_dir().display()
                )
            });
            self.mboxes.insert(path.to_owned(), spooled);
        }
        match (&self.mboxes[path], &self.file) {
            (Err(cause), _) => Err(io::Error::other(cause.clone())),
            (Ok(range), Some(file))
                if offset.saturating_add(bytes.len() as u64) <= range.end - range.start =>
            {
                file.read_exact_at(bytes, range.start + offset)
            }
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    /// Fails only if the spool does. What unpacks before any damage in `content` is kept.
    fn append(&mut self, mut content: impl Read) -> io::Result<Range<u64>> {
        let file = match &mut self.file {
            Some(file) => file,
            // The library's error repeats a path that would mean nothing to the reader.
            None => self.file.insert(tempfile::tempfile().map_err(|error| io::Error::from(error.kind()))?),
        };
        let start = file.stream_position()?;
        let mut buffer = vec![0; 64 << 10];
        while let Ok(len @ 1..) = content.read(&mut buffer) {
            file.write_all(&buffer[..len])?;
        }
        Ok(start..file.stream_position()?)
    }
}
