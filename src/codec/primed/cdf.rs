//! How likely a jump of each distance is, in one context.
//!
//! Distances fall into classes, two to each doubling. All distances of a class are equally likely, so the
//! cumulative probability is a line within each, and one division inverts it.

use super::coder::MAX_TOTAL;

/// More than any total width needs. A power of two, so that a mask replaces the bounds check.
const CLASSES: usize = 128;
/// Added to a distance before it is classed, so that the first classes are not needlessly narrow.
const OFFSET: u64 = 4;
const GUIDE_ENTRIES: usize = 256;
const GUIDE_STEP: u64 = MAX_TOTAL / GUIDE_ENTRIES as u64;

#[inline(always)]
pub fn class_of(distance: u64) -> usize {
    // The conversion is exact, and a float's exponent and next bit come in fewer instructions than `ilog2`.
    let top_bits = |number: u64| ((number as i64 as f64).to_bits() >> (f64::MANTISSA_DIGITS - 2)) as usize;
    (top_bits(distance + OFFSET) - top_bits(OFFSET)) % CLASSES
}

/// A class has two to this power of distances.
pub fn width_bits(class: usize) -> u32 {
    class as u32 / 2 + 1
}

/// A class's stored level is a tiny floating-point number, with three bits of mantissa.
fn mass(level: u8) -> u64 {
    (8 + u64::from(level % 8)) << (level / 8)
}

/// The level of a class that was seen `count` times. One that was never seen counts as a quarter.
pub fn level(count: f32) -> u8 {
    let mass = 8.0 + 32.0 * count;
    let exponent = mass.log2().floor() - 3.0;
    (8.0 * exponent + (mass / exponent.exp2() - 8.0).round()) as u8
}

/// The cumulative probability within one class: `intercept + slope * distance`.
#[derive(Clone, Copy)]
struct Line {
    /// Wraps where it is negative.
    intercept: u64,
    slope: u64,
}

/// Probabilities are shares of [`MAX_TOTAL`], and every distance has at least one.
pub struct Cdf {
    lines: [Line; CLASSES],
    /// The cumulative probability at each class's end.
    ends: [u64; CLASSES],
    /// The class at each step of probability.
    guide: [u8; GUIDE_ENTRIES],
}

impl Cdf {
    /// There is a level for each class of distance up to the total width.
    pub fn new(levels: &[u8]) -> Self {
        let distances: u64 = (0..levels.len()).map(|class| 1 << width_bits(class)).sum();
        let total_mass: u64 = levels.iter().map(|&level| mass(level)).sum();
        // The classes past the levels catch what rounding leaves over, which no stream points to.
        let mut lines = [Line { intercept: 0, slope: 1 }; CLASSES];
        let mut ends = [u64::MAX; CLASSES];
        let mut guide = [0; GUIDE_ENTRIES];
        let mut start = 0_u64;
        let mut least = 0;
        for (class, &level) in levels.iter().enumerate() {
            let share = u128::from(MAX_TOTAL - distances) * u128::from(mass(level)) / u128::from(total_mass);
            let slope = 1 + (share as u64 >> width_bits(class));
            let end = start + (slope << width_bits(class));
            lines[class] = Line { intercept: start.wrapping_sub(slope * least), slope };
            ends[class] = end;
            guide[start.div_ceil(GUIDE_STEP) as usize..end.div_ceil(GUIDE_STEP) as usize].fill(class as u8);
            (start, least) = (end, least + (1 << width_bits(class)));
        }
        lines[levels.len()].intercept = start.wrapping_sub(least);
        Self { lines, ends, guide }
    }

    /// The probability of the distances below this one, which is at most the total width.
    #[inline(always)]
    pub fn below(&self, distance: u64) -> u64 {
        let line = &self.lines[class_of(distance)];
        line.intercept.wrapping_add(line.slope * distance)
    }

    /// The distance that owns `point`.
    #[inline(always)]
    pub fn distance_at(&self, point: u64) -> u64 {
        let mut class = usize::from(self.guide[(point / GUIDE_STEP) as usize % GUIDE_ENTRIES]);
        while self.ends[class % CLASSES] <= point {
            class += 1;
        }
        let line = &self.lines[class % CLASSES];
        point.wrapping_sub(line.intercept) / line.slope
    }
}
