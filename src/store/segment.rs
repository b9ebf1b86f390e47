//! An immutable set of messages with their lists, and the places file that goes with it.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::dictionary::{self, Dictionary};
use super::directory::{LISTS, PLACES, data_path};
use super::file::IndexFile;
use super::manifest::SegmentFiles;
use super::places::Places;
use super::postings::{self, Postings};
use super::table;
use crate::error::Result;
use crate::text::Analyzer;

#[derive(Serialize, Deserialize)]
pub struct Contents {
    pub analyzer: Analyzer,
    pub dictionary: dictionary::Layout,
    pub postings: postings::Layout,
    pub table: table::Layout,
}

pub struct Segment {
    pub files: SegmentFiles,
    pub file: IndexFile,
    pub contents: Contents,
    pub places: Places,
}

impl Segment {
    pub fn open(dir: &Path, files: SegmentFiles) -> Result<Self> {
        let (file, contents): (_, Contents) = IndexFile::open(&data_path(dir, files.lists, LISTS))?;
        let places = Places::open(&data_path(dir, files.places, PLACES))?;
        for (file, id) in [(&file, files.lists), (&places.file, files.places)] {
            if file.seal() != id.seal || places.rows() != contents.table.rows() {
                return Err(file.damaged("not the file that the manifest names"));
            }
        }
        Ok(Self { files, file, contents, places })
    }

    pub fn rows(&self) -> u32 {
        self.contents.table.rows()
    }

    pub fn size(&self) -> usize {
        self.file.size() + self.places.file.size()
    }

    pub fn table(&self) -> &table::Layout {
        &self.contents.table
    }

    pub fn dictionary(&self) -> Dictionary<'_> {
        Dictionary { file: &self.file, layout: &self.contents.dictionary }
    }

    pub fn postings(&self) -> Postings<'_> {
        Postings::new(&self.file, &self.contents.postings)
    }

    /// Decodes lists, and visits each posting as its list's number and its row.
    pub fn rows_in(
        &self,
        postings: &Postings<'_>,
        slots: &[postings::Slot],
        mut visit: impl FnMut(u32, u32),
    ) -> Result<()> {
        let reads = slots.iter().map(|slot| slot.rough_len() as usize).sum();
        let rows_by_id = self.file.numbers(&self.table().rows_by_id, reads)?;
        postings.decode(slots, |list, ids| {
            for &id in ids {
                let row = rows_by_id.get(id - 1)?;
                if row >= self.rows().into() {
                    return Err(self.file.damaged("a row is out of range"));
                }
                visit(list, row as u32);
            }
            Ok(())
        })
    }
}
