//! The list of messages, and the text beside or below it.

use ratatui_core::layout::Rect;

use super::canvas::{Canvas, take_left, take_right, take_top};
use crate::browse::jobs::ranking::BEST;
use crate::browse::jobs::result::JobKind;
use crate::browse::pager::Pager;
use crate::browse::state::Browser;
use crate::browse::text::{TextLine, Tone, abridged, columns};

/// From this many rows on, a screen has room for a snippet under each match.
const TALL: u16 = 40;

pub fn list(canvas: &mut Canvas<'_>, mut area: Rect, browser: &mut Browser) {
    let is_matches = browser.conversation.is_none();
    let entry_rows = if is_matches && canvas.buffer.area.height >= TALL && area.height > 1 { 2 } else { 1 };
    let star = |canvas: &mut Canvas<'_>, mut row: Rect, tone| {
        take_left(&mut row, 1);
        canvas.put(take_left(&mut row, 1), &TextLine::new("★", tone));
    };
    // The best matches come a moment later, and the rows below must not jump then.
    if is_matches
        && browser.awaits_best()
        && browser.matches.cursor.is_at_top()
        && usize::from(area.height) / entry_rows > BEST + browser.matches.cursor.selected
    {
        (0..BEST).for_each(|_| star(canvas, take_top(&mut area, entry_rows), Tone::Faint));
    }
    let list = browser.conversation.as_mut().unwrap_or(&mut browser.matches);
    let window = list.cursor.window(area, entry_rows, list.rows.len());
    let selected = list.cursor.selected.min(list.rows.len().saturating_sub(1));
    let width = usize::from(area.width);
    let deepest = list.rows[window.clone()].iter().map(|row| columns(&row.branches)).max().unwrap_or(0);
    let sender_column = ((width / 4).min(24) + deepest).min(width / 2);
    for at in window {
        let row = &list.rows[at];
        let whole = take_top(&mut area, entry_rows);
        if at < list.ranked && list.loose_scope.is_none() {
            star(canvas, whole, Tone::Accent);
        }
        let mut below = whole;
        take_left(&mut below, 3);
        let mut rest = take_top(&mut below, 1);
        if !row.missing.is_empty() {
            let lacks =
                TextLine::new(" lacks ", Tone::Faint).and(abridged(&row.missing.join(", ")), Tone::Warning);
            let line = if below.is_empty() { &mut rest } else { &mut below };
            canvas.put(take_right(line, lacks.width().min(width / 3)), &lacks);
        }
        if let Some(snippet) = &row.snippet {
            take_left(&mut below, if width >= 90 { 14 } else { 2 });
            canvas.put(below, snippet);
        }
        // A narrow list keeps its room for the subject.
        if width >= if list.loose_scope.is_some() { 70 } else { 40 } {
            canvas.put(take_left(&mut rest, 11), &TextLine::new(&row.date, Tone::Date));
            canvas.put(take_left(&mut rest, 3), &TextLine::new(&row.flags, Tone::File));
        }
        if width >= 24 {
            let sender =
                canvas.put(take_left(&mut rest, sender_column), &TextLine::new(&row.branches, Tone::Faint));
            canvas.put(sender, &row.sender);
            take_left(&mut rest, 1);
        }
        canvas.put(rest, &row.subject);
        if at == selected {
            canvas.select(whole);
        }
    }
}

/// Gives the position in it.
pub fn message(canvas: &mut Canvas<'_>, area: Rect, browser: &mut Browser, is_slow: bool) -> String {
    browser.text_width = without_margins(area).width.into();
    if is_slow && browser.runner.is_awaited(JobKind::Preview) {
        canvas.put(area, &TextLine::new("  Reading…", Tone::Faint));
    } else if let Some(preview) = &mut browser.preview {
        return text(canvas, area, &mut preview.pager);
    }
    String::new()
}

fn without_margins(mut area: Rect) -> Rect {
    if area.width > 20 {
        // On a screen of 80 columns, mail needs all that it can get.
        let is_roomy = area.width > 82;
        take_left(&mut area, 1 + usize::from(is_roomy));
        take_right(&mut area, usize::from(is_roomy));
    }
    area
}

/// Gives the position in it.
pub fn text(canvas: &mut Canvas<'_>, area: Rect, pager: &mut Pager) -> String {
    let mut area = without_margins(area);
    pager.resize(area.width.into(), area.height.into());
    for (indent, line) in pager.rows() {
        let mut row = take_top(&mut area, 1);
        take_left(&mut row, indent);
        canvas.put(row, &line);
    }
    pager.position()
}
