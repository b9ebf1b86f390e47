//! Lists that a term may be in, as the dictionary gives them.

use crate::error::Result;
use crate::schema::{Field, Fields};
use crate::store::dictionary::{Dictionary, KeyEntry};
use crate::text::{Languages, shorter_keys};

/// A list in which a word may be.
#[derive(Clone, Copy)]
pub struct WordList {
    pub list: u32,
    pub field: Field,
    /// Every message in the list has the word.
    pub sure: bool,
    /// If there are any, only the messages in one of these count.
    pub languages: Languages,
}

pub enum Lookup {
    /// The term is in any of these.
    Any(Vec<WordList>),
    /// The term needs one from each group, all of one field, and then a look at the mail. With no groups, any
    /// message may have it.
    Each(Vec<Vec<WordList>>),
}

impl Lookup {
    pub fn into_groups(self) -> Vec<Vec<WordList>> {
        match self {
            Self::Any(lists) => vec![lists],
            Self::Each(groups) => groups,
        }
    }
}

/// Whether an entry's messages have the word: surely, perhaps, or (`None`) not.
pub type Verdict = Option<bool>;

pub fn by_forms(entry: &KeyEntry<'_>, accepts: impl Fn(&str) -> bool) -> Verdict {
    let (mut any, mut all) = (false, true);
    entry.forms(|form| {
        let accepted = accepts(form);
        any |= accepted;
        all &= accepted;
    });
    if any { Some(all) } else { None }
}

/// The part of a segment's dictionary that is in some fields.
#[derive(Clone, Copy)]
pub struct FieldKeys<'a> {
    pub dictionary: Dictionary<'a>,
    pub fields: Fields,
}

impl FieldKeys<'_> {
    pub fn add(self, entry: &KeyEntry<'_>, sure: bool, languages: Languages, lists: &mut Vec<WordList>) {
        lists.extend(entry.lists(self.fields).map(|(field, list)| WordList { list, field, sure, languages }));
    }

    pub fn key(self, key: &str, judge: impl Fn(&KeyEntry<'_>) -> Verdict) -> Result<Vec<WordList>> {
        let mut lists = Vec::new();
        self.dictionary.find(key, |entry| {
            if let Some(sure) = judge(entry) {
                self.add(entry, sure, Languages::NONE, &mut lists);
            }
        })?;
        Ok(lists)
    }

    /// `judge` sees every key of the blocks that is in the fields.
    pub fn judged(
        self,
        blocks: impl IntoIterator<Item = u32>,
        judge: impl Fn(&KeyEntry<'_>) -> Verdict + Sync,
    ) -> Result<Vec<WordList>> {
        self.dictionary.gather(blocks, |entry, lists| {
            if entry.fields.meets(self.fields)
                && let Some(sure) = judge(entry)
            {
                self.add(entry, sure, Languages::NONE, lists);
            }
        })
    }

    /// The blocks with the keys of the words that start so, if those keep at least `least_kept` of the letters.
    pub fn blocks_of_forms(self, start: &str, least_kept: usize) -> Result<Vec<u32>> {
        let mut blocks: Vec<u32> = self.dictionary.blocks_with(start)?.collect();
        for key in shorter_keys(start, least_kept) {
            blocks.extend(self.dictionary.block_of(key.as_bytes())?);
        }
        Ok(blocks)
    }
}
