//! The paths of many matches at once, straight from the index wherever their folders have not changed.

use std::borrow::Cow;
use std::os::unix::ffi::OsStrExt;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::fetch::locator::MailCopy;
use crate::fetch::reader::MailReader;
use crate::lazy::cached;

use crate::source::fingerprint;
use crate::store::locations::{BLOCK, BlockNames, Position};
use crate::store::segment::Segment;
use crate::store::snapshot::MessageKey;

/// Paths are handed on in pieces of about this size: half of a pipe, so that its reader works meanwhile.
const PIECE: usize = 32 << 10;
/// From this many messages on, all threads format their paths, so many at a time.
const WAVE: usize = 8192;

/// How a folder's paths are written.
#[derive(Clone, Copy)]
enum FolderPlan<'a> {
    Unseen,
    /// This directory, and then the stored name.
    Trusted(&'a [u8]),
    /// Each file is looked at first.
    Changed,
    /// An mbox, which has been given already.
    Given,
}

/// Gives `write` the path of each copy of each message in order, each ended by a zero byte, and many at a
/// time. An mbox is given once. Returns how many paths there were.
pub fn write_paths<E: From<Error>>(
    reader: &MailReader<'_>,
    keys: &[MessageKey],
    mut write: impl FnMut(&mut [u8]) -> std::result::Result<(), E>,
) -> std::result::Result<usize, E> {
    let segments = &reader.snapshot.segments;
    let bytes = per_block(segments);
    let names = StoredNames { segments, bytes: &bytes, parsed: per_block(segments) };
    let mut paths = PathBuffer::new(reader);
    for wave in keys.chunks(WAVE) {
        let format_share = |share: &[MessageKey]| PathBuffer::new(reader).into_trusted(&names, share);
        let formatted = if keys.len() < WAVE {
            None
        } else {
            wave.par_chunks(WAVE / 8).map(format_share).collect::<Result<Option<Vec<_>>>>()?
        };
        if let Some(shares) = formatted {
            paths.flush(&mut write)?;
            for mut share in shares {
                paths.count += share.count;
                share.flush(&mut write)?;
            }
            continue;
        }
        for &key in wave {
            if !paths.add_stored(&names, key)? {
                paths.add_checked(key)?;
            }
            if paths.pending.len() >= PIECE {
                paths.flush(&mut write)?;
            }
        }
    }
    paths.flush(&mut write)?;
    Ok(paths.count)
}

type PerBlock<T> = Vec<Vec<OnceLock<T>>>;

fn per_block<T>(segments: &[Segment]) -> PerBlock<T> {
    segments.iter().map(|segment| segment.locations.blocks().map(|_| OnceLock::new()).collect()).collect()
}

/// Each block's names, parsed when they are first needed.
struct StoredNames<'a, 's> {
    segments: &'s [Segment],
    bytes: &'a PerBlock<Cow<'s, [u8]>>,
    parsed: PerBlock<BlockNames<'a>>,
}

impl<'a> StoredNames<'a, '_> {
    #[inline(always)]
    fn of(&self, key: MessageKey) -> Result<&BlockNames<'a>> {
        let segment = key.segment as usize;
        let block = key.row / BLOCK;
        cached(&self.parsed[segment][block as usize], || {
            let locations = &self.segments[segment].locations;
            locations.parse_names(
                cached(&self.bytes[segment][block as usize], || locations.names_bytes(block))?,
                block,
            )
        })
    }
}

struct PathBuffer<'r, 'a> {
    reader: &'r MailReader<'a>,
    plans: Vec<FolderPlan<'a>>,
    pending: Vec<u8>,
    count: usize,
}

impl<'r, 'a> PathBuffer<'r, 'a> {
    fn new(reader: &'r MailReader<'a>) -> Self {
        let plans = vec![FolderPlan::Unseen; reader.snapshot.manifest.folders.len()];
        Self { reader, plans, pending: Vec::with_capacity(PIECE + 1024), count: 0 }
    }

    /// The paths of these messages, unless they depend on the mail or on what has been given before.
    fn into_trusted(mut self, names: &StoredNames<'_, '_>, keys: &[MessageKey]) -> Result<Option<Self>> {
        self.pending.reserve(100 * keys.len());
        for &key in keys {
            if !self.add_stored(names, key)? {
                return Ok(None);
            }
        }
        Ok(if self.plans.iter().any(|plan| matches!(plan, FolderPlan::Given)) { None } else { Some(self) })
    }

    fn flush<E>(
        &mut self,
        write: &mut impl FnMut(&mut [u8]) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        write(&mut self.pending)?;
        self.pending.clear();
        Ok(())
    }

    /// Adds the copies in unchanged folders, and gives whether those were all.
    #[inline(always)]
    fn add_stored(&mut self, names: &StoredNames<'_, '_>, key: MessageKey) -> Result<bool> {
        let mut were_all = true;
        names.of(key)?.copies_of(key.row, |folder, name| {
            if matches!(self.plans.get(folder as usize), None | Some(FolderPlan::Unseen)) {
                self.plan_folder(folder)?;
            }
            match self.plans[folder as usize] {
                FolderPlan::Trusted(directory) => {
                    self.pending.extend_from_slice(directory);
                    self.pending.push(b'/');
                    name.append_to(&mut self.pending);
                    self.pending.push(0);
                    self.count += 1;
                }
                FolderPlan::Changed => were_all = false,
                FolderPlan::Unseen | FolderPlan::Given => {}
            }
            Ok::<(), Error>(())
        })?;
        Ok(were_all)
    }

    fn plan_folder(&mut self, index: u32) -> Result<()> {
        let folder = self.reader.snapshot.folder(index)?;
        let path = folder.path.get().as_os_str().as_bytes();
        self.plans[index as usize] = if !self.reader.locator.is_unchanged(index) {
            FolderPlan::Changed
        } else if folder.kind.is_one_file() {
            self.add(path);
            FolderPlan::Given
        } else {
            FolderPlan::Trusted(path)
        };
        Ok(())
    }

    /// A script may delete by a path, so one in a changed folder is given only if the message is still there.
    fn add_checked(&mut self, key: MessageKey) -> Result<()> {
        let reader = self.reader;
        let segment = reader.snapshot.segment_of(key);
        for location in segment.locations.read(key.row / BLOCK, |row| row == key.row)? {
            if !matches!(self.plans.get(location.folder as usize), Some(FolderPlan::Changed)) {
                continue;
            }
            let copy = reader.locator.locate(&location)?;
            let is_same_file =
                segment.extraction_of(key.row)?.has_inode_fingerprints() && has_its_fingerprint(&copy);
            if !is_same_file && let Err(error) = reader.check(key, &copy)? {
                reader.errors.record(&copy.path, &error);
                continue;
            }
            self.add(copy.path.as_os_str().as_bytes());
            if copy.folder.kind.is_one_file() {
                self.plans[location.folder as usize] = FolderPlan::Given;
            }
        }
        Ok(())
    }

    fn add(&mut self, path: &[u8]) {
        self.pending.extend_from_slice(path);
        self.pending.push(0);
        self.count += 1;
    }
}

fn has_its_fingerprint(copy: &MailCopy<'_>) -> bool {
    let Position::File { fingerprint, .. } = copy.location.position else { return false };
    copy.path
        .metadata()
        .is_ok_and(|file| fingerprint::is_same_file(copy.folder.kind, &file, copy.location.size, fingerprint))
}
