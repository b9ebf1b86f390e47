//! The middle layer of a PST ([MS-PST] 2.3): a node's data as a heap, and the properties or the table in it.

use std::collections::BTreeMap;

use super::blocks::{Blocks, Budget, Node};
use super::page::{Layout, number};
use crate::document::formats::mapi::MapiProperties;

const HEAP_SIGNATURE: u8 = 0xEC;
const TREE_SIGNATURE: u8 = 0xB5;
const TABLE_SIGNATURE: u8 = 0x7C;
/// The low bits of an id say what it names. They are 0 in a reference into the heap.
pub const TYPE_BITS: u32 = 0x1F;
/// The types whose values have at most four bytes, and those that have eight.
const SHORT_TYPES: [u16; 5] = [0x02, 0x03, 0x04, 0x0A, 0x0B];
const LONG_TYPES: [u16; 5] = [0x05, 0x06, 0x07, 0x14, 0x40];

pub struct Heap<'a> {
    file: &'a Blocks,
    blocks: Vec<Vec<u8>>,
    /// Large values are here.
    pub subnodes: BTreeMap<u32, Node>,
}

impl<'a> Heap<'a> {
    pub fn open(file: &'a Blocks, node: Node, budget: &mut Budget) -> Option<Self> {
        let blocks = file.data(node.data, budget);
        (*blocks.first()?.get(2)? == HEAP_SIGNATURE).then(|| Self {
            file,
            blocks,
            subnodes: file.subnodes(node.subnodes, budget),
        })
    }

    fn item(&self, id: u32) -> Option<&[u8]> {
        let block_shift = if self.file.layout == Layout::Large { 19 } else { 16 };
        let block = self.blocks.get((id >> block_shift) as usize)?;
        let item = ((id & ((1 << block_shift) - 1)) >> 5).checked_sub(1)? as usize;
        let bounds = number(block, 0, 2)? as usize + 4 + 2 * item;
        block.get(number(block, bounds, 2)? as usize..number(block, bounds + 2, 2)? as usize)
    }

    fn root(&self) -> Option<&[u8]> {
        self.item(number(&self.blocks[0], 4, 4)? as u32)
    }

    /// The blocks of a value that is in the heap or in a subnode.
    fn value(&self, id: u32, budget: &mut Budget) -> Option<Vec<Vec<u8>>> {
        match id {
            0 => Some(Vec::new()),
            _ if id & TYPE_BITS == 0 => {
                self.item(id).and_then(|item| budget.charge(item.len()).map(|()| vec![item.to_vec()]))
            }
            _ => Some(self.file.data(self.subnodes.get(&id)?.data, budget)),
        }
    }

    /// `stored` is the value, or a reference to it.
    fn insert(
        &self,
        properties: &mut MapiProperties,
        id: u16,
        value_type: u16,
        stored: &[u8],
        budget: &mut Budget,
    ) {
        let is_inline =
            SHORT_TYPES.contains(&value_type) || (LONG_TYPES.contains(&value_type) && stored.len() == 8);
        let value = if is_inline {
            Some(stored.to_vec())
        } else {
            number(stored, 0, 4).and_then(|id| Some(self.value(id as u32, budget)?.concat()))
        };
        match value {
            Some(value) => properties.insert(id, value_type, value),
            None => budget.is_damaged = true,
        }
    }

    /// The heap as a property context: a B-tree of ids, types and values.
    pub fn properties(&self, budget: &mut Budget) -> Option<MapiProperties> {
        let &[TREE_SIGNATURE, 2, 6, levels, ref root @ ..] = self.root()? else { return None };
        let mut properties = MapiProperties::default();
        let mut waiting = vec![(number(root, 0, 4)? as u32, levels)];
        while let Some((id, level)) = waiting.pop().filter(|&(id, _)| id != 0) {
            let Some(records) =
                self.item(id).filter(|records| budget.charge(64 * records.len() + 64).is_some())
            else {
                budget.is_damaged = true;
                continue;
            };
            if level > 0 {
                waiting.extend(
                    records
                        .chunks_exact(6)
                        .filter_map(|record| Some((number(record, 2, 4)? as u32, level - 1))),
                );
                continue;
            }
            for record in records.chunks_exact(8) {
                self.insert(
                    &mut properties,
                    number(record, 0, 2)? as u16,
                    number(record, 2, 2)? as u16,
                    &record[4..],
                    budget,
                );
            }
        }
        Some(properties)
    }

    /// The heap as a table context: rows of fixed length, with a bit for each cell that is set.
    pub fn rows(&self, budget: &mut Budget) -> Option<Vec<MapiProperties>> {
        let info = self.root().filter(|info| info.first() == Some(&TABLE_SIGNATURE))?;
        let bits_at = number(info, 6, 2)? as usize;
        let row_len = number(info, 8, 2).filter(|&len| len > 0)? as usize;
        let columns = info.get(22..)?.as_chunks::<8>().0;
        let mut rows = Vec::new();
        for block in self.value(number(info, 14, 4)? as u32, budget)? {
            for row in block.chunks_exact(row_len) {
                budget.charge(256 + 64 * columns.len())?;
                let mut properties = MapiProperties::default();
                for column in columns {
                    let cell_at = number(column, 4, 2)? as usize;
                    let bit = usize::from(column[7]);
                    if row.get(bits_at + bit / 8)? & 0x80 >> (bit % 8) != 0 {
                        let cell = row.get(cell_at..cell_at + usize::from(column[6]))?;
                        self.insert(
                            &mut properties,
                            number(column, 2, 2)? as u16,
                            number(column, 0, 2)? as u16,
                            cell,
                            budget,
                        );
                    }
                }
                rows.push(properties);
            }
        }
        Some(rows)
    }
}
