//! Makes text of one message: the message itself, its attachments, or its links.

use std::time::Duration;

use super::compose::{MarkedText, file_line, message_text};
use super::result::{JobResult, LinkRow};
use super::runner::JobReporter;
use super::scope::ListedMessage;
use crate::api::{Error, Field, LayoutOptions, Link, PartKind, StyledText, openable, written_urls};
use crate::browse::pager::PagerText;
use crate::browse::text::{TextLine, Tone, abridged};

/// A message that is passed sooner than this has no attachment opened.
const DWELL: Duration = Duration::from_millis(80);

/// Tables are laid out for `width` columns. The pager wraps the rest.
pub fn preview(
    message: &ListedMessage,
    part: Option<PartKind>,
    width: usize,
    reporter: &JobReporter,
) -> Result<(), Error> {
    let options = LayoutOptions { width, wraps: false, numbers_links: true };
    let text = message.read(&reporter.cancel, |view| {
        Ok(message_text(view.whole(), &view.body(part, options), &view.highlighter))
    })?;
    reporter.send(JobResult::Preview(text));
    Ok(())
}

/// For a message whose text shows no match, the line that does, in an attachment.
pub fn excerpt(message: &ListedMessage, reporter: &JobReporter) -> Result<(), Error> {
    std::thread::sleep(DWELL);
    message.read(&reporter.cancel, |view| {
        let snippet = view.snippet()?;
        let line =
            TextLine::default().and_marked(&snippet.text, Tone::Plain, snippet.field, &view.highlighter);
        let mut text = PagerText::default();
        if let (Some(name), Some(_)) = (&snippet.attachment, line.first_match()) {
            let name = if name.is_empty() { "an attachment" } else { name };
            text.add(
                TextLine::new("In ", Tone::Faint).and(name, Tone::File).and(" (^X shows all):", Tone::Faint),
            );
            text.add(line);
            text.add(TextLine::default());
        }
        reporter.send(JobResult::Excerpt(text));
        Ok(())
    })
}

pub fn attachment_text(message: &ListedMessage, reporter: &JobReporter) -> Result<(), Error> {
    let page = message.read(&reporter.cancel, |view| {
        let highlighter = &view.highlighter;
        let mut page = PagerText::default();
        let mut files = view.attachments();
        files.sort_by_key(|file| file.is_embedded);
        if files.is_empty() {
            page.add(TextLine::new("This message has no attachments.", Tone::Faint));
        }
        for file in &files {
            reporter.cancel.check()?;
            page.add(file_line(TextLine::new("── ", Tone::Faint), file, highlighter));
            let (mut texts, omissions) = view.attachment_text(file);
            texts.retain(|(_, text)| !text.trim().is_empty());
            for reason in &omissions {
                page.add(TextLine::new(&format!("Not all of it could be read: {reason}"), Tone::Warning));
            }
            if texts.is_empty() {
                page.add(TextLine::new("It has no text to show; ^O opens it and ^S saves it.", Tone::Faint));
            }
            for (field, text) in texts {
                if field == Field::Filename {
                    page.add(TextLine::new("─ ", Tone::Faint).and_marked(
                        &text,
                        Tone::File,
                        field,
                        highlighter,
                    ));
                } else {
                    MarkedText::new(&StyledText { text, styles: Vec::new() }, field, highlighter)
                        .add_to(&mut page);
                }
            }
            page.add(TextLine::default());
        }
        Ok(page)
    })?;
    reporter.send(JobResult::Page(page));
    Ok(())
}

/// The links of its HTML, and then the addresses that are written out in its text.
pub fn links(message: &ListedMessage, part: Option<PartKind>, reporter: &JobReporter) -> Result<(), Error> {
    let rows = message.read(&reporter.cancel, |view| {
        let mut body = view.body(part, LayoutOptions::default());
        for url in body.parts.iter().flat_map(|part| written_urls(&part.text)) {
            body.links.add("", url.to_owned());
        }
        let row = |link: &Link| {
            let address = openable(&link.target);
            let label = if link.text == link.target { "" } else { abridged(&link.text) };
            let marked =
                |text, tone, field| TextLine::default().and_marked(text, tone, field, &view.highlighter);
            let target = address.as_ref().unwrap_or(&link.target);
            let in_link = marked(target, Tone::Sender, Field::Link);
            LinkRow {
                label: marked(label, Tone::Plain, Field::Body),
                address: if in_link.first_match().is_some() {
                    in_link
                } else {
                    marked(target, Tone::Sender, Field::Body)
                },
                can_be_opened: address.is_some(),
            }
        };
        Ok(body.links.links.iter().map(row).collect())
    })?;
    reporter.send(JobResult::Links(rows));
    Ok(())
}
