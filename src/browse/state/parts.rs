//! The lists and panels that the browser is made of.

use std::ops::Range;
use std::sync::Arc;

use ratatui_core::layout::{Position, Rect};

use crate::api::{AttachmentInfo, Completion, Facet, Facets, PartKind};
use crate::browse::editor::QueryLine;
use crate::browse::jobs::result::{LinkRow, ListRow, Tally};
use crate::browse::jobs::scope::{ListedMessage, QueryScope};
use crate::browse::pager::{Pager, Stride};

/// The selected entry of a list, and the entries in sight.
#[derive(Clone, Copy, Default)]
pub struct ListCursor {
    /// It may be past the entries that there are so far.
    pub selected: usize,
    top: usize,
    /// In entries.
    pub height: usize,
    /// Where it was last painted, and the rows of each entry.
    pub area: Rect,
    pub entry_rows: usize,
    painted: usize,
}

impl ListCursor {
    pub fn step(&mut self, stride: Stride, len: usize) {
        let rows = stride.in_rows(self.height);
        self.selected = self.selected.saturating_add_signed(rows).min(len.saturating_sub(1));
        if matches!(stride, Stride::Pages(_)) {
            self.top = self.top.saturating_add_signed(rows);
        }
    }

    pub fn rewind(&mut self) {
        self.selected = 0;
        self.top = 0;
    }

    pub fn is_at_top(&self) -> bool {
        self.top == 0
    }

    /// Keeps the selection when entries are put in at the start.
    pub fn shift(&mut self, entries: usize) {
        self.selected += entries;
        self.top += if self.is_at_top() { 0 } else { entries };
    }

    /// Scrolls as little as brings the selected entry into `area`, and gives the entries there.
    pub fn window(&mut self, area: Rect, entry_rows: usize, len: usize) -> Range<usize> {
        let selected = self.selected.min(len.saturating_sub(1));
        let height = usize::from(area.height) / entry_rows;
        let top =
            self.top.max((selected + 1).saturating_sub(height)).min(selected).min(len.saturating_sub(height));
        *self = Self { top, height, area, entry_rows, painted: height.min(len - top), ..*self };
        self.in_sight()
    }

    /// The entries that were last painted.
    pub fn in_sight(&self) -> Range<usize> {
        self.top..self.top + self.painted
    }

    pub fn entry_at(&self, at: Position) -> Option<usize> {
        let entry = || self.top + usize::from(at.y - self.area.y) / self.entry_rows;
        self.area.contains(at).then(entry).filter(|entry| self.in_sight().contains(entry))
    }
}

#[derive(Default)]
pub struct MessageList {
    /// `None` until the first search has answered.
    pub scope: Option<Arc<QueryScope>>,
    /// The first matches. More are read as the cursor nears their end.
    pub rows: Vec<ListRow>,
    /// The first rows are the best of many matches, or the closest if there are none. They are not in the
    /// tally.
    pub ranked: usize,
    /// The loose query that found the closest.
    pub loose_scope: Option<Arc<QueryScope>>,
    pub tally: Tally,
    pub cursor: ListCursor,
}

impl MessageList {
    /// The rows that are known of, read or not.
    pub fn len(&self) -> usize {
        self.ranked + self.tally.total
    }

    pub fn scope_of_rows(&self) -> Option<Arc<QueryScope>> {
        self.loose_scope.as_ref().or(self.scope.as_ref()).cloned()
    }

    pub fn has_more(&self) -> bool {
        self.rows.len() < self.len() || self.tally.is_partial
    }

    pub fn selected(&self) -> Option<ListedMessage> {
        let row = self.rows.get(self.cursor.selected).or(self.rows.last())?;
        Some(ListedMessage { scope: self.scope_of_rows()?, key: row.key })
    }
}

pub struct Preview {
    pub pager: Pager,
    pub attachments: Vec<AttachmentInfo>,
    pub other_part: Option<PartKind>,
}

/// What takes the place of the list and the message, or lies over them.
pub enum Panel {
    /// The message alone.
    Zoom,
    /// The pager is `None` while its text is being read.
    Page(PageKind, Option<Pager>),
    Overview(Overview),
    Files(FileChoice),
    /// `None` while they are being read.
    Links(Option<LinkChoice>),
    Actions(ListCursor),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PageKind {
    Help,
    AttachmentText,
}

#[derive(Default)]
pub struct LinkChoice {
    pub links: Vec<LinkRow>,
    pub cursor: ListCursor,
    /// The digits that have been typed in a row.
    pub number: usize,
    /// The link whose address is on the screen. No other is opened.
    pub shown: Option<usize>,
}

impl LinkChoice {
    pub fn type_digit(&mut self, digit: usize) {
        let numbers = 1..=self.links.len();
        if let Some(number) =
            [self.number * 10 + digit, digit].into_iter().find(|number| numbers.contains(number))
        {
            self.number = number;
            self.cursor.selected = number - 1;
        }
    }
}

#[derive(Default)]
pub struct Overview {
    pub facets: Option<Facets>,
    pub column: usize,
    pub cursors: [ListCursor; 3],
}

impl Overview {
    pub fn entries(&self, column: usize) -> &[Facet] {
        self.facets.as_ref().map_or(&[], |all| [&all.periods, &all.senders, &all.folders][column])
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileUse {
    Save,
    Open,
}

/// Which of several attachments to save or open.
pub struct FileChoice {
    pub purpose: FileUse,
    pub message: ListedMessage,
    pub files: Vec<AttachmentInfo>,
    pub cursor: ListCursor,
}

impl FileChoice {
    /// For saving, there is a last entry that stands for all.
    pub fn entries(&self) -> usize {
        self.files.len() + usize::from(self.purpose == FileUse::Save)
    }
}

/// The selected choice is in the query line already, so the results follow it.
pub struct CompletionMenu {
    /// The query line before any choice was put in.
    pub typed: QueryLine,
    pub start: usize,
    pub choices: Vec<Completion>,
    pub cursor: ListCursor,
}
