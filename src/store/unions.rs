//! The parts of each union list. A union is stored as an empty list, so unions hold the
//! first slots, and its slot is its index in this table.

use serde::{Deserialize, Serialize};

use super::file::{Blobs, FileWriter, IndexFile};
use crate::error::Result;
use crate::varint;
use crate::varint::Reader;

const GROUP: usize = 64;

/// For each slot, its parts' numbers as deltas, starting from the union's own. A delta's low bit says
/// that another follows. A list that is really empty names itself.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct UnionLists(Blobs);

impl UnionLists {
    /// `unions` has every empty list's number with its parts, by rising number.
    pub fn write(file: &mut FileWriter, unions: &[(u32, &[u32])]) -> Self {
        let encode = |group: &[(u32, &[u32])]| {
            let mut bytes = Vec::new();
            for &(union_list, members) in group {
                let members = if members.is_empty() { &[union_list] } else { members };
                let mut previous = union_list;
                for (&member, count) in members.iter().zip(1..) {
                    let step = i64::from(member) - i64::from(previous);
                    varint::put(
                        &mut bytes,
                        ((step << 1) ^ (step >> 63)) as u64 * 2 + u64::from(count < members.len()),
                    );
                    previous = member;
                }
            }
            bytes
        };
        Self(file.blobs(unions.chunks(GROUP).map(encode)))
    }

    pub fn size(&self) -> usize {
        self.0.size()
    }

    /// Gives each part with its union. `union_lists` are slots, in order, with their lists' numbers.
    pub fn members(&self, file: &IndexFile, union_lists: &[(u32, u32)]) -> Result<Vec<(u32, u32)>> {
        let mut pairs = Vec::new();
        for group in union_lists.chunk_by(|a, b| a.0 as usize / GROUP == b.0 as usize / GROUP) {
            let mut reader = Reader(file.blob(&self.0, group[0].0 / GROUP as u32)?);
            let mut position = 0;
            for &(slot, union_list) in group {
                let mut member = union_list;
                while position <= slot as usize % GROUP {
                    let coded =
                        reader.number().ok_or_else(|| file.damaged("a union list's parts are missing"))?;
                    if position == slot as usize % GROUP {
                        let zigzag = coded >> 1;
                        member = member.wrapping_add(((zigzag >> 1) ^ (zigzag & 1).wrapping_neg()) as u32);
                        pairs.push((member, union_list));
                    }
                    position += usize::from(coded & 1 == 0);
                }
            }
        }
        Ok(pairs)
    }
}
