//! What other threads tell the drawing thread.

use std::sync::Arc;

use super::scope::QueryScope;
use crate::api::{AttachmentInfo, Cancel, Completions, Error, Facets, Index, MessageKey, PartKind};
use crate::browse::pager::PagerText;
use crate::browse::text::TextLine;

pub enum Event {
    Typed(Vec<u8>),
    Signal(i32),
    TerminalGone,
    /// A job has panicked.
    Crashed,
    /// A build has replaced the index.
    Reopened(Result<Arc<Index>, Error>),
    /// It is void once the job has been cancelled.
    JobResult(JobKind, Cancel, JobResult),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JobKind {
    Search,
    /// The best matches, or the closest if there are none.
    Ranking,
    Snippets,
    Preview,
    /// The matching line of an attachment.
    Excerpt,
    /// A page of attachments' text or of links.
    Page,
    Conversation,
    Overview,
    Completion,
    /// Saving, opening or copying. It is never cancelled.
    Handover,
}

pub enum JobResult {
    /// The share of the candidates that has been read, in hundredths. It answers nothing.
    Progress(usize),
    /// The first matches, which replace the list.
    Found {
        scope: Arc<QueryScope>,
        rows: Vec<ListRow>,
        tally: Tally,
        can_be_ranked: bool,
    },
    /// They go above the others.
    Ranked(Arc<QueryScope>, Vec<ListRow>),
    Snippets(Vec<(MessageKey, TextLine)>),
    More(Vec<ListRow>, Tally),
    Notices(Vec<String>),
    ReadErrors(Vec<Error>),
    Preview(MessageText),
    Excerpt(PagerText),
    Page(PagerText),
    Links(Vec<LinkRow>),
    Conversation(Vec<ListRow>),
    Overview(Facets),
    Completions(Completions),
    /// No program could copy this.
    ForTerminalClipboard(String),
    /// Something has been saved, copied or handed to the opener.
    Done(String),
    /// The opener has failed, some time after it was started.
    Warning(String),
    Failed(Error),
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub total: usize,
    /// Some candidates have yet to be read, so there may be more.
    pub is_partial: bool,
}

pub struct ListRow {
    pub key: MessageKey,
    /// Tells the message from its neighbours in another index too.
    pub fingerprint: u64,
    pub date: String,
    pub flags: String,
    pub sender: TextLine,
    pub subject: TextLine,
    /// In a conversation, the lines that join it to its parent.
    pub branches: String,
    /// The query's words that one of the closest matches lacks.
    pub missing: Vec<String>,
    /// It is read only once the row is in sight on a tall screen.
    pub snippet: Option<TextLine>,
}

pub struct LinkRow {
    pub label: TextLine,
    /// As it will be opened, if it can be.
    pub address: TextLine,
    pub can_be_opened: bool,
}

pub struct MessageText {
    pub text: PagerText,
    /// Embedded pictures come last.
    pub attachments: Vec<AttachmentInfo>,
    pub has_match_in_body: bool,
    pub other_part: Option<PartKind>,
}
