//! The index as a build is changing it. Searches see nothing of it until it commits.

use std::collections::{BTreeMap, HashSet};

use fixedbitset::FixedBitSet;

use super::segment::Draft;
use crate::config::Config;
use crate::error::Result;
use crate::store::directory::Directory;
use crate::store::file_names::{LISTS, MANIFEST, PLACES};
use crate::store::locations;
use crate::store::locations::{BLOCK, Depth, Place, Spot};
use crate::store::manifest::{Manifest, Recipe, SegmentFiles};
use crate::store::segment::Segment;
use crate::store::snapshot::Snapshot;
use crate::text::Analyzer;

/// A place with the index of its row's segment.
pub type HeldPlace = (usize, Place<'static>);

#[derive(Default)]
struct BlockEdit {
    removed: HashSet<(u32, Spot<'static>)>,
    added: Vec<Place<'static>>,
}

pub struct Transaction<'a, 'k> {
    directory: &'a mut Directory<'k>,
    pub config: &'a Config,
    pub manifest: Manifest,
    pub segments: Vec<Segment>,
    /// For each segment that the build began with, the rows to read again. Void once segments merge.
    pub outdated: Vec<FixedBitSet>,
    /// How many of the first segments were written with another codec than is now asked for.
    pub to_recode: usize,
    /// With no whole index to protect, each finished segment is committed at once.
    pub checkpoints: bool,
    committed: Option<Manifest>,
    /// By segment and block.
    edits: BTreeMap<usize, BTreeMap<u32, BlockEdit>>,
}

impl<'a, 'k> Transaction<'a, 'k> {
    pub fn begin(
        directory: &'a mut Directory<'k>,
        config: &'a Config,
        recipe: Recipe,
        old: Option<Snapshot>,
        afresh: bool,
    ) -> Self {
        let committed = old.as_ref().map(|old| old.manifest.clone());
        let old_codec = committed.as_ref().map(|manifest| manifest.codec);
        let codec = config.codec.or(old_codec).unwrap_or_default();
        let (mut folders, segments) =
            old.filter(|_| !afresh).map(|old| (old.manifest.folders, old.segments)).unwrap_or_default();
        let ignore = config.ignore.clone();
        // Under other patterns, or in another release, any folder may hold mail that was passed over.
        if committed.as_ref().is_some_and(|old| old.ignore != ignore || old.recipe != recipe) {
            for folder in folders.iter_mut().flatten() {
                folder.stamp = None;
            }
        }
        Self {
            config,
            manifest: Manifest {
                analyzer: Analyzer::new(recipe.url_segment_limit),
                recipe,
                codec,
                complete: false,
                sources: Vec::new(),
                configured: committed.as_ref().map(|old| old.configured.clone()).unwrap_or_default(),
                ignore,
                segments: Vec::new(),
                folders,
            },
            to_recode: if old_codec == Some(codec) { 0 } else { segments.len() },
            segments,
            outdated: Vec::new(),
            checkpoints: committed
                .as_ref()
                .map_or_else(|| !directory.path.join(MANIFEST).exists(), |old| !old.complete),
            committed,
            directory,
            edits: BTreeMap::new(),
        }
    }

    pub fn index_dir(&self) -> &std::path::Path {
        &self.directory.path
    }

    pub fn budget(&self) -> usize {
        self.config.memory_mb.saturating_mul(1 << 20)
    }

    /// The places in these folders, by folder.
    pub fn places_in(&self, folders: &HashSet<u32>) -> Result<BTreeMap<u32, Vec<HeldPlace>>> {
        let mut held: BTreeMap<u32, Vec<HeldPlace>> = BTreeMap::new();
        for (index, segment) in self.segments.iter().enumerate().filter(|_| !folders.is_empty()) {
            for (summary, block) in segment.places.summaries()?.iter().zip(0..) {
                if summary.folders.iter().any(|folder| folders.contains(folder)) {
                    segment.places.scan(
                        block,
                        Depth::Whole,
                        |_| true,
                        |place| {
                            if folders.contains(&place.folder) {
                                held.entry(place.folder).or_default().push((index, place.into_owned()));
                            }
                        },
                    )?;
                }
            }
        }
        Ok(held)
    }

    pub fn remove_place(&mut self, (segment, place): HeldPlace) {
        self.edit(segment, place.row).removed.insert((place.folder, place.spot));
    }

    pub fn add_place(&mut self, (segment, place): HeldPlace) {
        self.edit(segment, place.row).added.push(place);
    }

    fn edit(&mut self, segment: usize, row: u32) -> &mut BlockEdit {
        self.edits.entry(segment).or_default().entry(row / BLOCK).or_default()
    }

    /// Writes a new places file for each segment whose places have changed.
    pub fn apply_edits(&mut self) -> Result<()> {
        for (index, blocks) in std::mem::take(&mut self.edits) {
            let segment = &self.segments[index];
            let mut changed = BTreeMap::new();
            for (block, edit) in blocks {
                let mut kept = segment.places.read(block, |_| true)?;
                kept.retain(|place| !edit.removed.contains(&(place.folder, place.spot.clone())));
                kept.extend(edit.added);
                changed.insert(block, kept);
            }
            let bytes = locations::write(segment.rows(), changed, Some(&segment.places))?;
            let files = SegmentFiles { places: self.directory.add(PLACES, &bytes)?, ..segment.files };
            self.segments[index] = self.directory.open_segment(files)?;
        }
        Ok(())
    }

    pub fn add_segment(&mut self, mut draft: Draft) -> Result<()> {
        let places = locations::write(
            draft.rows.len() as u32,
            locations::by_block(std::mem::take(&mut draft.places)),
            None,
        )?;
        let places = self.directory.add(PLACES, &places)?;
        let lists = draft.into_segment(&self.manifest.analyzer, self.config.reorder, self.manifest.codec);
        let files = SegmentFiles { lists: self.directory.add(LISTS, &lists)?, places };
        self.segments.push(self.directory.open_segment(files)?);
        Ok(())
    }

    pub fn commit(&mut self, complete: bool) -> Result<()> {
        self.apply_edits()?;
        self.manifest.complete = complete;
        self.manifest.segments = self.segments.iter().map(|segment| segment.files).collect();
        if self.committed.as_ref() == Some(&self.manifest) {
            return self.directory.remember_sources(&self.manifest);
        }
        self.directory.commit(&self.manifest)?;
        self.committed = Some(self.manifest.clone());
        Ok(())
    }
}
