//! Fetches the bytes of a message from one of its places.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::source::decompress;
use crate::source::fingerprint::is_plain_message;
use crate::source::mbox::random_access::MboxCache;
use crate::source::message_file::MessageFile;
use crate::store::locations::{Position, StoredLocation};

#[derive(Default)]
pub struct MailLoader {
    mboxes: MboxCache,
}

impl MailLoader {
    /// `path` is where the place's file is now.
    pub fn load(&self, path: &Path, location: &StoredLocation<'_>) -> io::Result<Vec<u8>> {
        match location.position {
            Position::Mbox { offset, span } => {
                Ok(self.mboxes.entry(path, offset, span)?.message().into_owned())
            }
            Position::File { .. } => Ok(MessageFile::read(File::open(path)?)?.message().to_vec()),
        }
    }

    /// The same in a folder that has not changed, where the stored size saves asking for it.
    pub fn load_unchanged(&self, path: &Path, location: &StoredLocation<'_>) -> io::Result<Vec<u8>> {
        if matches!(location.position, Position::File { fingerprint, .. } if is_plain_message(fingerprint)) {
            let size = location.size as usize;
            let mut bytes = vec![0; size + 1];
            if File::open(path)?.read(&mut bytes)? == size && !decompress::is_packed(&bytes[..size]) {
                bytes.truncate(size);
                return Ok(bytes);
            }
        }
        self.load(path, location)
    }
}
