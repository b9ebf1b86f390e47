//! An immutable set of messages with their lists, and the locations file that goes with it.

use std::collections::BTreeMap;
use std::path::Path;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::clock::ClockLists;
use super::dictionary::{Dictionary, DictionaryLayout};
use super::file::{Column, FileWriter, IndexFile};
use super::file_names::{LISTS, LOCATIONS, data_path};
use super::keyring::Keyring;
use super::legacy;
use super::locations::Locations;
use super::manifest::{ExtractionSettings, FileId, SegmentFiles};
use super::postings::{self, Postings};
use super::table::TableLayout;
use crate::error::{Error, Result};
use crate::text::{Analyzer, Languages};

/// Fewer postings than this are decoded sooner than threads start.
const PARALLEL_THRESHOLD: u64 = 100_000;
/// Finding a list in its block takes about as long as decoding this many postings.
const POSTINGS_PER_LIST: u64 = 30;

#[derive(Serialize, Deserialize)]
pub struct SegmentLayout {
    pub analyzer: Analyzer,
    pub dictionary: DictionaryLayout,
    pub postings: postings::PostingsLayout,
    pub table: TableLayout,
    pub extractions: RowExtractions,
    pub clock: Option<ClockLists>,
    /// The languages of all its messages.
    pub languages: Languages,
}

/// How each row was read.
#[derive(Serialize, Deserialize)]
pub struct RowExtractions {
    pub(super) distinct: Vec<ExtractionSettings>,
    /// An index into `distinct` for each row. Absent where all rows share the first.
    pub(super) by_row: Option<Column>,
}

impl RowExtractions {
    pub fn write(file: &mut FileWriter, extractions: &[ExtractionSettings]) -> Self {
        let mut distinct = Vec::new();
        let mut indexes = Vec::with_capacity(extractions.len());
        for extraction in extractions {
            let index = distinct.iter().position(|known| known == extraction).unwrap_or(distinct.len());
            if index == distinct.len() {
                distinct.push(*extraction);
            }
            indexes.push(index as u64);
        }
        let by_row = if distinct.len() > 1 { Some(file.column(indexes.into_iter())) } else { None };
        Self { distinct, by_row }
    }
}

pub struct Segment {
    pub files: SegmentFiles,
    pub file: IndexFile,
    pub contents: SegmentLayout,
    pub locations: Locations,
}

impl Segment {
    pub fn open(dir: &Path, files: SegmentFiles, keyring: &Keyring, is_encrypted: bool) -> Result<Self> {
        let open = |id: FileId, extension: &str| open_data_file(dir, id, extension, keyring, is_encrypted);
        let file = open(files.lists, LISTS)?;
        let contents = if file.is_legacy() { legacy::segment::layout(&file)? } else { file.contents()? };
        let locations = Locations::new(open(files.locations, LOCATIONS)?)?;
        if locations.rows() != contents.table.rows() {
            return Err(locations.file.damaged("not the file that the manifest names"));
        }
        Ok(Self { files, file, contents, locations })
    }

    /// The settings that any row was read with, deleted rows included.
    pub fn extractions(&self) -> &[ExtractionSettings] {
        &self.contents.extractions.distinct
    }

    pub fn extraction_of(&self, row: u32) -> Result<ExtractionSettings> {
        let index = self
            .contents
            .extractions
            .by_row
            .as_ref()
            .map_or(Ok(0), |column| self.file.number(column, row))?;
        self.extractions()
            .get(index as usize)
            .copied()
            .ok_or_else(|| self.file.damaged("a row has no extraction settings"))
    }

    pub fn rows_read_by(&self, accepts: impl Fn(ExtractionSettings) -> bool) -> Result<FixedBitSet> {
        let mut rows = self.no_rows();
        if self.extractions().iter().any(|&extraction| accepts(extraction)) {
            for row in 0..self.rows() {
                rows.set(row as usize, accepts(self.extraction_of(row)?));
            }
        }
        Ok(rows)
    }

    pub fn rows(&self) -> u32 {
        self.contents.table.rows()
    }

