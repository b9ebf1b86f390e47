//! Content-Type and Content-Disposition, with the continuations and charsets of RFC 2231.

use super::transfer::percent_decode;
use crate::message::charset;
use crate::message::charset::Readings;
use crate::message::header::encoded_words::decode_readings;

#[derive(Default)]
pub struct Parameterised {
    /// In lower case, such as `text/plain`.
    pub value: String,
    parameters: Vec<(String, String)>,
}

impl Parameterised {
    pub fn parse(header: &str) -> Self {
        let header = header.trim_start_matches(['"', ' ']);
        let (value, mut rest) =
            header.split_at(header.find([';', ' ', '\t', '(', '"']).unwrap_or(header.len()));
        let mut parameters = Vec::new();
        while let Some((before, after)) = rest.split_once('=') {
            let name =
                before.trim_end().rsplit([';', ' ', '\t']).next().unwrap_or_default().to_ascii_lowercase();
            let value;
            (value, rest) = take_value(after.trim_start(), name.contains("name"));
            parameters.push((name, value));
        }
        Self { value: value.to_ascii_lowercase(), parameters }
    }

    pub fn get(&self, wanted: &str) -> Option<&str> {
        self.parameters.iter().find(|(name, _)| name == wanted).map(|(_, value)| value.as_str())
    }

    pub fn is(&self, name: &str, value: &str) -> bool {
        self.get(name).is_some_and(|found| found.eq_ignore_ascii_case(value))
    }

    /// A parameter that may be continued, percent-encoded or written in encoded words.
    pub fn decoded(&self, wanted: &str) -> Option<Readings<'static>> {
        let mut pieces: Vec<(u32, bool, &str)> = (self.parameters.iter())
            .filter_map(|(name, value)| {
                let suffix = name.strip_prefix(wanted)?.strip_prefix('*')?;
                Some((suffix.trim_end_matches('*').parse().unwrap_or(0), name.ends_with('*'), value.as_str()))
            })
            .collect();
        pieces.sort_by_key(|&(number, ..)| number);
        let mut bytes = Vec::new();
        let mut label = None;
        for (position, (_, encoded, mut value)) in pieces.into_iter().enumerate() {
            if !encoded {
                bytes.extend_from_slice(value.as_bytes());
                continue;
            }
            if let (0, &[charset, _language, rest]) =
                (position, value.splitn(3, '\'').collect::<Vec<_>>().as_slice())
            {
                (label, value) = (Some(charset), rest);
            }
            percent_decode(value.as_bytes(), &mut bytes);
        }
        let readings =
            if bytes.is_empty() { Readings::only(self.get(wanted)?) } else { charset::read(&bytes, label) };
        Some(decode_readings(readings).into_owned()).filter(|readings| !readings.text.is_empty())
    }
}

/// Gives a value and what follows it. Mailers leave file names with spaces unquoted.
fn take_value(text: &str, may_hold_spaces: bool) -> (String, &str) {
    let Some(quoted) = text.strip_prefix('"') else {
        let end = text.find(|c| c == ';' || (!may_hold_spaces && c == ' ')).unwrap_or(text.len());
        return (text[..end].trim_end().to_owned(), &text[end..]);
    };
    let mut value = String::new();
    let mut chars = quoted.chars();
    while let Some(c) = chars.next() {
        match c {
            '"' => break,
            // Any other backslash is more likely a Windows path than an escape.
            '\\' if chars.as_str().starts_with(['"', '\\']) => value.extend(chars.next()),
            _ => value.push(c),
        }
    }
    (value, chars.as_str())
}
