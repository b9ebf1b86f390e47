//! Text that scrolls and folds. Only the lines in sight are wrapped, so its length costs a key nothing.

use std::ops::Range;

use super::text::TextLine;

/// In bytes. A longer line is broken once and for all, which bounds the work of wrapping it.
const MAX_LINE_LEN: usize = 4000;
/// The rows that are shown above a match.
const LEAD: isize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stride {
    Rows(isize),
    Pages(isize),
}

impl Stride {
    pub fn in_rows(self, page: usize) -> isize {
        match self {
            Self::Rows(rows) => rows,
            Self::Pages(pages) => pages * page.max(1) as isize,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ShownWhen {
    #[default]
    Always,
    Folded,
    Unfolded,
}

struct PagerLine {
    line: TextLine,
    /// Of its rows after the first.
    indent: usize,
    when: ShownWhen,
}

#[derive(Default)]
pub struct PagerText {
    lines: Vec<PagerLine>,
    /// Of the lines that are added next.
    pub when: ShownWhen,
    /// A match from this line on is where reading starts, rather than one before it.
    body: usize,
}

impl PagerText {
    pub fn add(&mut self, line: TextLine) {
        self.add_hanging(line, 0);
    }

    pub fn add_hanging(&mut self, line: TextLine, indent: usize) {
        let text = line.text();
        let when = self.when;
        if text.len() <= MAX_LINE_LEN {
            return self.lines.push(PagerLine { line, indent, when });
        }
        let mut start = 0;
        while start < text.len() {
            let mut end = text.floor_char_boundary(start + MAX_LINE_LEN);
            if end < text.len() {
                end = text[start..end].rfind(' ').map_or(end, |space| start + space + 1);
            }
            self.lines.push(PagerLine { line: line.slice(start..end), indent, when });
            start = end;
        }
    }

    pub fn start_body(&mut self) {
        self.body = self.lines.len();
    }
}

/// A line among those that are shown, and a row of it.
type RowPosition = (usize, usize);

pub struct Pager {
    text: PagerText,
    /// The numbers of the lines that are not folded away.
    shown: Vec<usize>,
    top: RowPosition,
    width: usize,
    height: usize,
    /// The shown line with the match that was last gone to.
    focus: Option<usize>,
    /// Until the user scrolls, the focus is kept in sight at any size.
    follows_focus: bool,
}

impl Pager {
    /// Starts at the first match.
    pub fn new(text: PagerText, is_unfolded: bool) -> Self {
        let mut pager = Self {
            text,
            shown: Vec::new(),
            top: (0, 0),
            width: 80,
            height: 20,
            focus: None,
            follows_focus: true,
        };
        pager.set_unfolded(is_unfolded);
        pager
    }

    pub fn set_unfolded(&mut self, is_unfolded: bool) {
        let hidden = if is_unfolded { ShownWhen::Folded } else { ShownWhen::Unfolded };
        let top_line = self.shown.get(self.top.0).copied().unwrap_or(0);
        self.shown =
            (0..self.text.lines.len()).filter(|&line| self.text.lines[line].when != hidden).collect();
        self.top = (self.shown.partition_point(|&line| line < top_line), 0);
        let body = self.shown.partition_point(|&line| line < self.text.body);
        self.focus = (body..self.shown.len()).chain(0..body).find(|&at| self.has_match(at));
        // Reading goes on from where it is, unless it has yet to start.
        self.follows_focus &= top_line == 0;
    }

    /// Puts lines at the start of the body.
    pub fn prepend(&mut self, more: PagerText, is_unfolded: bool) {
        self.text.lines.splice(self.text.body..self.text.body, more.lines);
        self.set_unfolded(is_unfolded);
    }

    pub fn resize(&mut self, width: usize, height: usize) {
        (self.width, self.height) = (width.max(1), height.max(1));
        if self.shown.is_empty() {
            return;
        }
        if let Some(at) = self.focus.filter(|_| self.follows_focus) {
            let offset = self.line(at).line.first_match().unwrap_or(0);
            let found = (at, self.rows_of(at).iter().take_while(|row| row.end <= offset).count());
            let is_on_first_page = found <= self.moved((0, 0), self.height as isize - 1);
            let lead = LEAD.min(self.height as isize / 3);
            self.top = if is_on_first_page { (0, 0) } else { self.moved(found, -lead) };
        }
        let last = self.shown.len() - 1;
        let last_top = self.moved((last, self.rows_of(last).len() - 1), 1 - self.height as isize);
        self.top = self.moved(self.top.min(last_top), 0);
    }

    pub fn scroll(&mut self, stride: Stride) {
        if !self.shown.is_empty() {
            self.resize(self.width, self.height);
            self.follows_focus = false;
            self.top = self.moved(self.top, stride.in_rows(self.height - 1));
        }
    }

    /// Goes to the nearest match that is out of sight in this direction. Gives false if there is none.
    pub fn next_match(&mut self, direction: isize) -> bool {
        if self.shown.is_empty() {
            return false;
        }
        self.resize(self.width, self.height);
        let found = if direction > 0 {
            let bottom = self.moved(self.top, self.height as isize - 1).0;
            (bottom + 1..self.shown.len()).find(|&at| self.has_match(at))
        } else {
            (0..self.top.0).rev().find(|&at| self.has_match(at))
        };
        if found.is_some() {
            self.focus = found;
            self.follows_focus = true;
        }
        found.is_some()
    }

    /// The rows in sight, each with its indent.
    pub fn rows(&self) -> Vec<(usize, TextLine)> {
        let mut rows = Vec::new();
        for at in (self.top.0..self.shown.len()).take(self.height) {
            let skipped = if at == self.top.0 { self.top.1 } else { 0 };
            for (number, row) in self.rows_of(at).into_iter().enumerate().skip(skipped) {
                if rows.len() == self.height {
                    return rows;
                }
                rows.push((if number == 0 { 0 } else { self.indent_of(at) }, self.line(at).line.slice(row)));
            }
        }
        rows
    }

    /// Arrows for the ways in which there is more, and the line at the top. Empty if all is in sight.
    pub fn position(&self) -> String {
        if self.shown.is_empty() {
            return String::new();
        }
        let goes_on =
            self.moved(self.top, self.height as isize) != self.moved(self.top, self.height as isize - 1);
        let arrows = match (self.top != (0, 0), goes_on) {
            (false, false) => return String::new(),
            (true, false) => "↑",
            (false, true) => "↓",
            (true, true) => "↑↓",
        };
        format!("{arrows} {}/{}", self.top.0 + 1, self.shown.len())
    }

    fn line(&self, at: usize) -> &PagerLine {
        &self.text.lines[self.shown[at]]
    }

    fn has_match(&self, at: usize) -> bool {
        self.line(at).line.first_match().is_some()
    }

    fn indent_of(&self, at: usize) -> usize {
        if self.line(at).indent * 2 > self.width { 0 } else { self.line(at).indent }
    }

    fn rows_of(&self, at: usize) -> Vec<Range<usize>> {
        self.line(at).line.wrapped(self.width, self.indent_of(at))
    }

    /// Stops at the first row and at the last.
    fn moved(&self, (at, row): RowPosition, by: isize) -> RowPosition {
        let mut at = at.min(self.shown.len() - 1);
        let mut rows = self.rows_of(at).len() as isize;
        let mut row = (row as isize).min(rows - 1) + by;
        while row < 0 && at > 0 {
            at -= 1;
            rows = self.rows_of(at).len() as isize;
            row += rows;
        }
        while row >= rows && at + 1 < self.shown.len() {
            row -= rows;
            at += 1;
            rows = self.rows_of(at).len() as isize;
        }
        (at, row.clamp(0, rows - 1) as usize)
    }
}
