//! The one interface of the codecs, and the parts that most of them share.

use super::bits::{BitReader, BitWriter};
use super::meter::Meter;
use crate::codec::Lists;

/// Writes all that its decoder needs, apart from the size of the universe and the number of lists.
pub trait ListCodec {
    fn name(&self) -> &'static str;
    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8>;
    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists>;

    /// Why these lists would take too long for a row that was not asked for by name.
    fn objection(&self, _lists: &Lists) -> Option<String> {
        None
    }
}

/// The lists' lengths in Elias delta, padded to a byte.
pub fn write_lengths(lists: &Lists) -> Vec<u8> {
    let mut writer = BitWriter::default();
    for list in lists.iter() {
        writer.delta(list.len() as u32);
    }
    writer.finish()
}

/// Gives the lengths and the bytes after them.
pub fn read_lengths(bytes: &[u8], count: usize) -> Option<(Vec<usize>, &[u8])> {
    let mut reader = BitReader::new(bytes);
    let mut lengths = Vec::new();
    for _ in 0..count {
        lengths.push(reader.delta()? as usize);
    }
    Some((lengths, reader.rest()?))
}

/// Makes each list by calling `read` with its length.
pub fn read_lists(
    universe: u32,
    lengths: impl Iterator<Item = usize>,
    mut read: impl FnMut(usize, &mut Vec<u32>) -> Option<()>,
) -> Option<Lists> {
    let mut lists = Lists::new(universe);
    for len in lengths {
        lists.push_with(|ids| read(len, ids))?;
    }
    Some(lists)
}

/// Appends the ids that `len` gaps lead to.
pub fn read_gaps(len: usize, ids: &mut Vec<u32>, mut next_gap: impl FnMut() -> Option<u32>) -> Option<()> {
    let mut id = 0_u32;
    for _ in 0..len {
        id = id.checked_add(next_gap()?)?;
        ids.push(id);
    }
    Some(())
}

/// A codec that writes each list alone into one stream of bits.
pub struct BitCodec {
    pub name: &'static str,
    /// Takes a list and the universe.
    pub write: fn(&mut BitWriter, &[u32], u32),
    /// Takes a length and the universe, and appends the ids.
    pub read: fn(&mut BitReader<'_>, usize, u32, &mut Vec<u32>) -> Option<()>,
}

impl ListCodec for BitCodec {
    fn name(&self) -> &'static str {
        self.name
    }

    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8> {
        let mut writer = BitWriter::default();
        for list in meter.lists(lists) {
            (self.write)(&mut writer, list, lists.universe());
        }
        [write_lengths(lists), writer.finish()].concat()
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists> {
        let (lengths, rest) = read_lengths(bytes, count)?;
        let mut reader = BitReader::new(rest);
        read_lists(universe, meter.lengths(lengths), |len, ids| (self.read)(&mut reader, len, universe, ids))
    }
}
