//! Lays HTML out as text for a terminal.
//!
//! `writer` walks scraper's tree and makes `line`s of it, `table` decides which tables keep their columns, and
//! `hidden` tells which text a mail client would not show.

pub mod hidden;
mod line;
mod table;
mod writer;

use std::ops::Range;

use super::links::LinkList;
use crate::message::body::html::parse;
use writer::LayoutWriter;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct TextStyle: u8 {
        const STRONG = 1;
        const LINK = 2;
        /// Ours and not the sender's, as a link's number is. It is never a match.
        const MARKUP = 4;
    }
}

#[derive(Clone, Copy)]
pub struct LayoutOptions {
    /// The columns that a table may take.
    pub width: usize,
    /// Whether paragraphs are wrapped at `width` too.
    pub wraps: bool,
    pub numbers_links: bool,
}

impl Default for LayoutOptions {
    fn default() -> Self {
        Self { width: 100, wraps: false, numbers_links: false }
    }
}

/// Text as the sender wrote it, control characters included.
#[derive(Default)]
pub struct StyledText {
    pub text: String,
    /// The stretches that are not plain, in order. None spans lines.
    pub styles: Vec<(Range<usize>, TextStyle)>,
}

impl StyledText {
    /// The text with spaces for our markup, so that a phrase is found across a link's number.
    pub fn without_markup(&self) -> String {
        let mut text = self.text.clone();
        for (span, _) in self.styles.iter().filter(|(_, style)| style.contains(TextStyle::MARKUP)) {
            text.replace_range(span.clone(), &" ".repeat(span.len()));
        }
        text
    }

    /// The pieces of `range`, cut wherever the style changes.
    pub fn runs(&self, range: Range<usize>) -> Vec<(Range<usize>, TextStyle)> {
        let first = self.styles.partition_point(|(span, _)| span.end <= range.start);
        let mut runs = Vec::new();
        let mut at = range.start;
        for (span, style) in self.styles[first..].iter().take_while(|(span, _)| span.start < range.end) {
            let span = span.start.max(at)..span.end.min(range.end);
            runs.push((at..span.start, TextStyle::empty()));
            at = span.end;
            runs.push((span, *style));
        }
        runs.push((at..range.end, TextStyle::empty()));
        runs.retain(|(span, _)| !span.is_empty());
        runs
    }

    pub fn push(&mut self, text: &str, style: TextStyle) {
        let start = self.text.len();
        self.text.push_str(text);
        match self.styles.last_mut() {
            _ if style.is_empty() || text.is_empty() => {}
            Some((span, last)) if span.end == start && *last == style => span.end = self.text.len(),
            _ => self.styles.push((start..self.text.len(), style)),
        }
    }

    fn push_from(&mut self, other: &Self, range: Range<usize>) {
        for (span, style) in other.runs(range) {
            self.push(&other.text[span], style);
        }
    }

    fn append(&mut self, other: &Self) {
        self.push_from(other, 0..other.text.len());
    }
}

pub struct Layout {
    pub visible: StyledText,
    /// The text and the links' targets that were left out.
    pub hidden: String,
}

/// Adds the part's links to `links`, whose numbers go on from one part to the next.
pub fn lay_out(source: &str, options: LayoutOptions, shows_hidden: bool, links: &mut LinkList) -> Layout {
    let mut writer = LayoutWriter::new(options, shows_hidden, links);
    parse(source, |tree| writer.add_tree(tree));
    writer.finish()
}
