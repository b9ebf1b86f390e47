//! The locations of 256 rows. They are grouped into *series* that share a folder and a name's template, and
//! stored as columns, so that one name can be formatted without decoding the others.
//!
//! A block has two parts. Its *names* are all that paths, flags and folders need. Its *details* are the
//! sizes, the fingerprints and the offsets in mboxes.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;

use super::line;
use super::line::NumberLine;
use super::location::{BLOCK, Position, StoredLocation};
use super::sizes;
use super::sizes::SizeReader;
use super::template;
use super::template::DigitSlot;
use crate::schema::Flags;
use crate::source::maildir::split_name;
use crate::varint;
use crate::varint::Reader;

/// Added to a difference that may be negative, to keep it in the range of a column.
const LIFT: u64 = 1 << 48;

/// What many locations of a block have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SharedValues<'a> {
    flags: u8,
    /// The part of a Maildir name that holds its flags.
    suffix: &'a [u8],
    labels: &'a [u8],
    delivered_to: &'a [u8],
}

/// Gives the names and the details of `locations`, which are in row order.
pub fn encode(locations: &[StoredLocation<'_>]) -> (Vec<u8>, Vec<u8>) {
    type Members<'p, 'a> = Vec<(&'p StoredLocation<'a>, u64, Vec<u64>)>;
    let mut known_values = HashMap::default();
    let mut names = Vec::new();
    let mut details = Vec::new();
    let mut shared_bytes = Vec::new();
    let mut all_series: BTreeMap<(u32, Option<Vec<u8>>), Members<'_, '_>> = BTreeMap::new();
    for location in locations {
        let (unique, suffix) = split_name(location.file_name().unwrap_or_default());
        let labels = location.labels.as_bytes();
        let delivered_to = location.delivered_to.as_bytes();
        let next = known_values.len() as u64;
        let shared = SharedValues { flags: location.flags.bits(), suffix, labels, delivered_to };
        let shared = *known_values.entry(shared).or_insert_with(|| {
            shared_bytes.push(location.flags.bits());
            for text in [suffix, labels, delivered_to] {
                varint::put_bytes(&mut shared_bytes, text);
            }
            next
        });
        let (template, numbers) = template::split(unique);
        let key = (location.folder, location.file_name().map(|_| template));
        all_series.entry(key).or_default().push((location, shared, numbers));
    }
    varint::put_bytes(&mut names, &shared_bytes);
    sizes::write(
        &mut details,
        &all_series.values().flatten().map(|member| member.0.size).collect::<Vec<_>>(),
    );
    for ((folder, template), members) in &all_series {
        let column = |out: &mut Vec<u8>, value: &dyn Fn(usize) -> u64| {
            line::write(out, &(0..members.len()).map(value).collect::<Vec<_>>());
        };
        varint::put(&mut names, u64::from(*folder) << 1 | u64::from(template.is_some()));
        varint::put(&mut names, members.len() as u64);
        column(&mut names, &|at| (members[at].0.row % BLOCK).into());
        column(&mut names, &|at| members[at].1);
        if let Some(template) = template {
            varint::put_bytes(&mut names, template);
            for position in 0..members[0].2.len() {
                column(&mut names, &|at| members[at].2[position]);
            }
        }
        encode_details(&members.iter().map(|member| member.0).collect::<Vec<_>>(), &mut details);
    }
    (names, details)
}

/// For files a column of fingerprints; for an mbox the first offset, and columns of gaps and of overheads.
fn encode_details(series: &[&StoredLocation<'_>], out: &mut Vec<u8>) {
    let lifted = |difference: u64| difference.wrapping_add(LIFT);
    let mut fingerprints = Vec::new();
    let mut gaps = Vec::new();
    let mut overheads = Vec::new();
    let mut last_end = None;
    for location in series {
        match location.position {
            Position::File { fingerprint, .. } => fingerprints.push(fingerprint.into()),
            Position::Mbox { offset, span } => {
                if last_end.is_none() {
                    varint::put(out, offset);
                }
                gaps.push(lifted(offset.wrapping_sub(last_end.unwrap_or(offset))));
                overheads.push(lifted(span.wrapping_sub(location.size.into())));
                last_end = Some(offset + span);
            }
        }
    }
    for column in [fingerprints, gaps, overheads].iter().filter(|column| !column.is_empty()) {
        line::write(out, column);
    }
}

struct Series<'a> {
    folder: u32,
    is_in_mbox: bool,
    count: usize,
    rows: NumberLine<'a>,
    /// From the first of those to the last.
    row_span: Range<u64>,
    shared: NumberLine<'a>,
    /// In the block's `outlines`.
    outline: Range<usize>,
    /// In the block's `numbers`.
    numbers: Range<usize>,
}

impl Series<'_> {
    #[inline(always)]
    fn positions_of(&self, row_in_block: u32) -> Range<usize> {
        let row = row_in_block.into();
        if self.row_span.contains(&row) { self.rows.positions_of(row, self.count) } else { 0..0 }
    }
}

