//! The grammar: operators, groups, field prefixes and saved queries. `leaves` gives each term its meaning.

use super::dates::unquoted_date;
use super::fuzzy::Fuzzy;
use super::leaves::{Leaf, QuerySettings};
use super::link::starts_like_link;
use super::pattern::Pattern;
use super::prefix::Prefix;
use super::scanner::{QUOTES, Scanner, Value};
use super::syntax::{Node, Query, TextQuery};
use crate::error::{Error, Result};
use crate::schema::{Field, Fields};
use crate::text::numbers::Number;

/// Groups, negations, NEARs and saved queries nest no deeper than this.
const DEPTH_LIMIT: usize = 64;
/// Saved queries that each use the next twice would otherwise grow without bound.
const MAX_SAVED_QUERIES: usize = 1000;
const USUAL_DISTANCE: usize = 10;

pub fn parse(text: &str, settings: &QuerySettings<'_>) -> Result<Query> {
    let mut notes = Notes::default();
    let root = Parser { scanner: Scanner { text, at: 0 }, settings, notes: &mut notes }.whole(None)?;
    Ok(notes.into_query(text, root))
}

/// The one term that starts where the scanner stands, as a query, and where it ends.
pub(super) fn parse_term(
    scanner: &Scanner<'_>,
    settings: &QuerySettings<'_>,
) -> Result<Option<(Query, usize)>> {
    let mut notes = Notes::default();
    let mut parser = Parser { scanner: Scanner { ..*scanner }, settings, notes: &mut notes };
    let term = parser.term(None)?;
    let end = parser.scanner.at;
    Ok(term.map(|root| (notes.into_query(scanner.text, root), end)))
}

/// What a query shares with the saved queries in it.
#[derive(Default)]
struct Notes {
    notices: Vec<String>,
    notices_if_empty: Vec<String>,
    depth: usize,
    /// The saved queries that are being read, the outermost first.
    open_names: Vec<String>,
    saved_queries: usize,
}

impl Notes {
    fn into_query(self, text: &str, root: Node) -> Query {
        Query { notices: self.notices, notices_if_empty: self.notices_if_empty, ..Query::new(text, root) }
    }
}

struct Parser<'a, 'n> {
    scanner: Scanner<'a>,
    settings: &'a QuerySettings<'a>,
    notes: &'n mut Notes,
}

/// Punctuation alone is no term, so a part of a query can come to nothing.
type Parsed = Result<Option<Node>>;

