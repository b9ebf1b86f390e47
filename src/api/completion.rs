//! A query that is still being typed: what to search for meanwhile, and what its last word may become.

use super::index::Index;
use crate::cancel::Cancel;
use crate::display::counted;
use crate::error::Result;
use crate::query::prefix::{FLAG_NAMES, PREFIXES, Prefix};
use crate::query::scanner::QUOTES;
use crate::query::typed::{TypedQuery, field_term, start_of_last_word};
use crate::schema::Fields;
use crate::search::completion::{folders_starting, people_starting};

const MAX_COMPLETIONS: usize = 200;

pub struct Completion {
    /// What takes the place of the word.
    pub text: String,
    /// A person's name, a folder's size or a saved query. It is text from the mail, as it is.
    pub detail: String,
}

pub struct Completions {
    /// Where the word that they replace starts, in bytes.
    pub start: usize,
    /// The likeliest first.
    pub choices: Vec<Completion>,
}

impl Index {
    /// Fails as [`Self::parse`] does, except that no text at all means all mail.
    pub(crate) fn parse_typed(&self, text: &str) -> Result<TypedQuery> {
        TypedQuery::parse(text, |text| self.parse(text))
    }

    pub(crate) fn is_encrypted(&self) -> bool {
        self.snapshot.is_encrypted
    }

    /// What the last word of `text` may become. A bare word becomes a field, or else a whole term.
    pub(crate) fn completions(&self, text: &str, cancel: &Cancel) -> Result<Completions> {
        let start = start_of_last_word(text);
        let word = &text[start..];
        let mut choices = Vec::new();
        if let Some((field, value)) = word.split_once(':') {
            choices = self.values(field, value.trim_matches(QUOTES), cancel)?;
        } else {
            let typed = word.to_lowercase();
            for (names, _) in PREFIXES {
                if let Some(name) = names.split(' ').find(|name| name.len() > 1 && name.starts_with(&typed)) {
                    choices.push(Completion { text: format!("{name}:"), detail: String::new() });
                }
            }
            if choices.is_empty() {
                for field in ["query", "from", "folder", "to"] {
                    choices.extend(self.values(field, word.trim_matches(QUOTES), cancel)?);
                }
            }
        }
        Ok(Completions { start, choices })
    }

    fn values(&self, field: &str, start: &str, cancel: &Cancel) -> Result<Vec<Completion>> {
        let context = self.context(cancel.clone());
        let starts_so = |name: &str| name.to_lowercase().starts_with(&start.to_lowercase());
        let mut values: Vec<(String, String)> = Vec::new();
        match Prefix::named(field) {
            Some(prefix) if let Some(fields) = prefix.people() => {
                let fields = if fields == Fields::default() { Fields::PEOPLE } else { fields };
                let people = people_starting(&context, fields, start)?;
                values.extend(people.into_iter().map(|person| (person.address, person.name)));
            }
            Some(Prefix::Folder | Prefix::FolderOrFlag) => {
                let folders = folders_starting(&context, start)?;
                values.extend(folders.into_iter().map(|(name, count)| (name, counted(count, "message"))));
            }
            Some(Prefix::Flag) => {
                values.extend(
                    FLAG_NAMES
                        .into_iter()
                        .filter(|name| starts_so(name))
                        .map(|name| (name.into(), String::new())),
                );
                values.sort_by_key(|(name, _)| (name == "attachment") != field.eq_ignore_ascii_case("has"));
            }
            Some(Prefix::SavedQuery) => {
                values.extend(self.config.queries.clone().into_iter().filter(|(name, _)| starts_so(name)));
            }
            _ => {}
        }
        // The space finishes the word, so that it is no prefix.
        let complete =
            |(value, detail): (String, String)| Completion { text: field_term(field, &value) + " ", detail };
        Ok(values.into_iter().take(MAX_COMPLETIONS).map(complete).collect())
    }
}
