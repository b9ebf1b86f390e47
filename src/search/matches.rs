//! Puts a query's candidates in order, and confirms the doubtful ones until enough are found.

use std::ops::Range;

use rayon::prelude::*;

use super::evaluate::{Evaluator, Outcome};
use super::rank;
use super::threads::LazyThreads;
use crate::error::Result;
use crate::query::syntax::{Node, Query};
use crate::results::reader::{Mail, Purpose};
use crate::store::snapshot::Snapshot;

/// Candidates are confirmed in batches that grow, so that a short page wastes little reading.
const FIRST_BATCH: usize = 28;
const LARGEST_BATCH: usize = 1 << 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Sort {
    #[default]
    Newest,
    Oldest,
    /// Rare words, hits in the subject or sender, and recent mail first
    Relevance,
}

/// A message in the index.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    /// Sorts the hits, lowest first. Ties on the date fall to the digest, which no history of updates changes.
    pub key: u64,
    pub row: u32,
    pub segment: u16,
    doubtful: bool,
}

impl Hit {
    pub fn new(segment: usize, row: u32, key: u64) -> Self {
        Self { key, row, segment: segment as u16, doubtful: false }
    }

    /// In seconds since 1970.
    pub fn date(&self, snapshot: &Snapshot) -> Result<i64> {
        let segment = &snapshot.segments[usize::from(self.segment)];
        segment.file.number(&segment.table().dates, self.row).map(|date| date as i64)
    }
}

pub struct Page {
    pub hits: Vec<Hit>,
    pub total: usize,
    /// Some candidates were never checked, so there may be more.
    pub total_is_partial: bool,
}

pub struct Search<'a> {
    pub snapshot: &'a Snapshot,
    pub query: &'a Query,
    pub mail: Mail<'a>,
    pub threads: LazyThreads,
    outcomes: Vec<Outcome<'a>>,
}

impl<'a> Search<'a> {
    pub fn new(snapshot: &'a Snapshot, query: &'a Query) -> Result<Self> {
        let mut search = Self {
            snapshot,
            query,
            mail: Mail::new(snapshot),
            threads: LazyThreads::default(),
            outcomes: Vec::new(),
        };
        search.outcomes = search.evaluate(&query.root)?;
        Ok(search)
    }

