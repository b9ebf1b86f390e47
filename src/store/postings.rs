//! The coded lists, and the way from a list's number in the dictionary to its block.
//!
//! Lists are stored by rising density: a stable sort by band. A list's slot in that order therefore follows
//! from its band and from how many earlier lists share it, and no permutation is stored.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::file::{Blobs, Column, Extent, FileWriter, IndexFile, compress, partition_point};
use crate::codec::block::{BlockCodec, band};
use crate::codec::primed::{self, Model, Trained};
use crate::codec::{Codec, Lists};
use crate::error::Result;

/// Lists whose bands are compressed together.
const CHUNK: usize = 4096;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub codec: Codec,
    universe: u32,
    pub lists: u32,
    pub postings: u64,
    /// The first slot of each band, from band 0.
    band_starts: Vec<u32>,
    bands: Blobs,
    /// For each chunk but the first, and each band, how many lists of the band come before the chunk.
    earlier: Column,
    blocks: Blobs,
    first_slots: Column,
    weights: Extent,
    hints: Extent,
}

impl Layout {
    pub fn size(&self) -> usize {
        let columns = [self.earlier.bytes, self.first_slots.bytes, self.weights, self.hints];
        self.bands.size() + self.blocks.size() + columns.iter().map(|extent| extent.len).sum::<usize>()
    }
}

pub fn write(file: &mut FileWriter, lists: &Lists, codec: Codec) -> Layout {
    let bands: Vec<u8> = lists.iter().map(band).collect();
    let mut by_slot: Vec<u32> = (0..lists.len() as u32).collect();
    by_slot.sort_by_key(|&list| bands[list as usize]);
    let band_count = bands.iter().max().map_or(0, |&band| band + 1);
    let band_start = |band: u8| by_slot.partition_point(|&list| bands[list as usize] < band) as u32;

    let trained = if codec == Codec::Primed { primed::train(lists) } else { Trained::default() };
    let coder = Model::new(&trained.weights, &trained.hints, lists.universe())
        .map_or(BlockCodec::Tca, BlockCodec::Primed);
    let list_at = |slot: usize| lists.get(by_slot[slot] as usize);
    let blocks = coder.partition((0..lists.len()).map(|slot| list_at(slot).len()));
    let encode =
        |slots: &std::ops::Range<usize>| coder.encode(&slots.clone().map(list_at).collect::<Vec<_>>());
    // Blocks grow towards the end, so large batches would leave one thread with most of the work.
    let coded: Vec<Vec<u8>> = blocks.par_iter().with_max_len(8).map(encode).collect();

    let mut seen = vec![0; band_count.into()];
    let mut earlier = Vec::new();
    for chunk in bands.chunks(CHUNK).take(bands.len().saturating_sub(1) / CHUNK) {
        chunk.iter().for_each(|&band| seen[usize::from(band)] += 1);
        earlier.extend_from_slice(&seen);
    }
    Layout {
        codec,
        universe: lists.universe(),
        lists: lists.len() as u32,
        postings: lists.postings() as u64,
        band_starts: (0..band_count).map(band_start).collect(),
        bands: file.blobs(bands.chunks(CHUNK).map(compress)),
        earlier: file.column(earlier.into_iter()),
        blocks: file.blobs(coded),
        first_slots: file.column(blocks.iter().map(|slots| slots.start as u64)),
        weights: if trained.weights.is_empty() {
            Extent::default()
        } else {
            file.bytes(&compress(&trained.weights))
        },
        hints: file.bytes(&trained.hints),
    }
}

/// A list that has been found but not decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    slot: u32,
    band: u8,
    /// The list's number in the dictionary.
    pub list: u32,
}

impl Slot {
    /// The list's length, to within a factor of two.
    pub fn rough_len(self) -> u64 {
        1 << self.band.min(32) >> 1
    }
}

pub struct Postings<'a> {
    file: &'a IndexFile,
    layout: &'a Layout,
    weights: std::sync::OnceLock<Vec<u8>>,
}

