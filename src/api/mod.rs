//! The library's public face: build an index, and search it.

use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::{Serialize, Serializer};

use crate::build::{Mode, Report};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::message::{Field, Fields};
use crate::query::{Query, parse};
use crate::results::reader::{Purpose, Read};
use crate::results::snippet::Highlighter;
use crate::search::matches::{Search, Sort};
use crate::search::threads::thread_name;
use crate::store::snapshot::Snapshot;

/// Brings the index in `index_dir` up to date with the sources that it remembers and those in `config`.
///
/// Creates the index if there is none, and waits if another build is at work on it.
pub fn build(index_dir: impl AsRef<Path>, config: &Config) -> Result<Report> {
    crate::build::run(index_dir.as_ref(), config, Mode::Update, &|_| {})
}

/// An index as it was when opened. Open it again to see a later build.
pub struct Index(pub(crate) Snapshot);

/// The answer to a search.
#[derive(Debug)]
#[non_exhaustive]
pub struct Found {
    /// Newest first.
    pub hits: Vec<Hit>,
    /// An [`Error::Stale`] for each file whose messages matched, or may have, and could not be read.
    pub unreadable: Vec<Error>,
}

/// A matching message. Its text comes from the mail as it is, control characters included.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Hit {
    /// The Message-ID without its brackets, or nothing if the message has none.
    pub id: String,
    /// In seconds since 1970.
    #[serde(serialize_with = "rfc3339")]
    pub date: i64,
    /// The senders, as in `Ada Quill <ada@example.org>`.
    pub from: String,
    /// The people in the To header, with commas between them.
    pub to: String,
    /// The subject.
    pub subject: String,
    /// A line of the body around the matched words.
    pub snippet: String,
    /// `read` or `unread`, and any of `flagged`, `replied`, `draft` and `trashed`.
    pub flags: Vec<&'static str>,
    /// The same for all messages of one conversation. The query `thread:` takes it.
    pub thread: String,
    /// Every copy of the message.
    pub locations: Vec<Location>,
}

/// Where one copy of a message lies.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The message's file, or the mbox that holds it.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// The folder's name, as a mail client shows it.
    pub folder: String,
    /// In an mbox, where the message's `From ` line starts once the file is unpacked.
    pub offset: Option<u64>,
}

fn rfc3339<S: Serializer>(&seconds: &i64, out: S) -> std::result::Result<S::Ok, S::Error> {
    out.collect_str(&Timestamp::from_second(seconds).unwrap_or_default())
}

fn lossy<S: Serializer>(path: &Path, out: S) -> std::result::Result<S::Ok, S::Error> {
    out.collect_str(&path.display())
}

impl Index {
    /// Opens the index in `index_dir`. This reads only the files' tables of contents, and takes no lock.
    pub fn open(index_dir: impl AsRef<Path>) -> Result<Self> {
        let snapshot = Snapshot::open(index_dir.as_ref())?;
        if !snapshot.manifest.analyzer.is_known() {
            let dir = snapshot.dir.display();
            return Err(Error::Invalid(format!(
                "{dir} was built with word rules that this release lacks; run `mailidx build`"
            )));
        }
        Ok(Self(snapshot))
    }

    /// The number of matches. A phrase counts only in messages that can still be read.
    pub fn count(&self, query: &str) -> Result<usize> {
        Search::new(&self.0, &self.parse(query)?)?.count()
    }

    /// The newest `limit` matches.
    pub fn search(&self, query: &str, limit: usize) -> Result<Found> {
        let query = self.parse(query)?;
        let search = Search::new(&self.0, &query)?;
        let highlighter = Highlighter::new(&query, &self.0.manifest.analyzer);
        let page = search.page(Sort::Newest, 0..limit)?;
        let hits =
            search.mail.map(&page.hits, Purpose::Show, |read| Hit::new(&search, &highlighter, &read))?;
        Ok(Found {
            hits: hits.into_iter().flatten().collect::<Result<_>>()?,
            unreadable: search.mail.take_losses(),
        })
    }

    pub(crate) fn parse(&self, query: &str) -> Result<Query> {
        parse(query, &self.0.manifest.analyzer)
    }
}

impl Hit {
    pub(crate) fn new(search: &Search<'_>, highlighter: &Highlighter<'_>, read: &Read<'_>) -> Result<Self> {
        let people = |field| {
            read.message
                .people(Fields::of(&[field]))
                .map(|(_, person)| person.to_string())
                .collect::<Vec<_>>()
                .join(", ")
        };
        let location = |at: &crate::results::reader::Location<'_>| Location {
            path: at.path.clone(),
            folder: at.folder.name.clone(),
            offset: at.entry.map(|(offset, _)| offset),
        };
        Ok(Self {
            id: read.message.id.clone().unwrap_or_default(),
            date: read.date,
            from: people(Field::From),
            to: people(Field::To),
            subject: read.message.first(Field::Subject).to_owned(),
            snippet: highlighter.snippet(read.message),
            flags: read.flags().names(),
            thread: thread_name(search.threads.get(search.snapshot)?.of_hit(search.snapshot, &read.hit)?),
            locations: read.locations.iter().map(location).collect(),
        })
    }
}
