//! Letters that are also written as two: Müller and Mueller, Jørgen and Joergen.

use unicode_normalization::UnicodeNormalization;

use super::fold::fold;

const UMLAUTS: [(char, &str); 5] = [('ä', "ae"), ('ö', "oe"), ('ü', "ue"), ('ø', "oe"), ('å', "aa")];
/// A word with more pairs than this has only its first ones tried as umlauts.
const MAX_PAIRS: usize = 5;

/// Also true of the marks that make one of a plain letter.
pub fn is_umlaut(letter: char) -> bool {
    "äöüøåÄÖÜØÅ\u{308}\u{30a}".contains(letter)
}

/// A word as it was written, folded with two letters for each umlaut. `None` if it has none.
pub fn spelled_out(written: &str) -> Option<String> {
    if written.is_ascii() || !written.contains(is_umlaut) {
        return None;
    }
    let mut word: String = written.to_lowercase().nfc().collect();
    for (umlaut, pair) in UMLAUTS {
        word = word.replace(umlaut, pair);
    }
    Some(fold(&word))
}

/// What a folded word would fold to, were some of its pairs written as umlauts.
pub fn contractions(word: &str) -> Vec<String> {
    let is_pair =
        |end: &usize| UMLAUTS.iter().any(|(_, pair)| word.as_bytes()[..=*end].ends_with(pair.as_bytes()));
    let second_letters: Vec<usize> = (1..word.len()).filter(is_pair).take(MAX_PAIRS).collect();
    let mut words = vec![word.to_owned()];
    for &at in second_letters.iter().rev() {
        let shorter: Vec<String> = words.iter().map(|word| [&word[..at], &word[at + 1..]].concat()).collect();
        words.extend(shorter);
    }
    words.split_off(1)
}
