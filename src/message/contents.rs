//! The text inside an attachment, and inside the files that it holds.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::attachment::{Attachment, AttachmentContents};
use super::body::{self, Markup};
use super::field::Field;
use super::limits::{FILE_DEPTH_LIMIT, TEXT_LIMIT, UNPACKED_LIMIT};
use super::omission::Omission;
use super::opener::Opener;
use super::text::{Text, add_readings};
use super::{charset, sniff, walk};

impl Attachment<'_> {
    /// Opens the file on the first call. It is empty if the opener is not to read attachments.
    pub fn contents(&self, opener: &Opener) -> Arc<AttachmentContents> {
        if !opener.settings.attachments {
            return Arc::default();
        }
        let unpack = || {
            let found = AttachmentContents::default();
            let mut unpacker = Unpacker { opener, found, text_left: TEXT_LIMIT, bytes_left: UNPACKED_LIMIT };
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
    opener: &'o Opener,
    found: AttachmentContents,
    text_left: usize,
    bytes_left: usize,
}

impl Unpacker<'_> {
    fn file(&mut self, file: &Attachment<'_>, depth: usize) {
        let head = file.head();
        if let Some(media_type) = sniff::media(&head) {
            return self.found.media_types.push(media_type.to_owned());
        }
        let wide = sniff::utf16(&head);
        if head.is_empty() || !(wide.is_some() || sniff::is_text(&head) || file.is_unpacked) {
            return;
        }
        if depth > FILE_DEPTH_LIMIT {
            return self.omit(Omission::FileDepth);
        }
        let bytes = file.bytes();
        if bytes.len() > self.bytes_left {
            return self.omit(Omission::Unpacked);
        }
        self.bytes_left -= bytes.len();
        match wide {
            Some(label) => self.text(file, charset::decode(&bytes, Some(label)).as_bytes(), None, depth),
            None => self.text(file, &bytes, file.charset.as_deref(), depth),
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
        let mut inner = walk::read_attached(raw, self.opener, !is_unpacked);
        if is_unpacked {
            inner.texts.retain(|text| text.field == Field::Body);
            return self.add(inner.texts);
        }
        self.found.media_types.extend(inner.media_types().map(str::to_owned));
        inner.shortfalls.into_iter().for_each(|omission| self.omit(omission));
        self.add(inner.texts);
        for file in inner.attachments.iter().filter(|file| !file.is_unpacked) {
            self.file(file, depth + 1);
        }
    }

    fn add(&mut self, texts: Vec<Text<'_>>) {
        for mut text in texts {
            if text.field != Field::Filename {
                text.field = Field::Content;
            }
            if !text.aside {
                if self.text_left == 0 {
                    return self.omit(Omission::Text);
                }
                self.text_left = self.text_left.saturating_sub(text.text.len());
            }
            self.found.texts.push(text.into_owned());
        }
    }

    fn omit(&mut self, omission: Omission) {
        omission.add_to(&mut self.found.shortfalls);
    }
}