    fn evaluate(&self, node: &'a Node) -> Result<Vec<Outcome<'a>>> {
        const LARGE_SEGMENT: u32 = 50_000;
        let segments = &self.snapshot.segments;
        let evaluate = |segment| Evaluator::new(self.snapshot, segment, &self.threads).evaluate(node);
        if segments.iter().filter(|segment| segment.rows() > LARGE_SEGMENT).count() > 1 {
            segments.par_iter().map(evaluate).collect()
        } else {
            segments.iter().map(evaluate).collect()
        }
    }

    /// How many messages the index alone leaves for a node, and how many of them are in doubt.
    pub fn candidates_of(&self, node: &'a Node) -> Result<(usize, usize)> {
        Ok(tally(&self.evaluate(node)?))
    }

    pub fn count(&self) -> Result<usize> {
        let (candidates, doubtful) = tally(&self.outcomes);
        let in_doubt = self.outcomes.iter().enumerate().flat_map(|(segment, outcome)| {
            let rows = outcome.doubtful().into_iter().flat_map(|rows| rows.ones());
            rows.map(move |row| Hit { doubtful: true, ..Hit::new(segment, row as u32, 0) })
        });
        let in_doubt: Vec<Hit> = in_doubt.collect();
        let confirmed = in_doubt.chunks(LARGEST_BATCH).map(|batch| Ok(self.confirm(batch)?.len()));
        Ok(candidates - doubtful + confirmed.sum::<Result<usize>>()?)
    }

    /// The hits at these positions in the order.
    pub fn page(&self, sort: Sort, wanted: Range<usize>) -> Result<Page> {
        let mut candidates = self.candidates(sort)?;
        let (_, doubtful) = tally(&self.outcomes);
        if doubtful == 0 && wanted.start == 0 && wanted.end >= candidates.len() {
            sort_hits(&mut candidates);
            return Ok(Page { total: candidates.len(), hits: candidates, total_is_partial: false });
        }
        let mut hits = Vec::new();
        let (mut checked, mut sorted, mut batch) = (0, 0, FIRST_BATCH.max(wanted.end).min(LARGEST_BATCH));
        while hits.len() < wanted.end && checked < candidates.len() {
            let end = candidates.len().min(checked + batch);
            if sorted < end {
                sorted += sort_first(&mut candidates[sorted..], (8 * end).max(wanted.end));
            }
            hits.extend(self.confirm(&candidates[checked..end])?);
            (checked, batch) = (end, (batch + batch / 4).min(LARGEST_BATCH));
        }
        let sure_of_rest = candidates[checked..].iter().filter(|hit| !hit.doubtful).count();
        let total = hits.len() + sure_of_rest;
        hits.truncate(wanted.end);
        hits.drain(..wanted.start.min(hits.len()));
        Ok(Page { hits, total, total_is_partial: checked + sure_of_rest < candidates.len() })
    }

    fn candidates(&self, sort: Sort) -> Result<Vec<Hit>> {
        let mut hits = Vec::with_capacity(tally(&self.outcomes).0);
        for (index, (segment, outcome)) in self.snapshot.segments.iter().zip(&self.outcomes).enumerate() {
            let count = outcome.rows.count_ones(..);
            let dates = segment.file.numbers(&segment.table().dates, count)?;
            let digests = segment.file.numbers(&segment.table().digests, count)?;
            let doubtful = outcome.doubtful();
            for row in outcome.rows.ones() {
                let by_date = dates.get(row as u32)? << 32 | digests.get(row as u32)?;
                let hit = Hit::new(index, row as u32, if sort == Sort::Oldest { by_date } else { !by_date });
                hits.push(Hit { doubtful: doubtful.is_some_and(|rows| rows[row]), ..hit });
            }
        }
        if sort == Sort::Relevance {
            rank::by_relevance(self, &mut hits)?;
        }
        Ok(hits)
    }

    /// Keeps the order.
    fn confirm(&self, candidates: &[Hit]) -> Result<Vec<Hit>> {
        let doubtful: Vec<Hit> = candidates.iter().copied().filter(|hit| hit.doubtful).collect();
        let verdicts = self.mail.map(&doubtful, Purpose::Confirm, |read| {
            let outcome = &self.outcomes[usize::from(read.hit.segment)];
            outcome.confirms(read.hit.row, read.message, &self.snapshot.manifest.analyzer)
        })?;
        let mut verdicts = verdicts.into_iter();
        Ok(candidates
            .iter()
            .copied()
            .filter(|hit| !hit.doubtful || verdicts.next() == Some(Some(true)))
            .collect())
    }
}

fn tally(outcomes: &[Outcome<'_>]) -> (usize, usize) {
    let candidates = outcomes.iter().map(|outcome| outcome.rows.count_ones(..));
    (candidates.sum(), outcomes.iter().filter_map(Outcome::doubtful).map(|rows| rows.count_ones(..)).sum())
}

fn sort_hits(hits: &mut [Hit]) {
    const WORTH_THREADS: usize = 50_000;
    if hits.len() < WORTH_THREADS {
        hits.sort_unstable_by_key(|hit| hit.key)
    } else {
        hits.par_sort_unstable_by_key(|hit| hit.key)
    }
}

/// Brings the lowest `count` to the front, in order, and gives how many that is.
fn sort_first(hits: &mut [Hit], count: usize) -> usize {
    let count = count.min(hits.len());
    if count < hits.len() {
        hits.select_nth_unstable_by_key(count, |hit| hit.key);
    }
    sort_hits(&mut hits[..count]);
    count
}
