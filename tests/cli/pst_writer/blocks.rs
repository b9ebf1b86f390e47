//! Writes the lowest layer of a PST ([MS-PST] 2.2): blocks, the two B-trees and the header.
//!
//! It writes no allocation maps, which only a program that changes the file needs.

use std::io::{Read, Seek, Write};

use super::{Cipher, Layout};

#[derive(Clone, Copy)]
pub struct Node {
    pub id: u32,
    pub data: u64,
    pub subnodes: u64,
}

pub struct BlockWriter<W> {
    out: W,
    pub layout: Layout,
    cipher: Cipher,
    /// The inverse of the cipher's permutation.
    permutation: [u8; 256],
    offset: u64,
    next_id: u64,
    /// The leaf entries of each B-tree, with their keys.
    blocks: Vec<(u64, Vec<u8>)>,
    nodes: Vec<(u64, Vec<u8>)>,
}

const FIRST_BLOCK_OFFSET: u64 = 0x5000;

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(u32::MAX);
    hasher.update(bytes);
    (!hasher.finalize()).to_le_bytes()
}

pub fn short(number: usize) -> [u8; 2] {
    u16::try_from(number).unwrap().to_le_bytes()
}

impl<W: Write + Seek> BlockWriter<W> {
    pub fn new(mut out: W, layout: Layout, cipher: Cipher) -> Self {
        out.write_all(&[0; FIRST_BLOCK_OFFSET as usize]).unwrap();
        let mut decoded: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        Cipher::Permute.decode(&mut decoded, 0);
        let mut permutation = [0; 256];
        (0..=255).zip(decoded).for_each(|(stored, plain)| permutation[usize::from(plain)] = stored);

        Self {
            out,
            layout,
            cipher,
            permutation,
            offset: FIRST_BLOCK_OFFSET,
            next_id: 4,
            blocks: Vec::new(),
            nodes: Vec::new(),
        }
    }

    fn width(&self) -> usize {
        if self.layout == Layout::Ansi { 4 } else { 8 }
    }

    pub fn max_block_len(&self) -> usize {
        match self.layout {
            Layout::Ansi => 8180,
            Layout::Unicode => 8176,
            Layout::Large => 65_512,
        }
    }

    /// Ids and offsets, as wide as the layout has them.
    fn fields(&self, numbers: &[u64]) -> Vec<u8> {
        numbers.iter().flat_map(|number| number.to_le_bytes().into_iter().take(self.width())).collect()
    }

    fn take_id(&mut self) -> u64 {
        self.next_id += 4;
        self.next_id - 4
    }

    /// What follows the first two bytes of a trailer, for a block or page that is written next.
    fn seal(&self, bytes: &[u8], id: u64) -> Vec<u8> {
        let mixed = self.offset ^ id;
        let signature = ((mixed >> 16 ^ mixed) as u16).to_le_bytes();
        match self.layout {
            Layout::Ansi => [&signature[..], &self.fields(&[id]), &checksum(bytes)].concat(),
            _ => [&signature[..], &checksum(bytes), &self.fields(&[id])].concat(),
        }
    }

    fn append(&mut self, bytes: &[u8]) {
        self.out.write_all(bytes).unwrap();
        self.offset += bytes.len() as u64;
    }

    fn block(&mut self, content: &[u8], is_internal: bool) -> u64 {
        let id = self.take_id() | if is_internal { 2 } else { 0 };
        let mut bytes = content.to_vec();
        match self.cipher {
            _ if is_internal => {}
            Cipher::Permute => bytes.iter_mut().for_each(|byte| *byte = self.permutation[usize::from(*byte)]),
            // The others are their own inverses.
            cipher => cipher.decode(&mut bytes, id),
        }
        let is_large = self.layout == Layout::Large;
        if is_large && !is_internal {
            let mut deflated = Vec::new();
            flate2::read::ZlibEncoder::new(&bytes[..], Default::default())
                .read_to_end(&mut deflated)
                .unwrap();
            bytes = std::cmp::min_by_key(bytes, deflated, Vec::len);
        }
        let mut trailer = [&short(bytes.len())[..], &self.seal(&bytes, id)].concat();
        let mut entry = [&self.fields(&[id, self.offset])[..], &short(bytes.len())].concat();
        if is_large {
            trailer.extend([short(2), short(content.len()), [0; 2], [0; 2]].concat());
            entry.extend(short(content.len()));
        }
        let reference_count = short(2);
        entry.extend(reference_count);
        entry.resize(3 * self.width(), 0);
        self.blocks.push((id, entry));
        let padded = (bytes.len() + trailer.len()).next_multiple_of(if is_large { 512 } else { 64 });
        bytes.resize(padded - trailer.len(), 0);
        bytes.extend(trailer);
        self.append(&bytes);
        id
    }

