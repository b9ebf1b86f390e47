//! What a build tells its caller, as it goes and at the end.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::store::segment::Segment;

/// What a build did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The messages that the index now holds. Copies of one message count once.
    pub messages: usize,
    /// How many messages this build added.
    pub added: usize,
    /// What it skipped, cut short or could not find.
    pub notices: Vec<Notice>,
    pub(crate) mail_bytes: u64,
}

/// A file or folder that was not indexed in full.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Notice {
    /// The file or folder.
    pub path: PathBuf,
    /// Why, in a few words.
    pub reason: String,
    pub(crate) severity: Severity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// Not mail, or mail that its owner deleted.
    Passed,
    /// Mail that could not be read.
    Skipped,
    /// Indexed in part.
    Cut,
    /// Out of reach, with its entries kept.
    Kept,
}

pub enum Event<'a> {
    /// Another build, with this process id, has the lock.
    Waiting {
        holder: &'a str,
    },
    Stage(&'static str),
    /// Estimated bytes of mail read, and to read in all.
    Progress {
        done: u64,
        total: u64,
    },
    Notice(&'a Notice),
}

pub struct Reporter<'a> {
    observe: &'a (dyn Fn(Event<'_>) + Sync),
    notices: Vec<Notice>,
}

impl<'a> Reporter<'a> {
    pub fn new(observe: &'a (dyn Fn(Event<'_>) + Sync)) -> Self {
        Self { observe, notices: Vec::new() }
    }

    pub fn tell(&self, event: Event<'_>) {
        (self.observe)(event);
    }

    /// The observer hears of each file and reason once; the report counts them all.
    pub fn notice(&mut self, severity: Severity, path: &Path, reason: impl ToString) {
        let notice = Notice { path: path.to_owned(), reason: reason.to_string(), severity };
        let mut same_file = self.notices.iter().rev().take_while(|earlier| earlier.path == path);
        if !same_file.any(|earlier| earlier.reason == notice.reason) {
            self.tell(Event::Notice(&notice));
        }
        self.notices.push(notice);
    }

    pub fn finish(self, added: usize, segments: &[Segment]) -> Result<Report> {
        let mut report = Report { messages: 0, added, notices: self.notices, mail_bytes: 0 };
        for segment in segments {
            report.messages += segment.places.live()?.count_ones(..);
            report.mail_bytes += segment.places.mail_bytes()?;
        }
        Ok(report)
    }
}
