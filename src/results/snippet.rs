//! A line from a message around its matches, in its author's own words where they match.

use std::ops::Range;

use crate::message::{Field, Fields, Message};
use crate::query::syntax::{Query, Term};
use crate::text::Analyzer;

/// In bytes: the snippet, the part of it before the first match, and what a narrow terminal shows.
const LENGTH: usize = 300;
const LEAD: usize = 28;
const GLANCE: usize = 60;

#[derive(Clone)]
pub struct Highlighter<'a> {
    terms: Vec<&'a Term>,
    analyzer: &'a Analyzer,
}

impl<'a> Highlighter<'a> {
    pub fn new(query: &'a Query, analyzer: &'a Analyzer) -> Self {
        Self { terms: query.wanted_terms(), analyzer }
    }

    /// The matches in a text of this field, in order, each with the number of its term.
    pub fn marks(&self, field: Field, text: &str) -> Vec<(Range<usize>, usize)> {
        let terms = self.terms.iter().enumerate().filter(|(_, term)| term.fields.has(field));
        let mut marks: Vec<_> = terms
            .flat_map(|(number, term)| {
                term.pattern.find(self.analyzer, text).into_iter().map(move |span| (span, number))
            })
            .collect();
        marks.sort_by_key(|(span, _)| span.start);
        marks
    }

    pub fn snippet(&self, message: &Message<'_>) -> String {
        let (mut own, mut quoted) = (String::new(), String::new());
        message.readable_parts().for_each(|part| separate_quotes(part, &mut own, &mut quoted));
        let bodies = [own.as_str(), quoted.as_str()].into_iter().map(|text| (Field::Body, text));
        let others = message
            .texts_in(Fields::of(&[Field::Body, Field::Filename]))
            .filter(|text| text.aside || text.field != Field::Body);
        let mut texts = bodies.chain(others.map(|text| (text.field, &*text.text)));
        let matched = texts.find_map(|(field, text)| Some((text, best_mark(&self.marks(field, text))?)));
        let (text, at) = matched.unwrap_or((if own.is_empty() { &quoted } else { &own }, 0));
        excerpt(text, at)
    }
}

/// Where the most different terms are seen at a glance; the earliest of equals.
fn best_mark(marks: &[(Range<usize>, usize)]) -> Option<usize> {
    let variety = |from: usize| {
        let near = marks[from..].iter().take_while(|(span, _)| span.start <= marks[from].0.start + GLANCE);
        near.fold(0_u64, |terms, (_, number)| terms | 1 << (number % 64)).count_ones()
    };
    (0..marks.len()).rev().max_by_key(|&from| variety(from)).map(|best| marks[best].0.start)
}

/// Quoted text is marked with `>`, or follows a line that introduces an earlier message.
fn separate_quotes(text: &str, own: &mut String, quoted: &mut String) {
    let mut below_the_reply = false;
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty()).peekable();
    while let Some(line) = lines.next() {
        let next = lines.peek().copied().unwrap_or_default();
        let is_rule = line.starts_with("--")
            && ["Original Message", "Forwarded"].iter().any(|mark| line.contains(mark));
        let is_header_block =
            line.starts_with("From:") && ["Sent:", "Date:"].iter().any(|name| next.starts_with(name));
        below_the_reply |= is_rule || is_header_block;
        let introduces_quote = line.ends_with("wrote:") && next.starts_with('>');
        let out = if below_the_reply || introduces_quote || line.starts_with('>') {
            &mut *quoted
        } else {
            &mut *own
        };
        out.push_str(line.trim_start_matches(['>', ' ']));
        out.push('\n');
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
        let continues_unspaced = excerpt.ends_with(is_cjk) && word.starts_with(is_cjk);
        excerpt.extend([if position == 0 || continues_unspaced { "" } else { " " }, word]);
    }
    excerpt + if text[end..].trim_start().is_empty() { "" } else { "…" }
}

/// Lines of these scripts are wrapped anywhere, and join without a space. Korean has real spaces.
fn is_cjk(c: char) -> bool {
    crate::text::is_unspaced(c) && !('가'..='힣').contains(&c)
}
