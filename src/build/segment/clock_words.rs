//! Finds the styles in which a segment's Date headers are written, and takes from each row the words that its
//! date and a style give. `store::clock` puts them back.

use foldhash::HashMap;
use rayon::prelude::*;

use super::vocabulary::Vocabulary;
use crate::reorder::TermSet;
use crate::schema::Field;
use crate::store::clock;
use crate::store::clock::{CLOCK_WORDS, ClockStyle, ClockWords, DateFormat};
use crate::store::table::Row;

/// With fewer rows than this, there is next to nothing to save.
const MIN_ROWS: usize = 1000;
/// The styles are chosen on about this many rows.
const SAMPLE: usize = 2000;
/// So that a row's style takes at most five bits.
const MAX_STYLES: usize = 31;
/// A style must serve one row in this many.
const RAREST_STYLE: usize = 150;

pub struct DroppedClockWords {
    /// The vocabulary's number for each of the clock's words.
    pub numbers: Vec<u32>,
    pub styles: Vec<ClockStyle>,
    /// For each row, 0 or its style from 1.
    pub rows: Vec<u8>,
}

pub fn drop_clock_words(
    rows: &[Row],
    sets: &mut [TermSet],
    vocabulary: &Vocabulary,
) -> Option<DroppedClockWords> {
    let seconds = rows.iter().fold(0_u64, |seen, row| seen | 1 << (row.date % 60));
    // Asking for a word's number enters it, so this waits until nearly all of them are there anyway.
    if rows.len() < MIN_ROWS || seconds.count_ones() < 60 {
        return None;
    }
    let number = |word: usize| vocabulary.number(Field::Date, clock::spell(word).as_bytes());
    let numbers: Vec<u32> = (0..CLOCK_WORDS).map(number).collect();
    let word_of: HashMap<u32, usize> = numbers.iter().copied().zip(0..).collect();
    let mut is_clock_word = fixedbitset::FixedBitSet::with_capacity(vocabulary.len());
    is_clock_word.extend(numbers.iter().map(|&number| number as usize));
    let words_in = |term: u32| if is_clock_word[term as usize] { 1 << word_of[&term] } else { 0 };
    let held_by = |set: &TermSet| {
        let mut held: ClockWords = 0;
        set.for_each(|term| held |= words_in(term));
        held
    };
    let sample = rows.iter().zip(sets.iter()).step_by(rows.len().div_ceil(SAMPLE));
    let styles = choose_styles(sample.map(|(row, set)| (row.date, held_by(set))).collect());
    let drop_from = |(set, row): (&mut TermSet, &Row)| {
        let held = held_by(set);
        let Some(style) = styles.iter().position(|style| fits(*style, (row.date, held))) else {
            return 0;
        };
        let dropped = styles[style].words(row.date);
        set.retain(|term| words_in(term) & dropped == 0);
        style as u8 + 1
    };
    let rows = sets.par_iter_mut().zip(rows).map(drop_from).collect();
    Some(DroppedClockWords { numbers, styles, rows })
}

/// Whether a row that holds these words has all that its date has in this style.
fn fits(style: ClockStyle, (date, held): (u32, ClockWords)) -> bool {
    style.word_numbers(date).into_iter().all(|word| held >> word & 1 == 1)
}

/// Takes again and again the style that fits most of the rows that none has fitted yet.
fn choose_styles(mut rows: Vec<(u32, ClockWords)>) -> Vec<ClockStyle> {
    let mut all = Vec::new();
    for zone_minutes in (-12 * 60..=14 * 60).step_by(30) {
        all.extend(
            [DateFormat::empty(), DateFormat::PADS_DAY].map(|format| ClockStyle { zone_minutes, format }),
        );
    }

    let fewest = rows.len().div_ceil(RAREST_STYLE);
    let mut chosen = Vec::new();
    while chosen.len() < MAX_STYLES {
        let rows_in = |style: ClockStyle| rows.iter().filter(|&&row| fits(style, row)).count();
        // A style's rows only get fewer, so one that is too rare now need not be counted again.
        all.retain(|&style| rows_in(style) >= fewest);
        let Some(&bare) = all.iter().max_by_key(|&&style| rows_in(style)) else { break };
        let with_names = ClockStyle { format: bare.format | DateFormat::HAS_NAMES, ..bare };
        let best = if rows_in(with_names) >= fewest { with_names } else { bare };
        rows.retain(|row| !fits(best, *row));
        chosen.push(best);
    }
    chosen
}
