//! Walks a message's parts. Attachments are listed and not decoded, and wrappers are replaced by their
//! contents.
//!
//! mail-parser's own walk decodes every attachment, splits at boundaries in mid-line and can overflow the
//! stack, so only its field parsers are used.

use std::borrow::Cow;

use super::multipart;
use super::multipart::Piece;
use super::part::{MimePart, body_charset};
use super::transfer::TransferEncoding;
use super::wrappers;
use super::wrappers::{Unwrapper, WrapperKind};
use super::{alternatives, uuencode};
use crate::document::{Document, recognise};
use crate::message::attachment::sniff;
use crate::message::attachment::{Attachment, UNKNOWN_TYPE};
use crate::message::body::Markup;
use crate::message::body::html::HtmlPart;
use crate::message::charset;
use crate::message::charset::Readings;
use crate::message::extractor::Extractor;
use crate::message::header;
use crate::message::header::Headers;
use crate::message::header::encoded_words::decode_readings;
use crate::message::limits::{COUNT_LIMIT, MIME_DEPTH_LIMIT, TEXT_LIMIT};
use crate::message::omission::Omission;
use crate::message::parsed::{BodyPart, Message};
use crate::message::text::{Text, add_link_targets, add_readings};
use crate::schema::Field;

/// Each level that had to be decoded holds a copy, so it counts for this many.
const DECODED_LEVEL: usize = 8;

pub fn read_parts<'a>(
    message: &mut Message<'a>,
    headers: &Headers<'a>,
    body: &'a [u8],
    extractor: &Extractor,
) {
    PartWalker::new(message, extractor).part(headers, body, "", 0);
    alternatives::mark_embedded(message);
    if message.was_decrypted {
        alternatives::prefer_last_subject(&mut message.texts);
    }
    message.has_attachment = message.attachments.iter().any(|file| !file.is_embedded);
}

/// A message that is a file. Its headers are part of its body.
pub fn read_attached<'a>(raw: &'a [u8], extractor: &Extractor) -> Message<'a> {
    let mut message = Message::default();
    PartWalker::new(&mut message, extractor).inner_message(raw, 0);
    message
}

struct PartWalker<'m, 'o, 'a> {
    message: &'m mut Message<'a>,
    unwrapper: Unwrapper<'o>,
    text_left: usize,
    /// The charset of the latest part that had one.
    last_label: Option<String>,
    /// PGP/MIME's first part has passed. Exchange relabels the multipart around it, so that cannot tell.
    is_ciphertext_next: bool,
    is_forwarded: bool,
}

impl<'m, 'o, 'a> PartWalker<'m, 'o, 'a> {
    fn new(message: &'m mut Message<'a>, extractor: &'o Extractor) -> Self {
        let unwrapper = Unwrapper::new(extractor);
        let text_left = TEXT_LIMIT;
        Self {
            message,
            unwrapper,
            text_left,
            last_label: None,
            is_ciphertext_next: false,
            is_forwarded: false,
        }
    }

    /// `parent` is the type of the multipart that holds the part.
    fn part(&mut self, headers: &Headers<'a>, body: &'a [u8], parent: &str, depth: usize) {
        if headers.is_cut() {
            self.omit(Omission::Count);
        }
        if depth > MIME_DEPTH_LIMIT {
            self.omit(Omission::MimeDepth);
            return self.loose_text(body, false);
        }
        let mut part = MimePart::of(headers, parent, self.last_label.as_deref());
        let kind: Cow<'static, str> =
            if part.kind() == "text/plain" { "text/plain".into() } else { part.kind().to_owned().into() };
        self.message.media_types.push(kind.clone());
        self.message.is_signed |= kind == "multipart/signed";
        self.message.is_encrypted |= kind == "multipart/encrypted";
        if kind.starts_with("multipart/")
            && let Some(pieces) = multipart::pieces(body, part.boundary())
        {
            return self.multipart(&kind, pieces, depth);
        }
        if let Some(label) = part.label().filter(|_| depth > 0) {
            self.last_label = Some(label.to_owned());
        }
        let is_ciphertext = std::mem::take(&mut self.is_ciphertext_next) || parent == "multipart/encrypted";
        if part.is_stub(headers, body) {
            self.omit(Omission::Absent);
            self.message.attachments.push(part.as_attachment(headers, body));
        } else if part.is_message() {
            if part.is_file() {
                self.message.attachments.push(part.as_attachment(headers, body));
            }
            match part.encoding.decode(body).0 {
                Cow::Borrowed(raw) => self.inner_message(raw, depth),
                Cow::Owned(raw) => self.apart(|walker| walker.inner_message(&raw, depth + DECODED_LEVEL)),
            }
        } else if part.is_text() && !part.is_attached {
            self.inline_text(&part, headers, body, depth);
        } else if kind == "application/pgp-encrypted" && body.len() < 100 {
            self.is_ciphertext_next = true;
        } else if is_ciphertext {
            if let Some(plaintext) = self.unwrapper.decrypt(&part.encoding.decode(body).0, self.message) {
                self.apart(|walker| walker.entity(&plaintext, true, depth + DECODED_LEVEL));
            }
        } else if !kind.ends_with("-signature") {
            self.file(part.as_attachment(headers, body), !part.is_file(), depth);
        }
        if let Some(name) = part.name.take() {
            add_readings(&mut self.message.texts, Field::Filename, name);
        }
    }

