//! Compares the scan with the index. Settles deletions, moves and flag changes at once, without opening
//! any mail, and lists what must be read.

pub mod inspect;
pub mod outdated;
pub mod renames;
pub mod roots;
pub mod scan;
pub mod staleness;

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

use rayon::prelude::*;

use super::ingest::jobs::{FolderPart, FolderWork};
use super::report::{BuildEvent, Reporter};
use super::transaction::{SegmentLocation, Transaction};
use crate::config::compile_ignore;
use crate::error::Result;
use crate::schema::FolderKind;
use crate::source::container::{Entry, EntryKind};
use crate::source::files::Disk;
use crate::source::flags::folder::{FolderFlags, attachments_fingerprint, side_files_fingerprint};
use crate::source::walk::Walker;
use crate::source::{fingerprint, mbox};
use crate::store::locations::Position;
use crate::store::manifest::{Folder, Resume};
use renames::is_file_of;
use scan::{FolderContents, Scan, SeenFolder, SourceRoot, scan};

pub struct Plan {
    pub work: Vec<FolderWork>,
    /// The locations that were taken from outdated rows.
    pub outdated: Vec<SegmentLocation>,
}

/// A folder of the manifest, with its slot.
type KnownFolder = (u32, Folder);

pub fn plan(
    transaction: &mut Transaction<'_, '_>,
    sources: &[SourceRoot],
    reporter: &mut Reporter<'_>,
) -> Result<Plan> {
    reporter.tell(BuildEvent::Stage("looking for mail"));
    for folder in transaction.manifest.folders.iter_mut().flatten() {
        if folder.fingerprint.is_some()
            && side_files_fingerprint(folder.kind, folder.path.get()) != folder.side_files_fingerprint
        {
            folder.fingerprint = None;
        }
    }
    let ignore = compile_ignore(&transaction.config.ignore)?;
    let walker = Walker::new(&ignore, transaction.index_dir());
    let Scan { seen, unreachable } = scan(sources, &transaction.manifest.folders, walker, reporter)?;
    let unreachable: HashSet<&Path> = unreachable.iter().map(|path| path.as_path()).collect();
    let is_unreachable =
        |path: &Path| !unreachable.is_empty() && path.ancestors().any(|above| unreachable.contains(above));
    let (mut work, mut gone) = match_folders(&mut transaction.manifest.folders, seen);
    gone.retain(|(_, folder)| !is_unreachable(folder.path.get()));

    let changed: HashSet<u32> =
        work.iter().map(|work| work.index).chain(gone.iter().map(|(index, _)| *index)).collect();
    let mut held = transaction.locations_in(&changed)?;
    let mut lost: Vec<(FolderKind, Vec<SegmentLocation>)> = Vec::new();
    for (index, folder) in gone {
        transaction.manifest.folders[index as usize] = None;
        lost.push((folder.kind, held.remove(&index).unwrap_or_default()));
    }
    for FolderWork { index, folder, part, is_rewritten, .. } in &mut work {
        let mut locations = held.remove(index).unwrap_or_default();
        match part {
            FolderPart::Files(names) => {
                if !*is_rewritten {
                    locations = settle_files(folder, names, locations, &transaction.outdated);
                }
                locations.retain(|(_, location)| {
                    !location.file_name().is_some_and(|name| is_unreachable(&folder.path.join(name)))
                });
            }
            FolderPart::Mbox { from, .. } => locations.retain(
                |(_, location)| matches!(location.position, Position::Mbox { offset, .. } if offset >= *from),
            ),
            // Every location is dropped. A PST's location has a fingerprint, and is restored if that still
            // matches.
            FolderPart::Container { unchanged, .. } => {
                for held in locations
                    .iter()
                    .filter(|(segment, location)| !transaction.outdated[*segment][location.row as usize])
                {
                    let name = held.1.file_name().unwrap_or_default();
                    if Entry::from_name(name).is_some_and(|entry| entry.kind == EntryKind::Pst) {
                        unchanged.insert(name.to_vec(), held.clone());
                    }
                }
            }
        }
        lost.push((folder.kind, locations));
    }

    let mut vanished = Vec::new();
    let mut outdated = Vec::new();
    for (kind, locations) in lost {
        for (segment, location) in locations {
            if transaction.outdated[segment][location.row as usize] {
                outdated.push((segment, location.clone()));
            } else if kind == FolderKind::Maildir {
                vanished.push((segment, location.clone()));
            }
            transaction.remove_location((segment, location));
        }
    }
    renames::follow(transaction, &mut work, &vanished);
    Ok(Plan { work, outdated })
}

