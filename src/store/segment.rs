//! An immutable set of messages with their lists, and the places file that goes with it.

use std::path::Path;

use fixedbitset::FixedBitSet;
use serde::{Deserialize, Serialize};

use super::clock::ClockLists;
use super::dictionary::{Dictionary, DictionaryLayout};
use super::file::{Column, FileWriter, IndexFile};
use super::file_names::{LISTS, PLACES, data_path};
use super::keyring::Keyring;
use super::manifest::{FileId, Recipe, SegmentFiles};
use super::places::Places;
use super::postings::{self, Postings};
use super::table::TableLayout;
use crate::error::{Error, Result};
use crate::text::Analyzer;

#[derive(Serialize, Deserialize)]
pub struct SegmentLayout {
    pub analyzer: Analyzer,
    pub dictionary: DictionaryLayout,
    pub postings: postings::PostingsLayout,
    pub table: TableLayout,
}

/// How each row was read.
#[derive(Serialize, Deserialize)]
pub struct RowRecipes {
    distinct: Vec<Recipe>,
    /// An index into `distinct` for each row. Absent where all rows share the first.
    by_row: Option<Column>,
}

impl RowRecipes {
    pub fn write(file: &mut FileWriter, recipes: &[Recipe]) -> Self {
        let mut distinct = Vec::new();
        let mut indexes = Vec::with_capacity(recipes.len());
        for recipe in recipes {
            let index = distinct.iter().position(|known| known == recipe).unwrap_or(distinct.len());
            if index == distinct.len() {
                distinct.push(*recipe);
            }
            indexes.push(index as u64);
        }
        let by_row = if distinct.len() > 1 { Some(file.column(indexes.into_iter())) } else { None };
        Self { distinct, by_row }
    }
}

/// What format 2 adds to a segment's layout.
#[derive(Serialize, Deserialize)]
pub struct SegmentAdditions {
    pub recipes: RowRecipes,
    pub clock: Option<ClockLists>,
}

pub struct Segment {
    pub files: SegmentFiles,
    pub file: IndexFile,
    pub contents: SegmentLayout,
    pub additions: SegmentAdditions,
    pub places: Places,
}

impl Segment {
    pub fn open(dir: &Path, files: SegmentFiles, keyring: &Keyring, is_encrypted: bool) -> Result<Self> {
        let open = |id: FileId, extension: &str| {
            let path = data_path(dir, id.number, extension);
            match IndexFile::open(&path, keyring) {
                Ok(file) if file.seal() == id.seal && file.is_encrypted() == is_encrypted => Ok(file),
                // The manifest has opened, so the key is not at fault.
                Ok(_) | Err(Error::Key(_)) => {
                    Err(Error::Damaged { path, cause: "not the file that the manifest names" })
                }
                Err(error) => Err(error),
            }
        };
        let file = open(files.lists, LISTS)?;
        let (contents, additions): (SegmentLayout, SegmentAdditions) = if file.version() == 1 {
            let recipes = RowRecipes { distinct: vec![Recipe::RELEASE_1], by_row: None };
            (file.contents()?, SegmentAdditions { recipes, clock: None })
        } else {
            file.contents()?
        };
        let places = Places::new(open(files.places, PLACES)?)?;
        if places.rows() != contents.table.rows() {
            return Err(places.file.damaged("not the file that the manifest names"));
        }
        Ok(Self { files, file, contents, additions, places })
    }

    /// Each recipe that some row was read by, deleted rows included.
    pub fn recipes(&self) -> &[Recipe] {
        &self.additions.recipes.distinct
    }

    pub fn recipe_of(&self, row: u32) -> Result<Recipe> {
        let index =
            self.additions.recipes.by_row.as_ref().map_or(Ok(0), |column| self.file.number(column, row))?;
        self.recipes().get(index as usize).copied().ok_or_else(|| self.file.damaged("a row has no recipe"))
    }

    pub fn rows_read_by(&self, accepts: impl Fn(Recipe) -> bool) -> Result<FixedBitSet> {
        let mut rows = FixedBitSet::with_capacity(self.rows() as usize);
        if self.recipes().iter().any(|&recipe| accepts(recipe)) {
            for row in 0..self.rows() {
                rows.set(row as usize, accepts(self.recipe_of(row)?));
            }
        }
        Ok(rows)
    }

    pub fn rows(&self) -> u32 {
        self.contents.table.rows()
    }

    pub fn size(&self) -> usize {
        self.file.size() + self.places.file.size()
    }

    pub fn table(&self) -> &TableLayout {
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
        })?;
        let Some(clock) = &self.additions.clock else { return Ok(()) };
        clock.complete(&self.file, &self.table().dates, slots.iter().map(|slot| slot.list), visit)
    }
}
