//! The trained tables, ready for coding.

use std::sync::OnceLock;

use super::cdf::{Curve, class_of};
use super::context::{CELLS, CURVES, ROW, Walk};
use super::prefix_sums::{MOST_HINTS, Ruler, RulerMarks, hint_count};
use super::sources::RareWordSources;
use crate::codec::logistic::squash;

/// The number of streams that a long list is cut into.
pub const LANES: usize = 4;

/// The stored weights, and what is derived from them and the hints. Threads can share it.
pub struct ModelTables {
    /// A signed byte for each cell, then each curve's level for each of the classes, then the sources.
    weights: Vec<u8>,
    classes: usize,
    sources: RareWordSources,
    marks: RulerMarks,
    /// A search needs few of them, so each is made on its first use.
    curves: Box<[OnceLock<Box<Curve>>; CURVES]>,
}

impl ModelTables {
    /// Gives `None` if the sizes do not fit each other.
    pub fn new(weights: Vec<u8>, hints: &[u8], universe: u32) -> Option<Self> {
        if !hints.is_empty() && (universe > MOST_HINTS || hints.len() != hint_count(universe)) {
            return None;
        }
        let marks = RulerMarks::new(hints);
        let classes = class_of(Ruler::new(hints, &marks, universe).len) + 1;
        let sources = RareWordSources::read(weights.get(CELLS + CURVES * classes..)?, universe)?;
        Some(Self { weights, classes, sources, marks, curves: Box::new([const { OnceLock::new() }; CURVES]) })
    }
}

#[derive(Clone, Copy)]
pub struct PrimedModel<'a> {
    tables: &'a ModelTables,
    pub(super) ruler: Ruler<'a>,
    pub(super) universe: u32,
}

impl<'a> PrimedModel<'a> {
    /// `tables` were made with these hints and this universe.
    pub fn new(tables: &'a ModelTables, hints: &'a [u8], universe: u32) -> Self {
        Self { tables, ruler: Ruler::new(hints, &tables.marks, universe), universe }
    }

    pub(super) fn sources(&self) -> &'a RareWordSources {
        &self.tables.sources
    }

    pub(super) fn row(&self, walk: &Walk) -> CellRow<'a> {
        CellRow(&self.tables.weights.as_chunks().0[walk.sparsity])
    }

    #[inline(always)]
    pub(super) fn curve(&self, number: usize) -> &'a Curve {
        let ModelTables { weights, classes, curves, .. } = self.tables;
        curves[number].get_or_init(|| Box::new(Curve::new(&weights[CELLS + number * classes..][..*classes])))
    }
}

/// The cells of one sparsity.
#[derive(Clone, Copy)]
pub struct CellRow<'a>(&'a [u8; ROW]);

impl CellRow<'_> {
    /// The probability of a step to the next document, which has this hint.
    #[inline(always)]
    pub fn step_probability(self, walk: &Walk, hint: u8) -> i32 {
        let [by_hint, by_pattern] = walk.cells(hint);
        squash(i32::from(self.0[by_pattern] as i8) + walk.bias() + i32::from(self.0[by_hint] as i8))
    }
}
