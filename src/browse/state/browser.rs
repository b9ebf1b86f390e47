//! The browser's state, and the questions that all its parts ask of it.

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use super::parts::{CompletionMenu, MessageList, Panel, Preview};
use crate::api::{Config, Error, Index, PartKind, Sort, TypedQuery};
use crate::browse::bindings::Action;
use crate::browse::editor::QueryLine;
use crate::browse::jobs::listing;
use crate::browse::jobs::result::{Event, JobKind};
use crate::browse::jobs::runner::JobRunner;
use crate::browse::jobs::scope::ListedMessage;
use crate::browse::text::{TextLine, Tone};

pub struct BrowseSettings {
    pub query: String,
    /// Without one, the best matches come above the newest.
    pub sort: Option<Sort>,
    pub save_dir: PathBuf,
    pub colour: bool,
    pub mouse: bool,
}

pub enum Departure {
    Chosen(ListedMessage),
    NothingChosen,
}

pub struct Browser {
    pub line: QueryLine,
    /// Why the line is no query yet.
    pub hint: Option<String>,
    pub sort: Sort,
    pub colour: bool,
    pub matches: MessageList,
    /// It takes the place of the matches.
    pub conversation: Option<MessageList>,
    /// The last one stays until the next has been read, so that the pane does not flicker.
    pub preview: Option<Preview>,
    pub panel: Option<Panel>,
    pub menu: Option<CompletionMenu>,
    pub is_unfolded: bool,
    /// The columns that the message was last given.
    pub text_width: usize,
    /// How much of a slow search is done, in hundredths.
    pub progress: usize,
    /// These two are about the present matches.
    pub notices: Vec<String>,
    pub read_errors: BTreeSet<String>,
    /// It is shown until the next key.
    pub notice: Option<TextLine>,
    pub departure: Option<Departure>,
    pub runner: JobRunner,

    pub(super) index: Arc<Index>,
    pub(super) config: Arc<Config>,
    pub(super) save_dir: PathBuf,
    pub(super) shows_best: bool,
    /// The alternative that the user has asked for in the previewed message.
    pub(super) part: Option<PartKind>,
    /// Those of this session, the oldest first.
    pub(super) new_queries: Vec<String>,
    /// What the line last held that was a query.
    pub(super) query: TypedQuery,
    /// The query, the order or the index has changed, and no search has been started for that.
    pub(super) must_search: bool,
    /// Asks the search for rows, with the most that it has been asked for.
    pub(super) row_supply: Option<(Sender<usize>, usize)>,
    /// The fingerprint of the message to select once a replaced index has been searched.
    pub(super) to_reselect: Option<u64>,
    /// The message that the preview shows or is about to.
    pub(super) previewed: Option<ListedMessage>,
    /// Keys that came before what they act on.
    pub(super) deferred: VecDeque<Action>,
    /// What is being saved, opened or copied. Leaving waits for it.
    pub(super) handovers: usize,
}

impl Browser {
    pub fn new(index: Arc<Index>, config: Config, settings: BrowseSettings, events: Sender<Event>) -> Self {
        let mut browser = Self {
            line: QueryLine::default(),
            hint: None,
            sort: settings.sort.unwrap_or(Sort::Newest),
            shows_best: settings.sort.is_none(),
            part: None,
            new_queries: Vec::new(),
            text_width: 78,
            colour: settings.colour,
            matches: MessageList::default(),
            conversation: None,
            preview: None,
            panel: None,
            menu: None,
            is_unfolded: false,
            progress: 0,
            notices: Vec::new(),
            read_errors: BTreeSet::new(),
            notice: None,
            departure: None,
            runner: JobRunner::new(events),
            index,
            config: Arc::new(config),
            save_dir: settings.save_dir,
            query: TypedQuery::everything(),
            must_search: true,
            row_supply: None,
            to_reselect: None,
            previewed: None,
            deferred: VecDeque::new(),
            handovers: 0,
        };
        browser.set_line(&settings.query);
        browser
    }

    pub fn list(&self) -> &MessageList {
        self.conversation.as_ref().unwrap_or(&self.matches)
    }

