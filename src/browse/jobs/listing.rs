//! Searches, and makes rows of the matches for as long as more are asked for.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use super::result::{JobResult, ListRow, Tally};
use super::runner::JobReporter;
use super::scope::QueryScope;
use crate::api::display::{flag_glyphs, local_time};
use crate::api::{
    Config, Error, Field, Flags, Index, MessageKey, Search, Selection, Sort, Summary, TypedQuery,
};
use crate::browse::text::{TextLine, Tone, abridged};

/// What can wait, such as an exact count or a suggestion, waits until typing has paused this long.
const PAUSE: Duration = Duration::from_millis(250);
/// Matches that are verified between two looks at whether rows are wanted.
const COUNTING_STEP: usize = 2000;
/// Deeper replies are drawn at this depth.
const MAX_BRANCH_DEPTH: usize = 12;

pub struct ListingJob {
    pub index: Arc<Index>,
    pub config: Arc<Config>,
    pub query: TypedQuery,
    pub sort: Sort,
    pub first_rows: usize,
    /// How many rows are wanted in all. The job ends when this is closed.
    pub wanted: Receiver<usize>,
}

impl ListingJob {
    pub fn run(self, reporter: &JobReporter) -> Result<(), Error> {
        // The threads of a shared pool could all be stuck in the slow documents of cancelled searches.
        self.config.thread_pool()?.install(move || {
            let mut text = &self.query.searched;
            if let Some(otherwise) = &self.query.otherwise
                && !self.finds_any(text, reporter)?
                && self.finds_any(otherwise, reporter)?
            {
                text = otherwise;
            }
            let query = self.index.parse(text)?;
            let progress =
                |read: usize, most: usize| reporter.send(JobResult::Progress(100 * read / most.max(1)));
            let mut search = Search::new(&self.index, &query, reporter.cancel.clone());
            search.report_progress(&progress);
            let scope =
                Arc::new(QueryScope { index: Arc::clone(&self.index), query: text.clone(), is_loose: false });
            self.serve(&search, scope, reporter)
        })
    }

    fn finds_any(&self, text: &str, reporter: &JobReporter) -> Result<bool, Error> {
        Search::new(&self.index, &self.index.parse(text)?, reporter.cancel.clone()).finds_any()
    }

    fn serve(
        &self,
        search: &Search<'_>,
        scope: Arc<QueryScope>,
        reporter: &JobReporter,
    ) -> Result<(), Error> {
        let page = |offset: usize, limit: usize| {
            // The first rows come at once, and the total follows when typing pauses.
            let wants_total = offset > 0;
            let page = search.page(Selection {
                sort: self.sort,
                offset,
                limit,
                conversations: false,
                wants_total,
            })?;
            let tally = Tally { total: page.total, is_partial: page.total_is_partial };
            Ok::<_, Error>((rows_of(search, &page.keys)?, tally))
        };
        let (rows, mut tally) = page(0, self.first_rows)?;
        let mut given = rows.len();
        let mut counted = 0;
        reporter.send(JobResult::Found { scope, rows, tally, can_be_ranked: search.can_be_ranked() });
        reporter.send(JobResult::ReadErrors(search.take_read_errors()));
        reporter.send(JobResult::Notices(search.notices()?));
        let mut patience = PAUSE;
        loop {
            let mut rows = Vec::new();
            match self.wanted.recv_timeout(patience) {
                Ok(wanted) => (rows, tally) = page(given, wanted.saturating_sub(given))?,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Err(RecvTimeoutError::Timeout) if tally.is_partial => {
                    counted += COUNTING_STEP;
                    patience = Duration::ZERO;
                    (_, tally) = page(counted, 0)?;
                }
                Err(RecvTimeoutError::Timeout) => {
                    if tally.total == 0 {
                        reporter.send(JobResult::Notices(self.notices_if_empty(reporter)?));
                    }
                    patience = Duration::MAX;
                    continue;
                }
            }
            given += rows.len();
            reporter.send(JobResult::More(rows, tally));
            reporter.send(JobResult::ReadErrors(search.take_read_errors()));
        }
    }

