//! Where each row's copies lie, with their flags. This is all that a move, a flag or a deletion rewrites.
//!
//! [`Locations`] is the file. It holds a `block` for each 256 rows, whose file names are a `template` and
//! numbers on a `line`.

mod block;
mod line;
pub mod location;
mod sizes;
mod template;

pub use block::{BlockNames, Depth, NameFormatter};
pub use location::{BLOCK, Position, StoredLocation};

use std::borrow::Cow;
use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::file::{Blobs, Extent, FileWriter, IndexFile, compress};
use super::legacy;
use crate::error::{Error, Result};
use crate::varint;
use crate::varint::Reader;

/// A block's names are compressed only if that saves this many bytes, since it slows every path.
const WORTH_PACKING: usize = 200;

#[derive(Serialize, Deserialize)]
struct LocationsLayout {
    rows: u32,
    /// Each block's names; in format 1, all of it.
    blocks: Blobs,
    /// The deleted rows, which have no location left.
    dead: Extent,
    /// For each block, its folders and the size of its mail.
    summaries: Extent,
}

/// What is known of a block without decoding it.
#[derive(Clone, Default)]
pub struct BlockSummary {
    pub folders: Vec<u32>,
    pub mail_bytes: u64,
}

pub struct Locations {
    pub file: IndexFile,
    layout: LocationsLayout,
    /// Absent in format 1.
    details: Option<Blobs>,
    /// If only some rows may be seen, these count as the live ones.
    visible: Option<FixedBitSet>,
}

struct CodedBlock<'a> {
    names: Cow<'a, [u8]>,
    details: Cow<'a, [u8]>,
    summary: BlockSummary,
}

fn encode_block(mut locations: Vec<StoredLocation<'_>>) -> CodedBlock<'static> {
    locations.sort_by(|a, b| (a.row, a.folder, &a.position).cmp(&(b.row, b.folder, &b.position)));
    let (names, details) = block::encode(&locations);
    let packed = if names.len() > WORTH_PACKING { compress(&names) } else { Vec::new() };
    let is_packed = !packed.is_empty() && packed.len() + WORTH_PACKING <= names.len();
    let names = [&[u8::from(is_packed)][..], if is_packed { &packed[..] } else { &names[..] }].concat();
    let mut folders: Vec<u32> = locations.iter().map(|location| location.folder).collect();
    folders.sort_unstable();
    folders.dedup();
    let mail_bytes = locations.iter().map(|location| u64::from(location.size)).sum();
    CodedBlock { names: names.into(), details: details.into(), summary: BlockSummary { folders, mail_bytes } }
}

/// The file for `rows` rows: the `changed` blocks anew, and the rest from `old`.
pub fn write(
    rows: u32,
    changed: BTreeMap<u32, Vec<StoredLocation<'_>>>,
    old: Option<&Locations>,
) -> Result<Vec<u8>> {
    let mut live = old.map_or_else(|| Ok(FixedBitSet::with_capacity(rows as usize)), Locations::live)?;
    let old_summaries = old.map_or_else(|| Ok(Vec::new()), Locations::summaries)?;
    for (&block, locations) in &changed {
        live.remove_range((block * BLOCK) as usize..rows.min((block + 1) * BLOCK) as usize);
        live.extend(locations.iter().map(|location| location.row as usize));
    }
    let mut encoded: BTreeMap<u32, CodedBlock<'_>> =
        changed.into_par_iter().map(|(block, locations)| (block, encode_block(locations))).collect();
    let mut blocks = Vec::new();
    for block in 0..rows.div_ceil(BLOCK) {
        blocks.push(match (encoded.remove(&block), old) {
            (Some(fresh), _) => fresh,
            (None, Some(Locations { file, layout, details: Some(details), .. })) => CodedBlock {
                names: file.blob(&layout.blocks, block)?.into(),
                details: file.blob(details, block)?.into(),
                summary: old_summaries[block as usize].clone(),
            },
            (None, Some(legacy)) => encode_block(legacy.read(block, |_| true)?),
            (None, None) => encode_block(Vec::new()),
        });
    }
    let mut dead = Vec::new();
    let mut last_dead = 0;
    let mut summaries = Vec::new();
    for row in live.zeroes() {
        varint::put(&mut dead, (row - last_dead) as u64);
        last_dead = row;
    }
    for CodedBlock { summary, .. } in &blocks {
        varint::put(&mut summaries, summary.mail_bytes);
        varint::put(&mut summaries, summary.folders.len() as u64);
        for &folder in &summary.folders {
            varint::put(&mut summaries, folder.into());
        }
    }
    let mut file = FileWriter::new();
    let details = file.blobs(blocks.iter().map(|block| &block.details));
    let layout = LocationsLayout {
        rows,
        blocks: file.blobs(blocks.iter().map(|block| &block.names)),
        dead: file.bytes(&dead),
        summaries: file.bytes(&summaries),
    };
    Ok(file.finish(&(layout, details)))
}

pub fn by_block<'a>(
    locations: impl IntoIterator<Item = StoredLocation<'a>>,
) -> BTreeMap<u32, Vec<StoredLocation<'a>>> {
    let mut blocks: BTreeMap<u32, Vec<StoredLocation<'a>>> = BTreeMap::new();
    for location in locations {
        blocks.entry(location.row / BLOCK).or_default().push(location);
    }
    blocks
}

