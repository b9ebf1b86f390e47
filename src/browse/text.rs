//! Lines of harmless text in tones, and their widths.

use std::ops::Range;

use ratatui_core::buffer::CellWidth;
use ratatui_core::style::Style;
use ratatui_core::text::Span;

use crate::api::display::one_line;
use crate::api::{Field, Highlighter};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Strong,
    Faint,
    Date,
    Sender,
    File,
    Quote,
    Link,
    Match,
    Accent,
    Warning,
}

/// Text can be added only through `push`, which replaces whatever a terminal would act on.
#[derive(Clone, Debug, Default)]
pub struct TextLine {
    text: String,
    /// Where each tone starts.
    tones: Vec<(usize, Tone)>,
}

impl TextLine {
    pub fn new(text: &str, tone: Tone) -> Self {
        Self::default().and(text, tone)
    }

    pub fn and(mut self, text: &str, tone: Tone) -> Self {
        self.push(text, tone);
        self
    }

    pub fn push(&mut self, text: &str, tone: Tone) {
        if !text.is_empty() {
            self.tones.push((self.text.len(), tone));
            self.text += &one_line(text);
        }
    }

    /// Adds text of this field with its matches marked.
    pub fn and_marked(mut self, text: &str, tone: Tone, field: Field, highlighter: &Highlighter<'_>) -> Self {
        let text = one_line(text);
        self.push_with_marks(
            &text,
            tone,
            highlighter.highlights(field, &text).into_iter().map(|(span, _)| span),
        );
        self
    }

    /// `marks` are in the order of their starts. They may overlap, and may run past the end.
    pub fn push_with_marks(&mut self, text: &str, tone: Tone, marks: impl Iterator<Item = Range<usize>>) {
        let mut at = 0;
        for mark in marks {
            let start = mark.start.clamp(at, text.len());
            let end = mark.end.clamp(start, text.len());
            self.push(&text[at..start], tone);
            self.push(&text[start..end], Tone::Match);
            at = end;
        }
        self.push(&text[at..], tone);
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn width(&self) -> usize {
        columns(&self.text)
    }

    pub fn tone_at(&self, offset: usize) -> Tone {
        let after = self.tones.partition_point(|&(start, _)| start <= offset);
        after.checked_sub(1).map_or(Tone::Plain, |run| self.tones[run].1)
    }

    pub fn first_match(&self) -> Option<usize> {
        self.tones.iter().find(|(_, tone)| *tone == Tone::Match).map(|&(start, _)| start)
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        let mut tones = vec![(0, self.tone_at(range.start))];
        let later = &self.tones[self.tones.partition_point(|&(start, _)| start <= range.start)..];
        for &(start, tone) in later.iter().take_while(|(start, _)| *start < range.end) {
            tones.push((start - range.start, tone));
        }
        Self { text: self.text[range].to_owned(), tones }
    }

    /// The rows that it takes, broken after spaces where it can be. All but the first are `indent` narrower.
    pub fn wrapped(&self, width: usize, indent: usize) -> Vec<Range<usize>> {
        let mut rows = Vec::new();
        let mut start = 0;
        let mut used = 0;
        let mut room = width;
        let mut last_gap = None;
        for glyph in glyphs(&self.text) {
            let is_space = &self.text[glyph.span.clone()] == " ";
            while used + glyph.width > room && !is_space && glyph.span.start > start {
                let (end, used_before) = last_gap.take().unwrap_or((glyph.span.start, used));
                rows.push(start..end);
                (start, used, room) = (end, used - used_before, width.saturating_sub(indent));
            }
            used += glyph.width;
            // Scripts of wide characters break anywhere.
            if is_space || glyph.width > 1 {
                last_gap = Some((glyph.span.end, used));
            }
        }
        rows.push(start..self.text.len());
        rows
    }
}

/// A character with whatever combines with it.
pub struct Glyph {
    pub span: Range<usize>,
    pub width: usize,
}

/// `text` has no control characters.
pub fn glyphs(text: &str) -> Vec<Glyph> {
    if text.is_ascii() {
        return (0..text.len()).map(|at| Glyph { span: at..at + 1, width: 1 }).collect();
    }
    let mut glyphs = Vec::new();
    let mut at = 0;
    for grapheme in Span::raw(text).styled_graphemes(Style::new()) {
        let end = at + grapheme.symbol.len();
        glyphs.push(Glyph { span: at..end, width: grapheme.symbol.cell_width().into() });
        at = end;
    }
    glyphs
}

pub fn columns(text: &str) -> usize {
    glyphs(text).iter().map(|glyph| glyph.width).sum()
}

/// The start of a text that may be of any length, for a place that has one row.
pub fn abridged(text: &str) -> &str {
    const MAX_LEN: usize = 1000;
    &text[..text.floor_char_boundary(MAX_LEN)]
}