    fn multipart(&mut self, kind: &str, pieces: Vec<Piece<'a>>, depth: usize) {
        if pieces.len() > COUNT_LIMIT {
            self.omit(Omission::Count);
        }
        let mut renderings = Vec::new();
        for piece in pieces {
            match piece {
                Piece::Part(raw) => {
                    let first = self.message.texts.len();
                    let (headers, body) = Headers::parse(raw);
                    self.part(&headers, body, kind, depth + 1);
                    renderings.push(first..self.message.texts.len());
                }
                Piece::Outside(raw) if renderings.is_empty() && multipart::is_mime_notice(raw) => {}
                Piece::Outside(raw) => self.loose_text(raw, true),
            }
        }
        if kind == "multipart/alternative" {
            alternatives::show_one(self.message, renderings);
        }
    }

    /// Walks bytes that will not last as long as the message.
    fn apart<'b>(&mut self, walk: impl FnOnce(&mut PartWalker<'_, 'o, 'b>)) {
        let mut inner = Message::default();
        let Self { unwrapper, text_left, is_forwarded, .. } = *self;
        let mut walker = PartWalker {
            message: &mut inner,
            unwrapper,
            text_left,
            last_label: None,
            is_ciphertext_next: false,
            is_forwarded,
        };
        walk(&mut walker);
        self.text_left = walker.text_left;
        self.unwrapper = walker.unwrapper;
        self.message.absorb(inner);
    }

    /// A forwarded message's headers are part of the outer body.
    fn inner_message(&mut self, raw: &'a [u8], depth: usize) {
        let separator = header::lines(raw)
            .next()
            .filter(|line| line.starts_with(b"From ") || line.starts_with(b">From "));
        let (headers, body) = Headers::parse(&raw[separator.map_or(0, <[u8]>::len)..]);
        let mut summary = String::new();
        let mut others = Vec::new();
        let mut label = None;
        for (name, value) in headers.iter().filter(|(name, _)| Field::of_header(name).is_some()) {
            if label.is_none() && !value.is_ascii() {
                label = Some(body_charset(&headers, body));
            }
            let value = decode_readings(header::unfold(self.affordable(value), label.as_deref()));
            summary.extend([&String::from_utf8_lossy(name), ": ", &value.text, "\n"]);
            others.extend(value.others);
        }
        let was_forwarded = std::mem::replace(&mut self.is_forwarded, true);
        self.add_body(Readings { text: summary.into(), others }, None);
        self.part(&headers, body, "", depth + 1);
        self.is_forwarded = was_forwarded;
    }

    /// What was under a signature or was encrypted: a part with its headers, or else bare text.
    fn entity(&mut self, raw: &'a [u8], was_encrypted: bool, depth: usize) {
        let (headers, body) = Headers::parse(raw);
        if !header::lines(&raw[..raw.len() - body.len()]).any(header::is_mail_header) {
            return self.loose_text(raw, false);
        }
        if let Some(subject) = headers.get("subject").filter(|_| was_encrypted) {
            let field = if self.is_forwarded { Field::Body } else { Field::Subject };
            add_readings(&mut self.message.texts, field, decode_readings(header::unfold(subject, None)));
        }
        self.part(&headers, body, "", depth);
    }

    fn inline_text(&mut self, part: &MimePart, headers: &Headers<'a>, body: &'a [u8], depth: usize) {
        let (bytes, footer) = part.encoding.decode(&body[..body.len().min(self.text_left)]);
        if wrappers::is_mislabelled(part, &bytes) {
            return self.file(part.as_attachment(headers, body), !part.is_file(), depth);
        }
        self.affordable(body);
        if part.is_file() {
            self.message.attachments.push(part.as_attachment(headers, body));
        }
        self.text(bytes, part.markup(), part.label(), depth);
        if !footer.is_empty() {
            self.text(footer.into(), Markup::Plain, part.label(), depth);
        }
    }

    fn text(&mut self, bytes: Cow<'a, [u8]>, markup: Markup, label: Option<&str>, depth: usize) {
        let (mut readings, html) = self.unwrapper.extractor.read_text(bytes, markup, label);
        self.unwrapper.decrypt_inline(&mut readings, label, self.message);
        let mut files = Vec::new();
        for pasted in uuencode::pasted_files(&readings.text) {
            files.push(Attachment {
                name: pasted.name.to_owned(),
                media_type: UNKNOWN_TYPE.to_owned(),
                encoded: readings.text.as_bytes()[pasted.span].to_vec().into(),
                encoding: TransferEncoding::Uuencode,
                ..Attachment::default()
            });
        }
        self.add_body(readings, html);
        for file in files {
            self.inner_file(file, depth);
        }
    }

    fn add_body(&mut self, readings: Readings<'a>, html: Option<HtmlPart<'a>>) {
        let Message { texts, parts, .. } = &mut *self.message;
        let first = texts.len();
        // A page of pictures and links has no text, and is still a part to show.
        if html.is_some() && readings.text.trim_ascii_start().is_empty() {
            texts.push(Text::new(Field::Body, ""));
        }
        add_readings(texts, Field::Body, readings);
        texts[first..].iter_mut().for_each(|text| text.is_forwarded = self.is_forwarded);
        if texts.get(first).is_some_and(|text| !text.is_alternate) {
            let targets = html.iter().flat_map(|html| &html.links).map(|link| link.target.as_str());
            add_link_targets(texts, targets);
            parts.push(BodyPart { text: first, html, alternative: None });
        }
    }

    /// A file that no part's headers name.
    fn inner_file(&mut self, file: Attachment<'a>, depth: usize) {
        add_readings(&mut self.message.texts, Field::Filename, Readings::only(file.name.clone()));
        self.file(file, false, depth);
    }

    /// Lists the file, or what is inside it if it is only a wrapper.
    fn file(&mut self, file: Attachment<'a>, is_body: bool, depth: usize) {
        match wrappers::wrapper_kind(&file, is_body).filter(|_| depth <= MIME_DEPTH_LIMIT) {
            Some(WrapperKind::Document) => {
                if let Some(document) = self.unwrapper.document(&file, self.message) {
                    return self.unwrapped(document, depth + DECODED_LEVEL);
                }
            }
            Some(WrapperKind::PgpFile) => {
                if let Some(plaintext) = self.unwrapper.decrypt(&file.bytes(), self.message) {
                    let name = wrappers::without_pgp_ending(&file.name).to_owned();
                    let media_type = UNKNOWN_TYPE.to_owned();
                    let encoded = plaintext.into();
                    let plain = Attachment { name, media_type, encoded, ..Attachment::default() };
                    return self.file(plain, false, depth + DECODED_LEVEL);
                }
            }
            None => {}
        }
        self.message.attachments.push(file);
    }

    fn unwrapped(&mut self, document: Document, depth: usize) {
        let first = self.message.texts.len();
        let len = self.affordable(document.text.as_bytes()).len();
        let mut text = document.text.into_bytes();
        text.truncate(len);
        self.text(text.into(), Markup::Plain, Some("utf-8"), depth);
        for inner in document.files {
            let is_body = inner.is_body;
            let has_type = inner.media_type.is_some();
            let file = Attachment::from(inner);
            if !has_type && is_body && sniff::is_text(&file.head()) && recognise(&file.head()).is_none() {
                self.apart(|walker| walker.entity(&file.encoded, false, depth));
            } else if is_body && file.media_type.starts_with("text/") && recognise(&file.head()).is_none() {
                let bytes = self.affordable(&file.encoded).to_vec();
                self.text(bytes.into(), Markup::of_type(&file.media_type), file.charset.as_deref(), depth);
            } else if is_body {
                self.file(file, true, depth);
            } else {
                self.message.media_types.push(file.media_type.clone().into());
                self.inner_file(file, depth);
            }
        }
        alternatives::hide_repeats(&mut self.message.texts, first);
    }

    /// Text that no header describes.
    fn loose_text(&mut self, bytes: &'a [u8], is_alternate: bool) {
        let first = self.message.texts.len();
        let readings = charset::read(self.affordable(bytes), None);
        if is_alternate {
            add_readings(&mut self.message.texts, Field::Body, readings);
            self.message.texts[first..].iter_mut().for_each(|text| text.is_alternate = true);
        } else {
            self.add_body(readings, None);
        }
    }

    /// As much of `bytes` as the message's limit on text still allows.
    fn affordable<'b>(&mut self, bytes: &'b [u8]) -> &'b [u8] {
        if bytes.len() > self.text_left {
            self.omit(Omission::Text);
        }
        let taken = bytes.len().min(self.text_left);
        self.text_left -= taken;
        &bytes[..taken]
    }

    fn omit(&mut self, omission: Omission) {
        self.message.log.omit(omission);
    }
}
