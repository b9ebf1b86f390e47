//! Has messages read on all threads, and files the results in order.

pub mod jobs;
pub mod known;
pub mod read;
pub mod terms;

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use rayon::prelude::*;

use super::report::{BuildEvent, Reporter};
use super::segment::Draft;
use super::transaction::Transaction;
use crate::error::Result;
use crate::message::Opener;
use crate::store::locations::Place;
use jobs::{Batches, FolderWork, Job, Origin};
use known::{CopyKey, DigestCache, KnownRows};
use read::{CopyOf, JobReader, JobResult};

const LARGEST_BATCH: usize = 8 << 20;

/// Gives the number of messages added.
pub fn ingest(
    transaction: &mut Transaction<'_, '_>,
    work: Vec<FolderWork>,
    opener: &Opener,
    reporter: &mut Reporter<'_>,
) -> Result<usize> {
    let mut batches = Batches::new(work, (transaction.budget() / 16).min(LARGEST_BATCH) as u64);
    let mut filing = Filing::default();
    let mut digests = DigestCache::default();
    let mut batch = batches.next_batch();
    reporter.tell(BuildEvent::Stage("reading"));
    while !batch.is_empty() {
        let reader = JobReader {
            analyzer: &transaction.manifest.analyzer,
            opener,
            vocabulary: &filing.draft.vocabulary,
            known: &KnownRows::new(&transaction.segments, &transaction.outdated, &mut digests),
        };
        let read = |(origin, task): Job| Ok((reader.run(&origin, task)?, origin));
        let results: Result<Vec<_>>;
        (batch, results) = rayon::join(
            || batches.next_batch(),
            || batch.into_par_iter().with_max_len(16).map(read).collect(),
        );
        for (result, origin) in results? {
            filing.file(transaction, &origin, result, reporter);
        }
        reporter.tell(BuildEvent::Progress { done: batches.done, total: batches.total });
        let is_due = batch.is_empty() || filing.draft.memory() >= transaction.budget();
        if is_due && !filing.draft.rows.is_empty() {
            reporter.tell(BuildEvent::Stage("ordering and compressing"));
            filing.rows = HashMap::default();
            transaction.add_segment(std::mem::take(&mut filing.draft))?;
            if transaction.checkpoints && !batch.is_empty() {
                transaction.commit(false)?;
            }
            reporter.tell(BuildEvent::Stage("reading"));
        }
    }
    Ok(filing.added)
}

#[derive(Default)]
struct Filing {
    draft: Draft,
    rows: HashMap<CopyKey, u32>,
    added: usize,
    /// Something in the current folder could not be read.
    retry: bool,
}

impl Filing {
    fn file(
        &mut self,
        transaction: &mut Transaction<'_, '_>,
        origin: &Origin,
        result: JobResult,
        reporter: &mut Reporter<'_>,
    ) {
        match result.copy {
            Some((place, CopyOf::Known(segment, row))) => {
                transaction.add_place((segment, Place { row, ..place }))
            }
            Some((place, CopyOf::New(key, row, terms))) => {
                let row = match self.rows.entry(key) {
                    Entry::Occupied(first) => *first.get(),
                    Entry::Vacant(slot) => {
                        self.added += 1;
                        self.draft.recipes.push(transaction.manifest.recipe);
                        reporter.omissions(&result.path, &result.omissions);
                        *slot.insert(self.draft.push(row, terms))
                    }
                };
                self.draft.places.push(Place { row, ..place });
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
                folder.stamp = None;
            }
            transaction.manifest.folders[origin.index as usize] = Some(folder);
        }
    }
}
