//! A query's matches: counted, or in order, with doubtful candidates confirmed until enough are found.

use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::candidates::Candidates;
use super::context::SearchContext;
use super::evaluate::Evaluator;
use super::order::{Sort, Sorter};
use super::rank;
use crate::error::Result;
use crate::message::{Field, Fields};
use crate::query::syntax::{Node, Query};
use crate::results::reader::Purpose;
use crate::store::snapshot::MessageKey;

/// Candidates are confirmed in batches that grow, so that a short page wastes little reading.
const FIRST_BATCH: usize = 28;
const LARGEST_BATCH: usize = 1 << 14;
/// Segments are evaluated side by side if two have more rows than this.
const LARGE_SEGMENT: u32 = 50_000;

/// Some of the matches, in order.
pub struct MatchPage {
    pub keys: Vec<MessageKey>,
    pub total: usize,
    /// Some candidates were never checked, so there may be more.
    pub total_is_partial: bool,
}

/// How far the candidates have been gone through in one order, so that the next page starts from there.
#[derive(Default)]
struct Cursor {
    sort: Sort,
    /// The first candidates.
    ordered: Vec<MessageKey>,
    checked: usize,
    /// How many of those checked were doubtful.
    read: usize,
    confirmed: Vec<MessageKey>,
}

pub struct Matches<'a> {
    pub context: SearchContext<'a>,
    pub query: &'a Query,
    /// For each segment.
    candidates: Vec<Candidates<'a>>,
    cursor: Mutex<Cursor>,
    /// For each segment, the rows with a wanted term inside an attachment.
    in_attachments: OnceLock<Vec<FixedBitSet>>,
}

impl<'a> Matches<'a> {
    pub fn new(context: SearchContext<'a>, query: &'a Query) -> Result<Self> {
        let candidates = evaluate(&context, &query.root)?;
        Ok(Self { context, query, candidates, cursor: Mutex::default(), in_attachments: OnceLock::new() })
    }

    /// How many messages the index alone leaves for a node, and how many of them are in doubt.
    pub fn candidates_of(&self, node: &Node) -> Result<(usize, usize)> {
        Ok(tally(&evaluate(&self.context, node)?))
    }

    pub fn count(&self) -> Result<usize> {
        let (all, doubtful) = tally(&self.candidates);
        let mut in_doubt = Vec::with_capacity(doubtful);
        for (candidates, segment) in self.candidates.iter().zip(0..) {
            if let Some(rows) = candidates.doubtful() {
                in_doubt.extend(rows.ones().map(|row| MessageKey { segment, row: row as u32 }));
            }
        }
        let mut confirmed = Vec::new();
        for (number, batch) in in_doubt.chunks(LARGEST_BATCH).enumerate() {
            (self.context.progress)(number * LARGEST_BATCH, doubtful);
            self.confirm(batch, &mut confirmed)?;
        }
        Ok(all - doubtful + confirmed.len())
    }

    /// The matches at these positions in the order.
    pub fn page(&self, sort: Sort, wanted: Range<usize>) -> Result<MatchPage> {
        let (all, doubtful) = tally(&self.candidates);
        if doubtful == 0 && wanted.start == 0 && wanted.end >= all {
            return Ok(MatchPage {
                keys: self.first_candidates(sort, all)?,
                total: all,
                total_is_partial: false,
            });
        }
        let cursor = &mut *self.cursor.lock().unwrap_or_else(PoisonError::into_inner);
        if cursor.sort != sort {
            *cursor = Cursor { sort, ..Cursor::default() };
        }
        let mut batch = wanted.end.saturating_sub(cursor.confirmed.len()).clamp(FIRST_BATCH, LARGEST_BATCH);
        while cursor.confirmed.len() < wanted.end && cursor.checked < all {
            let end = all.min(cursor.checked + batch);
            if cursor.ordered.len() < end {
                let foresight = if doubtful == 0 { 1 } else { 8 };
                cursor.ordered = self.first_candidates(sort, (foresight * end).max(wanted.end))?;
            }
            (self.context.progress)(cursor.read, doubtful);
            cursor.read += self.confirm(&cursor.ordered[cursor.checked..end], &mut cursor.confirmed)?;
            (cursor.checked, batch) = (end, (batch + batch / 4).min(LARGEST_BATCH));
        }
        let unread = doubtful - cursor.read;
        let found = cursor.confirmed.len();
        Ok(MatchPage {
            keys: cursor.confirmed[wanted.start.min(found)..wanted.end.min(found)].to_vec(),
            total: found + (all - cursor.checked) - unread,
            total_is_partial: unread > 0,
        })
    }

