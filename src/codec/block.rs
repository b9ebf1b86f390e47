//! A block: lists of like density that share one arithmetic stream, and the unit that a query decodes.
//!
//! A list's band is the bit length of its length. The caller keeps the bands; the stream has the rest of
//! each length.

use std::ops::Range;

use super::primed::{Model, Neighbour};
use super::range::{Decoder, Encoder};
use super::tca::{Adaptive, shape_for};
use super::trits::Shape;
use super::{Lists, bit_length};

/// What the paper's formula gives for any block that fits a segment.
const TCA_SHAPE: Shape = shape_for(7);

pub fn band(list: &[u32]) -> u8 {
    bit_length(list.len() as u32) as u8
}

pub enum BlockCodec<'a> {
    Primed(Model<'a>),
    Tca,
}

impl BlockCodec<'_> {
    /// Cuts lists of these lengths into blocks. Larger blocks would be smaller on disk, and slower to search.
    pub fn partition(&self, lengths: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
        let (most_postings, cost_of_a_list) = match self {
            Self::Primed(_) => (1024, 3),
            Self::Tca => (32_768, 3),
        };
        let mut blocks: Vec<Range<usize>> = Vec::new();
        let mut load = most_postings;
        for (index, len) in lengths.enumerate() {
            match blocks.last_mut() {
                Some(block) if load < most_postings => block.end += 1,
                _ => {
                    blocks.push(index..index + 1);
                    load = 0;
                }
            }
            load += len + cost_of_a_list;
        }
        blocks
    }

    pub fn encode(&self, lists: &[&[u32]]) -> Vec<u8> {
        let mut encoder = Encoder::new();
        let mut adaptive = None;
        let mut neighbour = Neighbour::default();
        for list in lists {
            encoder.raw(list.len() as u32, u32::from(band(list).saturating_sub(1)));
            match self {
                Self::Primed(model) => model.encode(list, &mut neighbour, &mut encoder),
                Self::Tca => {
                    adaptive
                        .get_or_insert_with(|| Adaptive::<3>::new(TCA_SHAPE))
                        .encode_list(list, &mut encoder);
                }
            }
        }
        encoder.finish()
    }

    /// Decodes a block's first lists, one for each band given.
    pub fn decode(&self, bytes: &[u8], universe: u32, bands: impl Iterator<Item = u8>) -> Option<Lists> {
        let mut decoder = Decoder::new(bytes);
        let mut adaptive = None;
        let mut neighbour = Neighbour::default();
        let mut lists = Lists::new(universe);
        for band in bands {
            let len = match u32::from(band).checked_sub(1) {
                Some(width) => 1_u32.checked_shl(width)? | decoder.raw(width),
                None => 0,
            };
            if len > universe {
                return None;
            }
            lists.push_with(|ids| {
                ids.reserve(len as usize);
                match self {
                    Self::Primed(model) => model.decode(len, &mut neighbour, &mut decoder, ids),
                    Self::Tca => adaptive.get_or_insert_with(|| Adaptive::<3>::new(TCA_SHAPE)).decode_list(
                        len as usize,
                        universe,
                        &mut decoder,
                        ids,
                    ),
                }
            })?;
        }
        Some(lists)
    }
}
