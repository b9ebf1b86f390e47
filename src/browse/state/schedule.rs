//! Starts the jobs that the state calls for. Keys that come together so cause one search and one preview.

use std::sync::{Arc, mpsc};

use super::browser::Browser;
use crate::browse::jobs::listing::ListingJob;
use crate::browse::jobs::result::JobKind;
use crate::browse::jobs::{ranking, reading};

/// The fewest rows that are read at a time.
const MIN_ROWS: usize = 8;
/// A slow attachment holds up no more snippets than this.
const SNIPPET_BATCH: usize = 8;

impl Browser {
    pub fn advance(&mut self) {
        self.perform_deferred();
        if std::mem::take(&mut self.must_search) {
            self.start_search();
        }
        self.ask_for_rows();
        self.start_preview();
        self.ask_for_snippets();
    }

    fn start_search(&mut self) {
        let cursor = self.matches.cursor;
        // New mail may have pushed the message down.
        let slack = if self.to_reselect.is_some() { 200 } else { 0 };
        let first_rows = cursor.selected + cursor.height.max(MIN_ROWS) + slack;
        let (supply, wanted) = mpsc::channel();
        let job = ListingJob {
            index: Arc::clone(&self.index),
            config: Arc::clone(&self.config),
            query: self.query.clone(),
            sort: self.sort,
            first_rows,
            wanted,
        };
        self.row_supply = Some((supply, first_rows));
        self.progress = 0;
        self.runner.start(JobKind::Search, move |reporter| job.run(reporter));
    }

    /// Keeps a page of rows ahead of the cursor.
    fn ask_for_rows(&mut self) {
        let page = self.matches.cursor.height.max(MIN_ROWS);
        let needed = self.matches.cursor.selected + page;
        let may_ask = !self.is_searching() && self.matches.has_more();
        if let Some((supply, asked)) = &mut self.row_supply
            && may_ask
            && needed > *asked
        {
            *asked = needed + page;
            // A search that has ended has said why.
            _ = supply.send(*asked);
        }
    }

    /// They wait for the list and the message, which answer a key.
    fn ask_for_snippets(&mut self) {
        let list = &self.matches;
        if list.cursor.entry_rows < 2
            || !self.is_preview_current()
            || self.runner.is_awaited(JobKind::Snippets)
        {
            return;
        }
        let lacking =
            list.cursor.in_sight().filter_map(|at| list.rows.get(at)).filter(|row| row.snippet.is_none());
        let keys: Vec<_> = lacking.map(|row| row.key).take(SNIPPET_BATCH).collect();
        if let Some(scope) = list.scope_of_rows().filter(|_| !keys.is_empty()) {
            self.runner.start(JobKind::Snippets, move |reporter| {
                ranking::snippets(&scope, &keys, reporter);
                Ok(())
            });
        }
    }

    fn start_preview(&mut self) {
        let selected = self.list().selected();
        // A new query rewinds the old list, whose first message is not worth reading.
        if selected == self.previewed || (self.is_searching() && self.matches.cursor.selected == 0) {
            return;
        }
        self.previewed = selected;
        self.part = None;
        self.read_preview();
    }

    pub(super) fn read_preview(&mut self) {
        self.runner.stop(JobKind::Excerpt);
        self.runner.stop(JobKind::Preview);
        let Some(message) = self.previewed.clone() else { return self.preview = None };
        let part = self.part;
        let width = self.text_width;
        self.runner
            .start(JobKind::Preview, move |reporter| reading::preview(&message, part, width, reporter));
    }
}
