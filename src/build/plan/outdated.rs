//! Rows that were read with other extraction settings, and must be read again.
//!
//! Their locations are planned as if the files had changed. A row whose mail is out of reach stays as it is,
//! and its turn comes when the mail is back.

use std::collections::{HashMap, HashSet};

use crate::build::transaction::{SegmentLocation, Transaction};
use crate::error::Result;

use crate::source::fingerprint::UNKNOWN_FILE;
use crate::store::dictionary::KEPT_TEXT;
use crate::store::locations::{BLOCK, Depth, Position, StoredLocation, touches};
use crate::store::segment::Segment;

/// Sets `transaction.outdated`, and makes the scan look at each folder that holds such a row.
pub fn mark(transaction: &mut Transaction<'_, '_>) -> Result<()> {
    let extraction = transaction.manifest.extraction;
    let mut folders = HashSet::new();
    for segment in &transaction.segments {
        let mut rows = segment.rows_read_by(|own| own != extraction)?;
        // The kept text of a deleted message has gone, so its row cannot serve if the message comes back.
        let live = segment.locations.live()?;
        if !live.is_full() {
            segment.rows_with_facts(KEPT_TEXT, |_, row| {
                rows.extend((!live[row as usize]).then_some(row as usize))
            })?;
        }
        for block in segment.locations.blocks().filter(|&block| touches(&rows, block)) {
            let is_outdated = |row: u32| rows[row as usize];
            segment
                .locations
                .scan(block, Depth::Flags, is_outdated, |location| _ = folders.insert(location.folder))?;
        }
        transaction.outdated.push(rows);
    }
    for index in folders {
        if let Some(Some(folder)) = transaction.manifest.folders.get_mut(index as usize) {
            (folder.fingerprint, folder.resume) = (None, None);
        }
    }
    Ok(())
}

/// An outdated row with one copy read again and another out of reach would be two results. This gives the
/// second copy to the new row. `dropped` are the locations that the plan took from outdated rows.
pub fn reunite_copies(transaction: &mut Transaction<'_, '_>, dropped: Vec<SegmentLocation>) -> Result<()> {
    let mut live = Vec::new();
    for segment in &transaction.segments[..transaction.outdated.len()] {
        live.push(segment.locations.live()?);
    }
    let mut old_rows = HashMap::new();
    for (segment, location) in
        dropped.iter().filter(|(segment, location)| live[*segment][location.row as usize])
    {
        old_rows.insert(location_key(location), (*segment, location.row));
    }
    let folders: HashSet<u32> = old_rows.keys().map(|(folder, ..)| *folder).collect();
    let mut settled = HashSet::new();
    for (new_segment, reread) in transaction.locations_in(&folders)?.into_values().flatten() {
        let Some(&(old_segment, old_row)) = old_rows.get(&location_key(&reread)) else { continue };
        let old = &transaction.segments[old_segment];
        let new = &transaction.segments[new_segment];
        if !are_alike((old, old_row), (new, reread.row))? || !settled.insert((old_segment, old_row)) {
            continue;
        }
        for location in old.locations.read(old_row / BLOCK, |row| row == old_row)? {
            let mut moved = StoredLocation { row: reread.row, ..location.clone() };
            if let Position::File { fingerprint, .. } = &mut moved.position {
                *fingerprint = UNKNOWN_FILE;
            }
            transaction.remove_location((old_segment, location));
            transaction.add_location((new_segment, moved));
        }
    }
    transaction.apply_edits()
}

/// What a location keeps when its message is read again: the folder, the name or offset, and the size.
fn location_key(location: &StoredLocation<'_>) -> (u32, Vec<u8>, u32) {
    let position = match &location.position {
        Position::File { name, .. } => name.to_vec(),
        Position::Mbox { offset, .. } => offset.to_le_bytes().to_vec(),
    };
    (location.folder, position, location.size)
}

/// Whether two rows of one location are one message. Without a raw digest the id or the date must do, since
/// the id of a message with no Message-ID has changed too.
fn are_alike((old, old_row): (&Segment, u32), (new, new_row): (&Segment, u32)) -> Result<bool> {
    let was = old.table().identity(&old.file, old_row)?;
    let is = new.table().identity(&new.file, new_row)?;
    if old.extraction_of(old_row)?.has_raw_digest() {
        return Ok(was == is);
    }
    Ok(was.id == is.id
        || old.file.number(&old.table().dates, old_row)? == new.file.number(&new.table().dates, new_row)?)
}