/// Gives each seen folder its slot in `folders`. Returns the folders to read, and those not seen.
fn match_folders(
    folders: &mut Vec<Option<Folder>>,
    seen: Vec<SeenFolder>,
) -> (Vec<FolderWork>, Vec<KnownFolder>) {
    let mut unseen = HashMap::new();
    let mut free = Vec::new();
    for (slot, index) in folders.iter().zip(0..) {
        match slot {
            Some(folder) => {
                _ = unseen.insert((folder.path.get().to_owned(), folder.kind), (index, folder.clone()))
            }
            None => free.push(index),
        }
    }
    let matched: Vec<Option<KnownFolder>> = seen
        .iter()
        .map(|seen| unseen.remove(&(seen.folder.path.get().to_owned(), seen.folder.kind)))
        .collect();
    let mut unseen = UnseenFolders::new(unseen.into_values().collect());
    let mut work = Vec::new();
    for (SeenFolder { mut folder, contents }, mut old) in seen.into_iter().zip(matched) {
        let part = match contents {
            FolderContents::Unchanged => None,
            FolderContents::Files(names) => Some(FolderPart::Files(names)),
            FolderContents::OneFile { len } if folder.kind == FolderKind::Container => {
                Some(FolderPart::Container { unchanged: Default::default(), len })
            }
            FolderContents::OneFile { len } => {
                let from = match &old {
                    Some((_, old)) => resume_offset(old, &folder, len),
                    None => {
                        old = unseen.take_renamed_mbox(&folder, len);
                        old.as_ref().and_then(|(_, old)| Some(old.resume?.offset))
                    }
                };
                Some(FolderPart::Mbox { from: from.unwrap_or(0), len })
            }
        };
        let index = old.as_ref().map(|(index, _)| *index).or_else(|| free.pop()).unwrap_or_else(|| {
            folders.push(None);
            folders.len() as u32 - 1
        });
        if let Some((_, old)) = &old {
            let resume = old.resume.filter(|_| part.is_none());
            folder = Folder {
                path: folder.path,
                name: folder.name,
                fingerprint: folder.fingerprint,
                resume,
                ..old.clone()
            };
        }
        if let Some(part) = part {
            let old_len = old.and_then(|(_, old)| Some(old.resume?.len));
            work.push(work_on(index, &folder, old_len, part));
            // An interrupted build must look at the folder again.
            folder.fingerprint = None;
        }
        folders[index as usize] = Some(folder);
    }
    (work, unseen.into_folders())
}

/// `folder` has the inode and the side files' fingerprint that it had at the last build.
/// `old_len` is the length that an mbox had then.
fn work_on(index: u32, folder: &Folder, old_len: Option<u64>, mut part: FolderPart) -> FolderWork {
    let kind = folder.kind;
    let path = folder.path.get();
    let mut now = Folder { side_files_fingerprint: side_files_fingerprint(kind, path), ..folder.clone() };
    let folder_flags = FolderFlags::read(kind, path, &Disk);
    now.flags_fingerprint = folder_flags.fingerprint() ^ attachments_fingerprint(kind, path);
    now.has_unknown_flags = folder_flags.are_unknown;
    if kind == FolderKind::Maildir {
        now.inode = path.metadata().map_or(0, |metadata| metadata.ino());
    } else if kind.is_one_file() {
        now.content_fingerprint = path.metadata().map_or(0, |metadata| fingerprint::of_contents(&metadata));
    }
    // Thunderbird's summary gains a row for each new message, which is no reason to read the old ones.
    let old_flags = old_len.map_or(now.flags_fingerprint, |len| folder_flags.fingerprint_below(len));
    let is_rewritten = (now.inode, old_flags) != (folder.inode, folder.flags_fingerprint);
    if let FolderPart::Mbox { from, .. } = &mut part
        && is_rewritten
    {
        *from = 0;
    }
    FolderWork { index, folder: now, folder_flags, part, is_rewritten }
}

