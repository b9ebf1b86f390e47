//! A line from a message around its matches, in its author's own words where they match.

use std::ops::Range;

use crate::error::Result;
use crate::fetch::reader::ReadMessage;
use crate::message::Text;
use crate::message::body::quotes::{Voice, voices};
use crate::query::pattern::TextRules;
use crate::query::syntax::TextQuery;
use crate::schema::{Field, Fields};
use crate::text::{Analyzer, Languages};

/// In bytes: the snippet, the part of it before the first match, and what a narrow terminal shows.
const LENGTH: usize = 300;
const LEAD: usize = 28;
const NARROW: usize = 60;

pub struct Snippet {
    pub text: String,
    /// The field that it is from, which decides what counts as a match in it.
    pub field: Field,
    /// The name of the attachment that is quoted, if one is.
    pub attachment: Option<String>,
}

/// Finds a query's matches in the texts of one message.
pub struct Highlighter<'a> {
    terms: Vec<&'a TextQuery>,
    rules: TextRules<'a>,
}

impl<'a> Highlighter<'a> {
    pub fn new(terms: Vec<&'a TextQuery>, analyzer: &'a Analyzer, languages: Languages) -> Self {
        Self { terms, rules: TextRules { analyzer, languages } }
    }

    /// The matches in a text of this field, in order, each with the number of its term.
    pub fn highlights(&self, field: Field, text: &str) -> Vec<(Range<usize>, usize)> {
        let terms = self.terms.iter().enumerate().filter(|(_, term)| term.fields.has(field));
        let mut highlights: Vec<_> = terms
            .flat_map(|(number, term)| {
                term.pattern.find(self.rules, text).into_iter().map(move |span| (span, number))
            })
            .collect();
        highlights.sort_by_key(|(span, _)| span.start);
        highlights
    }

    /// Attachments are opened only if nothing else matches and `may_be_in_attachments` says so.
    pub fn snippet(
        &self,
        read: &ReadMessage<'_>,
        may_be_in_attachments: impl FnOnce() -> Result<bool>,
    ) -> Result<Snippet> {
        let message = read.message();
        let mut own = String::new();
        let mut quoted = String::new();
        let bodies = || message.texts_in(Fields::of(&[Field::Body]));
        let has_main_text = bodies().any(|text| !text.is_alternate);
        for part in bodies().filter(|text| !text.is_alternate || !has_main_text) {
            separate_quotes(part, &mut own, &mut quoted);
        }
        let of_message = |field: Field, text: String| Ok(Snippet { text, field, attachment: None });
        let in_body =
            self.around_match(Field::Body, &own).or_else(|| self.around_match(Field::Body, &quoted)).or_else(
                || self.first_match(&message.texts, |text| text.field == Field::Body && text.is_alternate),
            );
        if let Some(text) = in_body {
            return of_message(Field::Body, text);
        }
        if let Some(target) = self.first_match(&message.texts, |text| text.field == Field::Link) {
            return of_message(Field::Link, target);
        }
        if !self.terms.is_empty() && !message.attachments.is_empty() && may_be_in_attachments()? {
            let fields = [Field::Content, Field::Filename].into_iter();
            for field in fields.filter(|&field| self.wants_opened(field, &message.texts)) {
                for (file, contents) in message.attachments.iter().zip(message.contents(read.extractor)) {
                    if let Some(text) = self.first_match(&contents.texts, |text| text.field == field) {
                        return Ok(Snippet { text, field, attachment: Some(file.name.clone()) });
                    }
                }
            }
        }
        match self.first_match(&message.texts, |text| text.field == Field::Filename) {
            Some(name) => of_message(Field::Filename, name),
            None => of_message(Field::Body, excerpt(if own.is_empty() { &quoted } else { &own }, 0)),
        }
    }

    /// Whether to look for this field inside attachments. A match in an outer name makes inner names needless.
    fn wants_opened(&self, field: Field, outer: &[Text<'_>]) -> bool {
        self.terms.iter().any(|term| term.fields.has(field))
            && self.first_match(outer, |text| text.field == field).is_none()
    }

    fn first_match(&self, texts: &[Text<'_>], is_wanted: impl Fn(&Text<'_>) -> bool) -> Option<String> {
        let in_text = |text: &Text<'_>| match text.field {
            // Each line is another link.
            Field::Link => text.text.lines().find_map(|target| self.around_match(Field::Link, target)),
            field => self.around_match(field, &text.text),
        };
        texts.iter().filter(|text| is_wanted(text)).find_map(in_text)
    }

    fn around_match(&self, field: Field, text: &str) -> Option<String> {
        best_highlight(&self.highlights(field, text)).map(|at| excerpt(text, at))
    }
}

/// Where the most different terms fit a narrow terminal; the earliest of equals.
fn best_highlight(highlights: &[(Range<usize>, usize)]) -> Option<usize> {
    let variety = |from: usize| {
        let near =
            highlights[from..].iter().take_while(|(span, _)| span.start <= highlights[from].0.start + NARROW);
        near.fold(0_u64, |terms, (_, number)| terms | 1 << (number % 64)).count_ones()
    };
    (0..highlights.len()).rev().max_by_key(|&from| variety(from)).map(|best| highlights[best].0.start)
}

fn separate_quotes(text: &Text<'_>, own: &mut String, quoted: &mut String) {
    for (line, voice) in voices(&text.text) {
        let line = line.trim_ascii().trim();
        if !line.is_empty() {
            let out = if voice == Voice::Own && !text.is_forwarded { &mut *own } else { &mut *quoted };
            out.push_str(line.trim_start_matches(['>', ' ']));
            out.push('\n');
        }
    }
}

fn excerpt(text: &str, at: usize) -> String {
    let lead = text.floor_char_boundary(at.saturating_sub(LEAD));
    let start = if lead == 0 {
        0
    } else {
        text[lead..at].find(char::is_whitespace).map_or(lead, |space| lead + space)
    };
    let end = text.floor_char_boundary(start + LENGTH);
    let mut excerpt = String::from(if start > 0 { "…" } else { "" });
    for (position, word) in text[start..end].split_whitespace().enumerate() {
        let continues_cjk = excerpt.ends_with(wraps_anywhere) && word.starts_with(wraps_anywhere);
        excerpt.extend([if position == 0 || continues_cjk { "" } else { " " }, word]);
    }
    excerpt + if text[end..].trim_start().is_empty() { "" } else { "…" }
}

/// Lines of these scripts are wrapped anywhere, and join without a space. Korean has real spaces.
fn wraps_anywhere(c: char) -> bool {
    crate::text::is_cjk(c) && !('가'..='힣').contains(&c)
}
