//! IMAP's modified UTF-7 (RFC 3501, 5.1.3), in which servers write "Entwürfe" as `Entw&APw-rfe`.

use base64::Engine;
use base64::alphabet::IMAP_MUTF7;
use base64::engine::general_purpose::{GeneralPurpose, NO_PAD};
use encoding_rs::UTF_16BE;

const BASE64: GeneralPurpose = GeneralPurpose::new(&IMAP_MUTF7, NO_PAD);

/// `None` unless an encoder could have written all of `name`, so that `P&Ltd-old` stays as it is.
pub fn decode(name: &str) -> Option<String> {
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
        if !text.chars().all(is_likely) {
            return None;
        }
        decoded.push_str(&text);
        decoded.push_str(plain);
    }
    Some(decoded)
}

/// ASCII is never encoded. One three-letter word in four is valid base64, and a capitalised one tends to land
/// among the rarest Chinese characters.
fn is_likely(c: char) -> bool {
    !c.is_ascii() && !c.is_control() && !matches!(c, '\u{3400}'..='\u{4dbf}' | '\u{e000}'..='\u{f8ff}')
}
