//! A file with folders of its own: a PST, an OLM, or an archive that holds any store.
//!
//! To the index a [`Container`] is one folder. Each message's location is an [`Entry`], which is enough to
//! read it back with no pass over the file, and its first label is the name of its folder inside. `listing`
//! finds them.

mod archive;
mod entry;
mod listing;

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::decompress::ZIP_MAGIC;
use super::files::Files;
use super::mbox::MboxEntry;
use super::message_file::MessageFile;
use super::outlook::olm;
use super::outlook::pst::{self, Pst};
use super::seekable::{self, SeekPoints, Seekable};
use crate::lazy::RecentValues;
use archive::{Archive, Member, member_path};
pub use entry::{Entry, EntryKind};
pub use listing::{Listed, Listing, holds_mail};

pub struct Container {
    archive: Archive,
    is_pst: bool,
    /// These two are by the member's start.
    mboxes: RecentValues<u64, Seekable>,
    psts: RecentValues<u64, Arc<Pst>>,
}

impl Container {
    pub fn open(path: &Path, points: SeekPoints) -> io::Result<Self> {
        let file = File::open(path)?;
        let len = file.metadata()?.len();
        let stored: Seekable = Arc::new(file);
        let bytes = seekable::unpack(&stored, len, points.clone())?.unwrap_or(stored);
        let head = seekable::head(&bytes);
        let is_zip = head.starts_with(ZIP_MAGIC);
        Ok(Self {
            archive: Archive { path: path.to_owned(), bytes, is_zip, points, members: Default::default() },
            is_pst: head.starts_with(pst::MAGIC),
            mboxes: RecentValues::new(4),
            psts: RecentValues::new(4),
        })
    }

    pub fn read_mbox_entry(&self, entry: &Entry) -> io::Result<MboxEntry> {
        MboxEntry::read(&self.mboxes.get(&entry.start, || self.unpacked(entry))?, entry.offset, entry.span)
    }

    /// For an entry of any other kind.
    pub fn read_file(&self, entry: &Entry) -> io::Result<MessageFile> {
        if entry.kind == EntryKind::Pst {
            let message = self.pst(entry)?.message(entry.offset as u32);
            return message
                .map(Into::into)
                .ok_or_else(|| io::Error::new(io::ErrorKind::InvalidData, "a damaged Outlook message"));
        }
        let (bytes, failure) = self.archive.read_member(Member { start: entry.start, size: entry.size })?;
        let mut file = if entry.kind == EntryKind::Olm {
            olm::read(&bytes, |name| self.archive.read(&self.archive.path.join(member_path(name.as_bytes()))))
                .into()
        } else {
            MessageFile::new(bytes, &self.archive.path.join(&entry.member), &self.archive)?
        };
        file.damage = file.damage.or(failure);
        Ok(file)
    }

    fn pst(&self, entry: &Entry) -> io::Result<Arc<Pst>> {
        self.psts.get(&entry.start, || {
            let bytes = if self.is_pst { Arc::clone(&self.archive.bytes) } else { self.unpacked(entry)? };
            Pst::open(bytes).map(Arc::new)
        })
    }

    fn unpacked(&self, entry: &Entry) -> io::Result<Seekable> {
        let stored = self.archive.open(entry.start)?;
        Ok(seekable::unpack(&stored, entry.size, self.archive.points_of(entry.start, true))?
            .unwrap_or(stored))
    }
}
