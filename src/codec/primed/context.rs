//! The contexts along a list. Encoding, decoding and training share this state, so they cannot disagree.

use super::cdf::class_of;
use super::prefix_sums::{Interval, MAX_WIDTH, PrefixSums};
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
const JUMP_SCALES: usize = 20;
/// First ids have a CDF for each of these bit lengths of a list's length.
const START_BANDS: usize = 11;
pub const CDFS: usize = SPARSITIES * JUMP_SCALES + START_BANDS;
/// From this sparsity on, it is worth a division to spend no probability on jumps past the last document.
const BOUNDED_FROM: usize = 4;

/// The CDF for the first id of a list of this length, which is a jump from offset 0.
pub fn start_cdf(len: u32) -> usize {
    SPARSITIES * JUMP_SCALES + (len.ilog2() as usize).min(START_BANDS - 1)
}

#[derive(Clone, Copy)]
pub struct ContextState {
    /// Chooses the row of cells.
    pub sparsity: usize,
    /// The last document that has been decided on, and its end.
    pub id: usize,
    pub offset: u64,
    pattern: usize,
    /// A running mean of the jumps' classes, in sixteenths.
    mean_jump: usize,
    /// The steps that were taken less those that were expected, in units of 2^-16.
    residual: i64,
}

impl ContextState {
    /// The state at `id`, in a list whose `len` is from 1 to `universe`.
    #[inline(always)]
    pub fn new(prefix_sums: &PrefixSums<'_>, id: u32, len: u32, universe: u32) -> Self {
        let id = id as usize;
        let doublings = (universe / len).ilog2() as usize;
        let sparsity = (doublings / 2).min(SPARSITIES - 1);
        Self {
            sparsity,
            id,
            offset: prefix_sums.interval(id).end,
            pattern: 0,
            mean_jump: 32 * doublings,
            residual: 0,
        }
    }

    /// The cells whose sum, with the bias, is the log-odds of a step to a document with this hint.
    #[inline(always)]
    pub fn cells(&self, hint: u8) -> [usize; 2] {
        [hint.into(), HINTS + self.pattern % PATTERNS]
    }

    /// In sixteenths: one for each step more than was expected.
    #[inline(always)]
    pub fn bias(&self) -> i32 {
        (self.residual >> PROBABILITY_BITS) as i32
    }

    /// Steps to the next document, which had this probability.
    #[inline(always)]
    pub fn step(&mut self, hint: u8, probability: i32) {
        self.pass(hint, ONE - probability);
        self.pattern = self.pattern << 1 | 1;
    }

    /// Passes the next document, to which a step had this probability. A jump must follow.
    #[inline(always)]
    pub fn miss(&mut self, hint: u8, probability: i32) {
        self.pass(hint, -probability);
    }

    #[inline(always)]
    fn pass(&mut self, hint: u8, residual: i32) {
        self.residual += i64::from(residual);
        self.id += 1;
        self.offset += u64::from(hint & MAX_WIDTH);
    }

    #[inline(always)]
    pub fn cdf(&self) -> usize {
        self.sparsity * JUMP_SCALES + (self.mean_jump / 32).min(JUMP_SCALES - 1)
    }

    #[inline(always)]
    pub fn is_bounded(&self) -> bool {
        self.sparsity >= BOUNDED_FROM
    }

    #[inline(always)]
    pub fn jump(&mut self, to: Interval) {
        let class = class_of(to.start - self.offset);
        self.mean_jump = self.mean_jump - self.mean_jump / 4 + 4 * class;
        self.pattern <<= 1 + usize::from(class >= 6) + usize::from(class >= 12);
        (self.id, self.offset) = (to.id, to.end);
    }
}
