//! Elias-Fano: the low bits of every id, then the steps of the high bits in unary.

use crate::compare::bits::{BitReader, BitWriter};
use crate::compare::list_codec::BitCodec;

pub const ELIAS_FANO: BitCodec = BitCodec {
    name: "elias-fano",
    write: |writer, list, universe| write(writer, list, 0, universe),
    read: |reader, len, universe, ids| read(reader, len, 0, universe, ids),
};

/// The logarithm of `span / len`, rounded down, without a division.
#[inline]
fn low_bits(len: usize, span: u32) -> u32 {
    let guess = (span | 1).ilog2().saturating_sub((len | 1).ilog2());
    if (len as u64) << guess > span.into() { guess.saturating_sub(1) } else { guess }
}

/// The most bits that [`write`] takes.
#[inline]
pub fn size(len: usize, span: u32) -> u64 {
    let low = low_bits(len, span);
    len as u64 * u64::from(low + 1) + u64::from(span >> low)
}

/// The ids lie from `base` to `base + span`.
pub fn write(writer: &mut BitWriter, ids: &[u32], base: u32, span: u32) {
    let low = low_bits(ids.len(), span);
    for &id in ids {
        writer.bits(id - base, low);
    }
    let mut previous = 0;
    for &id in ids {
        let high = (id - base) >> low;
        writer.unary(high - previous);
        previous = high;
    }
}

pub fn read(reader: &mut BitReader<'_>, len: usize, base: u32, span: u32, ids: &mut Vec<u32>) -> Option<()> {
    let low = low_bits(len, span);
    let start = ids.len();
    ids.extend((0..len).map(|_| reader.bits(low)));
    let mut high = 0;
    for id in &mut ids[start..] {
        high += reader.unary()?;
        *id = base.checked_add(*id | high << low)?;
    }
    Some(())
}
