//! From the lists that a lookup names to sets of rows.

use fixedbitset::FixedBitSet;

use super::Finder;
use super::numbers::NumberPieces;
use super::posting_lists::{Lookup, PostingList};
use crate::error::Result;
use crate::query::syntax::TextQuery;
use crate::schema::{Field, Fields};
use crate::search::context::SearchContext;
use crate::store::postings::{Postings, Slot};
use crate::store::segment::Segment;
use crate::store::snapshot::MessageKey;
use crate::text::Languages;

/// Reading a message takes about as long as decoding this many postings.
const POSTINGS_PER_READ: u64 = 400;

/// Lists that are decoded together, since all that is known of them is alike.
pub struct ListBatch {
    exact: bool,
    languages: Languages,
    /// Where the mail is to be looked at, if it must be.
    fields: Fields,
    slots: Vec<Slot>,
}

/// A [`Lookup`] whose lists have been found in the file.
pub enum Located {
    Any(Vec<ListBatch>),
    /// For some fields, the groups that a message needs one list from each of.
    Each(Vec<(Fields, Vec<Vec<Slot>>)>),
    Pieces(Vec<(Fields, NumberPieces<Vec<u32>>)>),
}

impl Located {
    /// Roughly in postings, in a segment of so many rows.
    pub fn cost(&self, rows: u64) -> u64 {
        match self {
            Self::Any(batches) => batches.iter().map(|batch| rough_len(&batch.slots)).sum(),
            Self::Pieces(_) => rows,
            Self::Each(by_field) if by_field.iter().any(|(_, groups)| groups.is_empty()) => {
                rows * POSTINGS_PER_READ
            }
            Self::Each(by_field) => {
                by_field.iter().flat_map(|(_, groups)| groups).map(|slots| rough_len(slots)).sum()
            }
        }
    }
}

pub struct ListReader<'a> {
    context: &'a SearchContext<'a>,
    number: u32,
    segment: &'a Segment,
    postings: &'a Postings<'a>,
}

impl<'a> ListReader<'a> {
    /// For the segment of this number.
    pub fn new(context: &'a SearchContext<'a>, number: usize) -> Self {
        Self {
            context,
            number: number as u32,
            segment: &context.snapshot.segments[number],
            postings: &context.postings[number],
        }
    }

    /// The rows that may hold the term in one of `fields`.
    pub fn rows_with(&self, term: &TextQuery, fields: Fields, within: &FixedBitSet) -> Result<FixedBitSet> {
        self.rows_of(self.finder(fields).pattern(&term.pattern)?, fields, within)
    }

    /// The same for a term that has been looked up, in these fields or more.
    pub fn rows_of(&self, lookup: Lookup, fields: Fields, within: &FixedBitSet) -> Result<FixedBitSet> {
        let (mut rows, inexact) = self.decode_all(self.locate(lookup, fields)?, within)?;
        inexact.iter().for_each(|(_, more)| rows.union_with(more));
        Ok(rows)
    }

    /// A lower bound on the rows that have a term, deleted ones included, which decodes next to nothing.
    pub fn min_rows(&self, lookup: &Lookup) -> Result<usize> {
        let Lookup::Any(lists) = lookup else { return Ok(0) };
        let certain = lists.iter().filter(|list| list.exact && list.languages == Languages::NONE);
        match self.postings.locate(certain.map(|list| list.list).collect())?.last() {
            Some(&longest) if self.postings.knows_lengths() => self.postings.len(longest),
            longest => Ok(longest.map_or(0, |slot| slot.rough_len() as usize)),
        }
    }