/// A block's names, ready for any of them to be formatted.
pub struct BlockNames<'a> {
    first_row: u32,
    shared: Vec<SharedValues<'a>>,
    series: Vec<Series<'a>>,
    /// Each series' name, with the numbers that never change already written.
    outlines: Vec<u8>,
    numbers: Vec<(DigitSlot, NumberLine<'a>)>,
}

/// How much of each location a caller needs. The rest is left empty or 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Row, folder, flags, labels and delivery.
    Flags,
    /// Also the size.
    Sizes,
    Whole,
}

impl<'a> BlockNames<'a> {
    pub fn parse(bytes: &'a [u8], first_row: u32) -> Option<Self> {
        let mut reader = Reader(bytes);
        let mut block = Self {
            first_row,
            shared: Vec::new(),
            series: Vec::with_capacity(4),
            outlines: Vec::with_capacity(256),
            numbers: Vec::with_capacity(12),
        };
        let mut shared = Reader(reader.bytes()?);
        while let Some(flags) = shared.byte() {
            let suffix = shared.bytes()?;
            let labels = shared.bytes()?;
            let delivered_to = shared.bytes()?;
            block.shared.push(SharedValues { flags, suffix, labels, delivered_to });
        }
        while let Some(head) = reader.number() {
            let count = u32::try_from(reader.number()?).ok()? as usize;
            let rows = NumberLine::read(&mut reader, count)?;
            let shared = NumberLine::read(&mut reader, count)?;
            let outline_start = block.outlines.len();
            let numbers_start = block.numbers.len();
            let is_in_mbox = head & 1 == 0;
            if !is_in_mbox {
                template::lay_out(reader.bytes()?, &mut block.outlines, |slot, outline| {
                    let numbers = NumberLine::read(&mut reader, count)?;
                    if numbers.is_constant() {
                        slot.write(numbers.get(0), outline);
                    } else {
                        block.numbers.push((slot, numbers));
                    }
                    Some(())
                })?;
            }
            block.series.push(Series {
                folder: (head >> 1) as u32,
                is_in_mbox,
                count,
                rows,
                row_span: rows.get(0)..rows.get(count.saturating_sub(1)).wrapping_add(1),
                shared,
                outline: outline_start..block.outlines.len(),
                numbers: numbers_start..block.numbers.len(),
            });
        }
        Some(block)
    }

