//! Finds the leaves of a PST's B-trees when a page above them is cut off or damaged.
//!
//! That takes one pass over the file. Outlook leaves old versions of a page behind, so the newest is tried
//! first.

use std::io::{BufReader, Read};

use super::page::{Layout, Page};
use crate::source::seekable::{Seekable, SeekableReader};

/// How many leaves that start before a key may hold it.
const MAX_VERSIONS: usize = 64;

/// The fields are in the order of sorting.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Leaf {
    page_type: u8,
    first_key: u64,
    last_key: u64,
    page_id: u64,
    offset: u64,
}

pub struct Leaves(Vec<Leaf>);

impl Leaves {
    pub fn scan(file: &Seekable, layout: Layout) -> Self {
        let mut reader = BufReader::with_capacity(1 << 16, SeekableReader::new(file));
        let mut bytes = vec![0; layout.page_len()];
        let mut leaves = Vec::new();
        let mut offset = 0;
        while reader.read_exact(&mut bytes).is_ok() {
            let leaf = Page::id_if_sound(&bytes, layout).and_then(|page_id| {
                let page = Page::parse(bytes.clone(), layout).filter(|page| page.level == 0)?;
                let first_key = page.key_of(page.entries().next()?);
                let last_key = page.key_of(page.entries().next_back()?);
                Some(Leaf { page_type: page.page_type, first_key, last_key, page_id, offset })
            });
            leaves.extend(leaf);
            offset += bytes.len() as u64;
        }
        leaves.sort_unstable();
        Self(leaves)
    }

    /// The offset of each leaf of one tree.
    pub fn all(&self, page_type: u8) -> impl Iterator<Item = u64> {
        self.0.iter().filter(move |leaf| leaf.page_type == page_type).map(|leaf| leaf.offset)
    }

    /// The offsets of the leaves that may hold `key`, newest first.
    pub fn around(&self, page_type: u8, key: u64) -> impl Iterator<Item = u64> {
        let end = self.0.partition_point(|leaf| (leaf.page_type, leaf.first_key) <= (page_type, key));
        let nearest = self.0[end.saturating_sub(MAX_VERSIONS)..end].iter();
        let mut leaves: Vec<&Leaf> =
            nearest.filter(|leaf| leaf.page_type == page_type && leaf.last_key >= key).collect();
        leaves.sort_by_key(|leaf| std::cmp::Reverse(leaf.page_id));
        leaves.into_iter().map(|leaf| leaf.offset)
    }
}
