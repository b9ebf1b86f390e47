//! Binary interpolative coding (Moffat and Stuiver, 2000): code a middle id within the range that its
//! neighbours leave it, then each side the same way.

use crate::compare::bits::{BitReader, BitWriter};
use crate::compare::list_codec::BitCodec;

const BLOCK: usize = 128;

pub const INTERP: BitCodec = BitCodec {
    name: "interp",
    write: |writer, list, universe| write(writer, list, 0, u64::from(universe) + 1),
    read: |reader, len, universe, ids| read(reader, grow(ids, len), 0, u64::from(universe) + 1),
};

/// Each block's maximum is stored once, as its distance from the least that it could be.
pub const BLOCK_INTERP: BitCodec = BitCodec {
    name: "block-interp",
    write: |writer, list, _| {
        let mut below = 0;
        for (&maximum, rest) in list.chunks(BLOCK).filter_map(<[u32]>::split_last) {
            writer.delta(maximum - below - rest.len() as u32);
            write(writer, rest, std::mem::replace(&mut below, maximum).into(), maximum.into());
        }
    },
    read: |reader, len, _, ids| {
        let mut below = 0_u32;
        for (maximum, rest) in grow(ids, len).chunks_mut(BLOCK).filter_map(<[u32]>::split_last_mut) {
            *maximum = below.checked_add(reader.delta()?)?.checked_add(rest.len() as u32)?;
            read(reader, rest, std::mem::replace(&mut below, *maximum).into(), (*maximum).into())?;
        }
        Some(())
    },
};

fn grow(ids: &mut Vec<u32>, len: usize) -> &mut [u32] {
    let start = ids.len();
    ids.resize(start + len, 0);
    &mut ids[start..]
}

/// Leaves a full binary tree on the left, so that as many ids as possible are coded between two neighbours.
fn middle(len: usize) -> usize {
    (1 << len.ilog2()) - 1
}

/// The value that gets the first of a minimal binary code's short codes, so that they fall on the likeliest.
/// An id alone between two others tends to lie next to one of them; any other, near the centre.
#[inline]
fn first_short(choices: u64, alone: bool) -> u64 {
    let short = (2 << choices.ilog2()) - choices;
    if alone { choices - short / 2 } else { (choices - short) / 2 }
}

/// The ids lie strictly between `below` and `above`.
fn write(writer: &mut BitWriter, ids: &[u32], below: u64, above: u64) {
    let choices = above - below - ids.len() as u64;
    if ids.is_empty() || choices == 1 {
        return;
    }
    let at = middle(ids.len());
    let id = u64::from(ids[at]);
    let first = first_short(choices, ids.len() == 1);
    writer.minimal((id - below - 1 - at as u64 + choices - first) % choices, choices);
    write(writer, &ids[..at], below, id);
    write(writer, &ids[at + 1..], id, above);
}

fn read(reader: &mut BitReader<'_>, ids: &mut [u32], below: u64, above: u64) -> Option<()> {
    let choices = (above - below).checked_sub(ids.len() as u64).filter(|&choices| choices > 0)?;
    if ids.is_empty() || choices == 1 {
        ids.iter_mut().zip(below + 1..).for_each(|(slot, id)| *slot = id as u32);
        return Some(());
    }
    let at = middle(ids.len());
    let offset = reader.minimal(choices) + first_short(choices, ids.len() == 1);
    let id = below + 1 + at as u64 + if offset >= choices { offset - choices } else { offset };
    ids[at] = id as u32;
    let (left, right) = ids.split_at_mut(at);
    if !left.is_empty() {
        read(reader, left, below, id)?;
    }
    if right.len() > 1 { read(reader, &mut right[1..], id, above) } else { Some(()) }
}
