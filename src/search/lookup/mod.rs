//! Finds in a segment's dictionary the lists that a term needs, and whether they settle it.

pub mod expand;
pub mod list_reader;
pub mod posting_lists;

use crate::error::Result;
use crate::query::fuzzy::Fuzzy;
use crate::query::literals::Clue;
use crate::query::names::{Address, is_media_type};
use crate::query::pattern::{Pattern, TextRules};
use crate::query::syntax::Fact;
use crate::schema::Fields;
use crate::store::dictionary::{
    EMOJI, ENCRYPTED, KeyEntry, MEDIA_TYPE, SIGNED, TRIMMED, TRIMMED_LINK, is_word_key, people_ranges,
    split_person_key,
};
use crate::store::segment::Segment;
use crate::text::{
    Analyzer, CUT_MARK, Languages, Phrase, WordPart, cut_head, is_cut, is_unspaced, key_of, may_be_cut,
};
use expand::lists_of_word;
use posting_lists::{FieldKeys, Lookup, Verdict, WordList, by_forms};

pub struct Finder<'a> {
    keys: FieldKeys<'a>,
    analyzer: &'a Analyzer,
    languages: Languages,
}

impl<'a> Finder<'a> {
    pub fn new(segment: &'a Segment, analyzer: &'a Analyzer, fields: Fields) -> Self {
        let keys = FieldKeys { dictionary: segment.dictionary(), fields };
        Self { keys, analyzer, languages: segment.additions.languages }
    }