    pub fn finder(&self, fields: Fields) -> Finder<'a> {
        Finder::new(self.segment, &self.context.snapshot.manifest.analyzer, fields)
    }

    pub fn locate(&self, lookup: Lookup, fields: Fields) -> Result<Located> {
        let kind = |list: &PostingList| {
            let is_settled = list.exact && list.languages == Languages::NONE;
            (list.exact, list.languages, if is_settled { None } else { Some(list.field) })
        };
        match lookup {
            Lookup::Any(mut lists) => {
                lists.retain(|list| fields.has(list.field));
                lists.sort_by_key(kind);
                let batch = |alike: &[PostingList]| {
                    let (exact, languages, field) = kind(&alike[0]);
                    let slots = self.postings.locate(alike.iter().map(|list| list.list).collect())?;
                    Ok(ListBatch { exact, languages, fields: Fields::of(field.as_slice()), slots })
                };
                Ok(Located::Any(lists.chunk_by(|a, b| kind(a) == kind(b)).map(batch).collect::<Result<_>>()?))
            }
            Lookup::Pieces(number) => {
                let in_field = |field: Field| {
                    let own_lists = |lists: &Vec<PostingList>| {
                        lists.iter().find(|list| list.field == field).map(|list| vec![list.list])
                    };
                    (Fields::of(&[field]), number.filter_map(own_lists))
                };
                Ok(Located::Pieces(fields.members().map(in_field).collect()))
            }
            Lookup::Each(groups) if groups.is_empty() => Ok(Located::Each(vec![(fields, Vec::new())])),
            Lookup::Each(groups) => {
                let mut by_field = Vec::new();
                for field in fields.members() {
                    let in_field = |group: &Vec<PostingList>| {
                        group.iter().filter(|list| list.field == field).map(|list| list.list).collect()
                    };
                    let lists: Vec<Vec<u32>> = groups.iter().map(in_field).collect();
                    if lists.iter().all(|group| !group.is_empty()) {
                        let slots = lists.into_iter().map(|group| self.postings.locate(group));
                        by_field.push((Fields::of(&[field]), slots.collect::<Result<_>>()?));
                    }
                }
                Ok(Located::Each(by_field))
            }
        }
    }

    /// Gives the rows that surely match, and those that may in some fields.
    pub fn decode_all(
        &self,
        lists: Located,
        within: &FixedBitSet,
    ) -> Result<(FixedBitSet, Vec<(Fields, FixedBitSet)>)> {
        let mut exact = self.segment.no_rows();
        let mut inexact = Vec::new();
        match lists {
            Located::Any(batches) => {
                for batch in batches {
                    let mut rows = self.decode(&batch.slots, within)?;
                    if batch.languages != Languages::NONE {
                        rows = self.in_languages(&rows, batch.languages)?;
                        // There the form may be an English word that only looks like one.
                        let mixed = self.in_languages(&rows, Languages::ALSO_ENGLISH)?;
                        rows.difference_with(&mixed);
                        inexact.push((batch.fields, mixed));
                    }
                    if batch.exact { exact.union_with(&rows) } else { inexact.push((batch.fields, rows)) }
                }
            }
            Located::Each(by_field) => {
                for (fields, groups) in by_field {
                    inexact.push((fields, self.intersect(groups, within)?));
                }
            }
            Located::Pieces(by_field) => {
                let rows_with = |lists: &Vec<u32>, rows: &FixedBitSet| {
                    self.decode(&self.postings.locate(lists.clone())?, rows)
                };
                for (fields, number) in by_field.into_iter().filter(|(_, number)| !number.pieces.is_empty()) {
                    inexact.push((fields, number.covered_rows(within, rows_with)?));
                }
            }
        }
        Ok((exact, inexact))
    }

    fn in_languages(&self, rows: &FixedBitSet, languages: Languages) -> Result<FixedBitSet> {
        let mut kept = self.segment.no_rows();
        for row in rows.ones() {
            let key = MessageKey { segment: self.number, row: row as u32 };
            kept.set(row, self.context.languages_of(key)?.intersects(languages));
        }
        Ok(kept)
    }

    /// Leaves out a list that would take longer to decode than the candidates that it rules out to read.
    fn intersect(&self, mut groups: Vec<Vec<Slot>>, within: &FixedBitSet) -> Result<FixedBitSet> {
        groups.sort_by_key(|slots| rough_len(slots));
        let mut rows = within.clone();
        for (position, slots) in groups.iter().enumerate() {
            let len = match slots[..] {
                [only] if self.postings.knows_lengths() => self.postings.len(only)? as f64,
                _ => rough_len(slots) as f64,
            };
            // Messages with the other words are long ones, which lack a common word less often than most.
            let lacking = (1.0 - len / f64::from(self.segment.rows())).max(0.1).powi(2);
            let ruled_out = rows.count_ones(..) as f64 * lacking;
            if position == 0 || ruled_out * POSTINGS_PER_READ as f64 > len {
                rows = self.decode(slots, &rows)?;
            }
        }
        Ok(rows)
    }

    fn decode(&self, slots: &[Slot], within: &FixedBitSet) -> Result<FixedBitSet> {
        self.context.check_cancelled()?;
        let mut rows = self.segment.row_set(self.postings, slots)?;
        rows.intersect_with(within);
        Ok(rows)
    }
}

fn rough_len(slots: &[Slot]) -> u64 {
    slots.iter().map(|slot| slot.rough_len()).sum()
}
