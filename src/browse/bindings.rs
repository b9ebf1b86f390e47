//! What each key does, and the help page that says so.

use ratatui_core::layout::Position;

use super::editor::{Edit, Motion};
use super::keys::{Held, Key};
use super::pager::{PagerText, Stride};
use super::text::{TextLine, Tone};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Edit(Edit),
    /// Left or right: in the overview a column, and otherwise a character.
    Sideways(isize),
    /// In whatever has the focus.
    Move(Stride),
    /// The message, wherever the focus is.
    Scroll(Stride),
    NextMatch(isize),
    Complete(isize),
    Choose,
    /// Closes what is open, or else leaves.
    Back,
    Quit,
    Suspend,
    Conversation,
    AttachmentText,
    Links,
    Order,
    Overview,
    Save,
    Open,
    Quotes,
    Zoom,
    Help,
    /// The plain text in place of the HTML, or the other way round.
    OtherPart,
    History,
    /// The menu of [`MENU_ACTIONS`].
    Menu,
    Use(MessageUse),
    Wheel(isize, Position),
    Click(Position),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MessageUse {
    OpenPage,
    OpenEml,
    Reply,
    SaveEml,
    CopyId,
    CopySender,
}

/// Each with its own key. Many terminals do not send Alt, so the menu reaches them too.
pub const MENU_ACTIONS: [(&str, &str, Action); 9] = [
    ("Open in the browser", "Alt-O", Action::Use(MessageUse::OpenPage)),
    ("Open in the mail client", "Alt-E", Action::Use(MessageUse::OpenEml)),
    ("Reply", "Alt-R", Action::Use(MessageUse::Reply)),
    ("Save as .eml", "Alt-S", Action::Use(MessageUse::SaveEml)),
    ("Copy the Message-ID", "Alt-I", Action::Use(MessageUse::CopyId)),
    ("Copy the sender's address", "Alt-W", Action::Use(MessageUse::CopySender)),
    ("Follow or copy a link", "Ctrl-L", Action::Links),
    ("Switch plain text and HTML", "Alt-A", Action::OtherPart),
    ("Recall an earlier query", "Alt-Q", Action::History),
];

pub fn action_of(key: Key) -> Option<Action> {
    let go = |motion| Action::Edit(Edit::Go(motion));
    let delete = |motion| Action::Edit(Edit::Delete(motion));
    Some(match key {
        Key::Char(c) => Action::Edit(Edit::Insert(c.into())),
        Key::Paste(text) => Action::Edit(Edit::Insert(text)),
        Key::Left(Held::Nothing) => Action::Sideways(-1),
        Key::Right(Held::Nothing) => Action::Sideways(1),
        Key::Ctrl('b') => go(Motion::Previous),
        Key::Ctrl('f') => go(Motion::Next),
        Key::Alt('b') | Key::Left(_) => go(Motion::WordStart),
        Key::Alt('f') | Key::Right(_) => go(Motion::WordEnd),
        Key::Ctrl('a') | Key::Home => go(Motion::LineStart),
        Key::Ctrl('e') | Key::End => go(Motion::LineEnd),
        Key::Backspace => delete(Motion::Previous),
        Key::Ctrl('d') | Key::Delete => delete(Motion::Next),
        Key::AltBackspace => delete(Motion::WordStart),
        Key::Alt('d') => delete(Motion::WordEnd),
        Key::Ctrl('w') => delete(Motion::TermStart),
        Key::Ctrl('u') => delete(Motion::LineStart),
        Key::Ctrl('k') => delete(Motion::LineEnd),
        Key::Ctrl('y') => Action::Edit(Edit::Yank),
        Key::Ctrl('p') | Key::Up(Held::Nothing) => Action::Move(Stride::Rows(-1)),
        Key::Ctrl('n') | Key::Down(Held::Nothing) => Action::Move(Stride::Rows(1)),
        Key::PageUp(Held::Nothing) => Action::Move(Stride::Pages(-1)),
        Key::PageDown(Held::Nothing) => Action::Move(Stride::Pages(1)),
        Key::Up(Held::Shift) => Action::Scroll(Stride::Rows(-3)),
        Key::Down(Held::Shift) => Action::Scroll(Stride::Rows(3)),
        Key::Alt('v') | Key::Up(_) | Key::PageUp(_) => Action::Scroll(Stride::Pages(-1)),
        Key::Ctrl('v') | Key::Down(_) | Key::PageDown(_) => Action::Scroll(Stride::Pages(1)),
        Key::Alt('p') => Action::NextMatch(-1),
        Key::Alt('n') => Action::NextMatch(1),
        Key::Tab => Action::Complete(1),
        Key::BackTab => Action::Complete(-1),
        Key::Enter => Action::Choose,
        Key::Esc => Action::Back,
        Key::Ctrl('c' | '\\') => Action::Quit,
        Key::Ctrl('z') => Action::Suspend,
        // Terminals send Ctrl-/ as Ctrl-_.
        Key::Function(1) | Key::Alt('h' | '?') | Key::Ctrl('_') => Action::Help,
        Key::Function(2) | Key::Ctrl('t') => Action::Conversation,
        Key::Function(3) | Key::Ctrl('g') => Action::Overview,
        Key::Function(4) | Key::Ctrl('r') => Action::Order,
        Key::Function(5) | Key::Ctrl('q') => Action::Quotes,
        Key::Function(6) | Key::Ctrl('l') => Action::Links,
        Key::Function(7) | Key::Ctrl('x') => Action::AttachmentText,
        Key::Function(8) | Key::Ctrl('s') => Action::Save,
        Key::Function(9) | Key::Ctrl('o') => Action::Open,
        Key::Function(10) | Key::Alt('z') => Action::Zoom,
        // Terminals send Ctrl-Space as Ctrl-@.
        Key::Function(12) | Key::Alt('m') | Key::Ctrl('@') => Action::Menu,
        Key::Alt('o') => Action::Use(MessageUse::OpenPage),
        Key::Alt('e') => Action::Use(MessageUse::OpenEml),
        Key::Alt('r') => Action::Use(MessageUse::Reply),
        Key::Alt('s') => Action::Use(MessageUse::SaveEml),
        Key::Alt('i') => Action::Use(MessageUse::CopyId),
        Key::Alt('w') => Action::Use(MessageUse::CopySender),
        Key::Alt('a') => Action::OtherPart,
        Key::Alt('q') => Action::History,
        Key::Wheel(notches, at) => Action::Wheel(notches, at),
        Key::Click(at) => Action::Click(at),
        Key::Ctrl(_) | Key::Alt(_) | Key::Function(_) => return None,
    })
}

