//! Transfer encodings and format=flowed, decoded without giving up on damage.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::uuencode;
use crate::message::lines::lines;

/// Shorter than any usual base64 line, and longer than a word.
const FULL_LINE: usize = 56;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TransferEncoding {
    #[default]
    Plain,
    Base64,
    QuotedPrintable,
    Uuencode,
}

impl TransferEncoding {
    /// `name` is in lower case.
    pub fn named(name: &str) -> Self {
        match name {
            "base64" => Self::Base64,
            "quoted-printable" => Self::QuotedPrintable,
            "x-uuencode" | "uuencode" | "x-uue" | "uue" | "x-uuencoded" => Self::Uuencode,
            _ => Self::Plain,
        }
    }

    /// Gives the content, and any plain text found beside it.
    pub fn decode(self, body: &[u8]) -> (Cow<'_, [u8]>, Vec<u8>) {
        match self {
            Self::Plain => (body.into(), Vec::new()),
            Self::Base64 => {
                let (decoded, plain) =
                    clean_base64(body).map_or_else(|| base64_body(body), |all| (all, Vec::new()));
                (decoded.into(), plain)
            }
            Self::QuotedPrintable => {
                let mut decoded = Vec::with_capacity(body.len());
                quoted_printable(body, &mut decoded);
                (decoded.into(), Vec::new())
            }
            Self::Uuencode => {
                let is_plain = |line: &&[u8]| {
                    line.iter().any(|&byte| byte > b'`')
                        && !line.starts_with(b"begin ")
                        && line.trim_ascii() != b"end"
                };
                (uuencode::decode(body).into(), lines(body).filter(is_plain).collect::<Vec<_>>().concat())
            }
        }
    }

    /// The length of the content, found without decoding where that is possible.
    pub fn decoded_len(self, body: &[u8]) -> usize {
        if self == Self::Base64 {
            let padded = body.trim_ascii_end();
            let unpadded = padded.strip_suffix(b"==").or(padded.strip_suffix(b"=")).unwrap_or(padded);
            let mut sextets = 0;
            let mut breaks = 0;
            // Sums that fit in a byte vectorise.
            for chunk in unpadded.chunks(128) {
                sextets += usize::from(chunk.iter().map(|&byte| u8::from(is_sextet(byte))).sum::<u8>());
                breaks +=
                    usize::from(chunk.iter().map(|&b| u8::from((b == b'\n') | (b == b'\r'))).sum::<u8>());
            }
            if sextets + breaks == unpadded.len()
                && (sextets + padded.len() - unpadded.len()).is_multiple_of(4)
            {
                return sextets * 3 / 4;
            }
        }
        self.decode(body).0.len()
    }
}

fn is_sextet(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'/') < 11) | (byte == b'+')
}

/// Base64 with nothing wrong in it, which is nearly all, takes a quicker way.
fn clean_base64(body: &[u8]) -> Option<Vec<u8>> {
    let mut joined = Vec::with_capacity(body.len());
    lines(body).for_each(|line| joined.extend_from_slice(line.trim_ascii_end()));
    STANDARD.decode(joined).ok()
}

fn sextet(byte: u8) -> Option<u8> {
    match byte {
        b'A'..=b'Z' => Some(byte - b'A'),
        b'a'..=b'z' => Some(byte - b'a' + 26),
        b'0'..=b'9' => Some(byte - b'0' + 52),
        b'+' => Some(62),
        b'/' => Some(63),
        _ => None,
    }
}

/// Needs no padding, starts afresh after any, and skips foreign characters.
#[derive(Default)]
pub struct Base64 {
    bits: u32,
    held: u32,
}

impl Base64 {
    pub fn feed(&mut self, encoded: &[u8], out: &mut Vec<u8>) {
        for &byte in encoded {
            if let Some(value) = sextet(byte) {
                self.bits = self.bits << 6 | u32::from(value);
                self.held += 6;
                if self.held >= 8 {
                    self.held -= 8;
                    out.push((self.bits >> self.held) as u8);
                }
            } else if byte == b'=' {
                self.held = 0;
            }
        }
    }
}

