//! The decisions that spell a list, and the table cells that predict each. Encoding, decoding and training
//! all take this one walk, so they cannot disagree.

use crate::codec::trits::{History, Shape};

/// Depths, and logarithms of gaps, share their last cell from here on.
pub const DEPTHS: usize = 20;
const HYBRID: Shape = Shape { k: 6, w: 16, k_init: 6 };
/// Logarithms of the expected gap, in halves.
const EXPECTED: usize = 2 * DEPTHS;
/// Stands for the previous gap before a list's first.
const NO_GAP: usize = DEPTHS;

const STOP_BY_EXPECTED: usize = 0;
const STOP_BY_HYBRID: usize = STOP_BY_EXPECTED + EXPECTED * DEPTHS;
const STOP_BY_GAP: usize = STOP_BY_HYBRID + (17 << 6) + (2 << 6);
const STOP_BY_HINT: usize = STOP_BY_GAP + DEPTHS * (NO_GAP + 1) * DEPTHS;
const STOP_BY_HINTS: usize = STOP_BY_HINT + DEPTHS * DEPTHS * 16;
const DIGIT_BY_EXPECTED: usize = STOP_BY_HINTS + DEPTHS * 256;
const DIGIT_BY_HINTS: usize = DIGIT_BY_EXPECTED + EXPECTED * DEPTHS;
/// A power of two, so that a mask replaces the bounds check.
pub const CELLS: usize = (DIGIT_BY_HINTS + DEPTHS * 256).next_power_of_two();

/// Makes each decision. `truth` is the answer where the list is known, and meaningless in decoding.
pub trait Judge {
    /// Whether the trit is a 2.
    fn stop(&mut self, cells: &[usize], depth: usize, truth: bool) -> bool;
    /// Whether a trit that is no 2 is a 1.
    fn digit(&mut self, cells: &[usize], truth: bool) -> bool;
}

pub struct Walk<'a> {
    hints: &'a [u8],
    universe: u32,
    sparsity: usize,
    history: History,
    previous: u32,
    previous_gap: usize,
    postings_left: u32,
}

/// About twice the base-2 logarithm.
#[inline(always)]
fn half_logs(value: u32) -> usize {
    let square = u64::from(value) * u64::from(value);
    ((square | 1).ilog2() as usize).min(EXPECTED - 1)
}

impl<'a> Walk<'a> {
    /// `len` is from 1 to `universe`.
    pub fn new(hints: &'a [u8], universe: u32, len: u32) -> Self {
        Self {
            hints,
            universe,
            sparsity: half_logs(universe / len) / 2,
            history: History::new(HYBRID),
            previous: 0,
            previous_gap: NO_GAP,
            postings_left: len,
        }
    }

    /// The largest next gap that leaves a document for each later posting.
    #[inline(always)]
    pub fn room(&self) -> u32 {
        self.universe - self.previous - (self.postings_left - 1)
    }

    /// Passes over `postings` postings, of which the last is `id`.
    pub fn skip_to(&mut self, id: u32, postings: u32) {
        self.previous = id;
        self.previous_gap = DEPTHS - 1;
        self.postings_left -= postings;
    }

    /// The hints of the document that `gap` leads to: `kept` in the high half, `new` in the low.
    #[inline(always)]
    fn hints_at(&self, gap: u32) -> usize {
        self.hints.get((self.previous + gap - 1) as usize).map_or(0, |&hints| hints.into())
    }

    /// Walks one gap and gives the id it ends on. `known` is that id, or in decoding `u32::MAX`.
    #[inline(always)]
    pub fn next_id(&mut self, judge: &mut impl Judge, known: u32) -> u32 {
        let known_gap = known.wrapping_sub(self.previous);
        let mut digits_left = known_gap.checked_ilog2().unwrap_or(0);
        let room = self.room();
        let expected = half_logs((self.universe - self.previous) / self.postings_left) * DEPTHS;
        let by_gap = STOP_BY_GAP + (self.sparsity * (NO_GAP + 1) + self.previous_gap) * DEPTHS;
        let by_hint = STOP_BY_HINT + self.sparsity * DEPTHS * 16;
        let mut gap = 1;
        let mut depth = 0;
        // A decision that the room forces is not coded.
        while gap <= room / 2 {
            let hints = self.hints_at(gap);
            let hint = if depth == 0 { hints >> 4 } else { hints & 15 };
            let cells = [
                STOP_BY_EXPECTED + expected + depth,
                STOP_BY_HYBRID + self.history.context(),
                by_gap + depth,
                by_hint + depth * 16 + hint,
                STOP_BY_HINTS + depth * 256 + hints,
            ];
            if judge.stop(&cells, depth, digits_left == 0) {
                break;
            }
            self.history.push(false);
            digits_left = digits_left.saturating_sub(1);
            gap *= 2;
            if gap < room {
                let both_new = (self.hints_at(gap) & 15) << 4 | self.hints_at(gap + 1) & 15;
                let cells = [DIGIT_BY_EXPECTED + expected + depth, DIGIT_BY_HINTS + depth * 256 + both_new];
                gap += u32::from(judge.digit(&cells, known_gap >> digits_left & 1 == 1));
            }
            depth = (depth + 1).min(DEPTHS - 1);
        }
        self.history.push(true);
        self.previous += gap;
        self.previous_gap = depth;
        self.postings_left -= 1;
        self.previous
    }
}