    /// These speak of the query as it was typed.
    fn notices_if_empty(&self, reporter: &JobReporter) -> Result<Vec<String>, Error> {
        let typed = if self.query.typed.is_empty() { &self.query.searched } else { &self.query.typed };
        QueryScope { index: Arc::clone(&self.index), query: typed.clone(), is_loose: false }.search(
            &reporter.cancel,
            |search| {
                let mut reasons = search.notices_if_empty()?;
                reasons.extend(search.suggestion(true)?.map(|meant| format!("did you mean: {meant}")));
                Ok(reasons)
            },
        )
    }
}

pub fn overview(scope: &QueryScope, config: &Config, reporter: &JobReporter) -> Result<(), Error> {
    config.thread_pool()?.install(|| {
        scope.search(&reporter.cancel, |search| {
            reporter.send(JobResult::Overview(search.facets()?));
            reporter.send(JobResult::ReadErrors(search.take_read_errors()));
            Ok(())
        })
    })
}

pub fn conversation(scope: &QueryScope, key: MessageKey, reporter: &JobReporter) -> Result<(), Error> {
    scope.search(&reporter.cancel, |search| {
        let page = search.conversation_of(key)?;
        let mut rows = rows_of(search, &page.keys)?;
        // Going upwards, whether a reply of each depth has been passed whose parent has not.
        let mut goes_on = [false; MAX_BRANCH_DEPTH + 1];
        for (row, depth) in rows.iter_mut().zip(page.depths.unwrap_or_default()).rev() {
            let depth = depth.min(MAX_BRANCH_DEPTH);
            for (level, &goes_on) in goes_on.iter().enumerate().take(depth + 1).skip(1) {
                row.branches += match (level == depth, goes_on) {
                    (true, true) => "├ ",
                    (true, false) => "└ ",
                    (false, true) => "│ ",
                    (false, false) => "  ",
                };
            }
            goes_on[depth..].fill(false);
            goes_on[depth] = true;
        }
        reporter.send(JobResult::Conversation(rows));
        reporter.send(JobResult::ReadErrors(search.take_read_errors()));
        Ok(())
    })
}

/// A message that cannot be read keeps its row, so that the list and the count agree.
pub fn rows_of(search: &Search<'_>, keys: &[MessageKey]) -> Result<Vec<ListRow>, Error> {
    let read = search.read(keys, |view| {
        let summary = view.summary();
        let marked = |text: &str, absent: &str, tone: Tone, field: Field| match abridged(text) {
            "" => TextLine::new(absent, Tone::Faint),
            text => TextLine::default().and_marked(text, tone, field, &view.highlighter),
        };
        let subject_tone = if summary.flags.contains(Flags::SEEN) { Tone::Plain } else { Tone::Strong };
        let sender = marked(&summary.sender, "(no sender)", Tone::Sender, Field::From);
        let subject = marked(&summary.subject, "(no subject)", subject_tone, Field::Subject);
        Ok(ListRow { missing: view.missing_words()?, ..row_of(view.key(), &summary, sender, subject) })
    })?;
    let mut rows = Vec::with_capacity(keys.len());
    for (&key, row) in keys.iter().zip(read) {
        rows.push(match row {
            Some(row) => row,
            None => {
                let blank = Summary {
                    date: search.date_of(key)?,
                    flags: Flags::SEEN,
                    has_attachment: false,
                    sender: String::new(),
                    subject: String::new(),
                };
                row_of(key, &blank, TextLine::default(), TextLine::new("(cannot be read)", Tone::Warning))
            }
        });
    }
    Ok(rows)
}

fn row_of(key: MessageKey, summary: &Summary, sender: TextLine, subject: TextLine) -> ListRow {
    let mut hasher = DefaultHasher::new();
    (summary.date, &summary.sender, &summary.subject).hash(&mut hasher);
    let date = local_time(summary.date).date().to_string();
    ListRow {
        key,
        fingerprint: hasher.finish(),
        date,
        flags: flag_glyphs(summary.flags, summary.has_attachment),
        sender,
        subject,
        branches: String::new(),
        missing: Vec::new(),
        snippet: None,
    }
}
