//! A folded word's key in the dictionary: its stem, cut short if it is long.

use std::borrow::Cow;

use rust_stemmers::{Algorithm, Stemmer};

/// Longer stems are nearly all hashes and encoded data, and would be a third of the dictionary.
const LONGEST_KEY: usize = 20;
/// Characters kept of a longer stem. Hits on such a key are confirmed in the mail.
const CUT_HEAD: usize = 8;
const LONGEST_STEMMED: usize = 64;
/// Ends a key that was cut. No word holds it.
pub const CUT_MARK: char = '~';

/// Porter2, for words that can be English. It never changes the first letter.
pub fn stem(word: &str) -> Cow<'_, str> {
    // Every suffix that Porter2 touches ends in one of these.
    let may_change = word.ends_with(['c', 'd', 'e', 'g', 'i', 'l', 'm', 'n', 'r', 's', 't', 'y']);
    if may_change && word.len() <= LONGEST_STEMMED && word.is_ascii() {
        Stemmer::create(Algorithm::English).stem(word)
    } else {
        word.into()
    }
}

pub fn key_of(word: &str) -> Cow<'_, str> {
    let stem = stem(word);
    if stem.chars().nth(LONGEST_KEY).is_none() {
        return stem;
    }
    format!("{}{CUT_MARK}", cut_head(&stem)).into()
}

pub fn is_cut(key: &str) -> bool {
    key.ends_with(CUT_MARK)
}

/// The part of a word that a cut key would keep.
pub fn cut_head(word: &str) -> &str {
    word.char_indices().nth(CUT_HEAD).map_or(word, |(end, _)| &word[..end])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stems_and_cuts() {
        assert_eq!(key_of("tornadoes"), "tornado");
        assert_eq!(key_of("internationalizations"), key_of("internationalization"));
        assert_eq!(key_of("0123456789abcdef0123456789abcdef"), "01234567~");
        assert_eq!(key_of("01234567~"), "01234567~");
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
