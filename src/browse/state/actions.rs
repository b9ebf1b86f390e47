//! Does what a key asks.

use std::sync::Arc;

use super::browser::{Browser, Departure};
use super::parts::{FileChoice, FileUse, ListCursor, Overview, PageKind, Panel};
use crate::api::{AttachmentInfo, Error, Sort};
use crate::browse::bindings::{Action, MENU_ACTIONS, help_page};
use crate::browse::editor::{Edit, Motion};
use crate::browse::jobs::result::{JobKind, JobResult};
use crate::browse::jobs::runner::JobReporter;
use crate::browse::jobs::scope::ListedMessage;
use crate::browse::jobs::{handover, listing, reading};
use crate::browse::pager::{Pager, Stride};

impl Browser {
    /// A key that acts on results waits for them, and the keys after it wait their turn. Typing never waits
    /// for a search: it calls off whatever does.
    pub fn act(&mut self, action: Action) {
        self.notice = None;
        let is_completing = self.runner.is_awaited(JobKind::Completion);
        let is_for_links =
            matches!(self.panel, Some(Panel::Links(_))) || self.deferred.contains(&Action::Links);
        if action == Action::Back || (matches!(action, Action::Edit(_)) && !is_completing && !is_for_links) {
            self.deferred.clear();
            self.runner.stop(JobKind::Completion);
        }
        self.deferred.push_back(action);
        self.perform_deferred();
    }

    pub(super) fn perform_deferred(&mut self) {
        while self.departure.is_none()
            && self.deferred.front().is_some_and(|action| self.is_ready_for(action))
        {
            if let Some(action) = self.deferred.pop_front() {
                self.perform(action);
            }
        }
    }

    fn is_ready_for(&self, action: &Action) -> bool {
        if self.runner.is_awaited(JobKind::Completion) {
            return false;
        }
        let is_counted = !self.is_searching() && !self.runner.is_awaited(JobKind::Overview);
        match (action, &self.panel) {
            (Action::Choose | Action::Move(_), _) if self.menu.is_some() => true,
            (Action::Choose | Action::Move(_), Some(Panel::Files(_) | Panel::Actions(_))) => true,
            (Action::Choose | Action::Move(_) | Action::Edit(_), Some(Panel::Links(choice))) => {
                choice.is_some()
            }
            (Action::Choose, Some(Panel::Overview(_))) => is_counted,
            (Action::Move(_), Some(Panel::Overview(overview))) => is_counted || overview.facets.is_some(),
            (Action::Move(stride), None) if self.leads_to_awaited_rows(*stride) => false,
            (Action::Move(_), _) => !self.runner.is_awaited(JobKind::Conversation),
            (Action::Choose | Action::Conversation | Action::AttachmentText | Action::Use(_), _) => {
                self.is_list_current()
            }
            (Action::Save | Action::Open | Action::Links | Action::OtherPart, _) => self.is_preview_current(),
            _ => true,
        }
    }

    /// Above the first match are the best, and with no match the closest come. Both take a moment.
    fn leads_to_awaited_rows(&self, stride: Stride) -> bool {
        let cursor = self.matches.cursor;
        let is_above_first = cursor.selected.checked_add_signed(stride.in_rows(cursor.height)).is_none();
        let is_ranking = self.runner.is_awaited(JobKind::Ranking);
        self.conversation.is_none()
            && if is_above_first {
                is_ranking || self.is_searching()
            } else {
                is_ranking && !self.awaits_best()
            }
    }

    fn is_at_empty_prompt(&self) -> bool {
        self.line.text().is_empty() && self.matches.cursor.selected == 0 && self.has_nothing_open()
    }

