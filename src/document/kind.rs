//! Tells a file's kind by its content, since types and names are often wrong.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use memchr::memmem;

use super::compression::Compression;
use super::unread::UnreadKind;

/// The kinds of file that a worker opens.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DocumentKind {
    Pdf,
    /// Also today's Word, Excel and PowerPoint files, and OpenDocument.
    Zip,
    /// The container of the older Office files and of Outlook's `.msg`.
    Compound,
    /// Word 1 and 2, and Excel 2 to 4, which had no container. Some accounting programs still export the
    /// latter.
    EarlyWord,
    EarlyExcel,
    Rtf,
    Tnef,
    Pkcs7,
    /// OpenDocument as a single XML file.
    FlatOpenDocument,
    Compressed(Compression),
    Tar,
    SevenZip,
    Unread(UnreadKind),
}

pub(super) const TAR_HEADER_BYTES: usize = 512;
pub const COMPOUND_MAGIC: &[u8] = b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1";
pub(super) const TNEF_MAGIC: &[u8] = b"\x78\x9F\x3E\x22";
/// The object identifiers of PKCS#7's content types start so, and those that S/MIME added.
pub(super) const PKCS7_TYPES: &[u8] = b"\x2A\x86\x48\x86\xF7\x0D\x01\x07";
pub(super) const SMIME_TYPES: &[u8] = b"\x2A\x86\x48\x86\xF7\x0D\x01\x09\x10\x01";

/// `None` for whatever needs no worker: text, pictures and the unknown. Looks only at the ends of the file.
pub fn recognise(bytes: &[u8]) -> Option<DocumentKind> {
    let start = without_padding(head(bytes, 1024));
    if is_tar(bytes) {
        Some(DocumentKind::Tar)
    } else if let Some(compression) = Compression::of(bytes) {
        Some(DocumentKind::Compressed(compression))
    } else if bytes.starts_with(b"7z\xBC\xAF\x27\x1C") {
        Some(DocumentKind::SevenZip)
    } else if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK00PK\x03\x04") {
        Some(DocumentKind::Zip)
    } else if bytes.starts_with(COMPOUND_MAGIC) {
        Some(DocumentKind::Compound)
    } else if matches!(bytes, [0x9B | 0xDB, 0xA5, _, 0, ..]) {
        Some(DocumentKind::EarlyWord)
    } else if matches!(bytes, [9, 0 | 2 | 4, 4 | 6 | 8, 0, _, _, 0x10, 0, ..]) {
        Some(DocumentKind::EarlyExcel)
    } else if bytes.starts_with(TNEF_MAGIC) {
        Some(DocumentKind::Tnef)
    } else if start.starts_with(b"{\\rtf") {
        Some(DocumentKind::Rtf)
    } else if is_pkcs7(&without_armour(head(bytes, 96))) {
        Some(DocumentKind::Pkcs7)
    } else if pdf_start(bytes).is_some() {
        Some(DocumentKind::Pdf)
    } else if start.starts_with(b"<?xml") && memmem::find(start, b"<office:document ").is_some() {
        Some(DocumentKind::FlatOpenDocument)
    } else {
        UnreadKind::of(head(bytes, 1024)).map(DocumentKind::Unread)
    }
}

/// The oldest tars have no magic number, but every header has a checksum in octal.
pub fn is_tar(bytes: &[u8]) -> bool {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    let Some(header) = bytes.get(..TAR_HEADER_BYTES) else { return false };
    let Ok(stated) = tar::Header::from_byte_slice(header).cksum() else { return false };
    let counted = |(at, &byte): (usize, &u8)| u32::from(if CHECKSUM.contains(&at) { b' ' } else { byte });
    header.contains(&0) && stated == header.iter().enumerate().map(counted).sum::<u32>()
}

/// Viewers accept junk before a PDF's header. Text that only mentions a header does not end as a PDF does.
pub(super) fn pdf_start(bytes: &[u8]) -> Option<usize> {
    let start = memmem::find(head(bytes, 1024), b"%PDF-")?;
    let tail = &bytes[bytes.len().saturating_sub(1024)..];
    let end = tail.iter().rposition(|&byte| byte > b' ').map_or(0, |last| last + 1);
    if without_padding(&bytes[..start]).is_empty() || tail[..end].ends_with(b"%%EOF") {
        return Some(start);
    }
    None
}

/// The BER inside PEM or bare base64, which some signing tools write. Other bytes are returned as they are.
pub(super) fn without_armour(bytes: &[u8]) -> Cow<'_, [u8]> {
    let text = without_padding(bytes);
    let pem = text.strip_prefix(b"-----BEGIN PKCS7-----").or(text.strip_prefix(b"-----BEGIN CMS-----"));
    if pem.is_none() && !text.starts_with(b"MI") {
        return Cow::Borrowed(bytes);
    }
    let mut digits = Vec::new();
    for &byte in pem.unwrap_or(text) {
        if byte.is_ascii_alphanumeric() || byte == b'+' || byte == b'/' {
            digits.push(byte);
        } else if !byte.is_ascii_whitespace() {
            break;
        }
    }
    digits.resize(digits.len().next_multiple_of(4), b'A');
    Cow::Owned(STANDARD_NO_PAD.decode(digits).unwrap_or_default())
}

/// A sequence that opens with the identifier of a content type.
fn is_pkcs7(bytes: &[u8]) -> bool {
    let [0x30, length, rest @ ..] = bytes else { return false };
    match rest.get(usize::from(length.saturating_sub(0x80))..) {
        Some([0x06, 9, identifier @ ..]) => identifier.starts_with(PKCS7_TYPES),
        Some([0x06, 11, identifier @ ..]) => identifier.starts_with(SMIME_TYPES),
        _ => false,
    }
}

fn head(bytes: &[u8], length: usize) -> &[u8] {
    &bytes[..bytes.len().min(length)]
}

fn without_padding(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_that_mentions_a_format_is_not_that_format() {
        for text in [
            "",
            "PK",
            "MInutes of the meeting",
            "0 errors",
            "BZh9 is its magic",
            "AC1015",
            "+ magic = \"%PDF-1.4\";\n",
            "see {\\rtf1",
        ] {
            assert_eq!(recognise(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn a_pdf_may_follow_junk() {
        assert_eq!(pdf_start(b"\r\n%PDF-1.4 cut off"), Some(2));
        assert_eq!(pdf_start(b"Warning: x\n%PDF-1.4\n%%EOF\r\n\0"), Some(11));
    }
}
