//! What all parts of one search share.

use super::languages::RowLanguages;
use super::threads::{LazyThreads, Threads};
use crate::cancel::Cancel;
use crate::config::Config;
use crate::error::Result;
use crate::fetch::reader::MailReader;
use crate::message::Extractor;
use crate::store::postings::Postings;
use crate::store::segment::Segment;
use crate::store::snapshot::{MessageKey, Snapshot};
use crate::text::Languages;

/// Is told how many candidates have been read, and how many there are to read at most.
pub type ReadingProgress<'a> = &'a (dyn Fn(usize, usize) + Sync);

pub struct SearchContext<'a> {
    pub snapshot: &'a Snapshot,
    pub config: &'a Config,
    pub reader: MailReader<'a>,
    pub progress: ReadingProgress<'a>,
    threads: &'a LazyThreads,
    /// These two are for each segment.
    pub postings: Vec<Postings<'a>>,
    languages: Vec<RowLanguages>,
}

impl<'a> SearchContext<'a> {
    pub fn new(
        snapshot: &'a Snapshot,
        config: &'a Config,
        extractor: &'a Extractor,
        threads: &'a LazyThreads,
        cancel: Cancel,
    ) -> Self {
        Self {
            snapshot,
            config,
            reader: MailReader::new(snapshot, extractor, cancel),
            progress: &|_, _| {},
            threads,
            postings: snapshot.segments.iter().map(Segment::postings).collect(),
            languages: snapshot.segments.iter().map(|_| RowLanguages::default()).collect(),
        }
    }

    pub fn threads(&self) -> Result<&'a Threads> {
        self.threads.get(self.snapshot)
    }

    pub fn languages_of(&self, key: MessageKey) -> Result<Languages> {
        let number = key.segment as usize;
        self.languages[number].of(self.snapshot.segment_of(key), &self.postings[number], key.row)
    }

    /// Whether any match in the message's segment has depended on its language.
    pub fn has_used_languages(&self, key: MessageKey) -> bool {
        self.languages[key.segment as usize].is_decoded()
    }

    /// Fails once the search has been cancelled. Any loop that can be long calls this.
    pub fn check_cancelled(&self) -> Result<()> {
        self.reader.cancel.check()
    }
}
