//! The files in a tar.

use std::io::Read;

use super::entry;
use crate::document::contents::DocumentOmission;
use crate::document::findings::Findings;

pub fn read(bytes: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    findings.media_type("application/x-tar");
    read_entries(bytes, findings)
}

pub fn read_entries(stream: impl Read, findings: &mut Findings) -> Result<(), DocumentOmission> {
    let mut archive = tar::Archive::new(stream);
    // Archives that were concatenated have blocks of zeros between them.
    archive.set_ignore_zeros(true);
    for file in archive.entries().map_err(|_| DocumentOmission::Damaged)? {
        let file = file.map_err(|_| DocumentOmission::Damaged)?;
        let name = file.path_bytes().into_owned();
        let kind = file.header().entry_type();
        if !kind.is_dir() && !kind.is_pax_global_extensions() && entry::is_file(&name) {
            let contents = entry::unpack_sized(file.size(), file, findings);
            findings.file(entry::named(&name, contents));
        }
    }
    Ok(())
}
