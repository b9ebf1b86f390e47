//! Calendar invitations and contact cards, which fold their lines anywhere and escape the real line breaks.

use crate::message::charset;
use crate::message::charset::Readings;
use crate::message::lines::lines;
use crate::message::mime::transfer::quoted_printable;

pub fn is_card(bytes: &[u8]) -> bool {
    let start = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
    let begins = |mark: &[u8]| start.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark));
    begins(b"BEGIN:VCALENDAR") || begins(b"BEGIN:VCARD")
}

/// Lines are joined as bytes, because a fold may split a character.
pub fn read(bytes: &[u8], label: Option<&str>) -> Readings<'static> {
    let mut properties: Vec<Property> = Vec::new();
    for line in lines(bytes) {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        match (properties.last_mut(), line) {
            (Some(last), _) if last.is_quoted && last.line.ends_with(b"=") => {
                last.line.pop();
                last.line.extend_from_slice(line);
            }
            (Some(last), [b' ' | b'\t', rest @ ..]) => last.line.extend_from_slice(rest),
            _ => {
                let is_quoted = parameters(line).any(|parameter| parameter.ends_with("QUOTED-PRINTABLE"));
                properties.push(Property { line: line.to_vec(), is_quoted });
            }
        }
    }
    let mut joined = Vec::with_capacity(bytes.len());
    let mut others = Vec::new();
    for Property { line, is_quoted } in properties {
        let value_at = memchr::memchr(b':', &line).map_or(0, |colon| colon + 1);
        let own_label = parameters(&line).find_map(|found| Some(found.strip_prefix("CHARSET=")?.to_owned()));
        let is_binary =
            parameters(&line).any(|found| matches!(&*found, "ENCODING=B" | "ENCODING=BASE64" | "BASE64"));
        joined.extend_from_slice(&line[..value_at]);
        let mut value = Vec::new();
        if is_quoted {
            quoted_printable(&line[value_at..], &mut value);
        } else if !is_binary {
            value.extend_from_slice(&line[value_at..]);
        }
        if own_label.is_some() {
            let readings = charset::read(&value, own_label.as_deref());
            joined.extend_from_slice(readings.text.as_bytes());
            others.extend(readings.others);
        } else {
            joined.extend_from_slice(&value);
        }
        joined.push(b'\n');
    }
    let readings = charset::read(&joined, label);
    let others = others.iter().chain(&readings.others).map(|other| unescape(other)).collect();
    Readings { text: unescape(&readings.text).into(), others }
}

struct Property {
    line: Vec<u8>,
    /// vCard 2.1 has quoted-printable values, with their own way of folding.
    is_quoted: bool,
}

/// Those before the colon, in upper case.
fn parameters(line: &[u8]) -> impl Iterator<Item = String> {
    let name = &line[..memchr::memchr(b':', line).unwrap_or(0)];
    name.split(|&byte| byte == b';')
        .skip(1)
        .map(|parameter| String::from_utf8_lossy(parameter).to_ascii_uppercase())
}

fn unescape(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        plain.push_str(before);
        let (character, len) = match after.chars().next() {
            Some('n' | 'N') => ('\n', 1),
            Some(escaped @ (',' | ';' | '\\')) => (escaped, 1),
            _ => ('\\', 0),
        };
        plain.push(character);
        rest = &after[len..];
    }
    plain + rest
}
