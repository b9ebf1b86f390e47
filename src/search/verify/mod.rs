//! Settles an unverified candidate by its message, reading no more of that than the lists have left undecided.

pub mod scan_first;

use std::cell::Cell;

use super::candidates::{Candidates, Check, Match};
use super::context::SearchContext;
use super::lookup::person_text;
use crate::error::Result;
use crate::fetch::reader::ReadMessage;
use crate::message::{Text, delivered_to};
use crate::query::Node;
use crate::query::names::is_media_type;
use crate::query::pattern::{Pattern, TextRules};
use crate::query::syntax::{Fact, HeaderText, Recipient, TextQuery};
use crate::schema::{Field, Fields};
use crate::store::table::IS_VERBATIM;
use crate::text::{Languages, fold_line};

const BODY: Fields = Fields::of(&[Field::Body]);

pub struct Verifier<'a, 'r> {
    context: &'a SearchContext<'a>,
    read: &'a ReadMessage<'r>,
    may_open_attachments: bool,
    /// An attachment would have had to be opened.
    is_undecided: Cell<bool>,
}

impl<'a, 'r> Verifier<'a, 'r> {
    pub fn new(
        context: &'a SearchContext<'a>,
        read: &'a ReadMessage<'r>,
        may_open_attachments: bool,
    ) -> Self {
        Self { context, read, may_open_attachments, is_undecided: Cell::new(false) }
    }

    /// Whether the message's row matches. It is `Maybe` if only an attachment that may not be opened could
    /// tell.
    pub fn verdict(&self, candidates: &Candidates<'_>) -> Result<Match> {
        let holds = self.holds(candidates)?;
        Ok(if self.is_undecided.get() { Match::Maybe } else { Match::yes_or_no(holds) })
    }

    fn holds(&self, candidates: &Candidates<'_>) -> Result<bool> {
        let row = self.read.key.row;
        let any_is = |wanted: bool, parts: &[Candidates<'_>]| {
            for part in parts {
                if self.holds(part)? == wanted {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        match candidates.check_of(row) {
            None => Ok(candidates.rows[row as usize]),
            Some(Check::Leaf(node, inexact)) => {
                let holding = inexact.iter().filter(|(_, rows)| rows[row as usize]);
                self.holds_leaf(node, holding.map(|(fields, _)| *fields).collect())
            }
            Some(Check::And(parts)) => any_is(false, parts).map(|fails| !fails),
            Some(Check::Or(parts)) => any_is(true, parts),
            Some(Check::Not(part)) => Ok(!self.holds(part)?),
        }
    }

    fn holds_leaf(&self, node: &Node, fields: Fields) -> Result<bool> {
        let analyzer = &self.context.snapshot.manifest.analyzer;
        Ok(match node {
            // The lists answer these from each person, and not from the header's text.
            Node::Text(TextQuery {
                pattern: pattern @ (Pattern::Phrase(_) | Pattern::Fuzzy(_)),
                fields: own,
                ..
            }) if Fields::ADDRESSED.contains(*own) => {
                let rules = TextRules { analyzer, languages: Languages::NONE };
                let head = self.read.head();
                let mut people = head.people(fields).chain(head.other_people(fields));
                people.any(|(_, person)| pattern.matches(rules, &person_text(&person.address, &person.name)))
            }
            Node::Text(term) => self.holds_pattern(&term.pattern, fields)?,
            Node::Address(_, address) => {
                let head = self.read.head();
                let mut people = head.people(fields).chain(head.other_people(fields));
                people.any(|(_, person)| address.matches(&person.address))
            }
            Node::DeliveredTo(recipient) => {
                let rules = TextRules { analyzer, languages: Languages::NONE };
                delivered_to(&self.read.head().headers).iter().any(|own| is_recipient(recipient, rules, own))
            }
            Node::Header(name, wanted) => self.read.head().header_values(name).any(|value| match wanted {
                None => true,
                Some(HeaderText::Regex(regex)) => regex.is_in(&value),
                Some(HeaderText::Plain(text)) => fold_line(&value).contains(text),
            }),
            Node::Fact(fact) => self.holds_fact(fact),
            // The index settles all others.
            _ => false,
        })
    }

    fn holds_pattern(&self, pattern: &Pattern, fields: Fields) -> Result<bool> {
        let key = self.read.key;
        let languages = if pattern.has_forms() { self.context.languages_of(key)? } else { Languages::NONE };
        let rules = TextRules { analyzer: &self.context.snapshot.manifest.analyzer, languages };
        let segment = self.context.snapshot.segment_of(key);
        let extraction = segment.extraction_of(key.row)?;
        let is_own_only = pattern.has_part(|part| matches!(part, Pattern::Own(_)));
        let matches = |text: &Text<'_>| {
            let is_in_part = |part: &str| part.len() == text.text.len() || pattern.is_in(rules, part);
            pattern.matches(rules, &text.text)
                && (!extraction.skips_encoded_data() || text.indexed_parts().any(is_in_part))
        };
        let is_in = |text: &Text<'_>| {
            fields.has(text.field)
                && !(is_own_only && text.is_forwarded)
                && pattern.may_be_in(text.text.as_bytes())
                && matches(text)
        };
        if !fields.intersects(Fields::IN_FILES) {
            let in_headers = || fields != BODY && self.read.head().header_texts(fields).iter().any(is_in);
            if segment.file.number(&segment.table().attributes, key.row)? & IS_VERBATIM != 0 {
                // Scanning the headers too is quicker than finding where they end.
                if !fields.intersects(BODY) || !pattern.may_be_in(self.read.raw) {
                    return Ok(in_headers());
                }
                if let Ok(text) = str::from_utf8(self.read.raw_body()) {
                    return Ok(matches(&Text::new(Field::Body, text)) || in_headers());
                }
            // Decrypting can give a message another subject.
            } else if !fields.intersects(BODY) && !extraction.decrypts {
                return Ok(in_headers());
            }
        }
        let message = self.read.message();
        if message.texts.iter().any(is_in) {
            return Ok(true);
        }
        if !fields.intersects(Fields::IN_FILES) || message.attachments.is_empty() {
            return Ok(false);
        }
        self.is_undecided.set(!self.may_open_attachments);
        Ok(self.may_open_attachments
            && message.contents(self.read.extractor).any(|contents| contents.texts.iter().any(is_in)))
    }

    fn holds_fact(&self, fact: &Fact) -> bool {
        let message = self.read.message();
        match fact {
            Fact::Signed => message.is_signed,
            Fact::Encrypted => message.is_encrypted,
            Fact::MediaType(wanted) => {
                message.media_types().any(|own| is_media_type(wanted, own))
                    || message
                        .contents(self.read.extractor)
                        .flat_map(|contents| &contents.media_types)
                        .any(|own| is_media_type(wanted, own))
            }
        }
    }
}

pub fn is_recipient(recipient: &Recipient, rules: TextRules<'_>, address: &str) -> bool {
    match recipient {
        Recipient::Address(wanted) => wanted.matches(address),
        Recipient::Words(pattern) => pattern.is_in(rules, address),
    }
}
