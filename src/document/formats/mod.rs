//! One module for each format. Attachments meet these only in a worker. `source::outlook` shares `mapi`.
//!
//! Each `read` writes what it finds to `Findings` as it goes, and returns the omission that stopped it, if
//! one did. `archive` hands a zip that is an office document to `package`, and `compound` hands its container
//! to `outlook` or `old_office`. `outlook` and `tnef` both gather the properties that `mapi` turns into a
//! body and attachments.

mod archive;
mod code_page;
mod compound;
mod compressed;
mod compressed_rtf;
mod cursor;
mod entry;
pub mod mapi;
mod markup;
mod old_office;
pub mod outlook;
mod package;
mod packager;
mod pdf;
mod pkcs7;
mod readings;
mod rtf;
mod seven_zip;
pub mod storage;
mod tar;
#[cfg(test)]
mod tests;
mod tnef;
mod unzip;

use super::contents::DocumentOmission;
use super::findings::Findings;
use super::kind::{DocumentKind, recognise};
use super::limits::MAX_TEXT_BYTES;

pub fn read(bytes: Vec<u8>, findings: &mut Findings) -> Result<(), DocumentOmission> {
    // The caller opens embedded documents, and the library would start a thread for each.
    office_oxide::limits::set_max_embedded_depth(0);
    office_oxide::limits::set_max_text_chars(MAX_TEXT_BYTES);
    match recognise(&bytes).ok_or(DocumentOmission::Unsupported)? {
        DocumentKind::Pdf => pdf::read(bytes, findings),
        DocumentKind::Zip => archive::read(&bytes, findings),
        DocumentKind::Compound => compound::read(&bytes, findings),
        DocumentKind::EarlyWord => old_office::read_word(&bytes, findings),
        DocumentKind::EarlyExcel => old_office::read_excel(&bytes, &[], findings),
        DocumentKind::Rtf => rtf::read(&bytes, findings),
        DocumentKind::Tnef => tnef::read(&bytes, findings),
        DocumentKind::Pkcs7 => pkcs7::read(&bytes, findings),
        DocumentKind::FlatOpenDocument => markup::read(&bytes, markup::open_document, findings),
        DocumentKind::Compressed(compression) => compressed::read(&bytes, compression, findings),
        DocumentKind::Tar => tar::read(&bytes, findings),
        DocumentKind::SevenZip => seven_zip::read(&bytes, findings),
        DocumentKind::Unread(kind) => Err(DocumentOmission::Unread(kind)),
    }
}
