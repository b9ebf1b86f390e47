//! What the entries of all archives share: the limit on their size, and names in unstated code pages.

use std::io::Read;

use super::code_page;
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;

/// The code pages in which Windows writes a zip's names, and Latin-1, which older tars use.
const NAME_CODE_PAGES: [u32; 15] =
    [850, 852, 857, 775, 737, 866, 862, 720, 874, 1258, 932, 936, 949, 950, 1252];
const SIMPLIFIED_CHINESE: u32 = 936;
const WESTERN_DOS: u32 = 850;

/// The bytes up to the end or to the damage. An entry that does not fit in the limit gives none.
pub fn unpack(stream: impl Read, findings: &mut Findings) -> Vec<u8> {
    let mut bytes = Vec::new();
    if stream.take(findings.room() as u64 + 1).read_to_end(&mut bytes).is_err() {
        findings.omission(DocumentOmission::Damaged);
    }
    if bytes.len() > findings.room() {
        findings.omission(DocumentOmission::UnpackedTooLarge);
        return Vec::new();
    }
    bytes
}

/// Like [`unpack`], for an entry that states its size.
pub fn unpack_sized(size: u64, stream: impl Read, findings: &mut Findings) -> Vec<u8> {
    if size > findings.room() as u64 {
        findings.omission(DocumentOmission::UnpackedTooLarge);
        return Vec::new();
    }
    let bytes = unpack(stream, findings);
    if (bytes.len() as u64) < size {
        findings.omission(DocumentOmission::Damaged);
    }
    bytes
}

/// Not a folder, nor what macOS adds beside each file. A backslash may be half of a Japanese character.
pub fn is_file(name: &[u8]) -> bool {
    let is_folder = matches!(name, [.., b'/'] | [.., ..0x80, b'\\']);
    !is_folder && !name.starts_with(b"__MACOSX/")
}

/// A name is in UTF-8, or in the code page of whoever packed it. It is too short to tell which code page, so
/// every plausible reading is kept.
pub fn named(raw: &[u8], bytes: Vec<u8>) -> InnerFile {
    // Western names have a special letter here and there, and other scripts have nothing else.
    let is_other_script = raw.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    let (name, code_pages) = match str::from_utf8(raw) {
        Ok(name) if is_other_script && may_be_chinese(name) => (name.to_owned(), &[SIMPLIFIED_CHINESE][..]),
        Ok(name) => (name.to_owned(), &[][..]),
        Err(_) if is_other_script => (code_page::decode_guessing(raw), &NAME_CODE_PAGES[..]),
        Err(_) => (code_page::decode(raw, WESTERN_DOS), &NAME_CODE_PAGES[..]),
    };
    let mut other_names: Vec<String> = code_pages.iter().map(|&page| code_page::decode(raw, page)).collect();
    other_names.retain(|other| *other != name && is_plausible(other));
    other_names.sort_unstable();
    other_names.dedup();
    InnerFile { other_names, ..InnerFile::named(name, bytes) }
}

/// Common characters in GBK are often valid UTF-8 too, as letters of two bytes.
fn may_be_chinese(name: &str) -> bool {
    name.chars().all(|character| character.len_utf8() <= 2)
        && name.bytes().all(|byte| !matches!(byte, 0x80..=0xA0))
}

/// A wrong code page gives errors, control characters, or the lines and blocks that DOS drew windows with.
fn is_plausible(name: &str) -> bool {
    !name.chars().any(|character| {
        character.is_control() || matches!(character, '\u{2500}'..='\u{259F}' | char::REPLACEMENT_CHARACTER)
    })
}
