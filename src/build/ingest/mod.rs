//! Reads messages on all threads, and collects the results in order.

pub mod again;
pub mod jobs;
pub mod known;
pub mod read;
pub mod terms;

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use rayon::prelude::*;

use super::report::{BuildEvent, Reporter};
use super::segment::SegmentBuilder;
use super::transaction::Transaction;
use crate::error::Result;
use crate::message::Extractor;
use crate::store::locations::StoredLocation;
use jobs::{Batches, FolderWork, Job, Origin};
use known::{CopyKey, DigestCache, KnownRows};
use read::{CopyOf, JobReader, JobResult};

const MAX_BATCH: usize = 8 << 20;

/// Gives the number of messages added.
pub fn ingest(
    transaction: &mut Transaction<'_, '_>,
    work: Vec<FolderWork>,
    extractor: &Extractor,
    reporter: &mut Reporter<'_>,
) -> Result<usize> {
    let mut batches =
        Batches::new(work, transaction.kept.clone(), (transaction.budget() / 16).min(MAX_BATCH) as u64);
    let mut collector = SegmentCollector::default();
    let mut digests = DigestCache::default();
    let mut batch = batches.next_batch();
    reporter.tell(BuildEvent::Stage("reading"));
    while !batch.is_empty() {
        let reader = JobReader {
            analyzer: &transaction.manifest.analyzer,
            extractor,
            vocabulary: &collector.builder.vocabulary,
            known: &KnownRows::new(&transaction.segments, &transaction.outdated, &mut digests),
        };
        let cancel = reporter.cancel;
        let read = |(origin, task): Job| {
            cancel.check()?;
            Ok((reader.run(&origin, task)?, origin))
        };
        let results: Result<Vec<_>>;
        (batch, results) = rayon::join(
            || batches.next_batch(),
            || batch.into_par_iter().with_max_len(16).map(read).collect(),
        );
        for (result, origin) in results? {
            collector.file(transaction, &origin, result, reporter);
        }
        reporter.tell(BuildEvent::Progress { done: batches.done, total: batches.total });
        cancel.check()?;
        let is_due = batch.is_empty() || collector.builder.memory() >= transaction.budget();
        if is_due && !collector.builder.rows.is_empty() {
            reporter.tell(BuildEvent::Stage("ordering and compressing"));
            collector.rows = HashMap::default();
            transaction.add_segment(std::mem::take(&mut collector.builder))?;
            if transaction.checkpoints && !batch.is_empty() {
                transaction.commit(false)?;
            }
            reporter.tell(BuildEvent::Stage("reading"));
        }
    }
    Ok(collector.added)
}

#[derive(Default)]
struct SegmentCollector {
    builder: SegmentBuilder,
    rows: HashMap<CopyKey, u32>,
    added: usize,
    /// Something in the current folder could not be read.
    retry: bool,
}

impl SegmentCollector {
    fn file(
        &mut self,
        transaction: &mut Transaction<'_, '_>,
        origin: &Origin,
        result: JobResult,
        reporter: &mut Reporter<'_>,
    ) {
        match result.copy {
            Some((location, CopyOf::Known(segment, row))) => {
                transaction.add_location((segment, StoredLocation { row, ..location }))
            }
            Some((location, CopyOf::New(key, new))) => {
                let row = match self.rows.entry(key) {
                    Entry::Occupied(first) => *first.get(),
                    Entry::Vacant(slot) => {
                        self.added += 1;
                        self.builder.extractions.push(transaction.manifest.extraction);
                        reporter.omissions(&result.path, &new.log.omissions);
                        reporter.unread_scans +=
                            usize::from(new.log.has_scan && !new.log.is_pending && new.log.kept.is_empty());
                        *slot.insert(self.builder.push(new.row, new.terms))
                    }
                };
                self.builder.locations.push(StoredLocation { row, ..location });
            }
            None => {}
        }
        if let Some((severity, reason)) = result.notice {
            reporter.notice(severity, &result.path, reason);
        }
        self.retry |= result.retry;
        if let Some(resume) = result.end {
            let mut folder = origin.folder.clone();
            folder.resume = resume;
            if std::mem::take(&mut self.retry) {
                folder.fingerprint = None;
            }
            transaction.manifest.folders[origin.index as usize] = Some(folder);
        }
    }
}
