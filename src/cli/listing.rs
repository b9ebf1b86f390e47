//! Hits as text for people: two lines each in a search, and whole in `show`.

use super::terminal::{Look, Paint, fit, local_time, many_lines, one_line, width};
use crate::message::{Field, Fields};
use crate::results::reader::Read;
use crate::results::snippet::Highlighter;
use crate::search::matches::Search;
use crate::source::flags::Flags;

/// The date and the flag marks, with the spaces after them.
const MARGIN: usize = 14;

pub struct Entry {
    date: i64,
    flags: Flags,
    has_attachment: bool,
    sender: String,
    subject: String,
    snippet: String,
}

pub struct Listing<'a> {
    highlighter: Highlighter<'a>,
    look: Look,
}

impl<'a> Listing<'a> {
    pub fn new(search: &Search<'a>, look: Look) -> Self {
        Self { highlighter: Highlighter::new(search.query, &search.snapshot.manifest.analyzer), look }
    }

    pub fn entry(&self, read: &Read<'_>) -> Entry {
        let or = |text: &str, absent: &str| {
            one_line(if text.trim().is_empty() { absent } else { text.trim() }).into_owned()
        };
        let sender = read
            .message
            .people(Fields::of(&[Field::From]))
            .next()
            .unwrap_or((Field::From, Default::default()))
            .1;
        Entry {
            date: read.date,
            flags: read.flags(),
            has_attachment: read.message.has_attachment,
            sender: or(sender.label(), "(no sender)"),
            subject: or(read.message.first(Field::Subject), "(no subject)"),
            snippet: or(&self.highlighter.snippet(read.message), ""),
        }
    }

    /// `depth` is the entry's place in a conversation, if conversations are shown.
    pub fn lines(&self, entry: Entry, depth: Option<usize>) -> String {
        let columns = self.look.width.unwrap_or(usize::MAX);
        let sender_column = (columns / 4).min(26).min(columns - MARGIN);
        let indent = match depth.unwrap_or(0).min(sender_column / 4) {
            0 => String::new(),
            depth => "  ".repeat(depth - 1) + "└ ",
        };
        let room = columns - MARGIN - width(&indent);
        let sender_room = sender_column - width(&indent);
        let sender = self.marked(
            Field::From,
            &entry.sender,
            self.look.width.map_or(usize::MAX, |_| sender_room),
            Paint::Sender,
        );
        let padding = " ".repeat(sender_room.saturating_sub(sender.1) + 2.min(room - sender_room));
        let unread = !entry.flags.has(Flags::SEEN);
        let subject_room = room.saturating_sub(sender_room + 2);
        let (subject, _) = self.marked(
            Field::Subject,
            &entry.subject,
            subject_room,
            if unread { Paint::Strong } else { Paint::Plain },
        );
        let state = if entry.flags.has(Flags::FLAGGED) {
            '!'
        } else if unread {
            'N'
        } else {
            ' '
        };
        let date = self.look.paint(Paint::Date, &local_time(entry.date).date().to_string());
        let attachment = if entry.has_attachment { '@' } else { ' ' };
        let mut lines = format!("{date} {state}{attachment} {indent}{}{padding}{subject}\n", sender.0);
        if !entry.snippet.is_empty() {
            let (snippet, _) = self.marked(Field::Body, &entry.snippet, room, Paint::Faint);
            lines += &format!("{}{snippet}\n", " ".repeat(MARGIN + width(&indent)));
        }
        lines
    }

    /// Text cut to `columns` with its matches marked, and its width. A terminal without colour gets asterisks.
    fn marked(&self, field: Field, text: &str, columns: usize, paint: Paint) -> (String, usize) {
        let look = self.look;
        let mut pieces = Vec::new();
        let mut at = 0;
        for (span, _) in
            if look.colour || look.is_terminal { self.highlighter.marks(field, text) } else { Vec::new() }
        {
            if span.start >= at {
                let word = &text[span.clone()];
                pieces.extend([
                    (text[at..span.start].to_owned(), paint),
                    (if look.colour { word.into() } else { format!("*{word}*") }, Paint::Match),
                ]);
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

    pub fn whole(&self, read: &Read<'_>) -> String {
        let look = Look { is_terminal: false, ..self.look };
        let listing = Listing { look, highlighter: self.highlighter.clone() };
        let marked = |field, text: &str| listing.marked(field, text, usize::MAX, Paint::Plain).0;
        let mut text = String::new();
        let mut header =
            |name: &str, value: String| text += &format!("{} {value}\n", look.paint(Paint::Strong, name));
        for (name, field) in [
            ("From:", Field::From),
            ("To:", Field::To),
            ("Cc:", Field::Cc),
            ("Bcc:", Field::Bcc),
            ("Subject:", Field::Subject),
        ] {
            read.message
                .texts_in(Fields::of(&[field]))
                .filter(|value| !value.aside)
                .for_each(|value| header(name, marked(field, &one_line(&value.text))));
        }
        header("Date:", local_time(read.date).strftime("%a, %-d %b %Y %H:%M:%S %z").to_string());
        read.message.id.iter().for_each(|id| header("Message-ID:", format!("<{}>", one_line(id))));
        read.locations.iter().for_each(|at| header("Folder:", one_line(&at.folder.name).into_owned()));
        for name in read.message.texts_in(Fields::of(&[Field::Filename])) {
            header("Attachment:", marked(Field::Filename, &one_line(&name.text)));
        }
        for part in read.message.readable_parts() {
            text += &format!(
                "\n{}",
                marked(Field::Body, &many_lines(part.trim_start_matches(['\r', '\n']).trim_end()))
            );
        }
        text
    }
}