    pub fn is_searching(&self) -> bool {
        self.must_search || self.runner.is_awaited(JobKind::Search)
    }

    /// Whether the selected message is the one that the keys so far lead to.
    pub fn is_list_current(&self) -> bool {
        let list = self.list();
        !self.is_searching()
            && !self.runner.is_awaited(JobKind::Conversation)
            && (list.cursor.selected < list.rows.len() || !list.has_more())
    }

    pub fn is_preview_current(&self) -> bool {
        self.is_list_current()
            && self.previewed == self.list().selected()
            && !self.runner.is_awaited(JobKind::Preview)
    }

    /// Whether the screen shows all that the keys so far have asked for.
    pub fn is_settled(&self) -> bool {
        let others = [JobKind::Page, JobKind::Overview, JobKind::Completion];
        self.is_preview_current() && !others.into_iter().any(|kind| self.runner.is_awaited(kind))
    }

    /// Whether the best matches are on their way, so that the list keeps room for them.
    pub fn awaits_best(&self) -> bool {
        self.runner.is_awaited(JobKind::Ranking) && self.matches.tally.total > 0
    }

    /// Whether Esc would leave.
    pub fn has_nothing_open(&self) -> bool {
        self.menu.is_none() && self.panel.is_none() && self.conversation.is_none()
    }

    pub fn take_departure(&mut self) -> Option<Departure> {
        if self.handovers == 0 { self.departure.take() } else { None }
    }

    pub(super) fn say(&mut self, notice: &str) {
        self.notice = Some(TextLine::new(notice, Tone::Strong));
    }

    pub(super) fn warn(&mut self, warning: &str) {
        self.notice = Some(TextLine::new(warning, Tone::Warning));
    }

    pub(super) fn set_line(&mut self, text: &str) {
        let is_whole = self.line.replace(0..self.line.text().len(), text);
        self.read_line(is_whole);
    }

    /// A line that is no query changes nothing but the hint.
    pub(super) fn read_line(&mut self, is_whole: bool) {
        if !is_whole {
            self.warn("The query is as long as it can be here, and the rest was left out");
        }
        match self.index.parse_typed(self.line.text()) {
            Ok(query) => {
                self.hint = None;
                if query != self.query {
                    self.query = query;
                    self.search_afresh();
                }
            }
            Err(Error::Query { message, .. }) => self.hint = Some(message),
            Err(error) => self.hint = Some(error.to_string()),
        }
    }

    pub(super) fn search_afresh(&mut self) {
        for kind in [JobKind::Search, JobKind::Ranking, JobKind::Snippets, JobKind::Overview] {
            self.runner.stop(kind);
        }
        self.must_search = true;
        self.row_supply = None;
        self.to_reselect = None;
        self.matches.cursor.rewind();
        self.close_conversation();
    }

    pub(super) fn close_conversation(&mut self) {
        self.runner.stop(JobKind::Conversation);
        self.conversation = None;
    }

    pub(super) fn set_panel(&mut self, panel: Option<Panel>) {
        self.runner.stop(JobKind::Page);
        self.runner.stop(JobKind::Overview);
        self.panel = panel;
    }

    /// Counts the matches if the overview is open. While a search is under way, its answer does that.
    pub(super) fn refresh_overview(&mut self) {
        if let (Some(Panel::Overview(_)), Some(scope), false) =
            (&self.panel, &self.matches.scope, self.is_searching())
        {
            let scope = Arc::clone(scope);
            let config = Arc::clone(&self.config);
            self.runner
                .start(JobKind::Overview, move |reporter| listing::overview(&scope, &config, reporter));
        }
    }

    /// Puts the menu's selected choice into the line.
    pub(super) fn apply_completion(&mut self) {
        let Some(menu) = &self.menu else { return };
        self.line = menu.typed.clone();
        let mut text = menu.choices[menu.cursor.selected].text.as_str();
        let end = self.line.before_cursor().len();
        if self.line.text()[end..].starts_with([' ', ')', '}']) {
            text = text.trim_end();
        }
        let is_whole = self.line.replace(menu.start..end, text);
        self.read_line(is_whole);
    }
}
