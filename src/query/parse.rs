//! The grammar: operators, groups, quotes and field prefixes. `leaves` gives each term its meaning.

use super::leaves::{self, Prefix, Value};
use super::syntax::{Node, Query};
use crate::error::{Error, Result};
use crate::text::Analyzer;

/// Groups and negations nest no deeper than this.
const DEPTH_LIMIT: usize = 64;
const QUOTES: [char; 4] = ['"', '“', '”', '„'];
const BRACKETS: [char; 4] = ['(', ')', '{', '}'];

pub fn parse(text: &str, analyzer: &Analyzer) -> Result<Query> {
    let mut parser = Parser { text, at: 0, depth: 0, analyzer, hints: Vec::new() };
    let root = parser.alternatives(None, false)?;
    if let Some(stray) = parser.peek() {
        return Err(parser.error(parser.at, format!("`{stray}` closes nothing")));
    }
    let root = root.ok_or_else(|| parser.error(0, "nothing to search for (`*` is everything)"))?;
    Ok(Query { text: text.to_owned(), root, hints: parser.hints })
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    analyzer: &'a Analyzer,
    hints: Vec<String>,
}

/// Punctuation alone is no term, so a part of a query can come to nothing.
type Parsed = Result<Option<Node>>;

fn joined(mut nodes: Vec<Node>, join: fn(Vec<Node>) -> Node) -> Option<Node> {
    if nodes.len() > 1 { Some(join(nodes)) } else { nodes.pop() }
}

impl<'a> Parser<'a> {
    fn error(&self, at: usize, message: impl Into<String>) -> Error {
        Error::Query { message: message.into(), column: self.text[..at].chars().count() + 1 }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The next character after any spaces, which are skipped.
    fn peek(&mut self) -> Option<char> {
        self.at = self.text.len() - self.rest().trim_start().len();
        self.rest().chars().next()
    }

    fn bare_word(&self) -> &'a str {
        let ends = |c: char| c.is_whitespace() || QUOTES.contains(&c) || BRACKETS.contains(&c);
        self.rest().split(ends).next().unwrap_or_default()
    }

    fn sees(&mut self, operator: &str) -> bool {
        self.peek();
        self.bare_word().eq_ignore_ascii_case(operator)
    }

    fn sees_term(&mut self) -> bool {
        !matches!(self.peek(), None | Some(')' | '}')) && !self.sees("or") && !self.sees("and")
    }

    /// Takes `operator` if it is next. A term must follow it, and for AND and OR precede it.
    fn takes(&mut self, operator: &str, may_stand_here: bool) -> Result<bool> {
        if !self.sees(operator) {
            return Ok(false);
        }
        let start = self.at;
        self.at += operator.len();
        if may_stand_here && self.sees_term() {
            return Ok(true);
        }
        let side = if may_stand_here { "after" } else { "before" };
        Err(self.error(
            start,
            format!("{} needs a term {side} it (quote it to search for the word)", operator.to_uppercase()),
        ))
    }

    /// In braces, terms side by side are alternatives too.
    fn alternatives(&mut self, prefix: Option<Prefix>, in_braces: bool) -> Parsed {
        let (mut any, mut all) = (Vec::new(), Vec::new());
        let mut started = false;
        loop {
            let and = self.takes("and", started)?;
            if self.takes("or", started)? || (in_braces && !and) {
                any.extend(joined(std::mem::take(&mut all), Node::And));
            }
            if !self.sees_term() {
                any.extend(joined(all, Node::And));
                return Ok(joined(any, Node::Or));
            }
            all.extend(self.term(prefix)?);
            started = true;
        }
    }

    fn term(&mut self, prefix: Option<Prefix>) -> Parsed {
        self.depth += 1;
        if self.depth > DEPTH_LIMIT {
            return Err(self.error(self.at, format!("nested more than {DEPTH_LIMIT} deep")));
        }
        let minus = self
            .rest()
            .strip_prefix('-')
            .is_some_and(|rest| rest.starts_with(|c: char| !c.is_whitespace() && c != ')' && c != '}'));
        self.at += usize::from(minus);
        let node = if minus || self.takes("not", true)? {
            self.term(prefix)?.map(|node| Node::Not(node.into()))
        } else {
            let prefix = self.prefix()?.or(prefix);
            self.operand(prefix)?
        };
        self.depth -= 1;
        Ok(node)
    }

    fn prefix(&mut self) -> Result<Option<Prefix>> {
        let Some((name, _)) = self.bare_word().split_once(':') else { return Ok(None) };
        let after = &self.rest()[name.len() + 1..];
        let has_value = after.starts_with(|c: char| !c.is_whitespace() && c != ')' && c != '}');
        let Some(prefix) = Prefix::named(name) else {
            if let Some(meant) = Prefix::nearest(name).filter(|_| has_value && !after.starts_with("//")) {
                self.hints
                    .push(format!("`{name}:` is no field and is searched as text; did you mean `{meant}:`?"));
            }
            return Ok(None);
        };
        if !has_value {
            return Err(self.error(self.at, format!("`{name}:` needs a value right after the colon")));
        }
        self.at += name.len() + 1;
        Ok(Some(prefix))
    }

    fn operand(&mut self, prefix: Option<Prefix>) -> Parsed {
        let start = self.at;
        self.at += usize::from(self.rest().strip_prefix('+').is_some_and(|rest| rest.starts_with(QUOTES)));
        let value = match self.rest().chars().next() {
            Some(open @ ('(' | '{')) => return self.group(prefix, open),
            Some(quote) if QUOTES.contains(&quote) => {
                let from = self.at + quote.len_utf8();
                let closing = self.text[from..].match_indices(QUOTES).next();
                let (len, closing) =
                    closing.ok_or_else(|| self.error(start, "this quote is never closed"))?;
                self.at = from + len + closing.len();
                let starred = self.rest().starts_with('*');
                self.at += usize::from(starred);
                Value { text: &self.text[from..from + len], start: from, quoted: true, starred }
            }
            _ => {
                let text =
                    if prefix.is_some_and(Prefix::takes_id) { self.message_id() } else { self.bare_word() };
                self.at += text.len();
                // A function's name, such as `printf()`, has no group.
                self.at += if self.rest().starts_with("()") { 2 } else { 0 };
                Value { text, start, quoted: false, starred: false }
            }
        };
        if value.text.split_once("://").is_some_and(|(_, url)| url.trim_end_matches('?').contains('?')) {
            self.hints.push("a URL is indexed and searched only up to its `?`".into());
        }
        leaves::leaf(prefix, &value, self.analyzer).map_err(|message| self.error(start, message))
    }

    /// A Message-ID may hold brackets, so only unmatched ones at its end close a group.
    fn message_id(&self) -> &'a str {
        let mut id = self.rest().split(char::is_whitespace).next().unwrap_or_default();
        while id.matches([')', '}']).count() > id.matches(['(', '{']).count() && id.ends_with([')', '}']) {
            id = &id[..id.len() - 1];
        }
        id
    }

    fn group(&mut self, prefix: Option<Prefix>, open: char) -> Parsed {
        let start = self.at;
        self.at += 1;
        let is_empty = matches!(self.peek(), Some(')' | '}'));
        let node = self.alternatives(prefix, open == '{')?;
        if self.peek() != Some(if open == '(' { ')' } else { '}' }) {
            return Err(self.error(start, format!("this `{open}` is never closed")));
        }
        self.at += 1;
        if is_empty { Err(self.error(start, "this group is empty")) } else { Ok(node) }
    }
}
