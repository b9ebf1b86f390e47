//! A query's matches: counted, or in order, with candidates verified until enough are found.

use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use fixedbitset::FixedBitSet;

use super::candidates::{Candidates, Match, tally};
use super::context::SearchContext;
use super::evaluate::evaluate;
use super::exclusion::Exclusion;
use super::filters::RowFilter;
use super::lookup::list_reader::ListReader;
use super::order::{Sort, Sorter};
use super::rank::{RERANKED, Ranker};
use super::verify::Verifier;
use super::verify::scan_first;
use crate::error::Result;
use crate::fetch::reader::{Purpose, ReadMessage};
use crate::lazy::cached;
use crate::query::syntax::{Node, Query, TextQuery};
use crate::schema::Fields;
use crate::store::snapshot::MessageKey;
use crate::text::Languages;

/// Candidates are verified in batches that grow, so that a short page wastes little reading.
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
    /// How many of those checked had to be read.
    read: usize,
    verified: Vec<MessageKey>,
    /// The first of `verified` are in the order of the second ranking stage.
    is_reranked: bool,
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
    ranker: OnceLock<Ranker<'a>>,
    /// Each segment's candidates, for each plain word of a loose search.
    by_word: OnceLock<Vec<Vec<Candidates<'a>>>>,
}

impl<'a> Matches<'a> {
    pub fn new(context: SearchContext<'a>, query: &'a Query) -> Self {
        Self {
            exclusion: Exclusion::new(&context.config.exclude, query),
            context,
            query,
            evaluation: OnceLock::new(),
            cursor: Mutex::default(),
            in_attachments: OnceLock::new(),
            ranker: OnceLock::new(),
            by_word: OnceLock::new(),
        }
    }

    pub fn ranker(&self) -> Result<&Ranker<'a>> {
        cached(&self.ranker, || Ranker::new(&self.context, self.query))
    }

    /// The texts to mark in a hit.
    pub fn highlighted_texts(&self) -> Result<Vec<&TextQuery>> {
        Ok(if self.query.words.is_empty() {
            self.query.positive_texts()
        } else {
            self.ranker()?.highlighted_texts()
        })
    }

    /// The plain words of a loose search for which an ordinary search would not find the message, as typed.
    pub fn missing_words(&self, read: &ReadMessage<'_>) -> Result<Vec<String>> {
        let words = &self.query.words;
        let by_word = cached(&self.by_word, || {
            words.iter().map(|word| evaluate(&self.context, &word.node, |_| false)).collect()
        })?;
        let mut missing = Vec::new();
        for (word, candidates) in words.iter().zip(by_word) {
            let verdict =
                Verifier::new(&self.context, read, true).verdict(&candidates[read.key.segment as usize])?;
            if verdict != Match::Yes && !missing.contains(&word.typed) {
                missing.push(word.typed.clone());
            }
        }
        Ok(missing)
    }

    /// A loose hit needs some word. A filter on the text, such as a phrase, is one.
    fn needs_a_clue(&self) -> bool {
        let is_of_text = |text: &&TextQuery| !Fields::ADDRESSED.contains(text.fields);
        !self.query.words.is_empty() && !self.query.root.positive_texts().iter().any(is_of_text)
    }

    fn evaluation(&self) -> Result<&Evaluation<'a>> {
        cached(&self.evaluation, || {
            let mut shown = evaluate(&self.context, &self.query.root, |_| false)?;
            if self.needs_a_clue() {
                for (number, candidates) in shown.iter_mut().enumerate() {
                    *candidates = candidates.split_off(&self.ranker()?.rows_with_any_clue(number));
                }
            }
            let mut left_out = Vec::new();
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

    /// How many messages the index alone leaves for a node, and how many of them are unverified.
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
            && !self.query.is_loose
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
        if sort != Sort::Relevance && unverified == 0 && wanted.start == 0 && wanted.end >= all {
            let keys = self.first_candidates(candidates, sort, all)?;
            return Ok(MatchPage { keys, total: all, total_is_partial: false });
        }
        let cursor = &mut *self.cursor.lock().unwrap_or_else(PoisonError::into_inner);
        if cursor.sort != sort {
            *cursor = Cursor { sort, ..Cursor::default() };
        }
        // The same matches are ranked again whichever page is asked for, so that pages neither repeat nor skip.
        let needed = if sort == Sort::Relevance { wanted.end.max(RERANKED) } else { wanted.end };
        let mut batch = needed.saturating_sub(cursor.verified.len()).clamp(FIRST_BATCH, MAX_BATCH);
        while cursor.verified.len() < needed && cursor.checked < all {
            let end = all.min(cursor.checked + batch);
            if cursor.ordered.len() < end {
                let foresight = if unverified == 0 { 1 } else { 8 };
                cursor.ordered = self.first_candidates(candidates, sort, (foresight * end).max(needed))?;
            }
            (self.context.progress)(cursor.read, unverified);
            cursor.read +=
                self.verify(candidates, &cursor.ordered[cursor.checked..end], &mut cursor.verified)?;
            cursor.checked = end;
            // Somewhat less than the rate so far says it will take, and never more than has been read.
            let found = cursor.verified.len();
            let likely = needed.saturating_sub(found).saturating_mul(end) / (found + 1) / 3 * 2;
            batch = likely.min(end).clamp(FIRST_BATCH, MAX_BATCH);
        }
        let unread = unverified - cursor.read;
        let found = cursor.verified.len();
        if sort == Sort::Relevance && !cursor.is_reranked {
            self.ranker()?.second_stage(&self.context, &mut cursor.verified[..found.min(RERANKED)])?;
            cursor.is_reranked = true;
        }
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
                let lists = ListReader::new(&self.context, number);
                let live = segment.locations.live()?;
                let mut rows = segment.no_rows();
                for term in self
                    .highlighted_texts()?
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
        let rows: Vec<&FixedBitSet> = candidates.iter().map(|candidates| &candidates.rows).collect();
        match sort {
            Sort::Relevance => self.ranker()?.first_stage(&self.context, &rows, wanted),
            Sort::Newest | Sort::Oldest => Sorter::new(self.context.snapshot, sort).by_date(&rows, wanted),
        }
    }

    /// Adds those of `batch` that match to `verified`, in order. Gives how many had to be read.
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
        let mut verdicts = verdicts.into_iter().map(|verdict| verdict.unwrap_or(Ok(Match::Maybe)));
        for key in batch {
            if !is_unverified(key) || verdicts.next().transpose()? == Some(Match::Yes) {
                verified.push(*key);
            }
        }
        Ok(unverified.len())
    }
}
