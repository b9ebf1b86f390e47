//! Packed+ANS2 (Moffat and Petri, 2018) with an arithmetic coder in place of ANS.
//!
//! Gaps go in blocks. The magnitudes of a block's maximum and median select one of 136 stored frequency
//! tables. A large gap is a symbol for its top byte, then its other bytes as they are.

use crate::codec::range::{Decoder, Encoder};
use crate::codec::{Lists, bit_length, gaps};
use crate::compare::bits::{BitReader, BitWriter};
use crate::compare::list_codec::{ListCodec, read_lengths, read_lists, write_lengths};
use crate::compare::meter::Meter;

const BLOCK: usize = 128;
/// In bits. The last also takes all that is larger.
const MAGNITUDES: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 19, 22, 25];
const PAIRS: usize = 136;
/// The table after the pairs' is for the selectors themselves.
const SELECTORS: usize = PAIRS;
const SYMBOLS: usize = 4 * 256;
/// The coder needs totals well under its range.
const MAX_TOTAL: u64 = 1 << 24;

pub struct PackedArithmetic;

fn selector(block: &[u32]) -> usize {
    let magnitude = |gap: u32| MAGNITUDES[..15].partition_point(|&bits| bits < bit_length(gap - 1));
    let mut sorted = block.to_vec();
    let median = magnitude(*sorted.select_nth_unstable((block.len() - 1) / 2).1);
    let maximum = magnitude(block.iter().copied().max().unwrap_or(1));
    maximum * (maximum + 1) / 2 + median
}

/// Visits each symbol with its table, and the number and value of the bits that follow it.
fn symbols(lists: &Lists, meter: Meter<'_>, mut visit: impl FnMut(usize, usize, (u32, u32))) {
    for list in meter.lists(lists) {
        for block in gaps(list).collect::<Vec<_>>().chunks(BLOCK) {
            let table = selector(block);
            visit(SELECTORS, table, (0, 0));
            for value in block.iter().map(|gap| gap - 1) {
                let low_bytes = bit_length(value).saturating_sub(1) / 8;
                visit(table, (256 * low_bytes + (value >> (8 * low_bytes))) as usize, (8 * low_bytes, value));
            }
        }
    }
}

fn running_totals(counts: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut total = 0_u32;
    let totals = counts.map(|count| {
        total = total.saturating_add(count);
        total
    });
    [0].into_iter().chain(totals).collect()
}

impl ListCodec for PackedArithmetic {
    fn name(&self) -> &'static str {
        "packed-arithmetic"
    }

    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8> {
        let mut counts = vec![[0_u64; SYMBOLS]; PAIRS + 1];
        symbols(lists, meter.stage(0.0, 0.4), |table, symbol, _| counts[table][symbol] += 1);
        let mut model = BitWriter::default();
        let mut store = |counts: &[u64; SYMBOLS]| {
            let used = counts.iter().rposition(|&count| count > 0).map_or(1, |last| last + 1);
            let scale = counts.iter().sum::<u64>().div_ceil(MAX_TOTAL).max(1);
            model.gamma(used as u32);
            running_totals(
                counts[..used]
                    .iter()
                    .map(|count| count.div_ceil(scale) as u32)
                    .inspect(|count| model.gamma(count + 1)),
            )
        };
        let starts: Vec<Vec<u32>> = counts.iter().map(&mut store).collect();
        let mut encoder = Encoder::new();
        symbols(lists, meter.stage(0.4, 1.0), |table, symbol, (width, value)| {
            let starts = &starts[table];
            encoder.symbol(starts[symbol], starts[symbol + 1] - starts[symbol], starts[starts.len() - 1]);
            encoder.raw(value, width);
        });
        [write_lengths(lists), model.finish(), encoder.finish()].concat()
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists> {
        let (lengths, rest) = read_lengths(bytes, count)?;
        let mut model = BitReader::new(rest);
        let mut load = || {
            let counts = (0..model.gamma()?).map(|_| Some(model.gamma()? - 1)).collect::<Option<Vec<_>>>()?;
            (counts.len() <= SYMBOLS).then(|| running_totals(counts.into_iter()))
        };
        let starts = (0..=PAIRS).map(|_| load()).collect::<Option<Vec<_>>>()?;
        let mut decoder = Decoder::new(model.rest()?);
        read_lists(universe, meter.lengths(lengths), |len, ids| {
            let mut id = 0_u32;
            for start in (0..len).step_by(BLOCK) {
                let table = starts.get(decoder.search(&starts[SELECTORS]))?;
                for _ in start..len.min(start + BLOCK) {
                    let symbol = decoder.search(table) as u32;
                    let width = 8 * (symbol / 256);
                    id = id.checked_add((symbol % 256) << width | decoder.raw(width))?.checked_add(1)?;
                    ids.push(id);
                }
            }
            Some(())
        })
    }
}
