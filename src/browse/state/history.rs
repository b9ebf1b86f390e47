//! Earlier queries: noting those that were of use, and offering them again.

use super::browser::Browser;
use super::parts::{CompletionMenu, ListCursor};
use crate::api::Completion;
use crate::browse::editor::{Edit, Motion};

impl Browser {
    /// It is called when the matches are used, so that a query is not noted at each letter.
    pub(super) fn note_query(&mut self) {
        let query = self.line.text().trim();
        if !query.is_empty() && self.hint.is_none() && self.menu.is_none() {
            self.new_queries.retain(|earlier| earlier != query);
            self.new_queries.push(query.to_owned());
        }
    }

    pub fn save_history(&mut self) {
        self.note_query();
        // An index that cannot be written to is still searched.
        _ = self.index.remember_queries(&self.new_queries);
    }

    /// The latest is at the bottom, so that Up goes back in time, as in a shell.
    pub(super) fn recall_queries(&mut self) {
        let mut queries = self.index.earlier_queries();
        queries.retain(|query| !self.new_queries.contains(query));
        queries.extend_from_slice(&self.new_queries);
        queries.retain(|query| query != self.line.text().trim());
        let Some(latest) = queries.len().checked_sub(1) else { return self.say("No earlier queries") };
        let choices = queries.into_iter().map(|text| Completion { text, detail: String::new() }).collect();
        let mut cursor = ListCursor::default();
        cursor.selected = latest;
        self.set_panel(None);
        self.line.apply(&Edit::Go(Motion::LineEnd));
        self.menu = Some(CompletionMenu { typed: self.line.clone(), start: 0, choices, cursor });
        self.apply_completion();
    }
}
