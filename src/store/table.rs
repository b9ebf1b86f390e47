//! What never changes about each message: bit-packed columns by row, and the links that make threads.

use foldhash::{HashMap, HashMapExt};
use serde::{Deserialize, Serialize};

use super::file::{Column, Extent, FileWriter, IndexFile, compress};
use crate::error::Result;
use crate::message::Identity;
use crate::varint::{self, Reader};

pub const HAS_ATTACHMENT: u64 = 1;
pub const IS_VERBATIM: u64 = 2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub identity: Identity,
    /// Seconds since 1970.
    pub date: u32,
    pub has_attachment: bool,
    /// The text of its body is the bytes after its headers, and nothing else.
    pub is_verbatim: bool,
    /// Hashes of the Message-IDs that the message refers to.
    pub references: Box<[u64]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TableLayout {
    /// By id less one. The other columns are by row.
    pub rows_by_id: Column,
    pub dates: Column,
    pub id_hashes: Column,
    pub digests: Column,
    /// [`HAS_ATTACHMENT`] and [`IS_VERBATIM`].
    pub attributes: Column,
    /// The logarithm of roughly what the message adds to the segment's size.
    pub weights: Column,
    /// Hashes that are referred to and that no row has.
    absent: Column,
    links: Extent,
}

pub fn write(file: &mut FileWriter, rows: &[Row], rows_by_id: &[u32], weights: &[u8]) -> TableLayout {
    let mut nodes = HashMap::new();
    if rows.iter().any(|row| !row.references.is_empty()) {
        nodes.extend(rows.iter().zip(0..).map(|(row, node)| (row.identity.id, node)));
    }
    let mut absent = Vec::new();
    let mut links = Vec::new();
    let mut last_row = 0;
    let mut last_first = 0;
    for (row, number) in rows.iter().zip(0..).filter(|(row, _)| !row.references.is_empty()) {
        varint::put(&mut links, number - std::mem::replace(&mut last_row, number));
        varint::put(&mut links, row.references.len() as u64);
        let mut previous = last_first;
        for (position, &reference) in row.references.iter().enumerate() {
            let node = *nodes.entry(reference).or_insert_with(|| {
                absent.push(reference);
                (rows.len() + absent.len() - 1) as u64
            });
            varint::put_step(&mut links, std::mem::replace(&mut previous, node), node);
            last_first = if position == 0 { node } else { last_first };
        }
    }
    let attributes =
        |row: &Row| u64::from(row.has_attachment) * HAS_ATTACHMENT + u64::from(row.is_verbatim) * IS_VERBATIM;
    TableLayout {
        rows_by_id: file.column(rows_by_id.iter().map(|&row| row.into())),
        dates: file.column(rows.iter().map(|row| row.date.into())),
        id_hashes: file.column(rows.iter().map(|row| row.identity.id)),
        digests: file.column(rows.iter().map(|row| row.identity.digest.into())),
        attributes: file.column(rows.iter().map(attributes)),
        weights: file.column(weights.iter().map(|&weight| weight.into())),
        absent: file.column(absent.into_iter()),
        links: file.bytes(&compress(&links)),
    }
}

impl TableLayout {
    pub fn rows(&self) -> u32 {
        self.dates.count
    }

    pub fn size(&self) -> usize {
        let columns = [
            self.rows_by_id,
            self.dates,
            self.id_hashes,
            self.digests,
            self.attributes,
            self.weights,
            self.absent,
        ];
        self.links.len + columns.iter().map(|column| column.bytes.len).sum::<usize>()
    }

    pub fn identity(&self, file: &IndexFile, row: u32) -> Result<Identity> {
        Ok(Identity {
            id: file.number(&self.id_hashes, row)?,
            digest: file.number(&self.digests, row)? as u32,
        })
    }

    /// Visits each row that refers to others, with its own hash and theirs.
    pub fn links(&self, file: &IndexFile, mut visit: impl FnMut(u32, u64, &[u64])) -> Result<()> {
        let links = file.decompress(file.bytes(self.links)?)?;
        let damaged = || file.damaged("the thread links do not decode");
        let id_hashes = file.numbers(&self.id_hashes, links.len())?;
        let mut reader = Reader(&links);
        let mut row = 0_u32;
        let mut last_first = 0;
        let mut references = Vec::new();
        while let Some(step) = reader.number() {
            row = row.wrapping_add(step as u32);
            references.clear();
            let mut node = last_first;
            for position in 0..reader.number().ok_or_else(damaged)? {
                node = reader.step(node).ok_or_else(damaged)?;
                last_first = if position == 0 { node } else { last_first };
                references.push(match (node as u32).checked_sub(self.rows()) {
                    Some(index) => file.number(&self.absent, index)?,
                    None => id_hashes.get(node as u32)?,
                });
            }
            visit(row, id_hashes.get(row)?, &references);
        }
        Ok(())
    }

    pub fn read_all(&self, file: &IndexFile) -> Result<Vec<Row>> {
        let read = |row| {
            let date = file.number(&self.dates, row)?;
            let attributes = file.number(&self.attributes, row)?;
            Ok(Row {
                identity: self.identity(file, row)?,
                date: date as u32,
                has_attachment: attributes & HAS_ATTACHMENT != 0,
                is_verbatim: attributes & IS_VERBATIM != 0,
                references: [].into(),
            })
        };
        let mut rows = (0..self.rows()).map(read).collect::<Result<Vec<_>>>()?;
        self.links(file, |row, _, references| rows[row as usize].references = references.into())?;
        Ok(rows)
    }
}
