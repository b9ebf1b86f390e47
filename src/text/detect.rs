//! Tells which languages besides English a message is written in.
//!
//! Trigrams take longer than all the rest of indexing, and call code or a table French. So common words and
//! letters pick the lines that are not English, and trigrams are asked only where those leave a doubt.

use std::ops::Range;
use std::sync::LazyLock;

use foldhash::HashMap;
use whatlang::{Detector, Lang};

use super::language::{LANGUAGES, Language, Languages};
use super::{Analyzer, Word};

const ENGLISH_WORDS: &str = "the and you that this with have are from will your not but they would please which \
    were has been it of to be if our can should thanks";
/// A message with this many of those is English, whatever else it is.
const ENGLISH_FROM: usize = 2;
const MAX_COMMON_WORD_LEN: usize = 9;
/// Lines are judged about this many bytes at a time, so that one message can be in several languages.
const SAMPLE: usize = 400;
/// Only this much of each text is looked at.
const TEXT_LIMIT: usize = 1 << 16;
/// A language's own word scores 2, and a shared word or a letter 1. Trigrams must agree below the second of
/// these.
const MIN_SCORE: u32 = 2;
const CONVINCING_SCORE: u32 = 7;

#[derive(Clone, Copy, Default)]
struct CommonWord {
    own: Languages,
    shared: Languages,
    is_english: bool,
}

static COMMON_WORDS: LazyLock<HashMap<&[u8], CommonWord>> = LazyLock::new(|| {
    let mut words: HashMap<&[u8], CommonWord> = HashMap::default();
    for (index, language) in LANGUAGES.iter().enumerate() {
        for word in language.own_words.split_whitespace() {
            words.entry(word.as_bytes()).or_default().own.add(Languages::numbered(index));
        }
        for word in language.shared_words.split_whitespace() {
            words.entry(word.as_bytes()).or_default().shared.add(Languages::numbered(index));
        }
    }
    for word in ENGLISH_WORDS.split_whitespace() {
        words.entry(word.as_bytes()).or_default().is_english = true;
    }
    words
});

fn common_word(folded: &[u8]) -> CommonWord {
    if folded.len() > MAX_COMMON_WORD_LEN {
        return CommonWord::default();
    }
    COMMON_WORDS.get(folded).copied().unwrap_or_default()
}

/// Whether a folded word is common in another language and rare in English.
pub fn is_foreign_word(folded: &[u8]) -> bool {
    common_word(folded).own != Languages::NONE
}

/// Whether it is one of the letters that the languages add to ASCII, or near them.
pub fn is_accented(letter: char) -> bool {
    ('\u{c0}'..='\u{21b}').contains(&letter) && letter.is_alphabetic()
}

/// Lines that are not English, and what tells so.
#[derive(Default)]
struct Sample {
    text: String,
    words: usize,
    telling_words: usize,
    common: Vec<(u128, CommonWord)>,
}

/// Unless the texts `have_foreign_words`, only their lines with accents can tell of a language.
pub fn detect<'a>(
    analyzer: &Analyzer,
    texts: impl Iterator<Item = &'a str>,
    have_foreign_words: bool,
) -> Languages {
    let mut found = Languages::NONE;
    let mut sample = Sample::default();
    let mut english_words = 0;
    for line in texts.flat_map(|text| text[..text.floor_char_boundary(TEXT_LIMIT)].lines()) {
        if !have_foreign_words && english_words >= ENGLISH_FROM && line.is_ascii() {
            continue;
        }
        // An HTML paragraph is one line, however long.
        for sentence in line.split_inclusive(". ") {
            english_words += sample.add(analyzer, sentence);
            if sample.text.len() >= SAMPLE {
                found.add(std::mem::take(&mut sample).verdict(CONVINCING_SCORE));
            }
        }
    }
    // A name or a greeting does not make an English message foreign.
    let is_alone =
        found == Languages::NONE && english_words < ENGLISH_FROM && sample.telling_words > 2 * english_words;
    found.add(sample.verdict(if is_alone { MIN_SCORE } else { CONVINCING_SCORE }));
    if found != Languages::NONE && english_words >= ENGLISH_FROM {
        found.add(Languages::ALSO_ENGLISH);
    }
    found
}