impl<'a> Postings<'a> {
    pub fn new(file: &'a IndexFile, layout: &'a Layout) -> Self {
        Self { file, layout, weights: Default::default() }
    }

    /// Finds lists by their numbers, and gives them in the order that they are stored.
    pub fn locate(&self, mut lists: Vec<u32>) -> Result<Vec<Slot>> {
        let Layout { band_starts, earlier, .. } = self.layout;
        let damaged = || self.file.damaged("a list is missing");
        lists.sort_unstable();
        lists.dedup();
        let mut slots = Vec::with_capacity(lists.len());
        for group in lists.chunk_by(|a, b| *a as usize / CHUNK == *b as usize / CHUNK) {
            let chunk = group[0] / CHUNK as u32;
            let bands = self.file.decompress(self.file.blob(&self.layout.bands, chunk)?)?;
            let mut seen = [0_u32; 256];
            let mut counted = 0;
            for &list in group {
                let at = list as usize % CHUNK;
                let band = *bands.get(at).ok_or_else(damaged)?;
                bands[counted..at].iter().for_each(|&band| seen[usize::from(band)] += 1);
                counted = at;
                let before_chunk = match chunk.checked_sub(1) {
                    Some(row) => {
                        self.file.number(earlier, row * band_starts.len() as u32 + u32::from(band))?
                    }
                    None => 0,
                };
                let start = band_starts.get(usize::from(band)).ok_or_else(damaged)?;
                let slot = start.wrapping_add(before_chunk as u32).wrapping_add(seen[usize::from(band)]);
                slots.push(Slot { slot, band, list });
            }
        }
        slots.sort_unstable();
        Ok(slots)
    }

    pub fn all(&self) -> Result<Vec<Slot>> {
        self.locate((0..self.layout.lists).collect())
    }

    /// Decodes each block that holds one of `slots`, as far as the last of them.
    pub fn decode(&self, mut slots: &[Slot], mut visit: impl FnMut(u32, &[u32]) -> Result<()>) -> Result<()> {
        let Layout { first_slots, band_starts, universe, .. } = self.layout;
        let damaged = || self.file.damaged("a list does not decode");
        while let Some(next) = slots.first() {
            let coder = self.coder()?;
            let first_slot = |block| self.file.number(first_slots, block).map(|slot| slot as u32);
            let after = partition_point(first_slots.count, |block| Ok(first_slot(block)? <= next.slot))?;
            let block = after.checked_sub(1).ok_or_else(damaged)?;
            let start = first_slot(block)?;
            let end = if after < first_slots.count { first_slot(after)? } else { self.layout.lists };
            let wanted = slots.split_off(..slots.partition_point(|slot| slot.slot < end)).unwrap_or_default();
            let band_of = |slot| band_starts.partition_point(|&start| start <= slot).saturating_sub(1) as u8;
            let bands = (start..=wanted.last().ok_or_else(damaged)?.slot).map(band_of);
            let lists = coder
                .decode(self.file.blob(&self.layout.blocks, block)?, *universe, bands)
                .ok_or_else(damaged)?;
            wanted.iter().try_for_each(|slot| visit(slot.list, lists.get((slot.slot - start) as usize)))?;
        }
        Ok(())
    }

    fn coder(&self) -> Result<BlockCodec<'_>> {
        if self.layout.codec == Codec::Tca {
            return Ok(BlockCodec::Tca);
        }
        let weights = match self.weights.get() {
            Some(weights) => weights,
            None => {
                let weights = self.file.decompress(self.file.bytes(self.layout.weights)?)?;
                self.weights.get_or_init(|| weights)
            }
        };
        let model = Model::new(weights, self.file.bytes(self.layout.hints)?, self.layout.universe);
        model.map(BlockCodec::Primed).ok_or_else(|| self.file.damaged("the model has the wrong size"))
    }
}
