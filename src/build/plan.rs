//! Compares the survey with the index. Settles deletions, moves and flag changes at once, without opening
//! any mail, and lists what must be read.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::os::unix::fs::FileExt;

use rayon::prelude::*;

use super::report::{Event, Reporter};
use super::survey::SourceRoot;
use super::survey::{FolderContents, SeenFolder, Survey, survey};
use super::transaction::{Held, Transaction};
use crate::error::Result;
use crate::source::walk::Walker;
use crate::source::{maildir, mbox, stamp};
use crate::store::manifest::{Folder, FolderKind, Resume};
use crate::store::places::{Place, Spot};

/// Mail to read from one folder.
pub struct Work {
    pub index: u32,
    /// As it will be once all is read.
    pub folder: Folder,
    pub part: Part,
}

pub enum Part {
    Files(Vec<Vec<u8>>),
    Mbox { from: u64, len: u64 },
}

/// Places whose files are no longer under their names, by the part of the name that a rename keeps.
type Vanished = HashMap<(FolderKind, Vec<u8>), Vec<Held>>;

pub fn plan(
    transaction: &mut Transaction<'_>,
    sources: &[SourceRoot],
    reporter: &mut Reporter<'_>,
) -> Result<Vec<Work>> {
    reporter.tell(Event::Stage("looking for mail"));
    let ignore = transaction.config.ignored()?;
    let walker = Walker::new(&ignore, transaction.index_dir());
    let Survey { seen, out_of_reach } = survey(sources, &transaction.manifest.folders, walker, reporter)?;
    let is_out_of_reach = |path: &std::path::Path| out_of_reach.iter().any(|kept| path.starts_with(kept));
    let (mut work, mut gone) = match_folders(&mut transaction.manifest.folders, seen);
    gone.retain(|(_, folder)| !is_out_of_reach(folder.path.get()));

    let changed: HashSet<u32> =
        work.iter().map(|work| work.index).chain(gone.iter().map(|(index, _)| *index)).collect();
    let mut held = transaction.places_in(&changed)?;
    let mut vanished = Vanished::new();
    let mut remove = |transaction: &mut Transaction<'_>, kind: FolderKind, held: Held| {
        if let Some(name) = held.1.file_name() {
            vanished.entry((kind, maildir::split_name(name).0.to_vec())).or_default().push(held.clone());
        }
        transaction.remove_place(held);
    };
    for (index, folder) in gone {
        transaction.manifest.folders[index as usize] = None;
        held.remove(&index).into_iter().flatten().for_each(|held| remove(transaction, folder.kind, held));
    }
    for Work { index, folder, part } in &mut work {
        let mut places = held.remove(index).unwrap_or_default();
        match part {
            Part::Files(names) => {
                places = settle_files(folder, names, places);
                places.retain(|(_, place)| {
                    !place.file_name().is_some_and(|name| is_out_of_reach(&folder.path.join(name)))
                });
            }
            Part::Mbox { from, .. } => {
                places.retain(|(_, place)| matches!(place.spot, Spot::Mbox { offset, .. } if offset >= *from))
            }
        }
        places.into_iter().for_each(|held| remove(transaction, folder.kind, held));
    }
    follow_renames(transaction, &mut work, &vanished);
    Ok(work)
}

/// Gives each seen folder its slot in `folders`. Returns the folders to read, and those not seen.
fn match_folders(
    folders: &mut Vec<Option<Folder>>,
    seen: Vec<SeenFolder>,
) -> (Vec<Work>, Vec<(u32, Folder)>) {
    let mut unseen: HashMap<_, _> = (folders.iter().zip(0..))
        .filter_map(|(folder, index)| {
            folder
                .as_ref()
                .map(|folder| ((folder.path.get().to_owned(), folder.kind), (index, folder.clone())))
        })
        .collect();
    let matched: Vec<_> = seen
        .iter()
        .map(|seen| unseen.remove(&(seen.folder.path.get().to_owned(), seen.folder.kind)))
        .collect();
    let mut unseen: Vec<(u32, Folder)> = unseen.into_values().collect();
    unseen.sort_by_key(|(index, _)| *index);
    let mut free: Vec<u32> =
        (0..folders.len() as u32).filter(|&index| folders[index as usize].is_none()).collect();
    let mut work = Vec::new();
    for (SeenFolder { mut folder, contents }, mut old) in seen.into_iter().zip(matched) {
        let part = match contents {
            FolderContents::Unchanged => None,
            FolderContents::Files(names) => Some(Part::Files(names)),
            FolderContents::Mbox { len } => {
                let from = match &old {
                    Some((_, old)) => resume_offset(old, &folder, len),
                    None => adopt_renamed_mbox(&mut unseen, &mut old, &folder, len),
                };
                Some(Part::Mbox { from: from.unwrap_or(0), len })
            }
        };
        let index = old.as_ref().map(|(index, _)| *index).or_else(|| free.pop()).unwrap_or_else(|| {
            folders.push(None);
            folders.len() as u32 - 1
        });
        match part {
            None => folder.resume = old.and_then(|(_, old)| old.resume),
            Some(part) => {
                work.push(Work { index, folder: folder.clone(), part });
                // An interrupted build must look at the folder again.
                folder.stamp = None;
            }
        }
        folders[index as usize] = Some(folder);
    }
    (work, unseen)
}

