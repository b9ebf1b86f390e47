//! Notes with each word the languages of the messages that hold it, so that a search stems only the words that
//! can be forms in a language. They follow from the lists, so a merge works them out again.

use rayon::prelude::*;

use super::vocabulary::Vocabulary;
use crate::reorder::TermSet;
use crate::schema::Field;
use crate::store::dictionary::LANGUAGE;
use crate::text::Languages;

/// Gives the languages of all the messages, and each word's by its number. Mail in English alone gives no
/// words.
pub fn languages_of_words(sets: &[TermSet], vocabulary: &Vocabulary) -> (Languages, Vec<Languages>) {
    let mut all = Languages::NONE;
    let mut by_word = vec![Languages::NONE; vocabulary.len()];
    for (language, code) in Languages::codes() {
        if let Some(fact) = vocabulary.known_number(Field::Body, [LANGUAGE, code].concat().as_bytes()) {
            by_word[fact as usize] = language;
            all.add(language);
        }
    }
    if all == Languages::NONE {
        return (all, Vec::new());
    }
    let languages_of = |set: &TermSet| {
        let mut languages = Languages::NONE;
        set.for_each(|term| languages.add(by_word[term as usize]));
        languages
    };
    let by_message: Vec<Languages> = sets.par_iter().map(languages_of).collect();
    for (set, languages) in sets.iter().zip(by_message).filter(|(_, languages)| *languages != Languages::NONE)
    {
        set.for_each(|term| by_word[term as usize].add(languages));
    }
    (all, by_word)
}
