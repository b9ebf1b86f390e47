//! Indexes single messages again, without a pass over their folders. The new row takes over the old one's
//! locations. That serves mail which has become readable, and the text that OCR and converters add.

use std::time::Instant;

use rayon::iter::{ParallelBridge, ParallelIterator};

use super::read::{NewRow, index_message};
use crate::build::report::Reporter;
use crate::build::segment::SegmentBuilder;
use crate::build::transaction::Transaction;
use crate::error::Result;
use crate::fetch::load::MailLoader;
use crate::message::{ExtractionLog, Extractor, MessageHead};
use crate::store::locations::{BLOCK, StoredLocation};
use crate::store::snapshot::MessageKey;

/// Rows that are read before any is written, which bounds the memory.
const BATCH: usize = 20_000;

/// The live rows that have any of these facts, newest first. Those that an earlier reader wrote are left out.
pub fn rows_with(transaction: &Transaction<'_, '_>, facts: &[&str]) -> Result<Vec<MessageKey>> {
    let mut dated = Vec::new();
    for (segment, number) in transaction.segments.iter().zip(0..) {
        let mut rows = Vec::new();
        facts.iter().try_for_each(|fact| segment.rows_with_facts(fact, |_, row| rows.push(row)))?;
        let live = if rows.is_empty() { Default::default() } else { segment.locations.live()? };
        for row in rows.into_iter().filter(|&row| live[row as usize]) {
            if segment.extraction_of(row)? == transaction.manifest.extraction {
                dated.push((
                    !segment.file.number(&segment.table().dates, row)?,
                    MessageKey { segment: number, row },
                ));
            }
        }
    }
    dated.sort_unstable();
    dated.dedup();
    Ok(dated.into_iter().map(|(_, key)| key).collect())
}

pub struct Rereading<'a> {
    pub extractor: &'a Extractor,
    /// No message is begun after this.
    pub deadline: Option<Instant>,
    /// Whether the new reading is to replace the old.
    pub is_better: &'a (dyn Fn(&ExtractionLog) -> bool + Sync),
    /// Is called for each message that has been read.
    pub on_read: &'a (dyn Fn(&ExtractionLog) + Sync),
}

impl Rereading<'_> {
    /// A message that is out of reach keeps its row. Gives whether all were read.
    pub fn run(
        &self,
        transaction: &mut Transaction<'_, '_>,
        keys: &[MessageKey],
        reporter: &mut Reporter<'_>,
    ) -> Result<bool> {
        let mut read_count = 0;
        let loader = MailLoader::new(transaction.kept.clone());
        for keys in keys.chunks(BATCH) {
            let mut builder = SegmentBuilder::default();
            let cancel = reporter.cancel;
            let in_time =
                keys.iter().take_while(|_| self.deadline.is_none_or(|deadline| Instant::now() < deadline));
            // The bridge hands the rows out in order, so the newest come first.
            let read = in_time.par_bridge().map(|&key| {
                cancel.check()?;
                Ok((key, self.read(transaction, &loader, &builder, key)?))
            });
            let mut results = read.collect::<Result<Vec<_>>>()?;
            results.sort_by_key(|(key, _)| *key);
            for (key, Reread { new, locations, path }) in
                results.into_iter().filter_map(|(key, read)| Some((key, read?)))
            {
                read_count += 1;
                reporter.omissions(&path, &new.log.omissions);
                if !(self.is_better)(&new.log) {
                    continue;
                }
                builder.extractions.push(transaction.manifest.extraction);
                let row = builder.push(new.row, new.terms);
                for location in locations {
                    builder.locations.push(StoredLocation { row, ..location.clone() });
                    transaction.remove_location((key.segment as usize, location));
                }
            }
            if !builder.rows.is_empty() {
                transaction.add_segment(builder)?;
            }
        }
        transaction.apply_edits()?;
        Ok(read_count == keys.len())
    }

    fn read(
        &self,
        transaction: &Transaction<'_, '_>,
        loader: &MailLoader,
        builder: &SegmentBuilder,
        key: MessageKey,
    ) -> Result<Option<Reread>> {
        let segment = &transaction.segments[key.segment as usize];
        let identity = segment.table().identity(&segment.file, key.row)?;
        let date = segment.file.number(&segment.table().dates, key.row)? as u32;
        let locations = segment.locations.read(key.row / BLOCK, |row| row == key.row)?;
        for location in &locations {
            let Some(Some(folder)) = transaction.manifest.folders.get(location.folder as usize) else {
                continue;
            };
            let path = folder.file_of(location);
            let Ok(raw) = loader.load(folder, &path, location) else { continue };
            let head = MessageHead::parse(&raw);
            if head.identity() == identity
                && let Some(new) = index_message(
                    head,
                    identity,
                    date,
                    self.extractor,
                    &transaction.manifest.analyzer,
                    &builder.vocabulary,
                )
            {
                (self.on_read)(&new.log);
                return Ok(Some(Reread { new, locations, path }));
            }
        }
        Ok(None)
    }
}

struct Reread {
    new: NewRow,
    locations: Vec<StoredLocation<'static>>,
    path: std::path::PathBuf,
}
