//! Finds the lists of a plain word: its own, and those of its other spellings and its forms in other languages.

use super::posting_lists::{FieldTerms, PostingList, by_forms};
use crate::error::Result;
use crate::query::word::WordForms;
use crate::search::candidates::Match;
use crate::store::dictionary::{TermEntry, is_word_term};
use crate::text::compounds::COMPOUND_MARK;
use crate::text::{Languages, TRUNCATION_MARK, is_truncated, may_be_truncated, term_of, truncated_prefix};

/// No stemmer takes more letters than this off a word.
const MAX_ENDING_LEN: usize = 8;
/// The English stem of a foreign word has at least this many of its letters.
const MIN_TERM_LEN: usize = 3;

/// `languages` are those of the segment.
pub fn lists_of_word(
    terms: FieldTerms<'_>,
    word: &WordForms,
    languages: Languages,
) -> Result<Vec<PostingList>> {
    let mut lists = Vec::new();
    let own_terms: Vec<_> = word.spellings.iter().map(|spelling| term_of(&spelling.word)).collect();
    for term in &own_terms {
        let found = Match::yes_or_maybe(!is_truncated(term));
        let as_compound = format!("{term}{COMPOUND_MARK}");
        terms
            .dictionary
            .range(term, &as_compound, |entry| terms.add(entry, found, Languages::NONE, &mut lists))?;
    }
    if languages.intersects(Languages::UMLAUTS) {
        // Only the mail can tell Müller from Muller.
        for term in
            word.contractions.iter().map(|word| term_of(word)).filter(|term| !own_terms.contains(term))
        {
            terms.dictionary.find(&term, |entry| {
                if entry.languages.intersects(Languages::UMLAUTS) {
                    terms.add(entry, Match::Maybe, Languages::UMLAUTS, &mut lists);
                }
            })?;
        }
    }
    let starts: Vec<String> =
        word.spellings.iter().flat_map(|spelling| spelling.inflected.starts(languages)).collect();
    let mut blocks = Vec::new();
    for start in &starts {
        blocks.extend(terms.blocks_of_forms(start, MIN_TERM_LEN)?);
    }
    let has_own_script = word.spellings[0].inflected.has_own_script();
    lists.extend(terms.dictionary.gather(blocks, |entry, lists| {
        let may_be_form =
            (has_own_script || entry.languages != Languages::NONE) && entry.fields.intersects(terms.fields);
        if !may_be_form || !is_word_term(entry.term) || own_terms.iter().any(|term| term == entry.term) {
            return;
        }
        if let Some(head) = entry.term.strip_suffix(TRUNCATION_MARK) {
            if may_be_truncated(&word.word, MAX_ENDING_LEN)
                && starts.iter().any(|start| head.starts_with(truncated_prefix(start)))
            {
                terms.add(
                    entry,
                    Match::Maybe,
                    if has_own_script { Languages::NONE } else { entry.languages },
                    lists,
                );
            }
        } else if !has_own_script {
            add_foreign_forms(terms, word, entry, lists);
        } else {
            let found = by_forms(entry, |form| word.spellings[0].inflected.has_form_by_script(form));
            terms.add(entry, found, Languages::NONE, lists);
        }
    })?);
    Ok(lists)
}

fn add_foreign_forms(
    terms: FieldTerms<'_>,
    word: &WordForms,
    entry: &TermEntry<'_>,
    lists: &mut Vec<PostingList>,
) {
    let mut of_some = Languages::NONE;
    let mut of_all = entry.languages;
    entry.forms(|form| {
        let languages = word.has_form_in(entry.languages, form);
        of_some.add(languages);
        of_all.0 &= languages.0;
    });
    if of_all != Languages::NONE {
        terms.add(entry, Match::Yes, of_all, lists);
    }
    if of_some != of_all {
        terms.add(entry, Match::Maybe, of_some, lists);
    }
}
