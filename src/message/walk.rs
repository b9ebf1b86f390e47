//! Walks a message's parts. Attachments are listed and not decoded.
//!
//! mail-parser's own walk decodes every attachment, splits at boundaries in mid-line and can overflow the
//! stack, so only its field parsers are used.

use std::borrow::Cow;
use std::ops::Range;

use super::attachment::Attachment;
use super::body::{self, Markup};
use super::encoded_words::decode_header;
use super::field::Field;
use super::headers::{self, Headers};
use super::limits::{COUNT_LIMIT, MIME_DEPTH_LIMIT, TEXT_LIMIT};
use super::multipart::{self, Piece};
use super::omission::Omission;
use super::opener::Opener;
use super::parameters::Parameterised;
use super::parsed::Message;
use super::text::{Text, add_readings};
use super::transfer::TransferEncoding;
use super::{charset, html, sniff, uuencode};

/// A plain alternative shorter than this, beside a much longer one, only says "view this in a browser".
const STUB_LEN: usize = 200;
/// Each level that had to be decoded holds a copy, so it counts for this many.
const DECODED_LEVEL: usize = 8;

pub fn read_parts<'a>(message: &mut Message<'a>, headers: &Headers<'a>, body: &'a [u8], opener: &Opener) {
    Walker { message, opener, text_left: TEXT_LIMIT }.part(headers, body, "", 0);
    mark_embedded(message);
    message.has_attachment = message.attachments.iter().any(|file| !file.is_embedded);
}

/// A message that is a file. Its headers are part of its body.
pub fn read_attached<'a>(raw: &'a [u8], opener: &Opener, _all_headers: bool) -> Message<'a> {
    let mut message = Message::default();
    Walker { message: &mut message, opener, text_left: TEXT_LIMIT }.inner_message(raw, 0);
    message
}

fn mark_embedded(message: &mut Message<'_>) {
    if message.attachments.is_empty() || message.pages.is_empty() {
        return;
    }
    let sources: foldhash::HashSet<String> =
        message.pages.iter().flat_map(|page| html::sources(page)).collect();
    for file in &mut message.attachments {
        let mut handles = file.handles.iter().chain([&file.name]);
        let is_decoration = || {
            ["image/", "font/", "text/css"].iter().any(|family| file.media_type.starts_with(family))
                || sniff::media(&file.head()).is_some()
        };
        file.is_embedded = handles.any(|handle| sources.contains(&handle.to_lowercase())) && is_decoration();
    }
}

struct Walker<'w, 'a> {
    message: &'w mut Message<'a>,
    opener: &'w Opener,
    text_left: usize,
}

