//! Reads hits back from the mail. Follows a renamed file, and never gives one message for another.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::message::{Identity, Message};
use crate::search::matches::Hit;
use crate::source::flags::Flags;
use crate::source::mbox::Entry;
use crate::source::read_back::MboxCache;
use crate::source::single::Single;
use crate::source::{maildir, stamp};
use crate::store::manifest::{Folder, FolderKind, StoredPath};
use crate::store::places::{BLOCK, Place, Spot};
use crate::store::snapshot::Snapshot;

/// Fewer messages than this are read sooner than threads start.
const WORTH_THREADS: usize = 33;

/// One copy of a message, where it is now.
pub struct Location<'a> {
    pub folder: &'a Folder,
    pub path: PathBuf,
    /// The start and length inside an mbox.
    pub entry: Option<(u64, u64)>,
    pub flags: Flags,
    /// The folder has not changed since the build.
    is_current: bool,
}

/// A hit with its message.
pub struct Read<'a> {
    pub hit: Hit,
    pub date: i64,
    pub raw: &'a [u8],
    pub message: &'a Message<'a>,
    /// The one that was read comes first.
    pub locations: &'a [Location<'a>],
}

impl Read<'_> {
    /// A message has a flag if any copy has.
    pub fn flags(&self) -> Flags {
        self.locations.iter().map(|location| location.flags).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The message must hash to what was indexed.
    Show,
    /// Only a verdict is wanted, so in an unchanged folder the hashing is saved.
    Confirm,
}

enum Stored {
    Single(Box<Single>),
    Entry(Entry),
}

impl Stored {
    fn message(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Single(single) => single.message().into(),
            Self::Entry(entry) => entry.message(),
        }
    }
}

fn parse(raw: &[u8], expected: Option<Identity>) -> io::Result<Message<'_>> {
    let is_expected = |message: &Message<'_>| expected.is_none_or(|identity| message.identity() == identity);
    Message::parse(raw).filter(is_expected).ok_or(io::ErrorKind::InvalidData.into())
}

#[derive(Default)]
struct FolderState {
    unchanged: OnceLock<bool>,
    /// A Maildir's present files, by the unique part of their names.
    files: OnceLock<HashMap<Vec<u8>, PathBuf>>,
}

pub struct Mail<'a> {
    snapshot: &'a Snapshot,
    folders: Vec<FolderState>,
    mboxes: MboxCache,
    losses: Mutex<BTreeSet<(PathBuf, String)>>,
}

impl<'a> Mail<'a> {
    pub fn new(snapshot: &'a Snapshot) -> Self {
        let folders = snapshot.manifest.folders.iter().map(|_| FolderState::default()).collect();
        Self { snapshot, folders, mboxes: MboxCache::default(), losses: Mutex::default() }
    }

    /// The hits that could not be read since this was last asked, one error a file.
    pub fn take_losses(&self) -> Vec<Error> {
        let losses = std::mem::take(&mut *self.losses.lock().unwrap_or_else(PoisonError::into_inner));
        losses.into_iter().map(|(path, cause)| Error::Stale { path, cause }).collect()
    }

