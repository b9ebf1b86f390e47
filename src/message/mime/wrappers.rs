//! Recognises the parts that only wrap the real message, and opens them within the message's limits.

use super::part::MimePart;
use super::transfer::TransferEncoding;
use crate::document::{Document, DocumentKind, DocumentOmission, recognise};
use crate::message::attachment::Attachment;
use crate::message::attachment::sniff;
use crate::message::charset;
use crate::message::charset::Readings;
use crate::message::extractor::Extractor;
use crate::message::limits::{MESSAGE_LIMIT, TIMEOUT_LIMIT, WRAPPER_LIMIT};
use crate::message::omission::Omission;
use crate::message::parsed::Message;
use crate::message::pgp::armour;
use crate::message::pgp::armour::InlinePgp;

/// Enough of a file, encoded in any way, to tell a wrapper by.
const ENCODED_START: usize = 320;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WrapperKind {
    /// `winmail.dat`, an S/MIME signature, or a body in RTF.
    Document,
    /// A file that was encrypted on its own, as inline PGP does with attachments.
    PgpFile,
}

/// `is_body` says that nothing marks the file as an attachment.
pub fn wrapper_kind(file: &Attachment<'_>, is_body: bool) -> Option<WrapperKind> {
    let start = file.head_from(ENCODED_START);
    let name = file.name.to_ascii_lowercase();
    let wraps = match recognise(&start) {
        Some(DocumentKind::Tnef) => true,
        Some(DocumentKind::Rtf) => is_body || name == "rtf-body.rtf",
        // A signed file with a name of its own, such as `contract.pdf.p7m`, is what its recipient must keep.
        Some(DocumentKind::Pkcs7) => {
            matches!(&*name, "smime.p7m" | "smime.p7z")
                || (name.is_empty() && file.media_type.ends_with("pkcs7-mime"))
        }
        _ => false,
    };
    // The packet with a session key, in the old and the new format.
    let is_binary_pgp = matches!(*start, [0x84 | 0xc1, _, 3 | 6, ..] | [0x85 | 0xc1, _, _, 3 | 6, ..]);
    if wraps {
        Some(WrapperKind::Document)
    } else if start.trim_ascii_start().starts_with(armour::MESSAGE_START.as_bytes())
        || (is_binary_pgp && without_pgp_ending(&name).len() < name.len())
    {
        Some(WrapperKind::PgpFile)
    } else {
        None
    }
}

pub fn without_pgp_ending(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((stem, ending))
            if ["pgp", "gpg", "asc"].iter().any(|known| ending.eq_ignore_ascii_case(known)) =>
        {
            stem
        }
        _ => name,
    }
}

/// Whether a part that is labelled as text is really a document or a picture. `bytes` are decoded.
pub fn is_mislabelled(part: &MimePart, bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(64)];
    if sniff::media(start).is_some() {
        return true;
    }
    // A body that starts with a pasted scrap of PDF or RTF is text.
    let is_sure = part.name.is_some() || part.encoding == TransferEncoding::Base64;
    let ends_with = |end: &[u8]| is_sure || bytes.trim_ascii_end().ends_with(end);
    match recognise(start) {
        Some(DocumentKind::Pdf) => ends_with(b"%%EOF"),
        Some(DocumentKind::Rtf) => ends_with(b"}") || part.kind().ends_with("rtf"),
        Some(_) => !start.is_ascii() || start.contains(&0),
        None => false,
    }
}

/// Opens one message's wrappers, and notes on the message what came of it.
#[derive(Clone, Copy)]
pub struct Unwrapper<'o> {
    pub extractor: &'o Extractor,
    calls_left: usize,
    bytes_left: usize,
}

impl<'o> Unwrapper<'o> {
    pub fn new(extractor: &'o Extractor) -> Self {
        Self { extractor, calls_left: WRAPPER_LIMIT, bytes_left: MESSAGE_LIMIT }
    }

    fn may_open(&mut self, message: &mut Message<'_>) -> bool {
        if self.calls_left == 0 || self.bytes_left == 0 {
            message.log.omit(Omission::Wrapped);
            return false;
        }
        self.calls_left -= 1;
        true
    }

    /// `None` if the file gave nothing, and so had better stay an attachment.
    pub fn document(&mut self, file: &Attachment<'_>, message: &mut Message<'_>) -> Option<Document> {
        if !self.may_open(message) {
            return None;
        }
        let document = self.extractor.read_document(&file.bytes(), &mut message.log);
        if document.omission == Some(DocumentOmission::TooSlow) {
            self.calls_left = self.calls_left.saturating_sub(WRAPPER_LIMIT.div_ceil(TIMEOUT_LIMIT));
        }
        let size = document.text.len() + document.files.iter().map(|file| file.bytes.len()).sum::<usize>();
        self.bytes_left = self.bytes_left.saturating_sub(size);
        message.is_signed |= document.signed;
        message.is_encrypted |= document.encrypted;
        if let Some(omission) = document.omission {
            message.log.omit(Omission::Document(omission));
        }
        let has_failed = document.omission.is_some() && !document.encrypted;
        if has_failed && document.text.is_empty() && document.files.is_empty() {
            None
        } else {
            Some(document)
        }
    }

    pub fn decrypt(&mut self, ciphertext: &[u8], message: &mut Message<'_>) -> Option<Vec<u8>> {
        message.is_encrypted = true;
        if !self.extractor.settings.decrypt || !self.may_open(message) {
            return None;
        }
        match self.extractor.decrypt(ciphertext, self.bytes_left) {
            Ok(plaintext) => {
                self.bytes_left -= plaintext.len();
                message.was_decrypted = true;
                Some(plaintext)
            }
            Err(omission) => {
                // No later build would find it smaller.
                if omission == Omission::Wrapped {
                    self.bytes_left = 0;
                }
                message.log.omit(omission);
                None
            }
        }
    }

    /// Puts the plaintext of each armoured block in its place.
    pub fn decrypt_inline(
        &mut self,
        readings: &mut Readings<'_>,
        label: Option<&str>,
        message: &mut Message<'_>,
    ) {
        let found = InlinePgp::find(&readings.text);
        message.is_signed |= found.is_signed;
        let mut text = String::new();
        let mut from = 0;
        for block in found.encrypted {
            let Some(plaintext) =
                self.decrypt(armour::tidied(&readings.text[block.clone()]).as_bytes(), message)
            else {
                continue;
            };
            let plain = charset::read(&plaintext, label);
            text.extend([&readings.text[from..block.start], &plain.text]);
            readings.others.extend(plain.others);
            from = block.end;
        }
        if from > 0 {
            readings.text = (text + &readings.text[from..]).into();
        }
    }
}
