//! The lists and panels that the browser is made of.

use std::ops::Range;
use std::sync::Arc;

use crate::api::{AttachmentInfo, Completion, Facet, Facets, MessageKey};
use crate::browse::editor::QueryLine;
use crate::browse::jobs::result::{ListRow, Tally};
use crate::browse::jobs::scope::QueryScope;
use crate::browse::pager::{Pager, Stride};

/// The selected entry of a list, and the entries in sight.
#[derive(Clone, Copy, Default)]
pub struct ListCursor {
    /// It may be past the entries that there are so far.
    pub selected: usize,
    top: usize,
    pub height: usize,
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
        (self.selected, self.top) = (0, 0);
    }

    /// Scrolls as little as brings the selected entry into `height` rows, and gives the entries there.
    pub fn window(&mut self, height: usize, len: usize) -> Range<usize> {
        let selected = self.selected.min(len.saturating_sub(1));
        self.height = height;
        self.top =
            self.top.max((selected + 1).saturating_sub(height)).min(selected).min(len.saturating_sub(height));
        self.top..len.min(self.top + height)
    }
}

#[derive(Default)]
pub struct MessageList {
    /// `None` until the first search has answered.
    pub scope: Option<Arc<QueryScope>>,
    /// The first matches. More are read as the cursor nears their end.
    pub rows: Vec<ListRow>,
    pub tally: Tally,
    pub cursor: ListCursor,
}

impl MessageList {
    pub fn has_more(&self) -> bool {
        self.rows.len() < self.tally.total || self.tally.is_partial
    }

    pub fn selected(&self) -> Option<ListedMessage> {
        let row = self.rows.get(self.cursor.selected).or(self.rows.last())?;
        Some(ListedMessage { scope: Arc::clone(self.scope.as_ref()?), key: row.key })
    }
}

#[derive(Clone)]
pub struct ListedMessage {
    pub scope: Arc<QueryScope>,
    pub key: MessageKey,
}

impl PartialEq for ListedMessage {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key && Arc::ptr_eq(&self.scope, &other.scope)
    }
}

pub struct Preview {
    pub pager: Pager,
    pub attachments: Vec<AttachmentInfo>,
}

/// What takes the place of the list and the message, or lies over them.
pub enum Panel {
    /// The message alone.
    Zoom,
    /// The pager is `None` while its text is being read.
    Page(PageKind, Option<Pager>),
    Overview(Overview),
    Files(FileChoice),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PageKind {
    Help,
    AttachmentText,
    Links,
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
