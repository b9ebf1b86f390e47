//! One job of a build: reads a message, and recognises it or takes its terms.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::jobs::{Origin, Task};
use super::known::{CopyKey, KnownRows};
use super::terms;
use crate::build::report::Severity;
use crate::build::segment::vocabulary::Vocabulary;
use crate::error::Result;
use crate::message::header::Headers;
use crate::message::{ExtractionLog, Extractor, Identity, MessageHead, delivered_to, id_hash};
use crate::reorder::TermSet;
use crate::source::container::{Container, Listed};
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
    /// The file that the notice and the omissions are about.
    pub path: PathBuf,
    pub notice: Option<(Severity, String)>,

    /// The next build should try the folder again.
    pub retry: bool,
    /// The folder has ended.
    pub end: Option<Option<Resume>>,
}

pub enum CopyOf {
    /// The segment and row that hold the message.
    Known(usize, u32),
    New(CopyKey, NewRow),
}

pub struct NewRow {
    pub row: Row,
    pub terms: TermSet,
    pub log: ExtractionLog,
}

/// `None` if the message cannot be parsed.
pub fn index_message(
    head: MessageHead<'_>,
    identity: Identity,
    date: u32,
    extractor: &Extractor,
    analyzer: &Analyzer,
    vocabulary: &Vocabulary,
) -> Option<NewRow> {
    let body = head.body;
    let message = head.open(extractor)?;
    let contents: Vec<_> = message.contents(extractor).collect();
    let log = message.whole_log();
    let row = Row {
        identity,
        date,
        has_attachment: message.has_attachment,
        is_verbatim: message.is_verbatim(body),
        references: message.references.iter().map(|id| id_hash(id)).collect(),
    };
    Some(NewRow { row, terms: terms::collect(&message, &contents, &log, analyzer, vocabulary), log })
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
    fn with_damage(self, path: &Path, file: &MessageFile) -> Self {
        match &file.damage {
            Some(damage) if self.copy.is_some() => {
                Self { copy: self.copy, ..Self::noticed(Severity::Cut, path, damage) }
            }
            _ => self,
        }
    }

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
                    status: &|headers| origin.folder_flags.of_entry(entry.offset, headers),
                    arrival: &|| mbox::separator_date(entry.separator()).unwrap_or(file_time),
                };
                self.message(origin, copy, path)
            }
            Task::Listed(container, listed) => self.listed(origin, &container, listed),
            Task::Unchanged((segment, location)) => {
                let known = CopyOf::Known(segment, location.row);
                Ok(JobResult { copy: Some((location, known)), ..JobResult::default() })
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
        let (file, metadata) = match MessageFile::open(&path) {
            Ok(file) => file,
            // Mending a file's permissions does not show in its folder's times.
            Err(error) => return skip(error.to_string(), error.raw_os_error().is_some()),
        };
        if let Some(defect) = file.defect() {
            let may_be_arriving =
                metadata.modified().is_ok_and(|time| time.elapsed().is_ok_and(|age| age.as_secs() < 60));
            return skip(defect.into(), may_be_arriving);
        }
        let fingerprint =
            fingerprint::of_message_file(origin.folder.kind, &metadata, file.message().len() as u32);
        let copy = RawCopy {
            raw: file.message(),
            position: Position::File { name: name.to_vec().into(), fingerprint },
            status: &|headers| origin.folder_flags.of_file(name, &file, headers),
            arrival: &|| file.arrival.unwrap_or(metadata.mtime()),
        };
        Ok(self.message(origin, copy, &path)?.with_damage(&path, &file))
    }

    fn listed(&self, origin: &Origin, container: &Container, listed: Listed) -> Result<JobResult> {
        let container_path = origin.folder.path.get();
        let path_of = |member: &Path| origin.folder.path.join(member.as_os_str().as_encoded_bytes());
        let (entry, folder, content) = match listed {
            Listed::Message { entry, folder, content } => (entry, folder, content),
            Listed::NotMail(member, reason) => {
                return Ok(JobResult::noticed(Severity::Passed, &path_of(&member), reason));
            }
            Listed::Unreadable(member, cause) => {
                return Ok(JobResult::noticed(Severity::Skipped, &path_of(&member), cause));
            }
        };
        let path = path_of(&entry.member);
        let position =
            Position::File { name: entry.to_name().into(), fingerprint: fingerprint::UNKNOWN_FILE };
        let in_folder = |status: CopyStatus| {
            status.in_folder(if folder.name.is_empty() { &origin.folder.name } else { &folder.name })
        };
        let file_time = || container_path.metadata().map_or(0, |metadata| metadata.mtime());
        if let Some(found) = content {
            let copy = RawCopy {
                raw: &found.message(),
                position,
                status: &|headers| in_folder(folder.flags.of_entry(found.offset, headers)),
                arrival: &|| mbox::separator_date(found.separator()).unwrap_or_else(file_time),
            };
            return self.message(origin, copy, &path);
        }
        let file = match container.read_file(&entry) {
            Ok(file) => file,
            Err(error) => {
                return Ok(JobResult {
                    retry: error.raw_os_error().is_some(),
                    ..JobResult::noticed(Severity::Skipped, &path, error)
                });
            }
        };
        if let Some(defect) = file.defect() {
            return Ok(JobResult::noticed(Severity::Skipped, &path, defect));
        }
        let name = entry.member.file_name().unwrap_or_default().as_encoded_bytes();
        let copy = RawCopy {
            raw: file.message(),
            position,
            status: &|headers| in_folder(folder.flags.of_file(name, &file, headers)),
            arrival: &|| file.arrival.unwrap_or_else(file_time),
        };
        Ok(self.message(origin, copy, &path)?.with_damage(&path, &file))
    }

    fn message(&self, origin: &Origin, copy: RawCopy<'_>, path: &Path) -> Result<JobResult> {
        let message_head = MessageHead::parse(copy.raw);
        let status = (copy.status)(&message_head.headers);
        if let Some(reason) = status.passed_over {
            return Ok(JobResult::noticed(Severity::Passed, path, reason));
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
        let Some(new) =
            index_message(message_head, identity, date, self.extractor, self.analyzer, self.vocabulary)
        else {
            return Ok(JobResult::noticed(Severity::Skipped, path, "a message could not be parsed"));
        };
        let path = if new.log.omissions.is_empty() { PathBuf::new() } else { path.to_owned() };
        Ok(JobResult { copy: Some((location, CopyOf::New(key, new))), path, ..JobResult::default() })
    }
}
