//! Codes that write each gap alone: Elias gamma and delta, zeta, and Golomb. None has a code for 0.

use crate::codec::gaps;
use crate::compare::list_codec::{BitCodec, read_gaps};

/// Boldi and Vigna's usual choice. With 1, zeta would be gamma.
const ZETA_K: u32 = 3;

pub const GAMMA: BitCodec = BitCodec {
    name: "gamma",
    write: |writer, list, _| gaps(list).for_each(|gap| writer.gamma(gap)),
    read: |reader, len, _, ids| read_gaps(len, ids, || reader.gamma()),
};

pub const DELTA: BitCodec = BitCodec {
    name: "delta",
    write: |writer, list, _| gaps(list).for_each(|gap| writer.delta(gap)),
    read: |reader, len, _, ids| read_gaps(len, ids, || reader.delta()),
};

/// The gap's power of 2^k in unary, then its rank among the gaps of that power.
pub const ZETA: BitCodec = BitCodec {
    name: "zeta",
    write: |writer, list, _| {
        for gap in gaps(list) {
            let power = gap.ilog2() / ZETA_K;
            let least = 1 << (power * ZETA_K);
            writer.unary(power);
            writer.minimal(u64::from(gap) - least, (least << ZETA_K) - least);
        }
    },
    read: |reader, len, _, ids| {
        read_gaps(len, ids, || {
            let least = u64::from(1_u32.checked_shl(reader.unary()?.checked_mul(ZETA_K)?)?);
            (least + reader.minimal((least << ZETA_K) - least)).try_into().ok()
        })
    },
};

/// The quotient in unary, then the remainder. The divisor follows from the length, so it is not stored.
pub const GOLOMB: BitCodec = BitCodec {
    name: "golomb",
    write: |writer, list, universe| {
        let divisor = golomb_divisor(list.len(), universe);
        for gap in gaps(list) {
            writer.unary((gap - 1) / divisor);
            writer.minimal(((gap - 1) % divisor).into(), divisor.into());
        }
    },
    read: |reader, len, universe, ids| {
        let divisor = u64::from(golomb_divisor(len, universe));
        read_gaps(len, ids, || {
            (u64::from(reader.unary()?) * divisor + reader.minimal(divisor) + 1).try_into().ok()
        })
    },
};

/// The best for ids that fall at random (Gallager and van Voorhis, 1975).
fn golomb_divisor(len: usize, universe: u32) -> u32 {
    let density = len as f64 / f64::from(universe);
    (((2.0 - density).ln() / -(-density).ln_1p()).ceil() as u32).max(1)
}
