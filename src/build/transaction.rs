//! The index as a build is changing it. Searches see nothing of it until it commits.

use std::collections::{BTreeMap, HashSet};

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::segment::SegmentBuilder;
use crate::config::Config;
use crate::error::Result;
use crate::kept::Kept;
use crate::message::attachment::kept_text::is_failure;
use crate::store::dictionary::KEPT_TEXT;
use crate::store::directory::Directory;
use crate::store::file_names::{KEPT, LISTS, LOCATIONS, MANIFEST};
use crate::store::kept::{self, KeptFile};
use crate::store::locations;
use crate::store::locations::{BLOCK, Depth, Position, StoredLocation};
use crate::store::manifest::{ExtractionSettings, Manifest, SegmentFiles};
use crate::store::segment::Segment;
use crate::store::snapshot::Snapshot;
use crate::text::Analyzer;

/// A location with the index of its row's segment.
pub type SegmentLocation = (usize, StoredLocation<'static>);

#[derive(Default)]
struct BlockEdit {
    removed: HashSet<(u32, Position<'static>)>,
    added: Vec<StoredLocation<'static>>,
}

pub struct Transaction<'a, 'k> {
    directory: &'a mut Directory<'k>,
    pub config: &'a Config,
    pub manifest: Manifest,
    pub segments: Vec<Segment>,
    /// For each segment that the build began with, the rows to read again. Invalid once segments merge.
    pub outdated: Vec<FixedBitSet>,
    /// How many of the first segments were written with another codec than is now asked for.
    pub to_recode: usize,
    /// There is no complete index to protect, so each finished segment is committed at once.
    pub checkpoints: bool,
    pub kept: Arc<Kept>,
    /// The file that the build began with.
    kept_file: Option<Arc<KeptFile>>,
    committed: Option<Manifest>,
    /// By segment and block.
    edits: BTreeMap<usize, BTreeMap<u32, BlockEdit>>,
}

impl<'a, 'k> Transaction<'a, 'k> {
    pub fn begin(
        directory: &'a mut Directory<'k>,
        config: &'a Config,
        extraction: ExtractionSettings,
        old: Option<Snapshot>,
        afresh: bool,
    ) -> Self {
        let committed = old.as_ref().map(|old| old.manifest.clone());
        let old_codec = committed.as_ref().map(|manifest| manifest.codec);
        let codec = config.codec.or(old_codec).unwrap_or_default();
        let mut kept_file = old.as_ref().and_then(|old| old.kept.clone());
        let mut kept = kept::records_of(kept_file.as_ref());
        if afresh {
            // Kept records survive a full build, except damaged ones and the records of failures.
            kept = Kept::new(None);
            for (key, record) in kept_file.take().iter().flat_map(|file| file.records().unwrap_or_default()) {
                if !is_failure(key, record) {
                    kept.add(key, record.to_vec());
                }
            }
        }
        let (mut folders, segments) =
            old.filter(|_| !afresh).map(|old| (old.manifest.folders, old.segments)).unwrap_or_default();
        let ignore = config.ignore.clone();
        // Under other patterns, or in another release, any folder may hold mail that was passed over.
        if committed.as_ref().is_some_and(|old| old.ignore != ignore || old.extraction != extraction) {
            for folder in folders.iter_mut().flatten() {
                folder.fingerprint = None;
            }
        }
        Self {
            config,
            manifest: Manifest {
                analyzer: Analyzer::new(extraction.url_segment_limit),
                extraction,
                codec,
                complete: false,
                sources: committed.as_ref().map(|old| old.sources.clone()).unwrap_or_default(),
                configured: committed.as_ref().map(|old| old.configured.clone()).unwrap_or_default(),
                ignore,
                segments: Vec::new(),
                folders,
                kept: committed.as_ref().and_then(|old| old.kept).filter(|_| !afresh),
                ocr: committed.as_ref().map_or(0, |old| old.ocr),
                converters: committed.as_ref().map_or(0, |old| old.converters),
            },
            kept,
            kept_file,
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

    /// The locations in these folders, by folder.
    pub fn locations_in(&self, folders: &HashSet<u32>) -> Result<BTreeMap<u32, Vec<SegmentLocation>>> {
        let mut held: BTreeMap<u32, Vec<SegmentLocation>> = BTreeMap::new();
        for (index, segment) in self.segments.iter().enumerate().filter(|_| !folders.is_empty()) {
            for (summary, block) in segment.locations.summaries()?.iter().zip(0..) {
                if summary.folders.iter().any(|folder| folders.contains(folder)) {
                    segment.locations.scan(
                        block,
                        Depth::Whole,
                        |_| true,
                        |location| {
                            if folders.contains(&location.folder) {
                                held.entry(location.folder).or_default().push((index, location.into_owned()));
                            }
                        },
                    )?;
                }
            }
        }
        Ok(held)
    }

    pub fn remove_location(&mut self, (segment, location): SegmentLocation) {
        self.edit(segment, location.row).removed.insert((location.folder, location.position));
    }

    pub fn add_location(&mut self, (segment, location): SegmentLocation) {
        self.edit(segment, location.row).added.push(location);
    }

    fn edit(&mut self, segment: usize, row: u32) -> &mut BlockEdit {
        self.edits.entry(segment).or_default().entry(row / BLOCK).or_default()
    }

    /// Writes a new locations file for each segment whose locations have changed.
    pub fn apply_edits(&mut self) -> Result<()> {
        for (index, blocks) in std::mem::take(&mut self.edits) {
            let segment = &self.segments[index];
            let mut changed = BTreeMap::new();
            for (block, edit) in blocks {
                let mut kept = segment.locations.read(block, |_| true)?;
                kept.retain(|location| !edit.removed.contains(&(location.folder, location.position.clone())));
                kept.extend(edit.added);
                changed.insert(block, kept);
            }
            let bytes = locations::write(segment.rows(), changed, Some(&segment.locations))?;
            let files = SegmentFiles { locations: self.directory.add(LOCATIONS, &bytes)?, ..segment.files };
            self.segments[index] = self.directory.open_segment(files)?;
        }
        Ok(())
    }

    pub fn add_segment(&mut self, mut builder: SegmentBuilder) -> Result<()> {
        let locations = locations::write(
            builder.rows.len() as u32,
            locations::by_block(std::mem::take(&mut builder.locations)),
            None,
        )?;
        let locations = self.directory.add(LOCATIONS, &locations)?;
        let lists = builder.into_segment(&self.manifest.analyzer, self.config.reorder, self.manifest.codec);
        let files = SegmentFiles { lists: self.directory.add(LISTS, &lists)?, locations };
        self.segments.push(self.directory.open_segment(files)?);
        Ok(())
    }

    pub fn commit(&mut self, complete: bool) -> Result<()> {
        self.apply_edits()?;
        self.manifest.complete = complete;
        self.manifest.segments = self.segments.iter().map(|segment| segment.files).collect();
        if self.committed.as_ref() != Some(&self.manifest) {
            self.write_kept()?;
        }
        if self.committed.as_ref() == Some(&self.manifest) {
            return self.directory.remember_sources(&self.manifest);
        }
        self.directory.commit(&self.manifest)?;
        self.committed = Some(self.manifest.clone());
        Ok(())
    }

    /// Writes the kept records anew if some were added, or their mail has gone.
    fn write_kept(&mut self) -> Result<()> {
        let added = self.kept.added();
        let mut records = self.kept_file.as_deref().map(KeptFile::records).transpose()?.unwrap_or_default();
        records.extend(added.iter().map(|(&key, record)| (key, record.as_slice())));
        if self.manifest.complete && !records.is_empty() {
            let owners = self.live_owners()?;
            records.retain(|key, _| owners.contains(&key.owner));
        }
        let present = self.manifest.kept.map(|id| self.directory.open_kept(id)).transpose()?;
        if present.as_ref().map(KeptFile::records).transpose()?.unwrap_or_default() != records {
            self.manifest.kept = (!records.is_empty())
                .then(|| self.directory.add(KEPT, &kept::write(&records)))
                .transpose()?;
        }
        Ok(())
    }

    fn live_owners(&self) -> Result<HashSet<u128>> {
        let mut owners: HashSet<u128> =
            self.manifest.folders.iter().flatten().map(|folder| folder.content_fingerprint.into()).collect();
        for segment in &self.segments {
            let live = segment.locations.live()?;
            segment.rows_with_facts(KEPT_TEXT, |owner, row| {
                owners.extend(u128::from_str_radix(owner, 16).ok().filter(|_| live[row as usize]));
            })?;
        }
        Ok(owners)
    }
}
