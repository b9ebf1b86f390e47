//! Takes in what jobs have found.

use std::sync::Arc;

use super::browser::Browser;
use super::parts::{CompletionMenu, LinkChoice, ListCursor, MessageList, Panel, Preview};
use crate::advice;
use crate::api::{Cancel, Completions, Error, Index, Sort};
use crate::browse::jobs::result::{JobKind, JobResult, ListRow, MessageText, Tally};
use crate::browse::jobs::scope::{ListedMessage, QueryScope};
use crate::browse::jobs::{ranking, reading};
use crate::browse::pager::{Pager, PagerText};
use crate::browse::text::{TextLine, Tone};

/// With more matches than this, the best are shown above the newest.
const MANY: usize = 20;

impl Browser {
    pub fn take_result(&mut self, kind: JobKind, cancel: &Cancel, result: JobResult) {
        // Only this thread cancels, so an old answer cannot slip past.
        if cancel.check().is_err() {
            return;
        }
        if !matches!(result, JobResult::Progress(_)) {
            self.runner.mark_answered(kind);
        }
        match result {
            JobResult::Progress(hundredths) => self.progress = hundredths,
            JobResult::Found { scope, rows, tally, can_be_ranked } => {
                self.take_matches(Arc::clone(&scope), rows, tally);
                self.start_ranking(scope, can_be_ranked);
            }
            JobResult::Ranked(scope, rows) => self.take_ranked(scope, rows),
            JobResult::Snippets(snippets) => {
                for row in self.matches.rows.iter_mut().filter(|row| row.snippet.is_none()) {
                    row.snippet =
                        snippets.iter().find(|(key, _)| *key == row.key).map(|(_, line)| line.clone());
                }
            }
            JobResult::Links(links) => {
                if let Some(Panel::Links(choice)) = &mut self.panel {
                    *choice = Some(LinkChoice { links, ..LinkChoice::default() });
                }
            }
            // The session sees to this, since it has the terminal.
            JobResult::ForTerminalClipboard(_) => {}
            JobResult::More(rows, tally) => {
                self.matches.rows.extend(rows);
                self.set_tally(tally);
            }
            JobResult::Notices(notices) => notices.into_iter().for_each(|notice| self.notice(notice)),
            JobResult::ReadErrors(read_errors) => {
                self.read_errors.extend(read_errors.iter().map(advice::for_error))
            }
            JobResult::Preview(message) => self.take_preview(message),
            JobResult::Excerpt(text) => {
                if let Some(preview) = &mut self.preview {
                    preview.pager.prepend(text, self.is_unfolded);
                }
            }
            JobResult::Page(text) => {
                if let Some(Panel::Page(_, pager)) = &mut self.panel {
                    *pager = Some(Pager::new(text, true));
                }
            }
            JobResult::Conversation(rows) => self.take_conversation(rows),
            JobResult::Overview(facets) => {
                if let Some(Panel::Overview(overview)) = &mut self.panel {
                    overview.facets = Some(facets);
                    overview.cursors.iter_mut().for_each(ListCursor::rewind);
                }
            }
            JobResult::Completions(completions) => self.take_completions(completions),
            JobResult::Done(notice) => {
                self.handovers -= 1;
                self.say(&notice);
            }
            JobResult::Warning(warning) => self.warn(&warning),
            JobResult::Failed(error) => self.take_failure(kind, &error),
        }
    }

    /// Searches the new index, and keeps the selection and whatever is open.
    pub fn take_index(&mut self, reopened: Result<Arc<Index>, Error>) {
        match reopened {
            Ok(index) => {
                if !self.is_searching() {
                    self.to_reselect =
                        self.matches.rows.get(self.matches.cursor.selected).map(|row| row.fingerprint);
                }
                self.runner.stop(JobKind::Search);
                self.runner.stop(JobKind::Ranking);
                self.index = index;
                self.must_search = true;
                self.notice.get_or_insert_with(|| TextLine::new("The index has been updated", Tone::Strong));
            }
            Err(error) => {
                self.warn(&format!("The index has changed, and the old one is still shown: {error}"))
            }
        }
    }

