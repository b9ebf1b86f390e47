//! The coded lists, and the way from a list's number in the dictionary to its block.
//!
//! Lists are stored by rising density: a stable sort by band. A list's slot in that order therefore follows
//! from its band and from how many earlier lists share it, and no permutation is stored.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::file::{Blobs, Column, Extent, FileWriter, IndexFile, compress, partition_point};
use super::legacy::primed_trits::TritModel;
use super::unions::UnionLists;
use crate::codec::block::{BlockDecoder, BlockEncoder, ListBlock, MAX_LISTS_IN_A_BLOCK, band};
use crate::codec::primed::{self, ModelTables, PrimedModel, Trained};
use crate::codec::{Codec, Lists, unions};
use crate::error::{Error, Result};
use crate::lazy::cached;

/// Lists whose bands are compressed together.
const CHUNK: usize = 4096;

/// Stored as the variant's number.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum BlockForm {
    /// What `primed` was in format 1.
    PrimedTrits,
    Tca,
    /// Some of its lists are stored as unions of others.
    Primed(UnionLists),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PostingsLayout {
    form: BlockForm,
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

impl PostingsLayout {
    pub fn size(&self) -> usize {
        let columns = [self.earlier.bytes, self.first_slots.bytes, self.weights, self.hints];
        let unions = if let BlockForm::Primed(unions) = self.form { unions.size() } else { 0 };
        unions
            + self.bands.size()
            + self.blocks.size()
            + columns.iter().map(|extent| extent.len).sum::<usize>()
    }
}

pub fn write(file: &mut FileWriter, lists: &Lists, codec: Codec) -> PostingsLayout {
    let (trained, found) = match codec {
        Codec::Primed => rayon::join(|| primed::train(lists), || unions::find(lists)),
        Codec::Tca => (Trained::default(), Vec::new()),
    };
    let tables = ModelTables::new(trained.weights.clone(), &trained.hints, lists.universe());
    let mut bands: Vec<u8> = lists.iter().map(band).collect();
    let (form, coder) = match &tables {
        Some(tables) => (
            BlockForm::Primed(write_unions(file, &found, &mut bands)),
            BlockEncoder::Primed(PrimedModel::new(tables, &trained.hints, lists.universe())),
        ),
        None => (BlockForm::Tca, BlockEncoder::Tca),
    };
    let mut by_slot: Vec<u32> = (0..lists.len() as u32).collect();
    by_slot.sort_by_key(|&list| bands[list as usize]);
    let band_count = bands.iter().max().map_or(0, |&band| band + 1);
    let band_start = |band: u8| by_slot.partition_point(|&list| bands[list as usize] < band) as u32;

    let list_at = |slot: usize| {
        let list = by_slot[slot] as usize;
        if bands[list] == 0 { &[] } else { lists.get(list) }
    };
    let blocks = coder.partition((0..lists.len()).map(|slot| list_at(slot).len()));
    let encode = |slots: &Range<usize>| coder.encode(&slots.clone().map(list_at).collect::<Vec<_>>());
    // Blocks grow towards the end, so large batches would leave one thread with most of the work.
    let coded: Vec<Vec<u8>> = blocks.par_iter().with_max_len(8).map(encode).collect();

    let mut seen = vec![0; band_count.into()];
    let mut earlier = Vec::new();
    for chunk in bands.chunks(CHUNK).take(bands.len().saturating_sub(1) / CHUNK) {
        chunk.iter().for_each(|&band| seen[usize::from(band)] += 1);
        earlier.extend_from_slice(&seen);
    }
    PostingsLayout {
        form,
        universe: lists.universe(),
        lists: lists.len() as u32,
        postings: lists.postings() as u64,
        band_starts: (0..band_count).map(band_start).collect(),
        bands: file.blobs(bands.chunks(CHUNK).map(compress_bands)),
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

/// Puts each union list into band 0, with the lists that are really empty.
fn write_unions(file: &mut FileWriter, found: &[(u32, Vec<u32>)], bands: &mut [u8]) -> UnionLists {
    let mut found = found.iter().peekable();
    let mut unions: Vec<(u32, &[u32])> = Vec::new();
    for (band, list) in bands.iter_mut().zip(0..) {
        if let Some((_, members)) = found.next_if(|(union_list, _)| *union_list == list) {
            *band = 0;
            unions.push((list, members));
        } else if *band == 0 {
            unions.push((list, &[]));
        }
    }
    UnionLists::write(file, &unions)
}

/// A zstd frame. Bands are near random, so most repeats cost more than the bytes that they stand for. This
/// level is the first that weighs them, and saves a seventh.
fn compress_bands(bands: &[u8]) -> Vec<u8> {
    let with_long_repeats = || {
        let mut compressor = zstd::bulk::Compressor::new(12)?;
        compressor.set_parameter(zstd::zstd_safe::CParameter::MinMatch(7))?;
        compressor.compress(bands)
    };
    with_long_repeats().unwrap_or_else(|_| compress(bands))
}

/// A list that has been found but not decoded, or one part of a union list.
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

/// Threads can share one, and decode different slots at once. It reads the model on its first use, so it
/// is worth keeping for a whole search.
pub struct Postings<'a> {
    file: &'a IndexFile,
    layout: &'a PostingsLayout,
    models: Arc<ModelCache>,
}

/// A file's model, once it has been read.
#[derive(Default)]
pub struct ModelCache {
    tables: OnceLock<ModelTables>,
    trit_weights: OnceLock<Vec<u8>>,
}

impl<'a> Postings<'a> {
    pub fn new(file: &'a IndexFile, layout: &'a PostingsLayout) -> Self {
        Self::with_models(file, layout, Arc::default())
    }

    pub fn with_models(file: &'a IndexFile, layout: &'a PostingsLayout, models: Arc<ModelCache>) -> Self {
        Self { file, layout, models }
    }

    /// Finds lists by their numbers, and gives them in the order that they are stored. A union list
    /// has a slot for each part, and each of its ids is in just one of those.
    pub fn locate(&self, lists: Vec<u32>) -> Result<Vec<Slot>> {
        let mut slots = self.own_slots(lists)?;
        let BlockForm::Primed(unions) = self.layout.form else { return Ok(slots) };
        let empty = slots.partition_point(|slot| slot.band == 0);
        if empty == 0 {
            return Ok(slots);
        }
        let union_lists: Vec<(u32, u32)> = slots.drain(..empty).map(|slot| (slot.slot, slot.list)).collect();
        let mut pairs = unions.members(self.file, &union_lists)?;
        pairs.sort_unstable();
        let mut members = self.own_slots(pairs.iter().map(|&(member, _)| member).collect())?;
        members.sort_unstable_by_key(|slot| slot.list);
        for (member, union_lists) in members.into_iter().zip(pairs.chunk_by(|a, b| a.0 == b.0)) {
            slots.extend(union_lists.iter().map(|&(_, list)| Slot { list, ..member }));
        }
        slots.sort_unstable();
        Ok(slots)
    }

    fn own_slots(&self, mut lists: Vec<u32>) -> Result<Vec<Slot>> {
        let PostingsLayout { band_starts, earlier, .. } = self.layout;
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

    /// Decodes each block that holds one of `slots`, as far as the last of them. The slots are in order.
    pub fn decode(&self, mut slots: &[Slot], mut visit: impl FnMut(u32, &[u32]) -> Result<()>) -> Result<()> {
        if slots.is_empty() {
            return Ok(());
        }
        let decoder = self.decoder()?;
        let mut bands = Vec::new();
        let mut lists = Lists::new(self.layout.universe);
        while let Some(next) = slots.first() {
            let (block, range) = self.block_of(next.slot, &mut bands)?;
            let wanted;
            (wanted, slots) = slots.split_at(slots.iter().take_while(|slot| slot.slot < range.end).count());
            let count = wanted[wanted.len() - 1].slot - range.start + 1;
            lists.clear();
            decoder.decode(&block, count as usize, &mut lists).ok_or_else(|| self.undecodable())?;
            for slot in wanted {
                visit(slot.list, lists.get((slot.slot - range.start) as usize))?;
            }
        }
        Ok(())
    }

    /// Whether [`Self::len`] decodes nothing.
    pub fn knows_lengths(&self) -> bool {
        matches!(self.layout.form, BlockForm::Primed(_))
    }

    /// The exact length of the list or part.
    pub fn len(&self, slot: Slot) -> Result<usize> {
        if slot.band <= 1 {
            return Ok(slot.band.into());
        }
        let mut bands = Vec::new();
        let (block, range) = self.block_of(slot.slot, &mut bands)?;
        let index = (slot.slot - range.start) as usize;
        if self.knows_lengths() {
            return block.primed_len(index).ok_or_else(|| self.undecodable());
        }
        let mut lists = Lists::new(self.layout.universe);
        self.decoder()?.decode(&block, index + 1, &mut lists).ok_or_else(|| self.undecodable())?;
        Ok(lists.get(index).len())
    }

    /// The block that holds `slot`, and all of its slots. `bands` is room for theirs.
    fn block_of<'b>(&'b self, slot: u32, bands: &'b mut Vec<u8>) -> Result<(ListBlock<'b>, Range<u32>)> {
        let PostingsLayout { first_slots, band_starts, blocks, lists, universe, .. } = self.layout;
        let first_slot = |block| self.file.number(first_slots, block).map(|slot| slot as u32);
        let after = partition_point(first_slots.count, |block| Ok(first_slot(block)? <= slot))?;
        let block = after.checked_sub(1).ok_or_else(|| self.undecodable())?;
        let range = first_slot(block)?..if after < first_slots.count { first_slot(after)? } else { *lists };
        if !range.contains(&slot) || range.len() > MAX_LISTS_IN_A_BLOCK {
            return Err(self.undecodable());
        }
        bands.clear();
        for (band, &end) in band_starts.iter().skip(1).chain([&range.end]).enumerate() {
            let len = end.min(range.end).saturating_sub(range.start) as usize;
            bands.resize(len.max(bands.len()), band as u8);
        }
        Ok((ListBlock { bytes: self.file.blob(blocks, block)?, bands, universe: *universe }, range))
    }

    fn decoder(&self) -> Result<BlockDecoder<'_>> {
        let PostingsLayout { form, universe, weights, hints, .. } = *self.layout;
        let read_weights = || self.file.decompress(self.file.bytes(weights)?);
        let misfit = || self.file.damaged("the model has the wrong size");
        let hints = self.file.bytes(hints)?;
        Ok(match form {
            BlockForm::Tca => BlockDecoder::Tca,
            BlockForm::Primed(_) => {
                let tables = cached(&self.models.tables, || {
                    ModelTables::new(read_weights()?, hints, universe).ok_or_else(misfit)
                })?;
                BlockDecoder::Primed(PrimedModel::new(tables, hints, universe))
            }
            BlockForm::PrimedTrits => {
                let weights = cached(&self.models.trit_weights, read_weights)?;
                BlockDecoder::PrimedTrits(TritModel::new(weights, hints).ok_or_else(misfit)?)
            }
        })
    }

    fn undecodable(&self) -> Error {
        self.file.damaged("a list does not decode")
    }
}
