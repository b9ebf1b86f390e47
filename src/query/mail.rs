//! Reads hits back from the mail. Follows a renamed file, and never gives one message for another.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::search::Hit;
use crate::error::{Error, Result};
use crate::message::Message;
use crate::source::flags::Flags;
use crate::source::read_back::MboxCache;
use crate::source::single::Single;
use crate::source::{maildir, stamp};
use crate::store::manifest::{Folder, FolderKind};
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
}

/// A hit with its message.
pub struct Read<'a> {
    pub hit: Hit,
    pub date: i64,
    pub raw: &'a [u8],
    pub message: &'a Message<'a>,
    /// The one that was read comes first.
    pub locations: Vec<Location<'a>>,
}

impl Read<'_> {
    /// A message has a flag if any copy has.
    pub fn flags(&self) -> Flags {
        self.locations.iter().map(|location| location.flags).collect()
    }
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
                let own = places.iter().skip(places.partition_point(|place| place.row < hits[at].row));
                Ok((at, self.read(hits[at], own.take_while(|place| place.row == hits[at].row), &use_read)?))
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

    fn read<'p, T>(
        &self,
        hit: Hit,
        places: impl Iterator<Item = &'p Place<'p>>,
        use_read: impl Fn(Read<'_>) -> T,
    ) -> Result<Option<T>> {
        let segment = &self.snapshot.segments[usize::from(hit.segment)];
        let identity = segment.table().identity(&segment.file, hit.row)?;
        let date = hit.date(self.snapshot)?;
        let (mut locations, mut failures) = (Vec::new(), Vec::new());
        for place in places {
            match self.locate(place)? {
                Ok(location) => locations.push((location, self.is_unchanged(place.folder))),
                Err(path) => failures.push((path, io::ErrorKind::NotFound.into())),
            }
        }
        locations.sort_by(|(a, _), (b, _)| (&a.path, a.entry).cmp(&(&b.path, b.entry)));
        let open = |location: &Location<'_>, found: &mut dyn FnMut(&[u8], &Message<'_>)| {
            self.with_raw(location, |raw| {
                let message = Message::parse(raw).filter(|message| message.identity() == identity);
                message.map(|message| found(raw, &message)).ok_or(io::ErrorKind::InvalidData.into())
            })
        };
        // Copies in folders that have changed are listed only if they are still this message.
        if locations.len() > 1 {
            locations.retain(|(location, unchanged)| {
                *unchanged
                    || open(location, &mut |_, _| {})
                        .map_err(|error| failures.push((location.path.clone(), error)))
                        .is_ok()
            });
        }
        let mut locations: Vec<Location<'_>> = locations.into_iter().map(|(location, _)| location).collect();
        while let Some(first) = locations.first().map(|first| Location { path: first.path.clone(), ..*first })
        {
            let mut result = None;
            match open(&first, &mut |raw, message| {
                result = Some(use_read(Read {
                    hit,
                    date,
                    raw,
                    message,
                    locations: std::mem::take(&mut locations),
                }))
            }) {
                Ok(()) => return Ok(result),
                Err(error) => failures.push((locations.remove(0).path, error)),
            }
        }
        failures.into_iter().for_each(|(path, error)| self.record_loss(path, &error));
        Ok(None)
    }

    fn with_raw(
        &self,
        location: &Location<'_>,
        use_raw: impl FnOnce(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        match location.entry {
            Some((offset, span)) => use_raw(&self.mboxes.entry(&location.path, offset, span)?.message()),
            None => use_raw(Single::read(File::open(&location.path)?)?.message()),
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

    /// Where a place is now, or else the path that it had.
    fn locate(&self, place: &Place<'_>) -> Result<std::result::Result<Location<'a>, PathBuf>> {
        let folder = self.snapshot.folder(place.folder)?;
        let (path, entry) = match &place.spot {
            Spot::Mbox { offset, span } => (folder.path.get().to_owned(), Some((*offset, *span))),
            Spot::File { name, .. } => (folder.path.join(name), None),
        };
        let location = Location { folder, path, entry, flags: place.flags };
        let Spot::File { name, .. } = &place.spot else { return Ok(Ok(location)) };
        if folder.kind != FolderKind::Maildir || self.is_unchanged(place.folder) || location.path.exists() {
            return Ok(Ok(location));
        }
        Ok(match self.present_path(place.folder, folder, name) {
            Some(path) => Ok(Location {
                path: path.to_owned(),
                flags: maildir::flags(path.file_name().unwrap_or_default().as_encoded_bytes()),
                ..location
            }),
            None => Err(location.path),
        })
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
    for dir in
        ["new", "cur"].map(|part| crate::store::manifest::StoredPath::new(&cur_or_new.with_file_name(part)))
    {
        for name in maildir::list(dir.get()).unwrap_or_default() {
            files.insert(maildir::split_name(&name).0.to_vec(), dir.join(&name));
        }
    }
    files
}