/// Where to go on in an mbox that has only grown.
fn resume_offset(old: &Folder, now: &Folder, len: u64) -> Option<u64> {
    let resume = old.resume?;
    // A file that was written to without growing was edited, perhaps between the probe's samples.
    let maybe_edited = len == resume.len && old.stamp.is_some() && len > stamp::PROBED_WHOLE;
    (len >= resume.len && !maybe_edited && continues(now, resume)).then_some(resume.offset)
}

fn adopt_renamed_mbox(
    unseen: &mut Vec<(u32, Folder)>,
    old: &mut Option<(u32, Folder)>,
    now: &Folder,
    len: u64,
) -> Option<u64> {
    let is_same = |(_, gone): &(u32, Folder)| {
        gone.resume.is_some_and(|resume| resume.len == len && continues(now, resume))
            && gone.path.get().parent().is_some_and(|dir| dir.exists() && !gone.path.get().exists())
    };
    let (_, folder) = old.insert(unseen.remove(unseen.iter().position(is_same)?));
    folder.resume.map(|resume| resume.offset)
}

fn continues(mbox: &Folder, resume: Resume) -> bool {
    let check = || {
        let file = File::open(mbox.path.get())?;
        let mut start = vec![0; 4096];
        let len = file.read_at(&mut start, resume.offset)?;
        std::io::Result::Ok(
            mbox::is_separator(&start[..len]) && stamp::probe(&file, resume.offset)? == resume.probe,
        )
    };
    check().unwrap_or(false)
}

/// Leaves in `names` the files that are new or changed, and gives the places that no longer hold.
fn settle_files(folder: &Folder, names: &mut Vec<Vec<u8>>, places: Vec<Held>) -> Vec<Held> {
    if places.is_empty() {
        return places;
    }
    let mut listed: foldhash::HashSet<Vec<u8>> = names.drain(..).collect();
    let holds = |(_, place): &Held| {
        place.file_name().is_some_and(|name| listed.contains(name) && is_file_of(place, folder, name))
    };
    let (kept, lost): (Vec<_>, Vec<_>) = places.into_par_iter().partition(holds);
    for name in kept.iter().filter_map(|(_, place)| place.file_name()) {
        listed.remove(name);
    }
    names.extend(listed);
    lost
}

/// Whether the file now called `name` is the one that `place` was made from.
fn is_file_of(place: &Place<'_>, folder: &Folder, name: &[u8]) -> bool {
    let Spot::File { stamp, .. } = place.spot else { return false };
    folder.path.join(name).metadata().is_ok_and(|metadata| stamp::of_content(&metadata, place.size) == stamp)
}

/// Takes out of `work` the files that are vanished ones under another name or in another folder.
fn follow_renames(transaction: &mut Transaction<'_>, work: &mut [Work], vanished: &Vanished) {
    for Work { index, folder, part } in work.iter_mut().filter(|_| !vanished.is_empty()) {
        let Part::Files(names) = part else { continue };
        names.retain(|name| {
            let mut namesakes =
                vanished.get(&(folder.kind, maildir::split_name(name).0.to_vec())).into_iter().flatten();
            let Some((segment, old)) = namesakes.find(|(_, old)| is_file_of(old, folder, name)) else {
                return true;
            };
            let mut place = Place { folder: *index, ..old.clone() };
            if let Spot::File { name: old_name, .. } = &mut place.spot {
                *old_name = name.clone().into();
            }
            if folder.kind == FolderKind::Maildir {
                place.flags = maildir::flags(name);
            }
            transaction.add_place((*segment, place));
            false
        });
    }
}