    fn perform(&mut self, action: Action) {
        let is_key = !matches!(action, Action::Wheel(..) | Action::Click(_));
        let action = match action {
            Action::Wheel(notches, at) => self.wheel_action(notches, at),
            Action::Click(at) => match self.click_action(at) {
                Some(action) => action,
                None => return,
            },
            key => key,
        };
        if self.act_on_menu(&action) || self.act_on_panel(&action) {
            return;
        }
        if !matches!(
            action,
            Action::Edit(_) | Action::Sideways(_) | Action::Complete(_) | Action::Help | Action::History
        ) {
            self.note_query();
        }
        match action {
            Action::Edit(edit) => self.edit(&edit),
            Action::Sideways(by) => {
                self.edit(&Edit::Go(if by < 0 { Motion::Previous } else { Motion::Next }))
            }
            Action::Move(Stride::Rows(-1)) if is_key && self.is_at_empty_prompt() => self.recall_queries(),
            Action::Move(stride) => self.move_in_list(stride),
            Action::Scroll(stride) => self.pager().into_iter().for_each(|pager| pager.scroll(stride)),
            Action::NextMatch(direction) => {
                if !self.pager().is_some_and(|pager| pager.next_match(direction)) {
                    self.say("No more matches that way");
                }
            }
            Action::Complete(_) => self.complete(),
            Action::Choose => self.departure = self.list().selected().map(Departure::Chosen),
            Action::Back if self.panel.is_some() => self.set_panel(None),
            Action::Back if self.conversation.is_some() || self.runner.is_awaited(JobKind::Conversation) => {
                self.close_conversation();
            }
            Action::Back => self.departure = Some(Departure::NothingChosen),
            Action::Conversation => self.toggle_conversation(),
            Action::AttachmentText => self.toggle_page(PageKind::AttachmentText),
            Action::Links => self.toggle_links(),
            Action::History => self.recall_queries(),
            Action::Menu if matches!(self.panel, Some(Panel::Actions(_))) => self.set_panel(None),
            Action::Menu => self.set_panel(Some(Panel::Actions(ListCursor::default()))),
            Action::Use(purpose) => {
                let Some(message) = self.list().selected() else { return };
                let dir = self.save_dir.clone();
                self.hand_over(move |reporter| handover::use_message(&message, purpose, &dir, reporter));
            }
            Action::OtherPart => match self.preview.as_ref().and_then(|preview| preview.other_part) {
                Some(other) => {
                    self.panel.take_if(|panel| !matches!(panel, Panel::Zoom));
                    self.part = Some(other);
                    self.read_preview();
                }
                None => self.say("This message has only one form"),
            },
            Action::Help => self.toggle_page(PageKind::Help),
            Action::Overview if matches!(self.panel, Some(Panel::Overview(_))) => self.set_panel(None),
            Action::Overview => {
                self.set_panel(Some(Panel::Overview(Overview::default())));
                self.refresh_overview();
            }
            Action::Zoom if matches!(self.panel, Some(Panel::Zoom)) => self.set_panel(None),
            Action::Zoom => self.set_panel(Some(Panel::Zoom)),
            Action::Order => {
                self.sort = match self.sort {
                    Sort::Newest => Sort::Oldest,
                    Sort::Oldest => Sort::Relevance,
                    Sort::Relevance => Sort::Newest,
                };
                self.set_panel(None);
                self.search_afresh();
            }
            Action::Save => self.choose_file(FileUse::Save),
            Action::Open => self.choose_file(FileUse::Open),
            Action::Quotes => {
                self.is_unfolded ^= true;
                if let Some(preview) = &mut self.preview {
                    preview.pager.set_unfolded(self.is_unfolded);
                }
            }
            // These never come this far.
            Action::Quit | Action::Suspend | Action::Wheel(..) | Action::Click(_) => {}
        }
    }

    /// Gives whether that was all. Any other key accepts the choice, and then does what it always does.
    fn act_on_menu(&mut self, action: &Action) -> bool {
        let Some(mut menu) = self.menu.take() else { return false };
        let len = menu.choices.len();
        match *action {
            Action::Complete(by) | Action::Move(Stride::Rows(by)) => {
                menu.cursor.selected = (menu.cursor.selected + len).saturating_add_signed(by) % len;
            }
            Action::Move(stride) => menu.cursor.step(stride, len),
            Action::Back => {
                self.line = menu.typed;
                self.read_line(true);
                return true;
            }
            _ => return *action == Action::Choose,
        }
        self.menu = Some(menu);
        self.apply_completion();
        true
    }

    /// Gives whether the panel had a use of its own for the key.
    fn act_on_panel(&mut self, action: &Action) -> bool {
        match (&mut self.panel, action) {
            (Some(Panel::Overview(overview)), Action::Sideways(by) | Action::Complete(by)) => {
                overview.column = (overview.column + 3).saturating_add_signed(*by) % 3;
            }
            (Some(Panel::Overview(overview)), Action::Move(stride)) => {
                let len = overview.entries(overview.column).len();
                overview.cursors[overview.column].step(*stride, len);
            }
            (Some(Panel::Overview(overview)), Action::Choose) => {
                let facet = overview.entries(overview.column).get(overview.cursors[overview.column].selected);
                if let (Some(facet), Some(scope)) = (facet, &self.matches.scope) {
                    let narrowed = self.query.narrowed(&scope.query, &facet.term);
                    self.set_panel(None);
                    self.set_line(&narrowed);
                }
            }
            (Some(Panel::Files(choice)), Action::Move(stride)) => {
                choice.cursor.step(*stride, choice.entries())
            }
            (Some(Panel::Files(choice)), Action::Choose) => {
                let files = match choice.files.get(choice.cursor.selected) {
                    Some(file) => vec![file.clone()],
                    None => choice.files.clone(),
                };
                let purpose = choice.purpose;
                let message = choice.message.clone();
                self.set_panel(None);
                self.use_files(purpose, message, files);
            }
            (Some(Panel::Actions(cursor)), Action::Move(stride)) => cursor.step(*stride, MENU_ACTIONS.len()),
            (Some(Panel::Actions(cursor)), Action::Choose) => {
                self.deferred.push_front(MENU_ACTIONS[cursor.selected].2.clone());
                self.set_panel(None);
            }
            (Some(Panel::Links(Some(choice))), Action::Move(stride)) => {
                choice.number = 0;
                choice.cursor.step(*stride, choice.links.len());
            }
            (Some(Panel::Links(Some(choice))), Action::Edit(Edit::Insert(text)))
                if let Ok(digit @ 0..10) = text.parse() =>
            {
                choice.type_digit(digit)
            }
            (Some(Panel::Links(Some(choice))), Action::Edit(Edit::Delete(Motion::Previous))) => {
                choice.number /= 10;
                choice.cursor.selected = choice.number.saturating_sub(1);
            }
            (Some(Panel::Links(Some(choice))), Action::Choose | Action::Edit(Edit::Yank)) => {
                choice.number = 0;
                let Some(link) = choice.links.get(choice.cursor.selected) else { return true };
                let address = link.address.text().to_owned();
                if *action != Action::Choose {
                    self.hand_over(move |reporter| handover::copy(&address, reporter));
                } else if choice.shown == Some(choice.cursor.selected) {
                    self.hand_over(move |reporter| handover::follow(&address, reporter));
                }
            }
            (Some(Panel::Page(PageKind::Help, _)), Action::Choose) => self.set_panel(None),
            (Some(Panel::Page(..) | Panel::Zoom), Action::Move(stride)) => {
                self.perform(Action::Scroll(*stride))
            }
            _ => return false,
        }
        true
    }

