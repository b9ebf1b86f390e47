//! Writes PST and OST files, for the tests and for `examples/write_pst.rs`. `pffexport` and `readpst` read them.

mod blocks;
#[path = "../../../src/source/outlook/pst/cipher.rs"]
mod cipher;
mod heap;

use std::collections::BTreeMap;
use std::io::{Seek, Write};

use blocks::{BlockWriter, Node};
pub use cipher::Cipher;
use heap::HeapWriter;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Ansi,
    Unicode,
    /// An OST with pages of 4 kB and deflated blocks.
    Large,
}

/// Values by their tags. A tag is an id from [MS-OXPROPS] and then a type.
pub type Properties = BTreeMap<u32, Vec<u8>>;

const ROOT_FOLDER: u32 = 0x122;
const STORE_KEY: [u8; 16] = *b"an invented PST.";
const DISPLAY_NAME: u16 = 0x3001;
/// The first named property. Here it is "Keywords".
const CATEGORIES: u32 = 0x8000;

/// A message, a recipient, an attachment or a folder.
#[derive(Clone, Default)]
pub struct Item {
    values: Properties,
    /// These are encoded when the layout is known.
    texts: BTreeMap<u16, String>,
    categories: Vec<String>,
    recipients: Vec<Item>,
    attachments: Vec<(Item, Option<Item>)>,
}

impl Item {
    pub fn message(subject: &str, body: &str) -> Self {
        Self::default().text(0x001A, "IPM.Note").text(0x0037, subject).text(0x1000, body)
    }

    pub fn text(mut self, id: u16, text: &str) -> Self {
        self.texts.insert(id, text.to_owned());
        self
    }

    pub fn value(mut self, tag: u32, bytes: &[u8]) -> Self {
        self.values.insert(tag, bytes.to_vec());
        self
    }

    pub fn integer(self, id: u16, number: u32) -> Self {
        self.value(u32::from(id) << 16 | 0x03, &number.to_le_bytes())
    }

    /// In seconds since 1970.
    pub fn sent(self, seconds: i64) -> Self {
        self.value(0x0039_0040, &((seconds + 11_644_473_600) * 10_000_000).to_le_bytes())
    }

    pub fn sender(self, name: &str, address: &str) -> Self {
        self.text(0x0C1A, name).text(0x0C1F, address).text(0x0042, name).text(0x0065, address)
    }

    /// `kind` is 1 for To, 2 for Cc and 3 for Bcc.
    pub fn recipient(mut self, kind: u32, name: &str, address: &str) -> Self {
        self.recipients
            .push(Self::default().integer(0x0C15, kind).text(DISPLAY_NAME, name).text(0x3003, address));
        self
    }

    pub fn category(mut self, name: &str) -> Self {
        self.categories.push(name.to_owned());
        self
    }

    pub fn file(mut self, name: &str, bytes: &[u8]) -> Self {
        let file = Self::default().integer(0x3705, 1).text(0x3707, name).value(0x3701_0102, bytes);
        self.attachments.push((file, None));
        self
    }

    pub fn enclosing(mut self, message: Self) -> Self {
        self.attachments
            .push((Self::default().integer(0x3705, 5).text(DISPLAY_NAME, "enclosed"), Some(message)));
        self
    }

    fn properties(&self, layout: Layout) -> Properties {
        let text_type = if layout == Layout::Ansi { 0x1E } else { 0x1F };
        let encode = |text: &str| match layout {
            Layout::Ansi => encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
            _ => wide(text),
        };
        let mut properties = self.values.clone();
        properties
            .extend(self.texts.iter().map(|(&id, text)| (u32::from(id) << 16 | text_type, encode(text))));
        if !self.categories.is_empty() {
            let mut offsets = vec![self.categories.len()];
            let mut values = Vec::new();
            for category in &self.categories {
                offsets.push(4 + 4 * self.categories.len() + values.len());
                values.extend(encode(category));
            }
            let list = offsets.into_iter().flat_map(|offset| (offset as u32).to_le_bytes()).chain(values);
            properties.insert(CATEGORIES << 16 | 0x1000 | text_type, list.collect());
        }
        properties
    }
}