    /// A node's data, with a block for each piece. Gives its id.
    pub fn data<'a>(&mut self, pieces: impl Iterator<Item = &'a [u8]>) -> u64 {
        let mut blocks: Vec<(u64, usize)> =
            pieces.map(|piece| (self.block(piece, false), piece.len())).collect();
        for level in 1.. {
            if let [(id, _)] = blocks[..] {
                return id;
            }
            let lists = blocks.chunks(1000).map(|listed| {
                let (ids, lens): (Vec<u64>, Vec<usize>) = listed.iter().copied().unzip();
                let len: usize = lens.iter().sum();
                let list =
                    [&[1, level][..], &short(ids.len()), &(len as u32).to_le_bytes(), &self.fields(&ids)];
                (self.block(&list.concat(), true), len)
            });
            blocks = lists.collect();
        }
        unreachable!()
    }

    /// Gives the id of their list, or 0 if there are none.
    pub fn subnodes(&mut self, mut nodes: Vec<Node>) -> u64 {
        nodes.sort_by_key(|node| node.id);
        let mut list = |level: u8, count: usize, numbers: Vec<u64>| {
            let mut bytes = [[2, level], short(count)].concat();
            bytes.resize(self.width(), 0);
            bytes.extend(self.fields(&numbers));
            self.block(&bytes, true)
        };
        let mut leaves = Vec::new();
        for nodes in nodes.chunks(340) {
            let numbers = nodes.iter().flat_map(|node| [node.id.into(), node.data, node.subnodes]).collect();
            leaves.push([nodes[0].id.into(), list(0, nodes.len(), numbers)]);
        }
        match leaves[..] {
            [] => 0,
            [[_, only]] => only,
            _ => list(1, leaves.len(), leaves.concat()),
        }
    }

    pub fn add_node(&mut self, node: Node, parent: u32) {
        self.nodes
            .push((node.id.into(), self.fields(&[node.id.into(), node.data, node.subnodes, parent.into()])));
    }

    /// Gives the id and the offset of the root page.
    fn tree(&mut self, mut entries: Vec<(u64, Vec<u8>)>, page_type: u8) -> [u64; 2] {
        let (page_len, room, count_len, trailer_at) = match self.layout {
            Layout::Ansi => (512, 496, 1, 500),
            Layout::Unicode => (512, 488, 1, 496),
            Layout::Large => (4096, 4056, 2, 4072),
        };
        self.append(&vec![0; (self.offset.next_multiple_of(page_len) - self.offset) as usize]);
        entries.sort_unstable();
        for level in 0.. {
            let entry_len = entries[0].1.len();
            let capacity = room / entry_len;
            let mut pages = Vec::new();
            for entries in entries.chunks(capacity) {
                let mut page: Vec<u8> = entries.iter().flat_map(|(_, entry)| entry).copied().collect();
                page.resize(room, 0);
                page.extend([&short(entries.len())[..count_len], &short(capacity)[..count_len]].concat());
                page.extend([entry_len as u8, level]);
                page.resize(trailer_at, 0);
                let id = self.take_id();
                page.extend([vec![page_type; 2], self.seal(&page, id)].concat());
                page.resize(page_len as usize, 0);
                pages.push([entries[0].0, id, self.offset]);
                self.append(&page);
            }
            if let [[_, id, offset]] = pages[..] {
                return [id, offset];
            }
            entries = pages.iter().map(|page| (page[0], self.fields(page))).collect();
        }
        unreachable!()
    }

    pub fn finish(mut self) -> W {
        let blocks = std::mem::take(&mut self.blocks);
        let block_root = self.tree(blocks, 0x80);
        let nodes = std::mem::take(&mut self.nodes);
        let node_root = self.tree(nodes, 0x81);
        let (client, version, root_at, sentinel_at) = match self.layout {
            Layout::Ansi => (b"SM", 14, 168, 460),
            Layout::Unicode => (b"SM", 23, 184, 512),
            Layout::Large => (b"SO", 36, 184, 512),
        };
        let mut header = [&b"!BDN\0\0\0\0"[..], client, &short(version), &short(19), &[1, 1]].concat();
        header.resize(root_at, 0);
        header.extend(self.fields(&[&[self.offset, 0, 0, 0][..], &node_root, &block_root].concat()));
        header.resize(sentinel_at, 0);
        header.extend([0x80, self.cipher as u8]);
        header.resize(524, 0);
        let partial = checksum(&header[8..479]);
        header[4..8].copy_from_slice(&partial);
        header.extend(checksum(&header[8..]));
        self.out.rewind().unwrap();
        self.out.write_all(&header).unwrap();
        self.out
    }
}
