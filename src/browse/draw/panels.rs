//! The overview, the links, and the menus.

use ratatui_core::layout::Rect;

use super::canvas::{Canvas, take_bottom, take_left, take_right, take_top};
use crate::api::display::{grouped, size};
use crate::browse::bindings::MENU_ACTIONS;
use crate::browse::state::{CompletionMenu, FileChoice, FileUse, LinkChoice, ListCursor, Overview};
use crate::browse::text::{TextLine, Tone, abridged};

const TITLES: [&str; 3] = ["Timeline", "Top senders", "Folders"];
/// A narrower overview shows one column at a time.
const THREE_COLUMNS: usize = 72;
const MAX_MENU_ROWS: usize = 10;

pub fn overview(canvas: &mut Canvas<'_>, mut area: Rect, overview: &mut Overview) {
    let mut titles = take_top(&mut area, 1);
    let width = usize::from(area.width);
    let widths = [width * 3 / 10, width * 4 / 10, width];
    for (column, title) in TITLES.into_iter().enumerate() {
        let has_focus = column == overview.column;
        let title = TextLine::new(&format!("  {title}"), if has_focus { Tone::Accent } else { Tone::Faint });
        if width >= THREE_COLUMNS {
            canvas.put(take_left(&mut titles, widths[column]), &title);
            facets(canvas, take_left(&mut area, widths[column]), overview, column);
        } else {
            titles = canvas.put(titles, &title);
            if has_focus {
                facets(canvas, area, overview, column);
            }
        }
    }
}

fn facets(canvas: &mut Canvas<'_>, mut area: Rect, overview: &mut Overview, column: usize) {
    take_right(&mut area, 1);
    let len = overview.entries(column).len();
    let window = overview.cursors[column].window(area, 1, len);
    let entries = overview.entries(column);
    let most = entries.iter().map(|facet| facet.messages).max().unwrap_or(1);
    let digits = grouped(most).len();
    for at in window {
        let facet = &entries[at];
        let whole = take_top(&mut area, 1);
        let mut rest = whole;
        take_left(&mut rest, 2);
        let count = format!("{:>digits$} ", grouped(facet.messages));
        if column == 0 {
            rest = canvas
                .put(rest, &TextLine::new(&facet.label, Tone::Date).and(&format!(" {count}"), Tone::Plain));
            canvas.put(rest, &TextLine::new(&bar(facet.messages, most, rest.width.into()), Tone::Sender));
        } else {
            let tone = if column == 1 { Tone::Sender } else { Tone::File };
            canvas.put(rest, &TextLine::new(&count, Tone::Plain).and(abridged(&facet.label), tone));
        }
        if column == overview.column && at == overview.cursors[column].selected {
            canvas.select(whole);
        }
    }
}

fn bar(count: usize, most: usize, room: usize) -> String {
    const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = (8 * room * count).div_ceil(most.max(1));
    "█".repeat(eighths / 8) + PARTS[eighths % 8]
}

pub fn completions(canvas: &mut Canvas<'_>, area: Rect, menu: &mut CompletionMenu) {
    let entries = menu.choices.iter().map(|choice| {
        TextLine::new(abridged(&choice.text), Tone::Plain)
            .and(" ", Tone::Plain)
            .and(abridged(&choice.detail), Tone::Faint)
    });
    popup(canvas, area, "", &entries.collect::<Vec<_>>(), &mut menu.cursor);
}

pub fn files(canvas: &mut Canvas<'_>, area: Rect, choice: &mut FileChoice) {
    let mut entries = Vec::new();
    for file in &choice.files {
        let name = if file.name.is_empty() { "(no name)" } else { abridged(&file.name) };
        let details = format!("  {}{}", size(file.size), if file.is_embedded { ", embedded" } else { "" });
        entries.push(TextLine::new(name, Tone::File).and(&details, Tone::Faint));
    }
    entries.resize(choice.entries(), TextLine::new("All of them", Tone::Plain));
    let title =
        if choice.purpose == FileUse::Save { " Save which attachment?" } else { " Open which attachment?" };
    popup(canvas, area, title, &entries, &mut choice.cursor);
}

pub fn actions(canvas: &mut Canvas<'_>, area: Rect, cursor: &mut ListCursor) {
    let entries = MENU_ACTIONS
        .map(|(name, key, _)| TextLine::new(&format!("{name:28}"), Tone::Plain).and(key, Tone::Faint));
    popup(canvas, area, "", &entries, cursor);
}

/// The list, and below it the whole address of the selected link.
pub fn links(canvas: &mut Canvas<'_>, mut area: Rect, choice: &mut LinkChoice) {
    let Some(selected) = choice.links.get(choice.cursor.selected) else {
        canvas.put(area, &TextLine::new("  This message has no links.", Tone::Faint));
        return;
    };
    let width = usize::from(area.width);
    let address = selected.address.slice(0..abridged(selected.address.text()).len());
    let rows = address.wrapped(width.saturating_sub(4), 0);
    let height = (1 + rows.len().max(3)).min(usize::from(area.height / 2));
    let mut detail = take_bottom(&mut area, height);
    let title = if selected.can_be_opened {
        "  Enter opens"
    } else {
        "  Only http, https and mailto links are opened"
    };
    canvas.rule(take_top(&mut detail, 1), &TextLine::new(title, Tone::Strong), "");
    take_left(&mut detail, 2);
    for row in rows {
        canvas.put(take_top(&mut detail, 1), &address.slice(row));
    }
    let window = choice.cursor.window(area, 1, choice.links.len());
    choice.shown = Some(choice.cursor.selected).filter(|at| window.contains(at));
    let widest = choice.links[window.clone()].iter().map(|link| link.label.width()).max().unwrap_or(0);
    for at in window {
        let link = &choice.links[at];
        let whole = take_top(&mut area, 1);
        let mut rest = canvas.put(whole, &TextLine::new(&format!("{:>5}  ", at + 1), Tone::Faint));
        canvas.put(take_left(&mut rest, widest.min(width / 3)), &link.label);
        take_left(&mut rest, if widest > 0 { 2 } else { 0 });
        canvas.put(rest, &link.address.slice(0..abridged(link.address.text()).len()));
        if at == choice.cursor.selected {
            canvas.select(whole);
        }
    }
}

fn popup(
    canvas: &mut Canvas<'_>,
    mut area: Rect,
    title: &str,
    entries: &[TextLine],
    cursor: &mut ListCursor,
) {
    let widest = entries.iter().map(TextLine::width).max().unwrap_or(0).max(title.len()).max(12);
    let mut outside = take_top(&mut area, entries.len().min(MAX_MENU_ROWS) + 2);
    let mut inside = take_left(&mut outside, widest + 5);
    if inside.height > 2 {
        let place = format!("{}/{}", cursor.selected + 1, entries.len());
        inside =
            canvas.frame(inside, title, if entries.len() + 2 > inside.height.into() { &place } else { "" });
    }
    canvas.clear(inside);
    for at in cursor.window(inside, 1, entries.len()) {
        let whole = take_top(&mut inside, 1);
        let mut rest = whole;
        take_left(&mut rest, 2);
        canvas.put(rest, &entries[at]);
        if at == cursor.selected {
            canvas.select(whole);
        }
    }
}
