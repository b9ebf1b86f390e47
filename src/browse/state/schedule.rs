//! Starts the jobs that the state calls for. Keys that come together so cause one search and one preview.

use std::sync::{Arc, mpsc};

use super::browser::Browser;
use crate::browse::jobs::listing::ListingJob;
use crate::browse::jobs::reading;
use crate::browse::jobs::result::JobKind;

/// The fewest rows that are read at a time.
const MIN_ROWS: usize = 8;

impl Browser {
    pub fn advance(&mut self) {
        self.perform_deferred();
        if std::mem::take(&mut self.must_search) {
            self.start_search();
        }
        self.ask_for_rows();
        self.start_preview();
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
        (self.row_supply, self.progress) = (Some((supply, first_rows)), 0);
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

    fn start_preview(&mut self) {
        let selected = self.list().selected();
        // A new query rewinds the old list, whose first message is not worth reading.
        if selected == self.previewed || (self.is_searching() && self.matches.cursor.selected == 0) {
            return;
        }
        self.runner.stop(JobKind::Excerpt);
        self.runner.stop(JobKind::Preview);
        self.previewed.clone_from(&selected);
        match selected {
            Some(message) => self.runner.start(JobKind::Preview, move |reporter| {
                reading::preview(&message.scope, message.key, reporter)
            }),
            None => self.preview = None,
        }
    }
}
