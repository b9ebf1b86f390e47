//! A term such as `s*` has thousands of lists, and is in most messages. Reading the first few messages then
//! fills a page long before the lists could be decoded. Where that does not work, little is lost by trying.

use fixedbitset::FixedBitSet;

use super::Verifier;
use crate::error::Result;
use crate::fetch::reader::Purpose;
use crate::query::names::Address;
use crate::query::pattern::Pattern;
use crate::query::{Node, Query};
use crate::search::candidates::{Candidates, Match};
use crate::search::context::SearchContext;
use crate::search::evaluate::evaluate;
use crate::search::order::{Sort, Sorter};
use crate::store::snapshot::MessageKey;

/// The lists of fewer messages than this are always quick.
const MIN_ROWS: u32 = 2000;
const MAX_READS: usize = 400;
const BATCH: usize = 24;
/// In bytes. A longer prefix has few lists.
const MAX_WIDE_PREFIX_LEN: usize = 3;

fn is_wide(node: &Node) -> bool {
    match node {
        Node::Address(_, Address::Domain(_)) => true,
        Node::Text(term) => match &term.pattern {
            Pattern::Phrase(phrase) if phrase.tokens.len() > 1 => false,
            Pattern::Phrase(phrase) => {
                phrase.leading_wildcard
                    || (phrase.trailing_wildcard && phrase.longest_word().len() <= MAX_WIDE_PREFIX_LEN)
            }
            Pattern::Fuzzy(_) | Pattern::Regex(_) => true,
            _ => false,
        },
        _ => false,
    }
}

/// The first `wanted` matches, if a few messages give them.
pub fn first_matches(
    context: &SearchContext<'_>,
    query: &Query,
    sort: Sort,
    wanted: usize,
) -> Result<Option<Vec<MessageKey>>> {
    let segments = &context.snapshot.segments;
    // Scanning could disagree with the lists of an older reader, and decrypting is slow.
    let mut extractions = segments.iter().flat_map(|segment| segment.extractions());
    if sort == Sort::Relevance
        || wanted > MAX_READS / 2
        || segments.iter().all(|segment| segment.rows() < MIN_ROWS)
        || extractions.any(|extraction| !extraction.has_current_reader() || extraction.decrypts)
        || !query.nodes().into_iter().any(is_wide)
    {
        return Ok(None);
    }
    let candidates = evaluate(context, &query.root, is_wide)?;
    let rows: Vec<&FixedBitSet> = candidates.iter().map(|candidates| &candidates.rows).collect();
    let mut first = Sorter::new(context.snapshot, sort).by_date(&rows, MAX_READS)?;
    first.truncate(MAX_READS);
    let mut found = Vec::new();
    let mut read = 0;
    let can_still_fill_page = |found: usize, read: usize| (found + 1) * MAX_READS >= wanted * read;
    while read < first.len() && can_still_fill_page(found.len(), read) {
        // Each batch is as long as the rate so far says will do.
        let likely = (wanted - found.len()) * (read + 1) / (found.len() + 1);
        let batch = &first[read..first.len().min(read + likely.clamp(BATCH, BATCH.max(2 * read)))];
        for (&key, verdict) in batch.iter().zip(verdicts(context, &candidates, batch)?) {
            match verdict {
                Match::Yes => found.push(key),
                Match::No => {}
                Match::Maybe => return Ok(None),
            }
            if found.len() >= wanted {
                return Ok(Some(found));
            }
        }
        read += batch.len();
    }
    Ok(None)
}

fn verdicts(
    context: &SearchContext<'_>,
    candidates: &[Candidates<'_>],
    batch: &[MessageKey],
) -> Result<Vec<Match>> {
    let verdicts = context.reader.map(batch, Purpose::ScanFirst, |read| {
        Verifier::new(context, read, false).verdict(&candidates[read.key.segment as usize])
    })?;
    verdicts.into_iter().map(|verdict| verdict.unwrap_or(Ok(Match::Maybe))).collect()
}
