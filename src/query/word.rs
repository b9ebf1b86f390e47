//! A plain word, which stands for all its forms.

use std::ops::Range;

use crate::text::compounds::{COMPOUND_MARK, compounds};
use crate::text::detect::is_foreign_at;
use crate::text::umlauts::{contractions, spelled_out};
use crate::text::{Analyzer, Inflected, Languages, Word, start_of_forms, stem};

#[derive(Debug)]
pub struct WordForms {
    /// Folded.
    pub word: String,
    /// The word, and the same with two letters for each umlaut if it has any.
    pub spellings: Vec<Spelling>,
    /// How the word is folded where mail has an umlaut for two of its letters.
    pub contractions: Vec<String>,
}

#[derive(Debug)]
pub struct Spelling {
    pub word: String,
    pub stem: String,
    pub inflected: Inflected,
}

impl WordForms {
    pub fn new(folded: &str, typed: &str) -> Self {
        let spelling =
            |word: String| Spelling { stem: stem(&word).into(), inflected: Inflected::new(&word), word };
        let spellings = [folded.to_owned()].into_iter().chain(spelled_out(typed)).map(spelling).collect();
        Self { word: folded.into(), spellings, contractions: contractions(folded) }
    }

    /// Those of `languages` in which a folded word is one of its forms.
    pub fn has_form_in(&self, languages: Languages, other: &str) -> Languages {
        let mut found = Languages::NONE;
        for spelling in &self.spellings {
            found.add(spelling.inflected.has_form_in(languages, other));
        }
        found
    }

    /// The span of each form in a text of a message in these languages.
    pub fn find(&self, analyzer: &Analyzer, languages: Languages, text: &str) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        let mut look_at = |word: Word<'_>| {
            let is_foreign_form = || {
                self.has_form_in(languages, word.text()) != Languages::NONE
                    && (!languages.intersects(Languages::ALSO_ENGLISH)
                        || is_foreign_at(analyzer, text, &word.span))
            };
            if self.accepts(word.text(), &text[word.span.clone()])
                || (languages != Languages::NONE && is_foreign_form())
            {
                found.push(word.span);
            }
        };
        match self.spellings.as_slice() {
            // Words with letters outside ASCII count as near any literal.
            [only] if languages.numbers().next().is_none() => {
                analyzer.words_near(text, start_of_forms(&only.stem), 0, |word| {
                    word.into_iter().for_each(&mut look_at)
                });
            }
            _ => analyzer.words(text, look_at),
        }
        compounds(text, &self.word, |compound, span| {
            let may_be_form = compound.as_bytes().first() == self.word.as_bytes().first();
            if may_be_form
                && self.spellings.iter().any(|own| own.stem == stem(&compound.replace(COMPOUND_MARK, "")))
            {
                found.push(span);
            }
        });
        found
    }

    /// Whether it is a form in any message.
    fn accepts(&self, folded: &str, written: &str) -> bool {
        let has_stem = |word: &str, wanted: &str| {
            word.as_bytes().starts_with(start_of_forms(wanted)) && stem(word) == wanted
        };
        let typed = &self.spellings[0];
        self.spellings.iter().any(|spelling| has_stem(folded, &spelling.stem))
            || typed.inflected.has_form_by_script(folded)
            || (!self.contractions.is_empty()
                && spelled_out(written).is_some_and(|word| has_stem(&word, &typed.stem)))
    }
}
