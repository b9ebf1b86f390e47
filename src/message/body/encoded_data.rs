//! Finds base64, base85, uuencode and the like inside text. Their "words" would be most of some indexes.
//!
//! Such data is a run of rows: long stretches without a space, all of one width, that look random. A list of
//! hashes, keys or links has rows too, and must be kept, so unclear rows are kept.

use std::ops::Range;

use memchr::memmem;

use crate::message::mime::uuencode;

/// Narrower than any encoder wraps, and wider than most keys.
const NARROWEST_ROW: usize = 48;
/// Room for quotation marks between two rows.
const MAX_GAP: usize = 24;
/// Rows that make a block with no line to announce it.
const FEW_ROWS: usize = 6;
/// The same, for rows that could be a list of keys.
const MANY_ROWS: usize = 24;
/// Data that was never wrapped. The longest public keys in use are shorter.
const MAX_KEY_LEN: usize = 2048;
/// How far above its first row a block may be announced.
const PREAMBLE: usize = 256;
/// Rows that may be the rest of a link are kept up to this many bytes, which is more than servers accept.
const MAX_LINK_LEN: usize = 16 << 10;
/// Hexadecimal digits in the usual hashes and public keys.
const HASH_WIDTHS: [usize; 7] = [48, 56, 64, 66, 96, 128, 130];

/// The blocks, in order. Each starts and ends beside an ASCII character.
pub fn blocks(text: &[u8]) -> Vec<Range<usize>> {
    let mut blocks = Vec::new();
    let mut at = 0;
    while let Some(first) = next_row(text, at, text.len()) {
        if let Some(block) = uuencode::rows_around(text, at, first.start) {
            at = block.end.max(first.end);
            blocks.push(block);
            continue;
        }
        let rows = run_from(text, first);
        at = rows[rows.len() - 1].end;
        let tail = tail_after(text, at, rows[0].len());
        if is_data(text, &rows, tail.is_some()) {
            at = tail.as_ref().map_or(at, |tail| tail.end);
            rows.into_iter().chain(tail).for_each(|row| add(text, &mut blocks, row));
        } else {
            rows.into_iter().for_each(|row| add_unwrapped(text, &mut blocks, row));
        }
    }
    blocks
}

/// The first row that starts in `from..=latest`. It skips through prose in steps, looking back for a space.
fn next_row(text: &[u8], mut from: usize, latest: usize) -> Option<Range<usize>> {
    while from <= latest {
        let window = text.get(from..from + NARROWEST_ROW)?;
        if let Some(space) = window.iter().rposition(|byte| !byte.is_ascii_graphic()) {
            from += space + 1;
            continue;
        }
        let end = from + text[from..].iter().take_while(|byte| byte.is_ascii_graphic()).count();
        // Quotation marks may touch a row.
        return Some(
            from + text[from..end].iter().take(MAX_GAP).take_while(|&&byte| byte == b'>').count()..end,
        );
    }
    None
}

/// `first` and the rows of its width that follow it closely.
fn run_from(text: &[u8], first: Range<usize>) -> Vec<Range<usize>> {
    let mut last = first.clone();
    let mut rows = vec![first];
    while let Some(row) = next_row(text, last.end, last.end + MAX_GAP) {
        // Padding ends base64, so rows that all have it are values of their own.
        let are_padded = text[last.end - 1] == b'=' && text[row.end - 1] == b'=';
        // A hash may follow a block, and be as wide as its rows.
        let is_hex = |row: &Range<usize>| {
            let row = &text[row.clone()];
            row.iter().all(u8::is_ascii_hexdigit) && row.iter().any(u8::is_ascii_digit)
        };
        if row.len() != last.len() || are_padded || is_hex(&row) != is_hex(&last) {
            break;
        }
        rows.push(row.clone());
        last = row;
    }
    rows
}

/// The short last row and PGP's checksum, if they cannot be words.
fn tail_after(text: &[u8], end: usize, width: usize) -> Option<Range<usize>> {
    let next_token = |from: usize| {
        let is_gap = |byte: &&u8| byte.is_ascii_whitespace() || **byte == b'>';
        let start = from + text[from..].iter().take(MAX_GAP).take_while(is_gap).count();
        start..start + text[start..].iter().take(width + 1).take_while(|byte| byte.is_ascii_graphic()).count()
    };
    let is_checksum = |token: &Range<usize>| token.len() == 5 && text[token.start] == b'=';
    let tail = next_token(end);
    let row = &text[tail.clone()];
    let after = next_token(tail.end);
    if row.is_empty()
        || row.len() >= width
        || text[end..tail.start].iter().filter(|&&b| b == b'\n').count() > 1
    {
        return None;
    }
    if row.iter().all(|&byte| is_base64(byte)) {
        if is_checksum(&after) {
            return Some(tail.start..after.end);
        }
        let is_padded = row.ends_with(b"=") && row.len().is_multiple_of(4);
        if is_padded || is_checksum(&tail) || text[after].starts_with(b"-----END") {
            return Some(tail);
        }
    }
    // Git's rows start with a letter that counts their bytes.
    let counted = match row[0] {
        letter @ b'A'..=b'Z' => letter - b'A' + 1,
        letter @ b'a'..=b'z' => letter - b'a' + 27,
        _ => return None,
    };
    let is_git = is_git_row(&text[end - width..end]);
    if is_git && row.len() == 1 + usize::from(counted).div_ceil(4) * 5 { Some(tail) } else { None }
}