impl Locations {
    pub fn new(file: IndexFile) -> Result<Self> {
        if legacy::locations::has_old_blocks(&file) {
            return Ok(Self { layout: file.contents()?, details: None, visible: None, file });
        }
        let (layout, details) = file.contents()?;
        Ok(Self { file, layout, details: Some(details), visible: None })
    }

    /// Makes all but these live rows look deleted to a search.
    pub fn restrict(&mut self, visible: FixedBitSet) {
        self.visible = Some(visible);
    }

    pub fn rows(&self) -> u32 {
        self.layout.rows
    }

    pub fn blocks(&self) -> std::ops::Range<u32> {
        0..self.rows().div_ceil(BLOCK)
    }

    /// The rows that have a location.
    pub fn live(&self) -> Result<FixedBitSet> {
        if let Some(visible) = &self.visible {
            return Ok(visible.clone());
        }
        let mut live = FixedBitSet::with_capacity(self.rows() as usize);
        live.insert_range(..);
        let mut dead = Reader(self.file.bytes(self.layout.dead)?);
        let mut row = 0_usize;
        while let Some(step) = dead.number() {
            row = row.saturating_add(step as usize);
            if row >= live.len() {
                return Err(self.file.damaged("a deleted row is out of range"));
            }
            live.remove(row);
        }
        Ok(live)
    }

    pub fn summaries(&self) -> Result<Vec<BlockSummary>> {
        let mut reader = Reader(self.file.bytes(self.layout.summaries)?);
        let mut read = || {
            let mail_bytes = reader.number()?;
            let count = reader.number()?;
            let folders = (0..count).map(|_| Some(reader.number()? as u32)).collect::<Option<_>>()?;
            Some(BlockSummary { folders, mail_bytes })
        };
        self.blocks()
            .map(|_| read().ok_or_else(|| self.file.damaged("the block summaries do not decode")))
            .collect()
    }

    pub fn mail_bytes(&self) -> Result<u64> {
        Ok(self.summaries()?.iter().map(|summary| summary.mail_bytes).sum())
    }

    /// Visits the locations of the `wanted` rows of a block, in no order.
    pub fn scan(
        &self,
        block: u32,
        depth: Depth,
        wanted: impl Fn(u32) -> bool,
        mut visit: impl FnMut(StoredLocation<'_>),
    ) -> Result<()> {
        let wanted = |row: u32| row < self.rows() && wanted(row);
        let Some(details) = &self.details else {
            let bytes = self.file.blob(&self.layout.blocks, block)?;
            return legacy::locations::scan_block(&self.file, bytes, block, |location| {
                if wanted(location.row) {
                    visit(location);
                }
            });
        };
        let details = if depth == Depth::Flags { &[] } else { self.file.blob(details, block)? };
        self.parse_names(&self.names_bytes(block)?, block)?
            .scan(depth, Reader(details), wanted, visit)
            .ok_or_else(|| self.undecodable())
    }

    /// The locations of the `wanted` rows of a block, by row.
    pub fn read(&self, block: u32, wanted: impl Fn(u32) -> bool) -> Result<Vec<StoredLocation<'static>>> {
        let mut locations = Vec::new();
        self.scan(block, Depth::Whole, wanted, |location| locations.push(location.into_owned()))?;
        locations.sort_by_key(|location| location.row);
        Ok(locations)
    }

    /// What [`BlockNames::file_of`] takes. Format 1 has none.
    pub fn details_bytes(&self, block: u32) -> Result<Option<Reader<'_>>> {
        self.details.as_ref().map(|details| self.file.blob(details, block).map(Reader)).transpose()
    }

    /// What [`Self::parse_names`] takes.
    pub fn names_bytes(&self, block: u32) -> Result<Cow<'_, [u8]>> {
        if self.details.is_none() {
            return Ok(block::encode(&self.read(block, |_| true)?).0.into());
        }
        match self.file.blob(&self.layout.blocks, block)? {
            [0, names @ ..] => Ok(names.into()),
            [1, packed @ ..] => Ok(self.file.decompress(packed)?.into()),
            _ => Err(self.undecodable()),
        }
    }

    pub fn parse_names<'a>(&self, bytes: &'a [u8], block: u32) -> Result<BlockNames<'a>> {
        BlockNames::parse(bytes, block * BLOCK).ok_or_else(|| self.undecodable())
    }

    fn undecodable(&self) -> Error {
        self.file.damaged("the locations do not decode")
    }
}

/// Whether any of `rows` is in the block.
pub fn touches(rows: &FixedBitSet, block: u32) -> bool {
    rows.contains_any_in_range((block * BLOCK) as usize..rows.len().min(((block + 1) * BLOCK) as usize))
}
