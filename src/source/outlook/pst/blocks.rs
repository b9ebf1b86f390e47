//! The lowest layer of a PST ([MS-PST] 2.2): two B-trees that lead from a node to its blocks of data.
//!
//! Every number in the file may be wrong, so each descent must lower a level, and each read is charged to a
//! budget.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io::{self, Read};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;

use super::cipher::Cipher;
use super::page::{BLOCK_TREE, Layout, NODE_TREE, Page, number};
use super::salvage::Leaves;
use crate::message::MESSAGE_LIMIT;
use crate::source::seekable::{Seekable, read_exactly};

pub const MAGIC: &[u8] = b"!BDN";
/// In the id of a block that lists other blocks. Such a block is not scrambled.
const INTERNAL: u64 = 2;
const DATA_LIST: u8 = 1;
const SUBNODE_LIST: u8 = 2;
const MAX_TREE_LEVEL: u8 = 8;
/// What reading a block costs of the budget at least, so that empty ones cannot loop for long.
const MIN_CHARGE: usize = 256;
/// Past this, the cached pages are all forgotten.
const MAX_CACHED_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, Default)]
pub struct Node {
    pub id: u32,
    pub data: u64,
    pub subnodes: u64,
    pub parent: u32,
}

/// What is left for reading one item, and whether anything in it was damaged.
pub struct Budget {
    bytes: usize,
    pub is_damaged: bool,
}

impl Default for Budget {
    fn default() -> Self {
        Self { bytes: MESSAGE_LIMIT / 4 * 3, is_damaged: false }
    }
}

pub struct Blocks {
    file: Seekable,
    pub layout: Layout,
    cipher: Cipher,
    node_tree: u64,
    block_tree: u64,
    /// By offset. Every block is found through several pages, and inside an archive each read is slow.
    pages: Mutex<HashMap<u64, Arc<Page>>>,
    leaves: OnceLock<Leaves>,
    /// The length of the file, by its header.
    stated_len: u64,
}

/// A page on the way to a key cannot be read.
struct BrokenTree;

impl Blocks {
    pub fn open(file: Seekable) -> io::Result<Self> {
        let header = read_exactly(&file, 0, 514).map_err(|_| io::Error::other("the PST is cut short"))?;
        let layout = match number(&header, 10, 2) {
            Some(14 | 15) => Layout::Ansi,
            Some(21 | 23) => Layout::Unicode,
            Some(36 | 37) => Layout::Large,
            _ => return Err(io::Error::other("the PST is of an unknown version")),
        };
        let (len_at, node_tree_at, block_tree_at, cipher_at) =
            if layout == Layout::Ansi { (168, 188, 196, 461) } else { (184, 224, 240, 513) };
        let cipher = match header[cipher_at] {
            0 => Cipher::None,
            1 => Cipher::Permute,
            2 => Cipher::Cyclic,
            _ => return Err(io::Error::other("the PST is encrypted by Windows Information Protection")),
        };
        let offset = |at| number(&header, at, layout.width()).unwrap_or(0);
        Ok(Self {
            layout,
            cipher,
            node_tree: offset(node_tree_at),
            block_tree: offset(block_tree_at),
            file,
            pages: Mutex::default(),
            leaves: OnceLock::new(),
            stated_len: offset(len_at),
        })
    }

    pub fn is_cut(&self) -> bool {
        read_exactly(&self.file, self.stated_len.saturating_sub(1), 1).is_err()
    }

    /// The id or offset that is the `position`th of an entry.
    fn field(&self, entry: &[u8], position: usize) -> Option<u64> {
        number(entry, position * self.layout.width(), self.layout.width())
    }

    fn page(&self, offset: u64, page_type: u8, below_level: u8) -> Option<Arc<Page>> {
        let pages = || self.pages.lock().unwrap_or_else(PoisonError::into_inner);
        let cached = pages().get(&offset).cloned();
        let read = || {
            let page = Arc::new(Page::parse(
                read_exactly(&self.file, offset, self.layout.page_len()).ok()?,
                self.layout,
            )?);
            let mut pages = pages();
            if pages.len() * self.layout.page_len() >= MAX_CACHED_BYTES {
                pages.clear();
            }
            pages.insert(offset, Arc::clone(&page));
            Some(page)
        };
        cached.or_else(read).filter(|page| page.page_type == page_type && page.level < below_level)
    }

