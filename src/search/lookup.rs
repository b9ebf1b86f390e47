//! Finds in a segment's dictionary the lists that a term needs, and whether they settle it.

use crate::error::Result;
use crate::message::{Field, Fields};
use crate::query::pattern::{Fuzzy, Pattern};
use crate::query::syntax::{Address, Fact, Term, is_media_type};
use crate::store::dictionary::{
    Dictionary, ENCRYPTED, KeyEntry, MEDIA_TYPE, NAME_MARK, SIGNED, people_in, split_person_key,
};
use crate::text::{Analyzer, CUT_MARK, Phrase, cut_head, is_cut, key_of};

/// A list in which a word may be.
#[derive(Clone, Copy)]
pub struct WordList {
    pub list: u32,
    pub field: Field,
    /// Every message in the list has the word.
    pub sure: bool,
}

pub enum Lookup {
    /// The term is in any of these.
    Any(Vec<WordList>),
    /// The term needs one from each group, all of one field, and then a look at the mail.
    Each(Vec<Vec<WordList>>),
}

pub struct Finder<'a> {
    pub dictionary: Dictionary<'a>,
    pub analyzer: &'a Analyzer,
    pub fields: Fields,
}

/// Whether an entry's messages have the word: surely, perhaps, or (`None`) not.
type Verdict = Option<bool>;

fn by_forms(entry: &KeyEntry<'_>, accepts: impl Fn(&str) -> bool) -> Verdict {
    let (mut any, mut all) = (false, true);
    entry.forms(|form| {
        let accepted = accepts(form);
        any |= accepted;
        all &= accepted;
    });
    any.then_some(all)
}

impl Finder<'_> {
    pub fn term(&self, term: &Term) -> Result<Lookup> {
        Ok(Lookup::Any(match &term.pattern {
            Pattern::Stem { word, .. } if !is_cut(&key_of(word)) => {
                self.key(&key_of(word), |_| Some(true))?
            }
            // The dictionary holds each person whole, so no mail need be opened for them.
            pattern if self.fields.within(Fields::ADDRESSED) => self.people(pattern)?,
            Pattern::Stem { word, .. } => self.key(&key_of(word), |_| Some(false))?,
            Pattern::Fuzzy(fuzzy) => self.fuzzy(fuzzy)?,
            Pattern::Phrase(phrase) => return self.phrase(phrase),
        }))
    }

    pub fn address(&self, address: &Address) -> Result<Lookup> {
        let people = people_in(self.fields);
        let sources = match address {
            Address::Whole(whole) => self.scan(&format!("{people}{whole}{NAME_MARK}"), |_| Some(true)),
            Address::Local(local) => self.scan(&format!("{people}{local}"), |_| Some(true)),
            Address::Domain(domain) => self.scan(people, |entry| {
                let (address, _) = split_person_key(entry.key)?;
                (address.strip_suffix(domain.as_str())?.ends_with(['@', '.'])).then_some(true)
            }),
        };
        sources.map(Lookup::Any)
    }

    pub fn fact(&self, fact: &Fact) -> Result<Lookup> {
        Ok(Lookup::Any(match fact {
            Fact::Signed => self.key(SIGNED, |_| Some(true))?,
            Fact::Encrypted => self.key(ENCRYPTED, |_| Some(true))?,
            Fact::MediaType(wanted) => self.scan(MEDIA_TYPE, |entry| {
                is_media_type(wanted, &entry.key[MEDIA_TYPE.len()..]).then_some(true)
            })?,
        }))
    }

    fn collect(
        &self,
        entry: &KeyEntry<'_>,
        judge: impl FnOnce(&KeyEntry<'_>) -> Verdict,
        sources: &mut Vec<WordList>,
    ) {
        if let Some(sure) = (entry.fields.0 & self.fields.0 != 0).then(|| judge(entry)).flatten() {
            sources.extend(entry.lists(self.fields).map(|(field, list)| WordList { list, field, sure }));
        }
    }

    fn key(&self, key: &str, judge: impl Fn(&KeyEntry<'_>) -> Verdict) -> Result<Vec<WordList>> {
        let mut sources = Vec::new();
        self.dictionary.find(key, |entry| self.collect(entry, &judge, &mut sources))?;
        Ok(sources)
    }

    fn scan(&self, prefix: &str, mut judge: impl FnMut(&KeyEntry<'_>) -> Verdict) -> Result<Vec<WordList>> {
        let mut sources = Vec::new();
        self.dictionary.scan(prefix, |entry| self.collect(entry, &mut judge, &mut sources))?;
        Ok(sources)
    }

    fn people(&self, pattern: &Pattern) -> Result<Vec<WordList>> {
        let clue = if let Pattern::Phrase(phrase) = pattern { phrase.longest_word() } else { "" };
        let clue = memchr::memmem::Finder::new(clue);
        let mut text = String::new();
        self.scan(people_in(self.fields), |entry| {
            let (address, name) = split_person_key(entry.key)?;
            text.clear();
            text.extend([name, " ", address]);
            text.make_ascii_lowercase();
            let may_match = !text.is_ascii() || clue.find(text.as_bytes()).is_some();
            (may_match && pattern.is_in(self.analyzer, &text)).then_some(true)
        })
    }

    fn phrase(&self, phrase: &Phrase) -> Result<Lookup> {
        let mut groups = Vec::new();
        for (position, token) in phrase.tokens.iter().enumerate() {
            groups.push(match phrase.tokens.get(position + 1).filter(|next| next.joined) {
                Some(next) => self.key(&format!("{}{}", token.text, next.text), |_| Some(true))?,
                // The pair before covers it.
                None if token.joined => continue,
                None if token.unspaced => self.scan(&token.text, |_| Some(true))?,
                None if phrase.is_prefix(position) => self.prefix(&token.text)?,
                None => self.key(&key_of(&token.text), |entry| {
                    if is_cut(entry.key) { Some(false) } else { by_forms(entry, |form| form == token.text) }
                })?,
            });
        }
        Ok(if groups.len() == 1 { Lookup::Any(groups.remove(0)) } else { Lookup::Each(groups) })
    }

    fn prefix(&self, prefix: &str) -> Result<Vec<WordList>> {
        // A stem may share no more than the first letter with its word: "dying" is under "die".
        let shared = if prefix.is_ascii() { &prefix[..1] } else { cut_head(prefix) };
        self.scan(shared, |entry| match entry.key.strip_suffix(CUT_MARK) {
            Some(head) if head.starts_with(prefix) => Some(true),
            Some(head) => prefix.starts_with(head).then_some(false),
            None => by_forms(entry, |form| form.starts_with(prefix)),
        })
    }

    fn fuzzy(&self, fuzzy: &Fuzzy) -> Result<Vec<WordList>> {
        // Each edit can also shift a letter into or out of the head that a cut key keeps.
        let head = Fuzzy::new(cut_head(&fuzzy.word), 2 * fuzzy.edits);
        let is_long = is_cut(&key_of(&format!("{}{}", fuzzy.word, "0".repeat(fuzzy.edits))));
        let judge = |entry: &KeyEntry<'_>| match entry.key.strip_suffix(CUT_MARK) {
            Some(other) => (is_long && head.distance(other).is_some()).then_some(false),
            None if entry.key.starts_with(crate::text::is_unspaced) => None,
            None if fuzzy.accepts_stem(entry.key) => Some(true),
            None => by_forms(entry, |form| fuzzy.distance(form).is_some()),
        };
        let mut sources = Vec::new();
        self.dictionary.words(|entry| self.collect(entry, judge, &mut sources))?;
        Ok(sources)
    }
}
