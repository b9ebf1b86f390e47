//! `show`: whole messages. A terminal gets them through the pager, with long quotations folded.

use std::convert::identity;
use std::io::Write;

use super::args::ShowArgs;
use super::exit::CliResult;
use super::export::for_output;
use super::listing::Listing;
use super::query::{Total, WHOLE_MESSAGE_BATCH, choose, conclude, with_search};
use super::terminal::{Look, Output, Paint};
use crate::api::display::{counted, local_time, many_lines, one_line, size};
use crate::api::{Field, Index, MessageView, Voice, WholeMessage, voices};

/// A quotation of more lines than this is folded, apart from its first lines and its matches.
const MAX_UNFOLDED_LEN: usize = 8;
const KEPT_OF_A_QUOTATION: usize = 3;

pub fn run(index: &Index, args: &ShowArgs, out: &mut Output) -> CliResult {
    with_search(index, &args.selection.query, identity, |search, slow| {
        let look = out.look;
        let page = choose(search, slow, &args.selection, look.is_terminal)?;
        let render = |view: &MessageView<'_, '_, '_>| {
            if args.raw {
                return Ok(for_output(view.raw().to_vec(), look));
            }
            // Asterisks around matches would look like part of the message.
            let listing =
                Listing { highlighter: &view.highlighter, look: Look { is_terminal: false, ..look } };
            Ok(readable(&view.whole(), &listing, look.is_terminal && !args.quotes).into_bytes())
        };
        let mut separator = "";
        let mut print = |out: &mut Output| {
            search.stream(&page.keys, WHOLE_MESSAGE_BATCH, render, |_, message| {
                out.write_all(std::mem::replace(&mut separator, "\n").as_bytes())?;
                Ok(out.write_all(&message)?)
            })
        };
        let is_paged = look.is_terminal && !args.no_pager && !page.keys.is_empty();
        let printed: CliResult<usize> = if is_paged { out.through_pager(print) } else { print(out) };
        conclude(search, &page, printed?, if look.is_terminal { Total::Aside } else { Total::Nowhere }, out)
    })
}

fn readable(message: &WholeMessage, listing: &Listing<'_>, folds: bool) -> String {
    let look = listing.look;
    let marked = |field: Field, text: &str| listing.marked(field, text, usize::MAX, Paint::Plain).0;
    let mut text = String::new();
    let mut header = |name: &str, value: &str| {
        text += &format!("{} {value}\n", look.paint(Paint::Strong, &format!("{name}:")))
    };
    for (name, field, value) in &message.headers {
        header(name, &marked(*field, &one_line(value)));
    }
    header("Date", &local_time(message.date).strftime("%a, %-d %b %Y %H:%M:%S %z").to_string());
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
            marked(Field::Filename, &one_line(&file.name))
        };
        let embedded = if file.is_embedded { ", embedded" } else { "" };
        header(
            "Attachment",
            &format!("{name} ({}, {}{embedded})", one_line(&file.media_type), size(file.size)),
        );
    }
    for part in &message.parts {
        let part = many_lines(part);
        text.push('\n');
        text += &marked(Field::Body, &if folds { folded(&part, listing) } else { part });
    }
    if !message.links.is_empty() {
        text += &format!("\n{}\n", look.paint(Paint::Strong, "Links:"));
    }
    for link in &message.links {
        let is_told = link.text.is_empty() || link.text == link.target;
        let label = if is_told { String::new() } else { format!("{}: ", one_line(&link.text)) };
        text += &format!("  {label}{}\n", marked(Field::Body, &one_line(&link.target)));
    }
    text
}

fn folded(part: &str, listing: &Listing<'_>) -> String {
    let marks = listing.highlighter.highlights(Field::Body, part);
    let (mut text, mut offset, mut next_mark) = (String::new(), 0, 0);
    for run in voices(part).chunk_by(|a, b| a.1 == b.1) {
        let is_long_quotation = run[0].1 == Voice::Quoted && run.len() > MAX_UNFOLDED_LEN;
        let mut hidden = 0;
        for (at, (line, _)) in run.iter().enumerate() {
            next_mark += marks[next_mark..].iter().take_while(|(span, _)| span.end <= offset).count();
            offset += line.len() + 1;
            let has_match = marks.get(next_mark).is_some_and(|(span, _)| span.start < offset);
            let is_closing_gap = at + 1 == run.len() && line.is_empty();
            if is_long_quotation && at >= KEPT_OF_A_QUOTATION && !has_match && !is_closing_gap {
                hidden += 1;
            } else {
                text.extend([&fold_mark(std::mem::take(&mut hidden)), *line, "\n"]);
            }
        }
        text += &fold_mark(hidden);
    }
    text
}

fn fold_mark(hidden: usize) -> String {
    if hidden == 0 {
        String::new()
    } else {
        format!("[{} folded; --quotes shows all]\n", counted(hidden, "quoted line"))
    }
}
