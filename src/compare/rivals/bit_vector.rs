//! A list as one bit a document, in adaptive arithmetic coding with the recent bits as context (after
//! Bookstein, Klein and Raita, 1997). The zeros after a list's last id are not coded.

use crate::codec::range::{Decoder, Encoder};
use crate::codec::{Lists, bit_length};
use crate::compare::list_codec::{ListCodec, read_lengths, read_lists, write_lengths};
use crate::compare::meter::Meter;

/// Lists times documents. A billion bits take some ten seconds to encode and decode.
const MAX_BITS_UNASKED: u64 = 1_000_000_000;
/// The last few bits count by their pattern, and the rest of the last 64 by their number of ones.
const PATTERN_BITS: u32 = 6;
/// One for each bit length of that number's square.
const LEVELS: usize = 13;
const CONTEXTS: usize = LEVELS << PATTERN_BITS;
/// Counts are halved when both have reached the first, or their sum the second. A bound on the sum alone
/// would either forget too slowly in dense contexts or lose the precision of sparse ones.
const HALVE_RARER_AT: u32 = 128;
const HALVE_SUM_AT: u32 = 1 << 26;

pub struct BitVector;

/// Counts of zeros and ones in each context, which adapt from list to list.
struct BitModel(Vec<[u32; 2]>);

impl BitModel {
    fn new() -> Self {
        Self(vec![[1; 2]; CONTEXTS])
    }

    /// Visits bits until `len` ones have come. `code` takes an id, the ones and the total in its context,
    /// and says whether the list has that id.
    #[inline]
    fn walk(&mut self, len: usize, universe: u32, mut code: impl FnMut(u32, u32, u32) -> bool) -> Option<()> {
        let mut recent = 0_u64;
        let mut id = 0;
        let mut found = 0;
        while found < len {
            if id == universe {
                return None;
            }
            id += 1;
            let mut context = 0;
            if recent != 0 {
                let level = bit_length((recent >> PATTERN_BITS).count_ones().pow(2));
                context = ((level as usize) << PATTERN_BITS) | (recent as usize % (1 << PATTERN_BITS));
            }
            let counts = &mut self.0[context];
            let total = counts[0] + counts[1];
            let bit = code(id, counts[1], total);
            counts[usize::from(bit)] += 1;
            if counts[0].min(counts[1]) == HALVE_RARER_AT || total == HALVE_SUM_AT {
                *counts = counts.map(|count| count.div_ceil(2));
            }
            recent = recent << 1 | u64::from(bit);
            found += usize::from(bit);
        }
        Some(())
    }
}

impl ListCodec for BitVector {
    fn name(&self) -> &'static str {
        "bit-vector"
    }

    fn objection(&self, lists: &Lists) -> Option<String> {
        let bits = lists.iter().filter(|list| !list.is_empty()).count() as u64 * u64::from(lists.universe());
        if bits <= MAX_BITS_UNASKED {
            return None;
        }
        let [billions, most] = [bits, MAX_BITS_UNASKED].map(|bits| bits as f64 / 1e9);
        Some(format!("lists times documents is {billions:.1} billion, over {most} billion"))
    }

    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8> {
        let mut model = BitModel::new();
        let mut encoder = Encoder::new();
        for list in meter.track(lists.iter(), lists.len(), |_| 1) {
            let mut next = 0;
            model.walk(list.len(), lists.universe(), |id, ones, total| {
                let bit = list[next] == id;
                encoder.counted_bit(ones, total, bit);
                next += usize::from(bit);
                bit
            });
        }
        [write_lengths(lists), encoder.finish()].concat()
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists> {
        let (lengths, rest) = read_lengths(bytes, count)?;
        let mut model = BitModel::new();
        let mut decoder = Decoder::new(rest);
        read_lists(universe, meter.track(lengths, count, |_| 1), |len, ids| {
            model.walk(len, universe, |id, ones, total| {
                let bit = decoder.counted_bit(ones, total);
                if bit {
                    ids.push(id);
                }
                bit
            })
        })
    }
}
