//! The list of messages, and the text beside or below it.

use ratatui_core::layout::Rect;

use super::canvas::{Canvas, take_left, take_right, take_top};
use crate::browse::jobs::result::JobKind;
use crate::browse::pager::Pager;
use crate::browse::state::Browser;
use crate::browse::text::{TextLine, Tone, columns};

pub fn list(canvas: &mut Canvas<'_>, mut area: Rect, browser: &mut Browser) {
    let list = browser.conversation.as_mut().unwrap_or(&mut browser.matches);
    let window = list.cursor.window(area.height.into(), list.rows.len());
    let selected = list.cursor.selected.min(list.rows.len().saturating_sub(1));
    let width = usize::from(area.width);
    let deepest = list.rows[window.clone()].iter().map(|row| columns(&row.branches)).max().unwrap_or(0);
    let sender_column = ((width / 4).min(24) + deepest).min(width / 2);
    for at in window {
        let (row, whole) = (&list.rows[at], take_top(&mut area, 1));
        let mut rest = whole;
        take_left(&mut rest, 2);
        // A narrow list keeps its room for the subject.
        if width >= 40 {
            canvas.put(take_left(&mut rest, 11), &TextLine::new(&row.date, Tone::Date));
            canvas.put(take_left(&mut rest, 3), &TextLine::new(&row.marks, Tone::File));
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
    if is_slow && browser.runner.is_awaited(JobKind::Preview) {
        canvas.put(area, &TextLine::new("  Reading…", Tone::Faint));
    } else if let Some(preview) = &mut browser.preview {
        return text(canvas, area, &mut preview.pager);
    }
    String::new()
}

/// Gives the position in it.
pub fn text(canvas: &mut Canvas<'_>, mut area: Rect, pager: &mut Pager) -> String {
    if area.width > 20 {
        // On a screen of 80 columns, mail needs all that it can get.
        let is_roomy = area.width > 82;
        take_left(&mut area, 1 + usize::from(is_roomy));
        take_right(&mut area, usize::from(is_roomy));
    }
    pager.resize(area.width.into(), area.height.into());
    for (indent, line) in pager.rows() {
        let mut row = take_top(&mut area, 1);
        take_left(&mut row, indent);
        canvas.put(row, &line);
    }
    pager.position()
}
