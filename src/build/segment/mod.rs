//! A segment in memory, from new mail or from older segments.

pub mod clock_words;
pub mod invert;
pub mod languages;
pub mod merge;
pub mod vocabulary;

use crate::codec::{Codec, Lists};
use crate::reorder::{Order, TermSet};
use crate::store::clock::ClockLists;
use crate::store::dictionary::DictionaryWriter;
use crate::store::file::FileWriter;
use crate::store::locations::StoredLocation;
use crate::store::manifest::ExtractionSettings;
use crate::store::postings;
use crate::store::segment::{RowExtractions, SegmentLayout};
use crate::store::table;
use crate::store::table::Row;
use crate::text::{Analyzer, Languages};
use clock_words::{DroppedClockWords, drop_clock_words};
use invert::invert_reordered;
use languages::languages_of_words;
use vocabulary::Vocabulary;

/// Below this many postings a trained model may cost more than it saves, so both codecs are tried.
const SURELY_PRIMED: usize = 200_000;

/// The peak bytes that a segment of this size needs on its way to disk, as measured on real mail.
pub fn memory(postings: usize, words: usize, rows: usize) -> usize {
    7 * postings + 90 * words + 300 * rows
}

#[derive(Default)]
pub struct SegmentBuilder {
    pub vocabulary: Vocabulary,
    pub rows: Vec<Row>,
    /// How each row was read.
    pub extractions: Vec<ExtractionSettings>,
    pub locations: Vec<StoredLocation<'static>>,
    sets: Vec<TermSet>,
    postings: usize,
}

struct InvertedSegment {
    dictionary: DictionaryWriter,
    lists: Lists,
    /// With the numbers of the lists, in place of the words'.
    clock: Option<DroppedClockWords>,
    rows: Vec<Row>,
    languages: Languages,
}

impl SegmentBuilder {
    /// Gives the message's row.
    pub fn push(&mut self, row: Row, terms: TermSet) -> u32 {
        self.postings += terms.len();
        self.sets.push(terms);
        self.rows.push(row);
        self.rows.len() as u32 - 1
    }

    pub fn memory(&self) -> usize {
        memory(self.postings, self.vocabulary.len(), self.locations.len())
    }

    pub fn rows_by_date(&self) -> Vec<u32> {
        let mut order: Vec<u32> = (0..self.rows.len() as u32).collect();
        order.sort_by_key(|&row| self.rows[row as usize].date);
        order
    }

    /// `order` is the rows' order to start from, and becomes the order of the ids.
    pub fn into_lists(self, order: &mut [u32], method: Order) -> (DictionaryWriter, Lists) {
        let InvertedSegment { dictionary, lists, .. } = self.invert(order, method);
        (dictionary, lists)
    }

    fn invert(mut self, order: &mut [u32], method: Order) -> InvertedSegment {
        let mut clock = drop_clock_words(&self.rows, &mut self.sets, &self.vocabulary);
        let (languages, by_word) = languages_of_words(&self.sets, &self.vocabulary);
        let (dictionary, list_of) = self.vocabulary.into_dictionary(&by_word);
        drop(by_word);
        for number in clock.iter_mut().flat_map(|clock| &mut clock.numbers) {
            *number = list_of[*number as usize];
        }
        let lists = invert_reordered(self.sets, &list_of, order, method);
        InvertedSegment { dictionary, lists, clock, rows: self.rows, languages }
    }

    /// The bytes of the lists file.
    pub fn into_segment(mut self, analyzer: &Analyzer, method: Order, codec: Codec) -> Vec<u8> {
        let mut order = self.rows_by_date();
        let extractions = std::mem::take(&mut self.extractions);
        let InvertedSegment { dictionary, lists, clock, rows, languages } = self.invert(&mut order, method);
        let size_in = |codec| postings::write(&mut FileWriter::new(), &lists, codec).size();
        let is_small = codec == Codec::Primed && lists.postings() < SURELY_PRIMED;
        let codec = if is_small && size_in(Codec::Tca) <= size_in(codec) { Codec::Tca } else { codec };
        let mut file = FileWriter::new();
        let contents = SegmentLayout {
            analyzer: analyzer.clone(),
            table: table::write(&mut file, &rows, &order, &weights(&lists, &order)),
            dictionary: dictionary.finish(&mut file),
            postings: postings::write(&mut file, &lists, codec),
            extractions: RowExtractions::write(&mut file, &extractions),
            clock: clock.map(|clock| ClockLists::write(&mut file, clock.numbers, clock.styles, &clock.rows)),
            languages,
        };
        file.finish(&contents)
    }
}

/// Twice the logarithm of each row's share of the segment, in postings. A word that no other message has
/// also costs a dictionary entry, and every row costs its columns.
fn weights(lists: &Lists, rows_by_id: &[u32]) -> Vec<u8> {
    const OWN_WORD: u32 = 14;
    const COLUMNS: u32 = 40;
    let mut costs = vec![COLUMNS; rows_by_id.len() + 1];
    for list in lists.iter() {
        let share = 1 + OWN_WORD / list.len().max(1) as u32;
        list.iter().for_each(|&id| costs[id as usize] += share);
    }
    let mut weights = vec![0; rows_by_id.len()];
    for (&row, &cost) in rows_by_id.iter().zip(&costs[1..]) {
        weights[row as usize] = u64::from(cost).pow(2).ilog2() as u8;
    }
    weights
}
