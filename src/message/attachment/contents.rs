//! The text inside an attachment, and inside the files that it holds.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use memchr::memmem;

use super::{Attachment, AttachmentContents};
use super::{sniff, xml};
use crate::document::programs::is_worth_reading;
use crate::document::{DocumentOmission, recognise};
use crate::message::body::Markup;
use crate::message::charset;
use crate::message::charset::Readings;
use crate::message::extractor::Extractor;
use crate::message::limits::{
    ATTACHED_TEXT_LIMIT, FILE_DEPTH_LIMIT, PROCESSOR_TIME_LIMIT, TEXT_LIMIT, TIMEOUT_LIMIT, UNPACKED_LIMIT,
};
use crate::message::lines::lines;
use crate::message::mime::walk;
use crate::message::omission::Omission;
use crate::message::parsed::Message;
use crate::message::text::{Text, add_readings};
use crate::schema::Field;

/// What an inner file counts for at least, against the limit on unpacked bytes.
const MIN_CHARGE: usize = 4096;
/// Encoded bytes within which a picture usually states its size.
const PICTURE_HEAD: usize = 48 << 10;

/// What a message's attachments have used of its limits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spent {
    text: usize,
    unpacked: usize,
    processor_time: Duration,
    timeouts: usize,
}

impl Message<'_> {
    /// What is inside each attachment. They are opened when first reached, and always in order, so that each
    /// gets the same share of the message's limits every time. All are empty if the extractor is not to read
    /// them.
    pub fn contents<'m>(&'m self, extractor: &'m Extractor) -> impl Iterator<Item = &'m AttachmentContents> {
        self.attachments.iter().map(move |file| file.contents.get_or_init(|| self.unpack(file, extractor)))
    }

    fn unpack(&self, file: &Attachment<'_>, extractor: &Extractor) -> AttachmentContents {
        if !extractor.settings.attachments || file.is_absent {
            return AttachmentContents::default();
        }
        let spent = self.spent.get();
        let text = TEXT_LIMIT.min(ATTACHED_TEXT_LIMIT.saturating_sub(spent.text) / 2);
        let bytes = UNPACKED_LIMIT.saturating_sub(spent.unpacked) / 2;
        let mut unpacker = Unpacker {
            extractor,
            found: AttachmentContents::default(),
            text_left: text,
            bytes_left: bytes,
            spent,
        };
        if catch_unwind(AssertUnwindSafe(|| unpacker.file(file, 0))).is_err() {
            unpacker.omit(Omission::Unparsed);
        }
        let Unpacker { mut found, text_left, bytes_left, mut spent, .. } = unpacker;
        spent.text += text - text_left;
        spent.unpacked += bytes - bytes_left;
        self.spent.set(spent);
        found.media_types.sort_unstable();
        found.media_types.dedup();
        found
    }
}

struct Unpacker<'o> {
    extractor: &'o Extractor,
    found: AttachmentContents,
    text_left: usize,
    bytes_left: usize,
    spent: Spent,
}

/// What our own readers left of a file.
#[derive(Default)]
struct Remainder {
    omission: Option<DocumentOmission>,
    /// The pages for OCR, where 0 is a whole picture.
    scans: Vec<u32>,
}

