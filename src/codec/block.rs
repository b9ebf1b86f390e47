//! A block: lists of similar density that share one arithmetic stream, and the unit that a query decodes.
//!
//! A list's band is the bit length of its length. The caller keeps the bands; the stream has the rest of
//! each length.

use std::ops::Range;

use super::neighbour::Neighbour;
use super::primed::{
    FineDecoder, FineEncoder, LANES, PrimedModel, decode_lanes, decode_list, encode_lanes, encode_list,
};
use super::range::{Decoder, Encoder};
use super::tca::{Adaptive, shape_for};
use super::trits::Shape;
use super::{Lists, bit_length};
use crate::store::legacy::primed_trits::TritModel;
use crate::varint::{self, Reader};

/// TCA's context size `k`. The paper's formula gives this for any block that fits a segment.
const TCA_SHAPE: Shape = shape_for(7);

/// From this band on, a primed list is a block of its own, in lanes. Each lane costs about five bytes.
const LANES_FROM_BAND: u8 = 12;

/// No block comes near this, so one that claims more is damaged.
pub const MAX_LISTS_IN_A_BLOCK: usize = 1 << 16;

pub fn band(list: &[u32]) -> u8 {
    bit_length(list.len() as u32) as u8
}

/// The number of bits below the leading one in a length of this band. The stream stores these.
fn open_bits(band: u8) -> u32 {
    band.saturating_sub(1).into()
}

/// Rebuilds a length from its band and the low bits that `read` gives.
fn length(band: u8, universe: u32, read: impl FnOnce(u32) -> Option<u32>) -> Option<usize> {
    let least = if band == 0 { 0 } else { 1_u32.checked_shl(open_bits(band))? };
    let len = least | read(open_bits(band))?;
    if len <= universe { Some(len as usize) } else { None }
}

fn write_length(list: &[u32], encoder: &mut FineEncoder) {
    let choices = 1 << open_bits(band(list));
    encoder.uniform(list.len() as u32 % choices, choices);
}

/// Appends room for a list, and returns it to be filled.
fn grow(ids: &mut Vec<u32>, len: usize) -> &mut [u32] {
    let start = ids.len();
    ids.resize(start + len, 0);
    &mut ids[start..]
}

/// Writes blocks.
pub enum BlockEncoder<'a> {
    Primed(PrimedModel<'a>),
    Tca,
}

impl BlockEncoder<'_> {
    /// Cuts lists of these lengths into blocks. Larger blocks would be smaller on disk, and slower to search.
    pub fn partition(&self, lengths: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
        let (max_postings, cost_of_a_list) = match self {
            Self::Primed(_) => (1024, 1),
            Self::Tca => (32_768, 3),
        };
        let mut blocks: Vec<Range<usize>> = Vec::new();
        let mut load = max_postings;
        for (index, len) in lengths.enumerate() {
            match blocks.last_mut() {
                Some(block) if load < max_postings && !self.has_lanes(len) => block.end += 1,
                _ => {
                    blocks.push(index..index + 1);
                    load = 0;
                }
            }
            load += len + cost_of_a_list;
        }
        blocks
    }

    fn has_lanes(&self, len: usize) -> bool {
        matches!(self, Self::Primed(_)) && bit_length(len as u32) >= LANES_FROM_BAND.into()
    }

    pub fn encode(&self, lists: &[&[u32]]) -> Vec<u8> {
        match self {
            Self::Primed(model)
                if let &[list] = lists
                    && self.has_lanes(list.len()) =>
            {
                let mut encoders = std::array::from_fn(|_| FineEncoder::new());
                write_length(list, &mut encoders[0]);
                encode_lanes(model, list, &mut encoders);
                let [others @ .., last] = encoders.map(FineEncoder::finish);
                let mut bytes = Vec::new();
                for stream in others {
                    varint::put_bytes(&mut bytes, &stream);
                }
                [bytes, last].concat()
            }
            Self::Primed(model) => {
                let mut encoder = FineEncoder::new();
                let mut neighbour = Neighbour::default();
                for list in lists {
                    write_length(list, &mut encoder);
                }
                for list in lists {
                    encode_list(model, list, &mut neighbour, &mut encoder);
                }
                encoder.finish()
            }
            Self::Tca => {
                let mut encoder = Encoder::new();
                let mut adaptive = Adaptive::<3>::new(TCA_SHAPE);
                for list in lists {
                    encoder.raw(list.len() as u32, open_bits(band(list)));
                    adaptive.encode_list(list, &mut encoder);
                }
                encoder.finish()
            }
        }
    }
}

/// A block as it is stored.
pub struct ListBlock<'a> {
    pub bytes: &'a [u8],
    /// One for each of its lists.
    pub bands: &'a [u8],
    pub universe: u32,
}

impl ListBlock<'_> {
    /// The length of one of a primed block's lists, none of which is decoded for it.
    pub fn primed_len(&self, index: usize) -> Option<usize> {
        self.open_primed()?.0.get(index).copied()
    }

    fn has_lanes(&self) -> bool {
        matches!(self.bands, &[band] if band >= LANES_FROM_BAND)
    }

    /// The lengths with which a primed block starts, and its streams after them. Without lanes, only the
    /// first stream holds anything.
    fn open_primed(&self) -> Option<(Vec<usize>, [FineDecoder<'_>; LANES])> {
        let mut streams = [&[][..]; LANES];
        let mut reader = Reader(self.bytes);
        let last = if self.has_lanes() { LANES - 1 } else { 0 };
        for stream in &mut streams[..last] {
            *stream = reader.bytes()?;
        }
        streams[last] = reader.0;
        let mut decoders = streams.map(FineDecoder::new);
        let mut lengths = Vec::with_capacity(self.bands.len());
        for &band in self.bands {
            lengths.push(length(band, self.universe, |width| decoders[0].uniform(1 << width))?);
        }
        Some((lengths, decoders))
    }
}

/// Reads blocks.
pub enum BlockDecoder<'a> {
    Primed(PrimedModel<'a>),
    PrimedTrits(TritModel<'a>),
    Tca,
}

impl BlockDecoder<'_> {
    /// Adds the block's first `count` lists to `lists`.
    pub fn decode(&self, block: &ListBlock<'_>, count: usize, lists: &mut Lists) -> Option<()> {
        let bands = block.bands.get(..count)?;
        let universe = block.universe;
        let mut neighbour = Neighbour::default();
        match self {
            Self::Primed(model) => {
                let (lengths, mut decoders) = block.open_primed()?;
                for &len in &lengths[..count] {
                    lists.push_with(|ids| {
                        if block.has_lanes() {
                            decode_lanes(model, grow(ids, len), decoders)
                        } else {
                            decode_list(model, grow(ids, len), &mut neighbour, &mut decoders[0])
                        }
                    })?;
                }
            }
            Self::PrimedTrits(model) => {
                let mut decoder = Decoder::new(block.bytes);
                for &band in bands {
                    let len = length(band, universe, |width| Some(decoder.raw(width)))?;
                    lists.push_with(|ids| {
                        if len > 0 {
                            model.decode(grow(ids, len), universe, &mut neighbour, &mut decoder);
                        }
                        Some(())
                    })?;
                }
            }
            Self::Tca => {
                let mut decoder = Decoder::new(block.bytes);
                let mut adaptive = Adaptive::<3>::new(TCA_SHAPE);
                for &band in bands {
                    let len = length(band, universe, |width| Some(decoder.raw(width)))?;
                    lists.push_with(|ids| adaptive.decode_list(len, universe, &mut decoder, ids))?;
                }
            }
        }
        Some(())
    }
}
