//! Character references, read as a browser reads them.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
use mail_parser::decoders::html::add_html_token;

const MAX_NAME_LEN: usize = 32;
/// The names from before HTML 4, which need no semicolon.
const OLD_NAMES: &str = " nbsp amp lt gt quot AMP LT GT QUOT COPY REG iexcl cent pound curren yen brvbar sect uml \
    copy ordf laquo not shy reg macr deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 \
    frac12 frac34 iquest Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave \
    Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute \
    THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc \
    iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml ";

pub fn unescape(text: &str) -> Cow<'_, str> {
    replace(text, false)
}

/// In an attribute, `&copy=1` is part of a URL.
pub fn unescape_attribute(text: &str) -> Cow<'_, str> {
    replace(text, true)
}

fn replace(text: &str, in_attribute: bool) -> Cow<'_, str> {
    let Some((start, rest)) = text.split_once('&') else { return text.into() };
    let mut plain = String::with_capacity(text.len());
    plain.push_str(start);
    for piece in rest.split('&') {
        let found = if piece.starts_with('#') { numbered(piece) } else { named(piece, in_attribute) };
        match found {
            Some((character, after)) => {
                plain.push(character);
                plain.push_str(after.strip_prefix(';').unwrap_or(after));
            }
            None => plain.extend(["&", piece]),
        }
    }
    plain.into()
}

fn numbered(piece: &str) -> Option<(char, &str)> {
    let (radix, rest) = piece[1..].strip_prefix(['x', 'X']).map_or((10, &piece[1..]), |rest| (16, rest));
    let (digits, after) = rest.split_at(rest.find(|c: char| !c.is_digit(radix)).unwrap_or(rest.len()));
    if digits.is_empty() {
        return None;
    }
    let character = match u32::from_str_radix(digits, radix) {
        // Browsers read these numbers as Windows-1252.
        Ok(control @ 0x80..=0x9f) => {
            WINDOWS_1252.decode_without_bom_handling(&[control as u8]).0.chars().next()
        }
        Ok(number @ 1..) => char::from_u32(number),
        _ => None,
    };
    Some((character.unwrap_or(char::REPLACEMENT_CHARACTER), after))
}

fn named(piece: &str, in_attribute: bool) -> Option<(char, &str)> {
    let len = piece.bytes().take(MAX_NAME_LEN).take_while(u8::is_ascii_alphanumeric).count();
    if piece[len..].starts_with(';')
        && let Some(character) = look_up(&piece[..len])
    {
        return Some((character, &piece[len..]));
    }
    let is_old = |len: &usize| OLD_NAMES.contains(&[" ", &piece[..*len], " "].concat());
    let (name, after) = piece.split_at((2..=len.min(6)).rev().find(is_old)?);
    if in_attribute && after.starts_with(|c: char| c == '=' || c.is_ascii_alphanumeric()) {
        return None;
    }
    Some((look_up(name)?, after))
}

fn look_up(name: &str) -> Option<char> {
    match name {
        "nbsp" => Some('\u{a0}'),
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        _ => {
            let mut decoded = String::new();
            add_html_token(&mut decoded, ["&", name, ";"].concat().as_bytes(), false);
            decoded.parse().ok()
        }
    }
}
