//! One page of a PST's B-trees ([MS-PST] 2.2.2.7), and the sizes that differ between its layouts.

use std::slice::ChunksExact;

pub const BLOCK_TREE: u8 = 0x80;
pub const NODE_TREE: u8 = 0x81;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Ansi,
    Unicode,
    /// The OST of Outlook 2013 and later, with pages of 4 kB and deflated blocks.
    Large,
}

impl Layout {
    /// Of an id or an offset.
    pub fn width(self) -> usize {
        if self == Self::Ansi { 4 } else { 8 }
    }

    pub fn page_len(self) -> usize {
        if self == Self::Large { 4096 } else { 512 }
    }

    fn page_trailer_at(self) -> usize {
        match self {
            Self::Ansi => 500,
            Self::Unicode => 496,
            Self::Large => 4072,
        }
    }

    pub fn block_trailer_len(self) -> usize {
        match self {
            Self::Ansi => 12,
            Self::Unicode => 16,
            Self::Large => 24,
        }
    }

    /// What a block of `len` bytes takes in the file.
    pub fn padded_len(self, len: usize) -> usize {
        (len + self.block_trailer_len()).next_multiple_of(if self == Self::Large { 512 } else { 64 })
    }

    /// Whether `bytes` have the checksum that the trailer of their block or page states.
    pub fn is_sound(self, bytes: &[u8], trailer: &[u8]) -> bool {
        // CRC-32 that starts at zero and is not inverted.
        let mut hasher = crc32fast::Hasher::new_with_initial(u32::MAX);
        hasher.update(bytes);
        number(trailer, if self == Self::Ansi { 8 } else { 4 }, 4) == Some(u64::from(!hasher.finalize()))
    }
}

/// The little-endian number of `len` bytes at `at`.
#[inline]
pub fn number(bytes: &[u8], at: usize, len: usize) -> Option<u64> {
    let mut padded = [0; 8];
    padded.get_mut(..len)?.copy_from_slice(bytes.get(at..at.checked_add(len)?)?);
    Some(u64::from_le_bytes(padded))
}

pub struct Page {
    pub page_type: u8,
    /// It is 0 in a leaf.
    pub level: u8,
    layout: Layout,
    entries: Vec<u8>,
    entry_len: usize,
}

impl Page {
    /// `bytes` have the length of a page.
    pub fn parse(mut bytes: Vec<u8>, layout: Layout) -> Option<Self> {
        let (count_at, count_len) = match layout {
            Layout::Ansi => (496, 1),
            Layout::Unicode => (488, 1),
            Layout::Large => (4056, 2),
        };
        let count = number(&bytes, count_at, count_len)? as usize;
        let entry_len = usize::from(bytes[count_at + 2 * count_len]);
        let level = bytes[count_at + 2 * count_len + 1];
        let page_type = bytes[layout.page_trailer_at()];
        bytes.truncate(count_at.min(count * entry_len));
        (entry_len >= 3 * layout.width()).then_some(Self {
            page_type,
            level,
            layout,
            entries: bytes,
            entry_len,
        })
    }

    /// The id of the page that `bytes` are, if they are an undamaged one.
    pub fn id_if_sound(bytes: &[u8], layout: Layout) -> Option<u64> {
        let (content, trailer) = bytes.split_at(layout.page_trailer_at());
        let is_page = matches!(trailer, [BLOCK_TREE, BLOCK_TREE, ..] | [NODE_TREE, NODE_TREE, ..]);
        number(trailer, layout.width(), layout.width())
            .filter(|_| is_page && layout.is_sound(content, trailer))
    }

    pub fn entries(&self) -> ChunksExact<'_, u8> {
        self.entries.chunks_exact(self.entry_len)
    }

    /// Without the bits that the format leaves undefined.
    pub fn key_of(&self, entry: &[u8]) -> u64 {
        let mask = if self.page_type == NODE_TREE { u32::MAX.into() } else { !1 };
        number(entry, 0, self.layout.width()).unwrap_or(0) & mask
    }

    /// The last entry whose key is not above `key`.
    pub fn floor(&self, key: u64) -> Option<&[u8]> {
        let mut range = 0..self.entries().len();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            let is_above = self.key_of(self.entries().nth(middle)?) > key;
            range = if is_above { range.start..middle } else { middle + 1..range.end };
        }
        self.entries().nth(range.start.checked_sub(1)?)
    }
}
