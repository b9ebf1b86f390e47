//! The charsets from before Unicode that keep ASCII as it is.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, KOI8_R, SHIFT_JIS, UTF_8, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252,
};
use mail_parser::decoders::charsets::map::charset_decoder;

/// Detection is slow, and this much text settles it.
const DETECTION_SAMPLE: usize = 16 << 10;

#[derive(Clone, Copy)]
pub enum LegacyCharset {
    /// One that browsers know.
    Web(&'static Encoding),
    /// One of the few more that mail-parser knows.
    Other(fn(&[u8]) -> String),
}

impl LegacyCharset {
    pub const WESTERN: Self = Self::Web(WINDOWS_1252);

    /// `None` if the label is unknown, or says nothing of bytes outside ASCII.
    pub fn labelled(label: &str) -> Option<Self> {
        let label = label.to_ascii_lowercase();
        if label.is_empty()
            || label.contains("ascii")
            || label.starts_with("ansi_x3")
            || label.contains("utf")
        {
            return None;
        }
        match Encoding::for_label(label.as_bytes()).or_else(|| by_number(&label)) {
            Some(encoding) if encoding != UTF_8 && encoding.is_ascii_compatible() => {
                Some(Self::Web(encoding))
            }
            Some(_) => None,
            None => charset_decoder(label.replace("cp", "ibm").as_bytes()).map(Self::Other),
        }
    }

    /// The best guess for lines that all have bytes outside ASCII.
    pub fn detected(bytes: &[u8]) -> Self {
        // The detector takes a lone £ or ¿ for a Polish letter.
        let is_sign = |at: usize| {
            let is_letter =
                |byte: Option<&u8>| byte.is_some_and(|byte| byte.is_ascii_alphabetic() || *byte >= 0xc0);
            let before = at.checked_sub(1).map(|at| &bytes[at]);
            let after = bytes.get(at + 1);
            let is_alone = after.is_none_or(|&next| next.is_ascii() || next == bytes[at] || next == 0xa0);
            match bytes[at] {
                0x85 | 0x91..=0x97 | 0xa0 => is_alone,
                0x80 | 0x99 | 0xa1..=0xbf => is_alone && !is_letter(before) && !is_letter(after),
                _ => false,
            }
        };
        if (0..bytes.len()).all(|at| bytes[at].is_ascii() || is_sign(at)) {
            return Self::WESTERN;
        }
        let first_high = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
        let sample = &bytes[first_high.saturating_sub(64)..];
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&sample[..sample.len().min(DETECTION_SAMPLE)], sample.len() <= DETECTION_SAMPLE);
        Self::Web(detector.guess(None, Utf8Detection::Deny))
    }

    pub fn of_east_asia() -> [Self; 5] {
        [GBK, BIG5, SHIFT_JIS, EUC_JP, EUC_KR].map(Self::Web)
    }

    /// The charsets that a line is likely in, by the look of its bytes.
    pub fn likely_for(line: &[u8]) -> Vec<Self> {
        let mut likely = Vec::new();
        let longest_run = line.split(u8::is_ascii).map(<[u8]>::len).max().unwrap_or(0);
        let has_accents = has_accents(line);
        if longest_run >= 3 || (longest_run == 2 && !has_accents) {
            likely.extend(Self::of_east_asia());
            likely.extend([WINDOWS_1251, KOI8_R].map(Self::Web));
        }
        if longest_run < 3 || has_accents {
            likely.push(Self::WESTERN);
        }
        if has_accents {
            likely.push(Self::Web(WINDOWS_1250));
        }
        likely
    }

    pub fn is(self, other: Self) -> bool {
        matches!((self, other), (Self::Web(one), Self::Web(other)) if one == other)
    }

    pub fn is_multi_byte(self) -> bool {
        matches!(self, Self::Web(encoding) if !encoding.is_single_byte())
    }

    pub fn decode(self, bytes: &[u8]) -> String {
        match self {
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes).0.into_owned(),
            Self::Other(decode) => decode(bytes),
        }
    }

    pub fn decode_cleanly(self, bytes: &[u8]) -> Option<String> {
        Some(self.decode(bytes)).filter(|text| !text.contains(is_error))
    }
}

/// Whether a byte outside ASCII stands beside an ASCII letter, as in the languages written in Latin letters.
pub fn has_accents(bytes: &[u8]) -> bool {
    bytes.windows(2).any(|pair| !pair.is_ascii() && pair.iter().any(u8::is_ascii_alphabetic))
}

/// What a decoder gives for bytes that mean nothing in its charset.
pub fn is_error(character: char) -> bool {
    matches!(character, char::REPLACEMENT_CHARACTER | '\u{80}'..='\u{9f}')
}

/// Mailers spell the numbered charsets in many ways: `cp-932`, `win1251`, `ISO8859_2`.
fn by_number(label: &str) -> Option<&'static Encoding> {
    let digits: String = label.chars().filter(char::is_ascii_digit).collect();
    let name = match digits.as_str() {
        "932" => "shift_jis".to_owned(),
        "936" | "2312" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        _ => {
            digits.strip_prefix("8859").map_or(format!("windows-{digits}"), |part| format!("iso-8859-{part}"))
        }
    };
    Encoding::for_label(name.as_bytes())
}