fn wide(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

struct Folder {
    id: u32,
    parent: u32,
    name: String,
    messages: Vec<u32>,
}

pub struct PstWriter<W> {
    file: BlockWriter<W>,
    /// By path. The empty path is the folder that Outlook shows as the top.
    folders: BTreeMap<String, Folder>,
    next_node: u32,
}

impl<W: Write + Seek> PstWriter<W> {
    pub fn new(out: W, layout: Layout, cipher: Cipher) -> Self {
        Self { file: BlockWriter::new(out, layout, cipher), folders: BTreeMap::new(), next_node: 0x400 }
    }

    fn node_id(&mut self, node_type: u32) -> u32 {
        self.next_node += 1;
        self.next_node << 5 | node_type
    }

    fn folder(&mut self, path: &str) -> &mut Folder {
        if !self.folders.contains_key(path) {
            let (parent, name) = match path.rsplit_once('/').unwrap_or(("", path)) {
                (_, "") => (ROOT_FOLDER, "Top of Personal Folders"),
                (parent, name) => (self.folder(parent).id, name),
            };
            let folder = Folder { id: self.node_id(2), parent, name: name.to_owned(), messages: Vec::new() };
            self.folders.insert(path.to_owned(), folder);
        }
        self.folders.get_mut(path).unwrap()
    }

    /// `folder` is a path such as `Inbox/Bills`.
    pub fn add(&mut self, folder: &str, message: &Item) {
        let node = self.message(message);
        let folder = self.folder(folder);
        folder.messages.push(node.id);
        let parent = folder.id;
        self.file.add_node(node, parent);
    }

    fn properties(&mut self, id: u32, item: &Item, subnodes: Vec<Node>) -> Node {
        let properties = item.properties(self.file.layout);
        HeapWriter::new(&mut self.file, subnodes).properties(id, &properties)
    }

    fn table(&mut self, id: u32, rows: &[(u32, Properties)]) -> Node {
        HeapWriter::new(&mut self.file, Vec::new()).table(id, rows)
    }

    fn message(&mut self, message: &Item) -> Node {
        let layout = self.file.layout;
        let recipients: Vec<_> =
            (1..).zip(message.recipients.iter().map(|one| one.properties(layout))).collect();
        let mut subnodes = vec![self.table(0x692, &recipients)];
        let mut rows = Vec::new();
        for (attachment, enclosed) in &message.attachments {
            let mut attachment = attachment.clone();
            let inner = Vec::from_iter(enclosed.as_ref().map(|enclosed| self.message(enclosed)));
            for node in &inner {
                attachment = attachment.value(0x3701_000D, &[node.id, 0].map(u32::to_le_bytes).concat());
            }
            let id = self.node_id(5);
            subnodes.push(self.properties(id, &attachment, inner));
            rows.push((id, Properties::new()));
        }
        if !rows.is_empty() {
            subnodes.push(self.table(0x671, &rows));
        }
        let id = self.node_id(4);
        self.properties(id, message, subnodes)
    }

    /// The store gets a password, which does not change how its data is scrambled.
    pub fn finish(mut self) -> W {
        let top = self.folder("").id;
        let mut folders: Vec<Folder> = std::mem::take(&mut self.folders).into_values().collect();
        folders.push(Folder {
            id: ROOT_FOLDER,
            parent: ROOT_FOLDER,
            name: String::new(),
            messages: Vec::new(),
        });
        folders.sort_by_key(|folder| folder.id);
        for folder in &folders {
            let is_child = |other: &&Folder| other.parent == folder.id && other.id != ROOT_FOLDER;
            let children: Vec<u32> = folders.iter().filter(is_child).map(|child| child.id).collect();
            let item = Item::default()
                .text(DISPLAY_NAME, &folder.name)
                .integer(0x3602, folder.messages.len() as u32)
                .value(0x360A_000B, &u32::from(!children.is_empty()).to_le_bytes());
            let node = self.properties(folder.id, &item, Vec::new());
            self.file.add_node(node, folder.parent);
            // The tables of its folders, its messages and its hidden messages.
            for (node_type, ids) in [(0x0D, &children), (0x0E, &folder.messages), (0x0F, &Vec::new())] {
                let rows: Vec<_> = ids.iter().map(|&id| (id, Properties::new())).collect();
                let table = self.table(folder.id & !0x1F | node_type, &rows);
                self.file.add_node(table, 0);
            }
        }
        let store = Item::default()
            .text(DISPLAY_NAME, "Personal Folders")
            .value(0x0FF9_0102, &STORE_KEY)
            .value(0x35E0_0102, &[&[0; 4][..], &STORE_KEY, &top.to_le_bytes()].concat())
            .integer(0x67FF, 0x1234_5678);
        let property_names = Item::default()
            .integer(0x0001, 251)
            .value(0x0002_0102, &[0; 16])
            .value(0x0003_0102, &[0, 0, 0, 0, 5, 0, 0, 0])
            .value(0x0004_0102, &[vec![16, 0, 0, 0], wide("Keywords")].concat());
        for (id, item) in [(0x21, store), (0x61, property_names)] {
            let node = self.properties(id, &item, Vec::new());
            self.file.add_node(node, 0);
        }
        self.file.finish()
    }
}
