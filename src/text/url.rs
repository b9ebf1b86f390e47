//! Drops the parts of URLs that nobody searches for: queries and long path segments.

use std::ops::Range;

/// Visits the stretches of `text` that remain.
#[inline]
pub fn kept_ranges(text: &str, segment_limit: usize, mut keep: impl FnMut(Range<usize>)) {
    let bytes = text.as_bytes();
    let mut kept_from = 0;
    for dropped in dropped_ranges(bytes, segment_limit).into_iter().chain(std::iter::once(bytes.len()..0)) {
        keep(kept_from..dropped.start);
        kept_from = dropped.end;
    }
}

pub fn dropped_ranges(text: &[u8], segment_limit: usize) -> Vec<Range<usize>> {
    let mut dropped = Vec::new();
    let mut url_end = 0;
    for colon in memchr::memchr_iter(b':', text) {
        if colon < url_end {
            continue;
        }
        let (before, after) = (&text[..colon], &text[colon + 1..]);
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
