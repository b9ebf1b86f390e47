//! A query's matches: counted, or in order, with doubtful candidates confirmed until enough are found.

use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use fixedbitset::FixedBitSet;

use super::candidates::{Candidates, tally};
use super::context::SearchContext;
use super::evaluate::evaluate;
use super::exclusion::Exclusion;
use super::filters::RowFilter;
use super::lookup::list_reader::ListReader;
use super::order::{Sort, Sorter};
use super::rank;
use super::verify::Verifier;
use super::verify::scan_first;
use crate::error::Result;
use crate::fetch::reader::Purpose;
use crate::lazy::cached;
use crate::query::syntax::{Node, Query};
use crate::schema::Fields;
use crate::store::snapshot::MessageKey;
use crate::text::Languages;

/// Candidates are confirmed in batches that grow, so that a short page wastes little reading.
const FIRST_BATCH: usize = 28;
const MAX_BATCH: usize = 1 << 14;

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
    verified: Vec<MessageKey>,
}

/// Each has the candidates of every segment.
struct Evaluation<'a> {
    shown: Vec<Candidates<'a>>,
    /// Empty without an exclusion.
    left_out: Vec<Candidates<'a>>,
}

/// Nothing is looked up until it is asked for.
pub struct Matches<'a> {
    pub context: SearchContext<'a>,
    pub query: &'a Query,
    exclusion: Option<Exclusion<'a>>,
    evaluation: OnceLock<Evaluation<'a>>,
    cursor: Mutex<Cursor>,
    /// For each segment, the rows with a wanted term inside an attachment.
    in_attachments: OnceLock<Vec<FixedBitSet>>,
}

impl<'a> Matches<'a> {
    pub fn new(context: SearchContext<'a>, query: &'a Query) -> Self {
        let exclusion = Exclusion::new(&context.config.exclude, query);
        let (evaluation, in_attachments) = (OnceLock::new(), OnceLock::new());
        Self { context, query, exclusion, evaluation, cursor: Mutex::default(), in_attachments }
    }

