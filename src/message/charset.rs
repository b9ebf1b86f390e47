//! Bytes to Unicode, when the declared charset may be missing, unknown or wrong.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{EUC_KR, Encoding, GBK, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use mail_parser::decoders::charsets::map::charset_decoder;

/// Detection is slow, and this much text settles it.
const DETECTION_SAMPLE: usize = 16 << 10;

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
    valid.map_or_else(|| decode_legacy(bytes, label), Cow::Borrowed)
}

/// For bytes that are not UTF-8.
fn decode_legacy<'a>(bytes: &'a [u8], label: &str) -> Cow<'a, str> {
    let declared = Encoding::for_label_no_replacement(label.as_bytes()).or_else(|| windows_code_page(label));
    if let Some(text) = mostly_utf8(bytes, declared == Some(UTF_8)) {
        return text.into();
    }
    match declared {
        Some(encoding) if encoding != UTF_8 && !label.to_ascii_lowercase().contains("ascii") => {
            let (text, _) = encoding.decode_without_bom_handling(bytes);
            if !is_garbled(&text, encoding) {
                return text;
            }
        }
        None => {
            if let Some(decoder) = charset_decoder(label.as_bytes()) {
                return decoder(bytes).into();
            }
        }
        Some(_) => {}
    }
    let first_high = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
    let sample = &bytes[first_high.saturating_sub(64)..];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample[..sample.len().min(DETECTION_SAMPLE)], sample.len() <= DETECTION_SAMPLE);
    detector.guess(None, Utf8Detection::Deny).decode_without_bom_handling(bytes).0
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
