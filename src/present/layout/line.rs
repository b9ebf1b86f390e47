//! A line of laid-out text, and how it is indented and wrapped.

use unicode_width::UnicodeWidthChar;

use super::{StyledText, TextStyle};
use crate::display::width;

/// In bytes. Deeper lists and quotations are indented no further.
const MAX_INDENT_LEN: usize = 40;
/// A deep indent never leaves less room than this.
const MIN_ROOM: usize = 16;

#[derive(Default)]
pub struct Line {
    /// Quotation marks and bullets, before its first row and before the others.
    indent: String,
    later_indent: String,
    pub content: StyledText,
    /// It is preformatted or a table's row, so wrapping would spoil it.
    pub is_fixed: bool,
}

impl Line {
    pub fn of(content: StyledText, is_fixed: bool) -> Self {
        Self { content, is_fixed, ..Self::default() }
    }

    pub fn is_blank(&self) -> bool {
        self.content.text.is_empty()
    }

    pub fn width(&self) -> usize {
        width(&self.indent) + width(&self.content.text)
    }

    pub fn indent_by(&mut self, first: &str, later: &str) {
        if self.indent.len() < MAX_INDENT_LEN {
            self.indent.insert_str(0, first);
            self.later_indent.insert_str(0, later);
        }
    }

    /// Its rows with their indents. A word that is wider than `columns` stays whole, since it may be a link.
    pub fn rows(&self, columns: usize) -> Vec<StyledText> {
        let text = &self.content.text;
        let room = if self.is_fixed { usize::MAX } else { columns.saturating_sub(width(&self.indent)) };
        let mut starts = row_starts(text, room.max(MIN_ROOM.min(columns)));
        starts.push(text.len());
        let row = |(number, ends): (usize, &[usize])| {
            let indent = if number == 0 { &self.indent } else { &self.later_indent };
            let mut row = StyledText::default();
            row.push(if self.is_blank() { indent.trim_end() } else { indent }, TextStyle::MARKUP);
            row.push_from(&self.content, ends[0]..ends[0] + text[ends[0]..ends[1]].trim_end().len());
            row
        };
        starts.windows(2).enumerate().map(row).collect()
    }
}

fn row_starts(text: &str, room: usize) -> Vec<usize> {
    let mut starts = vec![0];
    let mut used = 0;
    // Where the row could end, and its width up to there.
    let mut gap = None;
    for (at, c) in text.char_indices() {
        let columns = c.width().unwrap_or(0);
        if used + columns > room
            && c != ' '
            && let Some((start, used_before)) = gap.take()
        {
            starts.push(start);
            used -= used_before;
        }
        used += columns;
        // Scripts of wide characters break anywhere.
        if c == ' ' || (columns > 1 && c.is_alphabetic()) {
            gap = Some((at + c.len_utf8(), used));
        }
    }
    starts
}

/// Drops the blank lines at both ends.
pub fn trim(lines: &mut Vec<Line>) {
    while lines.pop_if(|line| line.is_blank()).is_some() {}
    lines.drain(..lines.iter().take_while(|line| line.is_blank()).count());
}
