//! Settles which of a message's texts are shown, and which of its files are only pictures in a page.

use std::ops::Range;

use crate::message::attachment::sniff;
use crate::message::parsed::Message;
use crate::message::text::Text;
use crate::schema::Field;

/// A plain alternative shorter than this, beside a much longer one, only says "view this in a browser".
const STUB_LEN: usize = 200;

pub fn mark_embedded(message: &mut Message<'_>) {
    if message.attachments.is_empty() {
        return;
    }
    let sources: foldhash::HashSet<String> = message
        .parts
        .iter()
        .filter_map(|part| part.html.as_ref())
        .flat_map(|page| page.embedded_names())
        .collect();
    for file in &mut message.attachments {
        let mut handles = file.handles.iter().chain([&file.name]);
        let is_decoration = || {
            ["image/", "font/", "text/css"].iter().any(|family| file.media_type.starts_with(family))
                || sniff::media(&file.head()).is_some()
        };
        file.is_embedded = handles.any(|handle| sources.contains(&handle.to_lowercase())) && is_decoration();
    }
}

/// Sets aside all alternatives but the first that is no stub. `renderings` are their ranges of texts.
pub fn show_one(message: &mut Message<'_>, renderings: Vec<Range<usize>>) {
    let Message { texts, parts, .. } = message;
    let group = renderings.first().map_or(0, |first| first.start);
    for part in
        parts.iter_mut().rev().take_while(|part| part.text >= group).filter(|part| part.alternative.is_none())
    {
        let choice = renderings.partition_point(|range| range.end <= part.text);
        part.alternative = Some((group, choice));
    }
    let length = |range: &Range<usize>| {
        texts[range.clone()].iter().filter(|text| is_shown_body(text)).map(|text| text.text.len()).sum()
    };
    let lengths: Vec<usize> = renderings.iter().map(length).collect();
    let longest = lengths.iter().copied().max().unwrap_or(0);
    let shown = lengths.iter().position(|&len| len >= STUB_LEN || 3 * len >= longest);
    for (_, range) in renderings.into_iter().enumerate().filter(|(at, _)| Some(*at) != shown) {
        texts[range].iter_mut().for_each(|text| text.is_alternate |= text.field == Field::Body);
    }
}

fn is_shown_body(text: &Text<'_>) -> bool {
    text.field == Field::Body && !text.is_alternate
}

/// Sets aside the bodies from `first` on that repeat the one before, as `winmail.dat` repeats the plain part.
pub fn hide_repeats(texts: &mut [Text<'_>], first: usize) {
    let (earlier, later) = texts.split_at_mut(first);
    let Some(plain) = earlier.iter().rev().take(4).find(|text| is_shown_body(text)) else { return };
    for text in later.iter_mut().filter(|text| is_shown_body(text)) {
        text.is_alternate = text.text.split_whitespace().eq(plain.text.split_whitespace());
    }
}

/// Puts the subject that was encrypted with the body in place of the outer one, which is often "...".
pub fn prefer_last_subject(texts: &mut [Text<'_>]) {
    let mut subjects =
        texts.iter_mut().rev().filter(|text| text.field == Field::Subject && !text.is_alternate);
    subjects.next();
    subjects.for_each(|text| text.is_alternate = true);
}
