//! Splits a header block into names and raw values.

pub mod address;
pub mod date;
pub mod domains;
pub mod encoded_words;
pub mod ids;

use std::borrow::Cow;
use std::ops::Range;

use super::charset;
use super::charset::Readings;
use super::limits::{COUNT_LIMIT, HEADER_LIMIT};
pub use super::lines::{is_blank, lines};

/// The starts of header names that mail has and other "name: value" files lack.
const MAIL_NAMES: [&str; 19] = [
    "from:",
    "to:",
    "cc:",
    "bcc:",
    "subject:",
    "date:",
    "message-id:",
    "received:",
    "return-path:",
    "delivered-to:",
    "reply-to:",
    "in-reply-to:",
    "references:",
    "status:",
    "mime-version:",
    "dkim-signature:",
    "content-",
    "arc-",
    "x-",
];

#[derive(Debug, Default)]
pub struct Headers<'a> {
    raw: &'a [u8],
    /// Each header's name, and its value with any continuation lines.
    entries: Vec<(&'a [u8], Range<usize>)>,
}

impl<'a> Headers<'a> {
    /// Gives the headers and the body.
    ///
    /// A line that is no header continues the one before if well-known headers follow it: a mailer folded
    /// it badly. Otherwise it begins the body: the empty line is missing.
    pub fn parse(raw: &'a [u8]) -> (Self, &'a [u8]) {
        let mut entries: Vec<(&[u8], Range<usize>)> = Vec::with_capacity(24);
        let mut headers_until = 0;
        let mut at = 0;
        for line in lines(raw) {
            if entries.len() == COUNT_LIMIT {
                break;
            }
            let end = at + line.len();
            if is_blank(line) {
                at = end;
                break;
            }
            match (name(line), entries.last_mut()) {
                (Some((name, value_at)), _) => entries.push((name, at + value_at..end)),
                (None, Some((_, value))) if matches!(line[0], b' ' | b'\t') => value.end = end,
                (None, last) => {
                    if at >= headers_until {
                        let Some(distance) = distance_to_mail_header(&raw[at..]).filter(|_| last.is_some())
                        else {
                            break;
                        };
                        headers_until = at + distance;
                    }
                    last.into_iter().for_each(|(_, value)| value.end = end);
                }
            }
            at = end;
        }
        (Self { raw, entries }, &raw[at..])
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
        self.entries.iter().map(|(name, value)| (*name, self.raw[value.clone()].trim_ascii()))
    }

    pub fn is_ascii(&self) -> bool {
        self.raw[..self.entries.last().map_or(0, |(_, value)| value.end)].is_ascii()
    }

    /// Whether the block reached the limit on headers, past which they are taken as the body.
    pub fn is_cut(&self) -> bool {
        self.entries.len() == COUNT_LIMIT
    }

    pub fn all(&self, wanted: &str) -> impl Iterator<Item = &'a [u8]> {
        let named = self.entries.iter().filter(move |(name, _)| name.eq_ignore_ascii_case(wanted.as_bytes()));
        named.map(|(_, value)| self.raw[value.clone()].trim_ascii())
    }

    pub fn get(&self, wanted: &str) -> Option<&'a [u8]> {
        self.all(wanted).next()
    }

    pub fn text(&self, wanted: &str) -> Option<Cow<'a, str>> {
        self.get(wanted).map(|value| unfold(value, None).text)
    }
}

/// The name of the header that `line` begins, and where its value starts.
pub fn name(line: &[u8]) -> Option<(&[u8], usize)> {
    let len = line.iter().position(|&byte| byte == b':' || !byte.is_ascii_graphic())?;
    let colon = len + line[len..].iter().position(|&byte| byte != b' ')?;
    (len > 0 && line[colon] == b':').then(|| (&line[..len], colon + 1))
}

pub fn is_mail_header(line: &[u8]) -> bool {
    let begins = |known: &&str| {
        line.get(..known.len()).is_some_and(|start| start.eq_ignore_ascii_case(known.as_bytes()))
    };
    MAIL_NAMES.iter().any(begins) && name(line).is_some()
}

fn distance_to_mail_header(rest: &[u8]) -> Option<usize> {
    let mut distance = 0;
    for line in lines(rest).take_while(|line| !is_blank(line)) {
        if is_mail_header(line) {
            return Some(distance);
        }
        distance += line.len();
    }
    None
}

/// A value on one line, as Unicode. `label` is the best guess for raw 8-bit bytes.
pub fn unfold<'a>(value: &'a [u8], label: Option<&str>) -> Readings<'a> {
    let value = &value[..value.len().min(HEADER_LIMIT)];
    let on_one_line = |text: &str| text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    let mut readings = charset::read(value, label.filter(|_| !value.is_ascii()));
    if readings.text.contains('\n') {
        readings.text = on_one_line(&readings.text).into();
        readings.others.iter_mut().for_each(|other| *other = on_one_line(other));
    }
    readings
}
