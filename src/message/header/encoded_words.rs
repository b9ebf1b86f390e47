//! RFC 2047 encoded words. Neighbours are joined as bytes, because mailers split characters between them.

use std::borrow::Cow;

use crate::message::charset;
use crate::message::charset::Readings;
use crate::message::mime::transfer::{Base64, quoted_printable};

pub fn decode_header(value: Cow<'_, str>) -> Cow<'_, str> {
    decode_readings(Readings::only(value)).text
}

/// Each reading, with its words decoded.
pub fn decode_readings(value: Readings<'_>) -> Readings<'_> {
    decode_words(value, |decoded, out| out.push_str(decoded))
}

/// Decodes the words in each reading. `write` adds what a run of them says to the result.
pub fn decode_words(value: Readings<'_>, write: fn(&str, &mut String)) -> Readings<'_> {
    if !value.text.contains("=?") {
        return value;
    }
    let mut readings = decode_one(&value.text, write);
    value.others.iter().for_each(|other| readings.add(decode_one(other, write).text.into_owned()));
    readings
}

fn decode_one(value: &str, write: fn(&str, &mut String)) -> Readings<'static> {
    // The plain text before each run of words in one charset, that charset, and the run's bytes.
    let mut runs: Vec<(&str, &str, Vec<u8>)> = Vec::new();
    let mut copied = 0;
    for (start, _) in value.match_indices("=?") {
        if start < copied {
            continue;
        }
        let Some(word) = EncodedWord::at(&value[start..]) else { continue };
        let between = &value[copied..start];
        let follows_word = !runs.is_empty() && between.trim_ascii().is_empty();
        match runs.last_mut() {
            Some((_, label, bytes)) if follows_word && label.eq_ignore_ascii_case(word.charset) => {
                word.decode(bytes)
            }
            _ => {
                let mut bytes = Vec::new();
                word.decode(&mut bytes);
                runs.push((if follows_word { "" } else { between }, word.charset, bytes));
            }
        }
        copied = start + word.len;
    }
    let decoded: Vec<_> = runs.iter().map(|(_, label, bytes)| charset::read(bytes, Some(label))).collect();
    // The nth other reading of the header takes the nth of each run that has so many.
    let joined = |nth: Option<usize>| {
        let mut out = String::with_capacity(value.len());
        for ((before, ..), readings) in runs.iter().zip(&decoded) {
            out.push_str(before);
            write(
                nth.and_then(|nth| readings.others.get(nth)).map_or(&readings.text, |other| other),
                &mut out,
            );
        }
        out + &value[copied..]
    };
    let most = decoded.iter().map(|readings| readings.others.len()).max().unwrap_or(0);
    Readings { text: joined(None).into(), others: (0..most).map(|nth| joined(Some(nth))).collect() }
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
