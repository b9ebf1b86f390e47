//! A zip: an office document if it is laid out as one, and otherwise the files in it.

use std::io::{Cursor, Read};

use flate2::bufread::DeflateDecoder;

use super::cursor::ByteCursor;
use super::unzip::{ZipBytes, unpack};
use super::{code_page, package};
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;

const ENTRY_MAGIC: &[u8] = b"PK\x03\x04";
const STORED: u16 = 0;
const DEFLATED: u16 = 8;

pub fn read(bytes: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    let Ok(mut archive) = ZipBytes::new(Cursor::new(bytes)) else {
        findings.omission(DocumentOmission::Damaged);
        return salvage(bytes, findings);
    };
    if let Some(media_type) = package::media_type(&mut archive) {
        findings.media_type(&media_type);
        return package::read(bytes, &mut archive, findings);
    }
    findings.media_type("application/zip");
    for index in 0..archive.len() {
        let name =
            entry_name(archive.by_index_data(index).map_err(|_| DocumentOmission::Damaged)?.name_raw());
        if is_file(&name) {
            let unpacked = unpack(&mut archive, index, findings.room());
            let bytes = unpacked.inspect_err(|&omission| findings.omission(omission)).unwrap_or_default();
            findings.file(InnerFile::named(name, bytes));
        }
    }
    Ok(())
}

/// A name is in UTF-8, or in the DOS code page of whoever packed it.
fn entry_name(raw: &[u8]) -> String {
    if let Ok(name) = str::from_utf8(raw) {
        return name.to_owned();
    }
    // Western names have a special letter here and there, and other scripts have nothing else.
    if raw.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii())) {
        return code_page::decode_guessing(raw);
    }
    code_page::decode(raw, 850)
}

/// Not a folder, nor what macOS adds beside each file.
fn is_file(name: &str) -> bool {
    !name.ends_with(['/', '\\']) && !name.starts_with("__MACOSX/")
}

/// A zip that was cut off has lost the directory at its end, but each entry has a header of its own.
fn salvage(bytes: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    let mut input = ByteCursor::new(bytes);
    let mut files = Vec::new();
    let mut room = findings.room();
    while let Some(start) = memchr::memmem::find(input.rest, ENTRY_MAGIC) {
        input.take(start + ENTRY_MAGIC.len())?;
        let Ok(file) = salvage_entry(&mut input, room) else { break };
        room -= file.bytes.len();
        if is_file(&file.name) {
            files.push(file);
        }
    }
    let is_package = files.iter().any(|file| package::is_text_part(&file.name));
    for file in files {
        if is_package {
            package::read_part(&file.name, &file.bytes, findings);
        } else {
            findings.file(file);
        }
    }
    Ok(())
}

fn salvage_entry(input: &mut ByteCursor, room: usize) -> Result<InnerFile, DocumentOmission> {
    let (_version, flags, method, _time, _checksum) =
        (input.u16()?, input.u16()?, input.u16()?, input.u32()?, input.u32()?);
    let (packed_size, _size, name_length, extra_length) =
        (input.u32()?, input.u32()?, input.u16()?, input.u16()?);
    let name = entry_name(input.take(name_length.into())?);
    input.take(extra_length.into())?;
    let is_locked = flags & 1 == 1;
    let mut bytes = Vec::new();
    if method == DEFLATED && !is_locked {
        // The last entry stops where the file does.
        let _ = DeflateDecoder::new(&mut input.rest).take(room as u64).read_to_end(&mut bytes);
    } else {
        let packed = input.take_up_to(packed_size as usize);
        if method == STORED && !is_locked && packed.len() <= room {
            bytes = packed.to_vec();
        }
    }
    Ok(InnerFile::named(name, bytes))
}
