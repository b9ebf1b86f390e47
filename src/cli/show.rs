//! `show`: whole messages. A terminal gets them through the pager, with long quotations folded.

use std::convert::identity;
use std::io::Write;
use std::ops::Range;

use super::args::ShowArgs;
use super::exit::CliResult;
use super::export::for_output;
use super::query::{Total, WHOLE_MESSAGE_BATCH, choose, conclude, with_search};
use super::terminal::{Look, Output, Paint};
use crate::api::display::{counted, many_lines, one_line, size};
use crate::api::{
    Body, Field, Highlighter, Index, LayoutOptions, MessageView, PartKind, StyledText, TextStyle, Voice,
    WholeMessage, page_start, voices,
};

/// A quotation of more lines than this is folded, apart from its first lines and its matches.
const MAX_UNFOLDED_LEN: usize = 8;
const KEPT_OF_A_QUOTATION: usize = 3;
/// Longer lines are hard to read.
const MAX_TEXT_WIDTH: usize = 100;

pub fn run(index: &Index, args: &ShowArgs, out: &mut Output) -> CliResult {
    with_search(index, &args.selection.query, identity, |search, slow| {
        let look = out.look;
        let page = choose(search, slow, &args.selection, look.is_terminal)?;
        let part = args.part.map(PartKind::from);
        let options = LayoutOptions {
            width: look.width.unwrap_or(usize::MAX).min(MAX_TEXT_WIDTH),
            wraps: look.width.is_some(),
            numbers_links: true,
        };
        // Gives what comes before the message if it is the first, and the message.
        let render = |view: &MessageView<'_, '_, '_>| {
            Ok(if args.raw {
                (String::new(), for_output(view.raw().to_vec(), look))
            } else if args.html {
                (page_start(&view.summary().subject), view.html(part.unwrap_or(PartKind::Html)).into_bytes())
            } else {
                let printer =
                    Printer { highlighter: &view.highlighter, look, folds: look.is_terminal && !args.quotes };
                (String::new(), printer.message(&view.whole(), &view.body(part, options)).into_bytes())
            })
        };
        let mut is_first = true;
        let mut print = |out: &mut Output| {
            search.stream(&page.keys, WHOLE_MESSAGE_BATCH, render, |_, (start, message)| {
                out.write_all(if std::mem::take(&mut is_first) { start.as_bytes() } else { b"\n" })?;
                Ok(out.write_all(&message)?)
            })
        };
        let is_paged = look.is_terminal && !args.no_pager && !page.keys.is_empty();
        let printed: CliResult<usize> = if is_paged { out.through_pager(print) } else { print(out) };
        conclude(search, &page, printed?, if look.is_terminal { Total::Aside } else { Total::Nowhere }, out)
    })
}

struct Printer<'a> {
    highlighter: &'a Highlighter<'a>,
    look: Look,
    folds: bool,
}

