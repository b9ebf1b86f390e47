//! Numbers stored as a straight line and each one's small distance above it, so that any is read alone.
//! Rows, counters and times in file names nearly always lie on such a line.

use crate::varint;
use crate::varint::Reader;

/// A distance and its shift within a byte must fit one 64-bit load.
const MAX_WIDTH: u32 = 56;

#[derive(Clone, Copy, Default)]
pub struct NumberLine<'a> {
    base: u64,
    slope: u64,
    width: u32,
    /// The distances, and whatever follows them, which makes most loads whole words.
    bits: &'a [u8],
}

/// The values lie within 2^56 of each other. Their count is not stored.
pub fn write(out: &mut Vec<u8>, values: &[u64]) {
    let first = values[0];
    let last = values[values.len() - 1];
    let fit = |slope: i64| {
        let residuals = || values.iter().zip(0..).map(|(&value, at)| (value as i64) - slope * at);
        let low = residuals().min().unwrap_or(0);
        let high = residuals().max().unwrap_or(0);
        (u64::BITS - ((high - low) as u64).leading_zeros(), slope != 0, slope, low)
    };
    let rise = (last as i64 - first as i64) / (values.len() as i64 - 1).max(1);
    let (width, _, slope, base) = fit(0).min(fit(rise));
    varint::put_step(out, 0, base as u64);
    out.push((width as u8) << 1 | u8::from(slope != 0));
    if slope != 0 {
        varint::put_step(out, 0, slope as u64);
    }
    let mut pending = 0_u64;
    let mut held = 0;
    for (&value, at) in values.iter().zip(0..) {
        pending |= ((value as i64 - slope * at - base) as u64) << held;
        held += width;
        while held >= 8 {
            out.push(pending as u8);
            (pending, held) = (pending >> 8, held - 8);
        }
    }
    if held > 0 {
        out.push(pending as u8);
    }
}

impl<'a> NumberLine<'a> {
    #[inline]
    pub fn read(reader: &mut Reader<'a>, count: usize) -> Option<Self> {
        let base = reader.step(0)?;
        let shape = reader.byte()?;
        let slope = if shape & 1 == 1 { reader.step(0)? } else { 0 };
        let width = u32::from(shape >> 1);
        let bits = reader.0;
        if width > MAX_WIDTH {
            return None;
        }
        reader.take(count.checked_mul(width as usize)?.div_ceil(8))?;
        Some(Self { base, slope, width, bits })
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> u64 {
        let bit = at * self.width as usize;
        let rest = self.bits.get(bit / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(&word) => u64::from_le_bytes(word),
            None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        let distance = word >> (bit % 8) & ((1 << self.width) - 1);
        self.base.wrapping_add(self.slope.wrapping_mul(at as u64)).wrapping_add(distance)
    }

    pub fn is_constant(&self) -> bool {
        self.width == 0 && self.slope == 0
    }

    /// Where `value` stands among the first `count` numbers, which do not fall.
    #[inline(always)]
    pub fn positions_of(&self, value: u64, count: usize) -> std::ops::Range<usize> {
        if self.width == 0 && self.slope == 1 {
            let at = value.wrapping_sub(self.base) as usize;
            return if at < count { at..at + 1 } else { 0..0 };
        }
        let mut low = 0;
        let mut high = count;
        while low < high {
            let middle = (low + high) / 2;
            if self.get(middle) < value { low = middle + 1 } else { high = middle }
        }
        low..(low..count).find(|&at| self.get(at) != value).unwrap_or(count)
    }
}
