//! Lists that a term may be in, as the dictionary gives them.

use super::numbers::NumberPieces;
use crate::error::Result;
use crate::schema::{Field, Fields};
use crate::search::candidates::Match;
use crate::store::dictionary::{Dictionary, TermEntry};
use crate::text::{Languages, shorter_terms};

/// A list in which a word may be.
#[derive(Clone, Copy)]
pub struct PostingList {
    pub list: u32,
    pub field: Field,
    /// Every message in the list has the word.
    pub exact: bool,
    /// If there are any, only the messages in one of these count.
    pub languages: Languages,
}

#[derive(Clone)]
pub enum Lookup {
    /// The term is in any of these.
    Any(Vec<PostingList>),
    /// The term needs one from each group, all of one field, and then a look at the mail. With no groups, any
    /// message may have it.
    Each(Vec<Vec<PostingList>>),
    /// A number needs pieces that cover it, all of one field, and then a look at the mail.
    Pieces(NumberPieces<Vec<PostingList>>),
}

impl Lookup {
    pub fn into_groups(self) -> Vec<Vec<PostingList>> {
        match self {
            Self::Any(lists) => vec![lists],
            Self::Each(groups) => groups,
            Self::Pieces(number) => vec![number.pieces.into_iter().flat_map(|(_, lists)| lists).collect()],
        }
    }
}

pub fn by_forms(entry: &TermEntry<'_>, accepts: impl Fn(&str) -> bool) -> Match {
    let mut any = false;
    let mut all = true;
    entry.forms(|form| {
        let accepted = accepts(form);
        any |= accepted;
        all &= accepted;
    });
    if any { Match::yes_or_maybe(all) } else { Match::No }
}

/// The part of a segment's dictionary that is in some fields.
#[derive(Clone, Copy)]
pub struct FieldTerms<'a> {
    pub dictionary: Dictionary<'a>,
    pub fields: Fields,
}

impl FieldTerms<'_> {
    pub fn add(
        self,
        entry: &TermEntry<'_>,
        found: Match,
        languages: Languages,
        lists: &mut Vec<PostingList>,
    ) {
        if found == Match::No {
            return;
        }
        let exact = found == Match::Yes;
        lists.extend(entry.lists(self.fields).map(|(field, list)| PostingList {
            list,
            field,
            exact,
            languages,
        }));
    }

    pub fn term(self, term: &str, judge: impl Fn(&TermEntry<'_>) -> Match) -> Result<Vec<PostingList>> {
        let mut lists = Vec::new();
        self.dictionary.find(term, |entry| self.add(entry, judge(entry), Languages::NONE, &mut lists))?;
        Ok(lists)
    }

    /// `judge` sees every term of the blocks that is in the fields.
    pub fn judged(
        self,
        blocks: impl IntoIterator<Item = u32>,
        judge: impl Fn(&TermEntry<'_>) -> Match + Sync,
    ) -> Result<Vec<PostingList>> {
        self.dictionary.gather(blocks, |entry, lists| {
            if entry.fields.intersects(self.fields) {
                self.add(entry, judge(entry), Languages::NONE, lists);
            }
        })
    }

    /// The blocks with the terms of the words that start so, if those keep at least `least_kept` of the
    /// letters.
    pub fn blocks_of_forms(self, start: &str, least_kept: usize) -> Result<Vec<u32>> {
        let mut blocks: Vec<u32> = self.dictionary.blocks_with(start)?.collect();
        for term in shorter_terms(start, least_kept) {
            blocks.extend(self.dictionary.block_of(term.as_bytes())?);
        }
        Ok(blocks)
    }
}
