//! The ways in which clients and servers spell names that a file system or IMAP would not take.

use base64::Engine;
use base64::alphabet::IMAP_MUTF7;
use base64::engine::general_purpose::{GeneralPurpose, NO_PAD};
use encoding_rs::UTF_16BE;

const BASE64: GeneralPurpose = GeneralPurpose::new(&IMAP_MUTF7, NO_PAD);

/// IMAP's modified UTF-7 (RFC 3501, 5.1.3), in which "Entwürfe" is `Entw&APw-rfe`.
///
/// `None` unless an encoder is likely to have written all of `name`, so that `P&Ltd-old` stays as it is.
pub fn decode_utf7(name: &str) -> Option<String> {
    if !name.is_ascii() {
        return None;
    }
    let mut pieces = name.split('&');
    let mut decoded = pieces.next()?.to_owned();
    for piece in pieces {
        let (encoded, plain) = piece.split_once('-')?;
        if encoded.is_empty() {
            decoded.push('&');
        }
        let bytes = BASE64.decode(encoded).ok()?;
        let text = UTF_16BE.decode_without_bom_handling_and_without_replacement(&bytes)?;
        // Many words are valid base64, as in `Cat&Dog-photos`. They seldom give the Latin letter that would
        // fit.
        let is_second_word = decoded.ends_with(|c: char| c.is_ascii_alphabetic()) && is_word(encoded);
        let is_likely = |c: char| !c.is_ascii() && !c.is_control() && (!is_second_word || is_latin(c));
        if !text.chars().all(is_likely) {
            return None;
        }
        decoded.push_str(&text);
        decoded.push_str(plain);
    }
    Some(decoded)
}

pub fn encode_utf7(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let encode_run = |run: &[char]| {
        let text = String::from_iter(run);
        if text.is_ascii() {
            return text.replace('&', "&-");
        }
        format!("&{}-", BASE64.encode(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>()))
    };
    letters.chunk_by(|a, b| a.is_ascii() == b.is_ascii()).map(encode_run).collect()
}

fn is_word(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_uppercase())
        || text.bytes().skip(1).all(|byte| byte.is_ascii_lowercase())
}

fn is_latin(c: char) -> bool {
    matches!(c, '\u{a0}'..='\u{24f}' | '\u{1e00}'..='\u{1eff}')
}

/// Undoes `mark` and two hex digits for a byte of UTF-8. Thunderbird writes the tag "Büro" as `b=c3=bcro`.
pub fn decode_hex(name: &str, mark: char) -> Option<String> {
    let mut pieces = name.split(mark);
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend_from_slice(rest.as_bytes());
    }
    String::from_utf8(bytes).ok()
}
