//! Picks a segment's rows by its columns and locations, with no list decoded.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::context::SearchContext;
use super::verify::is_recipient;
use crate::error::Result;
use crate::query::names::PathName;
use crate::query::pattern::TextRules;
use crate::query::syntax::Recipient;
use crate::schema::{Flags, FolderKind};
use crate::source::maildir;
use crate::store::file::Column;
use crate::store::locations::{Depth, StoredLocation, touches};
use crate::store::manifest::Folder;
use crate::store::segment::Segment;
use crate::text::Languages;

/// Each method gives some of the rows of `within`.
pub struct RowFilter<'a> {
    pub context: &'a SearchContext<'a>,
    pub segment: &'a Segment,
    pub within: &'a FixedBitSet,
}

/// Remembers a verdict on each set of labels or addresses, since few are different.
fn remembered<T: Copy>(judge: impl Fn(&str) -> T) -> impl FnMut(&str) -> T {
    let mut verdicts: HashMap<String, T> = HashMap::default();
    move |text| match verdicts.get(text) {
        Some(&verdict) => verdict,
        None => *verdicts.entry(text.to_owned()).or_insert(judge(text)),
    }
}

impl RowFilter<'_> {
    pub fn by_column(&self, column: &Column, accepts: impl Fn(u64) -> bool) -> Result<FixedBitSet> {
        let numbers = self.segment.file.numbers(column, self.within.count_ones(..))?;
        let mut rows = FixedBitSet::with_capacity(self.within.len());
        for row in self.within.ones() {
            rows.set(row, accepts(numbers.get(row as u32)?));
        }
        Ok(rows)
    }

    /// `periods` are in seconds, and in order.
    pub fn by_date(&self, periods: &[Range<i64>]) -> Result<FixedBitSet> {
        self.by_column(&self.segment.table().dates, |date| {
            let first_to_reach = periods.partition_point(|period| period.end <= date as i64);
            periods.get(first_to_reach).is_some_and(|period| period.start <= date as i64)
        })
    }

    /// The rows of which any copy is accepted.
    pub fn by_location(
        &self,
        depth: Depth,
        mut accepts: impl FnMut(&StoredLocation<'_>) -> bool,
    ) -> Result<FixedBitSet> {
        let mut rows = FixedBitSet::with_capacity(self.within.len());
        for block in self.segment.locations.blocks().filter(|&block| touches(self.within, block)) {
            let is_wanted = |row: u32| self.within[row as usize];
            self.segment.locations.scan(block, depth, is_wanted, |location| {
                if accepts(&location) {
                    rows.insert(location.row as usize);
                }
            })?;
        }
        Ok(rows)
    }

    /// A Maildir file that was renamed since the build has the flags of its new name, here as in the results.
    pub fn by_flag(&self, flag: Flags) -> Result<FixedBitSet> {
        let locator = &self.context.reader.locator;
        if locator.any_maildir_changed() {
            self.by_location(Depth::Whole, |location| locator.present_flags(location).contains(flag))
        } else {
            self.by_location(Depth::Flags, |location| location.flags.contains(flag))
        }
    }

    /// `rank` judges the name of a copy's folder and each of its labels, and `accepts` the highest of those
    /// ranks.
    pub fn by_names<T: Copy + Ord + Default>(
        &self,
        rank: impl Fn(&str) -> T,
        accepts: impl Fn(T) -> bool,
    ) -> Result<FixedBitSet> {
        let by_folder = self.each_folder(|folder| rank(&folder.name));
        let mut by_labels = remembered(|labels| labels.lines().map(&rank).max().unwrap_or_default());
        self.by_location(Depth::Flags, |location| {
            let own = by_folder.get(location.folder as usize).copied().unwrap_or_default();
            accepts(if location.labels.is_empty() { own } else { own.max(by_labels(&location.labels)) })
        })
    }

    pub fn by_recipient(&self, recipient: &Recipient) -> Result<FixedBitSet> {
        let rules =
            TextRules { analyzer: &self.context.snapshot.manifest.analyzer, languages: Languages::NONE };
        let mut accepts = remembered(|all| all.lines().any(|own| is_recipient(recipient, rules, own)));
        self.by_location(Depth::Flags, |location| {
            !location.delivered_to.is_empty() && accepts(&location.delivered_to)
        })
    }

    pub fn by_path(&self, wanted: &PathName) -> Result<FixedBitSet> {
        let is_whole = self.each_folder(|folder| wanted.is_at_or_above(folder.path.get()));
        let files = self.each_folder(|folder| {
            if folder.kind != FolderKind::Maildir {
                return (wanted.files_in(folder.path.get()), false);
            }
            // A mail client may have moved the file between these, and changed the flags in its name.
            let parts = ["cur", "new"].map(|part| wanted.files_in(&folder.path.get().with_file_name(part)));
            (parts.concat().into_iter().map(|name| maildir::split_name(name).0).collect(), true)
        });
        let depth = if files.iter().all(|(names, _)| names.is_empty()) { Depth::Flags } else { Depth::Whole };
        self.by_location(depth, |location| {
            let Some((names, is_maildir)) = files.get(location.folder as usize) else { return false };
            let name = location.file_name().unwrap_or_default();
            is_whole[location.folder as usize]
                || (!names.is_empty()
                    && names.contains(&if *is_maildir { maildir::split_name(name).0 } else { name }))
        })
    }

    fn each_folder<T: Default>(&self, judge: impl Fn(&Folder) -> T) -> Vec<T> {
        let folders = self.context.snapshot.manifest.folders.iter();
        folders.map(|folder| folder.as_ref().map(&judge).unwrap_or_default()).collect()
    }
}
