//! The query and the count above, and the notes and keys below.

use ratatui_core::layout::{Position, Rect};

use super::canvas::{Canvas, take_bottom, take_left, take_top};
use crate::api::Sort;
use crate::api::display::{counted, grouped};
use crate::browse::jobs::result::JobKind;
use crate::browse::state::{Browser, FileUse, PageKind, Panel};
use crate::browse::text::{TextLine, Tone, abridged, columns, glyphs};

/// The prompt is faint until the screen has caught up with the keys. Gives the cursor's place.
pub fn query_line(canvas: &mut Canvas<'_>, mut row: Rect, browser: &Browser) -> Position {
    if row.width > 3 {
        let tone = if browser.is_settled() { Tone::Accent } else { Tone::Faint };
        canvas.put(take_left(&mut row, 2), &TextLine::new(">", tone));
    }
    // The cursor keeps clear of the last column, where an ellipsis may be.
    let room = usize::from(row.width).saturating_sub(2);
    let text = browser.line.text();
    let mut start = browser.line.before_cursor().len();
    let mut used = 0;
    for glyph in glyphs(browser.line.before_cursor()).iter().rev() {
        if used + glyph.width > room {
            break;
        }
        (start, used) = (glyph.span.start, used + glyph.width);
    }
    canvas.put(row, &TextLine::new(&text[start..], Tone::Strong));
    Position::new(row.x + used as u16, row.y)
}

pub fn status(canvas: &mut Canvas<'_>, row: Rect, browser: &Browser, is_slow: bool, position: &str) {
    let list = browser.list();
    let total = counted(list.tally.total, "message");
    let mut facts = Vec::new();
    let title = match &browser.panel {
        Some(Panel::Page(PageKind::Help, _)) => "Help".into(),
        Some(Panel::Links(_)) => "Links".into(),
        Some(Panel::Page(PageKind::AttachmentText, _)) => "Text of the attachments".into(),
        _ if browser.conversation.is_some() => format!("Conversation of {total}"),
        _ if list.scope.is_none() => String::new(),
        _ if list.tally.total == 0 => {
            facts.extend((list.ranked > 0).then(|| "these are the closest".to_owned()));
            "No matches".into()
        }
        _ => {
            let order = match browser.sort {
                Sort::Newest if list.ranked > 0 || browser.awaits_best() => "★ best, then newest first",
                Sort::Newest => "newest first",
                Sort::Oldest => "oldest first",
                Sort::Relevance => "most relevant first",
            };
            facts.extend(browser.hint.is_none().then(|| order.to_owned()));
            let at = list.cursor.selected.min(list.rows.len().saturating_sub(1)).saturating_sub(list.ranked);
            let place = if at == 0 { String::new() } else { format!("{} of ", grouped(at + 1)) };
            format!("{place}{}{total}", if list.tally.is_partial { "at least " } else { "" })
        }
    };
    if is_slow && browser.is_searching() {
        let share = if browser.progress > 0 { format!(" {}%", browser.progress) } else { String::new() };
        facts.push(format!("searching…{share}"));
    } else if is_slow && browser.runner.is_awaited(JobKind::Overview) {
        facts.push("counting…".into());
    } else if is_slow && !browser.is_list_current() {
        facts.push("reading…".into());
    }
    facts.extend(browser.hint.clone());
    let mut line = TextLine::new("  ", Tone::Plain).and(&title, Tone::File);
    for (number, fact) in facts.iter().enumerate() {
        line.push(if number == 0 && title.is_empty() { "" } else { " · " }, Tone::Faint);
        line.push(abridged(fact), Tone::Faint);
    }
    canvas.rule(row, &line, position);
}

