//! The files in a 7z archive.

use std::io::Cursor;

use sevenz_rust2::{Archive, ArchiveEntry, BlockDecoder, Error, Password};

use super::entry;
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;

pub fn read(bytes: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    findings.media_type("application/x-7z-compressed");
    let mut source = Cursor::new(bytes);
    let password = Password::empty();
    let archive = Archive::read(&mut source, &password).map_err(omission_for)?;
    let report = |file: &ArchiveEntry, bytes, findings: &mut Findings| {
        if !file.is_directory && entry::is_file(file.name.as_bytes()) {
            findings.file(InnerFile::named(&file.name, bytes));
        }
    };
    // The files of a block are compressed as one stream. A block that fails costs no other.
    for block in 0..archive.blocks.len() {
        let decoder = BlockDecoder::new(1, block, &archive, &password, &mut source);
        let mut unread = decoder.entries().to_vec().into_iter();
        let outcome = decoder.for_each_entries(&mut |file, stream| {
            unread.next();
            report(file, entry::unpack_sized(file.size, stream, findings), findings);
            Ok(true)
        });
        if let Err(error) = outcome {
            findings.omission(omission_for(error));
        }
        unread.for_each(|file| report(&file, Vec::new(), findings));
    }
    for (file, block) in archive.files.iter().zip(&archive.stream_map.file_block_index) {
        if block.is_none() {
            report(file, Vec::new(), findings);
        }
    }
    Ok(())
}

fn omission_for(error: Error) -> DocumentOmission {
    match error {
        // The library is built without its cipher.
        Error::UnsupportedCompressionMethod(method) if method.contains("AES") => DocumentOmission::Locked,
        Error::UnsupportedCompressionMethod(_) | Error::UnsupportedVersion { .. } | Error::Unsupported(_) => {
            DocumentOmission::Unsupported
        }
        _ => DocumentOmission::Damaged,
    }
}
