//! The unit that is indexed and searched.

use std::borrow::Cow;

use super::charset::Readings;
use super::encoded_data;
use super::field::Field;

/// One header, body part, file name or attached file. A phrase never spans two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text<'a> {
    pub field: Field,
    pub text: Cow<'a, str>,
    /// Searched, but not what a reader is shown: another rendering or reading, or text between parts.
    pub aside: bool,
}

impl Text<'_> {
    /// The stretches whose words are indexed: all but blocks of encoded data.
    pub fn indexed_parts(&self) -> impl Iterator<Item = &str> {
        let mut blocks = Vec::new();
        if matches!(self.field, Field::Body | Field::Content) {
            blocks = encoded_data::blocks(self.text.as_bytes());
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
        Text { field: self.field, text: self.text.into_owned().into(), aside: self.aside }
    }
}

/// Adds the text and its other readings, unless they are blank.
pub fn add_readings<'a>(texts: &mut Vec<Text<'a>>, field: Field, readings: Readings<'a>) {
    if !readings.text.trim_ascii_start().is_empty() {
        texts.push(Text { field, text: readings.text, aside: false });
    }
    for other in readings.others {
        texts.push(Text { field, text: other.into(), aside: true });
    }
}
