//! Reads, parses and analyses messages on all threads, and files the results in order.

use std::collections::hash_map::Entry;
use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::draft::Draft;
use super::jobs::{Batches, Job, Origin, Task};
use super::known::{Key, Known};
use super::plan::Work;
use super::report::{Event, Reporter, Severity};
use super::transaction::Transaction;
use super::vocabulary::Vocabulary;
use crate::error::Result;
use crate::message::{Fields, Message, id_hash};
use crate::reorder::TermSet;
use crate::source::flags::{Flags, Status};
use crate::source::single::Single;
use crate::source::{maildir, mbox, stamp};
use crate::store::dictionary::person_key;
use crate::store::manifest::{FolderKind, Resume};
use crate::store::places::{Place, Spot};
use crate::store::segment::Segment;
use crate::store::table::Row;
use crate::text::Analyzer;

const LARGEST_BATCH: usize = 8 << 20;

/// What came of a job.
#[derive(Default)]
struct Outcome {
    copy: Option<(Place<'static>, Content)>,
    notice: Option<(Severity, PathBuf, String)>,
    /// The next build should try the folder again.
    retry: bool,
    /// The folder has ended.
    end: Option<Option<Resume>>,
}

enum Content {
    /// The segment and row that hold the message.
    Known(usize, u32),
    New(Key, Row, TermSet),
}

/// Gives the number of messages added.
pub fn ingest(
    transaction: &mut Transaction<'_>,
    work: Vec<Work>,
    reporter: &mut Reporter<'_>,
) -> Result<usize> {
    let mut batches = Batches::new(work, (transaction.budget() / 16).min(LARGEST_BATCH) as u64);
    let mut filing = Filing::default();
    let mut known = Known::default();
    let mut batch = batches.next_batch();
    reporter.tell(Event::Stage("reading"));
    while !batch.is_empty() {
        known.cover(&transaction.segments);
        let reading = Reading {
            analyzer: &transaction.manifest.analyzer,
            vocabulary: &filing.draft.vocabulary,
            segments: &transaction.segments,
            known: &known,
        };
        let read = |(origin, task): Job| Ok((reading.job(&origin, task)?, origin));
        let outcomes: Result<Vec<_>>;
        (outcomes, batch) = rayon::join(
            || batch.into_par_iter().with_max_len(16).map(read).collect(),
            || batches.next_batch(),
        );
        for (outcome, origin) in outcomes? {
            filing.file(transaction, &origin, outcome, reporter);
        }
        reporter.tell(Event::Progress { done: batches.done, total: batches.total });
        if !filing.draft.rows.is_empty()
            && (batch.is_empty() || filing.draft.memory() >= transaction.budget())
        {
            reporter.tell(Event::Stage("ordering and compressing"));
            filing.rows = HashMap::default();
            transaction.add_segment(std::mem::take(&mut filing.draft))?;
            if transaction.checkpoints && !batch.is_empty() {
                transaction.commit(false)?;
            }
            reporter.tell(Event::Stage("reading"));
        }
    }
    Ok(filing.added)
}

#[derive(Default)]
struct Filing {
    draft: Draft,
    rows: HashMap<Key, u32>,
    added: usize,
    /// Something in the current folder could not be read.
    retry: bool,
}

impl Filing {
    fn file(
        &mut self,
        transaction: &mut Transaction<'_>,
        origin: &Arc<Origin>,
        outcome: Outcome,
        reporter: &mut Reporter<'_>,
    ) {
        match outcome.copy {
            Some((place, Content::Known(segment, row))) => {
                transaction.add_place((segment, Place { row, ..place }))
            }
            Some((place, Content::New(key, row, terms))) => {
                let row = match self.rows.entry(key) {
                    Entry::Occupied(first) => *first.get(),
                    Entry::Vacant(slot) => {
                        self.added += 1;
                        *slot.insert(self.draft.push(row, terms))
                    }
                };
                self.draft.places.push(Place { row, ..place });
            }
            None => {}
        }
        if let Some((severity, path, reason)) = outcome.notice {
            reporter.notice(severity, &path, reason);
        }
        self.retry |= outcome.retry;
        if let Some(resume) = outcome.end {
            let mut folder = origin.folder.clone();
            folder.resume = resume;
            folder.stamp.take_if(|_| self.retry);
            self.retry = false;
            transaction.manifest.folders[origin.index as usize] = Some(folder);
        }
    }
}

struct Reading<'a> {
    analyzer: &'a Analyzer,
    vocabulary: &'a Vocabulary,
    segments: &'a [Segment],
    known: &'a Known,
}

