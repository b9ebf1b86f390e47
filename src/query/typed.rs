//! A query as text that is still being typed: its last word as a prefix, and terms that are added to it.

use super::scanner::{GRAMMAR, QUOTES};
use super::syntax::{Node, Query};
use crate::display::is_unsafe;
use crate::error::Result;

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

    pub fn parse(text: &str, parse: impl Fn(&str) -> Result<Query>) -> Result<Self> {
        if text.trim().is_empty() {
            return Ok(TypedQuery::everything());
        }
        let query = parse(text)?;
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
            let expanded = format!("{before}({part} OR {part}*)");
            if parse(&expanded).is_ok() {
                typed.searched = expanded;
            }
        } else if word.contains(':') && !value.ends_with(QUOTES) && !value.ends_with(GRAMMAR) {
            let is_regex = value.ends_with('/') && text.contains(":/");
            typed.otherwise = Some(format!("{text}*")).filter(|open| !is_regex && parse(open).is_ok());
        }
        Ok(typed)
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

/// A word goes on through the spaces of a quotation, and starts after any minus.
pub fn start_of_last_word(text: &str) -> usize {
    let mut start = 0;
    let mut is_quoted = false;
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
pub fn field_term(field: &str, value: &str) -> String {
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
