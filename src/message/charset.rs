//! Bytes to Unicode, when the declared charset may be missing, unknown or wrong.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, ISO_2022_JP, KOI8_R, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE,
    WINDOWS_1251, WINDOWS_1252,
};
use mail_parser::decoders::charsets::map::charset_decoder;

/// Detection is slow, and this much text settles it.
const DETECTION_SAMPLE: usize = 16 << 10;
/// With this many bytes outside ASCII, detection is rarely wrong.
const SURE_FROM: usize = 40;

/// The text to show, and other likely readings of the same bytes.
#[derive(Debug, Default)]
pub struct Readings<'a> {
    pub text: Cow<'a, str>,
    pub others: Vec<String>,
}

pub fn read<'a>(bytes: &'a [u8], label: Option<&str>) -> Readings<'a> {
    let text = decode(bytes, label);
    let others = if matches!(text, Cow::Owned(_)) { second_guesses(bytes, label) } else { Vec::new() };
    Readings { text, others }
}

pub fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Cow<'a, str> {
    let label = label.map(|label| label.trim_matches([' ', '"', '\''])).unwrap_or_default();
    let is = |name: &str| label.eq_ignore_ascii_case(name);
    if let Some((encoding, mark)) = Encoding::for_bom(bytes).filter(|(encoding, _)| *encoding != UTF_8) {
        return encoding.decode_without_bom_handling(&bytes[mark..]).0;
    }
    let has_escapes = memchr::memchr2(0x1b, 0, bytes).is_some();
    let shifted = is("utf-7") || is("unicode-1-1-utf-7") || is("hz-gb-2312") || is("iso-2022-kr");
    let wide = label.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("utf-16"));
    // Other charsets are almost never valid UTF-8 by chance, so validity outranks the label.
    let valid = str::from_utf8(bytes).ok();
    if let Some(text) = valid.filter(|_| !has_escapes && !shifted && !wide) {
        return text.into();
    }
    if bytes.is_ascii() {
        if is("iso-2022-kr") {
            return unshift(bytes, b"\x0e", b"\x0f", EUC_KR).into();
        } else if is("hz-gb-2312") {
            return unshift(bytes, b"~{", b"~}", GBK).into();
        } else if shifted {
            return charset_decoder(b"utf-7")
                .map_or_else(|| String::from_utf8_lossy(bytes), |utf7| utf7(bytes).into());
        } else if [b"\x1b$B", b"\x1b$@"].iter().any(|escape| memchr::memmem::find(bytes, *escape).is_some()) {
            return ISO_2022_JP.decode_without_bom_handling(bytes).0;
        }
    }
    if wide {
        let zeros_at =
            |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
        let (even, odd) = (zeros_at(0), zeros_at(1));
        if even + odd > 0 || valid.is_none() {
            let big = if is("utf-16") { even >= odd } else { is("utf-16be") };
            return if big { UTF_16BE } else { UTF_16LE }.decode_without_bom_handling(bytes).0;
        }
    }
    let labelled = valid.map(Cow::Borrowed).or_else(|| decode_as_labelled(bytes, label));
    labelled.unwrap_or_else(|| detect(bytes).decode_without_bom_handling(bytes).0)
}

/// For bytes that are not UTF-8. `None` if the label is missing, unknown or wrong.
fn decode_as_labelled<'a>(bytes: &'a [u8], label: &str) -> Option<Cow<'a, str>> {
    let declared = Encoding::for_label_no_replacement(label.as_bytes()).or_else(|| windows_code_page(label));
    if let Some(text) = mostly_utf8(bytes, declared == Some(UTF_8)) {
        return Some(text.into());
    }
    let Some(encoding) = declared else {
        return charset_decoder(label.as_bytes()).map(|decoder| decoder(bytes).into());
    };
    let is_telling = encoding != UTF_8 && !label.to_ascii_lowercase().contains("ascii");
    is_telling
        .then(|| encoding.decode_without_bom_handling(bytes).0)
        .filter(|text| !is_garbled(text, encoding))
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    let first_high = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
    let sample = &bytes[first_high.saturating_sub(64)..];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample[..sample.len().min(DETECTION_SAMPLE)], sample.len() <= DETECTION_SAMPLE);
    detector.guess(None, Utf8Detection::Deny)
}