    pub fn record_loss(&self, path: PathBuf, error: &io::Error) {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "gone since the last build".to_owned(),
            io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => {
                "changed since the last build".to_owned()
            }
            _ => error.to_string(),
        };
        self.losses.lock().unwrap_or_else(PoisonError::into_inner).insert((path, cause));
    }

    /// Reads the hits in parallel and keeps their order. One that cannot be read gives `None` and a loss.
    pub fn map<T: Send>(
        &self,
        hits: &[Hit],
        purpose: Purpose,
        use_read: impl Fn(Read<'_>) -> T + Sync,
    ) -> Result<Vec<Option<T>>> {
        let block_of = |&at: &usize| (hits[at].segment, hits[at].row / BLOCK);
        let mut positions: Vec<usize> = (0..hits.len()).collect();
        positions.sort_unstable_by_key(|&at| (hits[at].segment, hits[at].row));
        let read_group = |group: &[usize]| {
            let (segment, block) = block_of(&group[0]);
            let is_wanted = |row| group.binary_search_by_key(&row, |&at| hits[at].row).is_ok();
            let places = self.snapshot.segments[usize::from(segment)].places.read(block, is_wanted)?;
            let read = |&at: &usize| {
                let [first, end] =
                    [0, 1].map(|next| places.partition_point(|place| place.row < hits[at].row + next));
                Ok((at, self.read(hits[at], &places[first..end], purpose, &use_read)?))
            };
            group.iter().map(read).collect::<Result<Vec<_>>>()
        };
        let groups: Vec<&[usize]> = positions
            .chunk_by(|a, b| block_of(a) == block_of(b))
            .flat_map(|group| group.chunks(32))
            .collect();
        let results: Result<Vec<_>> = if hits.len() < WORTH_THREADS {
            groups.into_iter().map(read_group).collect()
        } else {
            groups.into_par_iter().with_max_len(1).map(read_group).collect()
        };
        let mut ordered: Vec<Option<T>> = hits.iter().map(|_| None).collect();
        results?.into_iter().flatten().for_each(|(at, result)| ordered[at] = result);
        Ok(ordered)
    }

    fn read<T>(
        &self,
        hit: Hit,
        places: &[Place<'_>],
        purpose: Purpose,
        use_read: impl Fn(Read<'_>) -> T,
    ) -> Result<Option<T>> {
        let segment = &self.snapshot.segments[usize::from(hit.segment)];
        let (identity, date) = (segment.table().identity(&segment.file, hit.row)?, hit.date(self.snapshot)?);
        let (mut locations, mut failures) = (Vec::new(), Vec::new());
        for place in places {
            let location = self.locate(place)?;
            // A further copy in a folder that has changed is listed only if it is still this message.
            let is_suspect = places.len() > 1 && !location.is_current;
            match is_suspect.then(|| {
                self.load(&location).and_then(|stored| parse(&stored.message(), Some(identity)).map(drop))
            }) {
                Some(Err(error)) => failures.push((location.path, error)),
                _ => locations.push(location),
            }
        }
        locations.sort_by(|a, b| (&a.path, a.entry).cmp(&(&b.path, b.entry)));
        for (at, location) in locations.iter().enumerate() {
            let expected = Some(identity).filter(|_| purpose == Purpose::Show || !location.is_current);
            let used = self.load(location).and_then(|stored| {
                let raw = &stored.message();
                Ok(use_read(Read {
                    hit,
                    date,
                    raw,
                    message: &parse(raw, expected)?,
                    locations: &locations[at..],
                }))
            });
            match used {
                Ok(result) => return Ok(Some(result)),
                Err(error) => failures.push((location.path.clone(), error)),
            }
        }
        failures.into_iter().for_each(|(path, error)| self.record_loss(path, &error));
        Ok(None)
    }

    fn load(&self, location: &Location<'_>) -> io::Result<Stored> {
        match location.entry {
            Some((offset, span)) => self.mboxes.entry(&location.path, offset, span).map(Stored::Entry),
            None => Ok(Stored::Single(Single::read(File::open(&location.path)?)?.into())),
        }
    }

    /// Whether the index is still current for the folder. A folder of loose files never counts as such.
    #[inline]
    pub fn is_unchanged(&self, index: u32) -> bool {
        let compare = |folder: &Folder| {
            let now = || folder.path.get().metadata().ok().and_then(|metadata| stamp::of(&metadata));
            folder.kind != FolderKind::Files && folder.stamp.is_some() && now() == folder.stamp
        };
        let state = self.folders.get(index as usize);
        state.is_some_and(|state| {
            *state.unchanged.get_or_init(|| self.snapshot.folder(index).is_ok_and(compare))
        })
    }

    /// Where a place is now, if it has been renamed, and otherwise where it was.
    fn locate(&self, place: &Place<'_>) -> Result<Location<'a>> {
        let folder = self.snapshot.folder(place.folder)?;
        let (name, entry) = match &place.spot {
            Spot::Mbox { offset, span } => (&[][..], Some((*offset, *span))),
            Spot::File { name, .. } => (&**name, None),
        };
        let is_current = self.is_unchanged(place.folder);
        let mut location =
            Location { folder, path: folder.path.join(name), entry, flags: place.flags, is_current };
        if !is_current
            && !location.path.exists()
            && let Some(renamed) = self.present_path(place.folder, folder, name)
        {
            location.flags = maildir::flags(renamed.file_name().unwrap_or_default().as_encoded_bytes());
            location.path = renamed.to_owned();
        }
        Ok(location)
    }

    /// What a Maildir file is called now, in `cur` or `new`.
    pub fn present_path(&self, index: u32, folder: &Folder, name: &[u8]) -> Option<&Path> {
        let state = self.folders.get(index as usize).filter(|_| folder.kind == FolderKind::Maildir)?;
        let files = state.files.get_or_init(|| present_files(folder.path.get()));
        files.get(maildir::split_name(name).0).map(PathBuf::as_path)
    }
}

fn present_files(cur_or_new: &Path) -> HashMap<Vec<u8>, PathBuf> {
    let mut files = HashMap::new();
    for dir in ["new", "cur"].map(|part| StoredPath::new(&cur_or_new.with_file_name(part))) {
        for name in maildir::list(dir.get()).unwrap_or_default() {
            files.insert(maildir::split_name(&name).0.to_vec(), dir.join(&name));
        }
    }
    files
}
