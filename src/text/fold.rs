//! Case and accent folding that leaves alone the marks which are letters.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Like `fold`, with one space between words and none around them.
pub fn fold_line(text: &str) -> String {
    fold(text).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Folds a name as a whole, keeping its punctuation.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut folded = String::new();
    for (_, cluster) in clusters(text) {
        fold_cluster(cluster, &mut folded);
    }
    folded
}

/// Splits text into base characters, each with the marks that follow it, and their offsets.
pub fn clusters(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut chars = text.char_indices().peekable();
    std::iter::from_fn(move || {
        let (start, base) = chars.next()?;
        if base.is_alphanumeric() {
            while chars.next_if(|&(_, c)| extends_cluster(c)).is_some() {}
        }
        Some((start, &text[start..chars.peek().map_or(text.len(), |&(end, _)| end)]))
    })
}

fn extends_cluster(c: char) -> bool {
    // Hangul vowels and finals, and half-width voicing marks, compose with what precedes them.
    c >= '\u{300}' && (is_combining_mark(c) || matches!(c, '\u{1160}'..='\u{11ff}' | '\u{ff9e}' | '\u{ff9f}'))
}

pub fn fold_cluster(cluster: &str, out: &mut String) {
    let Some(base) = cluster.chars().next() else { return };
    let alone = cluster.len() == base.len_utf8();
    if is_invisible(base) {
        return;
    }
    if alone && (base.is_ascii() || is_folded(base)) {
        return out.push(base.to_ascii_lowercase());
    }
    if !base.is_alphanumeric() {
        // Symbols stay symbols: decomposed, "™" would glue "tm" to a word.
        return out.push_str(cluster);
    }
    let mut letters = String::new();
    let mut letter = base;
    for c in cluster.nfkd().flat_map(char::to_lowercase).filter(|&c| !is_invisible(c)) {
        if !is_combining_mark(c) {
            letter = c;
        } else if is_accent(c, letter) {
            continue;
        }
        match plain_spelling(c) {
            Some(plain) => letters.push_str(plain),
            None => letters.push(c),
        }
    }
    out.extend(letters.nfc());
}

/// Common letters that folding would not change.
fn is_folded(c: char) -> bool {
    matches!(c, 'а'..='я' | 'ぁ'..='ゖ' | 'ァ'..='ヺ' | '\u{4e00}'..='\u{9fff}' | '가'..='힣')
}

/// Whether `mark` on `letter` is something that people leave out when they type.
fn is_accent(mark: char, letter: char) -> bool {
    match letter {
        '\u{400}'..='\u{52f}' => match mark {
            '\u{300}' => true,
            '\u{301}' => !matches!(letter, 'г' | 'к'),
            '\u{308}' => letter == 'е',
            _ => false,
        },
        // Latin and Greek accents; Hebrew, Arabic and Syriac vowel points.
        '\0'..='\u{3ff}' | '\u{590}'..='\u{77f}' | '\u{1d00}'..='\u{1fff}' => true,
        _ => false,
    }
}

/// Letters that Unicode does not decompose.
fn plain_spelling(c: char) -> Option<&'static str> {
    Some(match c {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'þ' => "th",
        'ø' => "o",
        'ł' => "l",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ŧ' => "t",
        'ı' => "i",
        'ς' => "σ",
        'ʼ' => "'",
        // Persian and Urdu have their own forms of these Arabic letters, and of the digits.
        '\u{6cc}' | '\u{649}' => "\u{64a}",
        '\u{6a9}' | '\u{6aa}' => "\u{643}",
        '\u{6c1}' | '\u{6d5}' => "\u{647}",
        '\u{660}'..='\u{669}' | '\u{6f0}'..='\u{6f9}' => &"0123456789"[c as usize % 16..][..1],
        _ => return None,
    })
}

/// Whether the text has Arabic script, of which the first rules of folding kept some letters and digits apart.
pub fn has_arabic(text: &str) -> bool {
    text.contains(|c| matches!(c, '\u{600}'..='\u{6ff}' | '\u{fb50}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}'))
}

/// Soft hyphens, joiners, direction marks, variation selectors and the Arabic filler sit inside words.
fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{640}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}'
        | '\u{2060}'..='\u{2069}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{e0100}'..='\u{e01ef}'
    )
}

pub fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || is_combining_mark(c)
}

/// Thai, Lao, Tibetan, Burmese, Khmer, Chinese, Japanese and Korean: spaces do not part their words.
pub fn is_cjk(c: char) -> bool {
    matches!(
        c,
        '\u{e00}'..='\u{11ff}' if !('\u{10a0}'..='\u{10ff}').contains(&c)
    ) || matches!(
        c,
        '\u{1780}'..='\u{17ff}' | '\u{2e80}'..='\u{a4cf}' | '\u{ac00}'..='\u{d7ff}' | '\u{f900}'..='\u{faff}'
        | '\u{20000}'..='\u{3ffff}'
    )
}
