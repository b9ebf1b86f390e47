//! Finds the lists of the pieces into which a number could be cut, and the rows whose pieces cover all of it.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::posting_lists::{FieldTerms, PostingList};
use crate::error::Result;
use crate::search::candidates::Match;
use crate::store::dictionary::DIGITS;
use crate::text::numbers::{MAX_SHORT_GROUP, Number};
use crate::text::{Languages, term_of};

/// Stretches of a number, each with its lists, in the order of their starts.
#[derive(Clone)]
pub struct NumberPieces<T> {
    pub pieces: Vec<(Range<usize>, T)>,
    len: usize,
    /// How many digits may stay uncovered beside a piece.
    slack: usize,
}

pub fn lists_of_number(terms: FieldTerms<'_>, number: &Number) -> Result<NumberPieces<Vec<PostingList>>> {
    let mut wanted: Vec<(String, Range<usize>)> = Vec::new();
    for piece in number.pieces() {
        let text = &number.digits[piece.range.clone()];
        wanted
            .push((if piece.is_word { term_of(text).into() } else { [DIGITS, text].concat() }, piece.range));
    }
    wanted.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    let blocks = wanted
        .iter()
        .map(|(term, _)| terms.dictionary.block_of(term.as_bytes()))
        .collect::<Result<Vec<_>>>()?;
    let mut pieces = terms.dictionary.gather(blocks.into_iter().flatten(), |entry, pieces| {
        let first = wanted.partition_point(|(term, _)| term.as_str() < entry.term);
        for (_, range) in wanted[first..].iter().take_while(|(term, _)| term == entry.term) {
            let mut lists = Vec::new();
            terms.add(entry, Match::Maybe, Languages::NONE, &mut lists);
            pieces.push((range.clone(), lists));
        }
    })?;
    pieces.sort_by_key(|(range, _)| range.start);
    let (len, has_short_groups) = number.extent();
    Ok(NumberPieces { pieces, len, slack: if has_short_groups { MAX_SHORT_GROUP } else { 0 } })
}

impl<T> NumberPieces<T> {
    /// The pieces of which `convert` makes something, without those that are in no cover of the whole number.
    pub fn filter_map<U>(&self, convert: impl Fn(&T) -> Option<U>) -> NumberPieces<U> {
        let mut pieces: Vec<_> =
            self.pieces.iter().filter_map(|(range, own)| Some((range.clone(), convert(own)?))).collect();
        let mut ends = vec![0];
        pieces.retain(|(range, _)| {
            let is_reached = ends.iter().any(|&end| self.may_follow(end, range.start));
            ends.extend(is_reached.then_some(range.end));
            is_reached
        });
        let mut starts = vec![self.len];
        pieces.reverse();
        pieces.retain(|(range, _)| {
            let leads_on = starts.iter().any(|&start| self.may_follow(range.end, start));
            starts.extend(leads_on.then_some(range.start));
            leads_on
        });
        pieces.reverse();
        NumberPieces { pieces, len: self.len, slack: self.slack }
    }

    fn may_follow(&self, end: usize, start: usize) -> bool {
        (end..=end + self.slack).contains(&start)
    }

    /// `rows_with` gives those of some rows that have a piece.
    pub fn covered_rows(
        &self,
        within: &FixedBitSet,
        rows_with: impl Fn(&T, &FixedBitSet) -> Result<FixedBitSet>,
    ) -> Result<FixedBitSet> {
        // For each position, the rows whose pieces cover the number up to there.
        let mut covered = vec![FixedBitSet::new(); self.len + 1];
        covered[0] = within.clone();
        let reaching = |covered: &[FixedBitSet], position: usize| {
            let mut rows = FixedBitSet::with_capacity(within.len());
            covered[position.saturating_sub(self.slack)..=position]
                .iter()
                .for_each(|more| rows.union_with(more));
            rows
        };
        for (range, piece) in &self.pieces {
            let before = reaching(&covered, range.start);
            if !before.is_clear() {
                covered[range.end].union_with(&rows_with(piece, &before)?);
            }
        }
        Ok(reaching(&covered, self.len))
    }
}
