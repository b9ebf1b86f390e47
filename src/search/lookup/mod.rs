//! Finds in a segment's dictionary the lists that a term needs, and whether they settle it.

pub mod expand;
pub mod list_reader;
mod numbers;
pub mod posting_lists;

use super::candidates::Match;
use crate::error::Result;
use crate::query::fuzzy::Fuzzy;
use crate::query::literals::RequiredLiteral;
use crate::query::names::{Address, is_media_type};
use crate::query::pattern::{Pattern, TextRules};
use crate::query::syntax::Fact;
use crate::schema::Fields;
use crate::store::dictionary::{
    EMOJI, ENCRYPTED, MEDIA_TYPE, SIGNED, TRIMMED, TRIMMED_LINK, TermEntry, is_word_term, people_ranges,
    split_person_term,
};
use crate::store::segment::Segment;
use crate::text::{
    Analyzer, Languages, Phrase, TRUNCATION_MARK, WordPart, is_cjk, is_truncated, may_be_truncated, term_of,
    truncated_prefix,
};
use expand::lists_of_word;
use posting_lists::{FieldTerms, Lookup, PostingList, by_forms};

pub struct Finder<'a> {
    terms: FieldTerms<'a>,
    analyzer: &'a Analyzer,
    languages: Languages,
}

impl<'a> Finder<'a> {
    pub fn new(segment: &'a Segment, analyzer: &'a Analyzer, fields: Fields) -> Self {
        let terms = FieldTerms { dictionary: segment.dictionary(), fields };
        Self { terms, analyzer, languages: segment.contents.languages }
    }

    pub fn pattern(&self, pattern: &Pattern) -> Result<Lookup> {
        // The dictionary holds each person whole, so no mail need be opened for them.
        let is_for_people = Fields::ADDRESSED.contains(self.terms.fields);
        Ok(match pattern {
            // A name has no forms in other languages.
            Pattern::Word(word) if is_for_people => {
                let languages = Languages(self.languages.0 & Languages::UMLAUTS.0);
                let lists = lists_of_word(self.terms, word, languages)?;
                Lookup::Any(if lists.iter().all(|list| list.exact) { lists } else { self.people(pattern)? })
            }
            Pattern::Phrase(_) | Pattern::Fuzzy(_) if is_for_people => Lookup::Any(self.people(pattern)?),
            Pattern::Word(word) => Lookup::Any(lists_of_word(self.terms, word, self.languages)?),
            Pattern::Fuzzy(fuzzy) => Lookup::Any(self.fuzzy(fuzzy)?),
            Pattern::Phrase(phrase) => {
                let groups = self.phrase(phrase)?;
                let is_one_term = groups.len() == 1 && phrase.tokens.iter().skip(1).all(|token| token.joined);
                if is_one_term && phrase.signs.is_empty() {
                    Lookup::Any(groups.concat())
                } else {
                    Lookup::Each(groups)
                }
            }
            Pattern::Regex(regex) => Lookup::Each(
                regex.literals.iter().map(|literal| self.literal(literal)).collect::<Result<_>>()?,
            ),
            Pattern::Link(link) => {
                let inside_others = self.terms.term(TRIMMED_LINK, |_| Match::Maybe)?;
                let groups = self.phrase(&link.indexed)?.into_iter();
                Lookup::Each(groups.map(|group| [group, inside_others.clone()].concat()).collect())
            }
            Pattern::Target(target) => Lookup::Each(self.phrase(&target.indexed)?),
            Pattern::Number(number) => Lookup::Pieces(numbers::lists_of_number(self.terms, number)?),
            Pattern::Glob(glob) => {
                let groups = glob.parts.iter().map(|part| self.parts(std::slice::from_ref(part)));
                let groups: Vec<_> = groups.collect::<Result<_>>()?;
                Lookup::Each(groups)
            }
            Pattern::Emoji(run) => {
                let lists_of = |sign: char| self.terms.term(&format!("{EMOJI}{sign}"), |_| Match::Yes);
                let groups: Vec<Vec<PostingList>> = run.chars().map(lists_of).collect::<Result<_>>()?;
                if groups.len() == 1 { Lookup::Any(groups.concat()) } else { Lookup::Each(groups) }
            }
            Pattern::Near(sides, _) => Lookup::Each(
                [self.pattern(&sides[0])?.into_groups(), self.pattern(&sides[1])?.into_groups()].concat(),
            ),
            Pattern::Own(pattern) => Lookup::Each(self.pattern(pattern)?.into_groups()),
            Pattern::AnyOf(patterns) => {
                let mut either = Vec::new();
                for pattern in patterns {
                    let Some(group) = self.pattern(pattern)?.into_groups().pop() else {
                        return Ok(Lookup::Each(Vec::new()));
                    };
                    either.extend(group);
                }
                Lookup::Each(vec![either])
            }
        })
    }

    pub fn address(&self, address: &Address) -> Result<Lookup> {
        self.people_from(&address.starts(), |own, _| address.matches(own)).map(Lookup::Any)
    }

