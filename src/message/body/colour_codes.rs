//! Terminal colour codes in pasted logs, which would glue `31m` to the word after them.

use std::ops::Range;

use crate::message::charset::Readings;

const MAX_CODE_LEN: usize = 40;

/// The codes that have their escape character, or that have lost it and would spoil a word.
fn codes(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    memchr::memchr_iter(b'[', text).filter_map(|at| {
        let is_parameter = |byte: &&u8| byte.is_ascii_digit() || matches!(byte, b';' | b':');
        let parameters = text[at + 1..].iter().take(MAX_CODE_LEN).take_while(is_parameter).count();
        let end = at + parameters + 2;
        match text.get(end - 1)? {
            b'm' | b'K' if text[..at].ends_with(b"\x1b") => Some(at - 1..end),
            b'm' if parameters > 0
                && text.get(end).is_some_and(|&next| next.is_ascii_alphanumeric() || next >= 0x80) =>
            {
                Some(at..end)
            }
            _ => None,
        }
    })
}

pub fn are_in(text: &str) -> bool {
    codes(text.as_bytes()).next().is_some()
}

/// Takes the real codes out of the text. Where that joins two words, or where a code is only the look of one,
/// another reading has a space in its place.
pub fn remove(readings: &mut Readings<'_>) {
    if !are_in(&readings.text) {
        return;
    }
    let text = &*readings.text;
    let mut shown = String::with_capacity(text.len());
    let mut parted = String::with_capacity(text.len());
    let mut from = 0;
    let mut differ = false;
    for code in codes(text.as_bytes()) {
        let is_real = text[code.clone()].starts_with('\x1b');
        shown.push_str(&text[from..if is_real { code.start } else { code.end }]);
        parted.extend([&text[from..code.start], " "]);
        from = code.end;
        differ |= !is_real
            || (shown.ends_with(char::is_alphanumeric) && text[from..].starts_with(char::is_alphanumeric));
    }
    shown.push_str(&text[from..]);
    parted.push_str(&text[from..]);
    readings.text = shown.into();
    if differ {
        readings.others.push(parted);
    }
}