impl Printer<'_> {
    fn message(&self, message: &WholeMessage, body: &Body) -> String {
        let look = self.look;
        let mut text = String::new();
        let mut header = |name: &str, value: &str| {
            text += &format!("{} {value}\n", look.paint(Paint::Strong, &format!("{name}:")))
        };
        for (name, field, value) in &message.headers {
            header(name, &self.one_line(&[*field], value));
        }
        header("Date", &one_line(&message.date_text("%a, %-d %b %Y %H:%M:%S %z")));
        if let Some(id) = &message.id {
            header("Message-ID", &format!("<{}>", one_line(id)));
        }
        for location in &message.locations {
            header("Folder", &one_line(&location.folder));
        }
        for file in &message.attachments {
            let name = if file.name.is_empty() {
                "(no name)".into()
            } else {
                self.one_line(&[Field::Filename], &file.name)
            };
            let embedded = if file.is_embedded { ", embedded" } else { "" };
            header(
                "Attachment",
                &format!("{name} ({}, {}{embedded})", one_line(&file.media_type), size(file.size)),
            );
        }
        match body.other_kind.filter(|_| look.is_terminal) {
            Some(PartKind::Html) => header("Part", "plain text; --part html shows the other"),
            Some(PartKind::Plain) => header("Part", "HTML; --part plain shows the other"),
            None => {}
        }
        for part in &body.parts {
            text.push('\n');
            self.add_part(&mut text, part);
        }
        if !body.links.links.is_empty() {
            text += &format!("\n{}\n", look.paint(Paint::Strong, "Links:"));
        }
        for (link, number) in body.links.links.iter().zip(1..) {
            let is_told = link.text.is_empty() || link.text == link.target;
            let label = if is_told { String::new() } else { format!("{}: ", one_line(&link.text)) };
            let target = self.one_line(&[Field::Body, Field::Link], &link.target);
            text += &format!("  [{number}] {label}{target}\n");
        }
        text
    }

    fn one_line(&self, fields: &[Field], text: &str) -> String {
        let line = StyledText { text: one_line(text).into_owned(), styles: Vec::new() };
        self.painted(&line, 0..line.text.len(), &self.matches(fields, &line))
    }

    /// In order, and none overlaps another. They are looked for only if that will show.
    fn matches(&self, fields: &[Field], text: &StyledText) -> Vec<Range<usize>> {
        if !self.look.colour && !self.folds {
            return Vec::new();
        }
        let searched = text.without_markup();
        let found = fields.iter().flat_map(|&field| self.highlighter.highlights(field, &searched));
        let mut spans: Vec<Range<usize>> = found.map(|(span, _)| span).collect();
        spans.sort_by_key(|span| span.start);
        spans.dedup_by(|span, before| {
            let overlaps = span.start < before.end;
            if overlaps {
                before.end = before.end.max(span.end);
            }
            overlaps
        });
        spans
    }

    fn add_part(&self, out: &mut String, part: &StyledText) {
        let matches = self.matches(&[Field::Body], part);
        let mut starts = part
            .text
            .split_inclusive('\n')
            .scan(0, |end, line| Some(std::mem::replace(end, *end + line.len())));
        for run in voices(&part.text).chunk_by(|a, b| a.1 == b.1) {
            let is_folded = self.folds && run[0].1 == Voice::Quoted && run.len() > MAX_UNFOLDED_LEN;
            let mut hidden = 0;
            for ((at, (line, _)), start) in run.iter().enumerate().zip(&mut starts) {
                let span = start..start + line.len();
                let has_match = overlapping(&matches, &span).next().is_some();
                let is_closing_gap = at + 1 == run.len() && line.is_empty();
                if is_folded && at >= KEPT_OF_A_QUOTATION && !has_match && !is_closing_gap {
                    hidden += 1;
                } else {
                    out.extend([
                        &fold_mark(std::mem::take(&mut hidden)),
                        &self.painted(part, span, &matches),
                        "\n",
                    ]);
                }
            }
            *out += &fold_mark(hidden);
        }
    }

    /// One line of `text`, made harmless.
    fn painted(&self, text: &StyledText, line: Range<usize>, matches: &[Range<usize>]) -> String {
        let mut painted = String::new();
        let mut add = |span: Range<usize>, paint| {
            painted += &self.look.paint(paint, many_lines(&text.text[span]).trim_end_matches('\n'))
        };
        for (run, style) in text.runs(line) {
            let paint = match style {
                _ if style.contains(TextStyle::MARKUP) => Paint::Faint,
                _ if style.contains(TextStyle::LINK) => Paint::Link,
                _ if style.contains(TextStyle::STRONG) => Paint::Strong,
                _ => Paint::Plain,
            };
            let mut at = run.start;
            for found in overlapping(matches, &run).filter(|_| paint != Paint::Faint) {
                add(at..found.start, paint);
                at = found.end;
                add(found, Paint::Match);
            }
            add(at..run.end, paint);
        }
        painted
    }
}

/// The parts of `spans` that lie in `range`.
fn overlapping(spans: &[Range<usize>], range: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let later = &spans[spans.partition_point(|span| span.end <= range.start)..];
    let begun = later.iter().take_while(|span| span.start < range.end);
    begun.map(|span| span.start.max(range.start)..span.end.min(range.end))
}

fn fold_mark(hidden: usize) -> String {
    if hidden == 0 {
        String::new()
    } else {
        format!("[{} folded; --quotes shows all]\n", counted(hidden, "quoted line"))
    }
}
