//! An arithmetic coder that moves a byte at a time, which keeps room in its range for 40-bit probabilities.
//!
//! A stream ends on the fewest bytes that identify it, because the decoder reads zeros past the end.

use crate::codec::range::{PROBABILITY_BITS, carry_into, finish_stream, roundest_skip};

/// The most that the shares of a choice may add up to.
pub const MAX_TOTAL: u64 = 1 << 40;
/// A choice always refills the range. A bit seldom has to, so its branch is predicted well.
const BIT_REFILLS_BELOW: u64 = 1 << 28;

/// The range's leading zeros, in whole bytes.
#[inline(always)]
fn spare_bits(range: u64) -> u32 {
    (range | 1).leading_zeros() & !7
}

pub struct FineEncoder {
    low: u64,
    range: u64,
    bytes: Vec<u8>,
}

impl FineEncoder {
    pub fn new() -> Self {
        Self { low: 0, range: u64::MAX, bytes: Vec::new() }
    }

    /// `probability` is that of `true`, and neither 0 nor 1.
    #[inline(always)]
    pub fn bit(&mut self, probability: u32, bit: bool) {
        if self.range < BIT_REFILLS_BELOW {
            self.refill();
        }
        let split = (self.range >> PROBABILITY_BITS) * u64::from(probability);
        if bit {
            self.range = split;
        } else {
            self.advance(split);
            self.range -= split;
        }
    }

    /// Codes the choice that owns `start..end` of `total`.
    #[inline(always)]
    pub fn choice(&mut self, start: u64, end: u64, total: u64) {
        self.refill();
        let unit = self.range / total;
        self.advance(unit * start);
        self.range = unit * (end - start);
    }

    /// One of `choices` values at even odds.
    pub fn uniform(&mut self, value: u32, choices: u32) {
        self.choice(value.into(), u64::from(value) + 1, choices.into());
    }

    #[inline(always)]
    fn refill(&mut self) {
        let spare = spare_bits(self.range);
        // Writing all eight and taking some back is quicker than a copy of varying length.
        let len = self.bytes.len() + spare as usize / 8;
        self.bytes.extend_from_slice(&self.low.to_be_bytes());
        self.bytes.truncate(len);
        self.low <<= spare;
        self.range <<= spare;
    }

    #[inline(always)]
    fn advance(&mut self, skip: u64) {
        let carry;
        (self.low, carry) = self.low.overflowing_add(skip);
        if carry {
            carry_into(&mut self.bytes);
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.advance(roundest_skip(self.low, self.range));
        finish_stream(self.bytes, self.low)
    }
}

/// Any input decodes to some symbols without a panic; checksums decide whether they are the right ones.
#[derive(Clone, Copy)]
pub struct FineDecoder<'a> {
    /// The coded value, less the low end of the range.
    code: u64,
    range: u64,
    rest: &'a [u8],
}

impl<'a> FineDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { code: padded_word(bytes), range: u64::MAX, rest: bytes.get(8..).unwrap_or_default() }
    }

    #[inline(always)]
    pub fn bit(&mut self, probability: u32) -> bool {
        if self.range < BIT_REFILLS_BELOW {
            std::hint::cold_path();
            self.refill();
        }
        let split = (self.range >> PROBABILITY_BITS) * u64::from(probability);
        if self.code < split {
            self.range = split;
            return true;
        }
        self.code -= split;
        self.range -= split;
        false
    }

    /// Starts a choice: gives a point below `total` that it owns. [`Self::take`] must follow.
    #[inline(always)]
    pub fn point(&mut self, total: u64) -> Option<u64> {
        self.refill();
        self.range = self.range.checked_div(total)?;
        self.code.checked_div(self.range).filter(|&point| point < total)
    }

    /// Ends a choice, which owns `start..end`. The point lies in that.
    #[inline(always)]
    pub fn take(&mut self, start: u64, end: u64) {
        self.code -= self.range * start;
        self.range *= end - start;
    }

    /// One of `choices` values at even odds.
    #[inline(always)]
    pub fn uniform(&mut self, choices: u32) -> Option<u32> {
        let value = self.point(choices.into())?;
        self.take(value, value + 1);
        Some(value as u32)
    }

    #[inline(always)]
    fn refill(&mut self) {
        let spare = spare_bits(self.range);
        let word;
        if let Some(&next) = self.rest.first_chunk() {
            word = u64::from_be_bytes(next);
            self.rest = &self.rest[spare as usize / 8..];
        } else {
            word = padded_word(self.rest);
            self.rest = self.rest.get(spare as usize / 8..).unwrap_or_default();
        }
        self.code = ((u128::from(self.code) << 64 | u128::from(word)) << spare >> 64) as u64;
        self.range <<= spare;
    }
}

/// The first eight bytes, with zeros for any that are missing.
#[cold]
fn padded_word(bytes: &[u8]) -> u64 {
    (0..8).fold(0, |word, at| word << 8 | u64::from(bytes.get(at).copied().unwrap_or(0)))
}