    fn edit(&mut self, edit: &Edit) {
        if matches!(edit, Edit::Delete(Motion::LineStart)) {
            self.note_query();
        }
        let is_whole = self.line.apply(edit);
        if !matches!(edit, Edit::Go(_)) {
            self.read_line(is_whole);
            // The overview follows the query. Other panels would hide what typing does.
            if !matches!(self.panel, Some(Panel::Overview(_))) {
                self.set_panel(None);
            }
        }
    }

    fn move_in_list(&mut self, stride: Stride) {
        let is_searching = self.is_searching();
        match &mut self.conversation {
            Some(conversation) => conversation.cursor.step(stride, conversation.rows.len()),
            None => {
                let is_open_ended = is_searching || self.matches.tally.is_partial;
                let len = if is_open_ended { usize::MAX } else { self.matches.len() };
                self.matches.cursor.step(stride, len);
                self.to_reselect = None;
            }
        }
    }

    fn pager(&mut self) -> Option<&mut Pager> {
        match &mut self.panel {
            Some(Panel::Page(_, pager)) => pager.as_mut(),
            _ => self.preview.as_mut().map(|preview| &mut preview.pager),
        }
    }

    fn complete(&mut self) {
        let index = Arc::clone(&self.index);
        let text = self.line.before_cursor().to_owned();
        self.set_panel(None);
        self.runner.start(JobKind::Completion, move |reporter| {
            reporter.send(JobResult::Completions(index.completions(&text, &reporter.cancel)?));
            Ok(())
        });
    }

    fn toggle_conversation(&mut self) {
        let was_hidden = self.panel.is_some();
        self.set_panel(None);
        if self.conversation.is_none() {
            let Some(ListedMessage { scope, key }) = self.matches.selected() else { return };
            self.runner
                .start(JobKind::Conversation, move |reporter| listing::conversation(&scope, key, reporter));
        } else if !was_hidden {
            self.close_conversation();
        }
    }

    fn toggle_page(&mut self, kind: PageKind) {
        if matches!(self.panel, Some(Panel::Page(open, _)) if open == kind) {
            self.set_panel(None);
        } else if kind == PageKind::Help {
            self.set_panel(Some(Panel::Page(kind, Some(Pager::new(help_page(), true)))));
        } else if let Some(message) = self.list().selected() {
            self.set_panel(Some(Panel::Page(kind, None)));
            self.runner.start(JobKind::Page, move |reporter| reading::attachment_text(&message, reporter));
        }
    }

    fn toggle_links(&mut self) {
        if matches!(self.panel, Some(Panel::Links(_))) {
            self.set_panel(None);
        } else if let Some(message) = self.list().selected() {
            let part = self.part;
            self.set_panel(Some(Panel::Links(None)));
            self.runner.start(JobKind::Page, move |reporter| reading::links(&message, part, reporter));
        }
    }

    fn choose_file(&mut self, purpose: FileUse) {
        let (Some(message), Some(preview)) = (self.previewed.clone(), &self.preview) else { return };
        let files = preview.attachments.clone();
        match files.len() {
            0 => self.say("This message has no attachments"),
            1 => self.use_files(purpose, message, files),
            _ => self.set_panel(Some(Panel::Files(FileChoice {
                purpose,
                message,
                files,
                cursor: ListCursor::default(),
            }))),
        }
    }

    fn use_files(&mut self, purpose: FileUse, message: ListedMessage, files: Vec<AttachmentInfo>) {
        let dir = self.save_dir.clone();
        self.hand_over(move |reporter| match purpose {
            FileUse::Save => handover::save_files(&message, &files, &dir, reporter),
            FileUse::Open => handover::open_files(&message, &files, reporter),
        });
    }

    fn hand_over(&mut self, work: impl FnOnce(&JobReporter) -> Result<(), Error> + Send + 'static) {
        self.handovers += 1;
        self.runner.start(JobKind::Handover, work);
    }
}