/// Gives the decoded body, and the lines that are not clean base64, such as a footer that a list added.
fn base64_body(body: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let mut decoded = Vec::with_capacity(body.len() * 3 / 4);
    let mut plain = Vec::new();
    let mut decoder = Base64::default();
    let mut in_footer = false;
    for line in lines(body) {
        let mut content = line.trim_ascii();
        // Words may follow on the last line itself. Decoding them too would spoil the charset.
        if let Some(len) = length_before_words(content).filter(|_| !in_footer) {
            decoder.feed(&content[..len], &mut decoded);
            // A long word may look like base64.
            let is_sure = content[len - 1] == b'=' || len >= FULL_LINE;
            content = &content[if is_sure { len } else { 0 }..];
            plain.extend_from_slice(content);
            plain.push(b'\n');
            in_footer = true;
            continue;
        }
        let foreign = content.iter().filter(|&&byte| sextet(byte).is_none() && byte != b'=').count();
        let is_encoded = if in_footer {
            foreign == 0 && content.len() >= FULL_LINE
        } else {
            foreign * if content.contains(&b' ') { 16 } else { 6 } <= content.len() || is_in_groups(content)
        };
        if is_encoded {
            // A whole line starts a group, so that a character lost above spoils only its own line.
            if content.len() >= FULL_LINE && content.len() % 4 == 0 && foreign == 0 {
                decoder = Base64::default();
            }
            decoder.feed(content, &mut decoded);
        }
        in_footer = !is_encoded;
        if in_footer || foreign > 0 {
            plain.extend_from_slice(line);
        }
    }
    (decoded, plain)
}

/// Some mailers put spaces between groups, or start afresh after padding.
fn is_in_groups(line: &[u8]) -> bool {
    line.split(|&byte| byte == b' ').all(|group| {
        let is_encoded = group.iter().all(|&byte| is_sextet(byte) || byte == b'=');
        let is_word = group.iter().skip(1).all(u8::is_ascii_lowercase);
        group.is_empty() || (is_encoded && group.len().is_multiple_of(4) && !is_word)
    })
}

/// The length of the base64 that starts a line, if something else follows it.
fn length_before_words(line: &[u8]) -> Option<usize> {
    let sextets = line.iter().take_while(|&&byte| is_sextet(byte)).count();
    let len = sextets + line[sextets..].iter().take(2).take_while(|&&byte| byte == b'=').count();
    let (start, rest) = line.split_at(len);
    let is_ended = sextets < len || rest.first().is_some_and(u8::is_ascii_whitespace);
    let is_word = start.iter().skip(1).all(u8::is_ascii_lowercase);
    if sextets >= 2 && len.is_multiple_of(4) && is_ended && !is_word && !is_in_groups(rest) {
        Some(len)
    } else {
        None
    }
}

/// The byte that two hexadecimal digits at the start of `rest` stand for.
pub fn hex_byte(rest: &[u8]) -> Option<u8> {
    let [high, low] = rest.first_chunk::<2>()?.map(|digit| char::from(digit).to_digit(16));
    Some((high? << 4 | low?) as u8)
}

pub fn percent_decode(mut rest: &[u8], out: &mut Vec<u8>) {
    while let Some((&first, after)) = rest.split_first() {
        let escaped = hex_byte(after).filter(|_| first == b'%');
        out.push(escaped.unwrap_or(first));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
}

/// An `=` that starts no escape stands for itself.
pub fn quoted_printable(mut rest: &[u8], out: &mut Vec<u8>) {
    while let Some(at) = memchr::memchr(b'=', rest) {
        out.extend_from_slice(&rest[..at]);
        rest = &rest[at + 1..];
        let padding = rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
        if let Some(byte) = hex_byte(rest) {
            out.push(byte);
            rest = &rest[2..];
        } else if rest.get(padding).is_none_or(|&byte| byte == b'\n') {
            rest = rest.get(padding + 1..).unwrap_or_default();
        } else {
            out.push(b'=');
        }
    }
    out.extend_from_slice(rest);
}

/// Joins the lines of RFC 3676 text that end in a space.
pub fn unflow(text: &str, delete_space: bool) -> String {
    let mut joined = String::with_capacity(text.len());
    let mut open_at_depth = None;
    for line in text.lines() {
        let unquoted = line.trim_start_matches('>');
        let depth = line.len() - unquoted.len();
        let content = unquoted.strip_prefix(' ').unwrap_or(unquoted);
        if open_at_depth != Some(depth) {
            joined.extend(open_at_depth.map(|_| '\n'));
            joined.push_str(&line[..depth]);
            joined.extend((depth > 0).then_some(' '));
        }
        let flowed = content.ends_with(' ') && content != "-- ";
        joined.push_str(&content[..content.len() - usize::from(flowed && delete_space)]);
        joined.extend((!flowed).then_some('\n'));
        open_at_depth = flowed.then_some(depth);
    }
    joined
}

/// Base64 in lines of the usual length.
pub fn base64_lines(bytes: &[u8]) -> Vec<u8> {
    let mut lines = String::with_capacity(bytes.len() / 57 * 77 + 77);
    for chunk in bytes.chunks(57) {
        base64::Engine::encode_string(&base64::engine::general_purpose::STANDARD, chunk, &mut lines);
        lines.push('\n');
    }
    lines.into_bytes()
}
