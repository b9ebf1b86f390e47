//! The paths of many matches at once, straight from the index wherever their folders have not changed.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::os::unix::ffi::OsStrExt;

use super::reader::MailReader;
use super::whereabouts::MailCopy;
use crate::error::{Error, Result};
use crate::source::{FolderKind, stamp};
use crate::store::places::{BLOCK, BlockNames, NameSpeller, Places, Spot};
use crate::store::snapshot::MessageKey;

/// Paths are handed on in pieces of about this size: half of a pipe, so that its reader works meanwhile.
const PIECE: usize = 32 << 10;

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
    let bytes: Vec<Vec<OnceCell<Cow<'_, [u8]>>>> =
        segments.iter().map(|segment| segment.places.blocks().map(|_| OnceCell::new()).collect()).collect();
    let mut blocks: Vec<Vec<Option<BlockNames<'_>>>> =
        segments.iter().map(|segment| segment.places.blocks().map(|_| None).collect()).collect();
    let mut paths = PathBuffer {
        reader,
        plans: vec![FolderPlan::Unseen; reader.snapshot.manifest.folders.len()],
        pending: Vec::with_capacity(PIECE + 1024),
        count: 0,
    };
    for &key in keys {
        let (segment, block) = (key.segment as usize, key.row / BLOCK);
        let names = match &mut blocks[segment][block as usize] {
            Some(names) => names,
            slot => slot.insert(parse(&segments[segment].places, block, &bytes[segment][block as usize])?),
        };
        let mut any_changed = false;
        names.copies_of(key.row, |folder, name| paths.add_stored(folder, name, &mut any_changed))?;
        if any_changed {
            paths.add_checked(key)?;
        }
        if paths.pending.len() >= PIECE {
            write(&mut paths.pending)?;
            paths.pending.clear();
        }
    }
    write(&mut paths.pending)?;
    Ok(paths.count)
}

fn parse<'a, 'p: 'a>(
    places: &'p Places,
    block: u32,
    home: &'a OnceCell<Cow<'p, [u8]>>,
) -> Result<BlockNames<'a>> {
    let bytes = places.names_bytes(block)?;
    places.parse_names(home.get_or_init(|| bytes), block)
}

struct PathBuffer<'r, 'a> {
    reader: &'r MailReader<'a>,
    plans: Vec<FolderPlan<'a>>,
    pending: Vec<u8>,
    count: usize,
}

impl PathBuffer<'_, '_> {
    #[inline(always)]
    fn add_stored(&mut self, folder: u32, name: NameSpeller<'_>, any_changed: &mut bool) -> Result<()> {
        if matches!(self.plans.get(folder as usize), None | Some(FolderPlan::Unseen)) {
            self.meet(folder)?;
        }
        match self.plans[folder as usize] {
            FolderPlan::Trusted(directory) => {
                self.pending.extend_from_slice(directory);
                self.pending.push(b'/');
                name.append_to(&mut self.pending);
                self.pending.push(0);
                self.count += 1;
            }
            FolderPlan::Changed => *any_changed = true,
            FolderPlan::Unseen | FolderPlan::Given => {}
        }
        Ok(())
    }

    fn meet(&mut self, index: u32) -> Result<()> {
        let folder = self.reader.snapshot.folder(index)?;
        let path = folder.path.get().as_os_str().as_bytes();
        self.plans[index as usize] = if !self.reader.whereabouts.is_unchanged(index) {
            FolderPlan::Changed
        } else if folder.kind == FolderKind::Mbox {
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
        for place in segment.places.read(key.row / BLOCK, |row| row == key.row)? {
            if !matches!(self.plans.get(place.folder as usize), Some(FolderPlan::Changed)) {
                continue;
            }
            let copy = reader.whereabouts.locate(&place)?;
            let is_vouched_for = !segment.recipe_of(key.row)?.is_release_1() && has_its_stamp(&copy);
            if !is_vouched_for && let Err(error) = reader.check(key, &copy)? {
                reader.losses.record(&copy.path, &error);
                continue;
            }
            self.add(copy.path.as_os_str().as_bytes());
            if copy.folder.kind == FolderKind::Mbox {
                self.plans[place.folder as usize] = FolderPlan::Given;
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

fn has_its_stamp(copy: &MailCopy<'_>) -> bool {
    let Spot::File { stamp, .. } = copy.place.spot else { return false };
    copy.path
        .metadata()
        .is_ok_and(|file| stamp::is_same_file(copy.folder.kind, &file, copy.place.size, stamp))
}
