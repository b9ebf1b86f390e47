//! Reads one entry of an mbox by its offset. A compressed mbox is unpacked once, however many are read.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Seek};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::mbox::Entry;
use super::packing;

/// Unpacked mboxes, end to end in a temporary file that has no name and that only its owner could read.
#[derive(Default)]
struct Spool {
    file: Option<File>,
    starts: HashMap<PathBuf, u64>,
}

#[derive(Default)]
pub struct MboxCache(Mutex<Spool>);

impl MboxCache {
    pub fn entry(&self, path: &Path, offset: u64, span: u64) -> io::Result<Entry> {
        let file = File::open(path)?;
        let mut head = [0; 256];
        let head_len = file.read_at(&mut head, 0)?;
        let mut bytes = vec![0; span.min(Entry::LIMIT as u64) as usize];
        if packing::is_packed(&head[..head_len]) {
            let Spool { file: spool, starts } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let spool = match spool {
                Some(spool) => spool,
                None => spool.insert(tempfile::tempfile()?),
            };
            if !starts.contains_key(path) {
                starts.insert(path.to_owned(), spool.stream_position()?);
                // What comes before any damage is still readable, and a read past it fails below.
                _ = io::copy(&mut packing::unpack(&file, file.metadata()?.len())?.stream, spool);
            }
            spool.read_exact_at(&mut bytes, starts[path] + offset)?;
        } else {
            file.read_exact_at(&mut bytes, offset)?;
        }
        Ok(Entry { offset, span, bytes })
    }
}
