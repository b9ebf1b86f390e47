//! The public library's calls that build and search.

use std::path::Path;

use super::hit::{Hit, Origin, parse_key};
use super::index::Index;
use super::search::{Search, Selection};
use super::workspace::Workspace;
use crate::build::{BuildEvent, BuildMode, Report};
use crate::cancel::Cancel;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::message::id_hash;
use crate::query::{Node, Query};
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
    /// The number of matches on all pages. A search gives it only with [`SearchOptions::count`].
    pub total: Option<usize>,
    /// At least this many matches were left out by `exclude`, which [`OpenOptions`](crate::OpenOptions) applies.
    /// `in:anywhere` in the query brings them back.
    pub excluded: usize,
    /// Sentences for the user on why the answer may not be what was meant, such as a misspelt field.
    pub notices: Vec<String>,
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
    /// Fills in [`Found::total`]. For a phrase or a regular expression, that reads every candidate.
    pub count: bool,
    /// Keep a clone of this to stop the search from another thread.
    pub cancel: Cancel,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self {
            sort: Sort::Newest,
            loose: false,
            offset: 0,
            limit: 20,
            count: false,
            cancel: Cancel::default(),
        }
    }
}

impl Index {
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
    /// options.count = true;
    /// let found = index.search_with("tornado", &options)?;
    /// assert_eq!(found.hits[0].subject, "Re: Tornado warning tonight");
    /// assert_eq!(found.total, Some(3));
    ///
    /// let mut options = mailidx::SearchOptions::default();
    /// options.loose = true;
    /// let found = index.search_with("roof invoice zeppelin", &options)?;
    /// assert_eq!(found.hits[0].missing, ["zeppelin"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search_with(&self, query: &str, options: &SearchOptions) -> Result<Found> {
        let &SearchOptions { sort, loose, offset, limit, count, ref cancel } = options;
        let sort = if loose { Sort::Relevance } else { sort };
        let query = self.parse_as(query, loose)?;
        let search = Search::new(self, &query, cancel.clone());
        let page =
            search.page(Selection { sort, offset, limit, conversations: false, wants_total: count })?;
        let total = match count {
            true if page.total_is_partial => Some(search.count()?),
            _ => count.then_some(page.total),
        };
        Ok(Found {
            total,
            excluded: search.matches.left_out()?.0,
            notices: search.library_notices(page.total == 0),
            ..search.found(&page.keys, &[])?
        })
    }

    /// The message with this [`Hit::key`], or those with this Message-ID. `exclude` hides none of them.
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let by_id = index.message("storm@example.com")?.hits.remove(0);
    /// assert_eq!(by_id.subject, "Tornado warning tonight");
    /// assert_eq!(index.message(&by_id.key)?.hits[0].id, by_id.id);
    /// assert!(index.message("unknown@example.com")?.hits.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn message(&self, id: &str) -> Result<Found> {
        let as_message_id = id_hash(id.trim_start_matches('<').trim_end_matches('>'));
        let as_key = parse_key(id);
        let mut keys = Vec::new();
        for (segment, number) in self.snapshot.segments.iter().zip(0..) {
            let hashes = segment.file.numbers(&segment.table().id_hashes, segment.rows() as usize)?;
            for row in segment.locations.live()?.ones().map(|row| row as u32) {
                let hash = hashes.get(row)?;
                let is_wanted = match as_key {
                    Some((id, digest)) if id == hash => {
                        digest == segment.file.number(&segment.table().digests, row)?
                    }
                    _ => hash == as_message_id,
                };
                if is_wanted {
                    keys.push(MessageKey { segment: number, row });
                }
            }
        }
        Search::new(self, &everything(), Cancel::default()).found(&keys, &[])
    }

    /// The whole conversation that a hit is in, with each reply after its parent, and its [`Hit::depth`].
    ///
    /// ```
    /// # let (scratch, mut config) = (tempfile::tempdir()?, mailidx::Config::default());
    /// # config.sources.push("fixtures/mail".into());
    /// # mailidx::build(&scratch, &config)?;
    /// # let index = mailidx::Index::open(&scratch)?;
    /// let reply = index.search("tornado subject:re", 1)?.hits.remove(0);
    /// let messages = index.conversation(&reply, &mailidx::Cancel::default())?.hits;
    /// assert_eq!((messages[0].depth, messages[0].id.as_str()), (0, "storm@example.com"));
    /// assert_eq!((messages[1].depth, &messages[1].key), (1, &reply.key));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn conversation(&self, hit: &Hit, cancel: &Cancel) -> Result<Found> {
        let query = everything();
        let search = Search::new(self, &query, cancel.clone());
        let page = search.conversation_of(self.key_of(hit)?)?;
        search.found(&page.keys, &page.depths.unwrap_or_default())
    }
}

pub(super) fn everything() -> Query {
    Query::new("", Node::Anywhere)
}

impl Search<'_> {
    fn found(&self, keys: &[MessageKey], depths: &[usize]) -> Result<Found> {
        let query = self.matches.query;
        let origin = Origin { query: query.text.clone(), is_loose: query.is_loose };
        let depths = depths.iter().copied().chain(std::iter::repeat(0));
        let hits = self.read(keys, |view| view.hit())?.into_iter().zip(depths);
        Ok(Found {
            hits: hits
                .filter_map(|(hit, depth)| Some(Hit { depth, origin: origin.clone(), ..hit? }))
                .collect(),
            unreadable: self.take_read_errors(),
            total: Some(keys.len()),
            excluded: 0,
            notices: Vec::new(),
        })
    }
}