    pub fn fact(&self, fact: &Fact) -> Result<Lookup> {
        Ok(Lookup::Any(match fact {
            Fact::Signed => self.terms.term(SIGNED, |_| Match::Yes)?,
            Fact::Encrypted => self.terms.term(ENCRYPTED, |_| Match::Yes)?,
            Fact::MediaType(wanted) => {
                self.terms.judged(self.terms.dictionary.blocks_with(MEDIA_TYPE)?, |entry| {
                    Match::yes_or_no(
                        entry.term.strip_prefix(MEDIA_TYPE).is_some_and(|own| is_media_type(wanted, own)),
                    )
                })?
            }
        }))
    }

    fn people(&self, pattern: &Pattern) -> Result<Vec<PostingList>> {
        let literal = if let Pattern::Phrase(phrase) = pattern { phrase.longest_word() } else { "" };
        let literal = WordPart { text: literal.into(), leading_wildcard: true, trailing_wildcard: true };
        let rules = TextRules { analyzer: self.analyzer, languages: Languages::NONE };
        self.people_from(&[""], |address, name| {
            let text = person_text(address, name);
            (literal.text.is_empty() || !text.is_ascii() || literal.fits(&text))
                && pattern.matches(rules, &text)
        })
    }

    /// `accepts` takes an address and a name. It sees at least the addresses that begin with one of `starts`.
    fn people_from(
        &self,
        starts: &[&str],
        accepts: impl Fn(&str, &str) -> bool + Sync,
    ) -> Result<Vec<PostingList>> {
        let mut blocks = Vec::new();
        for range in people_ranges(self.terms.fields) {
            for start in starts {
                blocks.extend(self.terms.dictionary.blocks_with(&[range, start].concat())?);
            }
        }
        self.terms.judged(blocks, |entry| {
            Match::yes_or_no(
                split_person_term(entry.term).is_some_and(|(address, name)| accepts(address, name)),
            )
        })
    }

    fn phrase(&self, phrase: &Phrase) -> Result<Vec<Vec<PostingList>>> {
        let mut groups = Vec::new();
        for (position, token) in phrase.tokens.iter().enumerate() {
            let part = phrase.part(position);
            groups.push(match phrase.tokens.get(position + 1).filter(|next| next.joined) {
                Some(next) => self.terms.term(&format!("{}{}", token.text, next.text), |_| Match::Yes)?,
                // The pair before covers it.
                None if token.joined => continue,
                None if token.cjk => {
                    self.parts(&[WordPart { leading_wildcard: false, trailing_wildcard: true, ..part }])?
                }
                None if part.leading_wildcard || part.trailing_wildcard => self.parts(&[part])?,
                None => self.terms.term(&term_of(&token.text), |entry| {
                    if is_truncated(entry.term) {
                        Match::Maybe
                    } else {
                        by_forms(entry, |form| form == token.text)
                    }
                })?,
            });
        }
        Ok(groups)
    }

    fn literal(&self, literal: &RequiredLiteral) -> Result<Vec<PostingList>> {
        let mut lists = self.parts(&literal.parts)?;
        if literal.may_be_trimmed {
            lists.extend(self.terms.term(TRIMMED, |_| Match::Maybe)?);
        }
        Ok(lists)
    }

    /// The lists of the words that fit any of the parts.
    fn parts(&self, parts: &[WordPart]) -> Result<Vec<PostingList>> {
        let mut blocks = Vec::new();
        for part in parts {
            if part.leading_wildcard {
                blocks = self.terms.dictionary.blocks_of_words()?.collect();
                break;
            }
            blocks.extend(self.terms.blocks_of_forms(&part.text, 1)?);
        }
        self.terms.judged(blocks, |entry| match entry.term.strip_suffix(TRUNCATION_MARK) {
            _ if !is_word_term(entry.term) => Match::No,
            Some(head) => parts.iter().map(|part| fits_cut_word(part, head)).max().unwrap_or(Match::No),
            None => by_forms(entry, |form| parts.iter().any(|part| part.fits(form))),
        })
    }

    fn fuzzy(&self, fuzzy: &Fuzzy) -> Result<Vec<PostingList>> {
        // Each edit can also shift a letter into or out of the head that a truncated term keeps.
        let head = Fuzzy::new(truncated_prefix(&fuzzy.word), 2 * fuzzy.edits);
        let is_long = may_be_truncated(&fuzzy.word, fuzzy.edits);
        let judge = |entry: &TermEntry<'_>| match entry.term.strip_suffix(TRUNCATION_MARK) {
            None if !fuzzy.may_accept_forms_of(entry.term) => Match::No,
            _ if !is_word_term(entry.term) || entry.term.starts_with(is_cjk) => Match::No,
            Some(other) if is_long && head.distance(other).is_some() => Match::Maybe,
            Some(_) => Match::No,
            None if fuzzy.accepts_stem(entry.term) => Match::Yes,
            None => by_forms(entry, |form| fuzzy.distance(form).is_some()),
        };
        self.terms.judged(self.terms.dictionary.blocks_of_words()?, judge)
    }
}

/// A long word's term is just its `head`, and anything may follow that.
fn fits_cut_word(part: &WordPart, head: &str) -> Match {
    if part.trailing_wildcard && part.fits(head) {
        Match::Yes
    } else if part.leading_wildcard || part.text.starts_with(head) {
        Match::Maybe
    } else {
        Match::No
    }
}

/// What a word or a phrase is looked for in, among people.
pub fn person_text(address: &str, name: &str) -> String {
    let mut text = [name, " ", address].concat();
    text.make_ascii_lowercase();
    text
}