    fn leaves(&self) -> &Leaves {
        self.leaves.get_or_init(|| Leaves::scan(&self.file, self.layout))
    }

    /// The leaf entry with this key, below the page at `offset`.
    fn descend(&self, mut offset: u64, page_type: u8, key: u64) -> Result<Option<Vec<u8>>, BrokenTree> {
        let mut level = MAX_TREE_LEVEL;
        loop {
            let page = self.page(offset, page_type, level).ok_or(BrokenTree)?;
            let Some(entry) = page.floor(key) else { return Ok(None) };
            if page.level == 0 {
                return Ok((page.key_of(entry) == key).then(|| entry.to_vec()));
            }
            offset = self.field(entry, 2).ok_or(BrokenTree)?;
            level = page.level;
        }
    }

    fn find(&self, root: u64, page_type: u8, key: u64) -> Option<Vec<u8>> {
        self.descend(root, page_type, key).unwrap_or_else(|BrokenTree| {
            self.leaves().around(page_type, key).find_map(|leaf| self.descend(leaf, page_type, key).ok()?)
        })
    }

    fn node_of(&self, entry: &[u8]) -> Option<Node> {
        let parent = number(entry, 3 * self.layout.width(), 4).unwrap_or(0) as u32;
        Some(Node {
            id: self.field(entry, 0)? as u32,
            data: self.field(entry, 1)?,
            subnodes: self.field(entry, 2)?,
            parent,
        })
    }

    pub fn node(&self, id: u32) -> Option<Node> {
        self.node_of(&self.find(self.node_tree, NODE_TREE, id.into())?)
    }

    /// Visits every node that can be found. Gives whether the tree is whole.
    pub fn each_node(&self, mut visit: impl FnMut(Node)) -> bool {
        let mut waiting = vec![(self.node_tree, MAX_TREE_LEVEL)];
        let mut visited = HashSet::new();
        let mut is_whole = true;
        while let Some((offset, level)) = waiting.pop() {
            let Some(page) = self.page(offset, NODE_TREE, level).filter(|_| visited.insert(offset)) else {
                is_whole = false;
                continue;
            };
            let entries = page.entries();
            if page.level == 0 {
                entries.filter_map(|entry| self.node_of(entry)).for_each(&mut visit);
            } else {
                waiting.extend(entries.rev().filter_map(|entry| Some((self.field(entry, 2)?, page.level))));
            }
        }
        if !is_whole {
            self.lost_node_ids().into_iter().filter_map(|id| self.node(id as u32)).for_each(visit);
        }
        is_whole
    }

    /// The nodes that are in some leaf, and below a broken page of the tree.
    fn lost_node_ids(&self) -> BTreeSet<u64> {
        let mut ids = BTreeSet::new();
        for page in self.leaves().all(NODE_TREE).filter_map(|leaf| self.page(leaf, NODE_TREE, 1)) {
            let keys = page.entries().map(|entry| page.key_of(entry));
            ids.extend(keys.filter(|&id| self.descend(self.node_tree, NODE_TREE, id).is_err()));
        }
        ids
    }

    /// The end of a block, which has its length, its id and its checksum.
    pub fn trailer(&self, id: u64) -> Option<Vec<u8>> {
        let entry = self.find(self.block_tree, BLOCK_TREE, id & !1)?;
        let len = number(&entry, 2 * self.layout.width(), 2)? as usize;
        let trailer_at = self.layout.padded_len(len) - self.layout.block_trailer_len();
        read_exactly(
            &self.file,
            self.field(&entry, 1)?.checked_add(trailer_at as u64)?,
            self.layout.block_trailer_len(),
        )
        .ok()
    }

