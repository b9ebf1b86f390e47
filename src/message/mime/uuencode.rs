//! Uuencode: as a transfer encoding, and as files pasted into a body.

use std::ops::Range;
use std::sync::LazyLock;

use memchr::memmem::Finder;

use crate::message::lines::lines;

/// A row of 45 bytes: its count, which is `M`, and 60 characters.
const FULL_ROW: usize = 61;
/// A row, its quotation marks and its line break.
const MAX_LINE_LEN: usize = 100;

static BEGIN: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new("begin "));

/// A file in a body.
pub struct PastedFile<'a> {
    pub name: &'a str,
    /// From its `begin` line to its last row.
    pub span: Range<usize>,
}

/// The name in `begin 644 name`.
fn begun(line: &[u8]) -> Option<&[u8]> {
    let rest = line.strip_prefix(b"begin ")?;
    let mode = rest.iter().take_while(|byte| (b'0'..=b'7').contains(byte)).count();
    let name = rest[mode..].strip_prefix(b" ")?.trim_ascii();
    if (3..=6).contains(&mode) && !name.is_empty() { Some(name) } else { None }
}

fn without_ending(line: &[u8]) -> &[u8] {
    &line[..line.iter().rposition(|byte| !matches!(byte, b'\r' | b'\n')).map_or(0, |last| last + 1)]
}

/// The number of bytes in a row. Transport may have trimmed its trailing spaces, or an encoder added a check.
fn row_count(line: &[u8]) -> Option<usize> {
    let (&first, rest) = without_ending(line).split_first()?;
    let count = usize::from(first.wrapping_sub(b' ') & 63);
    let is_encoded = |byte: &u8| (b' '..=b'`').contains(byte);
    let fits = rest.len() <= count.div_ceil(3) * 4 + 2;
    if fits && is_encoded(&first) && rest.iter().all(is_encoded) { Some(count) } else { None }
}

pub fn decode(encoded: &[u8]) -> Vec<u8> {
    let mut decoded = Vec::with_capacity(encoded.len() * 3 / 4);
    let above = lines(encoded).position(|line| line.starts_with(b"begin ")).map_or(0, |begin| begin + 1);
    for line in lines(encoded).skip(above).take_while(|line| line.trim_ascii() != b"end") {
        let Some(count) = row_count(line) else { continue };
        let row = &without_ending(line)[1..];
        let sextet = |at: usize| u32::from(row.get(at).map_or(0, |byte| byte.wrapping_sub(b' ') & 63));
        let end = decoded.len() + count;
        for group in 0..count.div_ceil(3) {
            let bits = (0..4).fold(0, |bits, at| bits << 6 | sextet(4 * group + at));
            decoded.extend_from_slice(&bits.to_be_bytes()[1..]);
        }
        decoded.truncate(end);
    }
    decoded
}

pub fn pasted_files(text: &str) -> Vec<PastedFile<'_>> {
    let bytes = text.as_bytes();
    let mut files = Vec::new();
    for start in BEGIN.find_iter(bytes) {
        if start > 0 && bytes[start - 1] != b'\n' {
            continue;
        }
        let mut following = lines(&bytes[start..]);
        let first = following.next().unwrap_or_default();
        let Some(name) = begun(first).and_then(|name| str::from_utf8(name).ok()) else { continue };
        let mut end = start + first.len();
        let mut has_rows = false;
        let mut is_sure = false;
        for line in following {
            match row_count(line) {
                Some(count) => {
                    has_rows |= count > 0;
                    is_sure |= is_full_row(line);
                }
                None if line.trim_ascii().is_empty() => {}
                None => {
                    is_sure |= line.trim_ascii() == b"end";
                    break;
                }
            }
            end += line.len();
        }
        if has_rows && is_sure {
            files.push(PastedFile { name, span: start..end });
        }
    }
    files
}

fn unquoted(line: &[u8]) -> &[u8] {
    &line[line.iter().take_while(|byte| matches!(byte, b'>' | b' ' | b'\t' | b'|')).count()..]
}

fn is_full_row(line: &[u8]) -> bool {
    let row = unquoted(line);
    row_count(row) == Some(45) && without_ending(row).len() >= FULL_ROW - 4
}

/// The rows, quoted or not, around the offset `at` and after `floor`. They may hold spaces.
pub fn rows_around(text: &[u8], floor: usize, at: usize) -> Option<Range<usize>> {
    // The start of the line that holds the byte before `end`, if the line is short enough for a row.
    let line_start = |end: usize| {
        let from = end.saturating_sub(MAX_LINE_LEN);
        match memchr::memrchr(b'\n', &text[from..end.saturating_sub(1)]) {
            Some(newline) => Some(from + newline + 1),
            None if from == 0 => Some(0),
            None => None,
        }
    };
    let line_at =
        |start: usize| lines(&text[start..text.len().min(start + MAX_LINE_LEN)]).next().unwrap_or_default();
    let mut start = line_start(at + 1).filter(|&start| start >= floor)?;
    let mut end = start;
    let mut rows = 0;
    while is_full_row(line_at(end)) {
        (end, rows) = (end + line_at(end).len(), rows + 1);
    }
    if rows == 0 {
        return None;
    }
    let mut is_announced = false;
    while let Some(above) = line_start(start).filter(|&above| above < start && above >= floor) {
        if !is_full_row(&text[above..start]) {
            is_announced = begun(unquoted(&text[above..start])).is_some();
            break;
        }
        (start, rows) = (above, rows + 1);
    }
    let last = without_ending(unquoted(line_at(end)));
    if row_count(last).is_some_and(|count| last.len() == 1 + count.div_ceil(3) * 4) {
        end += line_at(end).len();
    }
    // A table of capitals and numbers could start each row with M, but has none of the rarer marks.
    let has_marks =
        || text[start..end].iter().filter(|byte| b"!\"#$%&'*<?@[\\]^`".contains(byte)).count() > 3 * rows;
    if is_announced || (rows >= 4 && has_marks()) { Some(start..end) } else { None }
}