    /// An empty set with room for all.
    pub fn no_rows(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.rows() as usize)
    }

    pub fn size(&self) -> usize {
        self.file.size() + self.locations.file.size()
    }

    pub fn table(&self) -> &TableLayout {
        &self.contents.table
    }

    pub fn dictionary(&self) -> Dictionary<'_> {
        Dictionary { file: &self.file, layout: &self.contents.dictionary }
    }

    pub fn postings(&self) -> Postings<'_> {
        Postings::new(&self.file, &self.contents.postings)
    }

    /// The rows that are in any of the lists.
    pub fn row_set(&self, postings: &Postings<'_>, slots: &[postings::Slot]) -> Result<FixedBitSet> {
        let no_rows = || self.no_rows();
        let mut rows = no_rows();
        let shares = shares(slots);
        if shares.len() < 2 {
            self.rows_in(postings, slots, |_, row| rows.insert(row as usize))?;
            return Ok(rows);
        }
        // Many lists share their ids, so those are turned into rows only once all are known.
        let add_share = |mut seen: FixedBitSet, slots: &&[postings::Slot]| {
            postings.decode(slots, |_, ids| {
                if ids.last().is_some_and(|&last| last > self.rows()) {
                    return Err(self.file.damaged("a row is out of range"));
                }
                ids.iter().for_each(|&id| seen.insert(id as usize - 1));
                Ok(())
            })?;
            Ok(seen)
        };
        let unite = |mut all: FixedBitSet, more: FixedBitSet| {
            all.union_with(&more);
            Ok(all)
        };
        let ids = shares
            .par_iter()
            .rev()
            .with_max_len(1)
            .try_fold(no_rows, add_share)
            .try_reduce(no_rows, unite)?;
        let rows_by_id = self.file.numbers(&self.table().rows_by_id, ids.count_ones(..))?;
        for id in ids.ones() {
            rows.insert(self.checked_row(rows_by_id.get(id as u32)?)? as usize);
        }
        self.add_clock_words(slots, |_, row| rows.insert(row as usize))?;
        Ok(rows)
    }

    /// Visits each fact that starts with `prefix`, as the rest of its term, with each of its rows.
    pub fn rows_with_facts(&self, prefix: &str, mut visit: impl FnMut(&str, u32)) -> Result<()> {
        let mut facts = BTreeMap::new();
        self.dictionary().scan(prefix, |entry| {
            facts.extend(
                entry.lists(entry.fields).map(|(_, list)| (list, entry.term[prefix.len()..].to_owned())),
            );
        })?;
        let postings = self.postings();
        let slots = postings.locate(facts.keys().copied().collect())?;
        self.rows_in(&postings, &slots, |list, row| {
            facts.get(&list).into_iter().for_each(|rest| visit(rest, row))
        })
    }

    /// For each of `lists`, which rise and are not the Date header's, how many of `rows` it holds.
    pub fn count_in(&self, lists: &[u32], rows: &FixedBitSet) -> Result<Vec<usize>> {
        let postings = self.postings();
        let is_every_row = rows.is_full();
        let count_share = |slots: &[postings::Slot]| {
            if is_every_row && postings.knows_lengths() {
                return slots.iter().map(|&slot| Ok((slot.list, postings.len(slot)?))).collect();
            }
            let mut counts: Vec<(u32, usize)> = Vec::new();
            self.rows_in(&postings, slots, |list, row| match counts.last_mut() {
                Some((last, count)) if *last == list => *count += usize::from(rows[row as usize]),
                _ => counts.push((list, usize::from(rows[row as usize]))),
            })?;
            Ok(counts)
        };
        let slots = postings.locate(lists.to_vec())?;
        let mut totals = vec![0; lists.len()];
        for counts in shares(&slots).into_par_iter().map(count_share).collect::<Result<Vec<_>>>()? {
            for (list, count) in counts {
                totals[lists.partition_point(|&own| own < list)] += count;
            }
        }
        Ok(totals)
    }

    /// Decodes lists, and visits each posting as its list's number and its row.
    pub fn rows_in(
        &self,
        postings: &Postings<'_>,
        slots: &[postings::Slot],
        mut visit: impl FnMut(u32, u32),
    ) -> Result<()> {
        let reads = slots.iter().map(|slot| slot.rough_len() as usize).sum();
        let rows_by_id = self.file.numbers(&self.table().rows_by_id, reads)?;
        postings.decode(slots, |list, ids| {
            for &id in ids {
                visit(list, self.checked_row(rows_by_id.get(id - 1)?)?);
            }
            Ok(())
        })?;
        self.add_clock_words(slots, visit)
    }

    fn add_clock_words(&self, slots: &[postings::Slot], visit: impl FnMut(u32, u32)) -> Result<()> {
        let Some(clock) = &self.contents.clock else { return Ok(()) };
        clock.complete(&self.file, &self.table().dates, slots.iter().map(|slot| slot.list), visit)
    }

    #[inline]
    fn checked_row(&self, row: u64) -> Result<u32> {
        if row < self.rows().into() {
            Ok(row as u32)
        } else {
            Err(self.file.damaged("a row is out of range"))
        }
    }
}

/// Opens a file that the manifest names, and makes sure that it is that one.
pub fn open_data_file(
    dir: &Path,
    id: FileId,
    extension: &str,
    keyring: &Keyring,
    is_encrypted: bool,
) -> Result<IndexFile> {
    let path = data_path(dir, id.number, extension);
    match IndexFile::open(&path, keyring) {
        Ok(file) if file.footer_checksum() == id.footer_checksum && file.is_encrypted() == is_encrypted => {
            Ok(file)
        }
        // The manifest has opened, so the key is not at fault.
        Ok(_) | Err(Error::Key(_)) => {
            Err(Error::Damaged { path, cause: "not the file that the manifest names" })
        }
        Err(error) => Err(error),
    }
}

/// Splits slots into runs that are each worth a thread's while.
fn shares(slots: &[postings::Slot]) -> Vec<&[postings::Slot]> {
    let mut shares = Vec::new();
    let mut start = 0;
    let mut work = 0;
    for (at, slot) in slots.iter().enumerate() {
        work += slot.rough_len() + POSTINGS_PER_LIST;
        if work >= PARALLEL_THRESHOLD / 2 || at + 1 == slots.len() {
            shares.push(&slots[start..=at]);
            (start, work) = (at + 1, 0);
        }
    }
    shares
}
