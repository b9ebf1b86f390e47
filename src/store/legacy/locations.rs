//! A block of locations in format 1.

use super::file_names::OldNames;
use crate::error::Result;
use crate::schema::Flags;
use crate::store::file::IndexFile;
use crate::store::locations::location::{BLOCK, Position, StoredLocation};
use crate::varint::Reader;

const IN_MBOX: u8 = 0x80;
const LABELLED: u8 = 0x40;
/// Set on a location that is not its row's last.
const MORE: u8 = 0x20;

/// Whether each block of a locations file is one blob, which [`scan_block`] reads.
pub fn has_old_blocks(file: &IndexFile) -> bool {
    file.version() == 1
}

/// Visits each location in `bytes`, which are the block of this number.
pub fn scan_block(
    file: &IndexFile,
    bytes: &[u8],
    block: u32,
    visit: impl FnMut(StoredLocation<'_>),
) -> Result<()> {
    let undecodable = || file.damaged("the locations do not decode");
    let mut reader = Reader(bytes);
    let numbers = reader.bytes().ok_or_else(undecodable)?;
    let regular = file.decompress(reader.0)?;
    decode_block(block * BLOCK, [Reader(numbers), Reader(&regular)], visit).ok_or_else(undecodable)
}

/// `regular` is the block's compressed part, unpacked.
fn decode_block(
    first_row: u32,
    [mut numbers, mut regular]: [Reader<'_>; 2],
    mut visit: impl FnMut(StoredLocation<'_>),
) -> Option<()> {
    let mut stream = || regular.bytes().map(Reader);
    let mut rows = stream()?;
    let marks = stream()?;
    let mut labels = stream()?;
    let mut spans = stream()?;
    let mut names = OldNames::new([stream()?, stream()?, stream()?]);
    let mut next_row = first_row;
    let mut folder = 0;
    let mut last_end = 0;
    let mut name = Vec::new();
    for &mark in marks.0 {
        let row = next_row.checked_add(rows.number()? as u32)?;
        next_row = row.checked_add(u32::from(mark & MORE == 0))?;
        folder = rows.step(folder)?;
        let size = numbers.number()?;
        let labels = if mark & LABELLED == 0 { "" } else { str::from_utf8(labels.bytes()?).ok()? };
        let position = if mark & IN_MBOX != 0 {
            let offset = spans.step(last_end)?;
            let span = spans.step(size)?;
            last_end = offset.checked_add(span)?;
            Position::Mbox { offset, span }
        } else {
            names.next_into(&mut name)?;
            let fingerprint = u16::from_le_bytes(*numbers.take(2)?.first_chunk()?);
            Position::File { name: name.as_slice().into(), fingerprint: fingerprint.into() }
        };
        visit(StoredLocation {
            row,
            folder: folder as u32,
            flags: Flags::from_bits_retain(mark & !(IN_MBOX | LABELLED | MORE)),
            size: size as u32,
            labels: labels.into(),
            delivered_to: "".into(),
            position,
        });
    }
    Some(())
}
