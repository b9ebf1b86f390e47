//! Lays out a message, or a text from it, as lines with their matches marked.

use std::collections::BTreeSet;
use std::ops::Range;

use super::result::MessageText;
use crate::api::display::{counted, local_time, one_line, size, width};
use crate::api::{AttachmentInfo, Field, Highlighter, Voice, WholeMessage, voices};
use crate::browse::pager::{PagerText, ShownWhen};
use crate::browse::text::{TextLine, Tone};

const HEADER_COLUMN: usize = 9;
/// In bytes. A longer header is folded, unless its first match would be hidden.
const MAX_UNFOLDED_HEADER_LEN: usize = 130;
const TAB_STOP: usize = 8;

/// A text made harmless, with its matches. Those are found in the whole, since a phrase may span lines.
pub struct MarkedText {
    text: String,
    /// Each with the number of its term.
    marks: Vec<(Range<usize>, usize)>,
}

struct MarkedLine {
    line: TextLine,
    voice: Voice,
    terms: Vec<usize>,
}

impl MarkedText {
    pub fn new(raw: &str, field: Field, highlighter: &Highlighter<'_>) -> Self {
        let mut text = String::with_capacity(raw.len());
        let mut blank_lines = 0;
        for line in raw.trim_start_matches(['\r', '\n']).trim_end().lines().map(str::trim_end) {
            blank_lines = if line.is_empty() { blank_lines + 1 } else { 0 };
            if blank_lines > 1 {
                continue;
            }
            let mut pieces = line.split('\t').map(one_line).peekable();
            while let Some(piece) = pieces.next() {
                text += &piece;
                if pieces.peek().is_some() {
                    text.extend(std::iter::repeat_n(' ', TAB_STOP - width(&piece) % TAB_STOP));
                }
            }
            text.push('\n');
        }
        Self { marks: highlighter.highlights(field, &text), text }
    }

    pub fn add_to(&self, page: &mut PagerText) {
        self.lines(false).into_iter().for_each(|marked| page.add(marked.line));
    }

    fn lines(&self, tells_quotes: bool) -> Vec<MarkedLine> {
        let (mut lines, mut start, mut passed) = (Vec::new(), 0, 0);
        for (text, voice) in voices(&self.text) {
            let end = start + text.len();
            passed += self.marks[passed..].iter().take_while(|(span, _)| span.end <= start).count();
            let begun = self.marks[passed..].iter().take_while(|(span, _)| span.start < end);
            let here = begun.filter(|(span, _)| span.end > start);
            let tone = if tells_quotes && voice == Voice::Quoted { Tone::Quote } else { Tone::Plain };
            let mut line = TextLine::default();
            let spans = here.clone().map(|(span, _)| span.start.saturating_sub(start)..span.end - start);
            line.push_with_marks(text, tone, spans);
            lines.push(MarkedLine { line, voice, terms: here.map(|&(_, term)| term).collect() });
            start = end + 1;
        }
        lines
    }
}

pub fn message_text(
    mut message: WholeMessage,
    parts: &[String],
    highlighter: &Highlighter<'_>,
) -> MessageText {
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
    let date = local_time(message.date).strftime("%a, %-d %b %Y %H:%M").to_string();
    let folders: BTreeSet<&str> = message.locations.iter().map(|location| location.folder.as_str()).collect();
    let folders = Vec::from_iter(folders).join(", ");
    add_header(
        &mut text,
        label("Date").and(&date, Tone::Date).and("  in ", Tone::Faint).and(&folders, Tone::Plain),
    );
    message.attachments.sort_by_key(|file| file.is_embedded);
    for file in message.attachments.iter().filter(|file| !file.is_embedded) {
        text.add_hanging(file_line(label("File"), file, highlighter), HEADER_COLUMN);
    }
    text.add(TextLine::default());
    text.start_body();
    let mut lines = Vec::new();
    for (number, part) in parts.iter().enumerate() {
        if number > 0 {
            lines.push(MarkedLine { line: TextLine::default(), voice: Voice::Own, terms: Vec::new() });
        }
        lines.extend(MarkedText::new(part, Field::Body, highlighter).lines(true));
    }
    let has_match_in_body = lines.iter().any(|line| !line.terms.is_empty());
    add_folded(&mut text, lines);
    MessageText { text, attachments: message.attachments, has_match_in_body }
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
    let own_lines = lines.iter().filter(|line| line.voice != Voice::Quoted);
    let own_terms: BTreeSet<usize> = own_lines.flat_map(|line| line.terms.iter().copied()).collect();
    let (mut run, mut has_match) = (Vec::new(), false);
    for MarkedLine { line, voice, terms } in lines {
        let is_gap = line.text().is_empty() && run.is_empty();
        if voice == Voice::Quoted && !is_gap && terms.iter().all(|term| own_terms.contains(term)) {
            has_match |= !terms.is_empty();
            run.push(line);
        } else {
            add_quotation(text, std::mem::take(&mut run), std::mem::take(&mut has_match));
            text.add(line);
        }
    }
    add_quotation(text, run, has_match);
}

fn add_quotation(text: &mut PagerText, mut lines: Vec<TextLine>, has_match: bool) {
    let gap = lines.pop_if(|last| last.text().is_empty());
    if !lines.is_empty() {
        let matches = if has_match { ", with matches" } else { "" };
        text.when = ShownWhen::Folded;
        let mark = format!("[{} folded{matches}; ^Q shows]", counted(lines.len(), "quoted line"));
        text.add(TextLine::new(&mark, Tone::Faint));
        text.when = ShownWhen::Unfolded;
        lines.into_iter().for_each(|line| text.add(line));
        text.when = ShownWhen::Always;
    }
    if let Some(gap) = gap {
        text.add(gap);
    }
}
