//! Ranks the matches of a loose search, or of one by relevance, in two stages.
//!
//! `clues` turns the query into terms and the ways in which a message can match each, with the help of
//! `similar` words from the dictionary and the `periods` that the words name. The first stage, here, scores
//! every candidate from the lists alone. The second reads the best [`RERANKED`] matches, and scores their
//! `features`.

mod clues;
pub mod features;
mod periods;
mod similar;

use std::sync::OnceLock;

use fixedbitset::{Block, FixedBitSet};

use self::clues::{Clue, Clues, Target};
use self::features::{Features, Reading};
use super::context::SearchContext;
use super::order::{Sort, Sorter};
use crate::error::Result;
use crate::fetch::reader::Purpose;
use crate::query::Query;
use crate::query::syntax::TextQuery;
use crate::store::snapshot::MessageKey;

/// How many of the best matches are read and scored again.
pub const RERANKED: usize = 100;

/// Opening a document takes milliseconds, so only this many of those have their attachments read.
const WITH_ATTACHMENTS: usize = 16;
/// In the first stage, a word in the subject counts for this much more.
const SUBJECT_BONUS: f32 = 0.5;
/// In the first stage, the newest match counts for this much more, and one a year older half as much more.
const RECENCY_BONUS: f32 = 0.02;
/// BM25's parameters. With no frequencies to make up for it, length counts for less than is usual.
const K1: f32 = 1.2;
const B: f32 = 0.3;
/// The size of a usual message in the `weights` column's terms, which is about its number of postings.
const USUAL_POSTINGS: f32 = 200.0;
/// A word that counts for less than this share of the query's rarest is not highlighted.
const MIN_HIGHLIGHTED_SHARE: f32 = 0.2;
const BLOCK_ROWS: usize = Block::BITS as usize;
const YEAR: f32 = 365.25 * 86_400.0;

pub struct Ranker<'q> {
    clues: Clues<'q>,
    /// The matches whose attachments the second stage may read.
    with_attachments: OnceLock<Vec<MessageKey>>,
}

impl<'q> Ranker<'q> {
    pub fn new(context: &SearchContext<'_>, query: &'q Query) -> Result<Self> {
        Ok(Self { clues: Clues::new(context, query)?, with_attachments: OnceLock::new() })
    }

    /// The rows of a segment that have any clue but a common word.
    pub fn rows_with_any_clue(&self, segment: usize) -> FixedBitSet {
        let mut rows = FixedBitSet::new();
        for clue in self.clues.all.iter().filter(|clue| !clue.is_common) {
            rows.union_with(&clue.rows[segment]);
        }
        rows
    }

