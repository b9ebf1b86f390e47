//! Fetches the bytes of a message from one of its locations, whatever the store.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::kept::Kept;
use crate::lazy::RecentValues;
use crate::schema::FolderKind;
use crate::source::container::{Container, Entry, EntryKind};
use crate::source::decompress;
use crate::source::fingerprint::is_plain_message;
use crate::source::mbox::MboxEntry;
use crate::source::message_file::MessageFile;
use crate::source::seekable::{self, SeekPoints, Seekable};
use crate::store::locations::{Position, StoredLocation};
use crate::store::manifest::Folder;

pub struct MailLoader {
    kept: Arc<Kept>,
    mboxes: RecentValues<PathBuf, Seekable>,
    containers: RecentValues<PathBuf, Arc<Container>>,
}

impl MailLoader {
    pub fn new(kept: Arc<Kept>) -> Self {
        Self { kept, mboxes: RecentValues::new(32), containers: RecentValues::new(8) }
    }

    /// `path` is where the location's file is now.
    pub fn load(&self, folder: &Folder, path: &Path, location: &StoredLocation<'_>) -> io::Result<Vec<u8>> {
        let points =
            || SeekPoints { kept: Arc::clone(&self.kept), owner: folder.content_fingerprint, stream: 0 };
        let mbox_entry = match &location.position {
            &Position::Mbox { offset, span } => {
                let content = self.mboxes.get(&path.to_owned(), || {
                    let file = File::open(path)?;
                    let len = file.metadata()?.len();
                    let stored: Seekable = Arc::new(file);
                    io::Result::Ok(seekable::unpack(&stored, len, points())?.unwrap_or(stored))
                })?;
                MboxEntry::read(&content, offset, span)?
            }
            Position::File { name, .. } if folder.kind == FolderKind::Container => {
                let container = self
                    .containers
                    .get(&path.to_owned(), || Container::open(path, points()).map(Arc::new))?;
                let entry = Entry::from_name(name).ok_or(io::ErrorKind::InvalidData)?;
                if entry.kind != EntryKind::Mbox {
                    return Ok(container.read_file(&entry)?.into_message(location.size));
                }
                container.read_mbox_entry(&entry)?
            }
            Position::File { .. } => return Ok(MessageFile::open(path)?.0.into_message(location.size)),
        };
        Ok(mbox_entry.message().into_owned())
    }

    /// The same in a folder that has not changed, where the stored size saves asking for it.
    pub fn load_unchanged(
        &self,
        folder: &Folder,
        path: &Path,
        location: &StoredLocation<'_>,
    ) -> io::Result<Vec<u8>> {
        if matches!(location.position, Position::File { fingerprint, .. } if is_plain_message(fingerprint)) {
            let size = location.size as usize;
            let mut bytes = vec![0; size + 1];
            if File::open(path)?.read(&mut bytes)? == size && !decompress::is_packed(&bytes[..size]) {
                bytes.truncate(size);
                return Ok(bytes);
            }
        }
        self.load(folder, path, location)
    }
}
