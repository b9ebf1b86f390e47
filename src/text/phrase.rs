//! Finds a sequence of unstemmed words in text.

use std::collections::VecDeque;
use std::ops::Range;

use super::regions::may_hold;
use super::{Analyzer, Token, Word};

/// Folded words that must follow one another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phrase {
    pub tokens: Vec<Token>,
    /// The first word need only be the end of a word.
    pub leading_wildcard: bool,
    /// The last word need only be the start of a word.
    pub trailing_wildcard: bool,
    /// The `++` of C++ and the `#` of C#, each with the position of its word.
    pub signs: Vec<(usize, &'static str)>,
}

/// A folded word, or the start, the end or the middle of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WordPart {
    pub text: String,
    pub leading_wildcard: bool,
    pub trailing_wildcard: bool,
}

impl WordPart {
    #[inline]
    pub fn fits(&self, word: &str) -> bool {
        fits(self.text.as_bytes(), self.leading_wildcard, self.trailing_wildcard, word.as_bytes())
    }
}

#[inline]
fn fits(part: &[u8], leading_wildcard: bool, trailing_wildcard: bool, word: &[u8]) -> bool {
    // Most words fail on their first byte, which saves a call to compare the rest.
    let is_part = |other: &[u8]| other.first() == part.first() && other == part;
    match (leading_wildcard, trailing_wildcard) {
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

/// Whether a part of a URL that gives no words may begin in the `gap` that ends at `end`.
fn may_end_a_urls_words(text: &[u8], end: usize, gap: &[u8]) -> bool {
    const MAX_LOOK_LEN: usize = 256;
    if !gap.iter().any(|byte| matches!(byte, b'/' | b'?' | b'#')) {
        return false;
    }
    let start = end - gap.len();
    let mut run = text[..start].iter().rev().take_while(|byte| byte.is_ascii_graphic()).enumerate();
    gap.contains(&b':') || run.any(|(back, &byte)| byte == b':' || back == MAX_LOOK_LEN)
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
        Self { tokens, leading_wildcard: false, trailing_wildcard: false, signs }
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

    /// False only if [`Self::find`] would find nothing. On ASCII this is several times quicker.
    pub fn may_be_in(&self, text: &[u8]) -> bool {
        may_hold(text, &self.tokens[0].text, |start| self.may_start_at(text, start))
    }

    #[inline]
    fn may_start_at(&self, text: &[u8], start: usize) -> bool {
        if !self.leading_wildcard && start > 0 && text[start - 1].is_ascii_alphanumeric() {
            return false;
        }
        let mut rest = &text[start..];
        for (position, token) in self.tokens.iter().enumerate() {
            if position > 0 {
                let gap;
                (gap, rest) =
                    rest.split_at(rest.iter().take_while(|byte| !byte.is_ascii_alphanumeric()).count());
                if !gap.is_ascii() || may_end_a_urls_words(text, text.len() - rest.len(), gap) {
                    return true;
                }
            }
            let word;
            (word, rest) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count());
            let len = if self.openings(position).1 { word.len().min(token.text.len()) } else { word.len() };
            if !word[..len].eq_ignore_ascii_case(token.text.as_bytes()) {
                return rest.first().is_some_and(|next| !next.is_ascii());
            }
        }
        true
    }

    /// Likely the rarest.
    pub fn longest_word(&self) -> &str {
        self.tokens.iter().map(|token| token.text.as_str()).max_by_key(|word| word.len()).unwrap_or_default()
    }

    pub fn part(&self, position: usize) -> WordPart {
        let (leading_wildcard, trailing_wildcard) = self.openings(position);
        WordPart { text: self.tokens[position].text.clone(), leading_wildcard, trailing_wildcard }
    }

    pub fn sign_after(&self, position: usize) -> Option<&'static str> {
        self.signs.iter().find(|(own, _)| *own == position).map(|&(_, sign)| sign)
    }

    #[inline]
    fn openings(&self, position: usize) -> (bool, bool) {
        (self.leading_wildcard && position == 0, self.trailing_wildcard && position + 1 == self.tokens.len())
    }

    #[inline]
    fn accepts(&self, position: usize, word: &Word<'_>, text: &str) -> bool {
        let Some(token) = self.tokens.get(position) else { return false };
        let (leading_wildcard, trailing_wildcard) = self.openings(position);
        fits(token.text.as_bytes(), leading_wildcard, trailing_wildcard, word.bytes())
            && (word.joined || !token.joined)
            && self
                .sign_after(position)
                .is_none_or(|sign| sign_at(&text[word.span.end..], false) == Some(sign))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_look_misses_nothing() {
        let analyzer = Analyzer::new(3);
        let mut random = fastrand::Rng::with_seed(8);
        let pieces =
            ["a", "A", "b", "ab", "1", " ", " ", ".\n> ", "\x11", "http://", "/", "?", "bbbb", "á", "\u{ad}"];
        let mut found = 0;
        let mut rejected = 0;
        for _ in 0..20_000 {
            let typed = random.choice(["a", "aa", "a b", "ab 1", "1 a a", "b aa"]).unwrap();
            let mut phrase = Phrase::new(typed, analyzer.tokens(typed));
            (phrase.leading_wildcard, phrase.trailing_wildcard) = (random.bool(), random.bool());
            let mut text = "x".repeat(if random.u8(..) < 8 { 4090 } else { 0 });
            (0..random.usize(..12)).for_each(|_| text += random.choice(pieces).unwrap());
            let is_there = !phrase.find(&analyzer, &text).is_empty();
            assert!(phrase.may_be_in(text.as_bytes()) || !is_there, "{phrase:?} {text:?}");
            found += usize::from(is_there);
            rejected += usize::from(!phrase.may_be_in(text.as_bytes()));
        }
        assert!(found > 1000 && rejected > 3000, "{found} {rejected}");
    }
}
