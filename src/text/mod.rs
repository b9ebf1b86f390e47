//! Text to words to dictionary terms: trim URLs, fold, split, stem. Knows nothing of mail.
//!
//! The [`Analyzer`] gives each [`Word`] of a text, and `term` makes the term of one. A [`Phrase`] finds words
//! as they were written. `detect` tells a text's [`Languages`], and [`Inflected`] knows a word's forms in
//! them.

pub mod compounds;
pub mod detect;
pub mod emoji;
mod fold;
mod inflection;
mod language;
pub mod numbers;
mod phrase;
mod regions;
pub mod term;
pub mod tokenizer;
pub mod umlauts;
pub mod url;

pub use fold::{fold, fold_line, has_arabic, is_cjk};
pub use inflection::Inflected;
pub use language::Languages;
pub use phrase::{Phrase, WordPart};
pub use regions::may_hold;
pub use term::{
    TRUNCATION_MARK, is_truncated, may_be_truncated, shorter_terms, start_of_forms, stem, term_of,
    truncated_prefix,
};
pub use tokenizer::{Token, Word};

use serde::{Deserialize, Serialize};

/// Names the folding, splitting and stemming rules. It must change whenever any text would give other terms.
const RULES: &str = "fold-2 split-1 porter2-rust-stemmers-1.2";
/// These differ only in Arabic script, for which a search reads the rows that they made.
const EARLIER_RULES: &str = "fold-1 split-1 porter2-rust-stemmers-1.2";

/// The rules that made an index's words. A query must be analysed by the same ones.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Analyzer {
    rules: String,
    url_segment_limit: usize,
}

impl Analyzer {
    pub fn new(url_segment_limit: usize) -> Self {
        Self { rules: RULES.to_owned(), url_segment_limit }
    }

    /// Whether this release implements the rules.
    pub fn is_known(&self) -> bool {
        self.rules == RULES || self.rules == EARLIER_RULES
    }

    /// Visits each folded word in order. A character of a script without spaces is a word of its own.
    #[inline]
    pub fn words(&self, text: &str, mut visit: impl FnMut(Word<'_>)) {
        for range in url::kept_ranges(text.len(), &self.trimmed_ranges(text)) {
            tokenizer::words(text, range, &mut visit);
        }
    }

    /// Visits at least the words that contain `literal` and `margin` words around each. `None` marks a leap.
    pub fn words_near(
        &self,
        text: &str,
        literal: &[u8],
        margin: usize,
        mut visit: impl FnMut(Option<Word<'_>>),
    ) {
        for region in regions::around(text, literal, margin) {
            let start = region.start;
            self.words(&text[region], |mut word| {
                word.span = start + word.span.start..start + word.span.end;
                visit(Some(word));
            });
            visit(None);
        }
    }

    /// The parts of the text's URLs that give no words.
    pub fn trimmed_parts<'t>(&self, text: &'t str) -> impl Iterator<Item = &'t str> {
        self.trimmed_ranges(text).into_iter().map(|range| &text[range])
    }

    pub fn trimmed_ranges(&self, text: &str) -> Vec<std::ops::Range<usize>> {
        url::dropped_ranges(text.as_bytes(), self.url_segment_limit)
    }

    pub fn tokens(&self, text: &str) -> Vec<Token> {
        let mut tokens = Vec::new();
        self.words(text, |word| tokens.push(word.to_token()));
        tokens
    }
}

/// Visits what the index records of a text whose URLs are trimmed already: each word, and for CJK each
/// character with the next, or alone at the end of a run. So every character starts a form.
#[inline]
pub fn forms(text: &str, mut visit: impl FnMut(Word<'_>)) {
    let mut held = Vec::new();
    tokenizer::words(
        text,
        0..text.len(),
        #[inline(always)]
        |word: Word<'_>| {
            if held.is_empty() && !word.cjk {
                visit(word);
            } else {
                add_cjk_bigram(word, &mut held, &mut visit);
            }
        },
    );
    if !held.is_empty() {
        visit(Word::standalone(&held));
    }
}

/// `held` is the CJK character before `word`, if there is one.
#[inline(never)]
fn add_cjk_bigram(word: Word<'_>, held: &mut Vec<u8>, visit: &mut dyn FnMut(Word<'_>)) {
    if !held.is_empty() {
        if word.joined {
            held.extend_from_slice(word.bytes());
        }
        visit(Word::standalone(held));
        held.clear();
    }
    if word.cjk {
        held.extend_from_slice(word.bytes());
    } else {
        visit(word);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> String {
        Analyzer::new(30).tokens(text).into_iter().map(|token| token.text).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn folds_case_accents_and_ligatures() {
        assert_eq!(
            words("Straße Œuvre MÜLLER Łódź ﬁnal Acme™ İz"),
            "strasse oeuvre muller lodz final acme iz"
        );
        assert_eq!(words("cafe\u{301} he\u{ad}ron ＡＢ１ ΟΔΌΣ οδός"), "cafe heron ab1 οδοσ οδοσ");
        assert_eq!(words("שָׁלוֹם مُحَمَّد ёлка за\u{301}мок"), "שלום محمد елка замок");
    }

    #[test]
    fn keeps_marks_that_are_letters() {
        assert_eq!(words("МОЙ мои\u{306} мои किताब"), "мой мой мои किताब");
        assert_eq!(words("が か\u{3099} ｶﾞ \u{1112}\u{1161}\u{11ab}"), "が が ガ 한");
    }

    #[test]
    fn trims_urls() {
        let long = "x".repeat(31);
        assert_eq!(words(&format!("a HTTPS://h.org/{long}/b?c=d e")), "a https h org b e");
        assert_eq!(words(&format!("(http://{long}.org?q)next")), format!("http {long} org next"));
        assert_eq!(words("<mailto:a@b.org?subject=no>yes what?this"), "mailto a b org yes what this");
        assert_eq!(words("http://a.cn/?x=1北京"), "http a cn 北 京");
    }

    #[test]
    fn pairs_unspaced_characters_across_a_wrapped_line() {
        let mut found = Vec::new();
        forms("在北\n> 京iPhone会。议", |word| found.push(word.text().to_owned()));
        assert_eq!(found, ["在北", "北京", "京", "iphone", "会", "议"]);
    }

    #[test]
    fn splits_like_a_plain_scan_at_every_alignment() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let len = [random.usize(0..200), random.usize(0..20_000)][usize::from(random.u8(..) < 20)];
            let text: String =
                (0..len).map(|_| random.choice(b"aZ09zA@[`{/ \n".map(char::from)).unwrap()).collect();
            let lower = text.to_lowercase();
            let plain: Vec<_> =
                lower.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).collect();
            assert_eq!(words(&text), plain.join(" "));
        }
    }
}
