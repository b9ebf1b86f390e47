//! Matches as text for people, two lines each.

use std::collections::HashMap;
use std::io::Write;

use super::exit::CliResult;
use super::terminal::{Look, Output, Paint};
use crate::api::display::{fit, flag_glyphs, local_time, one_line, width};
use crate::api::{Field, Flags, Highlighter, MessageKey, MessageView, Page, Search, Snippet, Summary};

/// The date and the flag marks, with the spaces after them.
const MARGIN: usize = 14;

/// How much of two texts is compared, in letters and digits.
const COMPARED_LEN: usize = 2000;

/// A hit that is laid out, apart from what depends on the hits above it.
struct ListedHit {
    start: String,
    subject: String,
    topic: String,
    below: String,
    /// On a terminal, its Message-ID and the start of its text.
    copy_key: Option<(String, String)>,
}

/// Gives how many were read.
pub fn print(search: &Search<'_>, page: &Page, batch: usize, out: &mut Output) -> CliResult<usize> {
    let look = out.look;
    let depths: HashMap<MessageKey, usize> =
        page.keys.iter().copied().zip(page.depths.iter().flatten().copied()).collect();
    let take = |view: &MessageView<'_, '_, '_>| {
        let listing = Listing { highlighter: &view.highlighter, look };
        let depth = depths.get(&view.key()).copied().unwrap_or(0);
        let missing = if look.is_terminal { view.missing_words()? } else { Vec::new() };
        let mut hit = listing.lay_out(&view.summary(), &view.snippet()?, &missing, depth);
        hit.copy_key = view
            .id()
            .filter(|_| look.is_terminal)
            .map(|id| (id.to_owned(), view.letters_of_text(COMPARED_LEN)));
        Ok(hit)
    };
    let mut last_topic = None;
    let mut texts_by_id: HashMap<String, Vec<String>> = HashMap::new();
    search.stream(&page.keys, batch, take, |at, hit| {
        if page.depths.as_ref().is_some_and(|depths| depths[at] == 0) {
            last_topic = None;
            out.write_all(if at > 0 { b"\n" } else { b"" })?;
        }
        if let Some((id, text)) = hit.copy_key {
            // A mailing list adds a footer to its copy.
            let shown = texts_by_id.entry(id).or_default();
            if shown.iter().any(|other| {
                *other == text
                    || (!text.is_empty()
                        && !other.is_empty()
                        && (other.starts_with(&text) || text.starts_with(other)))
            }) {
                return Ok(());
            }
            shown.push(text);
        }
        let is_repeated = page.depths.is_some()
            && look.is_terminal
            && last_topic.replace(hit.topic.clone()) == Some(hit.topic);
        Ok(write!(out, "{}{}\n{}", hit.start, if is_repeated { "" } else { &hit.subject }, hit.below)?)
    })
}

pub struct Listing<'a> {
    pub highlighter: &'a Highlighter<'a>,
    pub look: Look,
}

impl Listing<'_> {
    /// `depth` is the message's place in its conversation.
    fn lay_out(&self, summary: &Summary, snippet: &Snippet, missing: &[String], depth: usize) -> ListedHit {
        let or =
            |text: &str, absent: &str| one_line(if text.is_empty() { absent } else { text }).into_owned();
        let columns = self.look.width.unwrap_or(usize::MAX);
        let sender_column = (columns / 4).min(26).min(columns - MARGIN);
        let indent = match depth.min(sender_column / 4) {
            0 => String::new(),
            depth => "  ".repeat(depth - 1) + "└ ",
        };
        let room = columns - MARGIN - width(&indent);
        let sender_room = sender_column - width(&indent);
        let sender_limit = if self.look.width.is_some() { sender_room } else { usize::MAX };
        let (sender, sender_width) =
            self.marked(Field::From, &or(&summary.sender, "(no sender)"), sender_limit, Paint::Sender);
        let is_unread = !summary.flags.contains(Flags::SEEN);
        let date = self.look.paint(Paint::Date, &local_time(summary.date).date().to_string());
        let start = format!("{date} {} {indent}{sender}", flag_glyphs(summary.flags, summary.has_attachment));
        let paint = if is_unread { Paint::Strong } else { Paint::Plain };
        let gap = " ".repeat(sender_room.saturating_sub(sender_width) + 2.min(room - sender_room));
        let (subject, _) = self.marked(
            Field::Subject,
            &or(&summary.subject, "(no subject)"),
            room.saturating_sub(sender_room + 2),
            paint,
        );
        let margin = " ".repeat(MARGIN + width(&indent));
        let mut below = String::new();
        if !snippet.text.is_empty() {
            below += &format!("{margin}{}\n", self.snippet(snippet, room));
        }
        if !missing.is_empty() {
            let line = format!("lacks: {}", one_line(&missing.join(", ")));
            below += &format!("{margin}{}\n", self.look.paint(Paint::File, &fit(&line, room)));
        }
        ListedHit { start, subject: gap + &subject, topic: summary.topic(), below, copy_key: None }
    }

    fn snippet(&self, snippet: &Snippet, room: usize) -> String {
        let text = one_line(&snippet.text);
        let Some(name) = &snippet.attachment else {
            return self.marked(snippet.field, &text, room, Paint::Faint).0;
        };
        let name = one_line(if name.is_empty() { "attachment" } else { name });
        let label = format!("{}: ", fit(&name, (room / 2).saturating_sub(2)));
        let (text, _) = self.marked(snippet.field, &text, room.saturating_sub(width(&label)), Paint::Faint);
        self.look.paint(Paint::File, &label) + &text
    }

    /// Text cut to `columns` with its matches marked, and its width. A terminal without colour gets asterisks.
    pub fn marked(&self, field: Field, text: &str, columns: usize, paint: Paint) -> (String, usize) {
        let look = self.look;
        let marks = if look.colour || look.is_terminal {
            self.highlighter.highlights(field, text)
        } else {
            Vec::new()
        };
        let mut pieces = Vec::new();
        let mut at = 0;
        for (span, _) in marks {
            if span.start >= at {
                let word = &text[span.clone()];
                pieces.push((text[at..span.start].to_owned(), paint));
                pieces.push((if look.colour { word.into() } else { format!("*{word}*") }, Paint::Match));
                at = span.end;
            }
        }
        pieces.push((text[at..].to_owned(), paint));
        let whole: String = pieces.iter().map(|(piece, _)| piece.as_str()).collect();
        let fitted = fit(&whole, columns);
        let mut rest = &*fitted;
        let mut painted = String::new();
        for (piece, paint) in pieces {
            let shown;
            (shown, rest) = rest.split_at(if rest.starts_with(&piece) { piece.len() } else { rest.len() });
            painted += &look.paint(paint, shown);
        }
        (painted, width(&fitted))
    }
}
