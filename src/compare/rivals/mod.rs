//! The codecs that `mailidx compare` prices beside ours. No index is stored with them.
//!
//! Each takes non-empty lists in order of rising density, and writes all that its decoder needs apart from
//! the size of the universe and the number of lists.

mod batched;
mod bits;
mod classic;
mod interp;
mod packed_arithmetic;
mod trit_streams;

pub use trit_streams::Overrides;

use crate::codec::Lists;
use bits::{BitReader, BitWriter};

pub trait ListCodec {
    fn name(&self) -> &'static str;
    fn encode(&self, lists: &Lists) -> Vec<u8>;
    fn decode(&self, bytes: &[u8], universe: u32, count: usize) -> Option<Lists>;
}

pub fn all(overrides: Overrides) -> Vec<Box<dyn ListCodec>> {
    vec![
        Box::new(trit_streams::Tca(overrides)),
        Box::new(trit_streams::Quatrit(overrides)),
        Box::new(trit_streams::Tc(overrides)),
        Box::new(batched::Batched(overrides)),
        Box::new(interp::INTERP),
        Box::new(interp::BLOCK_INTERP),
        Box::new(packed_arithmetic::PackedArithmetic),
        Box::new(classic::ELIAS_FANO),
        Box::new(classic::DELTA),
        Box::new(classic::Bitpacked),
        Box::new(classic::Vbyte),
    ]
}

/// The lists' lengths in Elias delta, padded to a byte.
fn write_lengths(lists: &Lists) -> Vec<u8> {
    let mut writer = BitWriter::default();
    lists.iter().for_each(|list| writer.delta(list.len() as u32));
    writer.finish()
}

/// Gives the lengths and the bytes after them.
fn read_lengths(bytes: &[u8], count: usize) -> Option<(Vec<usize>, &[u8])> {
    let mut reader = BitReader::new(bytes);
    let lengths = (0..count).map(|_| reader.delta().map(|len| len as usize)).collect::<Option<_>>()?;
    Some((lengths, reader.rest()?))
}

/// Makes each list by calling `read` with its length.
fn read_lists(
    universe: u32,
    lengths: Vec<usize>,
    mut read: impl FnMut(usize, &mut Vec<u32>) -> Option<()>,
) -> Option<Lists> {
    let mut lists = Lists::new(universe);
    lengths.into_iter().try_for_each(|len| lists.push_with(|ids| read(len, ids)))?;
    Some(lists)
}

/// Appends the ids that `len` gaps lead to.
fn read_gaps(len: usize, ids: &mut Vec<u32>, mut next_gap: impl FnMut() -> Option<u32>) -> Option<()> {
    let mut id = 0_u32;
    for _ in 0..len {
        id = id.checked_add(next_gap()?)?;
        ids.push(id);
    }
    Some(())
}

/// A codec that writes each list alone into one stream of bits.
struct BitCodec {
    name: &'static str,
    write: fn(&mut BitWriter, &[u32], u32),
    read: fn(&mut BitReader<'_>, usize, u32, &mut Vec<u32>) -> Option<()>,
}

impl ListCodec for BitCodec {
    fn name(&self) -> &'static str {
        self.name
    }

    fn encode(&self, lists: &Lists) -> Vec<u8> {
        let mut writer = BitWriter::default();
        lists.iter().for_each(|list| (self.write)(&mut writer, list, lists.universe()));
        [write_lengths(lists), writer.finish()].concat()
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize) -> Option<Lists> {
        let (lengths, rest) = read_lengths(bytes, count)?;
        let mut reader = BitReader::new(rest);
        read_lists(universe, lengths, |len, ids| (self.read)(&mut reader, len, universe, ids))
    }
}
