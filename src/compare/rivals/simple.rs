//! Words that hold as many values as fit: Simple-8b (Anh and Moffat, 2010), and Simple-16 (Zhang, Long and
//! Suel, 2008) for the exceptions of `optpfd`.

use crate::codec::{bit_length, gaps};
use crate::compare::bits::{BitReader, BitWriter};
use crate::compare::list_codec::BitCodec;

const SELECTOR_BITS: u32 = 4;

/// Each list starts a new word.
pub const SIMPLE_8B: BitCodec = BitCodec {
    name: "simple8b",
    write: |writer, list, _| LONG_WORDS.write(writer, &gaps(list).map(|gap| gap - 1).collect::<Vec<_>>()),
    read: |reader, len, _, ids| {
        let start = ids.len();
        LONG_WORDS.read(reader, len, ids);
        let mut id = 0_u32;
        for value in &mut ids[start..] {
            id = id.checked_add(*value)?.checked_add(1)?;
            *value = id;
        }
        Some(())
    },
};

/// A word is a selector, and then values as the selector's cut has them.
pub struct WordCuts {
    bits: u32,
    /// Up to three runs of a count and a width. The cuts with more values come first.
    cuts: [[(u8, u8); 3]; 16],
}

const NONE: (u8, u8) = (0, 0);

const fn even(count: u8, width: u8) -> [(u8, u8); 3] {
    [(count, width), NONE, NONE]
}

#[rustfmt::skip]
const LONG_WORDS: WordCuts = WordCuts {
    bits: 64,
    cuts: [
        even(240, 0), even(120, 0), even(60, 1), even(30, 2), even(20, 3), even(15, 4), even(12, 5), even(10, 6),
        even(8, 7), even(7, 8), even(6, 10), even(5, 12), even(4, 15), even(3, 20), even(2, 30), even(1, 60),
    ],
};

pub const SIMPLE_16_MAX_WIDTH: u32 = 28;

#[rustfmt::skip]
pub const SIMPLE_16: WordCuts = WordCuts {
    bits: 32,
    cuts: [
        even(28, 1), [(7, 2), (14, 1), NONE], [(7, 1), (7, 2), (7, 1)], [(14, 1), (7, 2), NONE],
        even(14, 2), [(1, 4), (8, 3), NONE], [(1, 3), (4, 4), (3, 3)], even(7, 4),
        [(4, 5), (2, 4), NONE], [(2, 4), (4, 5), NONE], [(3, 6), (2, 5), NONE], [(2, 5), (3, 6), NONE],
        even(4, 7), [(1, 10), (2, 9), NONE], even(2, 14), even(1, 28),
    ],
};

impl WordCuts {
    fn widths(&self, selector: usize) -> impl Iterator<Item = u32> {
        self.cuts[selector]
            .into_iter()
            .flat_map(|(count, width)| std::iter::repeat_n(width.into(), count.into()))
    }

    /// Takes from `values` what the next word holds, and gives that with its selector.
    fn next_word<'a>(&self, values: &mut &'a [u32]) -> (usize, &'a [u32]) {
        let fits = |&selector: &usize| {
            self.widths(selector).zip(*values).all(|(width, &value)| bit_length(value) <= width)
        };
        let widest = self.cuts.len() - 1;
        let selector = (0..widest).find(fits).unwrap_or(widest);
        let count: usize = self.cuts[selector].iter().map(|&(count, _)| usize::from(count)).sum();
        let taken;
        (taken, *values) = values.split_at(count.min(values.len()));
        (selector, taken)
    }

    /// The bits that [`Self::write`] takes.
    pub fn size(&self, mut values: &[u32]) -> usize {
        let mut bits = 0;
        while !values.is_empty() {
            self.next_word(&mut values);
            bits += self.bits as usize;
        }
        bits
    }

    pub fn write(&self, writer: &mut BitWriter, mut values: &[u32]) {
        while !values.is_empty() {
            let (selector, taken) = self.next_word(&mut values);
            let mut word = selector as u64;
            let mut used = SELECTOR_BITS;
            for (width, &value) in self.widths(selector).zip(taken) {
                word |= u64::from(value) << used;
                used += width;
            }
            writer.bits(word as u32, 32);
            writer.bits((word >> 32) as u32, self.bits - 32);
        }
    }

    /// Appends `count` values.
    pub fn read(&self, reader: &mut BitReader<'_>, count: usize, values: &mut Vec<u32>) {
        let end = values.len() + count;
        while values.len() < end {
            let mut word = u64::from(reader.bits(32)) | u64::from(reader.bits(self.bits - 32)) << 32;
            let cut = self.cuts[word as usize % self.cuts.len()];
            word >>= SELECTOR_BITS;
            for (count, width) in cut {
                values.extend((0..count).map(|_| {
                    let value = word & ((1 << width) - 1);
                    word >>= width;
                    value as u32
                }));
            }
        }
        values.truncate(end);
    }
}