/// A few foreign bytes are too little to detect a charset by. These are the other likely readings of their
/// lines, to be indexed as well so that a wrong guess loses no hit.
fn second_guesses(bytes: &[u8], label: Option<&str>) -> Vec<String> {
    let foreign = || bytes.iter().filter(|byte| !byte.is_ascii());
    if str::from_utf8(bytes).is_ok()
        || foreign().nth(SURE_FROM).is_some()
        || decode_as_labelled(bytes, label.unwrap_or_default()).is_some()
    {
        return Vec::new();
    }
    let lines = super::lines::lines(bytes).filter(|line| !line.is_ascii()).collect::<Vec<_>>().concat();
    let has_foreign_words = lines.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    let likely: &[_] = if has_foreign_words {
        &[GBK, BIG5, SHIFT_JIS, EUC_JP, EUC_KR, WINDOWS_1251, KOI8_R]
    } else {
        &[WINDOWS_1252]
    };
    let guessed = detect(bytes);
    let others = likely.iter().filter(|&&encoding| encoding != guessed);
    others
        .filter_map(|encoding| {
            Some(encoding.decode_without_bom_handling_and_without_replacement(&lines)?.into_owned())
        })
        .collect()
}

fn windows_code_page(label: &str) -> Option<&'static Encoding> {
    let name = match label.to_ascii_lowercase().trim_start_matches("cp").trim_start_matches(['-', '_']) {
        "932" => "shift_jis",
        "936" => "gbk",
        "949" => "euc-kr",
        "950" => "big5",
        "874" => "windows-874",
        _ => return None,
    };
    Encoding::for_label(name.as_bytes())
}

/// UTF-8 with a few stray bytes, such as a Latin-1 list footer or a character cut in half.
fn mostly_utf8(bytes: &[u8], declared: bool) -> Option<String> {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    (good >= if declared { bad } else { 3 * bad }).then(|| {
        let chunks = bytes.utf8_chunks();
        chunks
            .flat_map(|chunk| {
                [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
            })
            .collect()
    })
}

/// The signs of a wrong label: many invalid characters, Western text with long runs of accented letters,
/// or Cyrillic with its cases swapped, as between KOI8 and Windows-1251.
fn is_garbled(text: &str, encoding: &'static Encoding) -> bool {
    let (mut foreign, mut invalid, mut in_runs, mut run, mut upper, mut lower) = (0, 0, 0, 0, 0, 0);
    for c in text.chars() {
        run = if c.is_ascii() { 0 } else { run + 1 };
        foreign += usize::from(run > 0);
        in_runs += usize::from(run > 2 && c.is_alphabetic());
        invalid += usize::from(c == char::REPLACEMENT_CHARACTER);
        upper += usize::from(('А'..='Я').contains(&c));
        lower += usize::from(('а'..='я').contains(&c));
    }
    invalid * 10 > foreign || (encoding == WINDOWS_1252 && in_runs * 4 > foreign) || upper > 2 * lower + 4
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

/// The charset that an HTML document names in its head.
pub fn in_html(html: &[u8]) -> Option<String> {
    let head = html[..html.len().min(4096)].to_ascii_lowercase();
    let rest = &head[memchr::memmem::find(&head, b"charset=")? + "charset=".len()..];
    let label = rest.iter().skip_while(|byte| b"\"' ".contains(byte));
    Some(
        label
            .take_while(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte))
            .map(|&b| char::from(b))
            .collect(),
    )
}

/// Text in an unknown charset.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    decode(bytes, None)
}
