//! The trained tables, ready for coding.

use std::sync::OnceLock;

use super::cdf::{Cdf, class_of};
use super::context::{CDFS, CELLS, ContextState, ROW};
use super::prefix_sums::{MAX_HINTS, PrefixSumTable, PrefixSums, hint_count};
use super::sources::RareWordSources;
use crate::codec::logistic::squash;

/// The number of streams that a long list is cut into.
pub const LANES: usize = 4;

/// The stored weights, and what is derived from them and the hints. Threads can share it.
pub struct ModelTables {
    /// A signed byte for each cell, then each CDF's level for each of the classes, then the sources.
    weights: Vec<u8>,
    classes: usize,
    sources: RareWordSources,
    sums: PrefixSumTable,
    /// A search needs few of them, so each is made on its first use.
    cdfs: Box<[OnceLock<Box<Cdf>>; CDFS]>,
}

impl ModelTables {
    /// Gives `None` if the sizes do not fit each other.
    pub fn new(weights: Vec<u8>, hints: &[u8], universe: u32) -> Option<Self> {
        if !hints.is_empty() && (universe > MAX_HINTS || hints.len() != hint_count(universe)) {
            return None;
        }
        let sums = PrefixSumTable::new(hints);
        let classes = class_of(PrefixSums::new(hints, &sums, universe).len) + 1;
        let sources = RareWordSources::read(weights.get(CELLS + CDFS * classes..)?, universe)?;
        Some(Self { weights, classes, sources, sums, cdfs: Box::new([const { OnceLock::new() }; CDFS]) })
    }
}

#[derive(Clone, Copy)]
pub struct PrimedModel<'a> {
    tables: &'a ModelTables,
    pub(super) prefix_sums: PrefixSums<'a>,
    pub(super) universe: u32,
}

impl<'a> PrimedModel<'a> {
    /// `tables` were made with these hints and this universe.
    pub fn new(tables: &'a ModelTables, hints: &'a [u8], universe: u32) -> Self {
        Self { tables, prefix_sums: PrefixSums::new(hints, &tables.sums, universe), universe }
    }

    pub(super) fn sources(&self) -> &'a RareWordSources {
        &self.tables.sources
    }

    pub(super) fn row(&self, state: &ContextState) -> CellRow<'a> {
        CellRow(&self.tables.weights.as_chunks().0[state.sparsity])
    }

    #[inline(always)]
    pub(super) fn cdf(&self, number: usize) -> &'a Cdf {
        let ModelTables { weights, classes, cdfs, .. } = self.tables;
        cdfs[number].get_or_init(|| Box::new(Cdf::new(&weights[CELLS + number * classes..][..*classes])))
    }
}

/// The cells of one sparsity.
#[derive(Clone, Copy)]
pub struct CellRow<'a>(&'a [u8; ROW]);

impl CellRow<'_> {
    /// The probability of a step to the next document, which has this hint.
    #[inline(always)]
    pub fn step_probability(self, state: &ContextState, hint: u8) -> i32 {
        let [by_hint, by_pattern] = state.cells(hint);
        squash(i32::from(self.0[by_pattern] as i8) + state.bias() + i32::from(self.0[by_hint] as i8))
    }
}
