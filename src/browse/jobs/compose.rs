//! Lays out a message, or a text from it, as lines with their matches marked.

use std::collections::BTreeSet;
use std::ops::Range;

use super::result::MessageText;
use crate::api::display::{counted, size, width};
use crate::api::{
    AttachmentInfo, Body, Field, Highlighter, PartKind, StyledText, TextStyle, Voice, WholeMessage, voices,
};
use crate::browse::pager::{PagerText, ShownWhen};
use crate::browse::text::{TextLine, Tone};

const HEADER_COLUMN: usize = 9;
/// In bytes. A longer header is folded, unless its first match would be hidden.
const MAX_UNFOLDED_HEADER_LEN: usize = 130;
const TAB_STOP: usize = 8;

/// A text with its matches. Those are found in the whole, since a phrase may span lines.
pub struct MarkedText<'a> {
    styled: &'a StyledText,
    /// Each with the number of its term.
    matches: Vec<(Range<usize>, usize)>,
}

#[derive(Default)]
struct MarkedLine {
    line: TextLine,
    /// Of its rows after the first, so that they start under a list item's text.
    indent: usize,
    is_quoted: bool,
    terms: Vec<usize>,
}

impl<'a> MarkedText<'a> {
    pub fn new(styled: &'a StyledText, field: Field, highlighter: &Highlighter<'_>) -> Self {
        Self { styled, matches: highlighter.highlights(field, &styled.without_markup()) }
    }

    pub fn add_to(&self, page: &mut PagerText) {
        self.lines(false).into_iter().for_each(|marked| page.add(marked.line));
    }

    fn lines(&self, tells_quotes: bool) -> Vec<MarkedLine> {
        let whole = &self.styled.text;
        let mut lines: Vec<MarkedLine> = Vec::new();
        let mut next_start = 0;
        let mut passed = 0;
        for (raw, (_, voice)) in whole.split_inclusive('\n').zip(voices(whole)) {
            let span = next_start..next_start + raw.trim_end().len();
            next_start += raw.len();
            if span.is_empty() && lines.last().is_none_or(|above| above.line.text().is_empty()) {
                continue;
            }
            passed += self.matches[passed..].iter().take_while(|(found, _)| found.end <= span.start).count();
            let begun = self.matches[passed..].iter().take_while(|(found, _)| found.start < span.end);
            let here: Vec<_> = begun.filter(|(found, _)| found.end > span.start).collect();
            let is_quoted = tells_quotes && voice == Voice::Quoted;
            let mut marked = MarkedLine {
                is_quoted,
                terms: here.iter().map(|(_, term)| *term).collect(),
                ..Default::default()
            };
            let mut ahead = here.as_slice();
            for (run, style) in self.styled.runs(span.clone()) {
                let tone = tone_of(style, is_quoted);
                if run.start == span.start
                    && style.contains(TextStyle::MARKUP)
                    && whole[run.clone()].ends_with(' ')
                {
                    marked.indent = width(&whole[run.clone()]);
                }
                let mut at = run.start;
                let mut pieces = whole[run].split('\t').peekable();
                while let Some(piece) = pieces.next() {
                    ahead = &ahead[ahead.iter().take_while(|(found, _)| found.end <= at).count()..];
                    let begun = ahead
                        .iter()
                        .take_while(|(found, _)| tone != Tone::Faint && found.start < at + piece.len());
                    let spans =
                        begun.map(|(found, _)| found.start.saturating_sub(at)..found.end.saturating_sub(at));
                    marked.line.push_with_marks(piece, tone, spans);
                    if pieces.peek().is_some() {
                        marked.line.push(&" ".repeat(TAB_STOP - width(piece) % TAB_STOP), tone);
                    }
                    at += piece.len() + 1;
                }
            }
            lines.push(marked);
        }
        lines.pop_if(|last| last.line.text().is_empty());
        lines
    }
}

fn tone_of(style: TextStyle, is_quoted: bool) -> Tone {
    match style {
        _ if style.contains(TextStyle::MARKUP) => Tone::Faint,
        _ if is_quoted => Tone::Quote,
        _ if style.contains(TextStyle::LINK) => Tone::Link,
        _ if style.contains(TextStyle::STRONG) => Tone::Strong,
        _ => Tone::Plain,
    }
}

