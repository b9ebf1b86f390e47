//! Finds a sequence of unstemmed words in text.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Analyzer, Token, Word};

/// Folded words that must follow one another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phrase {
    pub tokens: Vec<Token>,
    /// The first word need only be the end of a word.
    pub open_started: bool,
    /// The last word need only be the start of a word.
    pub open_ended: bool,
    /// The `++` of C++ and the `#` of C#, each with the position of its word.
    pub signs: Vec<(usize, &'static str)>,
}

/// A folded word, or the start, the end or the middle of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WordPart {
    pub text: String,
    pub open_started: bool,
    pub open_ended: bool,
}

impl WordPart {
    #[inline]
    pub fn fits(&self, word: &str) -> bool {
        fits(self.text.as_bytes(), self.open_started, self.open_ended, word.as_bytes())
    }
}

#[inline]
fn fits(part: &[u8], open_started: bool, open_ended: bool, word: &[u8]) -> bool {
    // Most words fail on their first byte, which saves a call to compare the rest.
    let is_part = |other: &[u8]| other.first() == part.first() && other == part;
    match (open_started, open_ended) {
        _ if word.len() < part.len() => false,
        (false, false) => is_part(word),
        (false, true) => is_part(&word[..part.len()]),
        (true, false) => is_part(&word[word.len() - part.len()..]),
        (true, true) => word.windows(part.len()).any(is_part),
    }
}

/// The sign that makes the word before `rest` a name of its own.
fn sign_at(rest: &str, is_typed: bool) -> Option<&'static str> {
    match rest.as_bytes() {
        [b'+', b'+', ..] => Some("++"),
        // Someone who types bug#12 also means "bug #12".
        [b'#', next, ..] if next.is_ascii_alphabetic() || (is_typed && next.is_ascii_digit()) => None,
        [b'#', ..] => Some("#"),
        _ => None,
    }
}

impl Phrase {
    /// `tokens` are those of `typed`.
    pub fn new(typed: &str, tokens: Vec<Token>) -> Self {
        let mut signs = Vec::new();
        for (position, token) in tokens.iter().enumerate() {
            let is_name = token.text.ends_with(|c: char| c.is_ascii_alphabetic());
            if let Some(sign) = sign_at(&typed[token.span.end..], true).filter(|_| is_name) {
                signs.push((position, sign));
            }
        }
        Self { tokens, open_started: false, open_ended: false, signs }
    }

    /// The span of each occurrence.
    pub fn find(&self, analyzer: &Analyzer, text: &str) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        // Occurrences under way: where each began, and how many words it has matched.
        let mut partial: VecDeque<(usize, usize)> = VecDeque::new();
        let last = self.tokens.len() - 1;
        analyzer.words_near(text, self.longest_word().as_bytes(), last, |word| {
            let Some(word) = word else { return partial.clear() };
            if !partial.is_empty() {
                partial.retain_mut(|(_, matched)| {
                    *matched += 1;
                    self.accepts(*matched - 1, &word, text)
                });
            }
            if self.accepts(0, &word, text) {
                partial.push_back((word.span.start, 1));
            }
            if let Some((start, _)) = partial.pop_front_if(|(_, matched)| *matched > last) {
                found.push(start..word.span.end + self.sign_after(last).map_or(0, str::len));
            }
        });
        found
    }

    /// Likely the rarest.
    pub fn longest_word(&self) -> &str {
        self.tokens.iter().map(|token| token.text.as_str()).max_by_key(|word| word.len()).unwrap_or_default()
    }

    pub fn part(&self, position: usize) -> WordPart {
        let (open_started, open_ended) = self.openings(position);
        WordPart { text: self.tokens[position].text.clone(), open_started, open_ended }
    }

    pub fn sign_after(&self, position: usize) -> Option<&'static str> {
        self.signs.iter().find(|(own, _)| *own == position).map(|&(_, sign)| sign)
    }

    #[inline]
    fn openings(&self, position: usize) -> (bool, bool) {
        (self.open_started && position == 0, self.open_ended && position + 1 == self.tokens.len())
    }

    #[inline]
    fn accepts(&self, position: usize, word: &Word<'_>, text: &str) -> bool {
        let Some(token) = self.tokens.get(position) else { return false };
        let (open_started, open_ended) = self.openings(position);
        fits(token.text.as_bytes(), open_started, open_ended, word.bytes())
            && (word.joined || !token.joined)
            && self
                .sign_after(position)
                .is_none_or(|sign| sign_at(&text[word.span.end..], false) == Some(sign))
    }
}
