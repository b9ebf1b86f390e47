//! The text inside an attachment, and inside the files that it holds.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use memchr::memmem;

use super::sniff;
use super::{Attachment, AttachmentContents};
use crate::document::{DocumentOmission, recognise};
use crate::message::body;
use crate::message::body::Markup;
use crate::message::charset;
use crate::message::charset::Readings;
use crate::message::extractor::Extractor;
use crate::message::limits::{FILE_DEPTH_LIMIT, TEXT_LIMIT, UNPACKED_LIMIT};
use crate::message::lines::lines;
use crate::message::mime::walk;
use crate::message::omission::Omission;
use crate::message::text::{Text, add_readings};
use crate::schema::Field;

/// What an inner file counts for at least, against the limit on unpacked bytes.
const MIN_CHARGE: usize = 4096;
/// After so many of an attachment's documents have run out of time, the rest are not opened.
const MAX_TIMEOUTS: usize = 3;

impl Attachment<'_> {
    /// Opens the file on the first call. It is empty if the opener is not to read attachments.
    pub fn contents(&self, extractor: &Extractor) -> Arc<AttachmentContents> {
        if !extractor.settings.attachments {
            return Arc::default();
        }
        let unpack = || {
            let found = AttachmentContents::default();
            let mut unpacker =
                Unpacker { extractor, found, text_left: TEXT_LIMIT, bytes_left: UNPACKED_LIMIT, timeouts: 0 };
            if catch_unwind(AssertUnwindSafe(|| unpacker.file(self, 0))).is_err() {
                unpacker.omit(Omission::Unparsed);
            }
            unpacker.found.media_types.sort_unstable();
            unpacker.found.media_types.dedup();
            Arc::new(unpacker.found)
        };
        Arc::clone(self.contents.get_or_init(unpack))
    }
}

struct Unpacker<'o> {
    extractor: &'o Extractor,
    found: AttachmentContents,
    text_left: usize,
    bytes_left: usize,
    timeouts: usize,
}

impl Unpacker<'_> {
    fn file(&mut self, file: &Attachment<'_>, depth: usize) {
        let head = file.head();
        if let Some(media_type) = sniff::media(&head) {
            return self.found.media_types.push(media_type.to_owned());
        }
        // A PDF may follow junk, and then only its end tells.
        let may_be_document = recognise(&head).is_some() || memmem::find(&head, b"%PDF-").is_some();
        let label = file.charset.as_deref();
        let is_wide = charset::is_utf16(&head, label);
        if head.is_empty() || !(may_be_document || is_wide || sniff::is_text(&head) || file.is_unpacked) {
            return;
        }
        if depth > FILE_DEPTH_LIMIT {
            return self.omit(Omission::FileDepth);
        }
        let bytes = file.bytes();
        if may_be_document && recognise(&bytes).is_some() {
            self.document(&bytes, depth);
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
    }

    fn document(&mut self, bytes: &[u8], depth: usize) {
        if self.bytes_left == 0 {
            return self.omit(Omission::Unpacked);
        }
        if self.timeouts == MAX_TIMEOUTS {
            return;
        }
        let document = self.extractor.read_document(bytes);
        self.timeouts += usize::from(document.omission == Some(DocumentOmission::TooSlow));
        self.found.media_types.extend(document.media_type);
        if let Some(omission) = document.omission {
            self.omit(Omission::Document(omission));
        }
        let mut texts = Vec::new();
        add_readings(&mut texts, Field::Content, Readings::only(document.text));
        for file in &document.files {
            add_readings(&mut texts, Field::Filename, Readings::only(file.name.clone()));
            // Opening a file takes a while, however small it is.
            self.bytes_left = self.bytes_left.saturating_sub(file.bytes.len().max(MIN_CHARGE));
        }
        self.add(texts);
        for file in document.files {
            self.file(&file.into(), depth + 1);
        }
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
        let bytes = Cow::Borrowed(&bytes[..bytes.len().min(self.text_left)]);
        let mut texts = Vec::new();
        add_readings(&mut texts, Field::Content, body::read(bytes, Markup::of_type(media_type), label).0);
        self.add(texts);
    }

    /// If it `is_unpacked`, its files and shortfalls are the outer message's already.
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
        inner.omissions.into_iter().for_each(|omission| self.omit(omission));
        self.add(inner.texts);
        for file in inner.attachments.iter().filter(|file| !file.is_unpacked) {
            self.bytes_left = self.bytes_left.saturating_sub(file.encoded.len().max(MIN_CHARGE));
            self.file(file, depth + 1);
        }
    }

    fn add(&mut self, texts: Vec<Text<'_>>) {
        for mut text in texts {
            if text.field != Field::Filename {
                text.field = Field::Content;
            }
            if !text.is_alternate {
                if self.text_left == 0 {
                    return self.omit(Omission::Text);
                }
                self.text_left = self.text_left.saturating_sub(text.text.len());
            }
            self.found.texts.push(text.into_owned());
        }
    }

    fn omit(&mut self, omission: Omission) {
        omission.add_to(&mut self.found.omissions);
    }
}
