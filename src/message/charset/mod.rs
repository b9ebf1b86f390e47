//! Bytes to Unicode, when the declared charset may be missing, unknown or wrong.
//!
//! One policy serves bodies, headers, names and files. [`read`] gives the likeliest text, to be shown, and
//! the other [`Readings`] that must be indexed so that a wrong choice loses no hit. What a label says is
//! always among them. `stateful` settles UTF-16 and the charsets that shift. Anything else that is not UTF-8
//! goes to `mixed`, which tries a `LegacyCharset` on each line, and asks `plausible` how well it fits.

mod legacy;
mod mixed;
mod plausible;
mod readings;
mod stateful;

use std::borrow::Cow;

use legacy::LegacyCharset;
pub use readings::Readings;

pub fn read<'a>(bytes: &'a [u8], label: Option<&str>) -> Readings<'a> {
    let label = trimmed(label);
    if let Some(text) = as_ascii(bytes, Some(label)) {
        return Readings::only(text);
    }
    if let Some(encoding) = stateful::utf16(bytes, label) {
        return Readings::only(encoding.decode_with_bom_removal(bytes).0);
    }
    if let Some(text) = stateful::shifted(bytes, label) {
        let mut readings = Readings::only(text);
        readings.add(String::from_utf8_lossy(bytes).into_owned());
        return readings;
    }
    match stateful::without_iso_2022_jp(bytes) {
        Some(converted) => read_stateless(&converted, label).into_owned(),
        None => read_stateless(bytes, label),
    }
}

/// Like [`read`], and without a copy if the bytes are the text.
pub fn read_owned(bytes: Vec<u8>, label: Option<&str>) -> Readings<'static> {
    let Readings { text, others } = read(&bytes, label);
    if matches!(text, Cow::Borrowed(text) if text.len() == bytes.len()) {
        return Readings { text: String::from_utf8(bytes).unwrap_or_default().into(), others };
    }
    Readings { text: text.into_owned().into(), others }
}

/// Text in an unknown charset.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    read(bytes, None).text
}

/// The bytes, if they can be nothing but ASCII.
pub fn as_ascii<'a>(bytes: &'a [u8], label: Option<&str>) -> Option<&'a str> {
    // Without branches, so that it vectorises.
    let is_special =
        bytes.iter().fold(0, |found, &byte| found | u8::from((byte as i8 <= 0) | (byte == 0x1b))) != 0;
    if is_special || stateful::is_named_by(trimmed(label)) { None } else { str::from_utf8(bytes).ok() }
}

pub fn is_utf16(bytes: &[u8], label: Option<&str>) -> bool {
    stateful::utf16(bytes, trimmed(label)).is_some()
}

fn trimmed(label: Option<&str>) -> &str {
    label.map_or("", |label| label.trim_matches([' ', '"', '\'']))
}

fn read_stateless<'a>(bytes: &'a [u8], label: &str) -> Readings<'a> {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let says_utf8 = label.eq_ignore_ascii_case("utf-8") || label.eq_ignore_ascii_case("utf8");
    let labelled = if says_utf8 { None } else { LegacyCharset::labelled(label) };
    let Ok(text) = str::from_utf8(bytes) else {
        return mixed::read(bytes, labelled, says_utf8);
    };
    let mut readings = Readings::only(text);
    readings.others.extend(stateful::as_labelled_utf16(bytes, label));
    if says_utf8 || text.is_ascii() {
        return readings;
    }
    // Other charsets are seldom valid UTF-8, but a word or two can be.
    let is_chance = plausible::may_be_chance_utf8(text, labelled);
    match labelled.and_then(|charset| charset.decode_cleanly(bytes)) {
        Some(as_labelled) if is_chance => {
            Readings { text: as_labelled.into(), others: vec![text.to_owned()] }
        }
        Some(as_labelled) => Readings { others: vec![as_labelled], ..readings },
        None if is_chance => {
            let guesses = LegacyCharset::of_east_asia().into_iter();
            guesses.filter_map(|guess| guess.decode_cleanly(bytes)).for_each(|guess| readings.add(guess));
            readings
        }
        None => readings,
    }
}

/// The first charset that is named near the start, as in HTML's head or in the headers of a first part.
pub fn named_in(bytes: &[u8]) -> Option<String> {
    let head = bytes[..bytes.len().min(4096)].to_ascii_lowercase();
    let rest = &head[memchr::memmem::find(&head, b"charset=")? + "charset=".len()..];
    let label = rest.iter().skip_while(|byte| b"\"' ".contains(byte));
    Some(
        label
            .take_while(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte))
            .map(|&b| char::from(b))
            .collect(),
    )
}
