//! Walks a message's parts. Attachments are named and never decoded.
//!
//! mail-parser's own walk decodes every attachment, splits at boundaries in mid-line and can overflow the
//! stack, so only its field parsers are used.

use std::borrow::Cow;

use memchr::memmem;

use super::headers::{self, Headers};
use super::parameters::Parameterised;
use super::{COUNT_LIMIT, Cut, Field, MIME_DEPTH_LIMIT, Message, TEXT_LIMIT, Text};
use super::{charset, decode_header, header_field, html, transfer};

/// A plain alternative shorter than this, beside a much longer one, only says "view this in a browser".
const STUB_LEN: usize = 200;

pub fn declared_charset(headers: &Headers<'_>) -> Option<String> {
    Parameterised::parse(&headers.text("content-type")?).get("charset").map(str::to_owned)
}

pub fn read_parts<'a>(message: &mut Message<'a>, headers: &Headers<'a>, body: &'a [u8]) {
    Walker { message, text_left: TEXT_LIMIT }.part(headers, body, "", 0);
}

struct Walker<'m, 'a> {
    message: &'m mut Message<'a>,
    text_left: usize,
}

impl<'a> Walker<'_, 'a> {
    /// `parent` is the type of the multipart that holds the part.
    fn part(&mut self, headers: &Headers<'a>, body: &'a [u8], parent: &str, depth: usize) {
        if depth > MIME_DEPTH_LIMIT {
            self.message.cut = Some(Cut::Depth);
            let text = charset::decode(self.affordable(body), None);
            return self.push(Field::Body, text, false);
        }
        let parse = |name| headers.text(name).map(|value| Parameterised::parse(&value)).unwrap_or_default();
        let (content_type, disposition) = (parse("content-type"), parse("content-disposition"));
        let encoding = parse("content-transfer-encoding").value;
        let kind = match content_type.value.as_str() {
            "" if parent == "multipart/digest" => "message/rfc822",
            kind if kind.contains('/') => kind,
            _ => "text/plain",
        };
        if kind.starts_with("multipart/") && self.multipart(kind, content_type.get("boundary"), body, depth) {
            return;
        }
        let filename = disposition.decoded("filename").or_else(|| content_type.decoded("name"));
        let attached = disposition.value == "attachment";
        let is_message = matches!(kind, "message/rfc822" | "message/global" | "message/news");
        let is_text = ["text/", "multipart/", "message/"].iter().any(|family| kind.starts_with(family));
        let embedded = match headers.get("content-id") {
            Some(_) if parent == "multipart/related" => true,
            Some(_) => kind.starts_with("image/") && !attached,
            None => parent == "multipart/related" && !attached,
        };
        let is_signature = kind.ends_with("-signature") || kind == "application/pgp-encrypted";
        self.message.has_attachment |=
            (attached || filename.is_some() || !is_text) && !embedded && !is_signature;
        if let Some(filename) = filename {
            self.push(Field::Filename, filename.into(), false);
        }
        if is_message {
            self.forwarded(body, &encoding, depth);
        } else if is_text && !attached {
            self.text(kind, &content_type, body, &encoding);
        } else {
            self.message.opaque_parts.push(body);
        }
    }

    /// Gives false if the body has no parts after all.
    fn multipart(&mut self, kind: &str, boundary: Option<&str>, body: &'a [u8], depth: usize) -> bool {
        let declared =
            boundary.and_then(|boundary| split(body, format!("--{}", boundary.trim_end()).as_bytes()));
        let Some(pieces) = declared.or_else(|| split(body, guess_delimiter(body)?)) else { return false };
        let mut renderings = Vec::new();
        for piece in pieces {
            match piece {
                Piece::Part(raw) => {
                    let first = self.message.texts.len();
                    let (headers, body) = Headers::parse(raw);
                    self.part(&headers, body, kind, depth + 1);
                    renderings.push(first..self.message.texts.len());
                }
                Piece::Outside(raw) if !is_mime_notice(raw) => {
                    let text = charset::decode(self.affordable(raw), None);
                    self.push(Field::Body, text, true);
                }
                Piece::Outside(_) => {}
            }
        }
        if kind == "multipart/alternative" {
            let texts = &mut self.message.texts;
            let lengths: Vec<usize> = renderings
                .iter()
                .map(|range| texts[range.clone()].iter().map(|t| t.text.len()).sum())
                .collect();
            let longest = lengths.iter().copied().max().unwrap_or(0);
            let shown = lengths.iter().position(|&len| len >= STUB_LEN || 3 * len >= longest);
            for (_, range) in renderings.into_iter().enumerate().filter(|(at, _)| Some(*at) != shown) {
                texts[range].iter_mut().for_each(|text| text.aside = true);
            }
        }
        true
    }

    fn forwarded(&mut self, body: &'a [u8], encoding: &str, depth: usize) {
        let (Cow::Owned(decoded), _) = decode_transfer(body, encoding) else {
            return self.inner_message(body, depth);
        };
        let mut inner = Message::default();
        // Each encoded level holds a copy, so it counts for more.
        Walker { message: &mut inner, text_left: self.text_left }.inner_message(&decoded, depth + 8);
        self.message.has_attachment |= inner.has_attachment;
        self.message.cut = self.message.cut.or(inner.cut);
        for Text { field, text, aside } in inner.texts {
            self.text_left = self.text_left.saturating_sub(text.len());
            self.push(field, text.into_owned().into(), aside);
        }
    }

    /// A forwarded message's headers are part of the outer body.
    fn inner_message(&mut self, raw: &'a [u8], depth: usize) {
        let envelope = headers::lines(raw)
            .next()
            .filter(|line| line.starts_with(b"From ") || line.starts_with(b">From "));
        let (headers, body) = Headers::parse(&raw[envelope.map_or(0, <[u8]>::len)..]);
        let mut summary = String::new();
        for (name, value) in headers.iter().filter(|(name, _)| header_field(name).is_some()) {
            let value = decode_header(headers::unfold(self.affordable(value), None));
            summary.extend([&String::from_utf8_lossy(name), ": ", &value, "\n"]);
        }
        self.push(Field::Body, summary.into(), false);
        self.part(&headers, body, "", depth + 1);
    }

    fn text(&mut self, kind: &str, content_type: &Parameterised, body: &'a [u8], encoding: &str) {
        let (bytes, footer) = decode_transfer(self.affordable(body), encoding);
        let is_html = kind == "text/html";
        let named_inside = if is_html { charset::in_html(&bytes) } else { None };
        let declared = content_type.get("charset").filter(|label| !label.eq_ignore_ascii_case("us-ascii"));
        let label = declared.or(named_inside.as_deref());
        let mut text = match &bytes {
            Cow::Borrowed(bytes) => charset::decode(bytes, label),
            Cow::Owned(bytes) => charset::decode(bytes, label).into_owned().into(),
        };
        let guesses =
            if matches!(text, Cow::Owned(_)) { charset::second_guesses(&bytes, label) } else { Vec::new() };
        if is_html {
            text = html::to_text(&text).into();
        } else if kind.ends_with("calendar") || kind.ends_with("vcard") {
            text = transfer::unfold_card(&text).into();
        } else if content_type.is("format", "flowed") {
            text = transfer::unflow(&text, content_type.is("delsp", "yes")).into();
        }
        self.push(Field::Body, text, false);
        self.push(Field::Body, charset::decode(&footer, label).into_owned().into(), false);
        for guess in guesses {
            self.push(Field::Body, if is_html { html::to_text(&guess) } else { guess }.into(), true);
        }
    }

    /// As much of `bytes` as the message's limit on text still allows.
    fn affordable(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        if bytes.len() > self.text_left {
            self.message.cut = self.message.cut.or(Some(Cut::Text));
        }
        let taken = bytes.len().min(self.text_left);
        self.text_left -= taken;
        &bytes[..taken]
    }

    fn push(&mut self, field: Field, text: Cow<'a, str>, aside: bool) {
        if !text.trim_ascii_start().is_empty() {
            self.message.texts.push(Text { field, text, aside });
        }
    }
}

