//! The paths of many hits at once, straight from the index wherever their folders have not changed.

use std::os::unix::ffi::OsStrExt;

use fixedbitset::FixedBitSet;
use foldhash::HashSet;
use rayon::prelude::*;

use super::mail::{Mail, Read};
use super::search::{Hit, Search};
use crate::error::{Error, Result};
use crate::store::manifest::{Folder, FolderKind};
use crate::store::places::{BLOCK, Place, Spot, touches};
use crate::store::segment::Segment;
use crate::varint::{self, Reader};

/// Fewer blocks than this are decoded sooner than threads start.
const WORTH_THREADS: usize = 128;
/// Hits whose names are fetched together, so that their cache misses overlap.
const STRIDE: usize = 64;

/// The wanted places of one block.
#[derive(Default)]
struct Names {
    /// Each place as a byte that is 1 if it starts a row, its folder, and its name.
    records: Vec<u8>,
    /// Where each wanted row starts in `records`.
    starts: Vec<u32>,
    /// For each row of the block, its index in `starts`.
    positions: Vec<u8>,
}

impl Names {
    fn read(segment: &Segment, block: u32, wanted: &FixedBitSet) -> Result<Self> {
        let count =
            wanted.count_ones((block * BLOCK) as usize..wanted.len().min(((block + 1) * BLOCK) as usize));
        let mut names = Self {
            records: Vec::with_capacity(count * 48),
            starts: Vec::with_capacity(count),
            positions: vec![0; BLOCK as usize],
        };
        let mut last_row = None;
        let record = |place: Place<'_>| {
            let starts_row = last_row.replace(place.row) != Some(place.row);
            if starts_row {
                names.positions[(place.row % BLOCK) as usize] = names.starts.len() as u8;
                names.starts.push(names.records.len() as u32);
            }
            names.records.push(starts_row.into());
            varint::put(&mut names.records, place.folder.into());
            varint::put_bytes(
                &mut names.records,
                if let Spot::File { name, .. } = &place.spot { name } else { &[] },
            );
        };
        segment.places.scan(block, |row| wanted[row as usize], record)?;
        Ok(names)
    }

    /// The records from a wanted row's first on.
    #[inline]
    fn at_row(&self, row: u32) -> Reader<'_> {
        let start = self.starts.get(usize::from(self.positions[(row % BLOCK) as usize]));
        Reader(start.map_or(&[], |&start| &self.records[start as usize..]))
    }
}

fn read_names(segment: &Segment, wanted: &FixedBitSet) -> Result<Vec<Names>> {
    let blocks = segment.places.blocks();
    let read = |block| {
        if touches(wanted, block) { Names::read(segment, block, wanted) } else { Ok(Names::default()) }
    };
    if blocks.clone().filter(|&block| touches(wanted, block)).count() < WORTH_THREADS {
        blocks.map(read).collect()
    } else {
        blocks.into_par_iter().map(read).collect()
    }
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
    let names = snapshot
        .segments
        .iter()
        .zip(&wanted)
        .map(|(segment, wanted)| read_names(segment, wanted))
        .collect::<Result<Vec<_>>>()?;

    let mut mboxes = HashSet::default();
    let mut fetched = Vec::with_capacity(STRIDE);
    for hits in hits.chunks(STRIDE) {
        fetched.extend(hits.iter().map(|hit| {
            let mut records = names[usize::from(hit.segment)][(hit.row / BLOCK) as usize].at_row(hit.row);
            (records.byte(), records)
        }));
        for (hit, (_, mut records)) in hits.iter().zip(fetched.drain(..)) {
            while let (Some(index), Some(name)) =
                (records.number().map(|index| index as u32), records.bytes())
            {
                let folder = snapshot.folder(index)?;
                let folder_path = folder.path.get().as_os_str().as_bytes();
                if folder.kind == FolderKind::Mbox {
                    if !mboxes.contains(&index)
                        && (mail.is_unchanged(index) || still_holds(mail, folder, hit)?)
                    {
                        mboxes.insert(index);
                        visit(folder_path, &[])?;
                    }
                } else if mail.is_unchanged(index) || folder.path.join(name).exists() {
                    visit(folder_path, name)?;
                } else if let Some(path) = mail.present_path(index, folder, name) {
                    visit(path.as_os_str().as_bytes(), &[])?;
                } else {
                    mail.record_loss(folder.path.join(name), &std::io::ErrorKind::NotFound.into());
                }
                if records.byte() != Some(0) {
                    break;
                }
            }
        }
    }
    Ok(())
}

fn still_holds(mail: &Mail<'_>, mbox: &Folder, hit: &Hit) -> Result<bool> {
    let is_there = |read: Read<'_>| read.locations.iter().any(|location| location.folder == mbox);
    Ok(mail.map(&[*hit], is_there)? == [Some(true)])
}