    fn evaluation(&self) -> Result<&Evaluation<'a>> {
        cached(&self.evaluation, || {
            let (mut shown, mut left_out) =
                (evaluate(&self.context, &self.query.root, |_| false)?, Vec::new());
            if let Some(exclusion) = &self.exclusion {
                for (segment, candidates) in self.context.snapshot.segments.iter().zip(&mut shown) {
                    let rows = exclusion.rows(&RowFilter {
                        context: &self.context,
                        segment,
                        within: &candidates.rows,
                    })?;
                    left_out.push(candidates.split_off(&rows));
                }
            }
            Ok(Evaluation { shown, left_out })
        })
    }

    /// How many messages the index alone leaves for a node, and how many of them are in doubt.
    pub fn candidates_of(&self, node: &Node) -> Result<(usize, usize)> {
        Ok(tally(&evaluate(&self.context, node, |_| false)?))
    }

    pub fn count(&self) -> Result<usize> {
        Ok(self.count_of(&self.evaluation()?.shown, usize::MAX, MAX_BATCH)?.0)
    }

    /// How many matches `exclude` has hidden, and whether there may be more. One is enough to tell of.
    pub fn left_out(&self) -> Result<(usize, bool)> {
        if self.exclusion.is_none() {
            return Ok((0, false));
        }
        self.count_of(&self.evaluation()?.left_out, 1, 8 * FIRST_BATCH)
    }

    /// Counts until it has `enough`, and gives whether that left any candidates unread.
    fn count_of(&self, candidates: &[Candidates<'_>], enough: usize, batch: usize) -> Result<(usize, bool)> {
        let (all, unverified) = tally(candidates);
        let mut to_verify = Vec::with_capacity(unverified);
        for (candidates, segment) in candidates.iter().zip(0..) {
            if let Some(rows) = candidates.unverified() {
                to_verify.extend(rows.ones().map(|row| MessageKey { segment, row: row as u32 }));
            }
        }
        let mut verified = Vec::new();
        for (number, keys) in to_verify.chunks(batch).enumerate() {
            if number > 0 && all - unverified + verified.len() >= enough {
                return Ok((all - unverified + verified.len(), true));
            }
            (self.context.progress)(number * batch, unverified);
            self.verify(candidates, keys, &mut verified)?;
        }
        Ok((all - unverified + verified.len(), false))
    }

    /// The same as [`Self::page`], but where it is quicker to leave the total at what is on the page, it does.
    pub fn quick_page(&self, sort: Sort, wanted: Range<usize>) -> Result<MatchPage> {
        if self.exclusion.is_none()
            && self.evaluation.get().is_none()
            && !wanted.is_empty()
            && let Some(mut first) = scan_first::first_matches(&self.context, self.query, sort, wanted.end)?
        {
            return Ok(MatchPage {
                keys: first.split_off(wanted.start),
                total: wanted.end,
                total_is_partial: true,
            });
        }
        self.page(sort, wanted)
    }

    /// The matches at these positions in the order.
    pub fn page(&self, sort: Sort, wanted: Range<usize>) -> Result<MatchPage> {
        let candidates = &self.evaluation()?.shown;
        let (all, unverified) = tally(candidates);
        if unverified == 0 && wanted.start == 0 && wanted.end >= all {
            let keys = self.first_candidates(candidates, sort, all)?;
            return Ok(MatchPage { keys, total: all, total_is_partial: false });
        }
        let cursor = &mut *self.cursor.lock().unwrap_or_else(PoisonError::into_inner);
        if cursor.sort != sort {
            *cursor = Cursor { sort, ..Cursor::default() };
        }
        let mut batch = wanted.end.saturating_sub(cursor.verified.len()).clamp(FIRST_BATCH, MAX_BATCH);
        while cursor.verified.len() < wanted.end && cursor.checked < all {
            let end = all.min(cursor.checked + batch);
            if cursor.ordered.len() < end {
                let foresight = if unverified == 0 { 1 } else { 8 };
                cursor.ordered =
                    self.first_candidates(candidates, sort, (foresight * end).max(wanted.end))?;
            }
            (self.context.progress)(cursor.read, unverified);
            cursor.read +=
                self.verify(candidates, &cursor.ordered[cursor.checked..end], &mut cursor.verified)?;
            cursor.checked = end;
            // Somewhat less than the rate so far says it will take, and never more than has been read.
            let found = cursor.verified.len();
            let likely = wanted.end.saturating_sub(found).saturating_mul(end) / (found + 1) / 3 * 2;
            batch = likely.min(end).clamp(FIRST_BATCH, MAX_BATCH);
        }
        let unread = unverified - cursor.read;
        let found = cursor.verified.len();
        Ok(MatchPage {
            keys: cursor.verified[wanted.start.min(found)..wanted.end.min(found)].to_vec(),
            total: found + (all - cursor.checked) - unread,
            total_is_partial: unread > 0,
        })
    }

    /// The languages in which a message's matches are to be marked.
    pub fn languages_of(&self, key: MessageKey) -> Result<Languages> {
        let may_matter = match self.evaluation.get() {
            Some(_) => self.context.has_used_languages(key),
            None => self.query.positive_texts().iter().any(|term| term.pattern.has_forms()),
        };
        if may_matter { self.context.languages_of(key) } else { Ok(Languages::NONE) }
    }

    /// Whether the lists put any of the query's words inside one of the message's attachments. Only then are
    /// those worth opening for a snippet.
    pub fn may_be_in_attachments(&self, key: MessageKey) -> Result<bool> {
        let by_segment = cached(&self.in_attachments, || {
            let mut all = Vec::new();
            for (number, segment) in self.context.snapshot.segments.iter().enumerate() {
                let (lists, live) = (ListReader::new(&self.context, number), segment.locations.live()?);
                let mut rows = segment.no_rows();
                for term in self
                    .query
                    .positive_texts()
                    .into_iter()
                    .filter(|term| term.fields.intersects(Fields::IN_FILES))
                {
                    rows.union_with(&lists.rows_with(term, term.fields & Fields::IN_FILES, &live)?);
                }
                all.push(rows);
            }
            Ok(all)
        })?;
        Ok(by_segment[key.segment as usize][key.row as usize])
    }

    /// At least the first `wanted`.
    fn first_candidates(
        &self,
        candidates: &[Candidates<'_>],
        sort: Sort,
        wanted: usize,
    ) -> Result<Vec<MessageKey>> {
        let sorter = Sorter::new(self.context.snapshot, sort);
        let rows: Vec<&FixedBitSet> = candidates.iter().map(|candidates| &candidates.rows).collect();
        match sort {
            Sort::Relevance => {
                sorter.by_rank(rank::by_relevance(&self.context, self.query, &rows)?.into_iter())
            }
            Sort::Newest | Sort::Oldest => sorter.by_date(&rows, wanted),
        }
    }

    /// Adds those of `batch` that match to `verified`, in order. Gives how many were doubtful.
    fn verify(
        &self,
        candidates: &[Candidates<'_>],
        batch: &[MessageKey],
        verified: &mut Vec<MessageKey>,
    ) -> Result<usize> {
        let is_unverified = |key: &MessageKey| candidates[key.segment as usize].check_of(key.row).is_some();
        let unverified: Vec<MessageKey> = batch.iter().copied().filter(is_unverified).collect();
        let verdicts = self.context.reader.map(&unverified, Purpose::Verify, |read| {
            Verifier::new(&self.context, read, true).verdict(&candidates[read.key.segment as usize])
        })?;
        let mut verdicts = verdicts.into_iter().map(|verdict| verdict.unwrap_or(Ok(None)));
        for key in batch {
            if !is_unverified(key) || verdicts.next().transpose()? == Some(Some(true)) {
                verified.push(*key);
            }
        }
        Ok(unverified.len())
    }
}