    pub fn pattern(&self, pattern: &Pattern) -> Result<Lookup> {
        // The dictionary holds each person whole, so no mail need be opened for them.
        let is_for_people = self.keys.fields.within(Fields::ADDRESSED);
        Ok(match pattern {
            // A name has no forms in other languages.
            Pattern::Word(word) if is_for_people => {
                let languages = Languages(self.languages.0 & Languages::UMLAUTS.0);
                let lists = lists_of_word(self.keys, word, languages)?;
                Lookup::Any(if lists.iter().all(|list| list.sure) { lists } else { self.people(pattern)? })
            }
            Pattern::Phrase(_) | Pattern::Fuzzy(_) if is_for_people => Lookup::Any(self.people(pattern)?),
            Pattern::Word(word) => Lookup::Any(lists_of_word(self.keys, word, self.languages)?),
            Pattern::Fuzzy(fuzzy) => Lookup::Any(self.fuzzy(fuzzy)?),
            Pattern::Phrase(phrase) => {
                let groups = self.phrase(phrase)?;
                let is_one_key = groups.len() == 1 && phrase.tokens.iter().skip(1).all(|token| token.joined);
                if is_one_key && phrase.signs.is_empty() {
                    Lookup::Any(groups.concat())
                } else {
                    Lookup::Each(groups)
                }
            }
            Pattern::Regex(regex) => {
                Lookup::Each(regex.clues.iter().map(|clue| self.clue(clue)).collect::<Result<_>>()?)
            }
            Pattern::Link(link) => {
                let inside_others = self.keys.key(TRIMMED_LINK, |_| Some(false))?;
                let groups = self.phrase(&link.indexed)?.into_iter();
                Lookup::Each(groups.map(|group| [group, inside_others.clone()].concat()).collect())
            }
            Pattern::Emoji(run) => {
                let lists_of = |sign: char| self.keys.key(&format!("{EMOJI}{sign}"), |_| Some(true));
                let groups: Vec<Vec<WordList>> = run.chars().map(lists_of).collect::<Result<_>>()?;
                if groups.len() == 1 { Lookup::Any(groups.concat()) } else { Lookup::Each(groups) }
            }
            Pattern::Near(sides, _) => Lookup::Each(
                [self.pattern(&sides[0])?.into_groups(), self.pattern(&sides[1])?.into_groups()].concat(),
            ),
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
            Fact::Signed => self.keys.key(SIGNED, |_| Some(true))?,
            Fact::Encrypted => self.keys.key(ENCRYPTED, |_| Some(true))?,
            Fact::MediaType(wanted) => {
                self.keys.judged(self.keys.dictionary.blocks_with(MEDIA_TYPE)?, |entry| {
                    if is_media_type(wanted, entry.key.strip_prefix(MEDIA_TYPE)?) { Some(true) } else { None }
                })?
            }
        }))
    }

    fn people(&self, pattern: &Pattern) -> Result<Vec<WordList>> {
        let clue = if let Pattern::Phrase(phrase) = pattern { phrase.longest_word() } else { "" };
        let clue = WordPart { text: clue.into(), open_started: true, open_ended: true };
        let rules = TextRules { analyzer: self.analyzer, languages: Languages::NONE };
        self.people_from(&[""], |address, name| {
            let mut text = [name, " ", address].concat();
            text.make_ascii_lowercase();
            (clue.text.is_empty() || !text.is_ascii() || clue.fits(&text)) && pattern.is_in(rules, &text)
        })
    }

    /// `accepts` takes an address and a name. It sees at least the addresses that begin with one of `starts`.
    fn people_from(
        &self,
        starts: &[&str],
        accepts: impl Fn(&str, &str) -> bool + Sync,
    ) -> Result<Vec<WordList>> {
        let mut blocks = Vec::new();
        for range in people_ranges(self.keys.fields) {
            for start in starts {
                blocks.extend(self.keys.dictionary.blocks_with(&[range, start].concat())?);
            }
        }
        self.keys.judged(blocks, |entry| {
            let (address, name) = split_person_key(entry.key)?;
            if accepts(address, name) { Some(true) } else { None }
        })
    }

    fn phrase(&self, phrase: &Phrase) -> Result<Vec<Vec<WordList>>> {
        let mut groups = Vec::new();
        for (position, token) in phrase.tokens.iter().enumerate() {
            let part = phrase.part(position);
            groups.push(match phrase.tokens.get(position + 1).filter(|next| next.joined) {
                Some(next) => self.keys.key(&format!("{}{}", token.text, next.text), |_| Some(true))?,
                // The pair before covers it.
                None if token.joined => continue,
                None if token.unspaced => {
                    self.parts(&[WordPart { open_started: false, open_ended: true, ..part }])?
                }
                None if part.open_started || part.open_ended => self.parts(&[part])?,
                None => self.keys.key(&key_of(&token.text), |entry| {
                    if is_cut(entry.key) { Some(false) } else { by_forms(entry, |form| form == token.text) }
                })?,
            });
        }
        Ok(groups)
    }

    fn clue(&self, clue: &Clue) -> Result<Vec<WordList>> {
        let mut lists = self.parts(&clue.parts)?;
        if clue.may_be_trimmed {
            lists.extend(self.keys.key(TRIMMED, |_| Some(false))?);
        }
        Ok(lists)
    }

    /// The lists of the words that fit any of the parts.
    fn parts(&self, parts: &[WordPart]) -> Result<Vec<WordList>> {
        let mut blocks = Vec::new();
        for part in parts {
            if part.open_started {
                blocks = self.keys.dictionary.blocks_of_words()?.collect();
                break;
            }
            blocks.extend(self.keys.blocks_of_forms(&part.text, 1)?);
        }
        self.keys.judged(blocks, |entry| match entry.key.strip_suffix(CUT_MARK) {
            _ if !is_word_key(entry.key) => None,
            Some(head) => parts.iter().filter_map(|part| fits_cut_word(part, head)).max(),
            None => by_forms(entry, |form| parts.iter().any(|part| part.fits(form))),
        })
    }

    fn fuzzy(&self, fuzzy: &Fuzzy) -> Result<Vec<WordList>> {
        // Each edit can also shift a letter into or out of the head that a cut key keeps.
        let head = Fuzzy::new(cut_head(&fuzzy.word), 2 * fuzzy.edits);
        let is_long = may_be_cut(&fuzzy.word, fuzzy.edits);
        let judge = |entry: &KeyEntry<'_>| match entry.key.strip_suffix(CUT_MARK) {
            None if !fuzzy.may_accept_forms_of(entry.key) => None,
            _ if !is_word_key(entry.key) || entry.key.starts_with(is_unspaced) => None,
            Some(other) if is_long => head.distance(other).map(|_| false),
            Some(_) => None,
            None if fuzzy.accepts_stem(entry.key) => Some(true),
            None => by_forms(entry, |form| fuzzy.distance(form).is_some()),
        };
        self.keys.judged(self.keys.dictionary.blocks_of_words()?, judge)
    }
}

/// A long word's key is just its `head`, and anything may follow that.
fn fits_cut_word(part: &WordPart, head: &str) -> Verdict {
    if part.open_ended && part.fits(head) {
        Some(true)
    } else if part.open_started || part.text.starts_with(head) {
        Some(false)
    } else {
        None
    }
}