impl Unpacker<'_> {
    fn file(&mut self, file: &Attachment<'_>, depth: usize) {
        let first_text = self.found.texts.len();
        let first_type = self.found.media_types.len();
        let remainder = self.read(file, depth);
        let gave_text = self.found.texts[first_text..].iter().any(|text| text.field == Field::Content);
        let is_unread = !file.encoded.is_empty()
            && (!gave_text || matches!(remainder.omission, Some(DocumentOmission::Unread(_))));
        self.found.log.has_unread_file |= is_unread;
        self.found.log.has_scan |= !remainder.scans.is_empty();

        let reader = &self.extractor.programs;
        let real_type = self.found.media_types.get(first_type).map_or("", String::as_str);
        let converter =
            reader.programs.converter_for(&file.name, &[&file.media_type, real_type]).filter(|_| is_unread);
        let ocr = reader.programs.ocr.as_ref();
        // OCR goes by the content alone.
        let extension = file.name.rsplit_once('.').filter(|_| remainder.scans.is_empty());
        let extension = extension.map_or("", |(_, extension)| extension);
        let mut by_program = |pages: &[u32], program: Option<_>| {
            let is_worth_decoding = !pages.is_empty() && (program.is_some() || reader.has_kept_text());
            is_worth_decoding
                .then(|| reader.read(&file.bytes(), extension, pages, program, &mut self.found.log))?
        };
        let is_picture = remainder.scans == [0];
        let whole = by_program(if is_unread { &[0] } else { &[] }, converter.or(ocr.filter(|_| is_picture)));
        // A converter for all PDFs finds nothing in a scanned one.
        let needs_pages = !is_picture && whole.as_ref().is_none_or(|text| text.trim().is_empty());
        match by_program(if needs_pages { &remainder.scans } else { &[] }, ocr).or(whole) {
            Some(text) => {
                let mut texts = Vec::new();
                add_readings(&mut texts, Field::Content, Readings::only(text));
                self.add(texts);
            }
            None => {
                remainder.omission.into_iter().for_each(|omission| self.omit(Omission::Document(omission)))
            }
        }
    }

    fn read(&mut self, file: &Attachment<'_>, depth: usize) -> Remainder {
        let head = file.head();
        if let Some(media_type) = sniff::media(&head) {
            self.found.media_types.push(media_type.to_owned());
            let is_scan = is_worth_reading(&head) && is_worth_reading(&file.head_from(PICTURE_HEAD));
            return Remainder { scans: if is_scan { vec![0] } else { Vec::new() }, omission: None };
        }
        // A PDF may follow junk, and then only its end tells.
        let may_be_document = recognise(&head).is_some() || memmem::find(&head, b"%PDF-").is_some();
        let label = file.charset.as_deref();
        let is_wide = charset::is_utf16(&head, label);
        if head.is_empty() || !(may_be_document || is_wide || sniff::is_text(&head) || file.is_unpacked) {
            return Remainder::default();
        }
        if depth > FILE_DEPTH_LIMIT {
            self.omit(Omission::FileDepth);
            return Remainder::default();
        }
        let bytes = file.bytes();
        if may_be_document && recognise(&bytes).is_some() {
            return self.document(&bytes, depth);
        } else if head.starts_with(b"%PDF") {
            self.omit(Omission::Document(DocumentOmission::Damaged));
        } else if is_wide && charset::is_utf16(&bytes, label) {
            self.text(file, charset::read(&bytes, label).text.as_bytes(), Some("utf-8"), depth);
        } else if file.is_unpacked || sniff::is_text(&bytes) {
            self.text(file, &bytes, label, depth);
        } else {
            // Text that turns to binary data, or a log that a crash padded with zeros.
            let unpadded: Vec<u8> = bytes.iter().copied().filter(|&byte| byte != 0).collect();
            let is_log = sniff::is_text(&unpadded);
            let len =
                lines(&unpadded).take_while(|line| is_log || sniff::is_text(line)).map(<[u8]>::len).sum();
            self.text(file, &unpadded[..len], label, depth);
        }
        Remainder::default()
    }

    fn document(&mut self, bytes: &[u8], depth: usize) -> Remainder {
        let is_out_of_time =
            self.spent.timeouts >= TIMEOUT_LIMIT || self.spent.processor_time >= PROCESSOR_TIME_LIMIT;
        if self.bytes_left == 0 || is_out_of_time {
            self.omit(if is_out_of_time { Omission::Time } else { Omission::Unpacked });
            return Remainder::default();
        }
        let document = self.extractor.read_document(bytes, &mut self.found.log);
        self.spent.timeouts += usize::from(document.omission == Some(DocumentOmission::TooSlow));
        self.spent.processor_time += document.processor_time;
        self.found.media_types.extend(document.media_type);
        let mut texts = Vec::new();
        add_readings(&mut texts, Field::Content, Readings::only(document.text));
        for file in &document.files {
            add_readings(
                &mut texts,
                Field::Filename,
                Readings { text: file.name.clone().into(), others: file.other_names.clone() },
            );
            // Opening a file takes a while, however small it is.
            self.bytes_left = self.bytes_left.saturating_sub(file.bytes.len().max(MIN_CHARGE));
        }
        self.add(texts);
        for file in document.files {
            self.file(&file.into(), depth + 1);
        }
        // No program makes up for these.
        let (stays, omission) = match document.omission {
            Some(omission) if omission.is_temporary() || omission.is_partial() => (Some(omission), None),
            omission => (None, omission),
        };
        stays.into_iter().for_each(|omission| self.omit(Omission::Document(omission)));
        Remainder { omission, scans: document.scanned_pages }
    }

    fn text(&mut self, file: &Attachment<'_>, bytes: &[u8], label: Option<&str>, depth: usize) {
        let media_type =
            if file.is_unpacked { "message/rfc822" } else { sniff::text_type(bytes, &file.media_type) };
        self.found.media_types.push(media_type.to_owned());
        if media_type == "message/rfc822" {
            return self.message(bytes, file.is_unpacked, depth);
        }
        if bytes.len() > self.text_left {
            self.omit(Omission::Text);
        }
        let bytes = &bytes[..bytes.len().min(self.text_left)];
        let (readings, files) = match media_type {
            "application/xml" => xml::read(bytes, label),
            _ => (
                self.extractor.read_text(Cow::Borrowed(bytes), Markup::of_type(media_type), label).0,
                Vec::new(),
            ),
        };
        let mut texts = Vec::new();
        add_readings(&mut texts, Field::Content, readings);
        for file in &files {
            add_readings(&mut texts, Field::Filename, Readings::only(file.name.clone()));
            self.bytes_left = self.bytes_left.saturating_sub(file.encoded.len().max(MIN_CHARGE));
        }
        self.add(texts);
        files.iter().for_each(|file| self.file(file, depth + 1));
    }

    /// If it `is_unpacked`, its files and omissions are the outer message's already.
    fn message(&mut self, raw: &[u8], is_unpacked: bool, depth: usize) {
        if self.bytes_left == 0 {
            return self.omit(Omission::Unpacked);
        }
        let mut inner = walk::read_attached(raw, self.extractor);
        if is_unpacked {
            inner.texts.retain(|text| text.field == Field::Body);
            return self.add(inner.texts);
        }
        self.found.media_types.extend(inner.media_types().map(str::to_owned));
        self.found.log.absorb(&inner.log);
        self.add(inner.texts);
        for file in inner.attachments.iter().filter(|file| !file.is_unpacked && !file.is_absent) {
            self.bytes_left = self.bytes_left.saturating_sub(file.encoded.len().max(MIN_CHARGE));
            self.file(file, depth + 1);
        }
    }

    fn add(&mut self, texts: Vec<Text<'_>>) {
        for mut text in texts {
            if !matches!(text.field, Field::Filename | Field::Link) {
                text.field = Field::Content;
            }
            if !text.is_alternate {
                if text.text.len() > self.text_left {
                    self.omit(Omission::Text);
                    text.text = text.text[..text.text.floor_char_boundary(self.text_left)].to_owned().into();
                    self.text_left = 0;
                    return self.found.texts.push(text.into_owned());
                }
                self.text_left -= text.text.len();
            }
            self.found.texts.push(text.into_owned());
        }
    }

    fn omit(&mut self, omission: Omission) {
        self.found.log.omit(omission);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::{ExtractorSettings, MessageHead};

    /// The bytes of text from each of three files of 800 bytes, and their omissions.
    fn read_after(spent: Spent, start: &str) -> (Vec<usize>, Vec<Omission>) {
        let part = format!("--b\nContent-Disposition: attachment\n\n{start:.<800}\n");
        let raw = format!("Content-Type: multipart/mixed; boundary=b\n\n{}--b--\n", part.repeat(3));
        let settings = ExtractorSettings { attachments: true, ..ExtractorSettings::default() };
        let extractor = Extractor::new(settings, Default::default(), Default::default());
        let message = MessageHead::parse(raw.as_bytes()).open(&extractor).unwrap();
        message.spent.set(spent);
        let len = |contents: &AttachmentContents| contents.texts.iter().map(|text| text.text.len()).sum();
        (message.contents(&extractor).map(len).collect(), message.whole_log().omissions)
    }

    #[test]
    fn each_file_may_use_half_of_the_text_that_its_message_has_left() {
        let spent = Spent { text: ATTACHED_TEXT_LIMIT - 2000, ..Spent::default() };
        assert_eq!(read_after(spent, "heron"), (vec![800, 600, 300], vec![Omission::Text]));
    }

    #[test]
    fn no_document_is_opened_once_its_message_has_used_its_time() {
        let slow = Spent { processor_time: PROCESSOR_TIME_LIMIT, ..Spent::default() };
        for spent in [slow, Spent { timeouts: TIMEOUT_LIMIT, ..Spent::default() }] {
            assert_eq!(read_after(spent, r"{\rtf1 heron}"), (vec![0; 3], vec![Omission::Time]));
        }
    }
}
