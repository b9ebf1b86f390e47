//! A file in gzip, bzip2, xz or zstd. A tar inside is read as it unpacks, and counts as the same archive.

use std::io::Read;

use super::{entry, tar};
use crate::document::compression::Compression;
use crate::document::contents::DocumentOmission;
use crate::document::findings::Findings;
use crate::document::kind::{TAR_HEADER_BYTES, is_tar};

pub fn read(bytes: &[u8], compression: Compression, findings: &mut Findings) -> Result<(), DocumentOmission> {
    findings.media_type(compression.media_type());
    let mut stream = compression.decoder(bytes).map_err(|_| DocumentOmission::Damaged)?;
    let mut head = Vec::new();
    if stream.by_ref().take(TAR_HEADER_BYTES as u64).read_to_end(&mut head).is_err() {
        findings.omission(DocumentOmission::Damaged);
    }
    let whole = head.as_slice().chain(stream);
    if is_tar(&head) {
        return tar::read_entries(whole, findings);
    }
    let contents = entry::unpack(whole, findings);
    findings.file(entry::named(&original_name(bytes), contents));
    Ok(())
}

/// Only gzip keeps one.
fn original_name(bytes: &[u8]) -> Vec<u8> {
    let decoder = flate2::bufread::GzDecoder::new(bytes);
    decoder.header().and_then(|header| header.filename()).unwrap_or_default().to_vec()
}
