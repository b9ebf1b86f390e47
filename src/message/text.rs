//! The unit that is indexed and searched.

use std::borrow::Cow;

use super::body::{encoded_data, wrapped_links};
use super::charset::Readings;
use super::header::domains;
use crate::schema::{Field, Fields};

/// A file with no more encoded data than this is indexed whole. Files have many forms that only look like such
/// data, and so little costs little.
pub const FREE_DATA: usize = 32 << 10;

/// One header, body part, file name or attached file. A phrase never spans two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text<'a> {
    pub field: Field,
    pub text: Cow<'a, str>,
    /// Searched, but not what a reader is shown: another rendering or reading, or text between parts.
    pub is_alternate: bool,
    /// Part of an enclosed message, and so not the sender's own words.
    pub is_forwarded: bool,
}

impl<'a> Text<'a> {
    pub fn new(field: Field, text: impl Into<Cow<'a, str>>) -> Self {
        Self { field, text: text.into(), is_alternate: false, is_forwarded: false }
    }

    /// The stretches whose words are indexed: all but blocks of encoded data.
    pub fn indexed_parts(&self) -> impl Iterator<Item = &str> {
        let mut blocks = Vec::new();
        if matches!(self.field, Field::Body | Field::Content) {
            blocks = encoded_data::blocks(self.text.as_bytes());
        }
        if self.field == Field::Content && blocks.iter().map(|block| block.len()).sum::<usize>() <= FREE_DATA
        {
            blocks.clear();
        }
        let mut start = 0;
        let end = self.text.len();
        blocks.into_iter().chain(std::iter::once(end..end)).map(move |block| {
            let kept = &self.text[start..block.start];
            start = block.end;
            kept
        })
    }

    pub(super) fn into_owned(self) -> Text<'static> {
        Text { text: self.text.into_owned().into(), ..self }
    }
}

/// Adds the text, its other readings, and the addresses in it that can be written another way.
pub fn add_readings<'a>(texts: &mut Vec<Text<'a>>, field: Field, readings: Readings<'a>) {
    let Readings { text, mut others } = readings;
    let is_header = !matches!(field, Field::Body | Field::Content | Field::Filename);
    if !is_header || may_hold_link_or_domain(text.as_bytes()) {
        others.extend(respelled(&text, field));
    }
    if is_header || !text.trim_ascii_start().is_empty() {
        texts.push(Text::new(field, text));
    }
    texts.extend(others.into_iter().map(|other| Text { is_alternate: true, ..Text::new(field, other) }));
}

/// Adds the targets of an HTML part's links as one text, a line each.
pub fn add_link_targets<'t>(texts: &mut Vec<Text<'_>>, targets: impl Iterator<Item = &'t str>) {
    let mut targets: Vec<&str> = targets.collect();
    targets.sort_unstable();
    targets.dedup();
    if !targets.is_empty() {
        let mut lines = targets.join("\n");
        lines.extend(domains::respelled_words(&lines).into_iter().map(|other| format!("\n{other}")));
        texts.push(Text::new(Field::Link, lines));
    }
}

/// On a short text, one pass without branches is quicker than the searches themselves.
fn may_hold_link_or_domain(text: &[u8]) -> bool {
    let pairs = text.iter().zip(text.get(1..).unwrap_or_default());
    let is_sign = |byte: u8, next: u8| (next >= 0x80) | ((byte == next) & ((byte == b'/') | (byte == b'-')));
    pairs.fold(0, |found, (&byte, &next)| found | u8::from(is_sign(byte, next))) != 0
}

/// The real addresses of wrapped links, and the other spellings of international domains, one a line.
pub fn respelled(text: &str, field: Field) -> Option<String> {
    let mut found =
        if Fields::ADDRESSED.has(field) { Vec::new() } else { wrapped_links::real_addresses(text) };
    if !found.is_empty() {
        found.extend(domains::respelled_words(&found.join("\n")));
    }
    found.extend(domains::respelled_words(text));
    if found.is_empty() { None } else { Some(found.join("\n")) }
}
