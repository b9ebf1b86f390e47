//! One job of a build: reads a message, and recognises it or takes its terms.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::jobs::{Origin, Task};
use super::known::{CopyKey, KnownRows};
use super::terms;
use crate::build::report::Severity;
use crate::build::segment::vocabulary::Vocabulary;
use crate::error::Result;
use crate::message::header::Headers;
use crate::message::{Extractor, MessageHead, Omission, delivered_to, id_hash};
use crate::reorder::TermSet;
use crate::source::flags::CopyStatus;
use crate::source::message_file::MessageFile;
use crate::source::{fingerprint, mbox};
use crate::store::locations::{Position, StoredLocation};
use crate::store::manifest::Resume;
use crate::store::table::Row;
use crate::text::Analyzer;

/// What came of a job.
#[derive(Default)]
pub struct JobResult {
    pub copy: Option<(StoredLocation<'static>, CopyOf)>,
    /// The file that the next two fields speak of.
    pub path: PathBuf,
    pub notice: Option<(Severity, String)>,
    pub omissions: Vec<Omission>,
    /// The next build should try the folder again.
    pub retry: bool,
    /// The folder has ended.
    pub end: Option<Option<Resume>>,
}

pub enum CopyOf {
    /// The segment and row that hold the message.
    Known(usize, u32),
    New(CopyKey, Row, TermSet),
}

pub struct JobReader<'a> {
    pub analyzer: &'a Analyzer,
    pub extractor: &'a Extractor,
    pub vocabulary: &'a Vocabulary,
    pub known: &'a KnownRows<'a>,
}

/// A message as its store gave it.
struct RawCopy<'a> {
    raw: &'a [u8],
    position: Position<'static>,
    status: &'a dyn Fn(&Headers<'_>) -> CopyStatus,
    /// For a message with no date of its own.
    arrival: &'a dyn Fn() -> i64,
}

impl JobResult {
    fn noticed(severity: Severity, path: &Path, reason: impl ToString) -> Self {
        Self { path: path.to_owned(), notice: Some((severity, reason.to_string())), ..Self::default() }
    }
}

impl JobReader<'_> {
    pub fn run(&self, origin: &Origin, task: Task) -> Result<JobResult> {
        let path = origin.folder.path.get();
        match task {
            Task::File(name) => self.file(origin, &name),
            Task::Entry { entry, file_time } => {
                let copy = RawCopy {
                    raw: &entry.message(),
                    position: Position::Mbox { offset: entry.offset, span: entry.span },
                    status: &|headers| origin.folder_flags.of_entry(headers),
                    arrival: &|| mbox::separator_date(entry.separator()).unwrap_or(file_time),
                };
                self.message(origin, copy, path)
            }
            Task::End(Ok(resume)) => Ok(JobResult { end: Some(resume), ..JobResult::default() }),
            Task::End(Err(error)) => Ok(JobResult {
                // Damage in the content stays until the file changes; a system error may pass.
                retry: error.raw_os_error().is_some(),
                end: Some(None),
                ..JobResult::noticed(Severity::Cut, path, error)
            }),
        }
    }

    fn file(&self, origin: &Origin, name: &[u8]) -> Result<JobResult> {
        let path = origin.folder.path.join(name);
        let skip = |reason: String, retry| {
            Ok(JobResult { retry, ..JobResult::noticed(Severity::Skipped, &path, reason) })
        };
        let file = match File::open(&path).and_then(MessageFile::read) {
            Ok(file) => file,
            // Mending a file's permissions does not show in its folder's times.
            Err(error) => return skip(error.to_string(), error.raw_os_error().is_some()),
        };
        if let Some(defect) = file.defect() {
            return skip(defect.into(), file.may_be_arriving());
        }
        let fingerprint =
            fingerprint::of_message_file(origin.folder.kind, &file.metadata, file.message().len() as u32);
        let copy = RawCopy {
            raw: file.message(),
            position: Position::File { name: name.to_vec().into(), fingerprint },
            status: &|headers| origin.folder_flags.of_file(name, &file, headers),
            arrival: &|| file.arrival.unwrap_or(file.metadata.mtime()),
        };
        let mut result = self.message(origin, copy, &path)?;
        if let Some(damage) = &file.damage {
            (result.path, result.notice) = (path, Some((Severity::Cut, damage.to_string())));
        }
        Ok(result)
    }

    fn message(&self, origin: &Origin, copy: RawCopy<'_>, path: &Path) -> Result<JobResult> {
        let message_head = MessageHead::parse(copy.raw);
        let status = (copy.status)(&message_head.headers);
        if status.expunged {
            return Ok(JobResult::noticed(Severity::Passed, path, "deleted in its mail client"));
        }
        let location = StoredLocation {
            row: 0,
            folder: origin.index,
            flags: status.flags,
            size: copy.raw.len() as u32,
            labels: status.labels.into(),
            delivered_to: delivered_to(&message_head.headers).join("\n").into(),
            position: copy.position,
        };
        let date = message_head.date.unwrap_or_else(copy.arrival).clamp(0, u32::MAX.into()) as u32;
        let identity = message_head.identity();
        let key =
            CopyKey { identity, stated_date: if message_head.date_is_stated { Some(date) } else { None } };
        if let Some((segment, row)) = self.known.find(key)? {
            return Ok(JobResult {
                copy: Some((location, CopyOf::Known(segment, row))),
                ..JobResult::default()
            });
        }
        let body = message_head.body;
        let Some(message) = message_head.open(self.extractor) else {
            return Ok(JobResult::noticed(Severity::Skipped, path, "a message could not be parsed"));
        };
        let contents: Vec<_> = message.attachments.iter().map(|file| file.contents(self.extractor)).collect();
        let terms = terms::collect(&message, &contents, self.analyzer, self.vocabulary);
        let references = message.references.iter().map(|id| id_hash(id)).collect();
        let row = Row {
            identity,
            date,
            has_attachment: message.has_attachment,
            is_verbatim: message.is_verbatim(body),
            references,
        };
        let mut result =
            JobResult { copy: Some((location, CopyOf::New(key, row, terms))), ..JobResult::default() };
        result.omissions = message.omissions.clone();
        result.omissions.extend(contents.iter().flat_map(|file| &file.omissions));
        if !result.omissions.is_empty() {
            result.path = path.to_owned();
        }
        Ok(result)
    }
}