    /// The texts worth marking in a loose hit, which leaves out filler such as "the".
    pub fn highlighted_texts(&self) -> Vec<&TextQuery> {
        let rarity = |clue: &Clue<'_>| {
            clue.terms.clone().map(|term| self.clues.rarity(clue, term)).fold(0.0, f32::max)
        };
        let least = MIN_HIGHLIGHTED_SHARE * self.clues.all.iter().map(rarity).fold(0.0, f32::max);
        let is_telling = |clue: &&Clue<'_>| rarity(clue) >= least.min(1.0) || clue.is_required;
        self.clues.all.iter().filter(is_telling).filter_map(|clue| clue.target.text()).collect()
    }

    /// One line for each clue: what it is, and in how many messages.
    pub fn describe_clues(&self) -> impl Iterator<Item = (String, usize)> {
        self.clues.all.iter().filter(|clue| !clue.is_required).map(|clue| (clue.to_string(), clue.messages))
    }

    /// At least the first `wanted` of each segment's `rows`, by BM25 with every frequency taken as 1.
    pub fn first_stage(
        &self,
        context: &SearchContext<'_>,
        rows: &[&FixedBitSet],
        wanted: usize,
    ) -> Result<Vec<MessageKey>> {
        let length_factors: [f32; 64] = std::array::from_fn(|weight| {
            let postings = std::f32::consts::SQRT_2.powi(weight as i32);
            (K1 + 1.0) / (1.0 + K1 * (1.0 - B + B * postings / USUAL_POSTINGS))
        });

        // Only the rows that recency could bring among the first are kept.
        let mut scored: Vec<(MessageKey, f32)> = Vec::new();
        let mut min_score = 0.0;
        let mut prune_at = wanted.saturating_mul(4);
        for (number, (segment, rows)) in context.snapshot.segments.iter().zip(rows).enumerate() {
            context.check_cancelled()?;
            let weights = segment.file.numbers(&segment.table().weights, rows.count_ones(..))?;
            for (position, &block) in rows.as_slice().iter().enumerate().filter(|(_, block)| **block != 0) {
                let sums = self.summed_weights(number, position, block);
                for bit in ones(block) {
                    let row = (position * BLOCK_ROWS + bit) as u32;
                    let score = sums[bit] * length_factors[weights.get(row)? as usize % 64];
                    if score >= min_score {
                        scored.push((MessageKey { segment: number as u32, row }, score));
                    }
                }
                if scored.len() > prune_at {
                    let (_, last, _) = scored.select_nth_unstable_by(wanted, |a, b| b.1.total_cmp(&a.1));
                    min_score = last.1 / (1.0 + RECENCY_BONUS);
                    scored.retain(|&(_, score)| score >= min_score);
                    prune_at = prune_at.max(2 * scored.len());
                }
            }
        }
        let newest = newest_date(context);
        let mut ranked = Vec::with_capacity(scored.len());
        for (key, score) in scored {
            let score = score * (1.0 + RECENCY_BONUS * recency(newest, context.snapshot.date_of(key)?));
            // Floats that are not negative sort as their bits do.
            ranked.push((key, !score.to_bits()));
        }
        let mut keys = Sorter::new(context.snapshot, Sort::Relevance).by_rank(ranked.into_iter())?;
        keys.truncate(wanted);
        Ok(keys)
    }

    /// For each row of one block of a bit set, the sum over the terms of the weight of the term's best clue there.
    fn summed_weights(&self, segment: usize, position: usize, rows: Block) -> [f32; BLOCK_ROWS] {
        let block_of = |sets: &[FixedBitSet]| sets[segment].as_slice().get(position).copied().unwrap_or(0);
        let mut sums = [0.0; BLOCK_ROWS];
        for term in 0..self.clues.terms() {
            let mut unmatched = rows;
            for (clue, weight) in self.clues.best_first(term).filter(|(clue, _)| !clue.is_common) {
                let matched = unmatched & block_of(&clue.rows);
                ones(matched).for_each(|bit| sums[bit] += weight);
                ones(matched & block_of(&clue.in_subject))
                    .for_each(|bit| sums[bit] += weight * SUBJECT_BONUS);
                unmatched &= !matched;
            }
        }
        sums
    }

    /// Puts `keys` in the order of the second stage. Equals keep their order.
    pub fn second_stage(&self, context: &SearchContext<'_>, keys: &mut [MessageKey]) -> Result<()> {
        self.with_attachments.get_or_init(|| keys[..keys.len().min(WITH_ATTACHMENTS)].to_vec());
        let scores = self.features(context, keys)?.into_iter().map(|features| features.score());
        let mut scored: Vec<(f32, MessageKey)> = scores.zip(keys.iter().copied()).collect();
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        keys.iter_mut().zip(scored).for_each(|(slot, (_, key))| *slot = key);
        Ok(())
    }

    /// A message that cannot be read has only what the lists say of it. Showing it reports the failure.
    pub fn features(&self, context: &SearchContext<'_>, keys: &[MessageKey]) -> Result<Vec<Features>> {
        let has_text =
            self.clues.all.iter().any(|clue| matches!(clue.target, Target::Typed(_) | Target::Derived(_)));
        let to_read = if has_text { keys } else { &[] };
        let read = context.reader.map(to_read, Purpose::ScanFirst, |read| {
            let may_open = self.with_attachments.get().is_some_and(|keys| keys.contains(&read.key));
            Ok(Reading::new(&self.clues, context, read)?.features(may_open))
        })?;
        let newest = newest_date(context);
        let mut read = read.into_iter();
        let mut all = Vec::with_capacity(keys.len());
        for &key in keys {
            let mut features = read.next().flatten().unwrap_or(Ok(Features::unread()))?;
            features.add_listed(&self.clues, key, recency(newest, context.snapshot.date_of(key)?));
            all.push(features);
        }
        Ok(all)
    }
}

/// The positions of the bits that are set.
fn ones(mut block: Block) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (block != 0).then_some(block.trailing_zeros() as usize)?;
        block &= block - 1;
        Some(lowest)
    })
}

/// The end of the day of the last build. The clock would change the order between the pages of one search.
fn newest_date(context: &SearchContext<'_>) -> i64 {
    const DAY: i64 = 86_400;
    let built = jiff::Timestamp::try_from(context.snapshot.looked_at()).unwrap_or_default();
    (built.as_second() / DAY + 1) * DAY
}

/// 1 for the newest mail, and a half for that of a year before.
fn recency(newest: i64, date: i64) -> f32 {
    1.0 / (1.0 + (newest - date).max(0) as f32 / YEAR)
}
