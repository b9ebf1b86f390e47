//! PST and OST files, as Microsoft's [MS-PST] describes them.
//!
//! `blocks` finds a node's data, and `heap` reads properties and tables from that. Here those become folders
//! and messages. A message is found by its node's id, and its folder by the node's parent, so no folder's own
//! table is needed, and damage to one loses nothing.

mod blocks;
mod cipher;
mod heap;
mod page;
mod salvage;

use std::collections::HashMap;
use std::io;
use std::sync::OnceLock;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{ATTACH_METHOD, MAX_DEPTH, OutlookMessage, categories_id};
use crate::document::formats::mapi::{
    ATTACHMENT_DATA, BINARY_TYPE, DISPLAY_NAME, LIST_TYPE, MapiProperties, OBJECT_TYPE,
};
use crate::source::seekable::Seekable;
pub use blocks::MAGIC;
use blocks::{Blocks, Budget, Node};
use heap::{Heap, TYPE_BITS};
use page::number;

// Types of node, and nodes with fixed ids.
const MESSAGE: u32 = 0x04;
const ATTACHMENT: u32 = 0x05;
const STORE: u32 = 0x21;
const PROPERTY_NAMES: u32 = 0x61;
const ROOT_FOLDER: u32 = 0x122;
const RECIPIENT_TABLE: u32 = 0x692;

/// The store's property that names the folder which Outlook shows as the top.
const TOP_FOLDER: u16 = 0x35E0;

const ENCLOSED_MESSAGE: u32 = 5;
const MAX_FOLDER_DEPTH: usize = 64;

pub struct Pst {
    blocks: Blocks,
    categories_id: OnceLock<Option<u16>>,
}

pub struct PstListing {
    pub items: Vec<PstItem>,
    /// The name of each folder that an item is in, by its node.
    pub folders: HashMap<u32, String>,
    /// The file is not cut short, and no page of its node tree is damaged.
    pub is_whole: bool,
}

pub struct PstItem {
    pub node: u32,
    pub folder: u32,
    /// Changes whenever the item or its folder's name does. Outlook writes a change to new blocks, and the
    /// checksum in it tells apart the items of two files whose blocks have the same ids.
    pub fingerprint: u64,
}

impl Pst {
    pub fn open(file: Seekable) -> io::Result<Self> {
        Ok(Self { blocks: Blocks::open(file)?, categories_id: OnceLock::new() })
    }

    pub fn list(&self) -> PstListing {
        let entry_id = self.properties_of(STORE).and_then(|store| number(store.bytes(TOP_FOLDER)?, 20, 4));
        let mut folders = HashMap::new();
        let mut items = Vec::new();
        let is_whole = self.blocks.each_node(|node| {
            if node.id & TYPE_BITS == MESSAGE {
                let name = folders
                    .entry(node.parent)
                    .or_insert_with(|| self.folder_name(node.parent, entry_id.map(|id| id as u32)));
                let trailer = self.blocks.trailer(node.data).unwrap_or_default();
                let fingerprint = xxh3_64_with_seed(
                    &[name.as_bytes(), &trailer].concat(),
                    node.data ^ node.subnodes.rotate_left(32),
                );
                items.push(PstItem { node: node.id, folder: node.parent, fingerprint });
            }
        });
        PstListing { items, folders, is_whole: is_whole && !self.blocks.is_cut() }
    }

    fn folder_name(&self, mut id: u32, top: Option<u32>) -> String {
        let mut names = Vec::new();
        while id != ROOT_FOLDER && Some(id) != top && names.len() < MAX_FOLDER_DEPTH {
            let name = self.properties_of(id).and_then(|folder| folder.text(DISPLAY_NAME));
            let Some((name, node)) = name.filter(|name| name != "IPM_SUBTREE").zip(self.blocks.node(id))
            else {
                break;
            };
            names.insert(0, name);
            id = if node.parent == id { ROOT_FOLDER } else { node.parent };
        }
        names.join("/")
    }

    fn properties_of(&self, id: u32) -> Option<MapiProperties> {
        let budget = &mut Budget::default();
        Heap::open(&self.blocks, self.blocks.node(id)?, budget)?.properties(budget)
    }

    /// `None` if there is no such node, or nothing of it can be read.
    pub fn message(&self, id: u32) -> Option<OutlookMessage> {
        let mut budget = Budget::default();
        let mut message = self.read_message(self.blocks.node(id)?, 0, &mut budget)?;
        message.is_damaged |= budget.is_damaged;
        let categories_id =
            self.categories_id.get_or_init(|| categories_id(&self.properties_of(PROPERTY_NAMES)?));
        message.categories =
            categories_id.and_then(|id| text_list(&message.properties, id)).unwrap_or_default();
        Some(message)
    }

    fn read_message(&self, node: Node, depth: usize, budget: &mut Budget) -> Option<OutlookMessage> {
        let heap = Heap::open(&self.blocks, node, budget).filter(|_| depth <= MAX_DEPTH)?;
        let mut message = OutlookMessage::new(heap.properties(budget)?);
        if let Some(&table) = heap.subnodes.get(&RECIPIENT_TABLE) {
            let rows = Heap::open(&self.blocks, table, budget).and_then(|table| table.rows(budget));
            budget.is_damaged |= rows.is_none();
            rows.into_iter().flatten().for_each(|recipient| message.add_recipient(recipient));
        }
        for &node in heap.subnodes.values().filter(|node| node.id & TYPE_BITS == ATTACHMENT) {
            match self.read_attachment(node, depth, budget) {
                Some((properties, enclosed)) => message.add_attachment(properties, enclosed),
                None => budget.is_damaged = true,
            }
        }
        Some(message)
    }

    fn read_attachment(
        &self,
        node: Node,
        depth: usize,
        budget: &mut Budget,
    ) -> Option<(MapiProperties, Option<OutlookMessage>)> {
        let heap = Heap::open(&self.blocks, node, budget)?;
        let mut properties = heap.properties(budget)?;
        let Some((OBJECT_TYPE, reference)) = properties.value(ATTACHMENT_DATA) else {
            return Some((properties, None));
        };
        let object = *heap.subnodes.get(&(number(reference, 0, 4)? as u32))?;
        if properties.integer(ATTACH_METHOD) == Some(ENCLOSED_MESSAGE) {
            return Some((properties, Some(self.read_message(object, depth + 1, budget)?)));
        }
        properties.insert(ATTACHMENT_DATA, BINARY_TYPE, self.blocks.data(object.data, budget).concat());
        Some((properties, None))
    }
}

/// A list is a count, the offset of each value, and the values.
fn text_list(properties: &MapiProperties, id: u16) -> Option<Vec<String>> {
    let (list_type, bytes) = properties.value(id)?;
    let count = number(bytes, 0, 4)?.min(256) as usize;
    let offset = |at: usize| {
        if at < count {
            number(bytes, 4 + 4 * at, 4).map(|offset| offset as usize)
        } else {
            Some(bytes.len())
        }
    };
    Some(
        (0..count)
            .filter_map(|at| {
                properties.decode(list_type & !LIST_TYPE, bytes.get(offset(at)?..offset(at + 1)?)?)
            })
            .collect(),
    )
}