    fn block(&self, id: u64, budget: &mut Budget) -> Option<Vec<u8>> {
        budget.bytes = budget.bytes.checked_sub(MIN_CHARGE)?;
        let entry = self.find(self.block_tree, BLOCK_TREE, id & !1)?;
        let offset = self.field(&entry, 1)?;
        let len = number(&entry, 2 * self.layout.width(), 2)? as usize;
        let mut bytes = if self.layout == Layout::Large {
            inflated(read_exactly(&self.file, offset, len).ok()?, number(&entry, 18, 2)? as usize, budget)
        } else {
            let mut bytes = read_exactly(&self.file, offset, self.layout.padded_len(len)).ok()?;
            let trailer = &bytes[bytes.len() - self.layout.block_trailer_len()..];
            // What a damaged block still holds is worth having.
            budget.is_damaged |= !self.layout.is_sound(&bytes[..len], trailer);
            bytes.truncate(len);
            bytes
        };
        budget.bytes = budget.bytes.checked_sub(bytes.len())?;
        if id & INTERNAL == 0 {
            self.cipher.decode(&mut bytes, id & u64::from(u32::MAX) & !1);
        }
        Some(bytes)
    }

    /// The blocks of a node's data, as far as they can be read.
    pub fn data(&self, id: u64, budget: &mut Budget) -> Vec<Vec<u8>> {
        let mut blocks = Vec::new();
        if id != 0 && self.add_data(id, 3, budget, &mut blocks).is_none() {
            budget.is_damaged = true;
        }
        blocks
    }

    fn add_data(
        &self,
        id: u64,
        below_level: u8,
        budget: &mut Budget,
        blocks: &mut Vec<Vec<u8>>,
    ) -> Option<()> {
        let block = self.block(id, budget)?;
        if id & INTERNAL == 0 {
            blocks.push(block);
            return Some(());
        }
        let [DATA_LIST, level, ..] = block[..] else { return None };
        let ids = block.get(8..).filter(|_| level < below_level)?.chunks_exact(self.layout.width());
        ids.take(number(&block, 2, 2)? as usize)
            .try_for_each(|id| self.add_data(self.field(id, 0)?, level, budget, blocks))
    }

    /// The nodes that belong to another, as far as they can be read.
    pub fn subnodes(&self, id: u64, budget: &mut Budget) -> BTreeMap<u32, Node> {
        let mut nodes = BTreeMap::new();
        if id != 0 && self.add_subnodes(id, 2, budget, &mut nodes).is_none() {
            budget.is_damaged = true;
        }
        nodes
    }

    fn add_subnodes(
        &self,
        id: u64,
        below_level: u8,
        budget: &mut Budget,
        nodes: &mut BTreeMap<u32, Node>,
    ) -> Option<()> {
        let block = self.block(id, budget)?;
        let [SUBNODE_LIST, level, ..] = block[..] else { return None };
        let entry_len = self.layout.width() * if level == 0 { 3 } else { 2 };
        let entries =
            block.get(self.layout.width()..).filter(|_| level < below_level)?.chunks_exact(entry_len);
        for entry in entries.take(number(&block, 2, 2)? as usize) {
            if level == 0 {
                nodes.extend(self.node_of(entry).map(|node| (node.id, node)));
            } else {
                self.add_subnodes(self.field(entry, 1)?, level, budget, nodes)?;
            }
        }
        Some(())
    }
}

impl Budget {
    /// For bytes that are copied out of a block, which a damaged file can ask for many times.
    pub fn charge(&mut self, len: usize) -> Option<()> {
        self.bytes = self.bytes.checked_sub(len)?;
        Some(())
    }
}

/// A block is stored as it is where deflating would not make it smaller.
fn inflated(stored: Vec<u8>, full_len: usize, budget: &mut Budget) -> Vec<u8> {
    if full_len == stored.len() || full_len == 0 {
        return stored;
    }
    let mut full = Vec::with_capacity(full_len);
    let decoder = flate2::bufread::ZlibDecoder::new(stored.as_slice());
    budget.is_damaged |= decoder.take(1 << 16).read_to_end(&mut full).is_err();
    if full.is_empty() { stored } else { full }
}
