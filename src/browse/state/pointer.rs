//! What the wheel and a click do.

use ratatui_core::layout::Position;

use super::browser::Browser;
use super::parts::{ListCursor, Panel};
use crate::browse::bindings::Action;
use crate::browse::pager::Stride;

const ROWS_PER_NOTCH: isize = 3;

impl Browser {
    /// The key that a turn of the wheel at this position stands for.
    pub(super) fn wheel_action(&self, notches: isize, at: Position) -> Action {
        let is_over_text = match &self.panel {
            None => self.menu.is_none() && !self.list().cursor.area.contains(at),
            Some(panel) => matches!(panel, Panel::Zoom | Panel::Page(..)),
        };
        if is_over_text {
            Action::Scroll(Stride::Rows(ROWS_PER_NOTCH * notches))
        } else {
            Action::Move(Stride::Rows(notches))
        }
    }

    /// The key that leads to the entry at this position, if there is one.
    pub(super) fn click_action(&mut self, at: Position) -> Option<Action> {
        let cursor: ListCursor = match (&self.menu, &mut self.panel) {
            (Some(menu), _) => menu.cursor,
            (_, None) => self.list().cursor,
            (_, Some(Panel::Files(choice))) => choice.cursor,
            (_, Some(Panel::Links(Some(choice)))) => choice.cursor,
            (_, Some(Panel::Actions(cursor))) => *cursor,
            (_, Some(Panel::Overview(overview))) => {
                // On a narrow screen, the columns lie over each other.
                let mut columns = [overview.column, 0, 1, 2].into_iter();
                overview.column = columns.find(|&column| overview.cursors[column].area.contains(at))?;
                overview.cursors[overview.column]
            }
            (_, Some(Panel::Zoom | Panel::Page(..) | Panel::Links(None))) => return None,
        };
        Some(Action::Move(Stride::Rows(cursor.entry_at(at)? as isize - cursor.selected as isize)))
    }
}