/// A message as its store gave it.
struct Stored<'a> {
    raw: &'a [u8],
    spot: Spot<'static>,
    /// Flags that override the headers'.
    flags: Option<Flags>,
    /// For a message with no date of its own.
    arrival: &'a dyn Fn() -> i64,
}

impl Reading<'_> {
    fn job(&self, origin: &Origin, task: Task) -> Result<Outcome> {
        let folder = &origin.folder;
        match task {
            Task::File(name) => self.file(origin, name),
            Task::Entry { entry, file_time } => {
                let stored = Stored {
                    raw: &entry.message(),
                    spot: Spot::Mbox { offset: entry.offset, span: entry.span },
                    flags: None,
                    arrival: &|| mbox::separator_date(entry.separator()).unwrap_or(file_time),
                };
                self.message(origin, stored, folder.path.get())
            }
            Task::End(Ok(resume)) => Ok(Outcome { end: Some(resume), ..Outcome::default() }),
            Task::End(Err(error)) => Ok(Outcome {
                // Damage in the content stays until the file changes; a system error may pass.
                retry: error.raw_os_error().is_some(),
                notice: Some((Severity::Cut, folder.path.get().to_owned(), error.to_string())),
                end: Some(None),
                copy: None,
            }),
        }
    }

    fn file(&self, origin: &Origin, name: Vec<u8>) -> Result<Outcome> {
        let path = origin.folder.path.join(&name);
        let skip = |reason: String, retry| {
            Ok(Outcome {
                notice: Some((Severity::Skipped, path.clone(), reason)),
                retry,
                ..Outcome::default()
            })
        };
        let single = match File::open(&path).and_then(Single::read) {
            Ok(single) => single,
            // Mending a file's permissions does not show in its folder's times.
            Err(error) => return skip(error.to_string(), error.raw_os_error().is_some()),
        };
        if let Some(defect) = single.defect() {
            return skip(defect.into(), single.may_be_arriving());
        }
        let in_maildir = origin.folder.kind == FolderKind::Maildir;
        let stored = Stored {
            raw: single.message(),
            flags: if in_maildir { Some(maildir::flags(&name)) } else { single.flags },
            spot: Spot::File {
                name: name.into(),
                stamp: stamp::of_content(&single.metadata, single.message().len() as u32),
            },
            arrival: &|| single.arrival.unwrap_or(single.metadata.mtime()),
        };
        let mut outcome = self.message(origin, stored, &path)?;
        if let Some(damage) = &single.damage {
            outcome.notice = Some((Severity::Cut, path, damage.to_string()));
        }
        Ok(outcome)
    }

    fn message(&self, origin: &Origin, stored: Stored<'_>, path: &std::path::Path) -> Result<Outcome> {
        let notice = |severity, reason: &str| Some((severity, path.to_owned(), reason.to_owned()));
        let Some(message) = Message::parse(stored.raw) else {
            return Ok(Outcome {
                notice: notice(Severity::Skipped, "a message could not be parsed"),
                ..Outcome::default()
            });
        };
        let status = Status::of(&message.headers);
        if status.expunged {
            return Ok(Outcome {
                notice: notice(Severity::Passed, "deleted in its mail client"),
                ..Outcome::default()
            });
        }
        let date = message.date.unwrap_or_else(stored.arrival).clamp(0, u32::MAX.into()) as u32;
        let identity = message.identity();
        let key = (identity, message.date_is_stated.then_some(date));
        let content = match self.known.find(self.segments, key)? {
            Some((segment, row)) => Content::Known(segment, row),
            None => {
                let references = message.references.iter().map(|id| id_hash(id)).collect();
                let row = Row { identity, date, has_attachment: message.has_attachment, references };
                Content::New(key, row, self.terms(&message))
            }
        };
        let place = Place {
            row: 0,
            folder: origin.index,
            flags: stored.flags.unwrap_or(status.flags),
            size: stored.raw.len() as u32,
            labels: status.labels.into(),
            spot: stored.spot,
        };
        let notice = message.cut.and_then(|cut| notice(Severity::Cut, cut.reason()));
        Ok(Outcome { copy: Some((place, content)), notice, ..Outcome::default() })
    }

    fn terms(&self, message: &Message<'_>) -> TermSet {
        self.vocabulary.collect(|terms| {
            for text in &message.texts {
                self.analyzer.forms(&text.text, |word| terms.add_word(text.field, &word));
            }
            for (field, person) in message.people(Fields::ADDRESSED) {
                terms.add(field, person_key(field, &person).as_bytes());
            }
        })
    }
}