/// Takes its rows off the bottom of `area`.
pub fn notes(canvas: &mut Canvas<'_>, area: &mut Rect, browser: &Browser) {
    let mut notes = Vec::from_iter(browser.notice.clone());
    if let Some(first) = browser.read_errors.first() {
        let warning = match browser.read_errors.len() {
            1 => format!("Cannot read {first}"),
            files => format!("Cannot read {}, such as {first}", counted(files, "file")),
        };
        notes.push(TextLine::new(abridged(&warning), Tone::Warning));
    }
    notes.extend(browser.notices.iter().map(|notice| TextLine::new(abridged(notice), Tone::Warning)));
    let width = usize::from(area.width).saturating_sub(2);
    let mut rows = Vec::new();
    for note in &notes {
        rows.extend(note.wrapped(width, 0).into_iter().map(|row| note.slice(row)));
    }
    let most = usize::from(area.height / 2);
    if rows.len() > most && most > 0 {
        rows[most - 1].push(" …", Tone::Faint);
    }
    let mut taken = take_bottom(area, rows.len().min(most));
    take_left(&mut taken, 2);
    for row in &rows {
        canvas.put(take_top(&mut taken, 1), row);
    }
}

/// Takes its rows off the bottom of `area`. The keys that matter most come first, and those that do not fit go.
pub fn keys(canvas: &mut Canvas<'_>, area: &mut Rect, browser: &Browser) {
    let lay_out = |keys: &str| {
        let mut rows: Vec<TextLine> = Vec::new();
        for (key, meaning) in keys.split(", ").filter_map(|entry| entry.split_once(' ')) {
            let needed = columns(key) + columns(meaning) + 3;
            if rows.last().is_none_or(|row| row.width() + needed > area.width.into()) {
                rows.push(TextLine::default());
            }
            if let Some(row) = rows.last_mut() {
                row.push("  ", Tone::Plain);
                row.push(key, Tone::Accent);
                row.push(&format!(" {meaning}"), Tone::Faint);
            }
        }
        rows
    };
    let rows = lay_out(keys_of(browser));
    let most = match area.height {
        0..2 => 0,
        2..14 => 1,
        _ => 2,
    };
    // As many as the main screen has, so that nothing moves when a panel opens.
    let mut taken = take_bottom(area, lay_out(MAIN_KEYS).len().min(most));
    let mut taken = take_bottom(&mut taken, rows.len());
    for row in &rows {
        canvas.put(take_top(&mut taken, 1), row);
    }
}

const MAIN_KEYS: &str = "F1 help, Esc quit, Enter choose, ^Space actions, Tab complete, ^T thread, ^L links, \
                         ^G overview, ^S save, ^O open, ^X file text, ^R order, ^V scroll";

fn keys_of(browser: &Browser) -> &'static str {
    match &browser.panel {
        _ if browser.menu.is_some() => "Tab next, Enter accept, Esc undo, F1 help",
        Some(Panel::Page(PageKind::Help, _)) => "Esc back, ↑↓ scroll, PgDn more, ^C quit",
        Some(Panel::Page(..) | Panel::Zoom) => {
            "F1 help, Esc back, Enter choose, ↑↓ scroll, Alt-N next match, ^S save, ^O open, ^C quit"
        }
        Some(Panel::Overview(_)) => "F1 help, Esc back, Enter narrow the query, ←→ column, ↑↓ move, ^C quit",
        Some(Panel::Files(choice)) if choice.purpose == FileUse::Save => {
            "Enter save, Esc back, ↑↓ move, F1 help"
        }
        Some(Panel::Links(_)) => "F1 help, Esc back, Enter open, ^Y copy, 0-9 number, ↑↓ move",
        Some(Panel::Actions(_)) => "Enter choose, Esc back, ↑↓ move, F1 help",
        Some(Panel::Files(_)) => "Enter open, Esc back, ↑↓ move, F1 help",
        None if browser.conversation.is_some() => {
            "F1 help, Esc back, Enter choose, ^Space actions, ^L links, ^S save, ^O open, ^X file text, ^V scroll"
        }
        None => MAIN_KEYS,
    }
}