impl<'a> Walker<'_, 'a> {
    /// `parent` is the type of the multipart that holds the part.
    fn part(&mut self, headers: &Headers<'a>, body: &'a [u8], parent: &str, depth: usize) {
        if headers.is_cut() {
            self.omit(Omission::Count);
        }
        if depth > MIME_DEPTH_LIMIT {
            self.omit(Omission::MimeDepth);
            return self.loose_text(body, false);
        }
        let parse = |name| headers.text(name).map(|value| Parameterised::parse(&value)).unwrap_or_default();
        let (content_type, disposition) = (parse("content-type"), parse("content-disposition"));
        let encoding = TransferEncoding::named(&parse("content-transfer-encoding").value);
        let kind = match content_type.value.as_str() {
            "" if parent == "multipart/digest" => "message/rfc822",
            kind if kind.contains('/') => kind,
            _ => "text/plain",
        };
        self.message.media_types.push(if kind == "text/plain" {
            "text/plain".into()
        } else {
            kind.to_owned().into()
        });
        self.message.is_signed |= kind == "multipart/signed";
        self.message.is_encrypted |= kind == "multipart/encrypted";
        if kind.starts_with("multipart/")
            && let Some(pieces) = multipart::pieces(body, content_type.get("boundary"))
        {
            return self.multipart(kind, pieces, depth);
        }
        let name = disposition.decoded("filename").or_else(|| content_type.decoded("name"));
        let attached = disposition.value == "attachment";
        let is_message = matches!(kind, "message/rfc822" | "message/global" | "message/news");
        let is_text = ["text/", "multipart/", "message/"].iter().any(|family| kind.starts_with(family));
        let is_signature = kind.ends_with("-signature") || parent == "multipart/encrypted";
        if let Some(name) = &name {
            self.message.texts.push(Text { field: Field::Filename, text: name.clone().into(), aside: false });
        }
        let label = content_type.get("charset");
        if (attached || name.is_some() || !is_text) && !is_signature {
            let handles =
                ["content-id", "content-location"].into_iter().filter_map(|name| headers.text(name));
            self.message.attachments.push(Attachment {
                name: name.unwrap_or_default(),
                media_type: kind.to_owned(),
                encoded: body.into(),
                encoding,
                charset: label.map(str::to_owned),
                handles: handles.map(|handle| handle.trim_matches(['<', '>', ' ']).to_owned()).collect(),
                is_unpacked: is_message,
                ..Attachment::default()
            });
        }
        if is_message {
            match encoding.decode(body).0 {
                Cow::Borrowed(raw) => self.inner_message(raw, depth),
                Cow::Owned(raw) => self.apart(|walker| walker.inner_message(&raw, depth + DECODED_LEVEL)),
            }
        } else if is_text && !attached {
            let markup = match Markup::of_type(kind) {
                Markup::Plain if content_type.is("format", "flowed") => {
                    Markup::Flowed { delete_space: content_type.is("delsp", "yes") }
                }
                markup => markup,
            };
            let (bytes, footer) = encoding.decode(self.affordable(body));
            self.text(bytes, markup, label);
            if !footer.is_empty() {
                self.text(footer.into(), Markup::Plain, label);
            }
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
                Piece::Outside(raw) if !multipart::is_mime_notice(raw) => self.loose_text(raw, true),
                Piece::Outside(_) => {}
            }
        }
        if kind == "multipart/alternative" {
            show_one(&mut self.message.texts, renderings);
        }
    }

    /// Walks bytes that will not last as long as the message.
    fn apart<'b>(&mut self, walk: impl FnOnce(&mut Walker<'_, 'b>)) {
        let mut inner = Message::default();
        let mut walker = Walker { message: &mut inner, opener: self.opener, text_left: self.text_left };
        walk(&mut walker);
        self.text_left = walker.text_left;
        self.message.absorb(inner);
    }

    /// A forwarded message's headers are part of the outer body.
    fn inner_message(&mut self, raw: &'a [u8], depth: usize) {
        let envelope = headers::lines(raw)
            .next()
            .filter(|line| line.starts_with(b"From ") || line.starts_with(b">From "));
        let (headers, body) = Headers::parse(&raw[envelope.map_or(0, <[u8]>::len)..]);
        let mut summary = String::new();
        for (name, value) in headers.iter().filter(|(name, _)| Field::of_header(name).is_some()) {
            let value = decode_header(headers::unfold(self.affordable(value), None));
            summary.extend([&String::from_utf8_lossy(name), ": ", &value, "\n"]);
        }
        add_readings(
            &mut self.message.texts,
            Field::Body,
            charset::Readings { text: summary.into(), others: Vec::new() },
        );
        self.part(&headers, body, "", depth + 1);
    }

    fn text(&mut self, bytes: Cow<'a, [u8]>, markup: Markup, label: Option<&str>) {
        let (readings, page) = body::read(bytes, markup, label);
        self.message.pages.extend(page);
        let pasted = uuencode::pasted_files(&readings.text);
        let files: Vec<_> = (pasted.into_iter())
            .map(|file| Attachment {
                name: file.name.to_owned(),
                media_type: "application/octet-stream".to_owned(),
                encoded: readings.text.as_bytes()[file.span].to_vec().into(),
                encoding: TransferEncoding::Uuencode,
                ..Attachment::default()
            })
            .collect();
        add_readings(&mut self.message.texts, Field::Body, readings);
        for file in files {
            self.message.texts.push(Text {
                field: Field::Filename,
                text: file.name.clone().into(),
                aside: false,
            });
            self.message.attachments.push(file);
        }
    }

    /// Text that no header describes.
    fn loose_text(&mut self, bytes: &'a [u8], aside: bool) {
        let first = self.message.texts.len();
        let readings = charset::read(self.affordable(bytes), None);
        add_readings(&mut self.message.texts, Field::Body, readings);
        self.message.texts[first..].iter_mut().for_each(|text| text.aside |= aside);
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
        omission.add_to(&mut self.message.shortfalls);
    }
}

/// Sets aside all alternatives but the first that is no stub.
fn show_one(texts: &mut [Text<'_>], renderings: Vec<Range<usize>>) {
    let is_shown_body = |text: &Text<'_>| text.field == Field::Body && !text.aside;
    let length = |range: &Range<usize>| {
        texts[range.clone()].iter().filter(|text| is_shown_body(text)).map(|text| text.text.len()).sum()
    };
    let lengths: Vec<usize> = renderings.iter().map(length).collect();
    let longest = lengths.iter().copied().max().unwrap_or(0);
    let shown = lengths.iter().position(|&len| len >= STUB_LEN || 3 * len >= longest);
    for (_, range) in renderings.into_iter().enumerate().filter(|(at, _)| Some(*at) != shown) {
        texts[range].iter_mut().for_each(|text| text.aside |= text.field == Field::Body);
    }
}
