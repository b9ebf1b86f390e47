//! Reads the primed lists of format 1, which are TCA's trits under a trained model. Nothing writes them.
//!
//! A trit is two binary decisions: whether it is a 2, and if not, whether it is a 1. A decision's log-odds,
//! in sixteenths, is a sum of table cells, and for the first a bias that adapts within the list.

use crate::codec::logistic::{ONE, squash};
use crate::codec::neighbour::Neighbour;
use crate::codec::range::{Decoder, PROBABILITY_BITS};

/// Depths, and logarithms of gaps, share their last cell from here on.
const DEPTHS: usize = 20;
/// A pattern says which of the last ten trits were 2s.
const PATTERNS: usize = 1 << 10;
/// Stands for the previous gap before a list's first.
const NO_GAP: usize = DEPTHS;
/// Dense lists and sparse ones have their own cells for patterns and hints.
const CLASSES: usize = 2;
const SPARSE_FROM: usize = 5;
const HINT_CELLS: usize = DEPTHS * 256;

const STOP_BY_PATTERN: usize = 0;
const STOP_BY_GAP: usize = STOP_BY_PATTERN + CLASSES * PATTERNS;
const STOP_BY_HINTS: usize = STOP_BY_GAP + DEPTHS * (NO_GAP + 1) * DEPTHS;
const DIGIT_BY_HINTS: usize = STOP_BY_HINTS + CLASSES * HINT_CELLS;
/// A power of two, so that a mask replaces the bounds check.
const CELLS: usize = (DIGIT_BY_HINTS + CLASSES * HINT_CELLS).next_power_of_two();

#[derive(Clone, Copy)]
pub struct TritModel<'a> {
    weights: &'a [u8; CELLS],
    /// A byte for each document, or none.
    hints: &'a [u8],
}

impl<'a> TritModel<'a> {
    pub fn new(weights: &'a [u8], hints: &'a [u8]) -> Option<Self> {
        Some(Self { weights: weights.try_into().ok()?, hints })
    }

    #[inline(always)]
    fn weight(&self, cell: usize) -> i32 {
        (self.weights[cell % CELLS] as i8).into()
    }

    #[inline(always)]
    fn hint(&self, id: u32) -> usize {
        self.hints.get(id as usize - 1).map_or(0, |&hint| hint.into())
    }

    /// Fills `ids`, of which there are from 1 to `universe`.
    pub fn decode(
        &self,
        ids: &mut [u32],
        universe: u32,
        neighbour: &mut Neighbour,
        shared: &mut Decoder<'_>,
    ) {
        // A local copy lives in registers.
        let mut decoder = *shared;
        let len = ids.len() as u32;
        let sparsity = ((universe / len).ilog2() as usize).min(DEPTHS - 1);
        let class = usize::from(sparsity >= SPARSE_FROM);
        // The largest next gap that leaves a document for each later posting.
        let mut room = universe - (len - 1);
        let mut previous = 0;
        let mut previous_depth = NO_GAP;
        let mut stops = 0_usize;
        // In units of 2^-16 of a sixteenth.
        let mut bias = [0_i32; DEPTHS];
        let repeats = neighbour.is_possible(len, universe) && decoder.bit(neighbour.probability());
        if repeats {
            (ids[0], previous, previous_depth) = (neighbour.first, neighbour.first, DEPTHS - 1);
            room -= previous - 1;
        }
        for id in &mut ids[usize::from(repeats)..] {
            let by_gap = STOP_BY_GAP + (sparsity * (NO_GAP + 1) + previous_depth) * DEPTHS;
            let mut gap = 1;
            let mut depth = 0;
            // A decision is not coded if only one answer fits the universe.
            while gap <= room / 2 {
                let by_hints = class * HINT_CELLS + depth * 256;
                let probability = squash(
                    self.weight(STOP_BY_PATTERN + class * PATTERNS + stops % PATTERNS)
                        + self.weight(by_gap + depth)
                        + self.weight(STOP_BY_HINTS + by_hints + self.hint(previous + gap))
                        + (bias[depth] >> PROBABILITY_BITS),
                );
                let stop = decoder.bit(probability as u32);
                bias[depth] = bias[depth].wrapping_add((i32::from(stop) * ONE - probability) >> 1);
                if stop {
                    break;
                }
                stops <<= 1;
                gap *= 2;
                if gap < room {
                    let both = (self.hint(previous + gap) & 15) << 4 | self.hint(previous + gap + 1) & 15;
                    gap +=
                        u32::from(decoder.bit(squash(self.weight(DIGIT_BY_HINTS + by_hints + both)) as u32));
                }
                depth = (depth + 1).min(DEPTHS - 1);
            }
            stops = stops << 1 | 1;
            (previous, previous_depth) = (previous + gap, depth);
            room -= gap - 1;
            *id = previous;
        }
        neighbour.record(ids[0]);
        *shared = decoder;
    }
}
