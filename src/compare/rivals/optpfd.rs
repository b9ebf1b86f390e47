//! OptPFD (Yan, Ding and Suel, 2009): a patched frame of reference, at the width that makes each block least.
//!
//! A block is its width, its number of exceptions, the low bits of every gap less one, and then in Simple-16
//! the steps between the exceptions and their high bits. A list's last block may be short.

use super::simple::{SIMPLE_16, SIMPLE_16_MAX_WIDTH};
use crate::codec::{bit_length, gaps};
use crate::compare::bits::{BitReader, BitWriter};
use crate::compare::list_codec::BitCodec;

const BLOCK: usize = 128;
/// From 0 to 32.
const WIDTHS: u64 = 33;

pub const OPTPFD: BitCodec = BitCodec { name: "optpfd", write, read };

fn write(writer: &mut BitWriter, list: &[u32], _: u32) {
    let values: Vec<u32> = gaps(list).map(|gap| gap - 1).collect();
    let mut patches = Vec::new();
    for block in values.chunks(BLOCK) {
        let widest = bit_length(block.iter().fold(0, |all, value| all | value));
        let size_at = |&width: &u32| {
            find_patches(block, width, &mut patches);
            block.len() * width as usize + SIMPLE_16.size(&patches)
        };
        let width =
            (widest.saturating_sub(SIMPLE_16_MAX_WIDTH)..=widest).min_by_key(size_at).unwrap_or(widest);
        find_patches(block, width, &mut patches);
        writer.minimal(width.into(), WIDTHS);
        writer.minimal(patches.len() as u64 / 2, block.len() as u64 + 1);
        for &value in block {
            writer.bits(value, width);
        }
        SIMPLE_16.write(writer, &patches);
    }
}

/// For each value that is wider than `width`, how many lie between it and the last such. Then the high bits
/// of each, less one.
fn find_patches(block: &[u32], width: u32, patches: &mut Vec<u32>) {
    patches.clear();
    let mut next = 0;
    for (&value, position) in block.iter().zip(0..) {
        if bit_length(value) > width {
            patches.push(position - next);
            next = position + 1;
        }
    }
    for &value in block {
        if bit_length(value) > width {
            patches.push((value >> width) - 1);
        }
    }
}

fn read(reader: &mut BitReader<'_>, len: usize, _: u32, ids: &mut Vec<u32>) -> Option<()> {
    let mut patches = Vec::new();
    let mut id = 0_u32;
    for done in (0..len).step_by(BLOCK) {
        let start = ids.len();
        let count = BLOCK.min(len - done);
        let width = reader.minimal(WIDTHS) as u32;
        let exceptions = reader.minimal(count as u64 + 1) as usize;
        ids.extend((0..count).map(|_| reader.bits(width)));
        patches.clear();
        SIMPLE_16.read(reader, 2 * exceptions, &mut patches);
        let (steps, high_bits) = patches.split_at(exceptions);
        let mut position = start;
        for (&step, &high) in steps.iter().zip(high_bits) {
            position += step as usize + 1;
            *ids.get_mut(position - 1)? |= (high + 1).checked_shl(width)?;
        }
        for value in &mut ids[start..] {
            id = id.checked_add(*value)?.checked_add(1)?;
            *value = id;
        }
    }
    Some(())
}
