//! Drops the parts of URLs that nobody searches for: queries and long path segments.

use std::ops::Range;

/// The stretches of a text of this length that the dropped ones leave.
#[inline]
pub fn kept_ranges(len: usize, dropped: &[Range<usize>]) -> impl Iterator<Item = Range<usize>> {
    let starts = std::iter::once(0).chain(dropped.iter().map(|range| range.end));
    starts.zip(dropped.iter().map(|range| range.start).chain([len])).map(|(start, end)| start..end)
}

/// The host of each URL in the text, and the address of each `mailto:`.
pub fn hosts(text: &str) -> impl Iterator<Item = &str> {
    let after_colons = text.match_indices(':').filter_map(|(colon, _)| {
        let after = &text[colon + 1..];
        after.strip_prefix("//").or(ends_with(&text.as_bytes()[..colon], b"mailto").then_some(after))
    });
    after_colons.filter_map(|rest| rest.split(|c: char| c.is_whitespace() || "/?#".contains(c)).next())
}

pub fn dropped_ranges(text: &[u8], segment_limit: usize) -> Vec<Range<usize>> {
    let mut dropped = Vec::new();
    let mut url_end = 0;
    for colon in memchr::memchr_iter(b':', text) {
        if colon < url_end {
            continue;
        }
        let before = &text[..colon];
        let after = &text[colon + 1..];
        let has_path =
            after.starts_with(b"//") && (ends_with(before, b"http") || ends_with(before, b"https"));
        if !has_path && !ends_with(before, b"mailto") {
            continue;
        }
        let start = colon + if has_path { 3 } else { 1 };
        url_end = start + text[start..].iter().take_while(|&&byte| is_url_byte(byte)).count();
        let query = memchr::memchr(b'?', &text[start..url_end]).map_or(url_end, |at| start + at);
        let mut at = start;
        for segment in text[start..query].split(|&byte| byte == b'/' || byte == b'#') {
            let is_host = at == start;
            if has_path && !is_host && segment.len() > segment_limit {
                dropped.push(at..at + segment.len());
            }
            at += segment.len() + 1;
        }
        if query < url_end {
            dropped.push(query..url_end);
        }
    }
    dropped
}

fn ends_with(text: &[u8], scheme: &[u8]) -> bool {
    text.len().checked_sub(scheme.len()).is_some_and(|at| text[at..].eq_ignore_ascii_case(scheme))
}

/// Brackets and non-ASCII text end a URL, so that words written right after it are kept.
fn is_url_byte(byte: u8) -> bool {
    byte.is_ascii_graphic() && !matches!(byte, b'<' | b'>' | b'"' | b')' | b']')
}