    fn notice(&mut self, notice: String) {
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    fn take_matches(&mut self, scope: Arc<QueryScope>, rows: Vec<ListRow>, tally: Tally) {
        self.notices.clear();
        self.read_errors.clear();
        if !scope.index.is_complete() {
            self.notice("the first build has not finished, so some mail is not indexed yet".into());
        }
        self.runner.stop(JobKind::Snippets);
        let cursor = &mut self.matches.cursor;
        if self.to_reselect.is_some() {
            cursor.selected = cursor.selected.saturating_sub(self.matches.ranked);
        }
        if let Some(wanted) = self.to_reselect
            && let Some(at) = (0..rows.len())
                .filter(|&at| rows[at].fingerprint == wanted)
                .min_by_key(|at| at.abs_diff(cursor.selected))
        {
            cursor.selected = at;
            self.to_reselect = None;
            // The same message is being read, and must not jump back to its first match.
            if self.conversation.is_none()
                && self.preview.is_some()
                && !self.runner.is_awaited(JobKind::Preview)
            {
                self.previewed = Some(ListedMessage { scope: Arc::clone(&scope), key: rows[at].key });
            }
        }
        self.matches = MessageList { scope: Some(scope), rows, cursor: *cursor, ..MessageList::default() };
        self.set_tally(tally);
        self.refresh_overview();
    }

    fn start_ranking(&mut self, mut scope: Arc<QueryScope>, can_be_ranked: bool) {
        let tally = self.matches.tally;
        let has_many = tally.total > MANY || tally.is_partial;
        if tally.total == 0 {
            let query = self.query.typed.clone();
            scope = Arc::new(QueryScope { index: Arc::clone(&scope.index), query, is_loose: true });
        } else if !(has_many && can_be_ranked && self.shows_best && self.sort == Sort::Newest) {
            return;
        }
        let config = Arc::clone(&self.config);
        self.runner.start(JobKind::Ranking, move |reporter| ranking::rank(scope, &config, reporter));
    }

    /// The selection stays on its message, so that what Enter chooses does not depend on timing.
    fn take_ranked(&mut self, scope: Arc<QueryScope>, rows: Vec<ListRow>) {
        let list = &mut self.matches;
        if scope.is_loose {
            list.loose_scope = Some(scope);
        } else {
            list.cursor.shift(rows.len());
        }
        if let Some(at) = rows.iter().position(|row| Some(row.fingerprint) == self.to_reselect) {
            list.cursor.selected = at;
        }
        list.ranked = rows.len();
        list.rows.splice(..0, rows);
    }

    fn set_tally(&mut self, tally: Tally) {
        self.matches.tally = tally;
        if !tally.is_partial {
            self.matches.cursor.selected =
                self.matches.cursor.selected.min(self.matches.len().saturating_sub(1));
        }
    }

    fn take_preview(
        &mut self,
        MessageText { text, attachments, has_match_in_body, other_part }: MessageText,
    ) {
        if let Some(message) = self.previewed.clone()
            && !attachments.is_empty()
            && !has_match_in_body
        {
            self.runner.start(JobKind::Excerpt, move |reporter| reading::excerpt(&message, reporter));
        }
        self.preview = Some(Preview { pager: Pager::new(text, self.is_unfolded), attachments, other_part });
    }

    fn take_conversation(&mut self, rows: Vec<ListRow>) {
        let Some(message) = self.matches.selected() else { return };
        let mut cursor = ListCursor::default();
        cursor.selected = rows.iter().position(|row| row.key == message.key).unwrap_or(0);
        let tally = Tally { total: rows.len(), is_partial: false };
        self.conversation =
            Some(MessageList { scope: Some(message.scope), rows, tally, cursor, ..MessageList::default() });
    }

    fn take_completions(&mut self, Completions { start, choices }: Completions) {
        if choices.is_empty() {
            return self.notice =
                Some(TextLine::new("No field, person, folder or saved query starts so", Tone::Faint));
        }
        self.menu =
            Some(CompletionMenu { typed: self.line.clone(), start, choices, cursor: ListCursor::default() });
        self.apply_completion();
        self.menu.take_if(|menu| menu.choices.len() == 1);
    }

    fn take_failure(&mut self, kind: JobKind, error: &Error) {
        match kind {
            JobKind::Search => {
                // Rows of another query must not pass for this one's.
                self.runner.stop(JobKind::Ranking);
                self.matches = MessageList::default();
                self.notices = vec![advice::for_error(error)];
            }
            JobKind::Preview => {
                let mut text = PagerText::default();
                text.add(TextLine::new(&advice::for_error(error), Tone::Warning));
                self.preview = Some(Preview {
                    pager: Pager::new(text, true),
                    attachments: Vec::new(),
                    other_part: None,
                });
            }
            JobKind::Handover => {
                // The user stays, to see it.
                self.handovers -= 1;
                self.departure = None;
                self.warn(&advice::for_error(error));
            }
            JobKind::Page | JobKind::Overview => {
                self.set_panel(None);
                self.deferred.clear();
                self.warn(&advice::for_error(error));
            }
            JobKind::Ranking
            | JobKind::Snippets
            | JobKind::Excerpt
            | JobKind::Conversation
            | JobKind::Completion => self.warn(&advice::for_error(error)),
        }
    }
}
