//! What all parts of one search share.

use super::threads::{LazyThreads, Threads};
use crate::cancel::Cancel;
use crate::config::Config;
use crate::error::Result;
use crate::message::Opener;
use crate::results::reader::MailReader;
use crate::store::snapshot::Snapshot;

/// Hears how many candidates have been read, and how many there are to read at most.
pub type ReadingProgress<'a> = &'a (dyn Fn(usize, usize) + Sync);

pub struct SearchContext<'a> {
    pub snapshot: &'a Snapshot,
    pub config: &'a Config,
    pub reader: MailReader<'a>,
    pub progress: ReadingProgress<'a>,
    threads: &'a LazyThreads,
}

impl<'a> SearchContext<'a> {
    pub fn new(
        snapshot: &'a Snapshot,
        config: &'a Config,
        opener: &'a Opener,
        threads: &'a LazyThreads,
        cancel: Cancel,
    ) -> Self {
        Self {
            snapshot,
            config,
            reader: MailReader::new(snapshot, opener, cancel),
            progress: &|_, _| {},
            threads,
        }
    }

    pub fn threads(&self) -> Result<&'a Threads> {
        self.threads.get(self.snapshot)
    }

    /// Fails once the search has been cancelled. Any loop that can be long calls this.
    pub fn go_on(&self) -> Result<()> {
        self.reader.cancel.check()
    }
}
