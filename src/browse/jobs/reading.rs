//! Makes text of one message: the message itself, its attachments, or its links.

use std::collections::HashSet;
use std::time::Duration;

use super::compose::{MarkedText, file_line, message_text};
use super::result::JobResult;
use super::runner::JobReporter;
use super::scope::QueryScope;
use crate::api::{Error, Field, MessageKey, written_urls};
use crate::browse::pager::PagerText;
use crate::browse::text::{TextLine, Tone};

/// A message that is passed sooner than this has no attachment opened.
const DWELL: Duration = Duration::from_millis(80);

pub fn preview(scope: &QueryScope, key: MessageKey, reporter: &JobReporter) -> Result<(), Error> {
    let text = scope.read(key, &reporter.cancel, |view| {
        Ok(message_text(view.whole(), &view.body_parts(), &view.highlighter))
    })?;
    reporter.send(JobResult::Preview(text));
    Ok(())
}

/// For a message whose text shows no match, the line that does, in an attachment or behind a link.
pub fn excerpt(scope: &QueryScope, key: MessageKey, reporter: &JobReporter) -> Result<(), Error> {
    std::thread::sleep(DWELL);
    scope.read(key, &reporter.cancel, |view| {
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

pub fn attachment_text(scope: &QueryScope, key: MessageKey, reporter: &JobReporter) -> Result<(), Error> {
    let page = scope.read(key, &reporter.cancel, |view| {
        let highlighter = &view.highlighter;
        let (mut page, mut files) = (PagerText::default(), view.attachments());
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
                    MarkedText::new(&text, field, highlighter).add_to(&mut page);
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
pub fn links(scope: &QueryScope, key: MessageKey, reporter: &JobReporter) -> Result<(), Error> {
    let page = scope.read(key, &reporter.cancel, |view| {
        let highlighter = &view.highlighter;
        let message = view.body(None, Default::default());
        let linked = message.links.links.iter().map(|link| (link.text.as_str(), link.target.as_str()));
        let written = message.parts.iter().flat_map(|part| written_urls(&part.text)).map(|url| ("", url));
        let (mut page, mut seen) = (PagerText::default(), HashSet::new());
        for (label, target) in linked.chain(written) {
            if !seen.insert(target) {
                continue;
            }
            let mut line = TextLine::new(&format!("{:>3}  ", seen.len()), Tone::Faint);
            if !label.is_empty() && label != target {
                page.add_hanging(line.and_marked(label, Tone::Plain, Field::Body, highlighter), 5);
                line = TextLine::new("     ", Tone::Plain);
            }
            page.add(line.and_marked(target, Tone::Sender, Field::Body, highlighter));
        }
        if seen.is_empty() {
            page.add(TextLine::new("This message has no links.", Tone::Faint));
        }
        Ok(page)
    })?;
    reporter.send(JobResult::Page(page));
    Ok(())
}