/// A full row of a binary patch.
fn is_git_row(row: &[u8]) -> bool {
    row.len() == 66 && row[0] == b'z'
}

fn is_base64(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/' | b'=')
}

fn is_data(text: &[u8], rows: &[Range<usize>], has_tail: bool) -> bool {
    if rows.len() == 1 && !has_tail {
        return false;
    }
    if is_announced(text, &rows[0]) {
        return true;
    }
    if rows.len() < FEW_ROWS || is_wrapped_link(text, rows) {
        return false;
    }
    let width = rows[0].len();
    let mut census = Census::default();
    let mut repeats = 0;
    let mut same_starts = 0;
    let mut has_words_between = false;
    for pair in rows.windows(2) {
        let above = &text[pair[0].clone()];
        let row = &text[pair[1].clone()];
        census.count(row);
        // A and the backtick stand for zeros, which real data is full of.
        repeats += above.iter().zip(row).filter(|(a, b)| a == b && !matches!(a, b'A' | b'`')).count();
        same_starts += usize::from(above[..4] == row[..4] && row[3] != b'A');
        has_words_between |= text[pair[0].end..pair[1].start].iter().any(u8::is_ascii_alphanumeric);
    }
    if repeats * 8 > census.total || same_starts * 2 > rows.len() {
        return false;
    }
    if census.only(u8::is_ascii_hexdigit) {
        return rows.len() >= MANY_ROWS && !HASH_WIDTHS.contains(&width) && !has_words_between;
    }
    let may_be_keys = width < 60
        || has_words_between
        || census.only(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte));
    census.is_random() && rows.len() >= if may_be_keys { MANY_ROWS } else { FEW_ROWS }
}

/// Whether the rows are a long link that was cut into lines. It may start in mid-line, just above them.
fn is_wrapped_link(text: &[u8], rows: &[Range<usize>]) -> bool {
    let first = &rows[0];
    if rows.len() * first.len() > MAX_LINK_LEN {
        return false;
    }
    let above = &text[first.start.saturating_sub(PREAMBLE)..first.start];
    let line_above = above.rsplit(|&byte| byte == b'\n').nth(1).unwrap_or_default();
    let last_word = line_above.trim_ascii_end().rsplit(u8::is_ascii_whitespace).next().unwrap_or_default();
    let start = [last_word, &text[first.clone()]].concat().to_ascii_lowercase();
    ["http://", "https://", "www."].iter().any(|sign| memmem::find(&start, sign.as_bytes()).is_some())
}

/// Whether the row is the first of PGP armour, of PEM or of a binary patch.
fn is_announced(text: &[u8], row: &Range<usize>) -> bool {
    let above = &text[row.start.saturating_sub(PREAMBLE)..row.start];
    let mut words =
        above.rsplit(|byte| byte.is_ascii_whitespace() || *byte == b'>').filter(|w| !w.is_empty());
    if let (Some(size), Some(b"literal" | b"delta")) = (words.next(), words.next()) {
        return size.iter().all(u8::is_ascii_digit) && is_git_row(&text[row.clone()]);
    }
    let Some(begin) = memmem::rfind(above, b"-----BEGIN ") else { return false };
    let armour = &above[begin..];
    !armour.starts_with(b"-----BEGIN PGP SIGNED")
        && memmem::find(armour, b"-----END").is_none()
        && text[row.clone()].iter().all(|&byte| is_base64(byte))
        && text[row.clone()].iter().any(|byte| !byte.is_ascii_hexdigit())
}

/// How often each ASCII character occurs.
struct Census {
    counts: [usize; 128],
    total: usize,
}

impl Default for Census {
    fn default() -> Self {
        Self { counts: [0; 128], total: 0 }
    }
}

impl Census {
    fn count(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.counts[usize::from(byte & 127)] += 1);
        self.total += bytes.len();
    }

    fn sum(&self, wanted: impl Fn(&u8) -> bool) -> usize {
        (0..128).filter(wanted).map(|byte| self.counts[usize::from(byte)]).sum()
    }

    fn only(&self, wanted: impl Fn(&u8) -> bool) -> bool {
        self.sum(wanted) == self.total
    }

    /// Names, paths and numbers have few capitals or few different characters.
    fn is_random(&self) -> bool {
        let distinct = self.counts.iter().filter(|&&count| count > 0).count();
        distinct >= 32 && self.sum(u8::is_ascii_uppercase) * 5 >= self.total
    }
}

/// Adds the stretches of base64 in `row` that are too long for a key, as in a `data:` URL.
fn add_unwrapped(text: &[u8], blocks: &mut Vec<Range<usize>>, row: Range<usize>) {
    if row.len() <= MAX_KEY_LEN {
        return;
    }
    let mut start = row.start;
    for stretch in text[row].split(|&byte| !is_base64(byte) && !b"-_\\".contains(&byte)) {
        if stretch.len() > MAX_KEY_LEN {
            let mut census = Census::default();
            census.count(stretch);
            if census.is_random() && census.sum(|byte| b"+/-_".contains(byte)) * 12 < census.total {
                blocks.push(start..start + stretch.len());
            }
        }
        start += stretch.len() + 1;
    }
}

/// Joins the row to the block before it, unless words lie between them.
fn add(text: &[u8], blocks: &mut Vec<Range<usize>>, row: Range<usize>) {
    let is_wordless = |gap: &[u8]| gap.iter().all(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric());
    match blocks.last_mut() {
        Some(last) if is_wordless(&text[last.end..row.start]) => last.end = row.end,
        _ => blocks.push(row),
    }
}
