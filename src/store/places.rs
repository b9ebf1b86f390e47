//! Where each row's copies lie, with their flags. This is all that a move, a flag or a deletion rewrites.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::file::{Blobs, Extent, FileWriter, IndexFile, compress};
use super::names::{NameReader, NameWriter};
use crate::error::Result;
use crate::source::flags::Flags;
use crate::varint::{self, Reader};

/// Rows in a block.
pub const BLOCK: u32 = 256;
const IN_MBOX: u8 = 0x80;
const LABELLED: u8 = 0x40;
/// Set on a place that is not its row's last.
const MORE: u8 = 0x20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place<'a> {
    pub row: u32,
    /// An index into the manifest's folders.
    pub folder: u32,
    pub flags: Flags,
    /// Of the message, unpacked and unquoted.
    pub size: u32,
    /// One a line.
    pub labels: Cow<'a, str>,
    pub spot: Spot<'a>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Spot<'a> {
    File { name: Cow<'a, [u8]>, stamp: u16 },
    Mbox { offset: u64, span: u64 },
}

impl Place<'_> {
    /// `None` in an mbox.
    #[inline]
    pub fn file_name(&self) -> Option<&[u8]> {
        if let Spot::File { name, .. } = &self.spot { Some(name) } else { None }
    }

    pub fn into_owned(self) -> Place<'static> {
        let spot = match self.spot {
            Spot::File { name, stamp } => Spot::File { name: name.into_owned().into(), stamp },
            Spot::Mbox { offset, span } => Spot::Mbox { offset, span },
        };
        Place { labels: self.labels.into_owned().into(), spot, ..self }
    }
}

#[derive(Serialize, Deserialize)]
struct Contents {
    rows: u32,
    blocks: Blobs,
    /// The rows with no place left.
    dead: Extent,
    /// For each block, its folders and the size of its mail.
    summaries: Extent,
}

/// What is known of a block without decoding it.
#[derive(Clone, Default)]
pub struct Summary {
    pub folders: Vec<u32>,
    pub mail_bytes: u64,
}

pub struct Places {
    pub file: IndexFile,
    contents: Contents,
}

