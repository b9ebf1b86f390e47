//! What a term asks of a text. Verifying and highlighting both use this.

use std::fmt;
use std::ops::Range;

use super::fuzzy::Fuzzy;
use super::glob::Glob;
use super::link::{LinkTarget, PastedLink};
use super::near::close_spans;
use super::regex::TextRegex;
use super::word::WordForms;
use crate::message::body::quotes::{is_within, own_ranges};
use crate::text::numbers::Number;
use crate::text::{Analyzer, Languages, Phrase, emoji};

#[derive(Debug)]
pub enum Pattern {
    Word(WordForms),
    /// Also an exact word, and a part of one.
    Phrase(Phrase),
    Fuzzy(Fuzzy),
    Regex(TextRegex),
    Link(PastedLink),
    Target(LinkTarget),
    /// However its digits are grouped.
    Number(Number),
    Glob(Glob),
    /// One emoji, or several in a row.
    Emoji(String),
    /// At most so many words apart.
    Near(Box<[Pattern; 2]>, usize),
    /// One side of [`Self::Near`].
    AnyOf(Vec<Pattern>),
    /// Outside the quotations of a body.
    Own(Box<Pattern>),
}

/// How one message's texts are read.
#[derive(Clone, Copy)]
pub struct TextRules<'a> {
    pub analyzer: &'a Analyzer,
    pub languages: Languages,
}

impl Pattern {
    /// The span of each match.
    pub fn find(&self, rules: TextRules<'_>, text: &str) -> Vec<Range<usize>> {
        let analyzer = rules.analyzer;
        match self {
            Self::Word(word) => word.find(analyzer, rules.languages, text),
            Self::Phrase(phrase) => phrase.find(analyzer, text),
            Self::Fuzzy(fuzzy) => {
                let mut found = Vec::new();
                analyzer.words(text, |word| {
                    if !word.cjk && fuzzy.accepts(word.text()) {
                        found.push(word.span);
                    }
                });
                found
            }
            Self::Regex(regex) => regex.find(text),
            Self::Link(link) => link.find(text),
            Self::Target(target) => target.find(text),
            Self::Number(number) => number.find(text),
            Self::Glob(glob) => Vec::from_iter(glob.find(text)),
            Self::Emoji(run) => emoji::find(run, text),
            Self::Near(sides, distance) => {
                let first = sides[0].find(rules, text);
                let second = if first.is_empty() { Vec::new() } else { sides[1].find(rules, text) };
                if second.is_empty() {
                    second
                } else {
                    close_spans(analyzer, text, [first, second], *distance)
                }
            }
            Self::AnyOf(patterns) => patterns.iter().flat_map(|pattern| pattern.find(rules, text)).collect(),
            Self::Own(pattern) => {
                let mut spans = pattern.find(rules, text);
                let own = if spans.is_empty() { Vec::new() } else { own_ranges(text) };
                spans.retain(|span| is_within(&own, span));
                spans
            }
        }
    }

    pub fn is_in(&self, rules: TextRules<'_>, text: &str) -> bool {
        self.may_be_in(text.as_bytes()) && self.matches(rules, text)
    }

    /// The same for a text that has passed a prefilter.
    pub fn matches(&self, rules: TextRules<'_>, text: &str) -> bool {
        match self {
            Self::Regex(regex) => regex.is_in(text),
            _ => !self.find(rules, text).is_empty(),
        }
    }

    /// A quick look, which is false only if the text has no match.
    pub fn may_be_in(&self, text: &[u8]) -> bool {
        match self {
            Self::Phrase(phrase) => phrase.may_be_in(text),
            Self::Regex(regex) => regex.may_be_in(text),
            Self::Own(pattern) => pattern.may_be_in(text),
            _ => true,
        }
    }

    /// Whether what it matches depends on the message's language.
    pub fn has_forms(&self) -> bool {
        self.has_part(|part| matches!(part, Self::Word(_)))
    }

    /// Whether `accepts` takes this pattern, or one that it is made of.
    pub fn has_part(&self, accepts: fn(&Self) -> bool) -> bool {
        match self {
            Self::Near(sides, _) => sides.iter().any(|side| side.has_part(accepts)),
            Self::AnyOf(patterns) => patterns.iter().any(|pattern| pattern.has_part(accepts)),
            Self::Own(pattern) => accepts(self) || pattern.has_part(accepts),
            _ => accepts(self),
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => write!(out, "word {} (stem {})", word.word, word.spellings[0].stem),
            Self::Fuzzy(Fuzzy { word, edits, .. }) => write!(out, "word {word}, give or take {edits}"),
            Self::Phrase(phrase) => {
                let signed =
                    |at: usize| [&phrase.tokens[at].text, phrase.sign_after(at).unwrap_or("")].concat();
                let words: Vec<String> = (0..phrase.tokens.len()).map(signed).collect();
                let [start, end] = [phrase.leading_wildcard, phrase.trailing_wildcard]
                    .map(|open| if open { "*" } else { "" });
                write!(out, "exactly \"{start}{}{end}\"", words.join(" "))
            }
            Self::Regex(regex) => write!(out, "regular expression /{}/", regex.source),
            Self::Link(link) => write!(out, "URL {}", link.address),
            Self::Own(pattern) => write!(out, "{pattern}, not quoted,"),
            Self::Target(target) => write!(out, "link to {}{}", target.host, target.path),
            Self::Number(number) => write!(out, "number {}, in any grouping", number.digits),
            Self::Glob(glob) => write!(out, "name {}", glob.pattern),
            Self::Emoji(run) => write!(out, "emoji {run}"),
            Self::Near(sides, distance) => write!(out, "({}) within {distance} of ({})", sides[0], sides[1]),
            Self::AnyOf(patterns) => {
                write!(out, "{}", patterns.iter().map(Self::to_string).collect::<Vec<_>>().join(" or "))
            }
        }
    }
}
