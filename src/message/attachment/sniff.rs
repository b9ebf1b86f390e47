//! Tells what a file is from its first bytes. Names and declared types are too often wrong.

use super::xml;
use crate::message::body::cards;
use crate::message::{header, lines};

/// The type of a picture, a sound or a film, none of which has words for us.
pub fn media(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [0x89, b'P', b'N', b'G', ..] => "image/png",
        [0xff, 0xd8, 0xff, ..] => "image/jpeg",
        [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] if head.contains(&0) => "image/gif",
        [b'I', b'I', b'*', 0, ..] | [b'M', b'M', 0, b'*', ..] => "image/tiff",
        [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..] => "image/bmp",
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => "image/webp",
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'A', b'V', b'E', ..] => "audio/wav",
        [0, 0, 0, _, b'f', b't', b'y', b'p', b'h', b'e', b'i', ..] => "image/heic",
        [0, 0, 0, _, b'f', b't', b'y', b'p', b'i' | b'm', b's' | b'p', ..] => "video/mp4",
        [b'I', b'D', b'3', 2..=4, 0, ..] => "audio/mpeg",
        _ => return None,
    })
}

/// Text in any charset has hardly any control characters. Random bytes have one in ten.
pub fn is_text(head: &[u8]) -> bool {
    let is_control = |byte: &&u8| matches!(byte, 0..=6 | 0x10..=0x19 | 0x1c..=0x1f);
    head.iter().filter(is_control).count() <= 1 + head.len() / 50
}

/// The type of a file of text. `declared` counts only where the text does not tell.
pub fn text_type(text: &[u8], declared: &str) -> &'static str {
    let start = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).trim_ascii_start();
    let head = start[..start.len().min(1024)].to_ascii_lowercase();
    let has = |mark: &str| memchr::memmem::find(&head, mark.as_bytes()).is_some();
    let tags = ["<html", "<!doctype html", "<body", "<head>", "<div", "<p>", "<table", "<br", "<meta "];
    if cards::is_card(start) {
        if head.starts_with(b"begin:vcard") { "text/vcard" } else { "text/calendar" }
    } else if head.starts_with(b"<") && has("<svg") && !has("<html") {
        "image/svg+xml"
    } else if head.starts_with(b"<?xml") && !has("<html") && !has("<body") {
        "application/xml"
    } else if head.starts_with(b"<") && tags.into_iter().any(has) {
        "text/html"
    } else if is_mail(text) {
        "message/rfc822"
    } else if declared == "text/html" && head.contains(&b'<') {
        "text/html"
    } else if xml::looks_like_xml(start) || (declared.ends_with("xml") && head.starts_with(b"<")) {
        "application/xml"
    } else {
        "text/plain"
    }
}

/// Whether it starts as a saved message does. A patch from git has such headers too, but is plain text.
fn is_mail(text: &[u8]) -> bool {
    let first = lines::lines(text).next().unwrap_or_default();
    let has_separator = first.starts_with(b"From ");
    if has_separator && first.trim_ascii_end().ends_with(b"Mon Sep 17 00:00:00 2001") {
        return false;
    }
    let (found, _) = header::Headers::parse(&text[if has_separator { first.len() } else { 0 }..]);
    let names = ["from", "to", "subject", "date", "message-id", "received", "mime-version", "content-type"];
    names.into_iter().filter(|name| found.get(name).is_some()).count() >= 2
}