/// In a message that has English too, whether the words around `span` are of another language.
pub fn is_foreign_at(analyzer: &Analyzer, text: &str, span: &Range<usize>) -> bool {
    const CONTEXT_LEN: usize = 100;
    let before = &text[text.floor_char_boundary(span.start.saturating_sub(CONTEXT_LEN))..span.start];
    let after = &text[span.end..text.ceil_char_boundary(span.end + CONTEXT_LEN)];
    // The word's own line has the say, unless it tells nothing.
    let own_line = (before.rsplit('\n').next().unwrap_or(before), after.split('\n').next().unwrap_or(after));
    for (before, after) in [own_line, (before, after)] {
        let around = &text[span.start - before.len()..span.end + after.len()];
        let mut balance = 0;
        analyzer.words(around, |word| {
            let common = common_word(word.bytes());
            let is_foreign = common.own != Languages::NONE || around[word.span].contains(is_accented);
            balance += i32::from(is_foreign) - i32::from(common.is_english);
        });
        if balance != 0 {
            return balance > 0;
        }
    }
    false
}

impl Sample {
    /// Takes the line unless it is English or tells nothing. Gives the number of common English words in it.
    fn add(&mut self, analyzer: &Analyzer, line: &str) -> usize {
        let known = self.common.len();
        let mut words = 0;
        let mut english = 0;
        let mut telling = 0;
        let mut is_prose = false;
        analyzer.words(line, |word| {
            words += 1;
            if !stands_alone(line, &word) {
                return;
            }
            let common = common_word(word.bytes());
            let written = &line[word.span.clone()];
            let has_accent = written.contains(is_accented);
            english += usize::from(common.is_english);
            if common.own != Languages::NONE || common.shared != Languages::NONE {
                self.common.push((word.packed().unwrap_or_default(), common));
            } else if !has_accent {
                return;
            }
            telling += 1;
            // Names have accents and particles too.
            is_prose |=
                common.own != Languages::NONE || (has_accent && !written.starts_with(char::is_uppercase));
        });
        if !is_prose || telling <= 2 * english {
            self.common.truncate(known);
            return english;
        }
        self.text.extend([&line[..line.floor_char_boundary(2 * SAMPLE)], " "]);
        self.words += words;
        self.telling_words += telling;
        0
    }

    fn verdict(mut self, least_score: u32) -> Languages {
        if self.telling_words == 0 || self.telling_words * 8 < self.words {
            return Languages::NONE;
        }
        self.common.sort_unstable_by_key(|&(word, _)| word);
        self.common.dedup_by_key(|&mut (word, _)| word);
        let lower = self.text.to_lowercase();
        let accented: Vec<char> = lower.chars().filter(|&letter| is_accented(letter)).collect();
        let score = |(index, language): (usize, &Language)| {
            let is_in = |languages: Languages| u32::from(languages.intersects(Languages::numbered(index)));
            let words: u32 =
                self.common.iter().map(|(_, word)| 2 * is_in(word.own) + is_in(word.shared)).sum();
            let uses =
                |letter: char| accented.iter().filter(|&&other| other == letter).take(3).count() as u32;
            words + language.letters.chars().map(uses).sum::<u32>()
        };
        let scores: Vec<u32> = LANGUAGES.iter().enumerate().map(score).collect();
        let best = scores.iter().copied().max().unwrap_or(0);
        if best < least_score {
            return Languages::NONE;
        }
        // Close relatives, such as Danish and Norwegian, are both taken.
        let leaders: Vec<usize> = (0..scores.len()).filter(|&index| 5 * scores[index] >= 4 * best).collect();
        let mut found = Languages::NONE;
        if best >= CONVINCING_SCORE {
            leaders.iter().for_each(|&index| found.add(Languages::numbered(index)));
        }
        if best < 2 * CONVINCING_SCORE {
            let plausible = (0..scores.len()).filter(|&index| 2 * scores[index] >= best);
            let allowed = plausible.map(|index| LANGUAGES[index].detected_as).chain([Lang::Eng]).collect();
            let guess = Detector::with_allowlist(allowed).detect_lang(&self.text);
            if let Some(guessed) = LANGUAGES.iter().position(|language| Some(language.detected_as) == guess) {
                leaders.into_iter().chain([guessed]).for_each(|index| found.add(Languages::numbered(index)));
            }
        }
        found
    }
}

/// Whether the word is part of a sentence, and not of an address, a path or a name in code.
fn stands_alone(line: &str, word: &Word<'_>) -> bool {
    let joins = |byte: &u8| b"_/@=.\\".contains(byte);
    let before = &line.as_bytes()[..word.span.start];
    let after = &line.as_bytes()[word.span.end..];
    let runs_on = after.first().is_some_and(joins) && after.get(1).is_some_and(u8::is_ascii_alphanumeric);
    !before.last().is_some_and(joins) && !runs_on
}
