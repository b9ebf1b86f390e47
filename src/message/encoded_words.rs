//! RFC 2047 encoded words. Neighbours are joined as bytes, because mailers split characters between them.

use std::borrow::Cow;

use super::charset;
use super::transfer::{Base64, quoted_printable};

pub fn decode_header(value: Cow<'_, str>) -> Cow<'_, str> {
    if !value.contains("=?") {
        return value;
    }
    replace_encoded(&value, |decoded, out| out.push_str(decoded)).into()
}

/// Copies `value`, leaving each run of encoded words to `write`.
pub fn replace_encoded(value: &str, mut write: impl FnMut(&str, &mut String)) -> String {
    let mut out = String::with_capacity(value.len());
    let mut run: Option<(&str, Vec<u8>)> = None;
    let mut flush = |run: &mut Option<(&str, Vec<u8>)>, out: &mut String| {
        if let Some((label, bytes)) = run.take() {
            // ISO-2022-JP calls two escapes in a row an error, and joining words makes them.
            write(&charset::decode(&bytes, Some(label)).replace(char::REPLACEMENT_CHARACTER, ""), out);
        }
    };
    let mut copied = 0;
    for (start, _) in value.match_indices("=?") {
        let Some(word) = (start >= copied).then(|| EncodedWord::at(&value[start..])).flatten() else {
            continue;
        };
        let between = &value[copied..start];
        if run.is_none() || !between.trim_ascii().is_empty() {
            flush(&mut run, &mut out);
            out.push_str(between);
        } else if run.as_ref().is_some_and(|(label, _)| !label.eq_ignore_ascii_case(word.charset)) {
            flush(&mut run, &mut out);
        }
        word.decode(&mut run.get_or_insert((word.charset, Vec::new())).1);
        copied = start + word.len;
    }
    flush(&mut run, &mut out);
    out + &value[copied..]
}

struct EncodedWord<'a> {
    charset: &'a str,
    is_base64: bool,
    payload: &'a str,
    len: usize,
}

impl<'a> EncodedWord<'a> {
    fn at(text: &'a str) -> Option<Self> {
        let (charset, rest) = text[2..].split_once('?')?;
        let is_base64 = match rest.as_bytes() {
            [b'b' | b'B', b'?', ..] => true,
            [b'q' | b'Q', b'?', ..] => false,
            _ => return None,
        };
        // A header that was cut off has no closing mark.
        let rest = &rest[2..];
        let (payload, after) = rest.split_once("?=").unwrap_or((rest, ""));
        Some(Self { charset: charset.split('*').next()?, is_base64, payload, len: text.len() - after.len() })
    }

    fn decode(&self, out: &mut Vec<u8>) {
        if self.is_base64 {
            Base64::default().feed(self.payload.as_bytes(), out);
        } else {
            quoted_printable(self.payload.replace('_', " ").as_bytes(), out);
        }
    }
}