pub fn message_text(mut message: WholeMessage, body: &Body, highlighter: &Highlighter<'_>) -> MessageText {
    let mut text = PagerText::default();
    let label = |name: &str| TextLine::new(&format!("{:HEADER_COLUMN$}", format!("{name}:")), Tone::Faint);
    for (name, field, value) in &message.headers {
        let tone = match field {
            Field::From => Tone::Sender,
            Field::Subject => Tone::Strong,
            _ => Tone::Plain,
        };
        add_header(&mut text, label(name).and_marked(value.trim(), tone, *field, highlighter));
    }
    let date = message.date_text("%a, %-d %b %Y %H:%M");
    let folders: BTreeSet<&str> = message.locations.iter().map(|location| location.folder.as_str()).collect();
    let folders = Vec::from_iter(folders).join(", ");
    let other_part = match body.other_kind {
        Some(PartKind::Html) => "  Alt-A: HTML",
        Some(PartKind::Plain) => "  Alt-A: plain text",
        None => "",
    };
    let date = label("Date").and(&date, Tone::Date).and("  in ", Tone::Faint).and(&folders, Tone::Plain);
    add_header(&mut text, date.and(other_part, Tone::Faint));
    message.attachments.sort_by_key(|file| file.is_embedded);
    for file in message.attachments.iter().filter(|file| !file.is_embedded) {
        text.add_hanging(file_line(label("File"), file, highlighter), HEADER_COLUMN);
    }
    text.add(TextLine::default());
    text.start_body();
    let mut lines = Vec::new();
    for (number, part) in body.parts.iter().enumerate() {
        if number > 0 {
            lines.push(MarkedLine::default());
        }
        lines.extend(MarkedText::new(part, Field::Body, highlighter).lines(true));
    }
    let has_match_in_body = lines.iter().any(|line| !line.terms.is_empty());
    add_folded(&mut text, lines);
    MessageText { text, attachments: message.attachments, has_match_in_body, other_part: body.other_kind }
}

/// Adds an attachment's name, size and type to `line`.
pub fn file_line(line: TextLine, file: &AttachmentInfo, highlighter: &Highlighter<'_>) -> TextLine {
    let name = if file.name.is_empty() { "(no name)" } else { &file.name };
    let details = format!("  {}  {}", size(file.size), file.media_type);
    line.and_marked(name, Tone::File, Field::Filename, highlighter).and(&details, Tone::Faint)
}

fn add_header(text: &mut PagerText, line: TextLine) {
    let cut = line.text().floor_char_boundary(MAX_UNFOLDED_HEADER_LEN);
    if cut < line.text().len() && line.first_match().is_none_or(|start| start < cut) {
        text.when = ShownWhen::Folded;
        text.add_hanging(line.slice(0..cut).and("…", Tone::Faint), HEADER_COLUMN);
        text.when = ShownWhen::Unfolded;
    }
    text.add_hanging(line, HEADER_COLUMN);
    text.when = ShownWhen::Always;
}

/// A quoted line stays in sight if it has a term that the author's own words lack.
fn add_folded(text: &mut PagerText, lines: Vec<MarkedLine>) {
    let own_lines = lines.iter().filter(|line| !line.is_quoted);
    let own_terms: BTreeSet<usize> = own_lines.flat_map(|line| line.terms.iter().copied()).collect();
    let mut run = Vec::new();
    let mut has_match = false;
    for MarkedLine { line, indent, is_quoted, terms } in lines {
        let is_gap = line.text().is_empty() && run.is_empty();
        if is_quoted && !is_gap && terms.iter().all(|term| own_terms.contains(term)) {
            has_match |= !terms.is_empty();
            run.push((line, indent));
        } else {
            add_quotation(text, std::mem::take(&mut run), std::mem::take(&mut has_match));
            text.add_hanging(line, indent);
        }
    }
    add_quotation(text, run, has_match);
}

fn add_quotation(text: &mut PagerText, mut lines: Vec<(TextLine, usize)>, has_match: bool) {
    let gap = lines.pop_if(|(last, _)| last.text().is_empty());
    if !lines.is_empty() {
        let matches = if has_match { ", with matches" } else { "" };
        text.when = ShownWhen::Folded;
        let mark = format!("[{} folded{matches}; ^Q shows]", counted(lines.len(), "quoted line"));
        text.add(TextLine::new(&mark, Tone::Faint));
        text.when = ShownWhen::Unfolded;
        lines.into_iter().for_each(|(line, indent)| text.add_hanging(line, indent));
        text.when = ShownWhen::Always;
    }
    if let Some((gap, _)) = gap {
        text.add(gap);
    }
}
