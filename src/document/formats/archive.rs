//! A zip: an office document if it is laid out as one, and otherwise the files in it.

use std::collections::HashSet;
use std::io::Cursor;

use flate2::bufread::DeflateDecoder;

use super::cursor::ByteCursor;
use super::unzip::{ZipBytes, unpack};
use super::{entry, package};
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;

const ENTRY_MAGIC: &[u8] = b"PK\x03\x04";
const STORED: u16 = 0;
const DEFLATED: u16 = 8;

pub fn read(bytes: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    let Ok(mut archive) = ZipBytes::new(Cursor::new(bytes)) else {
        findings.omission(DocumentOmission::Damaged);
        salvage(bytes, findings);
        return Ok(());
    };
    if let Some(kind) = package::unread_kind(&archive) {
        findings.omission(DocumentOmission::Unread(kind));
    }
    if let Some(media_type) = package::media_type(&mut archive) {
        findings.media_type(&media_type);
        return package::read(bytes, &mut archive, findings);
    }
    findings.media_type("application/zip");
    let mut listed_starts = HashSet::new();
    for index in 0..archive.len() {
        let listed = archive.by_index_data(index).map_err(|_| DocumentOmission::Damaged)?;
        listed_starts.insert(listed.header_start() as usize);
        let name = listed.name_raw().to_vec();
        if entry::is_file(&name) {
            let unpacked = unpack(&mut archive, index, findings.room());
            let bytes = unpacked.inspect_err(|&omission| findings.omission(omission)).unwrap_or_default();
            findings.file(entry::named(&name, bytes));
        }
    }
    // The library lists only one entry of each name.
    if archive.has_duplicate_names() {
        scan_entries(bytes, &listed_starts, findings, |file, findings| findings.file(file));
    }
    Ok(())
}

/// A zip that was cut off has lost the directory at its end.
fn salvage(bytes: &[u8], findings: &mut Findings) {
    let is_package = memchr::memmem::find_iter(bytes, ENTRY_MAGIC).any(|start| {
        LocalHeader::read(&mut ByteCursor::new(&bytes[start..]))
            .is_ok_and(|header| package::is_text_part(&String::from_utf8_lossy(header.name)))
    });
    scan_entries(bytes, &HashSet::new(), findings, |file, findings| {
        if !is_package {
            findings.file(file);
        } else if findings.unpack(file.bytes.len()) {
            package::read_part(&file.name, &file.bytes, findings);
        }
    });
}

/// Finds entries by their own headers, without the directory. Those that start at `known_starts` are left out.
fn scan_entries(
    bytes: &[u8],
    known_starts: &HashSet<usize>,
    findings: &mut Findings,
    visit: impl Fn(InnerFile, &mut Findings),
) {
    let mut input = ByteCursor::new(bytes);
    while let Some(distance) = memchr::memmem::find(input.rest, ENTRY_MAGIC) {
        input.take_up_to(distance);
        let start = bytes.len() - input.rest.len();
        let Ok(header) = LocalHeader::read(&mut input) else { return };
        if known_starts.contains(&start) || !entry::is_file(header.name) {
            input.take_up_to(header.packed_size);
        } else {
            let contents = header.unpack(&mut input, findings);
            visit(entry::named(header.name, contents), findings);
        }
    }
}

struct LocalHeader<'a> {
    name: &'a [u8],
    method: u16,
    is_locked: bool,
    /// Zero if the writer did not know it yet.
    packed_size: usize,
}

impl<'a> LocalHeader<'a> {
    fn read(input: &mut ByteCursor<'a>) -> Result<Self, DocumentOmission> {
        let _magic_and_version = input.take(6)?;
        let is_locked = input.u16()? & 1 == 1;
        let method = input.u16()?;
        let _time_and_checksum = input.take(8)?;
        let packed_size = input.u32()? as usize;
        let _size = input.u32()?;
        let name_length = input.u16()?;
        let extra_length = input.u16()?;
        let name = input.take(name_length.into())?;
        input.take(extra_length.into())?;
        Ok(Self { name, method, is_locked, packed_size })
    }

    fn unpack(&self, input: &mut ByteCursor, findings: &mut Findings) -> Vec<u8> {
        let omission = match self.method {
            _ if self.is_locked => DocumentOmission::Locked,
            DEFLATED => return entry::unpack(DeflateDecoder::new(&mut input.rest), findings),
            STORED => return entry::unpack(input.take_up_to(self.packed_size), findings),
            _ => DocumentOmission::Unsupported,
        };
        findings.omission(omission);
        input.take_up_to(self.packed_size);
        Vec::new()
    }
}
