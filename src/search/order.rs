//! Puts candidates in order, and no more of them than are asked for.

use fixedbitset::FixedBitSet;

use crate::error::Result;
use crate::store::snapshot::{MessageKey, Snapshot};

/// Fewer candidates than this are sorted sooner by comparing than by counting.
const WORTH_COUNTING: usize = 2000;

/// The order of a search's hits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sort {
    /// By date, the latest first.
    #[default]
    Newest,
    /// By date, the earliest first.
    Oldest,
    /// The best match first: rare words, early and side by side in the sender's own text.
    Relevance,
}

/// A candidate is sorted as one number: its rank in the high half, and its position among the rows of all
/// segments in the low. Ties fall to the date and then the digest, which no history of updates changes.
pub struct Sorter<'a> {
    snapshot: &'a Snapshot,
    sort: Sort,
    /// The position of each segment's first row.
    starts: Vec<u32>,
}

impl<'a> Sorter<'a> {
    pub fn new(snapshot: &'a Snapshot, sort: Sort) -> Self {
        let mut starts = Vec::new();
        let mut next = 0_u32;
        for segment in &snapshot.segments {
            starts.push(next);
            next = next.saturating_add(segment.rows());
        }
        Self { snapshot, sort, starts }
    }

    /// At least the first `wanted` of each segment's `rows`, by date.
    pub fn by_date(&self, rows: &[&FixedBitSet], wanted: usize) -> Result<Vec<MessageKey>> {
        let counts: Vec<usize> = rows.iter().map(|rows| rows.count_ones(..)).collect();
        let mut prune_at = wanted.saturating_mul(2).saturating_add(256);
        let mut entries = Vec::with_capacity(counts.iter().sum::<usize>().min(prune_at));
        let flip = if self.sort == Sort::Oldest { 0 } else { u32::MAX };
        let mut worst_rank = u32::MAX;
        for (index, segment) in self.snapshot.segments.iter().enumerate() {
            let dates = segment.file.numbers(&segment.table().dates, counts[index])?;
            for row in rows[index].ones() {
                let rank = dates.get(row as u32)? as u32 ^ flip;
                if rank > worst_rank {
                    continue;
                }
                entries.push(u64::from(rank) << 32 | u64::from(self.starts[index] + row as u32));
                if entries.len() == prune_at {
                    worst_rank = rank_of(*entries.select_nth_unstable(wanted).1);
                    entries.retain(|&entry| rank_of(entry) <= worst_rank);
                    prune_at = prune_at.max(2 * entries.len());
                }
            }
        }
        self.sorted(entries)
    }

    /// All of `ranked`, lowest rank first.
    pub fn by_rank(&self, ranked: impl Iterator<Item = (MessageKey, u32)>) -> Result<Vec<MessageKey>> {
        let entry = |(key, rank): (MessageKey, u32)| {
            u64::from(rank) << 32 | u64::from(self.starts[key.segment as usize] + key.row)
        };
        self.sorted(ranked.map(entry).collect())
    }

    fn sorted(&self, mut entries: Vec<u64>) -> Result<Vec<MessageKey>> {
        if entries.len() < WORTH_COUNTING {
            entries.sort_unstable();
        } else {
            sort_by_rank(&mut entries);
        }
        let mut tied = Vec::new();
        for run in entries.chunk_by_mut(|&a, &b| rank_of(a) == rank_of(b)).filter(|run| run.len() > 1) {
            tied.clear();
            for &entry in run.iter() {
                tied.push((self.tie_breaker(self.key_of(entry))?, entry));
            }
            tied.sort_unstable();
            for (slot, &(_, entry)) in run.iter_mut().zip(&tied) {
                *slot = entry;
            }
        }
        Ok(entries.into_iter().map(|entry| self.key_of(entry)).collect())
    }

    fn tie_breaker(&self, key: MessageKey) -> Result<u64> {
        let segment = self.snapshot.segment_of(key);
        let date = if self.sort == Sort::Relevance { self.snapshot.date_of(key)? as u64 } else { 0 };
        let rising = date << 32 | segment.file.number(&segment.table().digests, key.row)?;
        Ok(if self.sort == Sort::Oldest { rising } else { !rising })
    }

    #[inline]
    fn key_of(&self, entry: u64) -> MessageKey {
        let segment = self.starts.partition_point(|&start| start <= entry as u32) - 1;
        MessageKey { segment: segment as u32, row: entry as u32 - self.starts[segment] }
    }
}

#[inline]
fn rank_of(entry: u64) -> u32 {
    (entry >> 32) as u32
}

/// A radix sort, which takes a third of the time that comparing does.
fn sort_by_rank(entries: &mut Vec<u64>) {
    const BITS: u32 = 11;
    let mut sorted = vec![0; entries.len()];
    for shift in [0, BITS, 2 * BITS] {
        let digit = |entry: u64| (rank_of(entry) >> shift) as usize % (1 << BITS);
        let mut next = [0_u32; 1 << BITS];
        entries.iter().for_each(|&entry| next[digit(entry)] += 1);
        let mut start = 0;
        for count in &mut next {
            start += std::mem::replace(count, start);
        }
        for &entry in entries.iter() {
            sorted[next[digit(entry)] as usize] = entry;
            next[digit(entry)] += 1;
        }
        std::mem::swap(entries, &mut sorted);
    }
}
