//! Puts lines into cells, and gives tones their looks.

use ratatui_core::buffer::Buffer;
use ratatui_core::layout::Rect;
use ratatui_core::style::{Color, Modifier, Style};

use crate::api::display;
use crate::browse::text::{TextLine, Tone, glyphs};

/// In bytes. Marks that are piled higher on one letter are dropped.
const MAX_GLYPH_LEN: usize = 40;

/// Whatever falls outside the area that it is given is left out, so no size of screen is too small.
pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub colour: bool,
}

/// Takes rows off the top of `area`, as many as there are.
pub fn take_top(area: &mut Rect, rows: usize) -> Rect {
    let taken = Rect { height: rows.min(area.height.into()) as u16, ..*area };
    area.y += taken.height;
    area.height -= taken.height;
    taken
}

pub fn take_bottom(area: &mut Rect, rows: usize) -> Rect {
    let rest = take_top(area, usize::from(area.height).saturating_sub(rows));
    std::mem::replace(area, rest)
}

pub fn take_left(area: &mut Rect, columns: usize) -> Rect {
    let taken = Rect { width: columns.min(area.width.into()) as u16, ..*area };
    area.x += taken.width;
    area.width -= taken.width;
    taken
}

pub fn take_right(area: &mut Rect, columns: usize) -> Rect {
    let rest = take_left(area, usize::from(area.width).saturating_sub(columns));
    std::mem::replace(area, rest)
}

impl Canvas<'_> {
    fn style(&self, tone: Tone) -> Style {
        let (colour, modifier) = match tone {
            Tone::Plain => (Color::Reset, Modifier::empty()),
            Tone::Strong => (Color::Reset, Modifier::BOLD),
            Tone::Faint => (Color::Reset, Modifier::DIM),
            Tone::Date => (Color::Green, Modifier::empty()),
            Tone::Sender => (Color::Cyan, Modifier::empty()),
            Tone::File => (Color::Yellow, Modifier::empty()),
            Tone::Quote => (Color::Magenta, Modifier::empty()),
            Tone::Link if self.colour => (Color::Reset, Modifier::UNDERLINED),
            Tone::Link => (Color::Reset, Modifier::empty()),
            Tone::Match if self.colour => (Color::LightRed, Modifier::BOLD),
            Tone::Match => (Color::Reset, Modifier::BOLD | Modifier::UNDERLINED),
            Tone::Accent => (Color::LightBlue, Modifier::BOLD),
            Tone::Warning => (Color::Yellow, Modifier::empty()),
        };
        Style::reset().fg(if self.colour { colour } else { Color::Reset }).add_modifier(modifier)
    }

    /// Paints on the first row of `area`, with an ellipsis if there is no room. Gives what is left of that row.
    pub fn put(&mut self, area: Rect, line: &TextLine) -> Rect {
        let mut rest = Rect { height: area.height.min(1), ..area };
        if rest.is_empty() {
            return rest;
        }
        let text = line.text();
        let glyphs = glyphs(text);
        let inked = text.trim_end().len();
        let needed: usize =
            glyphs.iter().filter(|glyph| glyph.span.start < inked).map(|glyph| glyph.width).sum();
        let kept_for_ellipsis = usize::from(needed > rest.width.into());
        for glyph in glyphs.into_iter().filter(|glyph| glyph.width > 0) {
            if glyph.width + kept_for_ellipsis > rest.width.into() {
                break;
            }
            let style = self.style(line.tone_at(glyph.span.start));
            let cells = take_left(&mut rest, glyph.width);
            self.clear(cells);
            self.buffer[(cells.x, cells.y)]
                .set_symbol(portable(&text[glyph.span], glyph.width))
                .set_style(style);
        }
        if kept_for_ellipsis > 0 {
            self.fill(take_left(&mut rest, 1), "…", Tone::Faint);
        }
        rest
    }

    /// Paints at the right end of `area` if there is room, and takes those columns off it.
    pub fn put_right(&mut self, area: &mut Rect, line: &TextLine) {
        if line.width() <= area.width.into() {
            self.put(take_right(area, line.width()), line);
        }
    }

    pub fn fill(&mut self, area: Rect, symbol: &str, tone: Tone) {
        let style = self.style(tone);
        for position in area.positions() {
            self.buffer[position].set_symbol(symbol).set_style(style);
        }
    }

    pub fn clear(&mut self, area: Rect) {
        for position in area.positions() {
            self.buffer[position].reset();
        }
    }

    /// A line across `area`, with a title at its left and a note at its right.
    pub fn rule(&mut self, mut area: Rect, title: &TextLine, note: &str) {
        area = self.put(area, title);
        if !note.is_empty() {
            self.put_right(&mut area, &TextLine::new(&format!(" {note}"), Tone::Faint));
        }
        take_left(&mut area, usize::from(title.width() > 0));
        self.fill(area, "─", Tone::Faint);
    }

    /// Marks a row that has been painted from its third column on.
    pub fn select(&mut self, mut row: Rect) {
        for position in row.positions() {
            let cell = &mut self.buffer[position];
            if !self.colour {
                cell.modifier.insert(Modifier::REVERSED);
                continue;
            }
            // Both are fixed, so that the row reads on a light terminal too.
            cell.bg = Color::Indexed(237);
            if cell.fg == Color::Reset {
                cell.fg = Color::Indexed(255);
            }
        }
        self.fill(take_left(&mut row, 1), "▌", Tone::Accent);
    }

    /// Empties and frames `area`, and gives its inside.
    pub fn frame(&mut self, mut area: Rect, title: &str, note: &str) -> Rect {
        // Half of a wide character must not be left beside it.
        for y in area.top()..area.bottom() {
            if area.x > 0 && display::width(self.buffer[(area.x - 1, y)].symbol()) > 1 {
                self.buffer[(area.x - 1, y)].reset();
            }
        }
        self.clear(area);
        for (mut side, [top, bottom]) in
            [(take_left(&mut area, 1), ["╭", "╰"]), (take_right(&mut area, 1), ["╮", "╯"])]
        {
            self.fill(take_top(&mut side, 1), top, Tone::Faint);
            self.fill(take_bottom(&mut side, 1), bottom, Tone::Faint);
            self.fill(side, "│", Tone::Faint);
        }
        self.rule(take_top(&mut area, 1), &TextLine::new(title, Tone::Strong), "");
        self.rule(take_bottom(&mut area, 1), &TextLine::default(), note);
        area
    }
}

/// Some terminals draw a joined emoji as all its parts, over its neighbours. Only its first part is safe.
fn portable(glyph: &str, width: usize) -> &str {
    match glyph.chars().next() {
        Some(first) if first >= '\u{2600}' && display::width(glyph) > width => &glyph[..first.len_utf8()],
        _ => &glyph[..glyph.floor_char_boundary(MAX_GLYPH_LEN)],
    }
}
