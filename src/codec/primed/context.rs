//! The contexts along a list. Encoding, decoding and training all take this one walk, so they cannot disagree.

use super::cdf::class_of;
use super::prefix_sums::{Landing, Ruler, WIDEST};
use crate::codec::logistic::ONE;
use crate::codec::range::PROBABILITY_BITS;

/// A list's sparsity is the logarithm of its mean gap, halved.
const SPARSITIES: usize = 10;
const HINTS: usize = 256;
/// The latest steps and jumps: a 1 for a step, and a few 0s for a jump, more for a longer one.
const PATTERNS: usize = 1 << 9;
/// The cells that lists of one sparsity use.
pub const ROW: usize = HINTS + PATTERNS;
pub const CELLS: usize = SPARSITIES * ROW;

/// The doublings of the recent jumps' mean distance that are told apart.
const REACHES: usize = 20;
/// First ids have a curve for each of these bit lengths of a list's length.
const START_BANDS: usize = 11;
pub const CURVES: usize = SPARSITIES * REACHES + START_BANDS;
/// From this sparsity on, it is worth a division to spend no probability on jumps past the last document.
const BOUNDED_FROM: usize = 4;

/// The curve for the first id of a list of this length, which is a jump from the ruler's start.
pub fn start_curve(len: u32) -> usize {
    SPARSITIES * REACHES + (len.ilog2() as usize).min(START_BANDS - 1)
}

#[derive(Clone, Copy)]
pub struct Walk {
    /// Chooses the row of cells.
    pub sparsity: usize,
    /// The last document that has been decided on, and its end.
    pub id: usize,
    pub place: u64,
    pattern: usize,
    /// A running mean of the jumps' classes, in sixteenths.
    reach: usize,
    /// The steps that were taken less those that were expected, in units of 2^-16.
    surprise: i64,
}

impl Walk {
    /// Stands on `id`, in a list whose `len` is from 1 to `universe`.
    #[inline(always)]
    pub fn new(ruler: &Ruler<'_>, id: u32, len: u32, universe: u32) -> Self {
        let (id, doublings) = (id as usize, (universe / len).ilog2() as usize);
        let sparsity = (doublings / 2).min(SPARSITIES - 1);
        Self { sparsity, id, place: ruler.landing(id).end, pattern: 0, reach: 32 * doublings, surprise: 0 }
    }

    /// The cells whose sum, with the bias, is the log-odds of a step to a document with this hint.
    #[inline(always)]
    pub fn cells(&self, hint: u8) -> [usize; 2] {
        [hint.into(), HINTS + self.pattern % PATTERNS]
    }

    /// In sixteenths: one for each step more than was expected.
    #[inline(always)]
    pub fn bias(&self) -> i32 {
        (self.surprise >> PROBABILITY_BITS) as i32
    }

    /// Steps to the next document, which had this probability.
    #[inline(always)]
    pub fn step(&mut self, hint: u8, probability: i32) {
        self.pass(hint, ONE - probability);
        self.pattern = self.pattern << 1 | 1;
    }

    /// Passes the next document, to which a step had this probability. A jump must follow.
    #[inline(always)]
    pub fn refuse(&mut self, hint: u8, probability: i32) {
        self.pass(hint, -probability);
    }

    #[inline(always)]
    fn pass(&mut self, hint: u8, surprise: i32) {
        self.surprise += i64::from(surprise);
        self.id += 1;
        self.place += u64::from(hint & WIDEST);
    }

    #[inline(always)]
    pub fn curve(&self) -> usize {
        self.sparsity * REACHES + (self.reach / 32).min(REACHES - 1)
    }

    #[inline(always)]
    pub fn is_bounded(&self) -> bool {
        self.sparsity >= BOUNDED_FROM
    }

    #[inline(always)]
    pub fn jump(&mut self, to: Landing) {
        let class = class_of(to.start - self.place);
        self.reach = self.reach - self.reach / 4 + 4 * class;
        self.pattern <<= 1 + usize::from(class >= 6) + usize::from(class >= 12);
        (self.id, self.place) = (to.id, to.end);
    }
}
