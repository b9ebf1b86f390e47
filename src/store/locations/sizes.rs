//! The sizes of messages, in an exponential Golomb code: most are a few kilobytes, and a few are far larger.

use crate::varint;
use crate::varint::Reader;

/// A size is stored as `size + 2^order`: a zero for each binary digit past `order + 1`, a one, and then
/// the digits below the leading one. The order comes first, as a byte. Bits fill each byte from its lowest.
pub fn write(out: &mut Vec<u8>, sizes: &[u32]) {
    let digits = |size: u32, order: u32| (u64::from(size) + (1 << order)).ilog2();
    let cost = |&order: &u32| sizes.iter().map(|&size| 2 * digits(size, order) - order).sum::<u32>();
    let order = (8..20).min_by_key(cost).unwrap_or(8);
    let mut coded = vec![order as u8];
    let mut pending = 0_u64;
    let mut held = 0;
    for &size in sizes {
        let digits = digits(size, order);
        let below_leading = u64::from(size) + (1 << order) - (1 << digits);
        pending |= (below_leading << 1 | 1) << (held + digits - order);
        held += 2 * digits - order + 1;
        while held >= 8 {
            coded.push(pending as u8);
            (pending, held) = (pending >> 8, held - 8);
        }
    }
    if held > 0 {
        coded.push(pending as u8);
    }
    varint::put_bytes(out, &coded);
}

pub struct SizeReader<'a> {
    order: u32,
    bits: &'a [u8],
    position: usize,
}

impl<'a> SizeReader<'a> {
    pub fn new(reader: &mut Reader<'a>) -> Option<Self> {
        let (&order, bits) = reader.bytes()?.split_first()?;
        Some(Self { order: order.into(), bits, position: 0 })
    }

    #[inline(always)]
    pub fn next_size(&mut self) -> Option<u64> {
        let rest = self.bits.get(self.position / 8..)?;
        let word = match rest.first_chunk() {
            Some(&word) => u64::from_le_bytes(word),
            None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        } >> (self.position % 8);
        let zeros = word.trailing_zeros();
        let digits = zeros + self.order;
        if digits > u32::BITS {
            return None;
        }
        self.position += (zeros + 1 + digits) as usize;
        Some((word >> (zeros + 1) & ((1 << digits) - 1)) + (1 << digits) - (1 << self.order))
    }
}
