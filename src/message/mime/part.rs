//! What a part's headers say of it.

use super::parameters::Parameterised;
use super::transfer::TransferEncoding;
use crate::message::attachment::Attachment;
use crate::message::body::Markup;
use crate::message::charset;
use crate::message::charset::Readings;
use crate::message::header;
use crate::message::header::Headers;

/// Marks a part that was written for a file which an Outlook store names and does not hold.
pub const ABSENT_HEADER: &str = "X-Attachment-Absent";

pub struct MimePart {
    content_type: Parameterised,
    pub encoding: TransferEncoding,
    pub name: Option<Readings<'static>>,
    pub is_attached: bool,
}

impl MimePart {
    /// `parent` is the type of the multipart that holds it. `label` is a charset that raw names may be in.
    pub fn of(headers: &Headers<'_>, parent: &str, label: Option<&str>) -> Self {
        let parse = |name| headers.text(name).map(|value| Parameterised::parse(&value)).unwrap_or_default();
        let mut content_type = parse("content-type");
        let disposition = parse("content-disposition");
        if content_type.value.is_empty() && parent == "multipart/digest" {
            content_type.value = "message/rfc822".to_owned();
        } else if !content_type.value.contains('/') {
            content_type.value = "text/plain".to_owned();
        }
        let label = content_type.get("charset").or(label);
        let name_in = |header, parsed: &Parameterised, parameter| {
            let name = parsed.decoded(parameter)?;
            let raw = headers.get(header).filter(|raw| !raw.is_ascii());
            raw.and_then(|raw| raw_name(header::unfold(raw, label), parameter)).or(Some(name))
        };
        let name = name_in("content-disposition", &disposition, "filename");
        Self {
            name: name.or_else(|| name_in("content-type", &content_type, "name")),
            encoding: TransferEncoding::named(&parse("content-transfer-encoding").value),
            is_attached: disposition.value == "attachment",
            content_type,
        }
    }

    /// The media type, in lower case.
    pub fn kind(&self) -> &str {
        &self.content_type.value
    }

    pub fn label(&self) -> Option<&str> {
        self.content_type.get("charset")
    }

    pub fn boundary(&self) -> Option<&str> {
        self.content_type.get("boundary")
    }

    pub fn is_message(&self) -> bool {
        matches!(self.kind(), "message/rfc822" | "message/global" | "message/news")
    }

    pub fn is_text(&self) -> bool {
        ["text/", "multipart/", "message/"].iter().any(|family| self.kind().starts_with(family))
    }

    /// Whether it is meant as a file, and not as part of the body.
    pub fn is_file(&self) -> bool {
        self.is_attached || self.name.is_some()
    }

    pub fn markup(&self) -> Markup {
        match Markup::of_type(self.kind()) {
            Markup::Plain if self.content_type.is("format", "flowed") => {
                Markup::Flowed { delete_space: self.content_type.is("delsp", "yes") }
            }
            markup => markup,
        }
    }

    /// Whether the part only stands in for content that its mail client keeps elsewhere.
    pub fn is_stub(&self, headers: &Headers<'_>, body: &[u8]) -> bool {
        let is_detached =
            || headers.get("x-mozilla-altered").is_some_and(|value| value.starts_with(b"Attachment"));
        let was_not_downloaded = || {
            (headers.get("x-apple-content-length").is_some_and(|len| len != b"0")
                || headers.get(ABSENT_HEADER).is_some())
                && body.trim_ascii().is_empty()
        };
        was_not_downloaded() || (self.is_file() && is_detached())
    }

    pub fn as_attachment<'a>(&self, headers: &Headers<'_>, body: &'a [u8]) -> Attachment<'a> {
        let handles = ["content-id", "content-location"].into_iter().filter_map(|name| headers.text(name));
        Attachment {
            name: self.name.as_ref().map(|name| name.text.to_string()).unwrap_or_default(),
            media_type: self.kind().to_owned(),
            encoded: body.into(),
            encoding: self.encoding,
            charset: self.label().map(str::to_owned),
            handles: handles.map(|handle| handle.trim_matches(['<', '>', ' ']).to_owned()).collect(),
            is_unpacked: self.is_message(),
            is_absent: self.is_stub(headers, body),
            ..Attachment::default()
        }
    }
}

/// The name in each reading of a header that has raw 8-bit bytes.
fn raw_name(header: Readings<'_>, parameter: &str) -> Option<Readings<'static>> {
    let mut name = Parameterised::parse(&header.text).decoded(parameter)?;
    for other in header.others.iter().filter_map(|other| Parameterised::parse(other).decoded(parameter)) {
        name.add_all(other);
    }
    Some(name)
}

/// The charset of the body or of its first part, or nothing. Raw bytes in headers are likely in it too.
pub fn body_charset(headers: &Headers<'_>, body: &[u8]) -> String {
    let part = MimePart::of(headers, "", None);
    match part.label() {
        Some(label) => label.to_owned(),
        None if part.boundary().is_some() => charset::named_in(body).unwrap_or_default(),
        None => String::new(),
    }
}