/// The manifest's folders that the scan did not find.
struct UnseenFolders {
    /// By length, for the mboxes that can be resumed.
    by_len: HashMap<Option<u64>, Vec<KnownFolder>>,
}

impl UnseenFolders {
    /// Trying more mboxes of one length than this would cost more than reading one.
    const MAX_TRIED: usize = 4;

    fn new(mut folders: Vec<KnownFolder>) -> Self {
        folders.sort_by_key(|(index, _)| *index);
        let mut by_len: HashMap<Option<u64>, Vec<KnownFolder>> = HashMap::new();
        for known in folders {
            by_len.entry(known.1.resume.map(|resume| resume.len)).or_default().push(known);
        }
        Self { by_len }
    }

    fn take_renamed_mbox(&mut self, now: &Folder, len: u64) -> Option<KnownFolder> {
        let is_same = |(_, gone): &KnownFolder| {
            gone.resume.is_some_and(|resume| continues(now, resume))
                && gone.path.get().parent().is_some_and(|dir| dir.exists() && !gone.path.get().exists())
        };
        let alike = self.by_len.get_mut(&Some(len))?;
        let position = alike.iter().take(Self::MAX_TRIED).position(is_same)?;
        Some(alike.swap_remove(position))
    }

    fn into_folders(self) -> Vec<KnownFolder> {
        let mut folders: Vec<KnownFolder> = self.by_len.into_values().flatten().collect();
        folders.sort_by_key(|(index, _)| *index);
        folders
    }
}

/// Where to go on in an mbox that has only grown.
fn resume_offset(old: &Folder, now: &Folder, len: u64) -> Option<u64> {
    let resume = old.resume?;
    // A file that was written to without growing was edited, perhaps between the probe's samples.
    let maybe_edited = len == resume.len && old.fingerprint.is_some() && len > fingerprint::PROBED_WHOLE;
    if len < resume.len || maybe_edited || !continues(now, resume) {
        return None;
    }
    Some(resume.offset)
}

fn continues(mbox: &Folder, resume: Resume) -> bool {
    let check = || {
        let file = File::open(mbox.path.get())?;
        let mut start = vec![0; 4096];
        let len = file.read_at(&mut start, resume.offset)?;
        std::io::Result::Ok(
            mbox::is_separator(&start[..len]) && fingerprint::probe(&file, resume.offset)? == resume.probe,
        )
    };
    check().unwrap_or(false)
}

/// Leaves in `names` the files that are new or changed, and gives the stale locations.
fn settle_files(
    folder: &Folder,
    names: &mut Vec<Vec<u8>>,
    locations: Vec<SegmentLocation>,
    outdated: &[fixedbitset::FixedBitSet],
) -> Vec<SegmentLocation> {
    if locations.is_empty() {
        return locations;
    }
    let mut listed: foldhash::HashSet<Vec<u8>> = names.drain(..).collect();
    let holds = |(segment, location): &SegmentLocation| {
        !outdated[*segment][location.row as usize]
            && location
                .file_name()
                .is_some_and(|name| listed.contains(name) && is_file_of(location, folder, name))
    };
    let (kept, lost): (Vec<_>, Vec<_>) = locations.into_par_iter().partition(holds);
    for name in kept.iter().filter_map(|(_, location)| location.file_name()) {
        listed.remove(name);
    }
    names.extend(listed);
    lost
}