impl<'a> Parser<'a, '_> {
    fn whole(mut self, prefix: Option<Prefix>) -> Result<Node> {
        let root = self.alternatives(prefix, false)?;
        if let Some(stray) = self.scanner.peek() {
            return Err(self.scanner.error(self.scanner.at, format!("`{stray}` closes nothing")));
        }
        root.ok_or_else(|| self.scanner.error(0, "nothing to search for (`*` is everything)"))
    }

    fn sees(&mut self, operator: &str) -> bool {
        self.scanner.peek();
        self.scanner.bare_word().eq_ignore_ascii_case(operator)
    }

    fn sees_term(&mut self) -> bool {
        !matches!(self.scanner.peek(), None | Some(')' | '}' | '|')) && !self.sees("or") && !self.sees("and")
    }

    /// Takes `operator` if it is next. A term must follow it, and for AND and OR precede it.
    fn takes(&mut self, operator: &str, may_stand_here: bool) -> Result<bool> {
        if !self.sees(operator) {
            return Ok(false);
        }
        let start = self.scanner.at;
        self.scanner.at += operator.len();
        self.takes_bars();
        if may_stand_here && self.sees_term() {
            return Ok(true);
        }
        let side = if may_stand_here { "after" } else { "before" };
        Err(self.scanner.error(
            start,
            format!("{} needs a term {side} it (quote it to search for the word)", operator.to_uppercase()),
        ))
    }

    /// A bar with no term on one side is punctuation, as in a pasted table.
    fn takes_bars(&mut self) -> bool {
        let mut found = false;
        while self.scanner.peek() == Some('|') {
            (self.scanner.at, found) = (self.scanner.at + 1, true);
        }
        found
    }

    /// In braces, terms side by side are alternatives too.
    fn alternatives(&mut self, prefix: Option<Prefix>, in_braces: bool) -> Parsed {
        let mut any = Vec::new();
        let mut all = Vec::new();
        let mut started = false;
        loop {
            let bar = self.takes_bars();
            let and = self.takes("and", started)?;
            if self.takes("or", started)? || ((bar || in_braces) && !and) {
                any.extend(Node::joined(std::mem::take(&mut all), Node::And));
            }
            if !self.sees_term() {
                any.extend(Node::joined(all, Node::And));
                return Ok(Node::joined(any, Node::Or));
            }
            all.extend(if in_braces { self.term(prefix)? } else { self.term_or_spaced_number(prefix)? });
            started = true;
        }
    }

    /// A number that is typed with spaces and no quotes is its groups as terms, or else one number.
    fn term_or_spaced_number(&mut self, prefix: Option<Prefix>) -> Parsed {
        let typed = self.scanner.digit_groups();
        let Some(number) = Number::new(typed)
            .filter(|number| prefix.is_none() && typed.contains(' ') && number.digits.len() > 4)
        else {
            return self.term(prefix);
        };
        let end = self.scanner.at + typed.len();
        let mut groups = Vec::new();
        while self.scanner.at < end && self.sees_term() {
            groups.extend(self.term(None)?);
        }
        let whole = number.spellings().into_iter();
        let whole = whole.map(|number| Node::Text(TextQuery::new(Fields::PROSE, Pattern::Number(number))));
        Ok(Node::joined(Node::joined(groups, Node::And).into_iter().chain(whole).collect(), Node::Or))
    }

    fn descend(&mut self) -> Result<()> {
        self.notes.depth += 1;
        if self.notes.depth > DEPTH_LIMIT {
            return Err(self.scanner.error(self.scanner.at, format!("nested more than {DEPTH_LIMIT} deep")));
        }
        Ok(())
    }

    fn term(&mut self, prefix: Option<Prefix>) -> Parsed {
        let depth = self.notes.depth;
        self.descend()?;
        let minus = self.scanner.rest().strip_prefix('-').is_some_and(starts_with_value);
        self.scanner.at += usize::from(minus);
        let mut node = if minus || self.takes("not", true)? {
            self.term(prefix)?.map(|node| Node::Not(node.into()))
        } else {
            self.prefixed(prefix)?
        };
        while let Some((operator, distance)) = self.takes_near()? {
            self.descend()?;
            let is_negated = self.scanner.rest().starts_with('-') || self.sees("not");
            let sides = (node.take(), self.prefixed(prefix)?.filter(|_| !is_negated));
            let joined = near(sides, distance).ok_or_else(|| {
                self.scanner.error(operator, "NEAR needs words or phrases of one field on both sides")
            });
            node = Some(Node::Text(joined?));
        }
        self.notes.depth = depth;
        Ok(node)
    }

    /// Takes `NEAR`, `NEAR/3`, `AROUND 3` or `AROUND(3)` if a term follows. Gives its position and its
    /// distance.
    fn takes_near(&mut self) -> Result<Option<(usize, usize)>> {
        self.scanner.peek();
        let start = self.scanner.at;
        let word = self.scanner.bare_word();
        let (name, mut number) = word.split_once('/').map_or((word, None), |(name, rest)| (name, Some(rest)));
        if name != "NEAR" && name != "AROUND" {
            return Ok(None);
        }
        self.scanner.at += word.len();
        let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let bracketed = self.scanner.rest().strip_prefix('(').and_then(|rest| Some(rest.split_once(')')?.0));
        if let Some(inside) = bracketed.filter(|inside| number.is_none() && is_number(inside)) {
            (self.scanner.at, number) = (self.scanner.at + inside.len() + 2, Some(inside));
        } else if word == "AROUND" && self.scanner.peek().is_some() && is_number(self.scanner.bare_word()) {
            let before = self.scanner.at;
            let digits = self.scanner.bare_word();
            self.scanner.at += digits.len();
            if self.sees_term() { number = Some(digits) } else { self.scanner.at = before }
        }
        if !self.sees_term() {
            self.scanner.at = start;
            return Ok(None);
        }
        match number.map_or(Ok(USUAL_DISTANCE), str::parse) {
            Ok(distance @ 1..) => Ok(Some((start, distance))),
            _ => {
                Err(self.scanner.error(start, format!("{name} takes a number of words from 1, as in NEAR/3")))
            }
        }
    }

    fn prefixed(&mut self, inherited: Option<Prefix>) -> Parsed {
        match self.prefix()? {
            Some(Prefix::SavedQuery) if !self.scanner.rest().starts_with(['(', '{']) => {
                self.saved_query(inherited)
            }
            None if inherited == Some(Prefix::SavedQuery) => self.saved_query(None),
            own => self.operand(own.or(inherited)),
        }
    }

    fn prefix(&mut self) -> Result<Option<Prefix>> {
        let Some((name, _)) = self.scanner.bare_word().split_once(':') else { return Ok(None) };
        let after = &self.scanner.rest()[name.len() + 1..];
        let Some(prefix) = Prefix::named(name) else {
            let is_name = name.len() > 1 && name.chars().all(|c| c.is_alphabetic() || "-_".contains(c));
            if is_name && starts_with_value(after) && !after.starts_with(['/', ':']) && name != "mailto" {
                self.note_unknown_field(name);
            }
            return Ok(None);
        };
        let value = after.trim_start();
        let next_word = Scanner { text: value, at: 0 }.bare_word();
        let is_another_term = ["AND", "OR", "NOT"].contains(&next_word)
            || next_word.split_once(':').is_some_and(|(name, _)| Prefix::named(name).is_some());
        if !starts_with_value(value) || (value.len() < after.len() && is_another_term) {
            return Err(self.scanner.error(self.scanner.at, format!("`{name}:` needs a value")));
        }
        self.scanner.at = self.scanner.text.len() - value.len();
        Ok(Some(prefix))
    }

    fn note_unknown_field(&mut self, name: &str) {
        let notice = format!("`{name}:` is no field and is searched as text");
        match (Prefix::nearest(name, 1), Prefix::nearest(name, name.len() / 3 + 1)) {
            (Some(meant), _) => self.notes.notices.push(format!("{notice}; did you mean `{meant}:`?")),
            (_, Some(meant)) => {
                self.notes.notices_if_empty.push(format!("{notice}; did you mean `{meant}:`?"))
            }
            _ => self
                .notes
                .notices_if_empty
                .push(format!("{notice}; `header:{name}:` searches a header of that name")),
        }
    }

    fn operand(&mut self, prefix: Option<Prefix>) -> Parsed {
        let start = self.scanner.at;
        if let Some(open @ ('(' | '{')) = self.scanner.rest().chars().next() {
            return self.group(prefix, open);
        }
        let header = self.scanner.bare_word().split_once(':').filter(|_| prefix == Some(Prefix::Header));
        if let Some((name, _)) = header {
            self.scanner.at += name.len() + 1;
            let value = self.value(None)?;
            return self.leaf(value).header(name).map(Some);
        }
        let value = self.value(prefix)?;
        let node = self.leaf(value).node(prefix, start)?;
        let is_phrase =
            node.iter().flat_map(Node::positive_texts).any(|text| matches!(text.pattern, Pattern::Phrase(_)));
        if is_phrase && self.settings.analyzer.trimmed_parts(value.text).any(|part| part.len() > 1) {
            self.notes.notices.push(
                "in a phrase, a URL is searched only up to its `?`; give it as a term of its own".into(),
            );
        }

        if value.is_me() && prefix.and_then(Prefix::people).is_some() && (self.settings.me)()?.is_empty() {
            self.notes
                .notices
                .push("no sent folder tells who `me` is; set `me` to your addresses in the config".into());
        }
        Ok(node)
    }

    fn value(&mut self, prefix: Option<Prefix>) -> Result<Value<'a>> {
        let takes_text = prefix.is_none_or(Prefix::takes_text);
        if let Some(quoted) = self.scanner.take_quoted()? {
            if matches!(prefix, Some(Prefix::Date(_))) && self.scanner.rest().starts_with("..") {
                return Err(self
                    .scanner
                    .error(self.scanner.at, "put one pair of quotes around the whole range"));
            }
            return Ok(quoted);
        }
        if takes_text && let Some(regex) = self.scanner.take_regex() {
            return Ok(regex);
        }
        let bare = self.scanner.bare_word();
        let spaceless = self.scanner.up_to_a_space();
        let text = match prefix {
            Some(Prefix::Id | Prefix::Thread | Prefix::Path | Prefix::Link) => spaceless,
            Some(Prefix::Date(_)) => unquoted_date(self.scanner.rest(), bare),
            _ if takes_text && starts_like_link(bare) && (bare.contains("://") || bare.contains('?')) => {
                spaceless.split(QUOTES).next().unwrap_or(bare)
            }
            _ => bare,
        };
        Ok(self.scanner.take_bare(text))
    }

    fn leaf(&self, value: Value<'a>) -> Leaf<'_> {
        let is_in_saved_query = !self.notes.open_names.is_empty();
        Leaf { value, settings: self.settings, scanner: &self.scanner, is_in_saved_query }
    }

    fn group(&mut self, prefix: Option<Prefix>, open: char) -> Parsed {
        let start = self.scanner.at;
        self.scanner.at += 1;
        let is_empty = matches!(self.scanner.peek(), Some(')' | '}'));
        let node = self.alternatives(prefix, open == '{')?;
        if self.scanner.peek() != Some(if open == '(' { ')' } else { '}' }) {
            return Err(self.scanner.error(start, format!("this `{open}` is never closed")));
        }
        self.scanner.at += 1;
        if is_empty { Err(self.scanner.error(start, "this group is empty")) } else { Ok(node) }
    }

    fn saved_query(&mut self, prefix: Option<Prefix>) -> Parsed {
        let start = self.scanner.at;
        let typed = self.value(Some(Prefix::SavedQuery))?.text;
        let saved = self.settings.saved;
        let found = saved
            .get_key_value(typed)
            .or_else(|| saved.iter().find(|(name, _)| name.eq_ignore_ascii_case(typed)));
        let Some((name, text)) = found else {
            let near = Fuzzy::new(typed, 2);
            let advice = match saved.keys().filter_map(|name| Some((near.distance(name)?, name))).min() {
                Some((_, meant)) => format!("did you mean `query:{meant}`?"),
                None => "they are set under [queries] in the config".into(),
            };
            return Err(self.scanner.error(start, format!("there is no saved query `{typed}`; {advice}")));
        };
        if self.notes.open_names.contains(name) {
            let circle = self.notes.open_names.join(" -> ");
            return Err(self
                .scanner
                .error(start, format!("saved queries go in a circle: {circle} -> {name}")));
        }
        self.notes.saved_queries += 1;
        if self.notes.saved_queries > MAX_SAVED_QUERIES {
            return Err(self.scanner.error(start, "saved queries are used over 1,000 times"));
        }
        self.notes.open_names.push(name.clone());
        let inner = Parser { scanner: Scanner { text, at: 0 }, settings: self.settings, notes: self.notes };
        let node = inner.whole(prefix.filter(|&prefix| prefix != Prefix::SavedQuery));
        self.notes.open_names.pop();
        match node {
            // The column is that of the name, since the saved text is not on the command line.
            Err(Error::Query { message, .. }) if !message.contains("saved quer") => {
                Err(self.scanner.error(start, format!("in the saved query `{name}`: {message}")))
            }
            Err(Error::Query { message, .. }) => Err(self.scanner.error(start, message)),
            other => other.map(Some),
        }
    }
}

