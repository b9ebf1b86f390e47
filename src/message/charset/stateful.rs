//! The charsets in which ASCII bytes do not always stand for ASCII: UTF-16, and those that shift.

use std::borrow::Cow;

use encoding_rs::{EUC_KR, Encoding, GBK, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE};
use mail_parser::decoders::charsets::map::charset_decoder;

use crate::message::lines::lines;

const SAMPLE: usize = 1024;

/// Whether bytes under this label need more than a check for escapes and zeros.
pub fn is_named_by(label: &str) -> bool {
    let is = |name: &str| label.eq_ignore_ascii_case(name);
    is("utf-7") || is("unicode-1-1-utf-7") || is("hz-gb-2312") || is("iso-2022-kr") || names_utf16(label)
}

fn names_utf16(label: &str) -> bool {
    let starts = |name: &str| label.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name));
    starts("utf-16") || starts("utf16") || starts("ucs-2") || label.eq_ignore_ascii_case("unicode")
}

/// The byte order, if the bytes are UTF-16 by their mark, their look or their label.
pub fn utf16(bytes: &[u8], label: &str) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return Some(encoding).filter(|&encoding| encoding != UTF_8);
    }
    let head = &bytes[..bytes.len().min(SAMPLE)];
    if !names_utf16(label) {
        return if head.contains(&0) { unmarked_utf16(head) } else { None };
    }
    if !head.contains(&0) && str::from_utf8(bytes).is_ok() {
        return None;
    }
    Some(labelled_utf16(head, label))
}

fn labelled_utf16(head: &[u8], label: &str) -> &'static Encoding {
    let zeros_at = |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let label = label.to_ascii_lowercase();
    if label.ends_with("be") || (!label.ends_with("le") && zeros_at(0) >= zeros_at(1)) {
        UTF_16BE
    } else {
        UTF_16LE
    }
}

/// Bytes that are valid UTF-8 may still be what their label says.
pub fn as_labelled_utf16(bytes: &[u8], label: &str) -> Option<String> {
    if !names_utf16(label) {
        return None;
    }
    labelled_utf16(bytes, label)
        .decode_without_bom_handling_and_without_replacement(bytes)
        .map(Cow::into_owned)
}

/// The byte order of text that looks like UTF-16, and has no mark.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = head.as_chunks::<2>().0;
    let reads_as = |unit: fn([u8; 2]) -> u16| {
        let count = |wanted: fn(u16) -> bool| pairs.iter().filter(|&&pair| wanted(unit(pair))).count();
        // In every script, spaces, digits and line breaks are ASCII.
        let ascii = count(|unit| matches!(unit, 9 | 10 | 13 | 0x20..0x7f));
        let odd = count(|unit| matches!(unit, 0..9 | 0x0e..0x20 | 0x7f..0xa0 | 0xe000..0xf900 | 0xfff0..));
        if odd * 100 <= pairs.len() && ascii * 40 > pairs.len() { ascii } else { 0 }
    };
    let little = reads_as(u16::from_le_bytes);
    let big = reads_as(u16::from_be_bytes);
    if little.max(big) < 2 {
        None
    } else if little >= big {
        Some(UTF_16LE)
    } else {
        Some(UTF_16BE)
    }
}

/// ASCII bytes under a label that shifts.
pub fn shifted(bytes: &[u8], label: &str) -> Option<String> {
    if !bytes.is_ascii() || !is_named_by(label) || names_utf16(label) {
        None
    } else if label.eq_ignore_ascii_case("iso-2022-kr") {
        Some(unshift(bytes, b"\x0e", b"\x0f", EUC_KR))
    } else if label.eq_ignore_ascii_case("hz-gb-2312") {
        Some(unshift(bytes, b"~{", b"~}", GBK))
    } else {
        charset_decoder(b"utf-7").map(|utf7| utf7(bytes))
    }
}

/// The bytes with their lines of ISO-2022-JP in UTF-8, if there are any. Its escapes tell it, whatever the
/// label.
pub fn without_iso_2022_jp(bytes: &[u8]) -> Option<Vec<u8>> {
    let shifts = |at: usize| matches!(bytes[at + 1..], [b'$', b'B' | b'@', ..] | [b'(', b'I', ..]);
    if !memchr::memchr_iter(0x1b, bytes).any(shifts) {
        return None;
    }
    let mut converted = Vec::with_capacity(bytes.len());
    let lines: Vec<&[u8]> = lines(bytes).collect();
    for run in lines.chunk_by(|a, b| a.is_ascii() == b.is_ascii()).map(<[_]>::concat) {
        if run.is_ascii() {
            // Two escapes in a row count as an error, and joining encoded words makes them.
            let text = ISO_2022_JP.decode_without_bom_handling(&run).0;
            converted.extend(text.replace(char::REPLACEMENT_CHARACTER, "").into_bytes());
        } else {
            converted.extend(run);
        }
    }
    Some(converted)
}

/// Seven-bit charsets that shift into a double-byte set by dropping its high bits.
fn unshift(mut bytes: &[u8], shift_out: &[u8], shift_in: &[u8], encoding: &'static Encoding) -> String {
    let mut restored = Vec::with_capacity(bytes.len());
    let mut shifted = false;
    while let Some(&byte) = bytes.first() {
        if let Some(rest) = bytes.strip_prefix(if shifted { shift_in } else { shift_out }) {
            (bytes, shifted) = (rest, !shifted);
        } else if let Some(rest) = bytes.strip_prefix(b"\x1b$)C") {
            bytes = rest;
        } else if shifted && byte.is_ascii_graphic() && bytes.len() > 1 {
            restored.extend([byte | 0x80, bytes[1] | 0x80]);
            bytes = &bytes[2..];
        } else {
            restored.push(byte);
            bytes = &bytes[1..];
        }
    }
    encoding.decode_without_bom_handling(&restored).0.into_owned()
}
