//! Unpacks one entry of a zip, within a limit.

use std::io::{Cursor, Read};

use zip::{CompressionMethod, ZipArchive};

use crate::document::compression::Compression;
use crate::document::contents::DocumentOmission;

pub type ZipBytes<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub fn unpack(archive: &mut ZipBytes, index: usize, room: usize) -> Result<Vec<u8>, DocumentOmission> {
    let stated = archive.by_index_data(index).map_err(|_| DocumentOmission::Damaged)?;
    if stated.encrypted() {
        return Err(DocumentOmission::Locked);
    }
    let size = stated.size();
    if size > room as u64 {
        return Err(DocumentOmission::UnpackedTooLarge);
    }
    if matches!(stated.compression(), CompressionMethod::Stored | CompressionMethod::Deflated) {
        return read_sized(archive.by_index(index).map_err(|_| DocumentOmission::Damaged)?, size);
    }
    // Entries in bzip2, xz and zstd are ordinary streams of those formats.
    let mut packed = Vec::new();
    let mut raw = archive.by_index_raw(index).map_err(|_| DocumentOmission::Damaged)?;
    raw.read_to_end(&mut packed).map_err(|_| DocumentOmission::Damaged)?;
    let compression = Compression::of(&packed).ok_or(DocumentOmission::Unsupported)?;
    read_sized(compression.decoder(packed.as_slice()).map_err(|_| DocumentOmission::Damaged)?, size)
}

fn read_sized(entry: impl Read, size: u64) -> Result<Vec<u8>, DocumentOmission> {
    // Reading one byte more verifies the checksum, or shows that the stated size is wrong.
    let mut bytes = Vec::with_capacity(size as usize);
    match entry.take(size + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 <= size => Ok(bytes),
        _ => Err(DocumentOmission::Damaged),
    }
}
