//! Writes the middle layer of a PST ([MS-PST] 2.3): properties and tables, each in a heap.

use std::collections::BTreeSet;
use std::io::{Seek, Write};

use super::blocks::{BlockWriter, Node, short};
use super::{Layout, Properties};

const MAX_ITEM_LEN: usize = 3580;
const ROW_ID: u32 = 0x67F2_0003;
const ROW_VERSION: u32 = 0x67F3_0003;

pub struct HeapWriter<'a, W> {
    file: &'a mut BlockWriter<W>,
    /// The items of each block.
    blocks: Vec<Vec<Vec<u8>>>,
    subnodes: Vec<Node>,
}

impl<'a, W: Write + Seek> HeapWriter<'a, W> {
    pub fn new(file: &'a mut BlockWriter<W>, subnodes: Vec<Node>) -> Self {
        Self { file, blocks: vec![Vec::new()], subnodes }
    }

    fn item(&mut self, bytes: &[u8]) -> u32 {
        let used: usize = self.blocks.last().unwrap().iter().map(|item| item.len() + 2).sum();
        if used + bytes.len() > 8000 {
            self.blocks.push(Vec::new());
        }
        let block_number = self.blocks.len() - 1;
        self.blocks[block_number].push(bytes.to_vec());
        let block_shift = if self.file.layout == Layout::Large { 19 } else { 16 };
        (block_number << block_shift | self.blocks[block_number].len() << 5) as u32
    }

    /// A reference to bytes in the heap or in a subnode. No block ends inside a `unit` of them.
    fn value(&mut self, bytes: &[u8], unit: usize) -> u32 {
        if bytes.len() <= MAX_ITEM_LEN {
            return if bytes.is_empty() { 0 } else { self.item(bytes) };
        }
        let id = (0x400 + self.subnodes.len() as u32) << 5 | 0x1F;
        let block_len = self.file.max_block_len();
        let data = self.file.data(bytes.chunks(block_len / unit * unit));
        self.subnodes.push(Node { id, data, subnodes: 0 });
        id
    }

    /// An integer or a truth value as it is, and a reference to anything else.
    fn cell(&mut self, tag: u32, bytes: &[u8]) -> [u8; 4] {
        match tag as u16 {
            0x03 | 0x0B => bytes.try_into().unwrap(),
            _ => self.value(bytes, 1).to_le_bytes(),
        }
    }

    /// A B-tree of sorted records, which start with their keys.
    fn tree(&mut self, key_len: usize, value_len: usize, mut records: Vec<Vec<u8>>) -> u32 {
        let mut levels = 0;
        while records.len() > 400 {
            let branch = |below: &[Vec<u8>]| {
                [&below[0][..key_len], &self.item(&below.concat()).to_le_bytes()].concat()
            };
            records = records.chunks(400).map(branch).collect();
            levels += 1;
        }
        let root = self.value(&records.concat(), 1);
        self.item(&[[0xB5, key_len as u8, value_len as u8, levels], root.to_le_bytes()].concat())
    }

    pub fn properties(mut self, id: u32, properties: &Properties) -> Node {
        let record = |(&tag, bytes): (&u32, &Vec<u8>)| {
            [&tag.rotate_left(16).to_le_bytes()[..], &self.cell(tag, bytes)].concat()
        };
        let records = properties.iter().map(record).collect();
        let root = self.tree(2, 6, records);
        self.finish(id, 0xBC, root)
    }

    /// Each row comes with its id, in rising order.
    pub fn table(mut self, id: u32, rows: &[(u32, Properties)]) -> Node {
        let others: BTreeSet<u32> = rows.iter().flat_map(|(_, row)| row.keys().copied()).collect();
        let tags: Vec<u32> = [ROW_ID, ROW_VERSION].into_iter().chain(others).collect();
        let cells_len = 4 * tags.len();
        let row_len = cells_len + tags.len().div_ceil(8);
        let number_len = if self.file.layout == Layout::Ansi { 2 } else { 4 };
        let mut matrix = Vec::new();
        let mut index = Vec::new();
        for ((row_id, row), number) in rows.iter().zip(0_u32..) {
            let mut bytes = row_id.to_le_bytes().to_vec();
            index.push([&bytes, &number.to_le_bytes()[..number_len]].concat());
            bytes.resize(row_len, 0);
            bytes[cells_len] = 0xC0;
            for (column, tag) in tags.iter().enumerate().filter(|(_, tag)| row.contains_key(tag)) {
                bytes[4 * column..][..4].copy_from_slice(&self.cell(*tag, &row[tag]));
                bytes[cells_len + column / 8] |= 0x80 >> (column % 8);
            }
            matrix.extend(bytes);
        }
        let mut info = vec![0x7C, tags.len() as u8];
        info.extend([cells_len, cells_len, cells_len, row_len].map(short).concat());
        info.extend(
            [self.tree(4, number_len, index), self.value(&matrix, row_len), 0].map(u32::to_le_bytes).concat(),
        );
        let mut columns: Vec<(u32, usize)> = tags.into_iter().zip(0..).collect();
        columns.sort_unstable();
        for (tag, column) in columns {
            info.extend([&tag.to_le_bytes()[..], &short(4 * column), &[4, column as u8]].concat());
        }
        let root = self.item(&info);
        self.finish(id, 0x7C, root)
    }

    fn finish(self, id: u32, client: u8, root: u32) -> Node {
        let block = |(number, items): (usize, &Vec<Vec<u8>>)| {
            let mut bytes = match number {
                0 => [[0, 0, 0xEC, client], root.to_le_bytes(), [0; 4]].concat(),
                _ if number % 128 == 8 => vec![0; 66],
                _ => vec![0; 2],
            };
            let mut map = [items.len(), 0, bytes.len()].map(short).concat();
            for item in items {
                bytes.extend(item);
                map.extend(short(bytes.len()));
            }
            bytes.resize(bytes.len().next_multiple_of(2), 0);
            let map_at = short(bytes.len());
            bytes[..2].copy_from_slice(&map_at);
            [bytes, map].concat()
        };
        let blocks: Vec<Vec<u8>> = self.blocks.iter().enumerate().map(block).collect();
        let data = self.file.data(blocks.iter().map(Vec::as_slice));
        Node { id, data, subnodes: self.file.subnodes(self.subnodes) }
    }
}
