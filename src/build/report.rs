//! What a build tells its caller, as it goes and at the end.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::cancel::Cancel;
use crate::error::Result;
use crate::message::Omission;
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
    /// How many of the new messages have scans or photos, with OCR off.
    pub(crate) unread_scans: usize,
    /// OCR or the converters ran out of time, and have more to read.
    pub(crate) has_more_to_read: bool,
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
    /// A part of a message, such as a locked document, gave no text.
    PartSkipped,
    /// Indexed in part.
    Cut,
    /// Missing or unreadable, with its entries kept.
    Kept,
}

pub enum BuildEvent<'a> {
    /// Another build, with this process id, has the lock.
    Waiting {
        holder: &'a str,
    },
    /// All mail is to be read again.
    Rereading {
        why: &'static str,
    },
    /// A key is set, and the index is plain.
    Unencrypted,
    Stage(&'static str),
    /// Estimated bytes of mail read, and to read in all.
    Progress {
        done: u64,
        total: u64,
    },
    /// The messages that OCR and the converters have read, and have to read in all.
    ProgramProgress {
        done: usize,
        total: usize,
    },
    Notice(&'a Notice),
}

pub struct Reporter<'a> {
    pub cancel: &'a Cancel,
    pub observe: &'a (dyn Fn(BuildEvent<'_>) + Sync),
    pub added: usize,
    pub unread_scans: usize,
    /// The messages that programs have finished, in all the steps of this build.
    pub read_by_programs: usize,
    notices: Vec<Notice>,
    told: HashSet<(PathBuf, String)>,
}

impl<'a> Reporter<'a> {
    pub fn new(cancel: &'a Cancel, observe: &'a (dyn Fn(BuildEvent<'_>) + Sync)) -> Self {
        Self {
            cancel,
            observe,
            added: 0,
            unread_scans: 0,
            read_by_programs: 0,
            notices: Vec::new(),
            told: HashSet::new(),
        }
    }

    pub fn tell(&self, event: BuildEvent<'_>) {
        (self.observe)(event);
    }

    /// The observer is told of each file and reason once; the report counts them all.
    pub fn notice(&mut self, severity: Severity, path: &Path, reason: impl ToString) {
        let notice = Notice { path: path.to_owned(), reason: reason.to_string(), severity };
        if self.told.insert((notice.path.clone(), notice.reason.clone())) {
            self.tell(BuildEvent::Notice(&notice));
        }
        self.notices.push(notice);
    }

    pub fn omissions(&mut self, path: &Path, omissions: &[Omission]) {
        for omission in omissions {
            let severity = if omission.is_partial() { Severity::Cut } else { Severity::PartSkipped };
            self.notice(severity, path, omission.reason());
        }
    }

    pub fn report(&self, segments: &[Segment], has_more_to_read: bool) -> Result<Report> {
        let mut report = Report {
            messages: 0,
            added: self.added,
            notices: self.notices.clone(),
            mail_bytes: 0,
            unread_scans: self.unread_scans,
            has_more_to_read,
        };
        for segment in segments {
            report.messages += segment.locations.live()?.count_ones(..);
            report.mail_bytes += segment.locations.mail_bytes()?;
        }
        Ok(report)
    }
}