/// Codes a block of `places`, which are in row order.
fn encode_block(places: &[Place<'_>]) -> (Vec<u8>, Summary) {
    let [mut rows, mut marks, mut labels, mut spans, mut numbers]: [Vec<u8>; 5] = Default::default();
    let mut names = NameWriter::default();
    let (mut next_row, mut last_folder, mut last_end) = (0, 0, 0);
    for (at, place) in places.iter().enumerate() {
        let more = places.get(at + 1).is_some_and(|next| next.row == place.row);
        varint::put(&mut rows, (place.row % BLOCK - next_row).into());
        varint::put_step(
            &mut rows,
            std::mem::replace(&mut last_folder, place.folder.into()),
            place.folder.into(),
        );
        next_row = place.row % BLOCK + u32::from(!more);
        varint::put(&mut numbers, place.size.into());
        let mut mark = place.flags.0 | if more { MORE } else { 0 };
        if !place.labels.is_empty() {
            mark |= LABELLED;
            varint::put_bytes(&mut labels, place.labels.as_bytes());
        }
        match &place.spot {
            Spot::File { name, stamp } => {
                names.push(name);
                numbers.extend(stamp.to_le_bytes());
            }
            &Spot::Mbox { offset, span } => {
                mark |= IN_MBOX;
                varint::put_step(&mut spans, std::mem::replace(&mut last_end, offset + span), offset);
                varint::put_step(&mut spans, place.size.into(), span);
            }
        }
        marks.push(mark);
    }
    let mut regular = Vec::new();
    [rows, marks, labels, spans]
        .iter()
        .chain(&names.streams)
        .for_each(|stream| varint::put_bytes(&mut regular, stream));
    let mut block = Vec::new();
    varint::put_bytes(&mut block, &numbers);
    block.extend(compress(&regular));
    let mut folders: Vec<u32> = places.iter().map(|place| place.folder).collect();
    folders.sort_unstable();
    folders.dedup();
    (block, Summary { folders, mail_bytes: places.iter().map(|place| u64::from(place.size)).sum() })
}

/// Visits the places of the `wanted` rows, from the block's first row to the last wanted.
/// Without `NAMED` their file names are left empty.
#[inline(always)]
fn decode_block<const NAMED: bool>(
    rows_wanted: RangeInclusive<u32>,
    wanted: impl Fn(u32) -> bool,
    [mut numbers, mut regular]: [Reader<'_>; 2],
    mut visit: impl FnMut(Place<'_>),
) -> Option<()> {
    let mut stream = || regular.bytes().map(Reader);
    let (mut rows, marks, mut labels, mut spans) = (stream()?, stream()?, stream()?, stream()?);
    let mut names = NameReader::new([stream()?, stream()?, stream()?]);
    let (mut next_row, mut folder, mut last_end) = (*rows_wanted.start(), 0, 0);
    for &mark in marks.0 {
        let row = next_row.checked_add(rows.number()? as u32)?;
        if row > *rows_wanted.end() {
            break;
        }
        next_row = row + u32::from(mark & MORE == 0);
        folder = rows.step(folder)?;
        let size = numbers.number()?;
        let labels = if mark & LABELLED == 0 { "" } else { str::from_utf8(labels.bytes()?).ok()? };
        let is_wanted = wanted(row);
        let spot = if mark & IN_MBOX != 0 {
            let (offset, span) = (spans.step(last_end)?, spans.step(size)?);
            last_end = offset.checked_add(span)?;
            Spot::Mbox { offset, span }
        } else {
            if NAMED {
                names.advance()?;
            }
            let name = if NAMED && is_wanted { names.spell() } else { &[] };
            Spot::File { name: name.into(), stamp: u16::from_le_bytes(*numbers.take(2)?.first_chunk()?) }
        };
        if is_wanted {
            let flags = Flags(mark & !(IN_MBOX | LABELLED | MORE));
            visit(Place {
                row,
                folder: folder as u32,
                flags,
                size: size as u32,
                labels: labels.into(),
                spot,
            });
        }
    }
    Some(())
}

/// The file for `rows` rows: the `changed` blocks anew, and the rest copied from `old`.
pub fn write(rows: u32, changed: BTreeMap<u32, Vec<Place<'_>>>, old: Option<&Places>) -> Result<Vec<u8>> {
    let blocks = rows.div_ceil(BLOCK);
    let mut live = old.map_or_else(|| Ok(FixedBitSet::with_capacity(rows as usize)), Places::live)?;
    let mut summaries =
        old.map_or_else(|| Ok(vec![Summary::default(); blocks as usize]), Places::summaries)?;
    for (&block, places) in &changed {
        live.remove_range((block * BLOCK) as usize..rows.min((block + 1) * BLOCK) as usize);
        live.extend(places.iter().map(|place| place.row as usize));
    }
    let encode = |(block, mut places): (u32, Vec<Place<'_>>)| {
        places.sort_by(|a, b| (a.row, a.folder, &a.spot).cmp(&(b.row, b.folder, &b.spot)));
        (block, encode_block(&places))
    };
    let mut encoded: BTreeMap<u32, _> = changed.into_par_iter().map(encode).collect();
    let mut coded: Vec<Cow<'_, [u8]>> = Vec::new();
    for block in 0..blocks {
        coded.push(match (encoded.remove(&block), old) {
            (None, Some(old)) => old.file.blob(&old.contents.blocks, block)?.into(),
            (fresh, _) => {
                let bytes;
                (bytes, summaries[block as usize]) = fresh.unwrap_or_else(|| encode_block(&[]));
                bytes.into()
            }
        });
    }
    let (mut dead, mut last_dead, mut summary_bytes) = (Vec::new(), 0, Vec::new());
    live.zeroes()
        .for_each(|row| varint::put(&mut dead, (row - std::mem::replace(&mut last_dead, row)) as u64));
    for Summary { folders, mail_bytes } in &summaries {
        varint::put(&mut summary_bytes, *mail_bytes);
        varint::put(&mut summary_bytes, folders.len() as u64);
        folders.iter().for_each(|&folder| varint::put(&mut summary_bytes, folder.into()));
    }
    let mut file = FileWriter::new();
    let contents = Contents {
        rows,
        blocks: file.blobs(coded),
        dead: file.bytes(&dead),
        summaries: file.bytes(&summary_bytes),
    };
    Ok(file.finish(&contents))
}

pub fn by_block<'a>(places: impl IntoIterator<Item = Place<'a>>) -> BTreeMap<u32, Vec<Place<'a>>> {
    let mut blocks: BTreeMap<u32, Vec<Place<'a>>> = BTreeMap::new();
    places.into_iter().for_each(|place| blocks.entry(place.row / BLOCK).or_default().push(place));
    blocks
}

impl Places {
    pub fn open(path: &std::path::Path) -> Result<Self> {
        IndexFile::open(path).map(|(file, contents)| Self { file, contents })
    }

    pub fn rows(&self) -> u32 {
        self.contents.rows
    }

    pub fn blocks(&self) -> std::ops::Range<u32> {
        0..self.rows().div_ceil(BLOCK)
    }

    /// The rows that have a place.
    pub fn live(&self) -> Result<FixedBitSet> {
        let mut live = FixedBitSet::with_capacity(self.rows() as usize);
        live.insert_range(..);
        self.remove_dead(&mut live)?;
        Ok(live)
    }

    pub fn remove_dead(&self, rows: &mut FixedBitSet) -> Result<()> {
        let mut dead = Reader(self.file.bytes(self.contents.dead)?);
        let mut row = 0_usize;
        while let Some(step) = dead.number() {
            row = row.saturating_add(step as usize);
            if row >= rows.len() {
                return Err(self.file.damaged("a deleted row is out of range"));
            }
            rows.remove(row);
        }
        Ok(())
    }

    pub fn summaries(&self) -> Result<Vec<Summary>> {
        let mut reader = Reader(self.file.bytes(self.contents.summaries)?);
        let mut read = || {
            let (mail_bytes, count) = (reader.number()?, reader.number()?);
            let folders =
                (0..count).map(|_| reader.number().map(|folder| folder as u32)).collect::<Option<_>>()?;
            Some(Summary { folders, mail_bytes })
        };
        self.blocks()
            .map(|_| read().ok_or_else(|| self.file.damaged("the block summaries do not decode")))
            .collect()
    }

    pub fn mail_bytes(&self) -> Result<u64> {
        Ok(self.summaries()?.iter().map(|summary| summary.mail_bytes).sum())
    }

    /// Visits the places of the `wanted` rows of a block, with their file names left empty.
    pub fn scan_facts(
        &self,
        block: u32,
        wanted: impl Fn(u32) -> bool,
        visit: impl FnMut(Place<'_>),
    ) -> Result<()> {
        self.decode::<false>(block, wanted, visit)
    }

    /// Visits the places of the `wanted` rows of a block.
    pub fn scan(&self, block: u32, wanted: impl Fn(u32) -> bool, visit: impl FnMut(Place<'_>)) -> Result<()> {
        self.decode::<true>(block, wanted, visit)
    }

    pub fn read(&self, block: u32, wanted: impl Fn(u32) -> bool) -> Result<Vec<Place<'static>>> {
        let mut places = Vec::new();
        self.scan(block, wanted, |place| places.push(place.into_owned()))?;
        Ok(places)
    }

    fn decode<const NAMED: bool>(
        &self,
        block: u32,
        wanted: impl Fn(u32) -> bool,
        visit: impl FnMut(Place<'_>),
    ) -> Result<()> {
        let damaged = || self.file.damaged("the places do not decode");
        let first = block * BLOCK;
        let Some(last) = (first..self.rows().min(first + BLOCK)).rfind(|&row| wanted(row)) else {
            return Ok(());
        };
        let mut reader = Reader(self.file.blob(&self.contents.blocks, block)?);
        let numbers = reader.bytes().ok_or_else(damaged)?;
        let regular = self.file.decompress(reader.0)?;
        decode_block::<NAMED>(first..=last, wanted, [Reader(numbers), Reader(&regular)], visit)
            .ok_or_else(damaged)
    }
}

/// Whether any of `rows` is in the block.
pub fn touches(rows: &FixedBitSet, block: u32) -> bool {
    rows.contains_any_in_range((block * BLOCK) as usize..rows.len().min(((block + 1) * BLOCK) as usize))
}
