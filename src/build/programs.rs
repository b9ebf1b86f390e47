//! The part of a build that follows the ordinary commit: OCR and converters read what waits for them.
//!
//! They work in steps of a few seconds. Each step is committed and gives up the lock, so an interruption loses
//! little, and new mail need not wait.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::ingest::again::{Rereading, rows_with};
use super::report::{BuildEvent, Reporter};
use super::transaction::Transaction;
use crate::error::Result;
use crate::message::Extractor;
use crate::store::dictionary::{PENDING, SCAN, UNREAD};
use crate::store::snapshot::MessageKey;

/// After the settings have changed, marks the messages that now wait for a program, and runs none.
/// Gives whether they have changed.
pub fn follow_settings(
    transaction: &mut Transaction<'_, '_>,
    extractor: &Extractor,
    reporter: &mut Reporter<'_>,
) -> Result<bool> {
    let (ocr, converters) = extractor.programs.programs.fingerprints();
    let mut facts = Vec::new();
    facts.extend((transaction.manifest.ocr != ocr).then_some(SCAN));
    facts.extend((transaction.manifest.converters != converters).then_some(UNREAD));
    if facts.is_empty() {
        return Ok(false);
    }
    let marked: HashSet<MessageKey> = rows_with(transaction, &[PENDING])?.into_iter().collect();
    let mut keys = rows_with(transaction, &facts)?;
    keys.retain(|key| !marked.contains(key));
    let rereading =
        Rereading { extractor, deadline: None, is_better: &|log| log.is_pending, on_read: &|_| {} };
    // While some mail is out of reach, the next build must look again.
    if rereading.run(transaction, &keys, &mut Reporter::new(reporter.cancel, &|_| {}))? {
        transaction.manifest.ocr = ocr;
        transaction.manifest.converters = converters;
    }
    Ok(true)
}

/// Gives `None` if nothing waits, and otherwise whether the time ran out.
pub fn step(
    transaction: &mut Transaction<'_, '_>,
    extractor: &Extractor,
    length: Duration,
    reporter: &mut Reporter<'_>,
) -> Result<Option<bool>> {
    let programs = &extractor.programs.programs;
    let pending =
        if programs.fingerprints() == (0, 0) { Vec::new() } else { rows_with(transaction, &[PENDING])? };
    if pending.is_empty() {
        return Ok(None);
    }
    programs.check()?;
    let deadline = Instant::now() + length;
    extractor.programs.allow(rayon::current_num_threads(), deadline);
    let observe = reporter.observe;
    let total = reporter.read_by_programs + pending.len();
    let done = AtomicUsize::new(reporter.read_by_programs);
    let advance =
        |by: usize| observe(BuildEvent::ProgramProgress { done: done.fetch_add(by, Relaxed) + by, total });
    advance(0);
    let rereading = Rereading {
        extractor,
        deadline: Some(deadline),
        is_better: &|log| !log.is_pending || !log.kept.is_empty(),
        on_read: &|log| advance(usize::from(!log.is_pending)),
    };
    rereading.run(transaction, &pending, reporter)?;
    reporter.read_by_programs = done.into_inner();
    Ok(Some(reporter.read_by_programs < total && Instant::now() >= deadline))
}
