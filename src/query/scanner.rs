//! Cuts a query's text into words, quotations and regular expressions.

use crate::error::{Error, Result};

pub const QUOTES: [char; 4] = ['"', '“', '”', '„'];
/// Besides spaces and quotes, these end a word.
pub const GRAMMAR: [char; 5] = ['(', ')', '{', '}', '|'];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Written {
    Bare,
    Quoted,
    BetweenSlashes,
}

#[derive(Clone, Copy)]
pub struct Value<'a> {
    /// Without its quotes or slashes.
    pub text: &'a str,
    /// Where the text starts in the query.
    pub start: usize,
    pub written: Written,
    /// A `*` follows the closing quote.
    pub starred: bool,
}

impl Value<'_> {
    pub fn is_me(&self) -> bool {
        self.written == Written::Bare && self.text.eq_ignore_ascii_case("me")
    }
}

pub struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Scanner<'a> {
    pub fn error(&self, at: usize, message: impl Into<String>) -> Error {
        Error::Query { message: message.into(), column: self.text[..at].chars().count() + 1 }
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The next character after any spaces, which are skipped.
    pub fn peek(&mut self) -> Option<char> {
        self.at = self.text.len() - self.rest().trim_start().len();
        self.rest().chars().next()
    }

    pub fn bare_word(&self) -> &'a str {
        let ends = |c: char| c.is_whitespace() || QUOTES.contains(&c) || GRAMMAR.contains(&c);
        self.rest().split(ends).next().unwrap_or_default()
    }

    /// An id, a URL or a path may hold brackets and bars, so only unmatched ones at its end close a group.
    pub fn up_to_a_space(&self) -> &'a str {
        let mut word = self.rest().split(char::is_whitespace).next().unwrap_or_default();
        let mut unmatched = word.matches([')', '}']).count().saturating_sub(word.matches(['(', '{']).count());
        while unmatched > 0 && word.ends_with([')', '}']) {
            (word, unmatched) = (&word[..word.len() - 1], unmatched - 1);
        }
        word
    }

    /// The words from here on that could be the groups of one number, with single spaces between them.
    pub fn digit_groups(&self) -> &'a str {
        let rest = self.rest();
        let mut end = 0;
        for word in rest.split(' ') {
            let inside = word.strip_prefix('(').and_then(|word| word.strip_suffix(')')).unwrap_or(word);
            let inside = if end == 0 { inside.trim_start_matches('+') } else { inside };
            let is_code = |c: char| c.is_ascii_digit() || c.is_ascii_uppercase() || "-./,".contains(c);
            let has_digit = inside.contains(|c: char| c.is_ascii_digit());
            // An IBAN may have a bank's four letters.
            let is_group = (has_digit || (end > 0 && inside.len() == 4 && inside != "NEAR"))
                && inside.chars().all(is_code);
            if !is_group || !inside.starts_with(|c: char| c.is_ascii_alphanumeric()) {
                break;
            }
            end += word.len() + 1;
        }
        &rest[..end.saturating_sub(1)]
    }

    pub fn take_bare(&mut self, text: &'a str) -> Value<'a> {
        let start = self.at;
        self.at += text.len();
        // A function's name, such as `printf()`, has no group.
        self.at += if self.rest().starts_with("()") { 2 } else { 0 };
        Value { text, start, written: Written::Bare, starred: false }
    }

    pub fn take_quoted(&mut self) -> Result<Option<Value<'a>>> {
        let rest = self.rest();
        let Some(inside) = rest.strip_prefix('+').unwrap_or(rest).strip_prefix(QUOTES) else {
            return Ok(None);
        };
        let closing = inside.match_indices(QUOTES).next();
        let (len, closing) = closing.ok_or_else(|| self.error(self.at, "this quote is never closed"))?;
        let start = self.text.len() - inside.len();
        self.at = start + len + closing.len();
        let starred = self.rest().starts_with('*');
        self.at += usize::from(starred);
        Ok(Some(Value { text: &inside[..len], start, written: Written::Quoted, starred }))
    }

    pub fn take_regex(&mut self) -> Option<Value<'a>> {
        let inside = self.rest().strip_prefix('/')?;
        let start = self.at + 1;
        let len = regex_len(inside)?;
        self.at = start + len + 1;
        Some(Value { text: &inside[..len], start, written: Written::BetweenSlashes, starred: false })
    }
}

/// How far the closing slash is, which must end its word. An expression with spaces has no other bare slash, so
/// that `/etc/passwd /tmp/` stays a path and more.
fn regex_len(inside: &str) -> Option<usize> {
    let mut has_space = false;
    let mut has_slash = false;
    let mut is_escaped = false;
    let mut is_in_class = false;
    let mut open_groups = 0;
    for (at, c) in inside.char_indices() {
        match c {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = true,
            '[' | ']' => is_in_class = c == '[',
            '(' if !is_in_class => open_groups += 1,
            ')' if !is_in_class => open_groups -= 1,
            '/' => {
                let next = inside[at + 1..].chars().next();
                let ends_word =
                    next.is_none_or(|c| c.is_whitespace() || (open_groups <= 0 && ")}|".contains(c)));
                if ends_word {
                    // In `a / b / c` the slashes are punctuation.
                    let is_punctuation = at == 0 || (inside.starts_with(' ') && inside[..at].ends_with(' '));
                    return if is_punctuation { None } else { Some(at) };
                }
                has_slash |= !is_in_class;
            }
            _ => has_space |= c.is_whitespace(),
        }
        if has_space && has_slash {
            return None;
        }
    }
    None
}