/// A line without a `|` is a heading.
const HELP: &str = "\
Choosing
↑ ↓  Ctrl-P Ctrl-N|Move in the list; PgUp and PgDn move a page
Enter|Leave, and print the message's path
Esc|Close what is open, or else leave
Ctrl-C|Leave at once
Ctrl-R  F4|Order: newest, oldest or most relevant first
Ctrl-G  F3|Timeline, top senders and folders; Enter narrows to one

Reading
Shift-↑ Shift-↓|Scroll the message; Ctrl-V and Alt-V scroll a page
Alt-N Alt-P|Go to the next or the previous match
Alt-Z  F10|Give the message the whole screen
Ctrl-Q  F5|Unfold quoted text and long headers, or fold them again
Ctrl-T  F2|Show the conversation as a tree
Alt-A|Switch between the plain text and the HTML
Ctrl-X  F7|Show the text of the attachments

Acting
Ctrl-Space  Alt-M  F12|Show a menu of actions
Ctrl-L  F6|List the links; type a number, then Enter opens and Ctrl-Y copies
Alt-O Alt-E|Open the message in the browser; in the mail client
Alt-R|Reply in the mail client
Alt-S|Save the message as an .eml file
Alt-I Alt-W|Copy its Message-ID; its sender's address
Ctrl-S  F8|Save an attachment, in the current folder or --save DIR
Ctrl-O  F9|Open an attachment with the system's opener

Typing
Tab  Shift-Tab|Complete a field, a person, a folder or a saved query
Alt-Q|Recall an earlier query; also ↑ on an empty line
Space|Finish the last word, which until then is a prefix
Ctrl-A Ctrl-E|Go to the start or the end; also Home and End
Ctrl-B Ctrl-F|Go back or on a character; with Alt, a word
Ctrl-U Ctrl-K|Delete to the start or to the end
Ctrl-W Ctrl-Y|Delete a word; put back what was deleted
F1  Alt-H  Ctrl-/|Show this page
Ctrl-Z|Suspend

Queries
tornado roof|Both words, in any form
a OR b  -a  ( )|Alternatives, negation and groups
\"a b\"  +a  a*  a~|A phrase, an exact word, a prefix, a misspelling
*a  /regex/  a NEAR b|A word's end, a regular expression, nearby words
from: to: subject:|In one field; Tab after a space lists them all
date:2024-01|Also 2023..2024, after:2024-06-30 and newer_than:2w
is:unread|Also is:flagged, has:attachment and larger:2m

Marks in the list
N  !  @|Unread, flagged, has an attachment
★|One of the best three matches, above the newest";

pub fn help_page() -> PagerText {
    const KEY_COLUMN: usize = 24;
    let mut page = PagerText::default();
    for line in HELP.lines() {
        match line.split_once('|') {
            Some((keys, meaning)) => {
                let keys = TextLine::new(&format!("{keys:KEY_COLUMN$}"), Tone::Accent);
                page.add_hanging(keys.and(meaning, Tone::Plain), KEY_COLUMN);
            }
            None => page.add(TextLine::new(line, Tone::Strong)),
        }
    }
    page
}
