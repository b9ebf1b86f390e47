//! A query that is still being typed: what to search for meanwhile, and what its last word may become.

use super::index::Index;
use crate::cancel::Cancel;
use crate::display::{counted, is_unsafe};
use crate::error::Result;
use crate::query::Node;
use crate::query::prefix::{FLAG_NAMES, PREFIXES, Prefix};
use crate::query::scanner::{GRAMMAR, QUOTES};
use crate::schema::Fields;
use crate::search::completion::{folders_starting, people_starting};

const MAX_COMPLETIONS: usize = 200;

/// A query that parses, with its unfinished last word read as a prefix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypedQuery {
    pub typed: String,
    pub searched: String,
    /// To search for if that finds nothing. An address or a folder is a prefix only if there is none by the
    /// whole name.
    pub otherwise: Option<String>,
    /// Its outermost operator is OR.
    has_alternatives: bool,
}

impl TypedQuery {
    pub fn everything() -> Self {
        Self { typed: String::new(), searched: "*".into(), otherwise: None, has_alternatives: false }
    }

    /// The typed text with one more condition. `searched` is the reading of it that gave the matches.
    pub fn narrowed(&self, searched: &str, term: &str) -> String {
        let typed = self.typed.trim();
        if typed.is_empty() {
            format!("{term} ")
        } else if self.has_alternatives {
            format!("({}) {term} ", searched.trim())
        } else if searched != self.typed {
            // The last word must stay last, to stay a prefix.
            format!("{term} {typed}")
        } else {
            format!("{typed} {term} ")
        }
    }
}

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
        if text.trim().is_empty() {
            return Ok(TypedQuery::everything());
        }
        let query = self.parse(text)?;
        let has_alternatives = matches!(query.root, Node::Or(_));
        let mut typed =
            TypedQuery { typed: text.into(), searched: text.into(), otherwise: None, has_alternatives };
        let word = text.rsplit(char::is_whitespace).next().unwrap_or_default();
        let value = word.rsplit([':', '(', '{', '|']).next().unwrap_or_default();
        if value.is_empty() || value.starts_with(['+', '*']) || value.ends_with(['*', '~']) {
            return Ok(typed);
        }
        let ends_in_word = query
            .positive_texts()
            .iter()
            .any(|term| term.span.as_ref().is_some_and(|span| span.end == text.len()));
        if ends_in_word && !value.ends_with('/') {
            // The prefix alone would lose the word's other forms: `tornadoes*` does not find "tornado".
            let stands_alone = !word.contains(QUOTES)
                && !word.contains(GRAMMAR)
                && !text.contains("NEAR")
                && !text.contains("AROUND");
            let (before, part) = text.split_at(if stands_alone { text.len() - word.len() } else { 0 });
            let widened = format!("{before}({part} OR {part}*)");
            if self.parse(&widened).is_ok() {
                typed.searched = widened;
            }
        } else if word.contains(':') && !value.ends_with(QUOTES) && !value.ends_with(GRAMMAR) {
            let is_regex = value.ends_with('/') && text.contains(":/");
            typed.otherwise = Some(format!("{text}*")).filter(|open| !is_regex && self.parse(open).is_ok());
        }
        Ok(typed)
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

/// A word goes on through the spaces of a quotation, and starts after any minus.
fn start_of_last_word(text: &str) -> usize {
    let (mut start, mut is_quoted) = (0, false);
    for (at, c) in text.char_indices() {
        is_quoted ^= QUOTES.contains(&c);
        if !is_quoted && (c.is_whitespace() || GRAMMAR.contains(&c) || (c == '-' && at == start)) {
            start = at + c.len_utf8();
        }
    }
    start
}

/// `field:value`, quoted where the value could be taken for more than a name. No query can hold a quote or
/// a control character, so such a value is cut there and made a prefix.
pub(super) fn field_term(field: &str, value: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "@._-+/=".contains(c);
    let is_keyword = ["me", "and", "or", "not", "near"].iter().any(|word| value.eq_ignore_ascii_case(word));
    if value.chars().all(is_plain) && value.starts_with(char::is_alphanumeric) && !is_keyword {
        return format!("{field}:{value}");
    }
    let is_unspeakable = |c: char| QUOTES.contains(&c) || is_unsafe(c);
    match value.find(is_unspeakable) {
        None => format!("{field}:\"{value}\""),
        Some(cut) if cut > 0 && !value.contains('@') => format!("{field}:\"{}\"*", &value[..cut]),
        // People are also found by their words.
        Some(_) => format!("{field}:\"{}\"", value.replace(is_unspeakable, " ")),
    }
}