fn starts_with_value(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_whitespace() && !")}|".contains(c))
}

fn near(sides: (Option<Node>, Option<Node>), distance: usize) -> Option<TextQuery> {
    let left = as_term(sides.0?)?;
    let right = as_term(sides.1?)?;
    let fields = left.fields & right.fields;
    let has_arabic = left.has_arabic || right.has_arabic;
    let pattern = Pattern::Near(Box::new([left.pattern, right.pattern]), distance);
    (!fields.is_empty()).then_some(TextQuery { has_arabic, ..TextQuery::new(fields, pattern) })
}

/// A text term, or alternatives in the same fields as one.
fn as_term(node: Node) -> Option<TextQuery> {
    match node {
        Node::Text(term) => Some(term),
        Node::Or(nodes) => {
            let mut terms: Vec<TextQuery> = nodes.into_iter().map(as_term).collect::<Option<_>>()?;
            // A link's target stands near nothing.
            terms.retain(|term| term.fields != Fields::of(&[Field::Link]));
            let fields = terms.first()?.fields;
            let is_alike =
                terms.iter().all(|term| term.fields == fields || matches!(term.pattern, Pattern::Number(_)));
            let has_arabic = terms.iter().any(|term| term.has_arabic);
            let pattern = Pattern::AnyOf(terms.into_iter().map(|term| term.pattern).collect());
            is_alike.then_some(TextQuery { has_arabic, ..TextQuery::new(fields, pattern) })
        }
        _ => None,
    }
}
