//! Turns the planned work into batches of single messages, in an order that no thread can change.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::MetadataExt;
use std::sync::Arc;

use foldhash::HashMap;

use crate::build::transaction::SegmentLocation;
use crate::kept::Kept;
use crate::source::container::{Container, EntryKind, Listed, Listing};
use crate::source::decompress::{self, Stream};
use crate::source::flags::folder::FolderFlags;
use crate::source::read_ahead;
use crate::source::read_ahead::Wanted;
use crate::source::seekable::{self, SeekPoints, Seekable};
use crate::source::{fingerprint, maildir, mbox};
use crate::store::manifest::{Folder, Resume};

/// The estimated size of a message file that has not been read.
const TYPICAL_FILE: u64 = 4096;

/// Mail to read from one folder.
pub struct FolderWork {
    pub index: u32,
    /// As it will be once all is read.
    pub folder: Folder,
    pub folder_flags: FolderFlags,
    pub part: FolderPart,
    /// Another folder has taken its path, or its side files have changed, so every stored location is stale.
    pub is_rewritten: bool,
}

pub enum FolderPart {
    Files(Vec<Vec<u8>>),
    Mbox {
        from: u64,
        len: u64,
    },
    /// The stored locations by name. One that is listed again needs no reading.
    Container {
        unchanged: HashMap<Vec<u8>, SegmentLocation>,
        len: u64,
    },
}

/// The folder that a job comes from.
pub struct Origin {
    pub index: u32,
    pub folder: Folder,
    pub folder_flags: FolderFlags,
}

pub enum Task {
    File(Vec<u8>),
    Entry {
        entry: mbox::MboxEntry,
        file_time: i64,
    },
    Listed(Arc<Container>, Listed),
    Unchanged(SegmentLocation),
    /// The folder has been read, as far as it could be.
    End(io::Result<Option<Resume>>),
}

pub type Job = (Arc<Origin>, Task);

enum Feed {
    Files(std::vec::IntoIter<Vec<u8>>),
    Mbox(Box<OpenMbox>),
    Container(Arc<Container>, Listing, HashMap<Vec<u8>, SegmentLocation>),
    Failed(io::Error),
}

struct OpenMbox {
    reader: mbox::MboxReader<Stream<'static>>,
    /// Absent for a packed file, which cannot be resumed.
    plain_file: Option<File>,
    file_time: i64,
    last_offset: Option<u64>,
}

pub struct Batches {
    work: std::vec::IntoIter<FolderWork>,
    current: Option<(Arc<Origin>, Feed)>,
    kept: Arc<Kept>,
    batch_bytes: u64,
    /// Estimated bytes handed out, and in all.
    pub done: u64,
    pub total: u64,
}

impl Batches {
    pub fn new(work: Vec<FolderWork>, kept: Arc<Kept>, batch_bytes: u64) -> Self {
        let weight = |work: &FolderWork| match &work.part {
            FolderPart::Files(names) => names.len() as u64 * TYPICAL_FILE,
            FolderPart::Mbox { from, len } => len.saturating_sub(*from),
            FolderPart::Container { len, .. } => *len,
        };
        Self {
            total: work.iter().map(weight).sum(),
            work: work.into_iter(),
            current: None,
            kept,
            batch_bytes,
            done: 0,
        }
    }

    /// Empty when all is done.
    pub fn next_batch(&mut self) -> Vec<Job> {
        let mut batch = Vec::new();
        let until = self.done + self.batch_bytes;
        while self.done < until {
            let Some((origin, mut feed)) =
                self.current.take().or_else(|| self.work.next().map(|work| open(work, &self.kept)))
            else {
                break;
            };
            let next = match &mut feed {
                Feed::Files(names) => names.next().map(|name| (TYPICAL_FILE, Task::File(name))),
                Feed::Mbox(mbox) => mbox.reader.next().map(|entry| {
                    mbox.last_offset = Some(entry.offset);
                    (entry.span, Task::Entry { entry, file_time: mbox.file_time })
                }),
                Feed::Container(container, listing, unchanged) => {
                    listing.next().map(|listed| match &listed {
                        Listed::Message { entry, .. }
                            if let Some(held) = unchanged.remove(&entry.to_name()) =>
                        {
                            (TYPICAL_FILE / 16, Task::Unchanged(held))
                        }
                        Listed::Message { entry, .. } if entry.kind == EntryKind::Mbox => {
                            (entry.span, Task::Listed(Arc::clone(container), listed))
                        }
                        _ => (TYPICAL_FILE, Task::Listed(Arc::clone(container), listed)),
                    })
                }
                Feed::Failed(_) => None,
            };
            if let Some((weight, task)) = next {
                self.done += weight;
                batch.push((Arc::clone(&origin), task));
                self.current = Some((origin, feed));
            } else {
                batch.push((origin, Task::End(close(feed))));
            }
        }
        read_ahead::if_cold(batch.len(), |at| match &batch[at] {
            (origin, Task::File(name)) => {
                Some(Wanted { path: origin.folder.path.join(name), offset: 0, len: 0 })
            }
            // The system reads ahead in an mbox by itself.
            _ => None,
        });
        batch
    }
}

fn open(
    FolderWork { index, folder, folder_flags, part, .. }: FolderWork,
    kept: &Arc<Kept>,
) -> (Arc<Origin>, Feed) {
    let points = SeekPoints { kept: Arc::clone(kept), owner: folder.content_fingerprint, stream: 0 };
    let feed = match part {
        FolderPart::Files(mut names) => {
            names.sort_by_cached_key(|name| maildir::natural_key(name));
            Feed::Files(names.into_iter())
        }
        FolderPart::Mbox { from, .. } => {
            open_mbox(&folder, from, points).map_or_else(Feed::Failed, |mbox| Feed::Mbox(mbox.into()))
        }
        FolderPart::Container { unchanged, .. } => {
            match Container::open(folder.path.get(), points).map(Arc::new) {
                Ok(container) => Feed::Container(Arc::clone(&container), container.list(), unchanged),
                Err(error) => Feed::Failed(error),
            }
        }
    };
    (Arc::new(Origin { index, folder, folder_flags }), feed)
}

fn open_mbox(folder: &Folder, from: u64, points: SeekPoints) -> io::Result<OpenMbox> {
    let mut file = File::open(folder.path.get())?;
    let metadata = file.metadata()?;
    file.seek(SeekFrom::Start(from))?;
    let content = match from {
        0 => seekable::stream(&(Arc::new(file.try_clone()?) as Seekable), metadata.len(), points)?,
        _ => decompress::unpack(file.try_clone()?, metadata.len())?,
    };
    Ok(OpenMbox {
        reader: mbox::MboxReader::new(content.stream, from),
        plain_file: Some(file).filter(|_| !content.packed),
        file_time: metadata.mtime(),
        last_offset: None,
    })
}

fn close(feed: Feed) -> io::Result<Option<Resume>> {
    let mbox = match feed {
        Feed::Files(_) | Feed::Container(..) => return Ok(None),
        Feed::Failed(error) => return Err(error),
        Feed::Mbox(mbox) => *mbox,
    };
    let len = mbox.reader.offset();
    mbox.reader.failure.map_or(Ok(()), Err)?;
    let resume = mbox.plain_file.zip(mbox.reader.unfinished.or(mbox.last_offset));
    resume
        .map(|(file, offset)| Ok(Resume { offset, len, probe: fingerprint::probe(&file, offset)? }))
        .transpose()
}
