//! The paths of many hits at once, straight from the index wherever their folders have not changed.

use std::os::unix::ffi::OsStrExt;

use fixedbitset::FixedBitSet;
use foldhash::HashSet;
use rayon::prelude::*;

use super::mail::Read;
use super::search::{Hit, Search};
use crate::error::{Error, Result};
use crate::store::manifest::FolderKind;
use crate::store::places::{BLOCK, Spot};
use crate::store::segment::Segment;

const WORTH_THREADS: usize = 64;

/// The wanted places of one block.
#[derive(Default)]
struct Names {
    /// The row, the folder, and where the name ends in `text`.
    places: Vec<(u32, u32, u32)>,
    text: Vec<u8>,
    /// For each row of the block, its first place.
    firsts: Vec<u32>,
}

fn read_names(segment: &Segment, block: u32, wanted: &FixedBitSet) -> Result<Names> {
    let mut names = Names::default();
    let count = wanted.count_ones((block * BLOCK) as usize..wanted.len().min(((block + 1) * BLOCK) as usize));
    if count == 0 {
        return Ok(names);
    }
    names.places.reserve(count);
    names.text.reserve(count * 48);
    segment.places.scan(
        block,
        |row| wanted[row as usize],
        |place| {
            if let Spot::File { name, .. } = &place.spot {
                names.text.extend_from_slice(name);
            }
            names
                .firsts
                .resize(names.firsts.len().max((place.row % BLOCK) as usize + 1), names.places.len() as u32);
            names.places.push((place.row, place.folder, names.text.len() as u32));
        },
    )?;
    Ok(names)
}

/// Visits each path in the order of the hits, as two parts to be joined with `/` unless the second is empty.
/// An mbox is visited once.
pub fn for_each_path<E: From<Error>>(
    search: &Search<'_>,
    hits: &[Hit],
    mut visit: impl FnMut(&[u8], &[u8]) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    let Search { snapshot, mail, .. } = search;
    let mut wanted: Vec<_> =
        snapshot.segments.iter().map(|segment| FixedBitSet::with_capacity(segment.rows() as usize)).collect();
    hits.iter().for_each(|hit| wanted[usize::from(hit.segment)].insert(hit.row as usize));
    let read_segment = |(segment, wanted): (&Segment, &FixedBitSet)| -> Result<Vec<Names>> {
        let read = |block| read_names(segment, block, wanted);
        if hits.len() < WORTH_THREADS {
            segment.places.blocks().map(read).collect()
        } else {
            segment.places.blocks().into_par_iter().map(read).collect()
        }
    };
    let blocks = snapshot.segments.iter().zip(&wanted).map(read_segment).collect::<Result<Vec<_>>>()?;

    let mut mboxes = HashSet::default();
    for hit in hits {
        let names = &blocks[usize::from(hit.segment)][(hit.row / BLOCK) as usize];
        let first =
            names.firsts.get((hit.row % BLOCK) as usize).map_or(names.places.len(), |&first| first as usize);
        let own = &names.places[first..];
        let own = &own[..own.iter().take_while(|(row, ..)| *row == hit.row).count()];
        let mut start = first.checked_sub(1).map_or(0, |before| names.places[before].2);
        for &(_, index, end) in own {
            let name = &names.text[std::mem::replace(&mut start, end) as usize..end as usize];
            let folder = snapshot.folder(index)?;
            let folder_path = folder.path.get().as_os_str().as_bytes();
            if folder.kind == FolderKind::Mbox {
                let holds_hit = |read: Read<'_>| read.locations.iter().any(|at| at.folder == folder);
                if !mboxes.contains(&index)
                    && (mail.is_unchanged(index) || mail.map(&[*hit], holds_hit)? == [Some(true)])
                {
                    mboxes.insert(index);
                    visit(folder_path, &[])?;
                }
            } else if mail.is_unchanged(index) || folder.path.join(name).exists() {
                visit(folder_path, name)?;
            } else if let Some(path) =
                mail.present_path(index, folder, name).filter(|_| folder.kind == FolderKind::Maildir)
            {
                visit(path.as_os_str().as_bytes(), &[])?;
            } else {
                mail.record_loss(folder.path.join(name), &std::io::ErrorKind::NotFound.into());
            }
        }
    }
    Ok(())
}
