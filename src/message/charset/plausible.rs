//! Whether decoded text looks like language, or like bytes read in the wrong charset.

use super::legacy::{LegacyCharset, has_accents, is_error};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CharsetFit {
    Garbled,
    /// It may be shown, but another reading must be indexed too.
    Doubtful,
    Good,
}

/// Counts of a line's characters outside ASCII.
#[derive(Default)]
struct ForeignCharacters {
    all: usize,
    errors: usize,
    /// Accented Latin letters that are third or later in a run, and those that are fourth or later.
    in_runs: usize,
    in_long_runs: usize,
    /// Letters of another script with an ASCII letter on one side, and on both.
    beside_ascii: usize,
    within_ascii: usize,
    /// Capitals after a small letter, and symbols between letters.
    out_of_place: usize,
    cyrillic_capitals: usize,
    cyrillic_small: usize,
    /// Those among the capitals that are the commonest letters.
    common_capitals: usize,
}

impl ForeignCharacters {
    fn of(text: &str) -> Self {
        let mut found = Self::default();
        let mut before = ' ';
        let mut run = 0;
        let mut characters = text.chars().peekable();
        while let Some(c) = characters.next() {
            run = if c.is_ascii() { 0 } else { run + 1 };
            if run > 0 {
                found.count(before, c, characters.peek().copied().unwrap_or(' '), run);
            }
            before = c;
        }
        found
    }

    fn count(&mut self, before: char, c: char, after: char, run: usize) {
        self.all += 1;
        self.errors += usize::from(is_error(c));
        if !c.is_alphabetic() {
            let is_drawing = matches!(c, '\u{2190}'..='\u{25ff}' | '¤' | '¦' | '¬' | '¯' | '±' | '¶' | '¸' | '¼'..='¾' | '†' | '‡');
            self.out_of_place += usize::from(is_drawing && before.is_alphabetic() && after.is_alphabetic());
            return;
        }
        self.out_of_place += usize::from(c.is_uppercase() && before.is_lowercase() && !before.is_ascii());
        if c < '\u{250}' {
            self.in_runs += usize::from(run > 2);
            self.in_long_runs += usize::from(run > 3);
        } else {
            self.beside_ascii += usize::from(before.is_ascii_alphabetic() || after.is_ascii_alphabetic());
            self.within_ascii += usize::from(before.is_ascii_alphabetic() && after.is_ascii_alphabetic());
        }
        self.cyrillic_capitals += usize::from(('А'..='Я').contains(&c));
        self.cyrillic_small += usize::from(('а'..='я').contains(&c));
        self.common_capitals += usize::from("ОЕАИТ".contains(c));
    }
}

pub fn fit(line: &str, charset: LegacyCharset) -> CharsetFit {
    let found = ForeignCharacters::of(line);
    let is_western = charset.is(LegacyCharset::WESTERN);
    // Between KOI8 and Windows-1251 the cases swap, and common letters become rare ones.
    let shouts = found.cyrillic_capitals > 2 * found.cyrillic_small + 2;
    let is_swapped =
        shouts && found.cyrillic_capitals >= 12 && found.common_capitals * 10 < found.cyrillic_capitals * 3;
    let is_latin_misread =
        if charset.is_multi_byte() { found.within_ascii } else { found.beside_ascii } * 2 > found.all;
    if found.errors * 10 > found.all
        || found.out_of_place * 8 > found.all
        || (is_western && found.in_long_runs * 5 > found.all)
        || (is_latin_misread && !charset.is_multi_byte())
        || is_swapped
    {
        CharsetFit::Garbled
    } else if found.errors + found.out_of_place > 0
        || if is_western { found.in_runs } else { found.in_long_runs } * 5 > found.all
        || is_latin_misread
        || shouts
    {
        CharsetFit::Doubtful
    } else {
        CharsetFit::Good
    }
}

/// Whether valid UTF-8 is so short and so odd that it is more likely another charset. Two Chinese
/// characters in GBK often make two letters of unrelated alphabets.
pub fn may_be_chance_utf8(text: &str, labelled: Option<LegacyCharset>) -> bool {
    const MAX_LEN: usize = 8;
    let foreign: Vec<char> = text.chars().filter(|c| !c.is_ascii()).take(MAX_LEN + 1).collect();
    let is_western = labelled.is_some_and(|charset| charset.is(LegacyCharset::WESTERN));
    if is_western || foreign.len() > MAX_LEN || foreign.iter().any(|&c| c >= '\u{800}') {
        return false;
    }
    let is_multi_byte = labelled.is_some_and(LegacyCharset::is_multi_byte);
    let alphabets = ['\u{a0}'..='ÿ', 'Ѐ'..='џ', 'Ά'..='ώ', 'א'..='ת', '\u{621}'..='\u{64a}'];
    match alphabets.iter().position(|alphabet| foreign.iter().all(|c| alphabet.contains(c))) {
        _ if has_accents(text.as_bytes()) => false,
        Some(0) => false,
        Some(_) => is_multi_byte && foreign.len() <= 2,
        None => true,
    }
}
