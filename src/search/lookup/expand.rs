//! Finds the lists of a plain word: its own, and those of its other spellings and its forms in other languages.

use super::posting_lists::{FieldKeys, WordList, by_forms};
use crate::error::Result;
use crate::query::word::WordForms;
use crate::store::dictionary::KeyEntry;
use crate::text::{CUT_MARK, Languages, cut_head, is_cut, key_of, may_be_cut};

/// No stemmer takes more letters than this off a word.
const LONGEST_ENDING: usize = 8;
/// The English stem of a foreign word has at least this many of its letters.
const SHORTEST_KEY: usize = 3;

/// `languages` are those of the segment.
pub fn lists_of_word(keys: FieldKeys<'_>, word: &WordForms, languages: Languages) -> Result<Vec<WordList>> {
    let mut lists = Vec::new();
    let own_keys: Vec<_> = word.spellings.iter().map(|spelling| key_of(&spelling.word)).collect();
    for key in &own_keys {
        lists.extend(keys.key(key, |_| Some(!is_cut(key)))?);
    }
    if languages.meets(Languages::UMLAUTS) {
        // Only the mail can tell Müller from Muller.
        for key in word.contractions.iter().map(|word| key_of(word)).filter(|key| !own_keys.contains(key)) {
            keys.dictionary.find(&key, |entry| {
                if entry.languages.meets(Languages::UMLAUTS) {
                    keys.add(entry, false, Languages::UMLAUTS, &mut lists);
                }
            })?;
        }
    }
    let starts: Vec<String> =
        word.spellings.iter().flat_map(|spelling| spelling.inflected.starts(languages)).collect();
    let mut blocks = Vec::new();
    for start in &starts {
        blocks.extend(keys.blocks_of_forms(start, SHORTEST_KEY)?);
    }
    let has_own_script = word.spellings[0].inflected.has_own_script();
    lists.extend(keys.dictionary.gather(blocks, |entry, lists| {
        let may_be_form =
            (has_own_script || entry.languages != Languages::NONE) && entry.fields.meets(keys.fields);
        if !may_be_form || own_keys.iter().any(|key| key == entry.key) {
            return;
        }
        if let Some(head) = entry.key.strip_suffix(CUT_MARK) {
            if may_be_cut(&word.word, LONGEST_ENDING)
                && starts.iter().any(|start| head.starts_with(cut_head(start)))
            {
                keys.add(entry, false, if has_own_script { Languages::NONE } else { entry.languages }, lists);
            }
        } else if !has_own_script {
            add_foreign_forms(keys, word, entry, lists);
        } else if let Some(sure) =
            by_forms(entry, |form| word.spellings[0].inflected.has_form_by_script(form))
        {
            keys.add(entry, sure, Languages::NONE, lists);
        }
    })?);
    Ok(lists)
}

fn add_foreign_forms(keys: FieldKeys<'_>, word: &WordForms, entry: &KeyEntry<'_>, lists: &mut Vec<WordList>) {
    let (mut of_some, mut of_all) = (Languages::NONE, entry.languages);
    entry.forms(|form| {
        let languages = word.has_form_in(entry.languages, form);
        of_some.add(languages);
        of_all.0 &= languages.0;
    });
    if of_all != Languages::NONE {
        keys.add(entry, true, of_all, lists);
    }
    if of_some != of_all {
        keys.add(entry, false, of_some, lists);
    }
}
