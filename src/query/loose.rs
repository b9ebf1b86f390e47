//! Reads a query for a loose search. What is plainly a filter goes to the grammar, and all else is words, so
//! that no sentence is a syntax error.

use super::leaves::{Leaf, QuerySettings};
use super::parse::parse_term;
use super::prefix::Prefix;
use super::scanner::{QUOTES, Scanner, Value, Written};
use super::syntax::{Node, PlainWord, Query};
use crate::error::{Error, Result};
use crate::schema::{Field, Fields};

const OPERATORS: [&str; 4] = ["AND", "OR", "NEAR", "|"];

pub fn parse_loose(text: &str, settings: &QuerySettings<'_>) -> Result<Query> {
    let mut scanner = Scanner { text, at: 0 };
    let mut query = Query { is_loose: true, ..Query::new(text, Node::All) };
    let mut filters: Vec<Node> = Vec::new();
    let mut follows_filter = false;
    let mut is_alternative = false;
    while scanner.peek().is_some() {
        let piece = scanner.rest().split(char::is_whitespace).next().unwrap_or_default();
        if OPERATORS.contains(&piece) {
            is_alternative = follows_filter && matches!(piece, "OR" | "|");
            scanner.at += piece.len();
            continue;
        }
        let filter = take_filter(&mut scanner, settings, &mut query)?;
        follows_filter = filter.is_some();
        match (filter, filters.pop_if(|_| is_alternative && follows_filter)) {
            (Some(filter), Some(before)) => filters.push(or(before, filter)),
            (Some(filter), None) => filters.push(filter),
            (None, _) => query.words.extend(take_word(&mut scanner, piece, settings)?),
        }
        is_alternative = false;
    }
    // Punctuation alone finds nothing.
    let is_blank = query.words.is_empty() && filters.is_empty();
    let unfiltered = if is_blank { Node::Not(Node::All.into()) } else { Node::All };
    query.root = Node::joined(filters, Node::And).unwrap_or(unfiltered);
    Ok(query)
}

fn or(before: Node, filter: Node) -> Node {
    match before {
        Node::Or(mut nodes) => {
            nodes.push(filter);
            Node::Or(nodes)
        }
        only => Node::Or(vec![only, filter]),
    }
}

fn take_filter(
    scanner: &mut Scanner<'_>,
    settings: &QuerySettings<'_>,
    query: &mut Query,
) -> Result<Option<Node>> {
    if !starts_with_filter(scanner.rest()) {
        return Ok(None);
    }
    match parse_term(scanner, settings) {
        Ok(Some((term, end))) => {
            scanner.at = end;
            query.notices.extend(term.notices);
            query.notices_if_empty.extend(term.notices_if_empty);
            Ok(Some(term.root))
        }
        Ok(None) | Err(Error::Query { .. }) => Ok(None),
        Err(error) => Err(error),
    }
}

fn starts_with_filter(text: &str) -> bool {
    let piece = text.split(char::is_whitespace).next().unwrap_or_default();
    if let Some(group) = text.strip_prefix(['(', '{']) {
        // Brackets around plain words are an aside in a sentence.
        return !group.starts_with(char::is_whitespace)
            && starts_with_filter(group.trim_start_matches(['(', '{']));
    }
    if let Some(value) = piece.strip_prefix(['-', '+']) {
        return value.starts_with(|c: char| c.is_alphanumeric() || QUOTES.contains(&c) || "({/*".contains(c));
    }
    let is_field = piece.split_once(':').is_some_and(|(name, value)| {
        let is_windows_path = value.starts_with('\\');
        let has_value = |prefix| !value.is_empty() || (name.len() > 1 && is_header(prefix));
        Prefix::named(name).is_some_and(has_value) && !is_windows_path
    });
    let is_regex = Scanner { text, at: 0 }.take_regex().is_some();
    is_field || is_regex || matches!(piece, "NOT" | "*") || piece.starts_with(QUOTES)
}

/// People type a space after these. After another name, as in "shopping list: eggs", the colon is punctuation.
fn is_header(prefix: Prefix) -> bool {
    matches!(prefix, Prefix::Date(_))
        || prefix == Prefix::Text(Fields::of(&[Field::Subject]))
        || (prefix != Prefix::Contact && prefix.people().is_some())
}

fn take_word<'a>(
    scanner: &mut Scanner<'a>,
    piece: &'a str,
    settings: &QuerySettings<'_>,
) -> Result<Option<PlainWord>> {
    let is_punctuation =
        |c: char| ".,;:!?¿¡()[]{}<>|'‘’«»…-–—_/\\，。？！".contains(c) || QUOTES.contains(&c);
    let start = scanner.at + piece.len() - piece.trim_start_matches(is_punctuation).len();
    let text = piece.trim_matches(is_punctuation);
    scanner.at += piece.len();
    let value = Value { text, start, written: Written::Bare, starred: false };
    match (Leaf { value, settings, scanner, is_in_saved_query: false }).node(None, start) {
        Ok(None | Some(Node::All)) | Err(Error::Query { .. }) => Ok(None),
        Ok(Some(node)) => Ok(Some(PlainWord { typed: text.to_owned(), node })),
        Err(error) => Err(error),
    }
}