    /// Whether the lists put any of the query's words inside one of the message's attachments. Only then are
    /// those worth opening for a snippet.
    pub fn may_be_in_attachments(&self, key: MessageKey) -> Result<bool> {
        if self.in_attachments.get().is_none() {
            let mut all = Vec::new();
            for (segment, candidates) in self.context.snapshot.segments.iter().zip(&self.candidates) {
                let evaluator = Evaluator::new(&self.context, segment);
                let mut rows = FixedBitSet::with_capacity(segment.rows() as usize);
                for term in self.query.wanted_terms() {
                    let fields = Fields(term.fields.0 & Fields::of(&[Field::Content, Field::Filename]).0);
                    if fields != Fields::default() {
                        rows.union_with(&evaluator.rows_with(term, fields, &candidates.rows)?);
                    }
                }
                all.push(rows);
            }
            _ = self.in_attachments.set(all);
        }
        Ok(self.in_attachments.get().is_some_and(|all| all[key.segment as usize][key.row as usize]))
    }

    /// At least the first `wanted`.
    fn first_candidates(&self, sort: Sort, wanted: usize) -> Result<Vec<MessageKey>> {
        let sorter = Sorter::new(self.context.snapshot, sort);
        let rows: Vec<&FixedBitSet> = self.candidates.iter().map(|candidates| &candidates.rows).collect();
        match sort {
            Sort::Relevance => {
                sorter.by_rank(rank::by_relevance(&self.context, self.query, &rows)?.into_iter())
            }
            Sort::Newest | Sort::Oldest => sorter.by_date(&rows, wanted),
        }
    }

    /// Adds those of `batch` that match to `confirmed`, in order. Gives how many were doubtful.
    fn confirm(&self, batch: &[MessageKey], confirmed: &mut Vec<MessageKey>) -> Result<usize> {
        let is_doubtful = |key: &MessageKey| self.candidates[key.segment as usize].is_doubtful(key.row);
        let doubtful: Vec<MessageKey> = batch.iter().copied().filter(is_doubtful).collect();
        let analyzer = &self.context.snapshot.manifest.analyzer;
        let verdicts = self.context.reader.map(&doubtful, Purpose::Confirm, |read| {
            self.candidates[read.key.segment as usize].confirms(read, analyzer)
        })?;
        let mut verdicts = verdicts.into_iter();
        confirmed.extend(batch.iter().filter(|key| !is_doubtful(key) || verdicts.next() == Some(Some(true))));
        Ok(doubtful.len())
    }
}

fn evaluate<'q>(context: &SearchContext<'_>, node: &'q Node) -> Result<Vec<Candidates<'q>>> {
    context.go_on()?;
    let segments = &context.snapshot.segments;
    let evaluate = |segment| Evaluator::new(context, segment).evaluate(node);
    if segments.iter().filter(|segment| segment.rows() > LARGE_SEGMENT).count() > 1 {
        segments.par_iter().map(evaluate).collect()
    } else {
        segments.iter().map(evaluate).collect()
    }
}

/// How many candidates there are, and how many of them are doubtful.
fn tally(by_segment: &[Candidates<'_>]) -> (usize, usize) {
    let all = by_segment.iter().map(|candidates| candidates.rows.count_ones(..));
    let doubtful = by_segment.iter().filter_map(Candidates::doubtful).map(|rows| rows.count_ones(..));
    (all.sum(), doubtful.sum())
}
