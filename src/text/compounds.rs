//! Words that hyphens or apostrophes join, such as "Wi-Fi" and "O'Rell". People also write them as one word.

use std::ops::Range;

use super::fold::{fold, is_cjk, is_word_char};

/// Stands between the parts of a compound, and ends its term.
pub const COMPOUND_MARK: char = '-';
const HYPHENS: [char; 3] = ['-', '\u{2010}', '\u{2011}'];
const APOSTROPHES: [char; 2] = ['\'', '’'];
/// Joined, "we'll" would be "well".
const CONTRACTIONS: [&str; 6] = ["s", "d", "m", "ll", "re", "ve"];
const MAX_PARTS: usize = 3;
/// In bytes.
const MAX_PART_LEN: usize = 40;

/// Whether a hyphen or an apostrophe may start with this byte.
#[inline(always)]
pub fn may_join(byte: u8) -> bool {
    matches!(byte, b'-' | b'\'' | 0xE2)
}

/// Visits each compound of the text, folded and with [`COMPOUND_MARK`] between its parts, and its span. It may
/// leave out those that start with another letter than `like` does.
pub fn compounds(text: &str, like: &str, mut visit: impl FnMut(&str, Range<usize>)) {
    for end in memchr::memchr3_iter(b'-', b'\'', 0xE2, text.as_bytes()) {
        let start = text[..end].char_indices().rev().take_while(|&(_, c)| is_in_part(c)).last();
        if let Some((start, first)) = start
            && (!first.is_ascii() || like.starts_with([first, first.to_ascii_lowercase()]))
        {
            compounds_from(text, start..end, &mut visit);
        }
    }
}

/// The same for those that start with the word at `first`. Its parts are letters, and the last may be a number.
#[inline(never)]
pub fn compounds_from(text: &str, first: Range<usize>, visit: &mut dyn FnMut(&str, Range<usize>)) {
    let is_letters =
        |part: &str| (1..=MAX_PART_LEN).contains(&part.len()) && !part.contains(char::is_numeric);
    let mut end = first.end;
    let mut compound = String::new();
    for _ in 1..MAX_PARTS {
        let Some(joiner) =
            text[end..].chars().next().filter(|c| HYPHENS.contains(c) || APOSTROPHES.contains(c))
        else {
            return;
        };
        let rest = &text[end + joiner.len_utf8()..];
        let part = &rest[..rest.find(|c| !is_in_part(c)).unwrap_or(rest.len())];
        let is_number = (1..=3).contains(&part.len())
            && part.bytes().all(|byte| byte.is_ascii_digit())
            && HYPHENS.contains(&joiner);
        let is_contraction = APOSTROPHES.contains(&joiner)
            && CONTRACTIONS.iter().any(|ending| part.eq_ignore_ascii_case(ending));
        if !(is_letters(part) || is_number) || is_contraction || !is_letters(&text[first.clone()]) {
            return;
        }
        if compound.is_empty() {
            compound = fold(&text[first.clone()]);
        }
        compound.push(COMPOUND_MARK);
        compound += &fold(part);
        end += joiner.len_utf8() + part.len();
        visit(&compound, first.start..end);
        if is_number {
            return;
        }
    }
}

/// The typed word without its hyphens and apostrophes, if all of it is one compound.
pub fn as_one_word(typed: &str) -> Option<String> {
    let mut whole = None;
    compounds(typed, typed, |compound, span| {
        if span.len() == typed.len() {
            whole = Some(compound.replace(COMPOUND_MARK, ""));
        }
    });
    whole
}

fn is_in_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || (!c.is_ascii() && is_word_char(c) && !is_cjk(c))
}
