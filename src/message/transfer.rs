//! Base64, quoted-printable and format=flowed, decoded without giving up on damage.

use super::headers::lines;

/// Shorter than any usual base64 line, and longer than a word.
const FULL_LINE: usize = 56;

fn sextet(byte: u8) -> Option<u8> {
    match byte {
        b'A'..=b'Z' => Some(byte - b'A'),
        b'a'..=b'z' => Some(byte - b'a' + 26),
        b'0'..=b'9' => Some(byte - b'0' + 52),
        b'+' => Some(62),
        b'/' => Some(63),
        _ => None,
    }
}

/// Needs no padding, starts afresh after any, and skips foreign characters.
#[derive(Default)]
pub struct Base64 {
    bits: u32,
    held: u32,
}

impl Base64 {
    pub fn feed(&mut self, encoded: &[u8], out: &mut Vec<u8>) {
        for &byte in encoded {
            if let Some(value) = sextet(byte) {
                self.bits = self.bits << 6 | u32::from(value);
                self.held += 6;
                if self.held >= 8 {
                    self.held -= 8;
                    out.push((self.bits >> self.held) as u8);
                }
            } else if byte == b'=' {
                self.held = 0;
            }
        }
    }
}

/// Gives the decoded body, and the lines that are not clean base64, such as a footer that a list added.
pub fn base64_body(body: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let (mut decoded, mut plain) = (Vec::with_capacity(body.len() * 3 / 4), Vec::new());
    let mut decoder = Base64::default();
    let mut in_footer = false;
    for line in lines(body) {
        let content = line.trim_ascii();
        let foreign = content.iter().filter(|&&byte| sextet(byte).is_none() && byte != b'=').count();
        let is_encoded = if in_footer {
            foreign == 0 && content.len() >= FULL_LINE
        } else {
            foreign * if content.contains(&b' ') { 16 } else { 6 } <= content.len()
        };
        if is_encoded {
            // A whole line starts a group, so that a character lost above spoils only its own line.
            if content.len() >= FULL_LINE && content.len() % 4 == 0 && foreign == 0 {
                decoder = Base64::default();
            }
            decoder.feed(content, &mut decoded);
        }
        in_footer = !is_encoded;
        if in_footer || foreign > 0 {
            plain.extend_from_slice(line);
        }
    }
    (decoded, plain)
}

/// The byte that two hexadecimal digits at the start of `rest` stand for.
pub fn hex_byte(rest: &[u8]) -> Option<u8> {
    let [high, low] = rest.first_chunk::<2>()?.map(|digit| char::from(digit).to_digit(16));
    Some((high? << 4 | low?) as u8)
}

/// An `=` that starts no escape stands for itself.
pub fn quoted_printable(mut rest: &[u8], out: &mut Vec<u8>) {
    while let Some(at) = memchr::memchr(b'=', rest) {
        out.extend_from_slice(&rest[..at]);
        rest = &rest[at + 1..];
        let padding = rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
        if let Some(byte) = hex_byte(rest) {
            out.push(byte);
            rest = &rest[2..];
        } else if rest.get(padding).is_none_or(|&byte| byte == b'\n') {
            rest = rest.get(padding + 1..).unwrap_or_default();
        } else {
            out.push(b'=');
        }
    }
    out.extend_from_slice(rest);
}

/// Joins the lines of RFC 3676 text that end in a space.
pub fn unflow(text: &str, delete_space: bool) -> String {
    let mut joined = String::with_capacity(text.len());
    let mut open_at_depth = None;
    for line in text.lines() {
        let unquoted = line.trim_start_matches('>');
        let depth = line.len() - unquoted.len();
        let content = unquoted.strip_prefix(' ').unwrap_or(unquoted);
        if open_at_depth != Some(depth) {
            joined.extend(open_at_depth.map(|_| '\n'));
            joined.push_str(&line[..depth]);
            joined.extend((depth > 0).then_some(' '));
        }
        let flowed = content.ends_with(' ') && content != "-- ";
        joined.push_str(&content[..content.len() - usize::from(flowed && delete_space)]);
        joined.extend((!flowed).then_some('\n'));
        open_at_depth = flowed.then_some(depth);
    }
    joined
}

/// Invitations and contact cards fold their lines anywhere, and escape the real line breaks.
pub fn unfold_card(text: &str) -> String {
    let steps =
        [("\r", ""), ("\n ", ""), ("\n\t", ""), ("\\n", "\n"), ("\\N", "\n"), ("\\,", ","), ("\\;", ";")];
    steps.into_iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to))
}
