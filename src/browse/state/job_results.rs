//! Takes in what jobs have found.

use std::sync::Arc;

use super::browser::Browser;
use super::parts::{CompletionMenu, ListCursor, ListedMessage, MessageList, Panel, Preview};
use crate::advice;
use crate::api::{Cancel, Completions, Error, Index};
use crate::browse::jobs::reading;
use crate::browse::jobs::result::{JobKind, JobResult, ListRow, MessageText, Tally};
use crate::browse::jobs::scope::QueryScope;
use crate::browse::pager::{Pager, PagerText};
use crate::browse::text::{TextLine, Tone};

impl Browser {
    pub fn hear(&mut self, kind: JobKind, cancel: &Cancel, result: JobResult) {
        // Only this thread cancels, so an old answer cannot slip past.
        if cancel.check().is_err() {
            return;
        }
        if !matches!(result, JobResult::Progress(_)) {
            self.runner.mark_answered(kind);
        }
        match result {
            JobResult::Progress(hundredths) => self.progress = hundredths,
            JobResult::Found(scope, rows, tally) => self.take_matches(scope, rows, tally),
            JobResult::More(rows, tally) => {
                self.matches.rows.extend(rows);
                self.set_tally(tally);
            }
            JobResult::Notices(notices) => notices.into_iter().for_each(|notice| self.notice(notice)),
            JobResult::Losses(losses) => self.losses.extend(losses.iter().map(advice::for_error)),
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
                self.unwritten_files -= 1;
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
                (self.index, self.must_search) = (index, true);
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
        self.losses.clear();
        if !scope.index.is_complete() {
            self.notice("the first build has not finished, so some mail is not indexed yet".into());
        }
        let cursor = &mut self.matches.cursor;
        if let Some(wanted) = self.to_reselect.take()
            && let Some(at) = (0..rows.len())
                .filter(|&at| rows[at].fingerprint == wanted)
                .min_by_key(|at| at.abs_diff(cursor.selected))
        {
            cursor.selected = at;
            // The same message is being read, and must not jump back to its first match.
            if self.conversation.is_none()
                && self.preview.is_some()
                && !self.runner.is_awaited(JobKind::Preview)
            {
                self.previewed = Some(ListedMessage { scope: Arc::clone(&scope), key: rows[at].key });
            }
        }
        (self.matches.scope, self.matches.rows) = (Some(scope), rows);
        self.set_tally(tally);
        self.refresh_overview();
    }

    fn set_tally(&mut self, tally: Tally) {
        self.matches.tally = tally;
        if !tally.is_partial {
            self.matches.cursor.selected = self.matches.cursor.selected.min(tally.total.saturating_sub(1));
        }
    }

    fn take_preview(&mut self, MessageText { text, attachments, has_match_in_body }: MessageText) {
        if let Some(message) = self.previewed.clone()
            && !attachments.is_empty()
            && !has_match_in_body
        {
            self.runner.start(JobKind::Excerpt, move |reporter| {
                reading::excerpt(&message.scope, message.key, reporter)
            });
        }
        self.preview = Some(Preview { pager: Pager::new(text, self.is_unfolded), attachments });
    }

    fn take_conversation(&mut self, rows: Vec<ListRow>) {
        let Some(message) = self.matches.selected() else { return };
        let mut cursor = ListCursor::default();
        cursor.selected = rows.iter().position(|row| row.key == message.key).unwrap_or(0);
        let tally = Tally { total: rows.len(), is_partial: false };
        self.conversation = Some(MessageList { scope: Some(message.scope), rows, tally, cursor });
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
                self.matches.rows.clear();
                self.set_tally(Tally::default());
                (self.matches.scope, self.notices) = (None, vec![advice::for_error(error)]);
            }
            JobKind::Preview => {
                let mut text = PagerText::default();
                text.add(TextLine::new(&advice::for_error(error), Tone::Warning));
                self.preview = Some(Preview { pager: Pager::new(text, true), attachments: Vec::new() });
            }
            JobKind::File => {
                // The user stays, to see it.
                (self.unwritten_files, self.departure) = (self.unwritten_files - 1, None);
                self.warn(&advice::for_error(error));
            }
            JobKind::Page | JobKind::Overview => {
                self.set_panel(None);
                self.deferred.clear();
                self.warn(&advice::for_error(error));
            }
            JobKind::Excerpt | JobKind::Conversation | JobKind::Completion => {
                self.warn(&advice::for_error(error))
            }
        }
    }
}
