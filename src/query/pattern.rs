//! What a term asks of a text. Verifying and highlighting both use this.

use std::fmt;
use std::ops::Range;

use crate::text::{Analyzer, Phrase, stem};

#[derive(Debug)]
pub enum Pattern {
    /// Any word with the stem of `word`.
    Stem {
        word: String,
        stem: String,
    },
    /// Also an exact word, and a prefix.
    Phrase(Phrase),
    Fuzzy(Fuzzy),
}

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
        let is_far = if other.is_ascii() && self.word.len() == self.letters {
            other.len().abs_diff(self.letters) > self.edits
                || (self.bytes & !byte_set(other)).count_ones() as usize > self.edits
        } else {
            other.chars().count().abs_diff(self.letters) > self.edits
        };
        (!is_far).then(|| strsim::osa_distance(&self.word, other)).filter(|&distance| distance <= self.edits)
    }

    /// Whether every word with this stem matches. So `tornaod~` finds all that `tornado` does.
    pub fn accepts_stem(&self, stem: &str) -> bool {
        stem == self.stem || self.distance(stem).is_some()
    }
}

impl Pattern {
    /// The span of each match.
    pub fn find(&self, analyzer: &Analyzer, text: &str) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        match self {
            Self::Phrase(phrase) => return phrase.find(analyzer, text),
            Self::Stem { stem: wanted, .. } => {
                // A stem differs from its word's start in the last two letters at most.
                let start = &wanted.as_bytes()[..wanted.len().saturating_sub(2).max(1)];
                analyzer.words_near(text, start, 0, |word| {
                    let matched =
                        word.filter(|word| word.bytes().starts_with(start) && stem(word.text()) == *wanted);
                    found.extend(matched.map(|word| word.span));
                });
            }
            Self::Fuzzy(fuzzy) => analyzer.words(text, |word| {
                if !word.unspaced
                    && (fuzzy.distance(word.text()).is_some() || fuzzy.accepts_stem(&stem(word.text())))
                {
                    found.push(word.span);
                }
            }),
        }
        found
    }

    pub fn is_in(&self, analyzer: &Analyzer, text: &str) -> bool {
        !self.find(analyzer, text).is_empty()
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stem { word, stem } => write!(out, "word {word} (stem {stem})"),
            Self::Fuzzy(Fuzzy { word, edits, .. }) => write!(out, "word {word}, give or take {edits}"),
            Self::Phrase(phrase) => {
                let words: Vec<&str> = phrase.tokens.iter().map(|token| token.text.as_str()).collect();
                write!(out, "exactly \"{}{}\"", words.join(" "), if phrase.open_ended { "*" } else { "" })
            }
        }
    }
}
