//! A word that may be misspelt.

use crate::text::{start_of_forms, stem};

#[derive(Debug)]
pub struct Fuzzy {
    pub word: String,
    pub stem: String,
    pub edits: usize,
    letters: usize,
    /// A bit for each byte value in the word, modulo 64.
    bytes: u64,
}

fn byte_set(word: &str) -> u64 {
    word.bytes().fold(0, |set, byte| set | 1 << (byte % 64))
}

impl Fuzzy {
    pub fn new(word: &str, edits: usize) -> Self {
        Self {
            word: word.into(),
            stem: stem(word).into(),
            edits,
            letters: word.chars().count(),
            bytes: byte_set(word),
        }
    }

    /// The number of edits to `other`, if it is within the limit. A swap of neighbours is one.
    pub fn distance(&self, other: &str) -> Option<usize> {
        // Nearly every word fails on its length or its letters, which is far quicker to see.
        let is_far = other.len() + self.edits < self.letters
            || (self.word.len() == self.letters
                && (self.bytes & !byte_set(other)).count_ones() as usize > self.edits)
            || other.chars().count().abs_diff(self.letters) > self.edits;
        (!is_far).then(|| strsim::osa_distance(&self.word, other)).filter(|&distance| distance <= self.edits)
    }

    /// False only if neither this stem nor any word that has it matches. Nearly all fail on their first
    /// letters.
    #[inline]
    pub fn may_accept_forms_of(&self, stem: &str) -> bool {
        let mut strangers = start_of_forms(stem)
            .iter()
            .filter(|&&byte| byte.is_ascii() && self.bytes >> (byte % 64) & 1 == 0);
        strangers.nth(self.edits).is_none()
    }

    /// Whether every word with this stem matches. So `tornaod~` finds all that `tornado` does.
    pub fn accepts_stem(&self, stem: &str) -> bool {
        stem == self.stem || self.distance(stem).is_some()
    }

    pub fn accepts(&self, word: &str) -> bool {
        if self.distance(word).is_some() {
            return true;
        }
        // Stemming is slow, and adds no letters but these.
        let missing = self.bytes & !(byte_set(word) | byte_set("eiy"));
        let may_have_near_stem =
            missing.count_ones() as usize <= self.edits && word.len() + self.edits >= self.letters;
        let may_have_same_stem = word.as_bytes().starts_with(start_of_forms(&self.stem));
        (may_have_near_stem || may_have_same_stem) && self.accepts_stem(&stem(word))
    }
}