    /// Visits each location of a row as its folder, and its file's name.
    #[inline(always)]
    pub fn copies_of<E>(
        &self,
        row: u32,
        mut visit: impl FnMut(u32, NameFormatter<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        for series in &self.series {
            for at in series.positions_of(row - self.first_row) {
                visit(series.folder, NameFormatter { block: self, series, at })?;
            }
        }
        Ok(())
    }

    /// A row's first location, if that is a file: its folder, name and fingerprint. Unlike a scan, this decodes
    /// no sizes.
    pub fn file_of(&self, row: u32, mut details: Reader<'_>) -> Option<(u32, NameFormatter<'_>, u32)> {
        details.bytes()?;
        for series in self.series.iter().take_while(|series| !series.is_in_mbox) {
            let fingerprints = NumberLine::read(&mut details, series.count)?;
            if let Some(at) = series.positions_of(row - self.first_row).next() {
                return Some((
                    series.folder,
                    NameFormatter { block: self, series, at },
                    fingerprints.get(at) as u32,
                ));
            }
        }
        None
    }

    /// Visits the locations of the `wanted` rows, series by series. `details` are needed beyond `Depth::Flags`.
    pub fn scan(
        &self,
        depth: Depth,
        mut details: Reader<'_>,
        wanted: impl Fn(u32) -> bool,
        mut visit: impl FnMut(StoredLocation<'_>),
    ) -> Option<()> {
        let mut name = Vec::new();
        let mut sizes = if depth == Depth::Flags { None } else { Some(SizeReader::new(&mut details)?) };
        for series in &self.series {
            let (mut end, [mut fingerprints, mut gaps, mut overheads]) = (0, [NumberLine::default(); 3]);
            if depth == Depth::Whole && series.is_in_mbox {
                end = details.number()?;
                gaps = NumberLine::read(&mut details, series.count)?;
                overheads = NumberLine::read(&mut details, series.count)?;
            } else if depth == Depth::Whole {
                fingerprints = NumberLine::read(&mut details, series.count)?;
            }
            for at in 0..series.count {
                let size = sizes.as_mut().map_or(Some(0), SizeReader::next_size)?;
                let mut offset = 0;
                let mut span = 0;
                if series.is_in_mbox && depth == Depth::Whole {
                    offset = end.wrapping_add(gaps.get(at)).wrapping_sub(LIFT);
                    span = size.wrapping_add(overheads.get(at)).wrapping_sub(LIFT);
                    end = offset.checked_add(span)?;
                }
                let in_block = series.rows.get(at);
                if in_block >= BLOCK.into() {
                    return None;
                }
                let row = self.first_row + in_block as u32;
                if !wanted(row) {
                    continue;
                }
                name.clear();
                let position = if series.is_in_mbox {
                    Position::Mbox { offset, span }
                } else {
                    if depth == Depth::Whole {
                        NameFormatter { block: self, series, at }.append_to(&mut name);
                    }
                    Position::File { name: name.as_slice().into(), fingerprint: fingerprints.get(at) as u32 }
                };
                let shared = self.shared.get(series.shared.get(at) as usize)?;
                visit(StoredLocation {
                    row,
                    folder: series.folder,
                    flags: Flags::from_bits_retain(shared.flags),
                    size: size as u32,
                    labels: str::from_utf8(shared.labels).ok()?.into(),
                    delivered_to: str::from_utf8(shared.delivered_to).ok()?.into(),
                    position,
                });
            }
        }
        Some(())
    }
}

/// One location's file name, not yet formatted. In an mbox it is empty.
#[derive(Clone, Copy)]
pub struct NameFormatter<'b> {
    block: &'b BlockNames<'b>,
    series: &'b Series<'b>,
    at: usize,
}

impl NameFormatter<'_> {
    #[inline(always)]
    pub fn append_to(self, out: &mut Vec<u8>) {
        let Self { block, series, at } = self;
        let start = out.len();
        out.extend_from_slice(&block.outlines[series.outline.clone()]);
        for (slot, numbers) in &block.numbers[series.numbers.clone()] {
            slot.write(numbers.get(at), &mut out[start..]);
        }
        if let Some(shared) = block.shared.get(series.shared.get(at) as usize) {
            out.extend_from_slice(shared.suffix);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_location(random: &mut fastrand::Rng, row: u32) -> StoredLocation<'static> {
        let pieces = ["0", "007", "19", "99999999999999999999", "a", "3fe09c", "M", ".", ":2,", ":2,S", "é"];
        let position = match random.u8(..4) {
            0 => Position::Mbox { offset: random.u64(..1 << 42), span: random.u64(..1 << 33) },
            1 => Position::File {
                name: (0..random.usize(..7)).flat_map(|_| random.choice(pieces).unwrap().bytes()).collect(),
                fingerprint: random.u32(..),
            },
            _ => Position::File {
                name: format!("{}.M{}.host:2,S", 99_900 + row, random.u32(..120)).into_bytes().into(),
                fingerprint: random.u32(..1 << 16),
            },
        };
        StoredLocation {
            row,
            folder: random.u32(..3) * 1000,
            flags: Flags::from_bits_retain(random.u8(..32)),
            size: random.u32(..),
            labels: random.choice(["", "Inbox\nWork"]).unwrap().into(),
            delivered_to: random.choice(["", "shop@example.net"]).unwrap().into(),
            position,
        }
    }

    #[test]
    fn any_locations_come_back_whole_and_by_row() {
        let mut random = fastrand::Rng::with_seed(5);
        for max_copies in (0..60).map(|round| round % 4) {
            let mut locations = Vec::new();
            for row in BLOCK..BLOCK + random.u32(..=BLOCK) {
                for _ in 0..random.u8(..=max_copies) {
                    locations.push(random_location(&mut random, row));
                }
            }
            let (names, details) = encode(&locations);
            let block = BlockNames::parse(&names, BLOCK).unwrap();
            let mut read = Vec::new();
            block
                .scan(Depth::Whole, Reader(&details), |_| true, |location| read.push(location.into_owned()))
                .unwrap();
            for list in [&mut locations, &mut read] {
                list.sort_by_key(|location| (location.row, location.size));
            }
            assert_eq!(read, locations);

            let mut formatted = Vec::new();
            for row in BLOCK..2 * BLOCK {
                let format = |folder, formatter: NameFormatter<'_>| {
                    let mut name = Vec::new();
                    formatter.append_to(&mut name);
                    formatted.push((row, folder, name));
                    Ok::<(), ()>(())
                };
                block.copies_of(row, format).unwrap();
            }
            let name = |location: &StoredLocation<'_>| {
                (location.row, location.folder, location.file_name().unwrap_or(&[]).to_vec())
            };
            let mut expected: Vec<_> = locations.iter().map(name).collect();
            expected.sort();
            formatted.sort();
            assert_eq!(formatted, expected);
        }
    }
}
