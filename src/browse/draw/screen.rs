//! Divides the screen among the bars and the panes.

use ratatui_core::buffer::Buffer;
use ratatui_core::layout::{Position, Rect};

use super::canvas::{Canvas, take_left, take_top};
use super::{bars, panels, panes};
use crate::browse::state::{Browser, Panel};
use crate::browse::text::{TextLine, Tone};

/// From this width on, the message is beside the list, and otherwise below it.
const SIDE_BY_SIDE: u16 = 130;
/// With fewer rows than this for the two, there is only the list.
const ROWS_FOR_BOTH: u16 = 7;

/// Gives where the cursor goes. `is_slow` says that what was asked for has been long in coming.
pub fn draw(browser: &mut Browser, buffer: &mut Buffer, is_slow: bool) -> Option<Position> {
    let mut area = buffer.area;
    if area.is_empty() {
        return None;
    }
    let canvas = &mut Canvas { buffer, colour: browser.colour };
    let cursor = bars::query_line(canvas, take_top(&mut area, 1), browser);
    let status = if area.height > 2 { take_top(&mut area, 1) } else { Rect::ZERO };
    bars::keys(canvas, &mut area, browser);
    bars::notes(canvas, &mut area, browser);
    let mut position = String::new();
    match &mut browser.panel {
        None | Some(Panel::Files(_) | Panel::Actions(_)) => {
            position = list_and_message(canvas, area, browser, is_slow)
        }
        Some(Panel::Zoom) => position = panes::message(canvas, area, browser, is_slow),
        Some(Panel::Page(_, Some(pager))) => position = panes::text(canvas, area, pager),
        Some(Panel::Links(Some(choice))) => panels::links(canvas, area, choice),
        Some(Panel::Page(_, None) | Panel::Links(None)) => {
            _ = canvas.put(area, &TextLine::new("  Reading…", Tone::Faint))
        }
        Some(Panel::Overview(overview)) => panels::overview(canvas, area, overview),
    }
    bars::status(canvas, status, browser, is_slow, &position);
    match &mut browser.panel {
        Some(Panel::Files(choice)) => panels::files(canvas, area, choice),
        Some(Panel::Actions(cursor)) => panels::actions(canvas, area, cursor),
        _ => {}
    }
    if let Some(menu) = &mut browser.menu {
        panels::completions(canvas, area, menu);
    }
    Some(cursor)
}

/// Gives the position in the message, if that is for the status line to show.
fn list_and_message(canvas: &mut Canvas<'_>, mut area: Rect, browser: &mut Browser, is_slow: bool) -> String {
    let width = usize::from(area.width);
    let height = usize::from(area.height);
    if area.width >= SIDE_BY_SIDE {
        // Mail is written for 80 columns, so the message gets those as soon as it can.
        let message_width = (width / 2).max(82.min(width - 60));
        panes::list(canvas, take_left(&mut area, width - message_width - 1), browser);
        canvas.fill(take_left(&mut area, 1), "│", Tone::Faint);
        return panes::message(canvas, area, browser, is_slow);
    }
    if area.height >= ROWS_FOR_BOTH {
        // Measured from the whole screen, so that the rule stays put when a note comes.
        let rows = (usize::from(canvas.buffer.area.height) * 3 / 10).clamp(2, height / 2);
        panes::list(canvas, take_top(&mut area, rows), browser);
        let rule = take_top(&mut area, 1);
        let position = panes::message(canvas, area, browser, is_slow);
        canvas.rule(rule, &TextLine::default(), &position);
    } else {
        panes::list(canvas, area, browser);
    }
    String::new()
}
