//! Codecs that keep to whole bytes: variable bytes and bit-packed blocks.

use tantivy_bitpacker::{BitPacker, BitUnpacker, compute_num_bits};

use crate::codec::{Lists, gaps};
use crate::compare::list_codec::{ListCodec, read_gaps, read_lengths, read_lists, write_lengths};
use crate::compare::meter::Meter;
use crate::varint::{self, Reader};

const BLOCK: usize = 128;

pub struct Vbyte;

impl ListCodec for Vbyte {
    fn name(&self) -> &'static str {
        "vbyte"
    }

    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8> {
        let mut bytes = write_lengths(lists);
        meter.lists(lists).flat_map(gaps).for_each(|gap| varint::put(&mut bytes, (gap - 1).into()));
        bytes
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists> {
        let (lengths, rest) = read_lengths(bytes, count)?;
        let mut reader = Reader(rest);
        read_lists(universe, meter.lengths(lengths), |len, ids| {
            read_gaps(len, ids, || (reader.number()? + 1).try_into().ok())
        })
    }
}

/// Each block is a byte for its width, then its gaps less one at that width.
pub struct Bitpacked;

impl ListCodec for Bitpacked {
    fn name(&self) -> &'static str {
        "bitpacked"
    }

    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8> {
        let mut bytes = write_lengths(lists);
        let mut packer = BitPacker::new();
        for list in meter.lists(lists) {
            for block in gaps(list).map(|gap| u64::from(gap - 1)).collect::<Vec<_>>().chunks(BLOCK) {
                let width = compute_num_bits(block.iter().fold(0, |all, gap| all | gap));
                bytes.push(width);
                let packed = block.iter().try_for_each(|&gap| packer.write(gap, width, &mut bytes));
                packed.and_then(|()| packer.flush(&mut bytes)).expect("writing to memory cannot fail");
            }
        }
        bytes
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists> {
        let (lengths, rest) = read_lengths(bytes, count)?;
        let mut reader = Reader(rest);
        let mut block = [0; BLOCK];
        read_lists(universe, meter.lengths(lengths), |len, ids| {
            let mut id = 0;
            for start in (0..len).step_by(BLOCK) {
                let block = &mut block[..BLOCK.min(len - start)];
                let width = reader.byte().filter(|&width| width <= 32)?;
                let packed = reader.0;
                reader.take((block.len() * usize::from(width)).div_ceil(8))?;
                BitUnpacker::new(width).get_range(0, packed, block);
                ids.extend(block.iter().map(|gap| {
                    id += gap + 1;
                    id as u32
                }));
            }
            Some(())
        })
    }
}
