//! The calls of the public library.

use std::path::Path;

use super::hit::{AttachmentInfo, Hit};
use super::index::Index;
use super::search::{Search, Selection};
use super::view::MessageView;
use super::workspace::Workspace;
use crate::build::{BuildEvent, BuildMode, Report};
use crate::cancel::Cancel;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::search::order::Sort;
use crate::store::snapshot::MessageKey;

/// Brings the index in `index_dir` up to date with the sources that it remembers and those in `config`.
///
/// Creates the index if there is none, and waits if another build is at work on it.
pub fn build(index_dir: impl AsRef<Path>, config: &Config) -> Result<Report> {
    build_with(index_dir, config, &Cancel::default(), |_| {})
}

/// How far a build has read. Ordering and compressing follow the last report.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes of mail that have been read, as an estimate.
    pub done: u64,
    /// The bytes that there are to read in all, as an estimate. It is never less than `done`.
    pub total: u64,
}

/// The same as [`build`], with reports of progress, and a way to stop.
///
/// A cancelled build leaves the last whole index in place. It stops between two messages, but finishes
/// compressing a segment that it has begun.
///
/// ```
/// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
/// # config.sources.push("fixtures/mail".into());
/// let cancel = mailidx::Cancel::default();
/// let outcome = mailidx::build_with(&scratch, &config, &cancel, |progress| {
///     println!("{} of {} bytes", progress.done, progress.total);
///     cancel.cancel();
/// });
/// assert_eq!(outcome.unwrap_err().kind(), mailidx::ErrorKind::Cancelled);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn build_with(
    index_dir: impl AsRef<Path>,
    config: &Config,
    cancel: &Cancel,
    progress: impl Fn(Progress) + Sync,
) -> Result<Report> {
    let mut workspace = Workspace::new(index_dir.as_ref(), config.clone());
    workspace.cancel = cancel.clone();
    workspace.build(BuildMode::Update, &|event| {
        if let BuildEvent::Progress { done, total } = event {
            progress(Progress { done, total: total.max(done) });
        }
    })
}

/// The answer to a search.
#[derive(Debug)]
#[non_exhaustive]
pub struct Found {
    /// Newest first, unless another order was asked for.
    pub hits: Vec<Hit>,
    /// An [`Error::Stale`] for each file whose messages matched, or may have, and could not be read.
    pub unreadable: Vec<Error>,
}

/// Which hits [`Index::search_with`] gives. By default, the newest 20.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The order of the hits.
    pub sort: Sort,
    /// Takes plain words as clues, of which a hit need not have all. The best hits come first, whatever `sort` is.
    pub loose: bool,
    /// How many to skip first.
    pub offset: usize,
    /// How many to give at most.
    pub limit: usize,
    /// Keep a clone of this to stop the search from another thread.
    pub cancel: Cancel,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self { sort: Sort::Newest, loose: false, offset: 0, limit: 20, cancel: Cancel::default() }
    }
}

impl Index {
    /// Opens the index in `index_dir`. This reads only the files' tables of contents, and takes no lock.
    pub fn open(index_dir: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(index_dir, &Config::default())
    }

    /// Opens the index with the key, the saved queries and the other settings of `config`. Only `exclude` is
    /// not applied, since a search has no way to say what it left out.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// let index = mailidx::Index::open_with(&scratch, &config)?;
    /// assert_eq!(index.count("tornado")?, 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open_with(index_dir: impl AsRef<Path>, config: &Config) -> Result<Self> {
        Workspace::new(index_dir.as_ref(), Config { exclude: Vec::new(), ..config.clone() }).open()
    }

    /// The number of matches. A phrase counts only in messages that can still be read.
    pub fn count(&self, query: &str) -> Result<usize> {
        Search::new(self, &self.parse(query)?, Cancel::default()).count()
    }

    /// The newest `limit` matches.
    pub fn search(&self, query: &str, limit: usize) -> Result<Found> {
        self.search_with(query, &SearchOptions { limit, ..SearchOptions::default() })
    }

    /// One page of the matches, in any order.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let mut options = mailidx::SearchOptions::default();
    /// (options.sort, options.offset, options.limit) = (mailidx::Sort::Oldest, 1, 1);
    /// let found = index.search_with("tornado", &options)?;
    /// assert_eq!(found.hits[0].subject, "Re: Tornado warning tonight");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search_with(&self, query: &str, options: &SearchOptions) -> Result<Found> {
        let &SearchOptions { sort, loose, offset, limit, ref cancel } = options;
        let sort = if loose { Sort::Relevance } else { sort };
        let query = self.parse_as(query, loose)?;
        let search = Search::new(self, &query, cancel.clone());
        let page =
            search.page(Selection { sort, offset, limit, conversations: false, wants_total: false })?;
        let hits = search.read(&page.keys, |view| view.hit())?;
        Ok(Found { hits: hits.into_iter().flatten().collect(), unreadable: search.take_read_errors() })
    }

    /// The body of a hit as readable text. HTML gives its visible text.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let found = index.search("invoice from:roofs", 1)?;
    /// assert!(index.text(&found.hits[0])?.starts_with("Your invoice for the roof is attached."));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn text(&self, hit: &Hit) -> Result<String> {
        self.read_hit(hit, |view| view.body_parts().join("\n\n"))
    }

    /// One of a hit's attachments, byte for byte.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let found = index.search("mime:application/pdf", 1)?;
    /// let (hit, file) = (&found.hits[0], &found.hits[0].attachments[0]);
    /// assert_eq!(file.name, "roof-repair.pdf");
    /// assert!(index.attachment(hit, file)?.starts_with(b"%PDF"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn attachment(&self, hit: &Hit, attachment: &AttachmentInfo) -> Result<Vec<u8>> {
        let facts = |file: &AttachmentInfo| (file.position, file.size, file.name.clone());
        if !hit.attachments.iter().any(|own| facts(own) == facts(attachment)) {
            return Err(Error::Invalid(format!(
                "{:?} is not one of this hit's attachments",
                attachment.name
            )));
        }
        self.read_hit(hit, |view| view.attachment_bytes(attachment))?
    }

    fn read_hit<T: Send>(&self, hit: &Hit, take: impl Fn(&MessageView<'_, '_, '_>) -> T + Sync) -> Result<T> {
        let outdated = || Error::Invalid("the hit is not from this state of the index; search again".into());
        let (lists, row) = hit.row;
        let segment = self.snapshot.segments.iter().position(|segment| segment.files.lists == lists);
        let key = MessageKey { segment: segment.ok_or_else(outdated)? as u32, row };
        let everything = self.parse("in:anywhere")?;
        let search = Search::new(self, &everything, Cancel::default());
        match search.read(&[key], |view| Ok(take(view)))?.pop() {
            Some(Some(taken)) => Ok(taken),
            _ => Err(search.take_read_errors().pop().unwrap_or_else(outdated)),
        }
    }
}
