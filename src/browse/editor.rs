//! The query line, edited as in a shell.

use std::ops::Range;

use super::text::glyphs;
use crate::api::display::is_unsafe;

/// In bytes. The query is parsed at each key, so a stray paste must not make it huge.
const MAX_QUERY_LEN: usize = 8000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Edit {
    Insert(String),
    Go(Motion),
    Delete(Motion),
    /// Puts back the last word or more that was deleted.
    Yank,
}

/// A place, seen from the cursor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Previous,
    Next,
    WordStart,
    WordEnd,
    /// The start of a word that only spaces end.
    TermStart,
    LineStart,
    LineEnd,
}

#[derive(Clone, Default)]
pub struct QueryLine {
    text: String,
    cursor: usize,
    deleted: String,
}

impl QueryLine {
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn before_cursor(&self) -> &str {
        &self.text[..self.cursor]
    }

    /// Gives false if the text had to be cut.
    pub fn apply(&mut self, edit: &Edit) -> bool {
        match edit {
            Edit::Insert(text) => return self.replace(self.cursor..self.cursor, text),
            Edit::Yank => return self.replace(self.cursor..self.cursor, &self.deleted.clone()),
            Edit::Go(motion) => self.cursor = self.place(*motion),
            Edit::Delete(motion) => {
                let place = self.place(*motion);
                let span = place.min(self.cursor)..place.max(self.cursor);
                if !matches!(motion, Motion::Previous | Motion::Next) && !span.is_empty() {
                    self.deleted = self.text[span.clone()].to_owned();
                }
                self.replace(span, "");
            }
        }
        true
    }

    /// Leaves the cursor after the new text. Gives false if that had to be cut.
    pub fn replace(&mut self, span: Range<usize>, text: &str) -> bool {
        let room = MAX_QUERY_LEN - (self.text.len() - span.len());
        let mut harmless = text[..text.floor_char_boundary(room)].replace(['\r', '\n', '\t'], " ");
        harmless.retain(|c| !is_unsafe(c));
        self.cursor = span.start + harmless.len();
        self.text.replace_range(span, &harmless);
        text.len() <= room
    }

    fn place(&self, motion: Motion) -> usize {
        let (before, after) = self.text.split_at(self.cursor);
        let word_start = |is_in_word: fn(char) -> bool| {
            before.trim_end_matches(|c| !is_in_word(c)).trim_end_matches(is_in_word).len()
        };
        let is_letter = |c: char| c.is_alphanumeric() || unicode_normalization::char::is_combining_mark(c);
        match motion {
            Motion::Previous => glyphs(before).last().map_or(0, |glyph| glyph.span.start),
            Motion::Next => self.cursor + glyphs(after).first().map_or(0, |glyph| glyph.span.end),
            Motion::WordStart => word_start(is_letter),
            Motion::TermStart => word_start(|c| !c.is_whitespace()),
            Motion::WordEnd => {
                self.text.len()
                    - after.trim_start_matches(|c| !is_letter(c)).trim_start_matches(is_letter).len()
            }
            Motion::LineStart => 0,
            Motion::LineEnd => self.text.len(),
        }
    }
}
