//! Recognises a Maildir file under a new name or in another folder, so that it need not be read.
//!
//! Only a Maildir promises that a name is unique. Wherever that promise is broken, and in every other store,
//! the file is read again and known by its content.

use foldhash::HashMap;
use rayon::prelude::*;

use crate::build::ingest::jobs::{FolderPart, FolderWork};
use crate::build::transaction::{SegmentLocation, Transaction};
use crate::schema::FolderKind;
use crate::source::flags::folder;
use crate::source::{fingerprint, maildir};
use crate::store::locations::{Position, StoredLocation};
use crate::store::manifest::Folder;

/// Whether the file now called `name` is the one that `location` was made from.
pub fn is_file_of(location: &StoredLocation<'_>, folder: &Folder, name: &[u8]) -> bool {
    let Position::File { fingerprint, .. } = location.position else { return false };
    let metadata = folder.path.join(name).metadata();
    metadata
        .is_ok_and(|metadata| fingerprint::is_same_file(folder.kind, &metadata, location.size, fingerprint))
}

/// Takes out of `work` the files that are `vanished` ones, and gives their rows the new locations.
pub fn follow(transaction: &mut Transaction<'_, '_>, work: &mut [FolderWork], vanished: &[SegmentLocation]) {
    if vanished.is_empty() {
        return;
    }
    let mut namesakes: HashMap<&[u8], Namesakes<'_>> = HashMap::default();
    for held in vanished {
        let unique = maildir::split_name(held.1.file_name().unwrap_or_default()).0;
        namesakes.entry(unique).or_insert(Namesakes { held, vanished: 0, appeared: 0 }).vanished += 1;
    }
    let mut arrivals = Vec::new();
    for FolderWork { index, folder, part, .. } in work {
        if let (FolderKind::Maildir, FolderPart::Files(names)) = (folder.kind, part) {
            for name in names.iter() {
                if let Some(found) = namesakes.get_mut(maildir::split_name(name).0) {
                    found.appeared += 1;
                }
            }
            arrivals.push((*index, &*folder, names));
        }
    }
    for (index, folder, names) in arrivals {
        let moved_location = |name: &Vec<u8>| {
            let found = namesakes.get(maildir::split_name(name).0)?;
            let (segment, old) = found.held;
            let Position::File { name: old_name, fingerprint } = &old.position else { return None };
            if (found.vanished, found.appeared) != (1, 1) || !is_file_of(old, folder, name) {
                return None;
            }
            let flags = folder::flags_after_rename(old_name, name, old.flags)?;
            let position = Position::File { name: name.clone().into(), fingerprint: *fingerprint };
            Some((*segment, StoredLocation { folder: index, flags, position, ..old.clone() }))
        };
        let moved: Vec<Option<SegmentLocation>> = names.par_iter().map(moved_location).collect();
        for (name, moved) in std::mem::take(names).into_iter().zip(moved) {
            match moved {
                Some(held) => transaction.add_location(held),
                None => names.push(name),
            }
        }
    }
}

/// The files that share the unique part of a name.
struct Namesakes<'a> {
    /// The first that vanished.
    held: &'a SegmentLocation,
    vanished: usize,
    appeared: usize,
}
