//! Finds a sequence of unstemmed words in text.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Analyzer, Token, Word};

/// Folded words that must follow one another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phrase {
    pub tokens: Vec<Token>,
    /// The last word need only be the start of a word.
    pub open_ended: bool,
}

impl Phrase {
    /// The span of each occurrence.
    pub fn find(&self, analyzer: &Analyzer, text: &str) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        // Occurrences under way: where each began, and how many words it has matched.
        let mut partial: VecDeque<(usize, usize)> = VecDeque::new();
        analyzer.words_near(text, self.longest_word().as_bytes(), self.tokens.len() - 1, |word| {
            let Some(word) = word else { return partial.clear() };
            if !partial.is_empty() {
                partial.retain_mut(|(_, matched)| {
                    *matched += 1;
                    self.accepts(*matched - 1, &word)
                });
            }
            if self.accepts(0, &word) {
                partial.push_back((word.span.start, 1));
            }
            if let Some((start, _)) = partial.pop_front_if(|(_, matched)| *matched == self.tokens.len()) {
                found.push(start..word.span.end);
            }
        });
        found
    }

    /// Likely the rarest.
    pub fn longest_word(&self) -> &str {
        self.tokens.iter().map(|token| token.text.as_str()).max_by_key(|word| word.len()).unwrap_or_default()
    }

    #[inline]
    fn accepts(&self, position: usize, word: &Word<'_>) -> bool {
        let Some(token) = self.tokens.get(position) else { return false };
        let spelled = if self.is_prefix(position) {
            word.bytes().starts_with(token.text.as_bytes())
        } else {
            word.bytes() == token.text.as_bytes()
        };
        spelled && (word.joined || !token.joined)
    }

    pub fn is_prefix(&self, position: usize) -> bool {
        self.open_ended && position + 1 == self.tokens.len()
    }
}