/// Gives the content, and any plain text found among base64.
fn decode_transfer<'a>(body: &'a [u8], encoding: &str) -> (Cow<'a, [u8]>, Vec<u8>) {
    match encoding {
        "base64" => {
            let (decoded, plain) = transfer::base64_body(body);
            (decoded.into(), plain)
        }
        "quoted-printable" => {
            let mut decoded = Vec::with_capacity(body.len());
            transfer::quoted_printable(body, &mut decoded);
            (decoded.into(), Vec::new())
        }
        _ => (body.into(), Vec::new()),
    }
}

enum Piece<'a> {
    Part(&'a [u8]),
    /// Before the first boundary or after the last.
    Outside(&'a [u8]),
}

/// Cuts at the lines that hold the delimiter alone. Gives `None` if there is no such line.
fn split<'a>(body: &'a [u8], delimiter: &[u8]) -> Option<Vec<Piece<'a>>> {
    let mut pieces = Vec::new();
    let (mut start, mut inside) = (0, false);
    let piece = |bytes, inside| if inside { Piece::Part(bytes) } else { Piece::Outside(bytes) };
    for at in memmem::find_iter(body, delimiter) {
        if pieces.len() == COUNT_LIMIT || at < start || (at > 0 && body[at - 1] != b'\n') {
            continue;
        }
        let rest = headers::lines(&body[at + delimiter.len()..]).next().unwrap_or_default();
        if matches!(rest.trim_ascii(), b"" | b"--") {
            pieces.push(piece(&body[start..at], inside));
            (start, inside) = (at + delimiter.len() + rest.len(), rest.trim_ascii().is_empty());
        }
    }
    (!pieces.is_empty()).then(|| {
        pieces.push(piece(&body[start..], inside));
        pieces
    })
}

/// For a boundary that is not declared, or not as it is used: a line of dashes before a part's headers.
fn guess_delimiter(body: &[u8]) -> Option<&[u8]> {
    let mut pairs = headers::lines(body).zip(headers::lines(body).skip(1));
    pairs
        .find(|(line, next)| line.starts_with(b"--") && headers::is_mail_header(next))
        .map(|(line, _)| line.trim_ascii())
}

/// "This is a multi-part message in MIME format", and its kin.
fn is_mime_notice(text: &[u8]) -> bool {
    let mentions = |word: &str| memmem::find(&text.to_ascii_lowercase(), word.as_bytes()).is_some();
    text.len() < 400 && (mentions("mime") || mentions("multi-part") || mentions("multipart"))
}
