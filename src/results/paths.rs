//! The paths of many hits at once, straight from the index wherever their folders have not changed.

use std::os::unix::ffi::OsStrExt;

use fixedbitset::FixedBitSet;
use foldhash::HashSet;
use rayon::prelude::*;

use super::reader::{Mail, Purpose, Read};
use crate::error::{Error, Result};
use crate::search::matches::{Hit, Search};
use crate::store::manifest::{Folder, FolderKind};
use crate::store::places::{BLOCK, Place, touches};
use crate::store::segment::Segment;
use crate::varint::{self, Reader};

/// Fewer blocks than this are decoded sooner than threads start.
const WORTH_THREADS: usize = 64;
/// Hits whose names are fetched together, so that their cache misses overlap.
const STRIDE: usize = 64;

/// Rows that one task decodes into one buffer.
const SPAN: usize = 32 * BLOCK as usize;

/// The places of a segment's wanted rows.
struct Names {
    /// For each span, each place as a byte that is 1 if it starts a row, its folder, and its name.
    records: Vec<Vec<u8>>,
    /// Where each wanted row starts in its span's records.
    starts: Vec<u32>,
}

impl Names {
    fn read(segment: &Segment, wanted: &FixedBitSet) -> Result<Self> {
        let read_span = |(span, starts): (usize, &mut [u32])| {
            let rows = span * SPAN..span * SPAN + starts.len();
            let mut records = Vec::with_capacity(64 * wanted.count_ones(rows.clone()));
            let mut last_row = None;
            let mut record = |place: Place<'_>| {
                let starts_row = last_row.replace(place.row) != Some(place.row);
                if starts_row {
                    starts[place.row as usize % SPAN] = records.len() as u32;
                }
                records.push(starts_row.into());
                varint::put(&mut records, place.folder.into());
                varint::put_bytes(&mut records, place.file_name().unwrap_or_default());
            };
            for block in rows
                .step_by(BLOCK as usize)
                .map(|row| row as u32 / BLOCK)
                .filter(|&block| touches(wanted, block))
            {
                segment.places.scan(block, |row| wanted[row as usize], &mut record)?;
            }
            Ok(records)
        };
        let mut starts = vec![0; wanted.len()];
        let records: Result<_> =
            if segment.places.blocks().filter(|&block| touches(wanted, block)).count() < WORTH_THREADS {
                starts.chunks_mut(SPAN).enumerate().map(read_span).collect()
            } else {
                starts.par_chunks_mut(SPAN).enumerate().map(read_span).collect()
            };
        Ok(Self { records: records?, starts })
    }

    /// The records from a wanted row's first on.
    #[inline]
    fn at_row(&self, row: u32) -> Reader<'_> {
        Reader(&self.records[row as usize / SPAN][self.starts[row as usize] as usize..])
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
        .map(|(segment, wanted)| Names::read(segment, wanted))
        .collect::<Result<Vec<_>>>()?;

    let mut mboxes = HashSet::default();
    let mut fetched = Vec::with_capacity(STRIDE);
    for hits in hits.chunks(STRIDE) {
        fetched.extend(hits.iter().map(|hit| {
            let mut records = names[usize::from(hit.segment)].at_row(hit.row);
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
    Ok(mail.map(&[*hit], Purpose::Show, is_there)? == [Some(true)])
}
