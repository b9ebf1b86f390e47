//! The decisions that spell a list, and the table cells that predict each. Encoding, decoding and training
//! all take this one walk, so they cannot disagree.

/// Depths, and logarithms of gaps, share their last cell from here on.
pub const DEPTHS: usize = 20;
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
pub const CELLS: usize = (DIGIT_BY_HINTS + CLASSES * HINT_CELLS).next_power_of_two();

/// Makes each decision. `truth` is the answer where the list is known, and meaningless in decoding.
pub trait Judge {
    /// Whether the trit is a 2.
    fn stop(&mut self, cells: &[usize], depth: usize, truth: bool) -> bool;
    /// Whether a trit that is no 2 is a 1.
    fn digit(&mut self, cells: &[usize], truth: bool) -> bool;
}

pub struct Walk<'a> {
    hints: &'a [u8],
    /// Where this list's part of each table starts.
    by_pattern: usize,
    by_gap: usize,
    by_hints: usize,
    stops: usize,
    previous: u32,
    previous_gap: usize,
    room: u32,
}

impl<'a> Walk<'a> {
    /// `len` is from 1 to `universe`.
    pub fn new(hints: &'a [u8], universe: u32, len: u32) -> Self {
        let sparsity = ((universe / len).ilog2() as usize).min(DEPTHS - 1);
        let class = usize::from(sparsity >= SPARSE_FROM);
        Self {
            hints,
            by_pattern: STOP_BY_PATTERN + class * PATTERNS,
            by_gap: STOP_BY_GAP + sparsity * (NO_GAP + 1) * DEPTHS,
            by_hints: class * HINT_CELLS,
            stops: 0,
            previous: 0,
            previous_gap: NO_GAP,
            room: universe - (len - 1),
        }
    }

    /// The largest next gap that leaves a document for each later posting.
    pub fn room(&self) -> u32 {
        self.room
    }

    /// Passes over the list's first `postings` postings, of which the last is `id`.
    pub fn skip_to(&mut self, id: u32, postings: u32) {
        self.previous = id;
        self.previous_gap = DEPTHS - 1;
        self.room -= id - postings;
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
        let by_gap = self.by_gap + self.previous_gap * DEPTHS;
        let mut gap = 1;
        let mut depth = 0;
        // A decision that the room forces is not coded.
        while gap <= self.room / 2 {
            let by_hints = self.by_hints + depth * 256;
            let cells = [
                self.by_pattern + self.stops % PATTERNS,
                by_gap + depth,
                STOP_BY_HINTS + by_hints + self.hints_at(gap),
            ];
            if judge.stop(&cells, depth, digits_left == 0) {
                break;
            }
            self.stops <<= 1;
            digits_left = digits_left.saturating_sub(1);
            gap *= 2;
            if gap < self.room {
                let both_new = (self.hints_at(gap) & 15) << 4 | self.hints_at(gap + 1) & 15;
                gap += u32::from(
                    judge.digit(&[DIGIT_BY_HINTS + by_hints + both_new], known_gap >> digits_left & 1 == 1),
                );
            }
            depth = (depth + 1).min(DEPTHS - 1);
        }
        self.stops = self.stops << 1 | 1;
        self.previous += gap;
        self.previous_gap = depth;
        self.room -= gap - 1;
        self.previous
    }
}
