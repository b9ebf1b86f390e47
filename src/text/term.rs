//! A folded word's term in the dictionary: its stem, cut short if it is long.

use std::borrow::Cow;

use rust_stemmers::{Algorithm, Stemmer};

use super::compounds::COMPOUND_MARK;

/// Longer stems are nearly all hashes and encoded data, and would be a third of the dictionary.
const MAX_TERM_LEN: usize = 20;
/// Characters kept of a longer stem. Hits on such a term are verified in the mail.
const CUT_HEAD: usize = 8;
const MAX_STEMMED_LEN: usize = 64;
/// Ends a term that was cut. No word holds it.
pub const TRUNCATION_MARK: char = '~';

/// Porter2, for words that can be English. It never changes the first letter.
pub fn stem(word: &str) -> Cow<'_, str> {
    // Every suffix that Porter2 touches ends in one of these.
    let may_change = word.ends_with(['c', 'd', 'e', 'g', 'i', 'l', 'm', 'n', 'r', 's', 't', 'y']);
    if may_change && word.len() <= MAX_STEMMED_LEN && word.is_ascii() {
        Stemmer::create(Algorithm::English).stem(word)
    } else {
        word.into()
    }
}

/// How every word with this stem starts. A stem differs from that in its last two letters at most.
pub fn start_of_forms(stem: &str) -> &[u8] {
    &stem.as_bytes()[..stem.len().saturating_sub(2).max(1).min(stem.len())]
}

/// The term of a compound sorts right after that of the same letters as one word.
pub fn term_of(word: &str) -> Cow<'_, str> {
    if word.contains(COMPOUND_MARK) {
        return format!("{}{COMPOUND_MARK}", term_of(&word.replace(COMPOUND_MARK, ""))).into();
    }
    let stem = stem(word);
    if stem.chars().nth(MAX_TERM_LEN).is_none() {
        return stem;
    }
    format!("{}{TRUNCATION_MARK}", truncated_prefix(&stem)).into()
}

pub fn is_truncated(term: &str) -> bool {
    term.ends_with(TRUNCATION_MARK)
}

/// The part of a word that a truncated term would keep.
pub fn truncated_prefix(word: &str) -> &str {
    word.char_indices().nth(CUT_HEAD).map_or(word, |(end, _)| &word[..end])
}

/// Whether the word's term could be cut if it had this many more letters.
pub fn may_be_truncated(word: &str, more_letters: usize) -> bool {
    word.chars().count() + more_letters > MAX_TERM_LEN
}

/// The terms that a word may have which starts with `start`, besides those that start so themselves: "dying" is
/// under "die". They keep at least `least_kept` of its letters.
pub fn shorter_terms(start: &str, least_kept: usize) -> Vec<String> {
    /// What Porter2 puts in place of a suffix.
    const ENDINGS: [&str; 7] = ["", "e", "i", "y", "l", "le", "ie"];
    let mut keys = vec![format!("{}{TRUNCATION_MARK}", truncated_prefix(start))];
    if start.is_ascii() {
        for kept in least_kept..start.len().min(MAX_TERM_LEN + 1) {
            keys.extend(ENDINGS.map(|ending| [&start[..kept], ending].concat()));
        }
    }
    keys
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stems_and_cuts() {
        assert_eq!(term_of("tornadoes"), "tornado");
        assert_eq!(term_of("internationalizations"), term_of("internationalization"));
        assert_eq!(term_of("0123456789abcdef0123456789abcdef"), "01234567~");
        assert_eq!(term_of("01234567~"), "01234567~");
    }

    #[test]
    fn any_start_of_a_word_leads_to_its_key() {
        let suffixes = "s es ies ied ed eed ing ly y ful ness al ion at ize iv e enc anc abl ent er or ism it ous \
            bil ogi less ic ment ant ibl";
        let suffixes: Vec<&str> = suffixes.split_whitespace().collect();
        let roots =
            ["dy", "sk", "ly", "gener", "hop", "hopp", "poss", "a", "cr", "donaudampfschifffahrt", "on"];
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..20_000 {
            let mut word = random.choice(roots).unwrap().to_owned();
            (0..random.usize(..5)).for_each(|_| word += random.choice(&suffixes).unwrap());
            let term = term_of(&word);
            let start = &word[..random.usize(1..=word.len())];
            assert!(
                term.starts_with(start) || shorter_terms(start, 1).contains(&term.to_string()),
                "{word} {start}"
            );
        }
    }

    #[test]
    fn the_shortcut_agrees_with_porter2() {
        let stemmer = Stemmer::create(Algorithm::English);
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..50_000 {
            let root = random.choice(["", "d", "sk", "gener", "conditional", "hop"]).unwrap();
            let ending: String = (0..random.usize(1..5)).map(|_| random.lowercase()).collect();
            let word = format!("{root}{ending}");
            assert_eq!(stem(&word), stemmer.stem(&word));
            assert_eq!(stem(&word).as_bytes()[0], word.as_bytes()[0]);
        }
    }
}
